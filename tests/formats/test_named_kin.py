"""Relations through someone whom the report names."""

import pytest

from gnn_er.formats.read import read, read_reports
from gnn_er.records.kinship import GENERIC
from gnn_er.records.terms import parse_term

FAMILY = {"Carol Novak": "self", "Robert Brandt": "brother", "Sue Miller": "maternal aunt", "Nora Brandt": "sister"}


def reading(*more):
    rows = [{"report": "a", "mention": name, "name": name, "relation": word} for name, word in (*FAMILY.items(), *more)]
    return read([*rows, {"report": "b", "mention": "stranger", "name": "Sue Zed", "relation": "self"}])


def meaning(found, name):
    (key,) = found.reports.mentions.filter(mention=name)["relation"]
    return found.reports.terms[key]


@pytest.mark.parametrize(
    ("said", "meant", "owner"),
    [
        ("Robert's daughter", "brother's daughter", "Robert Brandt"),
        ("Bob’s daughter", "brother's daughter", "Robert Brandt"),
        ("my brother Bob's daughter", "brother's daughter", "Robert Brandt"),
        ("daughter of Robert Brandt", "brother's daughter", "Robert Brandt"),
        ("hija de Sue", "maternal aunt's daughter", "Sue Miller"),
        ("cousin (Aunt Sue's daughter)", "maternal aunt's daughter", "Sue Miller"),
        ("Nora's daughter", "sister's daughter", "Nora Brandt"),
        ("Carol's daughter", "daughter", "Carol Novak"),
    ],
)
def test_a_name_is_that_of_someone_in_the_same_report(said, meant, owner):
    found = reading(("Amy", said))
    assert meaning(found, "Amy") == parse_term(meant)
    assert found.reports.relations["mention", "relative"].rows() == [(owner, "Amy")]
    assert found.reports.mentions.filter(mention="Amy")["sex"].item() == "F"
    assert not found.doubts
    assert read_reports([found.reports]).relations.equals(found.reports.relations)


def test_names_may_be_chained_and_a_circle_of_them_ends():
    found = reading(("Tim", "Amy's son"), ("Amy", "Bob's daughter"), ("Al", "Ed's son"), ("Ed", "Al's son"))
    assert meaning(found, "Tim") == parse_term("brother's daughter's son")
    assert meaning(found, "Al") == GENERIC


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("Zoe's son", "other"),
        ("Brandt's son", "other"),
        ("Aunt Zoe's son", "aunt's son"),
        ("nephew (Zoe's son)", "nephew"),
    ],
)
def test_a_name_that_fits_nobody_or_several_is_warned_of_and_the_other_words_still_count(said, meant):
    found = reading(("Tim", said))
    assert meaning(found, "Tim") == parse_term(meant)
    assert found.reports.relations.is_empty()
    assert [doubt.rows.labels.to_list() for doubt in found.doubts] == [[5]]


def test_a_row_for_several_relatives_is_one_of_them_and_is_warned_of():
    found = reading(("?", "2 more brothers, names unknown"))
    assert meaning(found, "?") == parse_term("brother")
    assert ["give each a row" in doubt.cause for doubt in found.doubts] == [True]

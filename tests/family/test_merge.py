import random

import polars as pl
import pytest

import gnn_er
from gnn_er.family.structure import PEOPLE_SCHEMA
from tests.family.helpers import born, merged, one_person


def test_the_majority_names_a_person_and_the_variants_are_kept():
    family = one_person({"first_name": "Jon", "person": "label"}, {"first_name": "Jonathan"}, {"first_name": "Jon"})
    assert {name: value for name, value in family.people.row(0, named=True).items() if value is not None} == {
        "person": "p1",
        "first_name": "Jon",
        "variants": "first_name: Jon [a, c]; Jonathan [b]",
        "mentions": "a1; b1; c1",
        "reports": "a; b; c",
    }
    assert family.conflicts.is_empty()


@pytest.mark.parametrize(
    ("names", "winner", "conflict"),
    [
        (["Ann", "Anne"], "Anne", False),
        (["Mike", "Michael"], "Michael", False),
        (["Agnes", "Mary", "Mary"], "Mary", True),
        (["Ann", "Amy"], "Amy", True),
        (["ANN", "ann", "Ann", "Anne", "Anne"], "Ann", False),
        (["ANN", "ANN", "Ann", None], "Ann", False),
        (["A.", "A.", "Ann"], "Ann", False),
        (["B", "Ann"], "Ann", True),
    ],
)
def test_which_name_wins(names, winner, conflict):
    family = one_person(*({"first_name": name} for name in names))
    assert (family.people["first_name"].item(), family.conflicts.height) == (winner, conflict)


@pytest.mark.parametrize(
    ("accounts", "date", "conflict"),
    [
        ([born("1850"), born("1850"), born("3 MAR 1850"), born("MAR 1850")], "3 MAR 1850", False),
        ([born("ABT 1851", birth_slack=2), born("ABT 1851", birth_slack=2), born("1850")], "1850", False),
        ([born("3 MAR 1850"), born("4 MAR 1850")], "3 MAR 1850", True),
        ([born("1851"), born("3 MAR 1850"), born("1851")], "1851", True),
        ([born("1850", birth_month=3, birth_day=3), born("1850")], "3 MAR 1850", False),
        ([born("BEF 1890"), born("1850")], "1850", False),
        ([born("AFT 1890"), born("1850")], "1850", True),
        ([{"birth_year": 1850, "age": 30}, {"birth_year": 1851, "age": 30}], "ABT 1850", False),
        ([{"birth_year": 1850, "age": 30}, {"birth_year": 1860, "age": 20}], "ABT 1850", True),
    ],
)
def test_dates_conflict_only_if_they_cannot_both_be_right(accounts, date, conflict):
    family = one_person(*accounts)
    assert family.people.select("birth_date", "birth_year").row(0) == (date, int(date[-4:]))
    assert family.conflicts["conflict"].to_list() == ["birth_date"] * conflict


def test_growing_older_and_dying_are_no_conflict():
    family = one_person(
        {"report_year": 1878, "age": 30, "birth_year": 1848, "living": True},
        {"report_year": 1881, "age": 33, "birth_year": 1848, "living": True},
        {"report_year": 1889, "living": False},
    )
    assert family.people.select("age", "age_in", "living").row(0) == (33, 1881, False)
    assert family.conflicts.is_empty()


@pytest.mark.parametrize(
    ("one", "other", "conflict"),
    [
        ({"living": True}, {"living": False}, "living"),
        ({"living": True, "report_year": 1889}, {"living": False, "report_year": 1878}, "living"),
        ({"living": True, "report_year": 2020}, {"living": False, "report_year": 2020}, "living"),
        ({"sex": "M"}, {"sex": "F"}, "sex"),
        ({"age": 30}, {"age": 50}, "age"),
        ({"death_year": 1900}, {"death_year": 1901}, "death_date"),
    ],
)
def test_disagreements_are_listed(one, other, conflict):
    assert one_person(one, other).conflicts["conflict"].to_list() == [conflict]


def test_a_conflict_keeps_each_version_with_its_reports():
    family = one_person({"sex": "M"}, {"sex": "F"}, {"sex": "F"})
    assert family.conflicts.drop("family").rows() == [
        ("p1", "sex", "F [b, c]; M [a]", [{"value": "F", "reports": ["b", "c"]}, {"value": "M", "reports": ["a"]}])
    ]


def test_carried_values_are_gathered_with_their_reports():
    family = one_person({"+dx": "gout", "+reports": "2"}, {"+dx": "zoster [old]"}, {"+dx": "zoster [old]"}, {})
    assert family.carried == ["dx", "reports (carried)"]
    assert family.people.select(family.carried).row(0) == ("zoster [old] [b, c]; gout [a]", "2 [a]")
    assert family.conflicts.is_empty()


def test_a_report_is_named_with_its_source():
    assert one_person({"source": "1878", "report": "12"}).people["reports"].item() == "1878/12"


PEOPLE = {"a1": {}, "b1": {}, "a2": {"sex": "F"}, "b2": {}, "b3": {"sex": "F"}, "a4": {"sex": "M"}, "a5": {}}


def test_relations_are_sexed_and_never_surer_than_a_report():
    edges = [("a1", "parent", "a2", 0.88), ("b1", "parent", "b2", 0.9999), ("a1", "parent", "a2", 0.5)]
    edges += [("a1", "half sibling", "a4", 1), ("a1", "maternal grandparent", "a5", 1), ("b1", "step-child", "b3", 1)]
    family = merged(PEOPLE, edges)
    assert family.relations[:, :5].rows() == [
        ("p1", "half brother", "p4", 1.0, "a"),
        ("p1", "maternal grandparent", "p5", 1.0, "a"),
        ("p1", "mother", "p2", 0.999, "a; b"),
        ("p1", "stepdaughter", "p3", 1.0, "b"),
        ("p2", "parent", "p5", 0.75, ""),
    ]
    assert family.conflicts.is_empty()


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        (
            [("a1", "parent", "a2", 1), ("b1", "parent", "b3", 0.95)],
            [("p1", "two birth mothers", "mother p2 [a]; mother p3 (0.95) [b]")],
        ),
        ([("a1", "parent", "a2", 1), ("b1", "adoptive parent", "b3", 1)], []),
        ([("a1", "parent", "a2", 1), ("b1", "parent", "b3", 0.88)], []),
        ([("a1", "parent", "a2", 0.95), ("b1", "step-parent", "b2", 1), ("b1", "parent", "b3", 1)], []),
        (
            [("a1", "parent", other, 1) for other in ("a2", "a4", "a5")],
            [("p1", "more than two birth parents", "mother p2 [a]; father p4 [a]; parent p5 [a]")],
        ),
        (
            [("a1", "parent", "a2", 1), ("b2", "parent", "b1", 1), ("a4", "parent", "a2", 1)],
            [("p1", "ancestor cycle", "mother p2 [a]"), ("p2", "ancestor cycle", "parent p1 [b]")],
        ),
        ([("a2", "spouse", "b2", 1)], [("p2", "own relative", "wife p2 [a]")]),
    ],
)
def test_impossible_structure_is_listed(edges, expected):
    family = merged(PEOPLE, edges)
    assert family.conflicts.drop("family", "versions").rows() == expected
    assert not (family.relations["person"] == family.relations["relative"]).any()


def test_row_order_changes_nothing_and_the_schema_is_fixed():
    pick = random.Random(0).choice
    rows = {
        f"{report}{k}": {"first_name": pick(["Al", "Bo", "AL", None]), "sex": pick("MF"), "+dx": pick(["x", "y", None])}
        | born(pick(["1850", "ABT 1850", "1851"]))
        for report in "abcd"
        for k in range(9)
    }
    edges = [(one, pick(["parent", "spouse"]), one[0] + pick("012345678"), pick([1, 0.8])) for one in rows]
    first, second, empty = merged(rows, edges, seed=1), merged(rows, edges, seed=2), merged({})
    for table in ("people", "relations", "conflicts", "facts"):
        assert getattr(first, table).equals(getattr(second, table))
    assert empty.people.schema == pl.Schema(PEOPLE_SCHEMA) == first.people.drop("dx").schema
    assert (empty.relations.schema, empty.conflicts.schema) == (first.relations.schema, first.conflicts.schema)


def test_merging_in_slices_changes_nothing(interviews, monkeypatch):
    whole = gnn_er.predict(interviews)
    monkeypatch.setattr("gnn_er.family.merge._PEOPLE_AT_ONCE", 97)
    sliced = gnn_er.predict(interviews)
    assert sliced.people.equals(whole.people)
    assert sliced.conflicts.equals(whole.conflicts)


def test_within_a_year_an_exact_age_beats_a_later_rough_one():
    exact, rough = {"report_year": 2024.3, "age": 85}, {"report_year": 2024.4, "age": 80, "rough_age": "about 80"}
    assert one_person(exact, rough).people["age"].item() == 85
    assert one_person(exact, rough | {"report_year": 2025.1}).people["age"].item() == 80

"""The name that a merged person gets."""

import pytest

from tests.family.helpers import merged, one_person

PARTS = ("first_name", "middle_name", "last_name", "second_last_name")


def name(text):
    return {part: word or None for part, word in zip(PARTS, text.split(","), strict=False)}


@pytest.mark.parametrize(
    ("accounts", "chosen"),
    [
        (["Eusebio,,Arriola,Quintana", "Eusebio,,Arriola Quintana"], "Eusebio,,Arriola,Quintana"),
        (["Ana,Puig,Roca", "Ana,,Puig,Roca", "Ana,,Puig,Roca"], "Ana,,Puig,Roca"),
        (["M.,T.", "MT", "M,,T"], "MT,,,"),
        (["Jon,,Smith", "John,,Smyth", "John,,Smith"], "John,,Smith,"),
        (["J.,,Smith", "J.,,Smith", "J.,,Smith", "John,,Smyth"], "John,,Smith,"),
        (["John,,Lee", "John,,Lee", "Johnny,Paul,Lee"], "John,Paul,Lee,"),
        (["Paul,,Lee", "John,Paul,Lee"], "John,Paul,Lee,"),
    ],
)
def test_a_name_is_chosen_whole_and_no_word_is_doubled(accounts, chosen):
    family = one_person(*map(name, accounts))
    assert family.people.select(PARTS).row(0, named=True) == name(chosen)
    assert family.conflicts.is_empty()


def wife(*surnames, edges=(("a1", "spouse", "a2", 1),), **more):
    rows = {f"{report}1": {"sex": "F", "last_name": one} for report, one in zip("abc", surnames, strict=False)}
    rows["a1"] |= more
    family = merged(rows | {"a2": {"sex": "M", "last_name": "Lee"}, "a3": {"sex": "M", "last_name": "Lee"}}, edges)
    return *family.people.select("last_name", "maiden_name", "inferred").row(0), family.conflicts["conflict"].to_list()


def test_the_surname_that_her_husband_does_not_bear_is_her_birth_name():
    assert wife("Lee", "Orme", "Orme") == ("Lee", "Orme", "maiden_name", [])


def test_a_stated_maiden_name_needs_no_husband():
    assert wife("Hall", "Orme", "Orme", edges=(), maiden_name="Orme") == ("Hall", "Orme", None, [])


def test_a_misspelt_married_name_is_no_birth_name():
    assert wife("Lee", "Lee", "Leee") == ("Lee", None, None, [])


@pytest.mark.parametrize("edges", [(), (("a1", "spouse", "a2", 1), ("a1", "parent", "a3", 1))])
def test_two_surnames_that_no_marriage_explains_are_a_conflict(edges):
    assert wife("Lee", "Lee", "Orme", edges=edges) == ("Lee", None, None, ["last_name"])

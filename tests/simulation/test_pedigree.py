from math import inf
from random import Random

import pytest

from gnn_er.simulation.customs import CUSTOMS
from gnn_er.simulation.kin import WORDS, walk, word
from gnn_er.simulation.names import Namer
from gnn_er.simulation.pedigree import Pedigree, Person, Union
from tests.helpers import grow_pedigree


@pytest.fixture(scope="module")
def people():
    return [person for seed in range(20) for person in grow_pedigree(300, seed)]


def named(custom, size=1500):
    people, namer = grow_pedigree(size, seed=1, year=1900), Namer(Random(1), CUSTOMS[custom], 1850)
    namer.christen(people)
    return [person for person in people if len(person.parents) == 2], namer


def test_children_are_born_to_living_adults(people):
    for person in people:
        assert person.born < person.died
        assert [parent.sex for parent in person.parents] in ([], ["F"], ["M", "F"])
        for parent in person.parents:
            assert parent.born + 16 < person.born <= parent.died
            assert person in parent.children


def test_nobody_marries_a_sibling_or_two_people_at_once(people):
    for person in people:
        assert not any(set(person.parents) & set(spouse.parents) for spouse in person.spouses)
        unions = sorted(person.unions, key=lambda union: union.start)
        assert all(unions[k].end <= unions[k + 1].start for k in range(len(unions) - 1))


def test_pedigrees_have_the_awkward_cases(people):
    siblings = [(a, b) for person in people for a in person.children for b in person.children if a is not b]
    assert any(a.born == b.born for a, b in siblings)
    assert any(len(set(a.parents) & set(b.parents)) == 1 for a, b in siblings)
    assert any(person.adopters for person in people)
    assert any(spouse.sex == person.sex for person in people for spouse in person.spouses)
    assert any(union.divorced for person in people for union in person.unions)


def test_relatives_are_called_by_their_nearest_tie():
    def person(sex, *parents):
        one = Person(sex, 1950, inf, parents, unions_grown=True)
        for parent in parents:
            parent.children.append(one)
        return one

    grandmother, father, stepmother = person("F"), person("M"), person("F")
    mother, uncle = person("F", grandmother), person("M", grandmother)
    me, half_sister, cousin = person("M", father, mother), person("F", father, stepmother), person("F", uncle)
    father.unions = stepmother.unions = [Union(father, stepmother, 1980, inf)]
    found = {
        one: word(kin, one.sex, sides=True) for one, kin in walk(Pedigree(Random(0)), me, 2000, WORDS) if kin.shape
    }
    assert found == {
        father: "father",
        mother: "mother",
        half_sister: "paternal half sister",
        stepmother: "stepmother",
        grandmother: "maternal grandmother",
        uncle: "maternal uncle",
        cousin: "maternal cousin",
    }


def test_a_hispanic_child_has_a_surname_from_each_parent():
    for child in named("hispanic")[0]:
        assert child.surnames == tuple(parent.surnames[0] for parent in child.parents)


def test_a_nordic_child_is_named_for_the_father():
    for child in named("nordic")[0]:
        father = child.parents[0]
        assert child.surnames[0].startswith(father.given[father.called].rstrip("s"))
        assert child.surnames[0].endswith(("son", "sen") if child.sex == "M" else ("dotter", "datter", "dóttir"))


def test_a_slavic_surname_has_a_feminine_form():
    namer = named("east-slavic", 10)[1]
    assert (namer.inflected("Петров", "F"), namer.inflected("Петров", "M")) == ("Петрова", "Петров")


def test_names_pass_to_children_and_from_dead_siblings():
    children = named("italian")[0]
    assert any(child.given[0] == child.parents[0].given[0] for child in children)
    assert any(
        elder.died < child.born and elder.given[0] == child.given[0]
        for child in children
        for elder in child.parents[1].children
    )

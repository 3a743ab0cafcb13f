import random

import polars as pl
import pytest

from gnn_er import GnnErWarning, Tables
from gnn_er.simulation.kin import WORDS, walk, word
from gnn_er.simulation.pedigree import Pedigree
from tests.helpers import grow_pedigree, profiles_of, table


def edges(inputs):
    profiles = profiles_of(inputs)
    ids = profiles.batch.mentions["mention"]
    return {(ids[a], name, ids[b]): weight for a, b, name, weight, _ in profiles.kin.frame().iter_rows()}


def told(*relations, sex="F"):
    """One report, in which each mention's id is its relation."""
    sexes = [sex, *[None] * len(relations)]
    return edges(
        pl.DataFrame({"report": "r", "mention": ["self", *relations], "sex": sexes}).with_columns(relation="mention")
    )


@pytest.mark.parametrize(
    "edge",
    [
        ("mother", "child", "self"),
        ("son", "sibling", "daughter"),
        ("son", "maternal grandparent", "mother"),
        ("son", "maternal uncle or aunt", "brother"),
        ("son", "maternal half uncle or aunt", "half sister"),
        ("son", "maternal cousin", "niece"),
        ("husband", "parent-in-law", "mother"),
        ("husband", "sibling-in-law", "brother"),
        ("stepfather", "step-child", "self"),
        ("ex-husband", "ex spouse", "self"),
        ("adopted son", "adoptive parent", "self"),
        ("full brother", "parent", "mother"),
    ],
)
def test_what_follows_for_certain(edge):
    assert told(*{edge[0], edge[2]} - {"self"})[edge] == 1


def test_my_grandmother_may_be_my_mothers_mother_or_her_mother_in_law():
    found = told("mother", "grandmother")
    assert found["mother", "parent", "grandmother"] == pytest.approx(0.5, abs=0.05)
    assert found["mother", "parent-in-law", "grandmother"] == pytest.approx(0.5, abs=0.05)


def test_a_side_settles_whose_mother_a_grandmother_is():
    found = told("mother", "father", "maternal grandmother")
    assert found["mother", "parent", "maternal grandmother"] > 0.9
    assert ("father", "parent", "maternal grandmother") not in found


def test_a_half_sisters_side_settles_whose_daughter_she_is():
    found = told("mother", "father", "maternal half-sister")
    assert found["maternal half-sister", "parent", "mother"] == 1
    assert ("maternal half-sister", "parent", "father") not in found


def test_a_stepfather_is_the_mothers_husband():
    found = told("mother", "father", "stepfather")
    assert found["mother", "spouse", "stepfather"] > 0.9
    assert ("father", "spouse", "stepfather") not in found


def test_each_wife_has_her_own_father():
    found = told("wife", "wife's father", "ex-wife", "ex-wife's father")
    parents = {(child, parent) for child, relation, parent in found if relation == "parent"}
    assert parents == {("wife", "wife's father"), ("ex-wife", "ex-wife's father")}


def test_a_husband_is_likely_but_not_surely_the_father_and_a_half_sister_shares_one_parent_in_two():
    found = told("husband", "son", "mother", "half sister")
    assert 0.75 < found["son", "parent", "husband"] < 1
    assert found["half sister", "parent", "mother"] == 0.5


def test_an_unknown_term_is_a_generic_relation_with_one_warning():
    with pytest.warns(GnnErWarning, match="zorblat") as caught:
        found = told("zorblat", "quux", "mother")
    assert len(caught) == 1
    assert {edge for edge in found if "zorblat" in edge} == {("self", "other", "zorblat"), ("zorblat", "other", "self")}


def test_a_household_with_no_head_or_two_still_has_its_kin():
    found = edges(table("report,mention,relation\n a,1,son\n a,2,daughter\n b,3,head\n b,4,head\n b,5,son"))
    assert found["1", "sibling", "2"] == 1
    assert found["3", "child", "5"] == found["4", "child", "5"] == 0.5


def holds(one, name, other):
    """Whether the true pedigree bears out a relation's name. Written from the words, apart from the algebra."""
    *qualifiers, last = name.replace(" or aunt", "").replace(" or niece", "").split()
    shapes = {
        "parent": "P", "child": "C", "spouse": "S", "sibling": "B", "grandparent": "PP", "grandchild": "CC",
        "uncle": "PB", "nephew": "BC", "cousin": "PBC", "parent-in-law": "SP", "child-in-law": "CS",
        "sibling-in-law": "SB BS", "step-parent": "PS", "step-child": "SC", "step-sibling": "PSC",
        "great-grandparent": "PPP", "great-grandchild": "CCC", "great-uncle": "PPB", "great-nephew": "BCC",
    }[last]  # fmt: skip

    def step(person, move):
        if move in "PC":
            kin = person.parents + person.adopters if move == "P" else person.children
            return [(k, set() if k in person.parents or person in k.parents else {"adoptive"}) for k in kin]
        if move == "S":
            return [(union.other(person), {"ex"} if union.divorced else set()) for union in person.unions]
        return [
            (child, up | down | ({"half"} if set(child.parents) != set(person.parents) else set()))
            for parent, up in step(person, "P")
            for child, down in step(parent, "C")
            if child is not person
        ]

    for shape in shapes.split():
        reached = [(k, tags | {{"F": "maternal", "M": "paternal"}[k.sex]}) for k, tags in step(one, shape[0])]
        for move in shape[1:]:
            reached = [(k, tags | more) for person, tags in reached for k, more in step(person, move)]
        for person, tags in reached:
            passed_off = shape in ("P", "C") and "adoptive" in tags - set(qualifiers)  # a plain parent is one by birth
            if person is other and tags >= set(qualifiers) and not passed_off:
                return True
    return False


@pytest.mark.parametrize("seed", range(8))
def test_no_certain_edge_is_false_of_a_true_pedigree(seed):
    people, rng = grow_pedigree(150, seed), random.Random(seed)
    frozen = Pedigree(rng, 2020)
    for person in people:
        person.parents_grown = person.unions_grown = True
    rows, who = [], {}
    for report, ego in enumerate(rng.sample(people, 25)):
        for person, kin in walk(frozen, ego, 2020, set(WORDS) - {"PBS", "SBC"}):  # "aunt" is loose for an uncle's wife
            who[mention := f"{report}.{len(who)}"] = person
            has_two_mothers = ego.adopters and kin.tag == "half"  # so that "maternal" may mean either
            said = word(kin, person.sex, sides=rng.random() < 0.5 and not has_two_mothers) if kin.shape else "self"
            rows.append((str(report), mention, said, person.sex if rng.random() < 0.7 else None))
    ids = {person: f"tree.{number}" for number, person in enumerate(people)}
    who |= {mention: person for person, mention in ids.items()}
    rows += [("tree", mention, None, person.sex) for person, mention in ids.items()]
    listed = [(ids[p], "parent", ids[k]) for p in people for k in p.parents]
    listed += [(ids[p], "adoptive parent", ids[k]) for p in people for k in p.adopters]
    listed += [(ids[p], "spouse", ids[k]) for p in people for k in p.spouses]
    found = edges(
        Tables(
            pl.DataFrame(rows, ["report", "mention", "relation", "sex"], orient="row"),
            pl.DataFrame(listed, ["mention", "relation", "relative"], orient="row"),
        )
    )
    certain = [edge for edge, weight in found.items() if weight == 1 and edge[1] not in ("relative", "other")]
    assert len(certain) > 2000
    assert "maternal uncle or aunt" in {name for one, name, _ in certain if "tree" in one}
    assert [(one, name, other) for one, name, other in certain if not holds(who[one], name, who[other])] == []


def test_kin_are_the_same_when_they_are_composed_a_few_at_a_time(interviews, monkeypatch):
    at_once = edges(interviews)
    monkeypatch.setattr("gnn_er.graph.mentions.kin._COMPOSED_AT_ONCE", 2000)
    assert edges(interviews) == at_once

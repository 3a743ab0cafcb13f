"""Relatives stand in the pedigree where the reports' words put them. Who is who is given."""

import random
from itertools import count
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

import gnn_er
from gnn_er.cli import app
from gnn_er.family.kinship import kinship_table
from gnn_er.family.merge import merge
from gnn_er.family.pedigree import pedigree
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.kin import normalise
from gnn_er.runs.job import listed_kin
from tests.family.test_kinship import by_recursion


def merged(rows):
    batch = one_batch(read_reports(rows))
    return merge(batch.reports, batch.mentions["person"], listed_kin(normalise(batch)))[0]


class Person(NamedTuple):
    id: int
    sex: int
    born: int
    surname: str
    parents: tuple[int, ...]


def invented_name(pick):
    return "".join(pick.choice("bdklmnrst") + pick.choice("aeiou") for _ in range(4)).title()


def random_pedigree(pick, ids):
    """Four generations, with second marriages, whose spouses have parents and siblings of their own."""
    people = {}

    def add(sex, born, parents=()):
        id_ = next(ids)
        surname = people[parents[0]].surname if parents else invented_name(pick)
        people[id_] = Person(id_, sex, born, surname, parents)
        return people[id_]

    generation = [add(0, 1900)]
    for _ in range(3):
        children = []
        for one in generation[:4]:
            for marriage in range(pick.choice([1, 1, 2])):
                in_laws = add(0, one.born - 30).id, add(1, one.born - 28).id
                spouse = add(1 - one.sex, one.born + 1, in_laws)
                add(pick.randrange(2), one.born + 3, in_laws)
                couple = (one.id, spouse.id)[:: 1 - 2 * one.sex]
                born = one.born + 20 + 8 * marriage
                children += [add(pick.randrange(2), born + 2 * k, couple) for k in range(pick.randint(1, 3))]
        generation = pick.sample(children, len(children))
    return people


def blood_kin(people, ego):
    """Each relative within three steps, with the words for each step."""

    def steps(one, move):
        for other in people.values():
            shared = [a == b for a, b in zip(one.parents, other.parents, strict=False)]
            if move == "P" and other.id in one.parents:
                yield other, ("father", "mother")[other.sex]
            elif move == "C" and one.id in other.parents:
                yield other, ("son", "daughter")[other.sex]
            elif move == "B" and any(shared) and other != one:
                half = "" if all(shared) else "paternal half-" if shared[0] else "maternal half-"
                yield other, half + ("brother", "sister")[other.sex]

    for shape in ("P", "C", "B", "PP", "CC", "PB", "BC", "PPP", "PPB", "PBC", "BCC"):
        reached = [(ego, [])]
        for move in shape:
            reached = [(other, [*words, word]) for one, words in reached for other, word in steps(one, move)]
        yield from reached


def in_short(words):
    """A word that leaves the link open, such as "maternal cousin" or "niece"."""
    side = {"father": "paternal", "mother": "maternal"}.get(words[0])
    if words[-1] in ("son", "daughter") and len(words) > 1 and words[-2] in ("brother", "sister"):
        return f"{side} cousin" if side else {"son": "nephew", "daughter": "niece"}[words[-1]]
    return None


def true_reports(seeds, vague):
    ids, everyone, rows = count(), {}, []
    for seed in seeds:
        pick = random.Random(seed)
        people = random_pedigree(pick, ids)
        everyone |= people
        recall, has_facts = pick.uniform(0.3, 1), pick.random() < 0.7
        for ego in pick.sample([one for one in people.values() if one.born > 1915], pick.randint(1, 4)):
            for one, words in [(ego, ["self"]), *(kin for kin in blood_kin(people, ego) if pick.random() < recall)]:
                relation = (pick.random() < vague and in_short(words)) or "'s ".join(words)
                facts = {"last_name": one.surname, "birth_year": one.born} if has_facts else {}
                rows.append(
                    {"family": seed, "report": ego.id, "person": one.id, "relation": relation, "sex": "MF"[one.sex]}
                    | {"last_name": None, "birth_year": None, **facts}
                )
    return everyone, rows


@pytest.mark.parametrize("vague", [0, 0.5])
def test_true_reports_of_random_pedigrees_come_back_with_their_true_kinship(vague):
    people, rows = true_reports(range(60), vague)
    true = by_recursion({id_: one.parents for id_, one in people.items() if one.parents})
    family = merged(rows)
    table = kinship_table(family, pedigree(family)).filter(basis="pedigree")
    found = {(int(one), int(other)): kinship for one, other, kinship in table[:, :3].rows()}
    told = [(row["report"], row["person"]) for row in rows if row["relation"] != "self"]
    assert {pair: found.get(pair) for pair in told} == {pair: true(*pair) for pair in told}
    assert not family.relations["unplaced"].any()


def test_the_rules_refuse_no_true_match_in_those_reports():
    _, rows = true_reports(range(60), vague=0.5)
    told = [
        row | {"mention": f"{row['report']}/{id_}", "person": None, "first_name": invented_name(random.Random(id_))}
        for row in rows
        for id_ in [row["person"]]
    ]
    candidates = gnn_er.predict(told)._run.candidates.select("left", "right", "reason")
    reasons = [reason for left, right, reason in candidates.rows() if left.split("/")[1] == right.split("/")[1]]
    assert len(reasons) > 200
    assert set(reasons) == {None}


def one_report(*rows):
    """A row is "relation: name" and maybe ": age". The informant is Ann Lee, 50, and a first name is an id."""
    cells = [[*row.split(": "), None] for row in ("self: Ann Lee: 50", *rows)]
    return merged(
        [
            {"report": "a", "relation": word, "name": name, "age": age, "person": name.split()[0]}
            for word, name, age, *_ in cells
        ]
    )


def listed_parents(family):
    people = pedigree(family).people
    ids = people["person"].set(people["placeholder"], None)
    both = zip(ids, ids.gather(people["father"]), ids.gather(people["mother"]), strict=True)
    return {child: " ".join(filter(None, parents)) for child, *parents in both if child and any(parents)}


@pytest.mark.parametrize(
    ("rows", "child", "parents"),
    [
        (["mother: Eva", "father: Leo", "maternal half-sister: Ida"], "Ida", "Eva"),
        (["father: Leo", "paternal half-sister: Ida", "Ida's mother: Una"], "Ida", "Leo Una"),
        (["wife: Eva", "ex-wife: Una", "ex-wife's father: Leo"], "Eva", None),
        (["wife: Eva", "ex-wife: Una", "ex-wife's father: Leo"], "Una", "Leo"),
        (["husband: Tom", "ex-husband: Ray", "stepson: Kip"], "Kip", "Tom"),
        (["mother: Eva", "father: Leo", "stepfather: Earl", "stepsister: Dee"], "Dee", "Earl"),
        (["mother: Eva", "father: Leo", "stepfather's son: Kip"], "Kip", None),
        (["brother: Bob", "brother's daughter: Amy"], "Amy", "Bob"),
        (["brother: Bob", "brother: Cy", "brother's daughter: Amy"], "Amy", None),
        (["brother: Bob", "brother: Cy", "Cy's daughter: Amy"], "Amy", "Cy"),
        (["brother: Bob: 55", "brother: Cy: 35", "niece: Amy: 30"], "Amy", "Bob"),
        (["sister: Eva Hall", "sister: Ida Fox", "nephew: Tim Fox"], "Tim", "Ida"),
        (["brother: Bob Lee", "nephew: Tim Fox"], "Tim", None),
        (["daughter: Eva", "son-in-law: Sam Fox", "granddaughter: Amy Fox"], "Amy", "Sam Eva"),
        (["father: Leo Lee", "mother: Eva", "grandfather: Abe Lee"], "Leo", "Abe"),
    ],
)
def test_the_link_is_a_listed_person_only_where_just_one_fits(rows, child, parents):
    family = one_report(*rows)
    assert listed_parents(family).get(child) == parents
    assert family.conflicts.is_empty()


def test_a_stepfather_is_the_mothers_husband():
    tree = pedigree(one_report("mother: Eva", "father: Leo", "stepfather: Earl"))
    couples = {tuple(tree.people["person"][list(pair)]) for pair in tree.couples["one", "other"].rows()}
    assert couples == {("Leo", "Eva"), ("Earl", "Eva")}


def test_relations_keep_the_path_and_mark_what_is_inferred_or_unplaced():
    relations = one_report("brother: Bob", "brother's daughter: Amy", "cousin: Zoe").relations
    assert set(relations.drop("probability", "reports").rows()) == {
        ("Ann", "brother", "Bob", None, False, False),
        ("Ann", "niece", "Amy", "brother's daughter", False, False),
        ("Ann", "cousin", "Zoe", "parent's sibling's child", False, True),
        ("Amy", "father", "Bob", None, True, False),
    }


def test_cousins_who_each_give_their_side_are_related_once_and_on_those_sides():
    told = ["a self Ann", "a mother Eva", "a maternal_cousin Zoe", "z self Zoe", "z maternal_cousin Ann"]
    told += ["z maternal_grandfather Abe"]
    rows = [{"report": r, "relation": word, "person": name} for r, word, name in map(str.split, told)]
    family = merged(rows)
    table = kinship_table(family, pedigree(family))
    assert table.filter(person="Zoe", relative="Ann").row(0)[2:] == (1 / 16, 3, "maternal", "pedigree")
    assert listed_parents(family)["Eva"] == "Abe"


def test_a_contradiction_does_not_wed_a_brother_to_his_sister():
    told = ["a self Ann", "a brother Bob", "a sister's_son Tim", "t self Tim", "t father Bob"]
    family = merged([{"report": r, "relation": word, "person": name} for r, word, name in map(str.split, told)])
    assert kinship_table(family, pedigree(family)).filter(person="Ann", relative="Tim")["kinship"].item() == 1 / 8


def test_the_console_counts_the_unplaced_and_the_gedcom_marks_the_inferred(tmp_path):
    rows = ["self,Ann", "brother,Bob", "niece,Amy", "cousin,Zoe", "stepfather,Earl"]
    (tmp_path / "in.csv").write_text("report,relation,name\n" + "".join(f"a,{row}\n" for row in rows))
    done = CliRunner().invoke(app, ["predict", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out")])
    assert "no place for 1 relative " in done.output
    assert "maternal cousin" in done.output
    tree = (tmp_path / "out" / "tree.ged").read_text()
    assert ["Amy" in record for record in tree.split("\n0 ") if "parent is inferred" in record] == [True]
    assert tree.count("placeholder") == 1  # the mother, who joins Earl to Ann

"""Families, and what their links mean."""

import polars as pl
import pytest

from gnn_er.family.merge import merge
from gnn_er.family.pedigree import pedigree
from gnn_er.family.unions import interleaved
from gnn_er.formats import gedcom
from gnn_er.runs.job import listed_kin
from tests.formats.gedcom.helpers import Merged, records_in, tree
from tests.helpers import profiles_of

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
PEOPLE = "I1 INDI|1 SEX M|I2 INDI|1 SEX F|I3 INDI|I4 INDI|I5 INDI|1 SEX F|"
COUPLE = "1 HUSB @I1@|1 WIFE @I2@"


def families(folder, *bodies):
    found = Merged(folder, *(tree(PEOPLE + body) for body in bodies))
    return [lines for xref, lines in found.records.items() if xref[0] == "F"]


def relations(found):
    rows = found.result.relations.filter(person="p:a:I3")
    return {(relation, relative[-2:], chance) for _, relation, relative, chance, *_ in rows.rows()}


def test_a_couple_is_one_family_with_its_marriage_and_its_children_in_order(tmp_path):
    one = f"F1 FAM|{COUPLE}|1 CHIL @I5@|1 CHIL @I3@|1 MARR|2 DATE 1863"
    other = f"F7 FAM|{COUPLE}|1 CHIL @I5@|1 CHIL @I4@|1 CHIL @I3@|1 MARR|2 DATE 12 JUN 1863|2 PLAC Rye"
    assert families(tmp_path, one, other) == [other.removeprefix("F7 FAM|")]
    assert "1 NOTE records: a:F1; b:F7\n" in (tmp_path / "out" / "tree.ged").read_text()


def test_marriages_that_differ_are_both_kept_and_listed_for_both_partners(tmp_path):
    found = Merged(tmp_path, *(tree(f"{PEOPLE}F1 FAM|{COUPLE}|1 MARR|2 PLAC {place}") for place in ("Rye", "Hove")))
    assert found.records["F1"] == f"{COUPLE}|1 MARR|2 PLAC Rye|1 MARR|2 PLAC Hove"
    assert found.result.conflicts["person", "conflict"].rows() == [(f"p:a:I{k}", "marriage_place") for k in (1, 2)]


def test_a_second_marriage_of_one_couple_stays_a_family_of_its_own(tmp_path):
    first, second = (f"{COUPLE}|1 MARR|2 DATE {year}" for year in (1911, 1914))
    found = families(tmp_path, f"F1 FAM|{second}|2 PLAC Rye", f"F1 FAM|{first}|F2 FAM|{second}")
    assert found == [f"{second}|2 PLAC Rye", first]


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (f"F1 FAM|{COUPLE}|1 CHIL @I3@", 1),
        ("F1 FAM|1 CHIL @I3@", 1),
        (f"F1 FAM|{COUPLE}", 2),  # nobody says that she is their mother
        ("F1 FAM|1 HUSB @I1@|1 CHIL @I5@", 2),
        (f"F1 FAM|{COUPLE}|1 CHIL @I3@|2 _MREL Step", 2),
        (f"F1 FAM|{COUPLE}|1 CHIL @I3@|F2 FAM|1 HUSB @I1@|1 WIFE @I5@|1 CHIL @I4@", 3),
    ],
)
def test_a_lone_parent_joins_the_one_family_that_shares_a_child(tmp_path, other, count):
    assert len(families(tmp_path, "F1 FAM|1 HUSB @I1@|1 CHIL @I3@|1 CHIL @I4@", other)) == count


@pytest.mark.parametrize(
    ("orders", "expected"),
    [(["ac", "bc"], "abc"), (["bc", "ac"], "abc"), (["xz", "xyz"], "xyz"), (["ba", "abc"], "abc"), (["y", "x"], "yx")],
)
def test_the_order_of_children_is_each_tree_s_and_then_that_of_birth(orders, expected):
    assert "".join(interleaved(orders, {"a": 1850, "b": 1852})) == expected


def test_a_name_in_place_of_a_pointer_stays(tmp_path):
    assert families(tmp_path, "F1 FAM|1 HUSB I1|1 WIFE Mary Lee") == ["1 HUSB @I1@|1 WIFE Mary Lee"]


def test_a_link_from_one_side_is_written_from_both(tmp_path):
    found = Merged(
        tmp_path, tree("I1 INDI|1 SEX F|1 FAMS @F9@|I2 INDI|1 FAMC @F9@|I3 INDI|F1 FAM|1 CHIL @I3@|1 CHIL @I8@")
    )
    assert [found.records[xref] for xref in ("F1", "F9", "I3")] == [
        "1 CHIL @I3@",
        "1 WIFE @I1@|1 CHIL @I2@",
        "1 FAMC @F1@",
    ]


@pytest.mark.parametrize(
    ("link", "words", "chance"),
    [("2 PEDI foster", "foster ", 1), ("2 PEDI adopted", "adoptive ", 1), ("2 STAT challenged", "", 0.5)],
)
def test_a_link_keeps_its_meaning(tmp_path, link, words, chance):
    found = Merged(tmp_path, tree(PEOPLE.replace("I3 INDI", f"I3 INDI|1 FAMC @F1@|{link}") + f"F1 FAM|{COUPLE}"))
    assert found.records["I3"] == f"1 FAMC @F1@|{link}"
    assert relations(found) == {(f"{words}father", "I1", chance), (f"{words}mother", "I2", chance)}
    assert "p:a:I3\t0\t0" in (found.out / "tree.ped").read_text()


def test_a_birth_in_one_tree_and_an_adoption_in_the_other_are_a_conflict(tmp_path):
    links = [f"1 FAMC @F1@|2 PEDI {kind}" for kind in ("birth", "adopted")]
    found = Merged(tmp_path, *(tree(f"I1 INDI|1 SEX M|I3 INDI|{link}|F1 FAM|1 HUSB @I1@") for link in links))
    assert found.conflicts == {"birth or adoptive parent": "father p:a:I1 [a]; adoptive father p:a:I1 [b]"}
    assert found.records["I3"].count("FAMC") == 2


@pytest.mark.parametrize("slots", [("HUSB", "WIFE"), ("WIFE", "WIFE")])
def test_two_mothers_both_stay(tmp_path, slots):
    one, other = (f"{PEOPLE}F1 FAM|1 {slots[0]} @I{a}@|1 {slots[1]} @I{b}@|1 CHIL @I3@" for a, b in ((2, 5), (5, 2)))
    found = Merged(tmp_path, tree(one), tree(other))
    assert sorted(line[2:6] for line in found.records["F1"].split("|")) == ["CHIL", "HUSB", "WIFE"]
    assert "@I2@" in found.records["F1"] and "@I5@" in found.records["F1"] and "F2" not in found.records
    assert (relations(found), found.conflicts) == ({("mother", "I2", 1), ("mother", "I5", 1)}, {})


def test_two_records_of_one_file_may_be_one_person(tmp_path):
    body = f"""{PEOPLE.replace("I5 INDI", "I5 INDI|1 OCCU Weaver")}
        F1 FAM|{COUPLE}|1 CHIL @I3@|F2 FAM|1 HUSB @I1@|1 WIFE @I5@|1 CHIL @I4@|1 MARR|2 DATE 1860"""
    (tmp_path / "a.ged").write_text(tree(body))
    profiles = profiles_of(tmp_path / "a.ged")
    reports = profiles.batch.reports
    people = reports.mentions.select("mention", person=pl.col("mention").replace({"a:I5": "a:I2", "a:I4": "a:I3"}))
    family, _ = merge(reports, people["person"], listed_kin(profiles.kin), gedcom.recorded_facts(reports.originals))
    for name, pieces in gedcom.files(reports.originals, people, family, pedigree(family)):
        (tmp_path / name).write_bytes(b"".join(pieces))
    records = records_in(tmp_path / "tree.ged")
    assert records["I2"] == "1 SEX F|1 OCCU Weaver|1 FAMS @F1@"
    assert records["F1"] == f"{COUPLE}|1 CHIL @I3@|1 MARR|2 DATE 1860" and "F2" not in records

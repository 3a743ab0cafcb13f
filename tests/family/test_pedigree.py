"""The pedigree, and the GEDCOM and PED that are written from it."""

import graphlib
import random
import re
from dataclasses import replace

import ged4py
import gedcom7
import polars as pl
import pytest

from gnn_er.family.pedigree import pedigree
from gnn_er.family.structure import PEOPLE_SCHEMA, MergedFamily
from gnn_er.formats import gedcom, ped
from gnn_er.formats.read import read_reports
from gnn_er.records.reports import Reports
from tests.family.helpers import born, merged

pytestmark = pytest.mark.filterwarnings(
    "error::gnn_er.records.errors.GnnErWarning", "ignore:tree.ped gives a parent of unknown sex"
)
RELATIONS = dict.fromkeys(("person", "relation", "relative"), pl.String) | {
    "probability": pl.Float64,
    "reports": pl.String,
}


NO_FACTS = merged({}).facts


def write(format_, family, path):
    if format_ is gedcom:
        path.write_bytes(b"".join(dict(gedcom.files(None, None, family, pedigree(family)))["tree.ged"]))
    else:
        said = family.people.select(pl.col(family.carried).name.prefix("+"), mention="person")
        reports = Reports(said, pl.DataFrame(), pl.DataFrame(), {}, frozenset())
        format_.write(reports, family.people.select("person", mention="person"), family, pedigree(family), path)


def family(*edges, **people):
    """An edge is "person: relation: relative" and maybe ": probability". Names that end in a are women, in o men."""
    rows = [(*parts[:3], float(parts[3]), "r") for edge in edges for parts in [[*edge.split(": "), 1]]]
    ids = sorted({*people, *(row[0] for row in rows), *(row[2] for row in rows)})
    records = [{"person": id_, "sex": {"a": "F", "o": "M"}.get(id_[-1]), **people.get(id_, {})} for id_ in ids]
    schema = {name: pl.String for record in records for name in record if name not in PEOPLE_SCHEMA}
    relations = pl.DataFrame(rows, RELATIONS, orient="row").with_columns(path=pl.lit(None, pl.String))
    return MergedFamily(pl.DataFrame(records, PEOPLE_SCHEMA | schema), relations, pl.DataFrame(), NO_FACTS)


def parents(*edges):
    people = pedigree(family(*edges)).people
    ids = [id_.replace("unknown", "?") for id_ in people["person"]]
    return {
        ids[k]: f"{ids[row[0]]} {ids[row[1]]}"
        for k, row in enumerate(people["father", "mother"].rows())
        if row[0] is not None
    }


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        (["kid: mother: eva: 0.88", "kid: mother: ida", "kid: father: leo: 0.75"], {"kid": "leo ida"}),
        (["kid: mother: eva: 0.7"], {}),
        (["kid: mother: eva: 0.88", "kid: mother: ida: 0.88", "kid: father: leo"], {"kid": "leo ?1"}),
        (["kid: mother: eva: 0.88", "kid: stepmother: eva"], {"kid": "?1 ?2"}),
        (["kid: mother: eva", "tot: mother: eva"], {"kid": "?1 eva", "tot": "?1 eva"}),
        (["kid: mother: eva", "tot: mother: eva", "kid: half sibling: tot"], {"kid": "?1 eva", "tot": "?2 eva"}),
        (["eva: brother: leo"], {"eva": "?1 ?2", "leo": "?1 ?2"}),
        (["eva: brother: leo", "leo: mother: ida"], {"eva": "?1 ida", "leo": "?1 ida"}),
        (["kid: maternal grandfather: leo"], {"kid": "?3 ?1", "?1": "leo ?2"}),
        (["kid: paternal aunt: eva", "kid: father: leo"], {"kid": "leo ?3", "leo": "?1 ?2", "eva": "?1 ?2"}),
        (["kid: grandfather: leo", "kid: half sister: eva", "kid: cousin: ida"], {}),
        (["eva: mother: ida", "ida: mother: eva: 0.8"], {"eva": "?1 ida"}),
        (["kid: parent: chris", "kid: paternal grandfather: leo"], {"kid": "chris ?1"}),
        (["kid: parent: chris", "kid: father: leo"], {"kid": "leo chris"}),
    ],
)
def test_who_the_parents_are(edges, expected):
    assert parents(*edges) == expected


def test_a_parents_sex_follows_from_the_other_parents_and_is_never_invented():
    people = pedigree(
        family("k1: parent: chris", "k1: father: leo", "k2: parent: pat", "k2: parent: sam", "k3: parent: kim")
    ).people
    assert dict(people["person", "sex"].drop_nulls().rows()) == {"chris": "F", "leo": "M"}


def test_true_statements_never_give_a_false_parent():
    for seed in range(25):
        pick = random.Random(seed)
        ids = [f"{k}{'oa'[k % 2]}" for k in range(24)]
        true = {
            ids[k]: (ids[2 * couple], ids[2 * couple + 1]) for k in range(4, 24) for couple in [pick.randrange(k // 2)]
        }
        edges = []
        for child, couple in true.items():
            edges += [(child, "sibling", other) for other in true if true[other] == couple and other != child]
            for parent, word, side in zip(couple, ("father", "mother"), ("paternal", "maternal"), strict=True):
                edges.append((child, word, parent))
                above = true.get(parent, ())
                edges += [(child, f"{side} grand{w}", one) for w, one in zip(("father", "mother"), above, strict=False)]
                edges += [(child, f"{side} uncle or aunt", one) for one in true if true[one] == above and one != parent]
        for child, found in parents(*map(": ".join, pick.sample(edges, 30))).items():
            if child in ids:
                assert all(one[0] == "?" or one == real for one, real in zip(found.split(), true[child], strict=True))


def test_any_relations_give_a_valid_ped_and_a_consistent_gedcom(tmp_path):
    words = [
        "father",
        "mother",
        "parent",
        "sibling",
        "maternal grandfather",
        "paternal aunt",
        "wife",
        "adoptive parent",
        *("maternal half-sister", "half brother", "nephew", "paternal cousin", "grandson", "stepfather", "stepsister"),
        *("ex-wife's father", "son-in-law", "mother's cousin", "paternal half-sister's mother", "brother's wife"),
    ]
    ids = [f"{k}{'oax'[k % 3]}" for k in range(12)]
    for seed in range(25):
        pick = random.Random(seed)
        merged = family(
            *{f"{a}: {pick.choice(words)}: {b}": 0 for a, b in (pick.sample(ids, 2) for _ in range(seed * 2))}
        )
        write(ped, merged, tmp_path / "t.ped")
        rows = {row[1]: row for row in map(str.split, (tmp_path / "t.ped").read_text().splitlines())}
        links = {id_: row[2:4] for id_, row in rows.items() if row[2:4] != ["0", "0"]}
        graphlib.TopologicalSorter(links).prepare()
        assert set(merged.people["person"]) <= set(rows)
        for child, (father, mother) in links.items():
            assert (rows[father][4], rows[mother][4]) == ("1", "2")
            assert rows[father][0] == rows[mother][0] == rows[child][0]
        write(gedcom, merged, tmp_path / "t.ged")
        pointers = {
            (
                record.xref,
                line.tag.replace("HUSB", "FAMS").replace("WIFE", "FAMS").replace("CHIL", "FAMC"),
                line.pointer,
            )
            for record in gedcom7.loads((tmp_path / "t.ged").read_text())[1:]
            for line in record.children
            if line.pointer
        }
        assert pointers == {(other, tag, one) for one, tag, other in pointers}


EVA = {"first_name": "Eva", "middle_name": "Marie", "last_name": "Lund", "maiden_name": "Berg", "nickname": "Evie"}
LEO = {"first_name": "León", "last_name": "Puig", "second_last_name": "Roca", "suffix": "Jr", "living": False}
LUNDS = family(
    *("kid: mother: eva", "kid: father: leo", "eva: ex-husband: leo", "kid: adoptive father: ugo"),
    "ugo: maternal grandmother: ida",
    eva=EVA | {"mentions": "a1; b1", "diagnosis": "gout [a, b]; zoster [c]"},
    leo=LEO | {"phenotype": "2"},
)
_TOLD = {
    "aeva": born("3 MAR 1950", **{"+birth_place": "Malmö"}),
    "akid": {"death_date": "ABT 1990"},
    "aleo": {"living": False},
}
LUNDS = replace(LUNDS, facts=merged(_TOLD).facts.with_columns(pl.col("person").str.strip_prefix("p")))


def test_our_gedcom_reads_back(tmp_path):
    write(gedcom, LUNDS, tmp_path / "t.ged")
    reports = read_reports(tmp_path / "t.ged")
    eva, _, kid, leo, *_ = reports.mentions.to_dicts()
    assert eva.items() >= (EVA | {"birth_date": "3 MAR 1950", "+birth_place": "Malmö"}).items()
    assert leo.items() >= LEO.items()
    assert (kid["death_date"], kid["sex"]) == ("ABT 1990", None)
    assert {" ".join(row).replace("t:", "") for row in gedcom.read(tmp_path / "t.ged").relations.rows()} == {
        *("I3 mother I1", "I3 father I4", "I1 ex-husband I4", "I4 ex-wife I1", "I3 adoptive father I5"),
        *("I5 mother I6", "I6 mother I2"),
    }


def test_ged4py_accepts_our_gedcom(tmp_path):
    write(gedcom, LUNDS, tmp_path / "t.ged")
    with ged4py.GedcomReader(str(tmp_path / "t.ged")) as reader:
        eva, _, kid, *_ = reader.records0("INDI")
        assert (kid.father.name.first, kid.mother.name.maiden) == ("León", "Berg")
        notes = [note.value for note in eva.sub_tags("NOTE")]
    assert notes == ["person: eva", "mentions: a1; b1", "diagnosis: gout [a, b]; zoster [c]"]


def test_users_text_stays_text_in_gedcom(tmp_path):
    note = "x\n0 @I9@ INDI\r1 FAMC @F1@ " + "naïve word " * 70 + "字" * 300 + "@" * 300
    write(
        gedcom, family(eva={"first_name": "@F1@\n0 TRLR", "last_name": "A/B", "dx\n0 HEAD": note}), tmp_path / "t.ged"
    )
    lines = (tmp_path / "t.ged").read_bytes().splitlines()
    assert [line for line in lines if line.startswith(b"0")] == [b"0 HEAD", b"0 @U1@ SUBM", b"0 @I1@ INDI", b"0 TRLR"]
    assert b"1 NAME @@F1@@ 0 TRLR /A|B/" in lines
    assert all(len(line) < 255 and re.fullmatch(r"\d \S.*\S", line.decode()) for line in lines)
    with ged4py.GedcomReader(str(tmp_path / "t.ged")) as reader:
        written = next(reader.records0("INDI")).sub_tags("NOTE")[-1].value
    assert written.replace("@@", "@") == "dx\n0 HEAD: " + note.replace("\r", "\n")


def test_our_ped_has_its_placeholders_and_reads_back(tmp_path):
    write(ped, LUNDS, tmp_path / "t.ped")
    assert (tmp_path / "t.ped").read_text().replace("\t", " ").replace("pedigree", "").splitlines() == [
        *("1 eva 0 0 2 -9", "1 kid leo eva 0 -9", "1 leo 0 0 1 2"),
        *("2 ida 0 0 2 -9", "2 ugo unknown3 unknown1 1 -9", "2 unknown1 unknown2 ida 2 -9"),
        *("2 unknown2 0 0 1 -9", "2 unknown3 0 0 1 -9"),
    ]
    assert read_reports(tmp_path / "t.ped").relations.height == 6


def test_ped_ids_have_no_whitespace_and_stay_distinct(tmp_path):
    merged = family("a b: parent: a%20b", **{"0": {"family": "=van Dam"}, "unknown1": {}})
    write(ped, merged, tmp_path / "t.ped")
    rows = [line.split() for line in (tmp_path / "t.ped").read_text().splitlines()]
    assert [row[1] for row in rows] == ["%30", "a%20b", "a%2520b", "unknown_1", "unknown1"]
    assert rows[0][0] == "%3Dvan%20Dam"

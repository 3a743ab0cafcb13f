"""Tables and registers in the tree, alone and beside GEDCOM."""

import json

import polars as pl
import pytest

import gnn_er
from tests.formats.gedcom.helpers import Merged, records_in, tree
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
ACTS = table("""
    report,mention,event,report_date,event_place,role,first_name,sex,age
    1,a1,baptism,14 Feb 1790,Ashby,child,Hester,F,
    1,c1,baptism,,,godparent,Ruth,F,
    2,a2,marriage,4 Jun 1816,,bride,Hester,F,26
    2,b1,marriage,4 Jun 1816,Elton,groom,Barnaby,M,
    3,a3,burial,3 Jan 1850,,deceased,Hester,F,
    4,b2,death,9 May 1860,Elton,deceased,Barnaby,M,
    5,d1,birth,2 Mar 1820,Elton,child,Amos,M,0
""")


def same(*pairs):
    return pl.DataFrame([(*pair.split(), "same") for pair in pairs], ["left", "right", "decision"], orient="row")


def events(lines):
    return "|".join(
        line for line in lines.split("|") if line[2:6] not in ("NAME", "SEX ", "NOTE", "SOUR", "PAGE", "RELA", "ROLE")
    )


def test_a_register_s_acts_are_events_and_a_baptism_is_no_birth(tmp_path):
    gnn_er.predict(ACTS, out=tmp_path, decisions=same("a1 a2", "a1 a3", "b1 b2"), gedcom7=True)
    for name in ("tree.ged", "tree7.ged"):
        records = records_in(tmp_path / name)
        assert [events(records[xref]) for xref in ("I1", "I2", "I3", "I4", "F1")] == [
            "1 CHR|2 DATE 14 FEB 1790|2 PLAC Ashby|1 DEAT Y|1 BURI|2 DATE 3 JAN 1850|1 ASSO @I3@|1 FAMS @F1@",
            "1 DEAT|2 DATE 9 MAY 1860|2 PLAC Elton|1 FAMS @F1@",
            "",
            "1 BIRT|2 DATE 2 MAR 1820|2 PLAC Elton",
            "1 HUSB @I2@|1 WIFE @I1@|1 MARR|2 DATE 4 JUN 1816|2 PLAC Elton",
        ]


def test_a_register_adds_its_acts_to_a_tree(tmp_path):
    body = "I1 INDI|1 CHR|2 DATE 1790|2 NOTE Twin|I2 INDI|F1 FAM|1 HUSB @I2@|1 WIFE @I1@|1 MARR|2 PLAC Ashby"
    decisions = same("a1 a:I1", "a2 a:I1", "b1 a:I2")
    found = Merged(tmp_path, tree(body), others=[ACTS[:4]], decisions=decisions)
    assert found.records["I1"].startswith("1 CHR|2 DATE 14 FEB 1790|2 NOTE Twin|2 PLAC Ashby|2 SOUR @S1@|3 PAGE 1")
    assert "1 ASSO @I3@|2 RELA Godparent" in found.records["I1"] and "2 ROLE GODP" in found.records7["I1"]
    assert found.records["S1"] == "SOUR|1 TITL Register of baptisms"
    assert found.records["F1"].count("1 MARR") == 2 and "F2" not in found.records
    assert found.conflicts == {"marriage_place": "Elton [2]; Ashby [a]"}


def test_a_census_adds_cited_events_and_a_married_name_to_a_tree(tmp_path):
    body = "I10 INDI|1 NAME Amos /Lee/|1 SEX M|I20 INDI|1 NAME Ann /Orme/|1 SEX F|F1 FAM|1 HUSB @I10@|1 WIFE @I20@"
    census = table("""
        census,household,mention,relation,name,address,occupation,reference
        1881,12,m1,head,Amos Lee,Mill Lane,miller,RG11/1070
        1881,12,m2,wife,Ann Lee,Mill Lane,,RG11/1070
    """)
    found = Merged(tmp_path, tree(body), others=[census], decisions=same("m1 a:I10", "m2 a:I20"))
    cited = "2 SOUR @S1@|3 PAGE 1881/12, RG11/1070"
    assert f"1 CENS|2 DATE 1881|2 PLAC Mill Lane|{cited}|1 OCCU miller|2 DATE 1881|{cited}" in found.records["I10"]
    assert found.records["I20"].startswith("1 NAME Ann /Orme/|1 NAME Ann /Lee/|2 TYPE married|1 SEX F")
    assert (found.records["S1"], found.conflicts) == ("SOUR|1 TITL Census 1881", {})


def test_a_wedding_whose_rows_have_no_roles_is_one_family(tmp_path):
    rows = table("report,event,date,relation,name\n1,marriage,1719-07-31,self,Amos Lee\n1,marriage,,wife,Ann Orme")
    gnn_er.predict(rows, out=tmp_path)
    (family,) = (lines for xref, lines in records_in(tmp_path / "tree.ged").items() if xref[0] == "F")
    assert "1 HUSB" in family and "1 WIFE" in family and "1 MARR|2 DATE 31 JUL 1719" in family


def test_a_table_and_fhir_add_people_links_and_facts_to_a_tree(tmp_path):
    body = """I1 INDI|1 NAME Ann /Lee/|1 BIRT|2 DATE 3 MAR 1950|2 PLAC Rye|I2 INDI|1 NAME Tom /Lee/|1 SEX M|I3 INDI
        F1 FAM|1 HUSB @I2@|1 CHIL @I1@|F2 FAM|1 HUSB @I2@|1 WIFE @I3@"""
    rows = table("""
        report,mention,relation,name,birth_year,birth place,diagnosis
        r,m1,self,Ann Lee,1950,Hove,asthma
        r,m2,son,Ben Lee,1975,,
    """)
    patient = {
        "resourceType": "Patient",
        "id": "p",
        "name": [{"given": ["Tom"], "family": "Lee"}],
        "deceasedDateTime": "1999",
    }
    (tmp_path / "f.json").write_text(json.dumps(patient))
    found = Merged(tmp_path, tree(body), others=[rows, tmp_path / "f.json"], decisions=same("m1 a:I1", "f:p a:I2"))
    ann, tom, _, ben = (found.records[f"I{k}"] for k in range(1, 5))
    assert ann.startswith("1 NAME Ann /Lee/|1 BIRT|2 DATE 3 MAR 1950|2 PLAC Rye|1 BIRT|2 DATE 1950|2 PLAC Hove")
    assert "1 NOTE diagnosis: asthma [r]" in ann and "1 DEAT|2 DATE 1999" in tom and "1 FAMC @F3@" in ben
    assert found.conflicts == {"birth_place": "Rye [a]; Hove [r]"}
    # That his wife is her mother is our guess, and no fact.
    assert [found.records.get(f"F{k}") for k in (1, 2, 4)] == [
        "1 HUSB @I2@|1 CHIL @I1@",
        "1 HUSB @I2@|1 WIFE @I3@",
        None,
    ]


def test_a_foster_child_of_a_table_is_not_adopted(tmp_path):
    rows = table("report,mention,relation,sex\n r,a,self,F\n r,b,foster son,\n r,c,adopted son,")
    gnn_er.predict(rows, out=tmp_path)
    records = records_in(tmp_path / "tree.ged")
    assert [records[xref].rpartition("|")[2] for xref in ("I2", "I3")] == ["2 PEDI foster", "2 PEDI adopted"]

"""Pedigrees as tables: ids of parents in columns, and Gramps' CSV."""

import pytest

from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text):
        (tmp_path / "lab.csv").write_text(text.replace(" / ", "\n"))
        return read_reports(tmp_path / "lab.csv")

    return saved_and_read


@pytest.mark.parametrize(
    "headers", ["id,father,mother", "id,dadid,momid", "IID,FA,MO", "Individual ID,Father ID,Mother ID"]
)
def test_parents_ids_are_links_and_the_file_is_one_report(read, headers):
    reports = read(f"{headers},name,affected / 1,0,0,Job,1 / 2,NA,,Ann,1 / 3,1,2,Tom,2")
    assert reports.mentions.select("mention", "report", "sex").rows() == [
        ("lab:1", "lab", "M"),
        ("lab:2", "lab", "F"),
        ("lab:3", "lab", None),
    ]
    assert set(reports.relations.rows()) == {("lab:3", "father", "lab:1"), ("lab:3", "mother", "lab:2")}
    assert reports.carried == ["affected"]


def test_ids_may_restart_in_each_family(read):
    reports = read("ped,id,father,mother / A,1,, / A,2,1, / B,1,,2 / B,2,,")
    assert reports.mentions["family"].to_list() == ["A", "A", "B", "B"]
    assert set(reports.relations.rows()) == {("lab:A:2", "father", "lab:A:1"), ("lab:B:1", "mother", "lab:B:2")}


def test_pedigrees_that_share_no_family_id_are_named():
    pedigrees = [table(f"ped,id,father\n{family},1,\n{family},2,1") for family in "AB"]
    with pytest.warns(GnnErWarning, match="no two files share a family id"):
        read_reports(pedigrees)


def test_beside_a_report_column_the_ids_stay_as_they_are():
    reports = read_reports(table("report,id,father,spouse\nx,1,,3\nx,2,1,\nx,3,,"))
    assert set(reports.relations.rows()) == {("2", "father", "1"), ("1", "spouse", "3")}


def test_parents_ids_that_were_saved_as_floats_are_whole_again(read):
    reports = read('id,father,born / 1,,"1,950" / 2,1.0,1980')
    assert reports.relations.rows() == [("lab:2", "father", "lab:1")]
    assert reports.mentions["birth_date"].to_list() == ["1950", "1980"]


def test_a_parent_with_no_row_is_added(read):
    with pytest.warns(GnnErWarning, match="row 3: a parent or spouse has no row.*'lab:9'"):
        reports = read("id,father,mother / 1,, / 2,9,1 / 3,9,1")
    assert reports.mentions.select("mention", "sex").row(-1) == ("lab:9", "M")
    assert len(reports.relations) == 4


def test_a_female_father_is_named_and_is_the_mother(read):
    with pytest.warns(GnnErWarning, match="row 3: a father is female"):
        assert read("id,father,sex / 1,,F / 2,1,M").relations.rows() == [("lab:2", "mother", "lab:1")]


def test_the_parents_show_which_way_round_sexes_are_coded(read):
    assert read("id,father,mother,sex / 1,,,0 / 2,,,1 / 3,1,2,1").mentions["sex"].to_list() == ["M", "F", "F"]


@pytest.mark.parametrize(
    ("rows", "message"), [("1, / 1, / 2,1", "row 3: .* is repeated"), ("1, / ,1", "row 3: 'id' is")]
)
def test_a_pedigree_needs_each_id_once(read, rows, message):
    with pytest.raises(GnnErError, match=message):
        read("id,father / " + rows)


def test_parents_names_are_no_ids():
    assert read_reports(table("report,id,father\n1,a,Job\n2,b,Tom")).carried == ["father"]


GRAMPS = """Place,Title,Name,Type
[P0000],"Ashby, England",Ashby,Town

Person,Surname,Given,Call,Suffix,Prefix,Title,Gender,Birth date,Birth place,Baptism date,Death date,Burial date,Note
[I0000],Dyke,Job,,,van,,male,about 1760,[P0000],,,1811-12-19,
[I0001],Orme,Ann,Nan,,,,female,,,,,,
[I0002],Dyke,Tom,,Jr,van,,unknown,3 Mar 1790,Hull,7 Mar 1790,,,

Marriage,Husband,Wife,Date,Place,Source,Note
[F0000],[I0000],[I0001],1788,[P0000],,

Family,Child
[F0000],[I0002]
"""


def test_gramps_tables_are_one_tree(read):
    reports = read(GRAMPS)
    columns = "mention", "last_name", "sex", "birth_date", "living", "+birth_place", "+baptism_date", "+marriage_date"
    assert reports.mentions.select(columns).rows() == [
        ("lab:I0000", "van Dyke", "M", "ABT 1760", False, "Ashby, England", None, "1788"),
        ("lab:I0001", "Orme", "F", None, None, None, None, "1788"),
        ("lab:I0002", "van Dyke", None, "3 MAR 1790", None, "Hull", "7 Mar 1790", None),
    ]
    assert {(one[-1], tie, other[-1]) for one, tie, other in reports.relations.rows()} == {
        ("0", "wife", "1"),
        ("1", "husband", "0"),
        ("2", "father", "0"),
        ("2", "mother", "1"),
    }
    assert reports.mentions["person"].count() == 0


def test_a_gramps_link_to_nobody_is_named(read):
    with pytest.warns(GnnErWarning, match=r"not in the table of people was left out \(row 14\)"):
        read(GRAMPS + "[F0000],[I0009]\n")


@pytest.mark.parametrize(
    "headers", ["IID,PAT,MAT", "id,fid,mid", "UPN,Father ID,Mother ID", "person,father,mother", "ID,Parent 1,Parent 2"]
)
def test_a_pedigree_keeps_its_names_whatever_its_ids_are_called(read, headers):
    reports = read(f'{headers},name,sex / 1,0,0,Job Lee,M / 2,0,0,"Orme, Ann",F / 3,1,2,Eve Lee,F')
    assert reports.mentions.select("family", "first_name").rows() == [(None, "Job"), (None, "Ann"), (None, "Eve")]
    assert sorted(reports.relations.select("mention", "relative").rows()) == [("lab:3", "lab:1"), ("lab:3", "lab:2")]


def test_a_cell_may_list_several_spouses(read):
    relations = read("id,father,spouse / 1,,2; 3 / 2,, / 3,, / 4,1,").relations
    assert relations.filter(relation="spouse")["relative"].to_list() == ["lab:2", "lab:3"]


def test_gramps_tables_are_known_in_any_language_and_keep_a_marriages_notes(read):
    person = ",".join(["Persoon", "Achternaam", "Voornaam", *(f"kop {k}" for k in range(18))])
    reports = read(
        f"sep=, / {person} / [I1],Lee,Job,,,,,mannelijk / [I2],Lee,Eve,,,,,vrouwelijk,1880-03-23 / "
        " / Huwelijk,Man,Vrouw,Datum,Locatie,Bron,Opmerking / [F1],[I1],,,,,banns /  / Gezin,Kind / [F1],[I2]"
    )
    rows = reports.mentions.select("first_name", "birth_year", "+marriage_note").rows()
    assert rows == [("Job", None, "banns"), ("Eve", 1880, None)]
    assert reports.relations.rows() == [("lab:I2", "father", "lab:I1")]


def test_the_columns_of_gramps_may_come_in_any_order(read):
    people = "Given,Gender,Person / Job,male,[I1] / Eve,female,[I2]"
    reports = read(f"{people} /  / Husband,Marriage / [I1],[F1] /  / Child,Family / [I2],[F1]")
    assert reports.mentions["first_name"].to_list() == ["Job", "Eve"]
    assert reports.relations.rows() == [("lab:I2", "father", "lab:I1")]

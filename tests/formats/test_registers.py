from pathlib import Path

import polars as pl
import pytest

from gnn_er.api.check import check
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from tests.formats.test_files import workbook
from tests.helpers import read_rows, table

pytestmark = pytest.mark.filterwarnings("error")

PARISH = Path(__file__).parents[2] / "examples/parish"
WHO = "relation", "first_name", "last_name"


@pytest.mark.parametrize(
    "headers",
    [
        "Baptism Date,Forename,Father's Forename,Father's Surname,Mother's Forename",
        "baptism_date,person_forename,father_forename,father_surname,mother_forename",
        "When Baptised,Child's Christian Name,First name of father,Last name of father,Mother",
        "DateOfChristening,ChildName,FatherFirst,FatherLast,mothername",
        "Baptised,Forename,Father,Surname,Mother's name",
        "Date du baptême,Prénom,Prénom du père,Nom du père,Prénom de la mère",
        "Taufdatum,Vorname des Kindes,Vorname des Vaters,Name des Vaters,Mutter Vorname",
        "Fecha de bautismo,Nombre,Nombre del padre,Apellido 1 del padre,Madre",
        "Doopdatum,Voornaam kind,Voornaam vader,Achternaam vader,Voornaam moeder",
        "Data do batismo,Nome,Nome do pai,Sobrenome do pai,Nome da mãe",
    ],
)
def test_a_baptism_reads_the_same_under_any_headers(headers):
    columns = *WHO, "report_date", "birth_year", "+event", "+role"
    assert read_rows(f"{headers}\n3 Mar 1790,Hester,Gideon,Orme,Ruth", *columns) == [
        ("self", "Hester", "Orme", "3 MAR 1790", None, "baptism", "child"),
        ("father", "Gideon", "Orme", "3 MAR 1790", None, "baptism", None),
        ("mother", "Ruth", None, "3 MAR 1790", None, "baptism", None),
    ]


@pytest.mark.parametrize(
    "headers",
    [
        "Date,baptized_name,baptized_lastname,godfather_name,godfather_lastname,godfather_social_condition",
        "Fecha,Nombre del bautizado/a,Apellido paterno,Nombre del padrino,Apellido del padrino,Calidad del padrino",
        "Data,Nome da criança,Apelido da criança,Nome do padrinho,Apelido do padrinho,Condição do padrinho",
        "Date de l'acte,Prénom du baptisé,Nom du baptisé,Prénom du parrain,Nom du parrain,Qualité du parrain",
        "Getauft am,Taufname,Zuname,Vorname des Paten,Name des Paten,Stand des Paten",
        "Gedoopt op,Voornaam gedoopte,Geslachtsnaam,Voornaam eerste doopgetuige,Naam doopgetuige 1,Stand doopgetuige 1",
    ],
)
def test_a_godparents_name_is_read_in_any_language_and_their_standing_is_no_name(headers):
    text = f"{headers}\n1801,Rufina,Huarca,Isidro,Llanos,tributario\n1803,Basilio,Ccori,,,forastero"
    assert read_rows(text, *WHO, "report_year", "+event") == [
        ("self", "Rufina", "Huarca", 1801, "baptism"),
        ("other", "Isidro", "Llanos", 1801, "baptism"),
        ("self", "Basilio", "Ccori", 1803, "baptism"),
        ("other", None, None, 1803, "baptism"),
    ]


@pytest.mark.parametrize(
    ("headers", "event", "relation"),
    [
        ("Fecha,Nombre del bautizado,Nombre y apellidos de la madre", "baptism", "mother"),
        ("Fecha,Nombre del contrayente,Nombre de la contrayente", "marriage", "wife"),
        ("Data do óbito,Nome do falecido,Mãe", "death", "mother"),
        ("Date du décès,Nom et prénom du décédé,2e témoin", "death", "other"),
    ],
)
def test_the_word_for_the_subject_tells_the_kind_of_act(headers, event, relation):
    assert read_rows(f"{headers}\n1790,Juan Gil,Ana Paz", *WHO, "report_year", "+event") == [
        ("self", "Juan", "Gil", 1790, event),
        (relation, "Ana", "Paz", 1790, event),
    ]


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("Döpt,Child,Father\n1790,Ann,Job Lee", "date"),
        ("Baptised,Barn,Father\n1790,Ann,Job Lee", "name of a child"),
        ("report,event,role,name\n1,burial,deceased,Job Lee", "date"),
    ],
)
def test_a_register_with_no_date_or_no_subject_is_warned_of(text, missing):
    with pytest.warns(GnnErWarning, match=f"the input is read as a register, but no {missing}"):
        read_reports(table(text))


def test_a_baptism_shares_out_its_abode_and_trade_and_parts_its_godparents():
    text = """
        Baptism Date,Name,Parents,Surname,Abode,Trade,Sponsors,Parish,Source
        1790,Mary Ann,Gideon & Ruth,Orme,Mill End,miller,"Job Lee, Ann Hale",Ashby,Book 2
    """
    assert read_rows(text, *WHO, "+role", "+residence", "+occupation", "+event_place", "+Source") == [
        ("self", "Mary Ann", "Orme", "child", "Mill End", None, "Ashby", "Book 2"),
        ("other", "Job", "Lee", "godparent", None, None, "Ashby", None),
        ("other", "Ann", "Hale", "godparent", None, None, "Ashby", None),
        ("father", "Gideon", "Orme", None, "Mill End", "miller", "Ashby", None),
        ("mother", "Ruth", None, None, "Mill End", None, "Ashby", None),
    ]


def test_the_printed_english_register_gives_both_parents_one_surname_column():
    text = "Baptized,Child,Parents Christian Names,Parents Surname\n1813,Ann,Job & Ruth,Hale\n1813,Tom,Eve,Lee"
    assert read_rows(text, *WHO) == [
        ("self", "Ann", "Hale"),
        ("father", "Job", "Hale"),
        ("mother", "Ruth", None),
        ("self", "Tom", "Lee"),
        ("parent", "Eve", "Lee"),
    ]


def test_a_table_of_husbands_and_wives_is_one_of_marriages():
    text = "Date,Nom époux,Prénom époux,Nom épouse,Prénom épouse,Père épouse\n1790,Roux,Jean,Petit,Luce,feu Louis"
    assert read_rows(text, *WHO, "+role", "living") == [
        ("self", "Jean", "Roux", "groom", None),
        ("wife", "Luce", "Petit", "bride", None),
        ("wife's father", "Louis", "Petit", None, False),
    ]


def test_a_childs_second_given_name_is_no_surname():
    text = "Baptised,Child,Father\n1790,Mary Ann,Job Lee\n1791,John Thomas,Job Thomas\n1792,Ann Hale,Job Lee"
    children = read_rows(text, "first_name", "middle_name", "last_name")[::2]
    assert children == [("Mary", "Ann", "Lee"), ("John", None, "Thomas"), ("Ann", None, "Hale")]


def test_a_father_who_is_not_named_is_no_mention():
    text = "Baptism Date,Forename,Surname,Father,Mother,Occupation\n1790,Ann,Lee,-,Ruth,spinner\n1791,Job,Orme,Job,,"
    assert read_rows(text, *WHO, "+occupation")[:2] == [
        ("self", "Ann", "Lee", None),
        ("mother", "Ruth", None, "spinner"),
    ]


def test_a_row_of_units_and_an_empty_column_add_nobody():
    assert read_rows("Buried,Name,Age,Witness Forename\n,,-,\n1790,Job Lee,49,", *WHO) == [("self", "Job", "Lee")]


def test_a_marriage_is_told_from_the_groom():
    text = """
        Year,Month,Day,Groom,Groom Age,Groom Father,Groom Father Occupation,Bride,Bride Condition,Bride Father,Witness1
        1816,Jun,4,Job Lee,full age,Amos Lee,Deceased,Ann Hale,widow,the late Tom Orme,Sam Cole
    """
    assert read_rows(text, *WHO, "sex", "living", "+role", "+condition") == [
        ("self", "Job", "Lee", "M", None, "groom", None),
        ("father", "Amos", "Lee", "M", False, None, None),
        ("wife", "Ann", "Hale", "F", None, "bride", "widow"),
        ("wife's father", "Tom", "Orme", "M", False, None, None),
        ("other", "Sam", "Cole", None, None, "witness", None),
    ]
    assert set(read_rows(text, "report_date", "+event")) == {("4 JUN 1816", "marriage")}


def test_a_burial_needs_only_a_name_and_a_date():
    found = read_rows("Burial Date,Name,Age\n2 May 1811,Job Lee,49", *WHO, "birth_year", "living", "+role")
    assert found == [("self", "Job", "Lee", 1762, False, "deceased")]


def test_a_burials_relationship_says_who_the_relatives_are():
    text = """
        burial_date,burial_person_forename,relationship,male_relative_forename,female_relative_forename,relative_surname
        1790,Ann,dau of,Job,Ruth,Lee
        1791,Ruth,Wife of,Job,,Lee
    """
    assert read_rows(text, *WHO, "sex") == [
        ("self", "Ann", "Lee", "F"),
        ("father", "Job", "Lee", "M"),
        ("mother", "Ruth", None, "F"),
        ("self", "Ruth", None, "F"),
        ("husband", "Job", "Lee", "M"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Type,Date,Name,Wife\nMarriage,1790,Job Lee,Ann Orme\nBurial,1820,Job Lee,Ann Lee",
        "Marriage date,Burial date,Name,Wife\n1790,,Job Lee,Ann Orme\n,1820,Job Lee,Ann Lee",
    ],
)
def test_one_table_may_mix_kinds(text):
    assert read_rows(text, "+event", "report_year", "relation", "+role") == [
        ("marriage", 1790, "self", "groom"),
        ("marriage", 1790, "wife", "bride"),
        ("burial", 1820, "self", "deceased"),
        ("burial", 1820, "wife", None),
    ]


def test_the_name_of_a_file_or_a_sheet_may_give_the_kind(tmp_path):
    rows = [["Date", "Name"], ["1790", "Job Lee"]]
    (tmp_path / "parish.xlsx").write_bytes(workbook(Notes=[["Read me"]], Births=rows, Sépultures=rows))
    assert read_reports(tmp_path / "parish.xlsx").mentions["+event"].to_list() == ["birth", "burial"]


def test_each_act_of_the_example_is_a_report_and_a_source():
    mentions = read_reports(PARISH).mentions
    assert (len(mentions), mentions["report"].n_unique(), mentions["source"].n_unique()) == (43, 11, 11)


def test_acts_with_one_number_in_two_registers_stay_apart():
    registers = [table(f"report,{kind} date,name,father,source\n1,1790,Job,Amos,B2") for kind in ("baptism", "burial")]
    mentions = read_reports(registers).mentions
    assert (mentions["report"].unique().to_list(), mentions["source"].n_unique()) == (["1"], 2)


def test_ids_ignore_row_order_and_how_a_date_is_spelled():
    rows = pl.read_csv(PARISH / "baptisms.csv")
    respelled = rows.with_columns(pl.col("Baptism Date").str.to_date("%d %b %Y")).reverse()
    one, other = (read_reports(frame).mentions.sort("mention") for frame in (rows, respelled))
    assert one.equals(other)


def test_an_act_that_is_entered_twice_is_kept_and_named():
    with pytest.warns(GnnErWarning, match="row 1 and 1 more: rows that say the same"):
        assert len(set(read_rows("Buried,Name\n1790,Job Lee\n1790,Job Lee", "report"))) == 2


def test_a_doubt_names_the_row_of_the_act_once():
    with pytest.warns(GnnErWarning, match="row 2: report_date not understood"):
        read_rows("Baptism date,Name,Father\n1790,Ann,Job Lee\nEaster,Tom,Job Lee", "report")


def test_check_shows_whose_each_column_is_and_the_config_maps_others():
    columns = {"Vigd": "marriage date", "Brudens far": "bride's father name", "Hemvist": "residence"}
    config = {"input": {"columns": columns}}
    (found,) = check(table("Vigd,Groom,Brudens far,Hemvist,Folio\n1790,Per Ek,Nils Alm,Vik,3"), config=config).tables
    assert (found.kind, found.rows) == ("one act a row", 1)
    assert found.columns == {
        "Vigd": "report_date of the marriage",
        "Groom": "name of groom",
        "Brudens far": "name of bride's father",
        "Hemvist": "residence",
        "Folio": "carried",
    }


def test_the_config_maps_a_header_to_a_further_meaning():
    columns = {"Född i": "birth_place", "Roll": "role"}
    text = "report,date,name,Född i,Roll\n1,1790,Eva,Vik,bride\n1,1790,Per,,groom"
    assert read_rows(text, "+birth_place", "relation", columns=columns) == [("Vik", "wife"), (None, "self")]


@pytest.mark.parametrize(
    "text",
    [
        "report,name,father_name,mother_name\n1,Ann Lee,Job,Ruth\n2,Tom Lee,Job,Ruth",
        "report,mention,name,baptism_date,father_name\n1,a,Ann Lee,1790,Job\n2,b,Tom Lee,1792,Job",
        "report,relation,name,father_name,father_age\n1,self,Ann Lee,Job,50\n2,self,Tom Lee,Job,50",
        "report,name,father_name,father_age\n1,Ann Lee,Job,50\n1,Tom Lee,Job,50",
        "report,name,event,role\n1,Ann Lee,burglary,suspect\n1,Tom Lee,burglary,witness",
    ],
)
def test_a_table_of_mentions_keeps_its_rows_and_carried_columns(text):
    reports = read_reports(table(text))
    assert (len(reports.mentions), reports.carried[-1]) == (2, table(text).columns[-1])
    assert set(reports.terms) <= {"self"}


def test_people_side_by_side_under_one_header_are_refused():
    with pytest.raises(GnnErError, match="more than one column headed 'Forename'"):
        read_rows("Marriage date,Forename,Bride Surname,forename\n1790,Job,Lee,Ann", "report")


ACTS = """
    1,Marriage,1816,Groom,Job Lee
    1,,1816,Bride,Ann Hale
    1,,1816,mother of the groom,Ruth Lee
    1,,1816,bride's father,Tom Hale (deceased)
    2,Baptism,1817,child,Amos
    2,Baptism,1817,father,Job Lee
    2,Baptism,1817,godmother,Ruth Lee
"""


@pytest.mark.parametrize("headers", ["report,event,date,role,name", "Act ID,Event type,Date,Relationship,Name"])
@pytest.mark.parametrize("with_events", [True, False])
def test_roles_give_the_relations_of_a_long_table(headers, with_events):
    rows = table(headers + ACTS)
    mentions = read_reports(rows if with_events else rows.drop(rows.columns[1])).mentions
    assert mentions.select(*WHO, "sex", "living", "report_year").rows() == [
        ("self", "Job", "Lee", "M", None, 1816),
        ("wife", "Ann", "Hale", "F", None, 1816),
        ("mother", "Ruth", "Lee", "F", None, 1816),
        ("wife's father", "Tom", "Hale", "M", False, 1816),
        ("self", "Amos", "Lee", None, None, 1817),
        ("father", "Job", "Lee", "M", None, 1817),
        ("other" if "role" in headers else "godmother", "Ruth", "Lee", "F", None, 1817),
    ]
    assert mentions["+role"].str.to_lowercase().gather([0, 1, 4, 6]).to_list() == [
        "groom",
        "bride",
        "child",
        "godmother",
    ]


def test_a_long_registers_source_is_a_citation_unless_the_config_says_otherwise():
    text = """
        source,report,event,date,role,name,parish
        B1,1,burial,1790,deceased,Job,Ashby
        B1,2,burial,1790,deceased,Ann,Ashby
        B2,1,burial,1820,deceased,Tom,
    """
    found = read_rows(text, "source", "+source", "+event_place")
    assert found == [("B1: 1", "B1", "Ashby"), ("B1: 2", "B1", "Ashby"), ("B2: 1", "B2", None)]
    assert read_rows(text, "source", columns={"source": "source"}) == [("B1",), ("B1",), ("B2",)]


def test_kin_terms_under_role_need_no_event():
    assert read_rows("report,role\n1,Proband\n1,Mother\n1,child", "relation") == [("self",), ("mother",), ("child",)]


def test_an_informants_godmother_makes_no_baptism():
    reports = read_reports(table("report,relation\n1,self\n1,child\n1,godmother"))
    assert (reports.carried, reports.mentions["relation"].to_list()) == ([], ["self", "child", "godmother"])


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a.csv", "sep=,\n+INFO,a@example.org,x,SEQUENCED,{}\n#,CCC,A Clerk\nAsh,,\n"), ("NFKALE{}.CSV", "")],
)
@pytest.mark.parametrize(
    ("kind", "act", "people"),
    [
        ("BAPTISMS", ",3 May 1813,Ann,F,Job,Ruth,Lee,,Ash", [("self", "Ann"), ("father", "Job"), ("mother", "Ruth")]),
        ("MARRIAGES", "3 May 1813,Job,Lee,25,,,,,Ruth,Orme", [("self", "Job"), ("wife", "Ruth")]),
        ("BURIALS", "3 May 1813,Ruth,wife of,Job,,Lee,Lee,70", [("self", "Ruth"), ("husband", "Job")]),
    ],
)
def test_freereg_files_need_no_headers(tmp_path, name, opening, kind, act, people):
    path = tmp_path / name.format(kind[:2])
    path.write_text(opening.format(kind) + f"NFK,Aldeby,St Mary,1,{act}\n")
    mentions = read_reports(path).mentions
    assert mentions.select("relation", "first_name").rows() == people
    assert mentions.select("last_name", "report_date").row(0) == ("Lee", "3 MAY 1813")


def test_a_freereg_file_may_define_its_own_columns(tmp_path):
    opening = "+INFO,a@example.org,x,SEQUENCED,BAPTISMS\n#,DEF\nplace_name,father_forename,baptism_date,person_forename"
    (tmp_path / "a.csv").write_text(opening + "\nAsh,Job,3 May 1813,Ann\n")
    people = read_reports(tmp_path / "a.csv").mentions.select("relation", "first_name").rows()
    assert people == [("self", "Ann"), ("father", "Job")]


def test_a_spreadsheets_error_does_not_make_a_table_freereg(tmp_path):
    (tmp_path / "a.csv").write_text("note,report,relation,age,first_name\n#NAME?,a,self,40,Mary\nx,a,son,9,Job\n")
    assert read_reports(tmp_path / "a.csv").mentions["first_name"].to_list() == ["Mary", "Job"]

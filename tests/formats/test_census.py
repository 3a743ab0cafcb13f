"""The habits of census transcriptions, and IPUMS extracts."""

import pytest

from gnn_er.api.check import check
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.terms import parse_term
from tests.helpers import read_rows, table

pytestmark = pytest.mark.filterwarnings("error")


def column(text, name):
    return [value for (value,) in read_rows(text.replace(" / ", "\n"), name)]


def test_a_number_and_a_year_on_a_households_first_row_serve_all_its_rows():
    text = "Schedule No,Year,Relation\n1,1861,Head\n,,Wife\n,,Son\n2,1861,Head\n,,Dau"
    assert read_rows(text, "report", "report_year") == [("1", 1861)] * 3 + [("2", 1861)] * 2


def test_a_head_with_no_number_starts_a_household():
    with pytest.warns(GnnErWarning, match="row 3 and 1 more: a head with no number"):
        assert column("household,relation / 1,Head / ,Wife / ,Head / ,Son", "report") == ["1", "1", "1 (2)", "1 (2)"]


def test_a_number_that_was_only_forgotten_is_refused():
    with pytest.raises(GnnErError, match="row 3: 'household' is empty"):
        column("household,relation / 1,Head / 1,Wife / ,Son / 2,Head / 2,Wife", "report")


def test_a_blank_relation_on_the_first_row_is_the_head():
    text = "household,relation,name / 1,,Job / 1,Wife,Ann / 1,,Tom / 1,Son,Sam / 2,,Eve / 3,Head,Al / 3,Son,Bo"
    assert column(text, "relation") == ["head", "wife", None, "son", "head", "head", "son"]
    assert "it is the head" in check(table(text.replace(" / ", "\n"))).tables[0].columns["relation"]


@pytest.mark.parametrize(
    "rows", ["1,,Job / 1,Head,Ann / 1,Son,Tom", "1,,Job / 1,,Ann", "1,,Job / 1,Son,Al / 2,Wife,Ann / 2,Son,Bo"]
)
def test_other_blank_relations_stay_unknown(rows):
    assert column("household,relation,name / " + rows, "relation")[0] is None


@pytest.mark.parametrize("mark", ["do", "do.", "Do.", "ditto", '""""', "''", "〃", "idem"])
def test_a_ditto_mark_is_the_cell_above(mark):
    text = f"household,surname,born in\n1,Lee,Hull\n1,{mark},{mark}\n1,{mark},York\n2,{mark},{mark}"
    assert read_rows(text, "last_name", "+born in") == [("Lee", "Hull")] * 2 + [("Lee", "York")] * 2


def test_a_ditto_in_a_whole_name_is_the_surname_above():
    text = 'report,name\n1,"Van Dyke, Job"\n1,Mary Ann do\n1,Tom Ditto\n1,"do, Eve"\n1,Ana do Carmo'
    assert read_rows(text, "first_name", "last_name") == [
        *((name, "Van Dyke") for name in ("Job", "Mary", "Tom", "Eve")),
        ("Ana", "do Carmo"),
    ]


@pytest.mark.parametrize("mark", ["Do", "Ditto", "-----"])
def test_a_doubtful_mark_is_a_ditto_where_it_is_the_habit(mark):
    with pytest.warns(GnnErWarning, match="row 2 and 1 more: read as a ditto mark"):
        found = column(f"report,surname / 1,Lee / 1,{mark} / 2,Orme / 2,{mark}", "last_name")
    assert found == ["Lee", "Lee", "Orme", "Orme"]


@pytest.mark.parametrize(
    ("names", "surnames"),
    [
        ("1,Minh Do / 1,Lan Do / 2,Tam Vu / 2,Hoa Do", ["Do", "Do", "Vu", "Do"]),
        ("1,minh vu / 1,lan do / 1,hoa do", ["vu", "do", "do"]),
        ("1,Job Ditto / 1,Ann Ditto / 1,Tom Ditto", ["Ditto"] * 3),
        ("1,Job Lee / 1,Ann ----- / 1,Tom Lee", ["Lee", None, "Lee"]),
    ],
)
def test_real_and_unknown_surnames_are_no_dittos(names, surnames):
    assert column("report,name / " + names, "last_name") == surnames


def test_a_stray_mark_is_no_ditto():
    assert column("report,name / " + "1,Job Lee / " * 60 + "2,do", "last_name")[-1] is None


def test_an_interview_that_opens_with_an_unknown_relation_has_no_head():
    assert column("report,relation / 1, / 1,son / 2,self / 2,son", "relation")[0] is None
    assert column("family,report,relation / f,1, / f,1,son", "relation")[0] is None


def test_a_register_has_dittos_too():
    text = "Buried,Name,Abode\n1790,Job Lee,Mill End\ndo.,Ann Orme,do."
    assert read_rows(text, "report_year", "+residence") == [(1790, "Mill End")] * 2


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Daughterlaw, Daulaw, Dau in L, DIL", "daughter-in-law"),
        ("Ma-Law, Mthr in law", "mother-in-law"),
        ("Grandaughter, Grndau, Gd Daur, G.Dau", "granddaughter"),
        ("Stpson, Step Son", "stepson"),
        ("Servnt, Serv., Lodgr, Visitr, Nurse child", "other"),
        ("MGM", "mother's mother"),
    ],
)
def test_abbreviations_are_kin_terms(written, meant):
    assert {word: parse_term(word) for word in written.split(", ")} == dict.fromkeys(
        written.split(", "), parse_term(meant)
    )


def test_a_misspelt_term_is_read_and_named():
    with pytest.warns(GnnErWarning, match="row 1: relation read as a misspelling of 'daughter in law'"):
        reports = read_reports(table("report,relation\n1,Daugther in law"))
    assert list(reports.terms.values()) == [parse_term("daughter-in-law")]
    with pytest.warns(GnnErWarning, match="unknown relation"):
        read_reports(table("report,relation\n1,Mister"))


@pytest.mark.parametrize(("header", "one", "other"), [("year", "1861", "1871"), ("Parish", "Ashby", "Hull")])
def test_numbers_may_restart_each_year_or_district(header, one, other):
    text = f"{header},household,relation / {one},1,Head / {one},1,Son / {one},2,Head / {other},1,Head / {other},1,Son"
    assert column(text, "report") == [f"{one}/1", f"{one}/1", "2", f"{other}/1", f"{other}/1"]


def test_households_with_no_relations_restart_by_year_but_an_interview_may_span_two():
    assert column("year,household / 1861,1 / 1871,1", "report") == ["1861/1", "1871/1"]
    assert column("year,report,relation / 2020,1,self / 2021,1,son", "report") == ["1", "1"]


def test_a_number_that_comes_back_with_a_head_is_a_new_household():
    with pytest.warns(GnnErWarning, match="row 4: a number came back"):
        found = column("household,relation / 1,Head / 1,Son / 2,Head / 1,Head / 1,Wife", "report")
    assert found == ["1", "1", "2", "1 (2)", "1 (2)"]


def test_a_household_with_two_heads_from_two_parishes_stays_one():
    assert set(column("household,relation,parish / 1,Head,A / 1,Head,B / 1,Son,C / 1,Son,D", "report")) == {"1"}


def test_an_age_may_have_its_unit_beside_it():
    assert column("household,age,age_unit / 1,6,m / 1,6,y / 1,6,", "age") == [0.5, 6, 6]


IPUMS = """
    YEAR,SERIAL,PERNUM,RELATE,RELATED,SEX,AGE,MOMLOC,POPLOC,SPLOC,NAMEFRST,NAMELAST
    1900,7,1,1,101,1,40,0,0,2,JOB,LEE
    1900,7,2,2,201,2,999,0,0,1,ANN,LEE
    1900,7,3,3,303,2,19,2,1,0,EVE,ORME
    1900,7,4,9,901,1,0,3,0,0,TOM,ORME
    1900,7,5,10,1031,1,9,0,0,0,SAM,LEE
    1910,7,1,1,101,1,50,0,0,0,AL,HALE
"""


def test_an_ipums_extract_has_its_codes_and_pointers_read():
    reports = read_reports(table(IPUMS))
    assert reports.mentions.select("mention", "source", "relation", "first_name", "age").rows() == [
        ("1900/7/1", "1900", "head", "JOB", 40),
        ("1900/7/2", "1900", "spouse", "ANN", None),
        ("1900/7/3", "1900", "stepchild", "EVE", 19),
        ("1900/7/4", "1900", "grandchild", "TOM", 0),
        ("1900/7/5", "1900", "nephew or niece", "SAM", 9),
        ("1910/7/1", "1910", "head", "AL", 50),
    ]
    assert {(one[-1], tie, other[-1]) for one, tie, other in reports.relations.rows()} == {
        ("3", "mother", "2"),
        ("4", "mother", "3"),
        ("1", "spouse", "2"),
        ("2", "spouse", "1"),
    }


@pytest.mark.parametrize(
    ("rows", "relations"),
    [
        ("RELATE / 1,01 / 1,04 / 1,12", ["head", "child-in-law", "other"]),
        ("RELATE / 1,0101 / 1,0202 / 1,1242", ["head", "spouse", "foster child"]),
        ("RELATED / 1,1000 / 1,2000 / 1,4100", ["head", "spouse", "grandchild"]),
        ("RELATE / 1,101 / 1,1117 / 1,9100", ["head", "partner", None]),
        ("RELATED / 1,1000 / 1,3300 / 1,4220 / 1,4900", ["head", "stepchild", "parent-in-law", "other relative"]),
        ("relate / 1,Same sex spouse / 1,Other relatives / 1,NIU", ["spouse", "other relative", None]),
        ("relate / 1,Head/Householder / 1,Child-in-law / 1,Other non-relatives", ["head", "child-in-law", "other"]),
    ],
    ids=["usa", "cps", "international", "cps partners", "international detail", "cps labels", "labels"],
)
def test_each_ipums_collection_has_its_own_codes(rows, relations):
    assert column("SERIAL," + rows, "relation") == relations


@pytest.mark.parametrize(("header", "value"), [("CNTRY", 826), ("COUNTRY", 826), ("SAMPLE", 826190101)])
def test_a_country_marks_the_international_codes(header, value):
    rows = "".join(f" / {value},1,{code}" for code in (1, 4, 5, 9.0))
    assert column(f"{header},SERIAL,RELATE{rows}", "relation") == ["head", "other relative", "other", None]


@pytest.mark.parametrize(
    ("code", "label", "choices"),
    [
        (4200, "Parent/parent-in-law", ["parent", "parent-in-law"]),
        (3500, "Child/child-in-law/grandchild", ["child", "child-in-law", "grandchild"]),
        (4110, "Grandchild or great grandchild", ["grandchild", "great-grandchild"]),
    ],
)
def test_a_code_or_label_for_several_kinds_of_kin_is_any_of_them(code, label, choices):
    terms = read_reports(table(f"SERIAL,RELATED\n1,{code}\n2,{label}")).terms.values()
    paths = [parse_term(choice)[0][0] for choice in choices]
    assert {tuple(path for path, _ in term) for term in terms} == {tuple(paths)}


@pytest.mark.parametrize(
    ("code", "tie"), [(301, "mother"), (303, "mother"), (302, "adoptive mother"), (1242, "foster mother")]
)
def test_the_wife_did_not_bear_an_adopted_or_foster_child(code, tie):
    reports = read_reports(
        table(f"HISTID,SERIAL,PERNUM,RELATED,MOMLOC\na,1,1,101,4\nb,1,2,201,0\nc,1,3,{code},2\nd,1,4,502,0")
    )
    assert set(reports.relations.rows()) == {("c", tie, "b"), ("a", "stepmother", "d")}


def test_a_stepmother_and_a_pointer_to_nobody():
    with pytest.warns(GnnErWarning, match="row 3: MOMLOC points at nobody"):
        reports = read_reports(table("histid,serialp,pernum,MOMLOC,STEPMOM\na,1,1,0,0\nb,1,2,1,1\nc,1,3,9,0"))
    assert reports.relations.rows() == [("b", "stepmother", "a")]


def test_serial_numbers_restart_in_each_month_of_the_cps():
    reports = read_reports(table("YEAR,MONTH,SERIAL,PERNUM,MOMLOC2\n2020,3,1,1,0\n2020,3,1,2,1\n2020,4,1,1,0"))
    assert reports.mentions["source"].to_list() == ["2020-3", "2020-3", "2020-4"]
    assert reports.relations.rows() == [("2020-3/1/2", "stepmother", "2020-3/1/1")]


def test_the_printed_form_has_a_column_of_ages_for_each_sex():
    text = "No. of Schedule,Name and Surname,Age of Males,Age of Females\n1,Job Lee,40,-\n1,Ann Lee,,4"
    assert read_rows(text, "report", "first_name", "sex", "age") == [("1", "Job", "M", 40), ("1", "Ann", "F", 4)]


@pytest.mark.parametrize("header", ["Family", "Family number"])
def test_beside_a_dwelling_the_number_of_a_family_is_the_household(header):
    text = f"Dwelling,{header},Relation\n1,1,Head\n,,Wife\n,2,Head\n2,3,Head"
    assert read_rows(text, "family", "report") == [(None, "1"), (None, "1"), (None, "2"), (None, "3")]


def test_a_clerks_initials_are_read_with_a_warning():
    with pytest.warns(GnnErWarning, match="or as short for it"):
        terms = read_reports(table("report,relation\n1,W\n1,G.D.\n1,M-in-L")).terms
    assert terms == {"w": parse_term("wife"), "g.d": parse_term("granddaughter"), "m-in-l": parse_term("mother-in-law")}


def test_a_ditto_may_stand_for_part_of_a_place():
    text = 'report,Where born\n1,"Kent, Ash"\n1,do do\n1,"Do, Deal"\n1,do'
    assert read_rows(text, "+Where born") == [("Kent, Ash",), ("Kent, Ash",), ("Kent, Deal",), ("Kent, Deal",)]


def test_ditto_marks_that_were_typed_by_hand_open_no_quotation(tmp_path):
    (tmp_path / "c.csv").write_text('report,name,abode\n1,Job Lee,"Ash, Kent"\n1,Ann ","\n1,Tom Roe,"\n')
    rows = read_reports(tmp_path / "c.csv").mentions.select("last_name", "+abode").rows()
    assert rows == [("Lee", "Ash, Kent"), ("Lee", "Ash, Kent"), ("Roe", "Ash, Kent")]


@pytest.mark.parametrize(("ids", "row"), [("Bill bill bill", 1), ("12 12 １２ 12 12", 3), ("al bill bill bill.", 4)])
def test_a_slip_in_a_reports_id_is_warned_of(ids, row):
    with pytest.warns(GnnErWarning, match=f"row {row}: a report id that is nearly another"):
        read_reports(table("report\n" + ids.replace(" ", "\n")))


@pytest.mark.parametrize("header", ["Rel", "Relative", "Family member", "Relation to Head of House", "Rel. to proband"])
def test_the_relation_is_found_under_a_short_header(header):
    text = f"Sched No,{header},Forename / 1,Head,Job / ,Wife,Ann / 2,Head,Al"
    assert column(text, "relation") == ["head", "wife", "head"]


def test_a_short_header_over_other_words_is_no_relation():
    assert column("household,Rel,name / 1,Baptist,Job / 1,Baptist,Ann", "+Rel") == ["Baptist"] * 2


def test_kin_terms_are_not_taken_for_the_names_of_relatives():
    with pytest.raises(GnnErError, match="no 'report' column"):
        column("Visit,Rel,Forename / 1,Head,Job / 1,Wife,Ann", "first_name")


def test_a_head_may_be_blank_where_the_same_number_has_a_head_in_another_district():
    text = "ED,household,relation / 4,1, / ,,Wife / ,2, / ,,Son / 5,1,Head / ,,Wife"
    assert column(text, "report") == ["4/1", "4/1", "2", "2", "5/1", "5/1"]


def test_an_extract_with_an_empty_sample_is_refused():
    with pytest.raises(GnnErError, match="row 1: 'SAMPLE' is empty"):
        column("SAMPLE,SERIAL,PERNUM,MOMLOC / ,1,1,2 / 188001,1,2,0", "source")


def test_an_extracts_code_for_unknown_may_have_been_formatted():
    assert column('SERIAL,PERNUM,BIRTHYR / 1,1,"9,999" / 1,2,9999.0 / 1,3,1840', "birth_year") == [None, None, 1840]

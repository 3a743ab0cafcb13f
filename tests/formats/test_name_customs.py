import polars as pl
import pytest

from gnn_er.formats.read import read_reports
from tests.helpers import gedcom_file, profiles_of, read_rows, table

NAME = "first_name", "middle_name", "last_name"


def test_the_word_that_kin_share_is_the_surname_in_their_family_alone():
    rows = read_rows(
        """
        family,report,relation,name
        a,1,self,Seo Min Jun
        a,1,father,Seo Dong Ha
        a,1,mother,Baek Eun
        a,1,sister,Seo Yu Na
        a,2,self,"Seo, Yu Na"
        b,1,self,Maria Luz Rey
        b,1,mother,Maria Sol Paz
        b,1,sister,Maria Eva Gil
        """,
        *NAME,
    )
    assert rows[:4] == [
        ("Min Jun", None, "Seo"),
        ("Dong Ha", None, "Seo"),
        ("Eun", None, "Baek"),
        ("Yu Na", None, "Seo"),
    ]
    assert rows[4:6] == [("Yu", "Na", "Seo"), ("Maria", "Luz", "Rey")]


def test_strangers_who_share_a_first_word_do_not_turn_names_round():
    rows = read_rows("report,name\n1,Wolfhart Amsel\n1,Wolfhart Beck\n1,Wolfhart Dorn", *NAME)
    assert rows[0] == ("Wolfhart", None, "Amsel")


@pytest.mark.parametrize(
    ("name", "given", "surname"),
    [("林美华", "美华", "林"), ("王芳", "芳", "王"), ("欧阳修", "修", "欧阳"), ("山田花子", "花子", "山田"),
     ("김민준", "민준", "김"), ("佐々木 健", "健", "佐々木")],
)  # fmt: skip
def test_a_name_in_an_east_asian_script_starts_with_its_surname(name, given, surname):
    assert read_rows(f"report,name\n1,{name}\n2,Ann Lee", *NAME) == [(given, None, surname), ("Ann", None, "Lee")]


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("Mrs. John Ashby", (None, "Mrs. John", None, "F")),
        ("Mrs Elmer T. Ashby", (None, "Mrs. Elmer T.", None, "F")),  # a man of the family is called so
        ("Mrs. John (Harriet) Ashby", ("Harriet", "Mrs. John", None, "F")),
        ("Mrs. John Ashby (Harriet Cole)", ("Harriet", "Mrs. John", "Cole", "F")),
        ('"Ashby, Mrs. John"', (None, "Mrs. John", None, "F")),
        ("Mrs. Edna Ashby", ("Edna", None, None, "F")),
        ("Mrs. Jean Ashby", ("Jean", None, None, "F")),
        ("Mr. John Ashby", ("John", None, None, "M")),
        ("Miss Ashby", (None, None, None, "F")),
        ("Dr. John Ashby", ("John", None, None, None)),
    ],
)
def test_a_title_gives_a_sex_and_a_wife_is_not_her_husband(name, wanted):
    rows = read_rows(f"report,name,sex\n1,{name},\n2,Elmer Ashby,M", "first_name", "nickname", "maiden_name", "sex")
    assert rows == [wanted, ("Elmer", None, None, "M")]


def test_a_title_is_read_from_its_own_column_and_from_a_tree(tmp_path):
    assert read_rows("report,title,first_name\n1,Mrs,John", "first_name", "sex") == [(None, "F")]
    gedcom_file(tmp_path / "a.ged", "I1 Mrs. John /Ashby/ F", "I2 Mrs. Edna /Ashby/ F")
    mentions = read_reports(tmp_path / "a.ged").mentions
    assert mentions.select("first_name", "nickname").rows() == [(None, "Mrs. John"), ("Edna", None)]


def test_the_name_that_a_wife_goes_by_is_evidence_of_her_husband():
    profiles = profiles_of(table("report,name\n1,Mrs. John Ashby"))
    assert profiles.words["first"][0] == 0
    assert profiles.vocabulary.words[profiles.kin_words["spouse"][0]] == "john"


def test_an_id_that_is_made_from_a_row_does_not_depend_on_the_other_rows():
    rows = table("report,relation,name\n1,self,Seo Min Jun\n1,father,Seo Dong Ha\n1,sister,Seo Yu Na")
    assert read_reports(rows).mentions["mention"][0] == read_reports(rows[:1]).mentions["mention"][0]


def births(*dates):
    return pl.DataFrame({"report": "1", "first_name": list("ABCDEFGHIJKLMNOP"[: len(dates)]), "birth_date": dates})


@pytest.mark.parametrize(("filler", "count"), [("1900-01-01", 3), ("1970-01-01", 4), ("1955-06-30", 10)])
def test_a_date_that_too_many_share_is_a_filler(filler, count):
    with pytest.warns(UserWarning, match="filler"):
        mentions = read_reports(births(*[filler] * count, "1902-04-17")).mentions
    assert mentions["birth_year"].to_list() == [None] * count + [1902]
    assert mentions["birth_date"].count() == 1


@pytest.mark.parametrize(
    "dates", [["1900-01-01"] * 2, ["1955-06-30"] * 3, ["1900-01-01"] * 4 + ["1902-01-01"] * 2], ids=str
)
def test_twins_triplets_and_years_that_are_written_as_new_years_day_are_no_fillers(dates):
    assert read_reports(births(*dates)).mentions["birth_year"].count() == len(dates)

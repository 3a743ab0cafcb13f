"""The events, couples and mentions of a result, and the ages and dates that its people get."""

import polars as pl
import pytest

import gnn_er
from tests.formats.gedcom.helpers import tree
from tests.helpers import table

INTERVIEW = table("""
    report,mention,report_date,relation,name,age,vital_status,death_year,occupation
    helen,a,2024-03-01,self,Helen Brandt,79,alive,,nurse
    helen,b,2024-03-01,mother,Rose Keller,50,dead,,
    helen,c,2024-03-01,father,Otto Keller,70,dead,1990,
    helen,d,2024-03-01,brother,Karl Keller,60s,alive,,
""")
REGISTER = table("""
    report,mention,event,report_date,event_place,role,name,age
    1,a,marriage,4 Jun 1816,Elton,groom,Amos Lee,
    1,b,marriage,,,bride,Ann Orme,
    2,c,baptism,9 May 1817,Elton,child,Ruth Lee,
    2,d,baptism,,,father,Amos Lee,
    2,e,baptism,,,mother,Ann Lee,
    2,f,baptism,,,godmother,Edith Hale,
    3,g,burial,3 Jan 1850,Ashby,deceased,Amos Lee,60
""")
SAME = pl.DataFrame({"left": ["a", "a", "b"], "right": ["d", "g", "e"], "decision": "same"})


@pytest.fixture(scope="module")
def interview():
    return gnn_er.predict(INTERVIEW)


@pytest.fixture(scope="module")
def register(tmp_path_factory):
    out = tmp_path_factory.mktemp("register")
    return gnn_er.predict(REGISTER, decisions=SAME, out=out), out


def test_an_age_gives_a_birth_only_if_it_is_known_when_it_was_reached(interview):
    assert interview.people.select("age", "rough_age", "birth_date", "inferred").rows() == [
        (79, None, "ABT 1945", "birth_date"),
        (50, None, None, None),
        (70, None, "ABT 1920", "birth_date"),
        (None, "60s", "BET 1954 AND 1964", "birth_date"),
    ]


def test_an_interview_is_no_census_and_dates_no_occupation(interview):
    events = interview.table("events").filter(person="p:a")
    assert events.select("event", "date", "value", "inferred").rows() == [
        ("birth", "ABT 1945", None, True),
        ("occupation", None, "nurse", False),
    ]


def test_a_household_is_a_census_and_a_placeholder_is_no_fact():
    rows = table("""
        household,year,relation,name,address,occupation,birth place,birth country,death place
        7,1881,head,Amos Lee,Mill Lane,unknown,?,England,n/a
    """)
    assert gnn_er.predict(rows).table("events").select("event", "date", "place").rows() == [
        ("birth", None, "England"),
        ("census", "1881", "Mill Lane"),
    ]


def test_the_mentions_are_as_they_were_read(interview):
    assert interview.table("mentions").select(
        "mention", "person", "age", "rough_age", "birth_year", "occupation"
    ).rows() == [
        ("a", "p:a", 79, None, None, "nurse"),
        ("b", "p:b", 50, None, None, None),
        ("c", "p:c", 70, None, None, None),
        ("d", "p:d", None, "60s", None, None),
    ]


def test_a_burial_gives_the_year_of_death(register):
    amos = register[0].people.select("death_date", "death_year", "birth_year", "inferred").row(0)
    assert amos == ("ABT 3 JAN 1850", 1850, 1790, "birth_date; death_date")


def test_a_register_s_acts_are_events_of_the_people_in_them(register):
    assert register[0].table("events").select("person", "event", "date", "place", "other", "report").rows() == [
        ("p:a", "birth", "ABT 1790", None, None, "3"),
        ("p:a", "marriage", "4 JUN 1816", "Elton", "p:b", "1"),
        ("p:a", "death", None, None, None, "3"),
        ("p:a", "burial", "3 JAN 1850", "Ashby", None, "3"),
        ("p:b", "marriage", "4 JUN 1816", "Elton", "p:a", "1"),
        ("p:c", "baptism", "9 MAY 1817", "Elton", None, "2"),
        ("p:f", "godparent", "9 MAY 1817", "Elton", "p:c", "2"),
    ]


def test_a_couple_has_its_marriage_and_its_number_of_children(register):
    couples = register[0].table("couples").select("person", "spouse", "marriage_date", "marriage_place", "children")
    assert couples.rows() == [("p:a", "p:b", "4 JUN 1816", "Elton", 1)]


@pytest.mark.parametrize("name", ["mentions", "events", "couples", "conflicts"])
def test_a_stored_result_gives_the_same_tables(register, name):
    held, out = register
    assert gnn_er.open_result(out).table(name).equals(held.table(name))


def test_accounts_of_one_event_in_two_trees_are_one_row(tmp_path):
    for name, lines in (("a", "2 DATE ABT 1850|2 PLAC Lewes, Sussex"), ("b", "2 DATE 3 Mar 1851|1 EVEN|2 TYPE Voyage")):
        (tmp_path / f"{name}.ged").write_text(tree(f"I1 INDI|1 _UID 7|1 BIRT|{lines}"))
    events = gnn_er.predict([tmp_path / "a.ged", tmp_path / "b.ged"]).table("events")
    assert events.select("event", "date", "year", "place", "value", "report").rows() == [
        ("birth", "3 MAR 1851", 1851, "Lewes, Sussex", None, "a; b"),
        ("event", None, None, None, "Voyage", "b"),
    ]


@pytest.mark.parametrize("header", ["record", "group", "value", "variable", "number", "act", "inferred", "^a.*$", "*"])
def test_a_column_of_any_name_is_carried(tmp_path, header):
    rows = INTERVIEW.with_columns(pl.Series(header, ["x", None, None, "y"]))
    result, carried = gnn_er.predict(rows, out=tmp_path), header + " (carried)" * (header == "inferred")
    assert result.people.get_column(carried).to_list() == ["x [helen]", None, None, "y [helen]"]
    assert result.table("mentions").get_column(header).to_list() == ["x", None, None, "y"]
    assert f"1 NOTE {carried}: y [helen]" in (tmp_path / "tree.ged").read_text()


def test_an_unknown_table_is_refused_with_the_names_of_the_others(interview):
    with pytest.raises(gnn_er.GnnErError, match=r"no table 'weddings'; it has .*events, couples"):
        interview.table("weddings")

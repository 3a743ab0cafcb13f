import io
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.kinship import GENERIC, SELF
from gnn_er.records.reports import MENTION_SCHEMA
from gnn_er.records.tables import Tables

pytestmark = pytest.mark.filterwarnings("error")

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/reports.csv"


def table(text):
    """Rows are parted by " / "."""
    return pl.read_csv(io.StringIO(text.replace(" / ", "\n")), infer_schema=False)


def cleaned(text, *columns, **options):
    return read_reports(table(text), ReadOptions(**options)).mentions.select(columns).rows()


THREE = table("report,mention / a,1 / a,2 / b,3")


def test_the_example_has_our_schema_and_then_its_own_columns():
    reports = read_reports(EXAMPLE)
    assert reports.mentions.schema == pl.Schema(MENTION_SCHEMA | {"+diagnosis": pl.String})
    assert {"first_name", "report_year", "person"} <= reports.given <= set(MENTION_SCHEMA) - {"birth_year", "source"}
    kwame = reports.mentions.filter(mention="b7")
    assert kwame.select("source", "age", "birth_year", "birth_slack").row(0) == ("bill", 65, 1959, 5)
    assert read_reports(reports) is reports


def test_a_long_table_reads_as_its_rows_do_in_a_short_one():
    short = pl.read_csv(EXAMPLE, infer_schema=False).drop("mention")
    long = pl.concat([short.with_columns(pl.col("family") + "x" * k) for k in range(30)])
    assert_frame_equal(read_reports(long).mentions.head(len(short)), read_reports(short).mentions)


def test_derived_ids_are_unique_and_ignore_row_order_labels_and_carried_columns():
    rows = table(
        "family,report,relation,person,note / f,1,son,a,x / f,1,son,b,x / f,1,son,c,w / f,1,wife,d, / g,1,wife,e,"
    )

    def ids(frame):
        return dict(read_reports(frame).mentions.select("person", "mention").rows())

    assert len(set(ids(rows).values())) == 5
    assert ids(rows.reverse()) == ids(rows)
    assert ids(rows[3]) == {"d": ids(rows)["d"]}
    assert set(read_reports(rows.drop("person", "note")).mentions["mention"]) == set(ids(rows).values())


def test_household_1_of_two_files_is_two_reports():
    with pytest.warns(GnnErWarning, match="same report id occurs in several files"):
        mentions = read_reports([table("report,name / 1,Ann")] * 2).mentions
    assert mentions["source"].n_unique() == mentions["mention"].n_unique() == 2


def test_a_report_named_like_a_source_stays_out_of_it():
    with pytest.warns(GnnErWarning, match="row 2: no source"):
        assert cleaned("source,report / 1881,7 / ,1881", "source") == [("1881",), ("report 1881",)]


def test_reports_already_read_can_be_joined_by_more():
    reports = read_reports([read_reports(EXAMPLE), table("report,mention,relation,town / x,x1,hijo,Vic")])
    assert (len(reports.mentions), reports.carried) == (27, ["diagnosis", "town"])
    assert {"hijo", "mom"} <= reports.terms.keys()


def test_unknown_relations_are_generic_and_warned_of_once():
    rows = table("report,relation / 1,Head / 1,Wizard / 1,lodger / 1,druid / 1,Wizard / 1,?")
    with pytest.warns(GnnErWarning, match="row 2 and 2 more: unknown relation.*: 'Wizard', 'druid'$") as caught:
        reports = read_reports(rows)
    assert len(caught) == 1
    assert reports.terms == {"head": SELF, "wizard": GENERIC, "lodger": GENERIC, "druid": GENERIC}
    assert reports.mentions["relation"][-1] is None


def test_the_config_maps_headers_and_words():
    options = {"columns": {"Famiglia": "report", "source": "carried"}, "terms": {"nonna": "grandmother"}}
    found = cleaned("famiglia,relation,source / 1,Nonna,diary", "report", "sex", "+source", **options)
    assert found == [("1", "F", "diary")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"a": "surname"}}, "choose from .*last_name"),
        ({"terms": {"nonna": "wizard"}}, "not a relation that we know"),
        ({"date_order": "ydm"}, "must be dmy or mdy"),
    ],
)
def test_options_that_mean_nothing_are_refused(options, message):
    with pytest.raises(GnnErError, match=message):
        read_reports(THREE, ReadOptions(**options))


def test_our_own_header_outranks_a_synonym_which_is_then_carried():
    assert cleaned("household,report,Gender,DOB / 9,1,male,1950", "report", "+household", "sex") == [("1", "9", "M")]


@pytest.mark.parametrize(
    "text",
    [
        "report,name,surname / 1,Rosa Maria,Ibarra",
        "report,Prénom,Nom / 1,Rosa Maria,Ibarra",
        "report,name,first_name,last_name / 1,Ibarra Rosa Maria,Rosa Maria,Ibarra",
    ],
)
def test_a_name_column_is_read_in_the_light_of_its_neighbours(text):
    assert cleaned(text, "first_name", "middle_name", "last_name") == [("Rosa Maria", None, "Ibarra")]


def test_sex_is_the_stated_one_or_else_implied():
    mentions = table("report,mention,relation,sex / a,1,self, / a,2,son,F / a,3,son, / a,4,, / a,5,,")
    relations = table("mention,relation,relative / 2,mother,1 / 3,mother,1 / 4,father,1 / 1,spouse,4 / 1,sister,3")
    assert read_reports(Tables(mentions, relations)).mentions["sex"].to_list() == ["F", "F", "M", None, None]


@pytest.mark.parametrize("codes", ["MF", "12", "HM", "VH", "HD", "MW", "MV", "VM", "01", "10"])
def test_sex_codes_are_read_from_the_whole_column(codes):
    text = "report,relation,sex / 1,self,{0} / 1,wife,{1} / 1,child,{0} / 1,child,{1}".format(*codes)
    assert cleaned(text, "sex") == [("M",), ("F",), ("M",), ("F",)]


def test_sex_codes_that_nothing_explains_are_not_guessed():
    with pytest.warns(GnnErWarning, match="sex not understood"):
        assert cleaned("report,sex / 1,0 / 1,1", "sex") == [(None,), (None,)]


def test_a_death_date_or_a_word_for_it_means_not_living():
    found = cleaned("report,died / 1,abt 1900 / 1,yes / 1,alive / 1,?", "living", "death_year", "death_date")
    assert found == [(False, 1900, "ABT 1900"), (False, None, None), (True, None, None), (None, None, None)]
    assert cleaned("report,Deceased / 1,Y / 1,N", "living") == [(False,), (True,)]


def test_a_birth_may_come_in_three_columns():
    found = cleaned("report,Birth Year,Birth Month,Birth Day / 1,1950,Mar,4", "birth_year", "birth_month", "birth_day")
    assert found == [(1950, 3, 4)]
    assert cleaned("report,Birthday / 1,1950-03-04", "birth_date") == [("4 MAR 1950",)]


def test_day_and_month_follow_the_config_or_the_files_other_dates_or_are_left_out():
    assert cleaned("report,dob / 1,03/04/1950", "birth_date", date_order="mdy") == [("4 MAR 1950",)]
    with pytest.warns(GnnErWarning, match="row 1: day and month .* read as dmy"):
        assert cleaned("report,dob / 1,03/04/1950 / 1,25/12/1950", "birth_date")[0] == ("3 APR 1950",)
    with pytest.warns(GnnErWarning, match="only the year is used"):
        assert cleaned("report,dob / 1,03/04/1950 / 1,25/12/1950 / 1,12/25/1950", "birth_date")[0] == ("1950",)


def test_one_swapped_date_does_not_cost_the_others_their_day_and_month():
    dates = " / ".join(f"1,03/{day}/1950" for day in range(13, 30))
    with pytest.warns(GnnErWarning) as caught:
        found = cleaned(f"report,dob / 1,05/08/1988 / 1,25/12/1950 / {dates}", "birth_date")
    assert found[:3] == [("8 MAY 1988",), ("25 DEC 1950",), ("13 MAR 1950",)]
    assert "row 2: day and month are swapped" in str(caught[-1].message)


def test_a_spreadsheets_day_numbers_are_dates():
    with pytest.warns(GnnErWarning, match="row 1 and 2 more: birth_date read as a spreadsheet's day numbers"):
        found = cleaned("report,dob / 1,29254 / 1,19215.0 / 1,3654 / 1,1950 / 1,9999", "birth_date")
    assert found == [("3 FEB 1980",), ("9 AUG 1952",), ("1 JAN 1910",), ("1950",), (None,)]
    with pytest.warns(GnnErWarning, match="not understood"):
        assert cleaned("report,born / 1,19500 / 1,1951 / 1,1952", "birth_date")[0] == (None,)


def test_two_headers_for_one_column_fill_each_others_gaps():
    reports = read_reports(table("report,Forename,First name / 1,Ann, / 1,,Tom"))
    assert (reports.mentions["first_name"].to_list(), reports.carried) == (["Ann", "Tom"], [])
    columns = {"mine": "age", "theirs": "age"}
    with pytest.warns(GnnErWarning, match="row 2: 'theirs' differs from the other column for age"):
        assert cleaned("report,mine,theirs / 1,,4 / 1,5,6", "age", "+theirs", columns=columns) == [(4, "4"), (5, "6")]


def test_a_second_header_that_disagrees_is_only_carried():
    with pytest.warns(GnnErWarning, match="row 2: 'Born' may mean birth_date too"):
        assert cleaned("report,DOB,Born / 1,1950,Hull / 1,,York", "birth_year", "+Born")[1] == (None, "York")


def test_a_family_id_typed_in_two_ways_is_one_family():
    with pytest.warns(GnnErWarning, match="row 2: a family id differs .* read as that one: 'OSEI., not Osei'"):
        found = cleaned("family,report / Osei,1 / OSEI.,2 / 1-11,1 / 11-1,1 / ,", "family")
    assert found == [("Osei",), ("Osei",), ("1-11",), ("11-1",)]
    with pytest.warns(GnnErWarning, match="read as that one"):
        assert set(cleaned("family,report / ab,1 / ab,2 / \uff41\uff42,3", "family")) == {("ab",)}


def test_families_with_like_ids_and_an_informant_each_in_report_1_stay_apart():
    with pytest.warns(GnnErWarning, match="so it is kept"):
        assert cleaned("family,report,relation / 1a,1,self / 1A,1,self", "family") == [("1a",), ("1A",)]


def test_an_unreadable_value_is_missing_and_named():
    with pytest.warns(GnnErWarning, match="row 2: age not understood, and read as missing: 'old'"):
        assert cleaned("report,age / 1,4 / 1,old", "age") == [(4,), (None,)]


def test_a_label_of_na_is_no_label():
    assert cleaned("report,person / 1,NA / 2,NA / 3,Na", "person") == [(None,), (None,), ("Na",)]


def test_a_repeated_id_is_an_error_that_names_both_rows():
    with pytest.raises(GnnErError, match=r"row 3: the mention id '1' is repeated from the input, row 1"):
        read_reports(table("report,mention / a,1 / a,2 / b,1"))


def test_one_stray_id_in_a_large_table_is_renamed_unless_something_refers_to_ids():
    ids = list(map(str, range(400)))
    rows = pl.DataFrame({"report": ["z", *ids], "mention": ["7", *ids]})
    with pytest.warns(GnnErWarning, match="were renamed"):
        assert read_reports(rows).mentions["mention"].to_list() == ["7@z", *ids]
    with pytest.raises(GnnErError, match="is repeated"):
        read_reports(Tables(rows, table("mention,relation,relative / 1,son,2")))


def test_pairs_keep_numbers_and_lose_exact_repeats():
    pairs = table('right,left,score,note,match / 3,1,"0,5",seen,yes / 1,3,0.5,,1 / 3,2,NA,,')
    with pytest.warns(GnnErWarning, match="only numbers are read from pairs, and not 'note'"):
        found = read_reports(Tables(THREE, pairs=pairs)).pairs
    assert found.schema == pl.Schema({"left": pl.String, "right": pl.String, "match": pl.Boolean, "score": pl.Float32})
    assert found.rows() == [("1", "3", True, 0.5), ("2", "3", None, None)]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("mention,relation,relative / 1,son,2 / 1,son,9", "row 2: relative '9' is not the id of any mention"),
        ("mention,relation,relative / 1,,2", "row 1: 'relation' is empty"),
        ("left,right / 1,3 / 8,3", "row 2: left '8' is not the id of any mention"),
        ("left,right / 1,1", "row 1: the mention '1' is paired with itself"),
        ("left,right,match / 1,3,1 / 2,3,0 / 3,1,0", "row 3: the pair '1', '3' has other values at input 2, row 1"),
        ("left,right,match / 1,3,maybe", "row 1: 'match' is 'maybe', but must be 0, 1 or empty"),
        ("left,right,match / 1,3,-1", "'match' is '-1'"),
        ("left,right,score / 1,3,0.5 / 2,3,high", "row 2: 'score' is 'high', but must be a number"),
    ],
)
def test_faults_in_relations_and_pairs_name_their_row(other, message):
    with pytest.raises(GnnErError, match=message):
        read_reports([THREE, table(other)])


def test_nobody_is_their_own_relative():
    with pytest.warns(GnnErWarning, match="row 1: a relation of someone to themselves"):
        reports = read_reports([THREE, table("mention,relation,relative / 1,son,1 / 1,Son,2 / 1,son,2")])
    assert reports.relations.rows() == [("1", "son", "2")]


def test_an_informant_with_thousands_of_kin_is_refused_but_a_barracks_is_not():
    def report(relation):
        return pl.DataFrame({"report": "1", "mention": range(2001), "relation": relation})

    assert len(read_reports(report("lodger")).mentions) == 2001
    with pytest.raises(GnnErError, match="'1' lists 2,001 kin of its informant; the limit is 2,000"):
        read_reports(report("cousin"))


@pytest.mark.parametrize(
    ("name", "sizes"), [("census", (8866, 0, 0)), ("wikidata", (1599, 5416, 24333)), ("hepth", (9877, 51946, 0))]
)
def test_real_data_reads_without_a_warning(name, sizes):
    folder = ROOT.parent / "shared/data" / name
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout")
    reports = read_reports(folder)
    assert (len(reports.mentions), len(reports.relations), len(reports.pairs)) == sizes


def test_a_small_number_among_day_numbers_is_a_day_of_1901():
    with pytest.warns(GnnErWarning, match="day numbers"):
        mentions = read_reports(table("report,born / 1,500 / 1,29254 / 1,18264 / 1,1.950E+03")).mentions
    assert mentions["birth_date"].to_list() == ["14 MAY 1901", "3 FEB 1980", "1 JAN 1950", "1950"]


@pytest.mark.parametrize("given_names", ["first_name", "name"])
def test_the_names_of_a_long_table_are_read_as_those_of_a_short_one(given_names):
    rows = [("Mary Ann", "Lee"), ("Dr Ann", "Lee nee Hall"), ("not known", "Lee Jr"), (" Zoë ", "?"), ("Al", None)]
    short = pl.DataFrame(rows, [given_names, "last_name"], orient="row").with_columns(report=pl.lit("a"))
    long = pl.concat(short.with_columns(report=pl.lit(str(copy))) for copy in range(500))
    names = "first_name", "last_name", "maiden_name", "suffix"
    assert read_reports(long).mentions.select(names).rows() == read_reports(short).mentions.select(names).rows() * 500

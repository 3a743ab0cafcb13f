"""Family history forms, wide or with repeating instruments."""

import polars as pl
import pytest

from gnn_er.api.options import read_options
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErWarning
from tests.helpers import read_rows, table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("key", ["record_id", "report"])
def test_a_wide_form_gives_a_mention_for_each_relative_that_was_filled_in(key):
    text = f"""
        {key},name,cancer,marriage_date,mother_first_name,mother_cancer,father_cancer,sibling_1_age,sibling_1_cancer,sibling_2_age,sibling_2_cancer,sibling_count,family_complete
        7,Ann Lee,0,2001,Ruth,breast,colon,41,0,,0,1,2
    """
    assert read_rows(text, "report", "relation", "first_name", "age", "+cancer", "+sibling_count") == [
        ("7", "self", "Ann", None, "0", "1"),
        ("7", "mother", "Ruth", None, "breast", None),
        ("7", "father", None, None, "colon", None),
        ("7", "sibling", None, 41, "0", None),
    ]
    assert "event" not in read_reports(table(text)).carried


def test_numbered_relatives_may_state_their_relation():
    text = "record_id,proband_age,relative_name_1,relative_type_1,relative_name_2,relative_type_2\n1,30,Eve,aunt,Al,son"
    assert read_rows(text, "relation", "first_name") == [("self", None), ("aunt", "Eve"), ("son", "Al")]


REPEATING = """
    study_id,redcap_repeat_instrument,redcap_repeat_instance,name,cancer,interview_date,{0}_name,{0}_type,{0}_cancer,med_name,med_dose,family_complete
    1,,,Ann Lee,none,2020,,,,,,
    1,family,1,,,,Ruth Lee,Mother,breast,,,2
    1,family,2,,,,,Brother,,,,2
    1,drugs,1,,,,,,,Aspirin,75,
    1,drugs,2,,,,,,,Tamoxifen,20,
    2,family,1,,,,Tom Orme,Son,,,,2
"""


@pytest.mark.parametrize("prefix", ["rel", "relative", "fh"])
def test_each_instance_of_a_form_about_kin_is_a_relative(prefix):
    columns = "report", "relation", "first_name", "report_year", "+cancer", "+med_name"
    assert read_rows(REPEATING.format(prefix), *columns) == [
        ("1", "self", "Ann", 2020, "none", "Aspirin; Tamoxifen"),
        ("1", "mother", "Ruth", 2020, "breast", None),
        ("1", "brother", None, 2020, None, None),
        ("2", "self", None, None, None, None),
        ("2", "son", "Tom", None, None, None),
    ]


@pytest.mark.parametrize(
    "own",
    ["redcap_data_access_group", "redcap_survey_identifier", "kin_timestamp", "Data Access Group", "Survey Timestamp"],
)
def test_redcaps_own_columns_change_nothing(own):
    rows = table(REPEATING.format("fh"))
    assert read_reports(rows.with_columns(pl.lit("x").alias(own))).mentions.equals(read_reports(rows).mentions)


def test_the_status_of_a_form_that_was_not_filled_in_lists_nobody():
    text = "record_id,name,mother_name,father_timestamp,father_name,father_complete\n1,Ann,Eve,2024-01-02 10:00,,2"
    assert read_rows(text, "relation") == [("self",), ("mother",)]


@pytest.mark.parametrize(
    "fields", ["fh_relation,fh_name,fh_sex", "relationship,fh_name,fh_sex", "fh_relation,name,sex"]
)
def test_some_fields_of_a_form_may_lack_its_prefix(fields):
    text = f"""
        record_id,redcap_repeat_instrument,your_name,{fields},notes,cancer_site,cancer_side,cancer_age
        1,,Ann,,,,,,,
        1,history,,mother,Eve,F,seen,breast,left,44
    """
    assert read_rows(text, "relation", "first_name", "age")[1] == ("mother", "Eve", None)


@pytest.mark.parametrize(("codes", "meant"), [("1 2 1", "1 as F and 2 as M"), ("0 1 2", "0 as F and 1 as M")])
def test_the_relations_show_a_projects_own_sex_codes(codes, meant):
    text = "report,relation,sex\n1,mother,{0}\n1,father,{1}\n1,sister,{0}\n1,cousin,{0}\n1,self,{2}"
    with pytest.warns(GnnErWarning, match=f"unusual sex codes, which are read so: {meant}"):
        sexes = [sex for (sex,) in read_rows(text.format(*codes.split()), "sex")]
    assert sexes == ["F", "M", "F", "F", "F" if codes[0] == codes[-1] else None]


def test_one_row_does_not_turn_the_sex_codes_round():
    with pytest.warns(GnnErWarning, match="the relations contradict the sex codes"):
        assert read_rows("report,relation,sex\n1,self,1\n1,mother,1", "sex")[0] == ("M",)


def test_the_records_id_need_not_come_first():
    rows = table(REPEATING.format("rel")).rename({"study_id": "record_id"})
    assert read_reports(rows.select(reversed(rows.columns))).mentions["report"].to_list() == list("11122")


def test_an_export_with_labels_repeats_its_headers_and_a_form_may_name_the_relation(tmp_path):
    (tmp_path / "labels.csv").write_text(
        "Record ID,Event Name,Repeat Instrument,Repeat Instance,First name,Age,Complete?,First name,Complete?\n"
        "1,Baseline,,,Ann,,Complete,,\n1,Year 1,,,,31,Complete,,\n1,Baseline,Siblings,1,,,,Tom,Complete\n"
    )
    mentions = read_reports(tmp_path / "labels.csv").mentions
    assert mentions.select("relation", "first_name", "age").rows() == [("self", "Ann", 31), ("sibling", "Tom", None)]


def test_the_config_gives_the_meaning_of_codes(tmp_path):
    (tmp_path / "c.yaml").write_text("input:\n  columns: {No: report}\n  terms: {0101: self, 2: mother, 3.0: son}")
    rows = table("No,relation\n1,101\n1,2.0\n1,3\n1,sister 2")
    for config in (
        tmp_path / "c.yaml",
        {"input": {"columns": {"No": "report"}, "terms": {101: "self", 2: "mother", 3: "son"}}},
    ):
        assert read_reports(rows, read_options(config)).mentions["sex"].to_list() == [None, "F", "M", "F"]


def test_a_later_event_that_changes_an_answer_is_warned_of():
    text = "record_id,redcap_event_name,pt_last_name,mother_age\n1,first,Lee,70\n1,second,Orme,70"
    with pytest.warns(GnnErWarning, match="row 2: 'pt_last_name' differs from the record's first row.*'Orme'"):
        assert read_rows(text, "relation", "last_name") == [("self", "Lee"), ("mother", None)]


def test_a_forms_labels_may_be_questions():
    text = "Record ID,Your age,What is your mother's name?,Is your mother still alive?,mat_gm_name\n1,40,Ruth,No,Ida"
    assert read_rows(text, "relation", "first_name", "age", "living") == [
        ("self", None, 40, None),
        ("mother", "Ruth", None, False),
        ("mother's mother", "Ida", None, None),
    ]


@pytest.mark.parametrize("label", ["Relationship to participant", "Relationship to you", "Relative"])
def test_an_instruments_relation_may_have_any_usual_label(label):
    text = f"Record ID,Repeat Instrument,Repeat Instance,Your name,{label},Name\n1,,,Ann,,\n1,Relatives,1,,Aunt,May"
    assert read_rows(text, "relation", "first_name") == [("self", "Ann"), ("aunt", "May")]

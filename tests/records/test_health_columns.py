import polars as pl
import pytest

import gnn_er
from gnn_er.formats.read import read_reports
from gnn_er.records.conditions import AFFECTED, DENIED
from gnn_er.records.health_columns import identical_twins, statements_in, with_digits
from tests.helpers import table

BREAST, OVARIAN = "breast cancer", "ovarian cancer"


def reports_of(columns):
    frame = pl.DataFrame(columns)
    return read_reports(frame.with_columns(report=pl.int_range(pl.len()).cast(pl.String)))


def found(any_flag=False, **cells):
    """What one row says: each condition's onset or True, False where it is denied, and None where it is uncertain."""
    said = statements_in(reports_of({header: [cell] for header, cell in cells.items()}), any_flag)
    rows = said.select("condition", "status", "onset").rows()
    return {name: {AFFECTED: onset or True, DENIED: False}.get(status) for name, status, onset in rows}


@pytest.mark.parametrize(
    ("cells", "meaning"),
    [
        ({"Cancer type": "Breast; ovarian", "Age at diagnosis": "48; 60"}, {BREAST: "48", OVARIAN: "60"}),
        ({"diagnosis": "gout; asthma", "age of onset": "48"}, {"gout": True, "asthma": True}),
        ({"dx1": "gout", "dx2": "asthma", "onset 2": "5", "onset 1": "50"}, {"gout": "50", "asthma": "5"}),
        ({"diagnosis": "gout", "year of diagnosis": "2011"}, {"gout": "in 2011"}),
        ({"diagnosis": "gout", "diagnosis status": "ruled out"}, {"gout": None}),
        ({"diagnosis": "gout", "diagnosis status": "confirmed"}, {"gout": True}),
        ({"breast_cancer": "Yes", "breast_cancer_age": "48", "diabetes": "0"}, {BREAST: "48", "diabetes": False}),
        (
            {"breast cancer": "Y (52)", "ovarian cancer": "yes?", "gout": "nein"},
            {BREAST: "52", OVARIAN: None, "gout": False},
        ),
        ({"age at ovarian cancer diagnosis": "61", "breast cancer": "99"}, {OVARIAN: "61", BREAST: None}),
        ({"cause of death": "stroke at 60"}, {"stroke": True}),
        ({"family history of breast cancer": "yes"}, {"family history of breast cancer": None}),
        ({"diagnosis": BREAST, "ER": "+", "PR": "-"}, {BREAST: True, "ER": True, "PR": False}),
        ({"PR": "-", "BRCA1 test": "yes", "BRCA2 test": "positive"}, {"BRCA1": None, "BRCA2": True}),
        ({"phenotype": "1"}, {"affected": False}),
        ({"phenotype": "2"}, {"affected": True}),
        ({"phenotype": "1.7"}, {}),
        ({"affected": "1"}, {"affected": True}),
        ({"cholesterol": "5.2", "diabetes type": "2", "breast cancer screening": "52"}, {}),
        ({"literate": "yes", "occupation": "baker"}, {}),
    ],
)
def test_columns_are_known_by_their_headers(cells, meaning):
    assert found(**cells) == meaning


@pytest.mark.parametrize(
    ("header", "cells", "statuses"),
    [
        (BREAST, "1 0 88", "affected denied uncertain"),
        (BREAST, "1 2", "uncertain uncertain"),
        ("depression", "1 3 12", "uncertain uncertain uncertain"),
        ("affected", "1 2", "denied affected"),
        ("affected", "1.0 2.0", "denied affected"),
        (BREAST, "1.0 88.0", "affected uncertain"),
    ],
)
def test_the_whole_column_says_what_a_1_means_in_any_part_of_it(header, cells, statuses):
    reports = with_digits(reports_of({header: cells.split()}))
    assert statements_in(reports)["status"].to_list() == statuses.split()
    assert statements_in(reports.only(reports.mentions.head(1)))["status"].to_list() == statuses.split()[:1]


def test_check_shows_how_each_value_is_read_and_the_config_may_say_what_a_code_means():
    rows = table("report,diagnosis,gout\na,C50.9 at 40,1\nb,tennis elbow,2")
    assert gnn_er.check(rows, config={"health": {"conditions": {1: True, 2: "no"}}}).health == {
        "tennis elbow": "not understood (uncertain)",
        "C50.9 at 40": "breast cancer (affected, onset 40)",
        "gout: 1": "gout (affected)",
        "gout: 2": "gout (denied)",
    }


def test_any_column_of_yes_and_no_can_be_asked_for():
    cells = {"smoker": "Y", "BRCA1": "positive (direct test)", "proband": "yes", "occupation": "baker"}
    assert found(any_flag=True, **cells) == {"smoker": True, "BRCA1": True}


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_an_identical_twin_makes_the_informant_one_too():
    reports = read_reports(table("report,relation\na,self\na,identical twin\na,twin\nb,self"))
    assert identical_twins(reports).to_list() == [True, True, False, False]


def test_a_ticked_box_is_a_condition_and_an_empty_one_says_nothing():
    boxes = {"Cancer (choice=Breast)": "Checked", "Cancer (choice=Colon)": "Unchecked", "cancer___ovarian": "1"}
    assert found(**boxes) == {BREAST: True, OVARIAN: True}
    assert found(**{"Conditions (choice=Gout)": "Checked"}) == {"gout": True}


def test_the_condition_of_a_census_is_no_illness():
    assert found(Condition="Widow") == found(Condition="Mar") == {}


def test_the_sex_at_birth_is_the_sex_and_a_gender_beside_it_is_carried():
    mentions = reports_of({"gender": ["M"], "Sex assigned at birth": ["F"]}).mentions
    assert mentions.select("sex", "+gender").row(0) == ("F", "M")

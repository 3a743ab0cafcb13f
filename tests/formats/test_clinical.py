import polars as pl
import pytest

from gnn_er.formats import clinical
from gnn_er.formats.read import read_reports
from tests.helpers import table

BREAST, OVARIAN = "breast cancer", "ovarian cancer"


def found(any_flag=False, **cells):
    """What one row says, as each condition's onset, True where it has none, or False where it is denied."""
    mentions = pl.DataFrame({f"+{header}": [cell] for header, cell in cells.items()})
    rows = clinical.findings(mentions, any_flag).select("condition", "affected", "onset").rows()
    return {condition: affected and (onset or True) for condition, affected, onset in rows}


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        ("Stroke (onset 56); COPD", {"stroke": "56", "COPD": True}),
        ("asthma, Gout at 40", {"asthma": True, "gout": "40"}),
        ("diabetes, type 2 (dx 60s)", {"diabetes, type 2": "60s"}),
        ("Carcinoma of the breast, diagnosed at 48", {BREAST: "48"}),
        ("breast and ovarian cancer", {BREAST: True, OVARIAN: True}),
        ("bilateral breast ca 45", {BREAST: "45", "contralateral breast cancer": True}),
        ("trisomy 21", {"trisomy 21": True}),
        ("no history of breast cancer", {BREAST: False}),
        ("ductal carcinoma in situ of breast", {"ductal carcinoma in situ of breast": True}),
        ("BRCA2 breast cancer 2, early onset", {"BRCA2 breast cancer 2, early onset": True}),
        ("breast cancer?", {"breast cancer?": True}),
        ("none", {}),
        ("Healthy", {}),
    ],
)
def test_a_list_of_conditions_is_read_as_people_write_it(cell, meaning):
    assert found(diagnosis=cell) == meaning


@pytest.mark.parametrize(
    ("cells", "meaning"),
    [
        ({"Cancer type": "Breast; ovarian", "Age at diagnosis": "48; 60"}, {BREAST: "48", OVARIAN: "60"}),
        ({"diagnosis": "gout; asthma", "age of onset": "48"}, {"gout": True, "asthma": True}),
        ({"dx1": "gout", "dx2": "asthma", "onset 2": "5", "onset 1": "50"}, {"gout": "50", "asthma": "5"}),
        ({"breast_cancer": "Yes", "breast_cancer_age": "48", "diabetes": "0"}, {BREAST: "48", "diabetes": False}),
        ({"age at ovarian cancer diagnosis": "61"}, {OVARIAN: "61"}),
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


def test_any_column_of_yes_and_no_can_be_asked_for():
    cells = {"smoker": "Y", "BRCA1": "positive (direct test)", "proband": "yes", "occupation": "baker"}
    assert found(any_flag=True, **cells) == {"smoker": True, "BRCA1": True}


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_an_identical_twin_makes_the_informant_one_too():
    reports = read_reports(table("report,relation\na,self\na,identical twin\na,twin\nb,self"))
    assert clinical.identical_twins(reports).to_list() == [True, True, False, False]


def test_a_ticked_box_is_a_condition_and_an_empty_one_says_nothing():
    boxes = {"Cancer (choice=Breast)": "Checked", "Cancer (choice=Colon)": "Unchecked", "cancer___ovarian": "1"}
    assert found(**boxes) == {BREAST: True, OVARIAN: True}
    assert found(**{"Conditions (choice=Gout)": "Checked"}) == {"gout": True}


def test_the_condition_of_a_census_is_no_illness():
    assert found(Condition="Widow") == found(Condition="Mar") == {}

from pathlib import Path

import polars as pl
import pytest

from gnn_er.api.check import check
from gnn_er.records.tables import Tables


@pytest.fixture
def suspects(tmp_path):
    def run(text):
        (tmp_path / "family.csv").write_text(text.replace(" / ", "\n"))
        return check(tmp_path / "family.csv").suspects.select("row", "detail").rows()

    return run


def test_the_example_has_namesakes_but_no_suspects():
    found = check(Path(__file__).parents[2] / "examples/reports.csv")
    assert (found.mentions, found.reports, found.families, len(found.suspects)) == (26, 3, 1, 0)
    assert found.tables[0].columns["diagnosis"] == "carried"
    assert found.terms["mother's sister"] == "maternal uncle or aunt (female)"


def test_unknown_terms_and_unreadable_values_are_listed_by_row(suspects):
    assert suspects("Survey /  / report,relation,age / 1,wizard,4 /  / 1,son,old") == [("4", "wizard"), ("6", "old")]


def test_a_parent_younger_than_the_child(suspects):
    text = "report,relation,name,age / 1,self,Ann,40 / 1,mother,Eve,35 / 1,son,Bob,33 / 1,stepfather,Cy,30"
    assert suspects(text) == [
        ("2", "Ann is 7 years older than Bob (row 4)"),
        ("3", "Eve is 5 years younger than Ann (row 2)"),
    ]


def test_a_parent_who_died_young_or_whose_age_is_rough_is_not_suspect(suspects):
    assert suspects("report,relation,age,living / 1,self,37,y / 1,mother,35,n / 1,father,40s,y") == []


def test_the_relations_table_is_checked_too():
    mentions = pl.DataFrame({"report": "1", "mention": ["a", "b"], "birth_year": [1950, 1980]})
    relations = pl.DataFrame({"mention": ["a"], "relation": ["father"], "relative": ["b"]})
    assert check(Tables(mentions, relations)).suspects["detail"].to_list() == ["b is 30 years younger than a (row 1)"]


def test_the_same_person_twice_but_not_a_namesake(suspects):
    text = (
        "report,relation,name,age / 1,self,Tom Lee,40 / 1,son,Tom Lee,9 / 1,Mom,Eve Lee,70 / 1,mother,EVE LEE,"
        " / 1,child,Tom Lee,9 / 1,cousin,Al Lee,20 / 1,cousin,Al Lee,31 / 2,son,Tom Lee,9"
    )
    assert suspects(text) == [("5", "EVE LEE, as in row 4"), ("6", "Tom Lee, as in row 3")]


def test_rows_that_contradict_themselves(suspects):
    text = "report,relation,name,sex,born,died / 1,son,Al,F,, / 1,uncle,Bo,M,1950,1940 / 1,head,Cy,,, / 1,self,Di,,,"
    assert suspects(text) == [("5", "Di, after row 4"), ("2", "Al is F but a son"), ("3", "Bo, born 1950")]


def test_a_family_id_in_another_case(suspects):
    assert suspects("family,report / osei,1 / osei,2 / Osei,3") == [("4", "Osei, not osei")]

"""Whom to believe, the conflicts of health, and the tables and files that follow from them."""

import re
import tempfile
from pathlib import Path

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score

import gnn_er
from gnn_er.formats.canrisk import columns
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

# Each informant's word for Eve
INFORMANTS = {"eve": "self", "bob": "sister", "cal": "sister", "nia": "aunt", "oli": "aunt", "pat": "cousin"}


def resolved(rows, **options):
    """Mentions with the same first name are one person."""
    firsts = rows.select(left="mention", right=pl.col("mention").first().over("first_name"), decision=pl.lit("same"))
    return gnn_er.predict(rows, decisions=firsts.filter(pl.col("left") != pl.col("right")), **options)


def about_eve(believe="nearest", header="diagnosis", out=None, phenotype=None, **said):
    lines = [f"family,report,mention,relation,first_name,birth_year,{header}"]
    for name, cell in said.items():
        lines += [f'f,{name},{name}-eve,{INFORMANTS[name]},Eve,1960,"{cell}"']
        lines += [f"f,{name},{name}-self,self,{name},,"] * (name != "eve")
    return resolved(table("\n".join(lines)), config={"health": {"believe": believe}}, out=out, phenotype=phenotype)


def believed(result):
    rows = result.table("conditions").filter(believed="affected")
    return dict(rows.select("condition", "believed_onset").rows())


def conflicts(result):
    return result.conflicts.select("conflict", "detail").rows()


@pytest.mark.parametrize(
    ("said", "nearest", "majority", "any_"),
    [
        ({"eve": "gout", "bob": "no gout", "cal": "no gout"}, True, False, True),
        ({"eve": "none", "bob": "gout", "cal": "gout"}, False, True, True),
        ({"bob": "no gout", "nia": "gout", "oli": "gout"}, False, True, True),
        ({"nia": "no gout", "pat": "gout"}, False, False, True),
        ({"bob": "no gout", "cal": "gout"}, True, True, True),
        ({"bob": "no gout", "cal": "gout", "pat": "no gout"}, False, False, True),
    ],
)
def test_one_rule_says_whom_to_believe_in_the_tables_and_in_the_ped(said, nearest, majority, any_, tmp_path):
    for rule, has_it in {"nearest": nearest, "majority": majority, "any": any_}.items():
        result = about_eve(rule, out=tmp_path / rule, phenotype="Gout", **said)
        assert ("gout" in believed(result)) == has_it == ("gout" in believed(gnn_er.open_result(tmp_path / rule)))
        lines = (tmp_path / rule / "tree.ped").read_text().splitlines()
        assert [line[-1] for line in lines if not line.endswith("-9")] == ["2" if has_it else "1"]
        assert result.conflicts["conflict"].to_list() == ["condition"]


@pytest.mark.parametrize(
    ("eve", "bob", "has", "conflict"),
    [
        ("breast cancer", "ovarian cancer", ["breast cancer"], "breast cancer [eve]; ovarian cancer [bob]"),
        ("no cancer", "bowel cancer", [], "no cancer [eve]; colorectal cancer [bob]"),
        ("asthma; gout", "stroke", ["asthma", "gout", "stroke"], "asthma [eve]; stroke [bob]; gout [eve]"),
        ("bowel cancer", "Colon ca", ["colorectal cancer"], None),
        ("Hodgkin lymphoma", "cancer", ["Hodgkin lymphoma", "cancer"], None),
        ("breast cancer", "breast and ovarian cancer", ["breast cancer", "ovarian cancer"], None),
        ("", "gout", ["gout"], None),
        ("possible gout", "no gout", [], None),
    ],
)
def test_another_condition_is_a_conflict_and_a_shorter_or_vaguer_list_is_none(eve, bob, has, conflict):
    result = about_eve(eve=eve, bob=bob)
    assert sorted(believed(result)) == has
    assert conflicts(result) == [("condition", conflict)] * bool(conflict)


@pytest.mark.parametrize(
    ("eve", "bob", "onset", "differ"),
    [
        ("at 52", "at 45", "52", True),
        ("at 52", "at 51", "52", False),
        ("in her 40s", "at 47", "47", False),
        ("in her 40s", "at 60", "40s", True),
        ("", "at 60", "60", False),
        ("in 2010", "at 50", "50", False),
        ("in 2010", "in 1995", "in 2010", True),
    ],
)
def test_onsets_follow_the_same_rule(eve, bob, onset, differ):
    result = about_eve(eve=f"gout {eve}", bob=f"gout {bob}")
    assert believed(result) == {"gout": onset}
    assert result.conflicts["conflict"].to_list() == ["onset"] * differ


def test_results_that_differ_are_a_conflict_and_a_relative_makes_no_carrier_of_a_vus():
    result = about_eve(header="BRCA2", eve="heterozygous VUS", bob="positive")
    assert (believed(result), conflicts(result)) == ({}, [("test", "BRCA2 VUS [eve]; BRCA2 positive [bob]")])
    assert conflicts(about_eve(header="HOXB13", eve="homozygous", bob="positive")) == []


def test_each_statement_is_a_row_and_the_conflicts_of_health_come_first(example):
    result = gnn_er.predict(example)
    assert result.conflicts["conflict"].to_list()[:2] == ["condition", "onset"]
    rows = result.table("conditions").filter(condition="breast cancer")
    assert rows.select("status", "onset", "report", "self_reported", "as_written", "believed_onset").rows() == [
        ("affected", "47", "margaret", True, "breast cancer at 47", "47"),
        ("affected", "52", "zoe", False, "breast cancer at 52", "47"),
    ]


def test_the_history_counts_blood_relatives_by_degree_and_side():
    rows = table(
        """report,mention,relation,first_name,diagnosis
        a,1,self,Ann,
        a,2,mother,Bea,breast cancer at 60
        a,3,father,Carl,
        a,4,sister,Dee,possible breast cancer
        a,5,father's sister,Eva,breast cancer at 41
        a,6,mother's sister,Fay,
        a,7,sister-in-law,Gil,breast cancer at 30"""
    )
    row = resolved(rows).table("history").row(named=True)
    assert {name: count for name, count in row.items() if "degree" in name and count} == {
        "first_degree_affected": 1,
        "first_degree_total": 3,
        "first_degree_paternal_total": 1,
        "first_degree_maternal_affected": 1,
        "first_degree_maternal_total": 1,
        "second_degree_affected": 1,
        "second_degree_total": 2,
        "second_degree_maternal_total": 1,
        "second_degree_paternal_affected": 1,
        "second_degree_paternal_total": 1,
    }
    assert (row["condition"], row["affected"], row["earliest_onset"]) == ("breast cancer", False, "41")


def test_agreement_has_the_counts_and_cohen_s_kappa():
    own, brother = [1, 1, 1, 1, 0, 0, 0, 0, 0], [1, 1, 1, 0, 1, 1, 0, 0, 0]
    cells = [("gout" * one, "gout" * other) for one, other in zip(own, brother, strict=True)] + [("gout", "gout?")]
    lines = (
        f"{k},a,a{k},self,Eve{k},{one}\n{k},b,b{k},sister,Eve{k},{other}\n{k},b,c{k},self,Bob{k},"
        for k, (one, other) in enumerate(cells)
    )
    result = resolved(table("family,report,mention,relation,first_name,diagnosis\n" + "\n".join(lines)))
    row = result.table("agreement").row(named=True)
    counts = [row[name] for name in ("degree", "pairs", "both", "self_only", "relative_only", "neither", "uncertain")]
    assert counts == [1, 10, 3, 1, 2, 3, 1]
    assert (row["sensitivity"], row["specificity"]) == (0.75, 0.6)
    assert row["kappa"] == pytest.approx(cohen_kappa_score(own, brother), abs=1e-3)


def test_an_input_with_no_health_has_empty_tables_and_an_unknown_phenotype_is_refused():
    rows = table("report,relation,name\na,self,Ann Lee")
    assert [gnn_er.predict(rows).table(name).height for name in ("conditions", "history", "agreement")] == [0, 0, 0]
    with pytest.raises(gnn_er.GnnErError, match="'vapours' is no condition"):
        gnn_er.predict(rows, phenotype="vapours")


def test_health_is_no_evidence_unless_the_config_asks(example):
    assert "inflate" in gnn_er.check(example).evidence["diagnosis"]
    assert "inflate" not in gnn_er.check(example, config={"evidence": {"health": True}}).evidence["diagnosis"]


def some(*cells):
    return st.sampled_from(["", *cells])


POSITIVE = {"breast cancer": None, "C50.9 at 41": "41", "breast ca (44)": "44", "breast cancer in her 40s": "40s"}
POSITIVE |= {"breast cancer in 2005": "in 2005"}
ACCOUNT = st.fixed_dictionaries(
    {
        "age": some("61", "62", "about 60", "60s"),
        "birth_date": some("1961", "3 MAY 1962", "ABT 1960", "BEF 1963"),
        "report_date": some("2023", "2024-02-01"),
        "living": some("yes", "no"),
        "diagnosis": some(
            *POSITIVE, "no breast cancer", "possible breast cancer at 39", "mother had breast cancer at 38"
        ),
        "BRCA1": some("positive (panel)", "negative (panel)", "heterozygous VUS", "homozygous wild type"),
    }
)


@settings(max_examples=20, phases=[Phase.generate])  # each is a whole run, so shrinking would take minutes
@given(st.lists(ACCOUNT, min_size=1, max_size=3), st.sampled_from(["nearest", "majority", "any"]))
def test_every_age_year_and_result_was_given_by_a_report_or_is_marked_as_inferred(accounts, rule):
    rows = [{"report": "x", "mention": "x", "relation": "self", "first_name": "Xan", "proband": "yes"}]
    for k, account in enumerate(accounts):
        eve = {"mention": f"eve{k}", "relation": "sister" if k else "mother", "first_name": "Eve", **account}
        own = {"report": str(k), "mention": f"own{k}", "relation": "self", "first_name": f"Kin{k}"}
        rows += [own, eve | {"report": str(k)}] if k else [eve | {"report": "x"}]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        frame = pl.DataFrame(rows).with_columns(family=pl.lit("f"))
        result = resolved(frame, config={"health": {"believe": rule}}, out=out, phenotype="breast cancer")
        files = {name: (out / f"tree.{name}").read_text(encoding="utf-8") for name in ("canrisk", "ped", "ged")}
        notes = pl.read_csv(out / "canrisk.csv", infer_schema=False)
    said = {name: {account[name] for account in accounts} for name in accounts[0]}
    onsets = {POSITIVE[cell] for cell in said["diagnosis"] & POSITIVE.keys()}

    person = result.people.row(by_predicate=pl.col("first_name") == "Eve", named=True)
    assert person["birth_date"] in {None, *said["birth_date"]} or "birth_date" in person["inferred"]
    assert person["age"] is None or (person["rough_age"] or f"{person['age']:g}") in said["age"]
    assert person["death_date"] is None
    for date in re.findall(r"(?m)^1 BIRT\n2 DATE (.*)", files["ged"]):
        assert date in said["birth_date"] or re.match("ABT|BET|EST|CAL", date)

    conditions, history = result.table("conditions").filter(status="affected"), result.table("history")
    assert {*conditions["onset"], *conditions["believed_onset"], *history["earliest_onset"]} <= {None, *onsets}
    assert onsets or "\t2\n" not in files["ped"].replace("\t2\t", "")

    line = next(line for line in files["canrisk"].splitlines() if "\tEve\t" in line)
    values = dict(zip(columns.CANRISK_4, line.split("\t"), strict=True))
    noted = " ".join(notes.filter(person=person["person"])["note"].drop_nulls())
    assert values["Age"] in {"0", *said["age"]} or "the age is inferred" in noted
    assert values["Age"] == "0" or any(said["age"]) or "yes" in said["living"]
    years = {date[-4:] for date in said["birth_date"] if not date.startswith(("ABT", "BEF"))}
    assert values["Yob"] in {"0", *years} or "the year of birth is inferred" in noted
    assert values["BC1"] == "0" or onsets
    assert values["BC1"] in {"0", "AU", *onsets} or ("in 2005" in onsets and "inferred from its year" in noted)
    results = {"positive (panel)": "S:P", "negative (panel)": "S:N", "homozygous wild type": "0:N"}
    assert values["BRCA1"] in {"0:0", *map(results.get, said["BRCA1"])}

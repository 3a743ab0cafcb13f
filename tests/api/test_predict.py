import json
import subprocess
import sys

import pandas as pd
import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError, Tables
from gnn_er.formats.read import read_reports
from tests.helpers import groups, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
CASES = pl.read_csv(__file__.replace("test_predict.py", "cases.csv"), infer_schema=False)


@pytest.mark.parametrize("family", CASES["family"].unique().sort())
def test_the_default_model_gets_each_hard_case_right(family):
    mentions = CASES.filter(family=family)
    assert groups(gnn_er.predict(mentions.drop("person")).assignments) == groups(mentions)


def test_the_example_comes_out_right_from_a_file_and_from_either_kind_of_frame(example):
    frame = pl.read_csv(example)
    for inputs in (example, str(example), frame, pd.read_csv(example)):
        result = gnn_er.predict(inputs)
        assert groups(result.assignments) == groups(frame)
        assert result.assignments["mention"].to_list() == frame["mention"].to_list()


def test_no_person_holds_two_mentions_of_one_source(interviews, town):
    for mentions, inputs in ((interviews.mentions, interviews), (town, town)):
        found = mentions.select("mention", "source").join(gnn_er.predict(inputs, threshold=0.05).assignments, "mention")
        assert found.height == mentions.height > found["person"].n_unique()
        assert not found.select("source", "person").is_duplicated().any()


def test_row_order_changes_nothing(interviews, town):
    for tables in (interviews, Tables(town)):
        shuffled = Tables(*(t if t is None else t.sample(fraction=1, shuffle=True, seed=1) for t in tables))
        one, other = gnn_er.predict(tables), gnn_er.predict(shuffled)
        assert one.assignments.sort("mention").equals(other.assignments.sort("mention"))
        assert one.people.equals(other.people)
        assert one.matches.equals(other.matches)


def test_the_hash_seed_changes_nothing(run, town, tmp_path):
    town.write_csv(tmp_path / "town.csv")
    for seed in "12":
        assert run("predict", tmp_path / "town.csv", "--out", tmp_path / seed, PYTHONHASHSEED=seed).returncode == 0
    for name in ("assignments.csv", "matches.csv", "people.csv", "relations.csv", "tree.ged"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


@pytest.mark.parametrize("hidden", [[], ["name", "first_name", "middle_name", "age", "birth_date", "birth_year"]])
def test_a_family_gives_the_same_people_alone_and_in_a_batch(interviews, hidden):
    further = read_reports(interviews).carried
    # The weight of a further column is estimated from the whole input. Without names, siblings tie.
    mentions = interviews.mentions.drop(*further, *hidden, strict=False)
    alone = pl.concat(gnn_er.predict(family).assignments for family in mentions.partition_by("family"))
    assert alone.sort("mention").equals(gnn_er.predict(mentions).assignments.sort("mention"))


def test_scoring_a_large_graph_in_parts_changes_nothing(town, monkeypatch):
    whole = gnn_er.predict(town)
    monkeypatch.setattr(gnn_er.load_model().engine, "pairs_per_call", 5)
    assert gnn_er.predict(town).assignments.equals(whole.assignments)


def test_labels_are_never_read(example):
    frame = pl.read_csv(example)
    assert gnn_er.predict(frame.with_columns(pl.col("person").reverse())).matches.equals(gnn_er.predict(frame).matches)


@pytest.mark.parametrize("rows", ["f,a,Ann", "f,a,Ann\n f,a,Bob", "f,a,Ann\n g,b,Ann"])
def test_one_report_or_no_candidates_gives_singletons(rows, tmp_path):
    mentions = table(f"family,report,name\n{rows}")
    result = gnn_er.predict(mentions, out=tmp_path / "out")
    assert result.people.height == mentions.height
    assert (tmp_path / "out" / "matches.csv").read_text() == "left,right,probability\n"


def test_a_wrong_sex_does_not_forbid_a_match(example):
    frame = pl.read_csv(example).with_columns(
        sex=pl.when(mention="m4").then(pl.lit("F")).otherwise("sex"),
        relation=pl.when(mention="m4").then(pl.lit("daughter")).otherwise("relation"),
        first_name=pl.when(mention="z4").then(pl.lit("Daniel")).otherwise("first_name"),
    )
    assert together(gnn_er.predict(frame), "m4", "z4")


def test_agreements_in_pairs_stand_in_for_attributes():
    mentions = table(
        "report,mention,relation\n a,a0,self\n a,a1,parent\n a,a2,parent\n b,b0,self\n b,b1,parent\n b,b2,parent"
    )
    mentions = pl.concat([mentions, table("report,mention,relation\n a,a3,sibling\n b,b3,sibling")])
    mentions = mentions.with_columns(family=pl.lit("one"))
    for mate in ("b1", "b2"):
        same = {("a1", mate), ("a2", "b2" if mate == "b1" else "b1")}
        rows = [(a, b, int((a, b) in same), int((a, b) in same)) for a in ("a1", "a2") for b in ("b1", "b2")]
        pairs = pl.DataFrame(rows, ["left", "right", "same_sex", "same_living"], orient="row")
        assert together(gnn_er.predict(Tables(mentions, None, pairs)), "a1", mate)


def test_a_result_folder_has_the_tables_of_the_contract(example, tmp_path):
    result = gnn_er.predict(example, out=tmp_path / "out", parquet=True)
    for name, columns in {"assignments": ["mention", "person"], "matches": ["left", "right", "probability"]}.items():
        assert pl.read_csv(tmp_path / "out" / f"{name}.csv").columns == columns
    assert pl.read_parquet(tmp_path / "out" / "people.parquet").equals(result.people)
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["version"] == 3
    diagnoses = result.people.filter(pl.col("mentions").str.contains("m6"))["diagnosis"].item()
    assert "colon cancer [margaret]" in diagnoses
    assert "stomach cancer [bill]" in diagnoses


def test_prediction_on_a_cpu_imports_no_torch(example, tmp_path):

    call = f"gnn_er.predict({str(example)!r}, out={str(tmp_path)!r}, device='cpu')"
    code = f"import gnn_er, sys; {call}; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "onnxruntime" in imported
    assert not {"torch", "torch_geometric", "sklearn", "pandas"} & set(imported)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 1.5}, "above 0 and below 1"),
        ({"device": "tpu"}, "not one of"),
        ({"model": "nowhere"}, "no model at"),
    ],
)
def test_a_bad_option_is_a_clear_error(example, options, message):
    with pytest.raises(GnnErError, match=message):
        gnn_er.predict(example, **options)


@pytest.mark.parametrize("header", ["^a$", "*"])
def test_a_header_that_polars_would_take_for_a_pattern_is_only_a_header(header, tmp_path):
    mentions = pd.DataFrame({"report": [1, 2], "mention": [1, 2], "name": "Ann Lee", header: [" é ", "x"]})
    pairs = pd.DataFrame({"left": [1], "right": [2], header: [0.5]})
    result = gnn_er.predict(Tables(mentions, None, pairs), out=tmp_path / "out")
    assert "é [1]" in result.people[header].to_list()[0]

"""What users stored with the release opens whole."""

import json
import re
import shutil
from pathlib import Path

import onnx
import polars as pl
import pytest
import yaml

import gnn_er
from gnn_er.cli import main
from tests.helpers import groups, together

STORED = Path(__file__).parent / "0.1.0"
REPORTS, CONFIG, DECISIONS = STORED / "reports", STORED / "config.yaml", STORED / "decisions.csv"
CARD = json.loads((STORED / "model" / "model.json").read_text())

# The mentions of each of these people agree in name, age, kin and every evidence column.
CLEAR_PEOPLE = {frozenset(ids.split()) for ids in ("m1 b6 z2", "m2 z3", "m3 z1", "m4 z4", "m5 b4", "m7 b1", "b2", "z9")}
# The decisions go against the evidence: they join two unlike cousins, and part two Katherines who agree in everything.
DECIDED_PEOPLE = CLEAR_PEOPLE | {frozenset(ids.split()) for ids in ("m9 b8", "m8", "b3")}

# Its ids sort before all others, so a run that ignored the earlier ids would name these two people after them.
LATER_REPORT = """family,informant,mention,relation,first_name,last_name,sex,age,report_date,trade,parish,height
osei,kwame,a1,self,Kwame,Osei,M,61,04/06/2024,joiner,Dunmore,181
osei,kwame,a2,wife,Margaret,Osei,F,58,04/06/2024,teacher,Ashby,164
"""

each_result = pytest.mark.parametrize("result", ["model-result", "default-result", "method-result"])

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    assert stopped.value.code == 0


def read(folder, table):
    return pl.read_csv(folder / f"{table}.csv", infer_schema=False)


def page_data(path):
    return json.loads(re.search(r'(?s)<script id="data"[^>]*>(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def holds(found, stored):
    """Whether `found` has all of the nested dictionary `stored`. It may have gained keys."""
    if isinstance(stored, dict):
        return all(key in found and holds(found[key], value) for key, value in stored.items())
    return found == stored


@pytest.mark.parametrize("model", ["model", "exported.onnx"])
def test_a_model_keeps_its_threshold_and_metrics(model):
    opened = gnn_er.load_model(STORED / model)
    assert (opened.threshold, opened.metrics) == (CARD["threshold"], CARD["metrics"])


@pytest.mark.parametrize(("model", "backend"), [("model", "onnx"), ("model", "torch"), ("exported.onnx", "onnx")])
def test_a_model_finds_the_clear_people_and_reads_input_as_its_config_said(model, backend):
    result = gnn_er.predict(REPORTS, STORED / model, backend=backend)
    assert groups(result.assignments) >= CLEAR_PEOPLE
    assert together(result, "m8", "b3")
    assert not together(result, "m9", "b8")
    assert "Zoë" in result.people["first_name"]
    assert ("p:b6", "mother", "p:b4", 1.0) in result.relations.select(
        "person", "relation", "relative", "probability"
    ).rows()


@pytest.mark.parametrize(("column", "other"), [("trade", "pilot"), ("parish", "Elton"), ("height", "150")])
def test_a_model_still_weighs_each_of_its_evidence_columns(column, other):
    agreeing = pl.read_csv(REPORTS / "mentions.csv", encoding="cp1252", infer_schema=False)
    differing = agreeing.with_columns(pl.when(mention="z3").then(pl.lit(other)).otherwise(column).alias(column))
    effects = [
        gnn_er.explain(gnn_er.predict(mentions, STORED / "model"), "m2", "z3").effects["columns"]
        for mentions in (agreeing, differing)
    ]
    assert effects[0] > effects[1]


@pytest.mark.parametrize("matcher", [("--model", STORED / "model"), (), ("--method", "collective")])
def test_the_config_and_decisions_hold_in_predict(matcher, tmp_path):
    command("predict", REPORTS, *matcher, "--config", CONFIG, "--decisions", DECISIONS, "--out", tmp_path)
    assert groups(read(tmp_path, "assignments")) == DECIDED_PEOPLE


def test_a_model_is_fine_tuned_with_the_config_and_decisions(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "tuned"
    config.write_text(CONFIG.read_text().replace("steps: 250", "steps: 2"))
    command("train", REPORTS, "--from", STORED / "model", "--config", config, "--decisions", DECISIONS, "--out", out)
    assert holds(
        json.loads((out / "model.json").read_text())["config"], yaml.safe_load(config.read_text()) | {"version": 1}
    )
    assert groups(gnn_er.predict(REPORTS, out).assignments) >= CLEAR_PEOPLE


def test_a_model_exports_with_the_inputs_and_outputs_that_it_had(tmp_path):
    command("export", STORED / "model", "--out", tmp_path / "again.onnx")
    now, then = (onnx.load(path).graph for path in (tmp_path / "again.onnx", STORED / "exported.onnx"))
    assert [node.name for node in (*now.input, *now.output)] == [node.name for node in (*then.input, *then.output)]
    assert groups(gnn_er.predict(REPORTS, tmp_path / "again.onnx").assignments) >= CLEAR_PEOPLE


@pytest.mark.parametrize("result", ["model-result", "default-result"])
def test_a_result_is_explained(result):
    match, parted = (gnn_er.explain(STORED / result, *pair) for pair in (("m2", "z3"), ("m8", "b3")))
    assert (match.same_person, match.scored, match.decided) == (True, True, False)
    assert match.probability > 0.9
    assert (parted.same_person, parted.decided) == (False, True)
    assert gnn_er.explain(STORED / result, "m2", "z9").probability < 0.1


def test_the_result_of_a_method_says_why_it_cannot_be_explained():
    with pytest.raises(gnn_er.GnnErError, match="method collective"):
        gnn_er.explain(STORED / "method-result", "m2", "z3")


@each_result
def test_review_shows_all_that_a_result_holds(result, tmp_path):
    stored, page = STORED / result, tmp_path / "review.html"
    page.write_bytes((stored / "review.html").read_bytes().partition(b"<script")[0])  # still ours, so it is replaced
    command("review", stored, "--out", page)
    now, then = page_data(page), page_data(stored / "review.html")
    assert holds(now["about"], then["about"])  # with the key under which a browser keeps unsaved answers
    for table in ("mentions", "relations", "conflicts", "decisions"):
        assert holds(now["tables"][table], then["tables"][table]), table
    people = read(stored, "people")
    for column in ("person", "first_name", "last_name", "birth_date"):
        assert now["tables"]["people"][column][: people.height] == people[column].to_list()
    assert sorted(now["tables"]["pairs"]["probability"]) == sorted(then["tables"]["pairs"]["probability"])


@each_result
def test_people_keep_their_ids_and_decisions_when_a_report_is_added_in_place(result, tmp_path):
    folder = shutil.copytree(STORED / result, tmp_path / "result")
    (tmp_path / "later.csv").write_text(LATER_REPORT)
    config = ("--config", CONFIG) * (result == "default-result")  # the other two remember it
    command("predict", tmp_path / "later.csv", *config, "--previous", folder, "--out", folder)
    earlier = dict(read(STORED / result, "assignments").rows())
    assert dict(read(folder, "assignments").rows()) == earlier | {"a1": earlier["m2"], "a2": earlier["m1"]}
    assert read(folder, "changes").is_empty()


@each_result
def test_a_result_comes_back_whole_beside_another_family(result, tmp_path):
    stored, out = STORED / result, tmp_path / "result"
    (tmp_path / "other.csv").write_text(LATER_REPORT.replace("osei,", "other,"))
    config = ("--config", CONFIG) * (result == "default-result")
    command("predict", tmp_path / "other.csv", *config, "--previous", stored, "--out", out)
    for table in ("assignments", "people", "relations", "conflicts"):
        then = read(stored, table)
        assert set(then.rows()) <= set(read(out, table).select(then.columns).rows()), table
    now, then = (json.loads((folder / "manifest.json").read_text()) for folder in (out, stored))
    assert holds(now, {key: then[key] for key in ("method", "threshold", "config")})
    assert (
        page_data(out / "review.html")["tables"]["decisions"]
        == page_data(stored / "review.html")["tables"]["decisions"]
    )

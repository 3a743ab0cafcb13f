"""What users stored with a release opens whole."""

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

FIRST, SECOND = (Path(__file__).parent / name for name in ("0.1.0", "7221a3c"))
REPORTS, CONFIG, DECISIONS = FIRST / "reports", FIRST / "config.yaml", FIRST / "decisions.csv"  # as in SECOND

# The mentions of each of these people agree in name, age, kin and every evidence column.
CLEAR_PEOPLE = {frozenset(ids.split()) for ids in ("m1 b6 z2", "m2 z3", "m3 z1", "m4 z4", "m5 b4", "m7 b1", "b2", "z9")}
# The decisions go against the evidence: they join two unlike cousins, and part two Katherines who agree in everything.
DECIDED_PEOPLE = CLEAR_PEOPLE | {frozenset(ids.split()) for ids in ("m9 b8", "m8", "b3")}

# Its ids sort before all others, so a run that ignored the earlier ids would name these two people after them.
LATER_REPORT = """family,informant,mention,relation,first_name,last_name,sex,age,report_date,trade,parish,height
osei,kwame,a1,self,Kwame,Osei,M,61,04/06/2024,joiner,Dunmore,181
osei,kwame,a2,wife,Margaret,Osei,F,58,04/06/2024,teacher,Ashby,164
"""

OF_MODELS = [FIRST / "model-result", FIRST / "default-result", SECOND / "default-result"]
OF_METHOD, OF_TREES, STREAMED = FIRST / "method-result", SECOND / "tree-result", SECOND / "streamed-result"

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def each(name, paths):
    return pytest.mark.parametrize(name, paths, ids=lambda path: path.relative_to(FIRST.parent).as_posix())


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    assert stopped.value.code == 0


def read(folder, table):
    return pl.read_csv(folder / f"{table}.csv", infer_schema=False)


def corrected(table, name):
    """Both releases made a Bunty Pike of Joan Pike and Bunty Tuck. A name is now chosen whole."""
    if name == "people":
        table = table.with_columns(
            pl.when(person="p:b8").then(pl.lit("Tuck")).otherwise("last_name").alias("last_name")
        )
    return table.with_columns(pl.all().str.replace(r"(Pike \[margaret\]); (Tuck \[william\])", "$2; $1"))


def page_data(path):
    return json.loads(re.search(r'(?s)<script id="data"[^>]*>(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def holds(found, stored):
    """Whether `found` has all of the nested dictionary `stored`. It may have gained keys."""
    if isinstance(stored, dict):
        return all(key in found and holds(found[key], value) for key, value in stored.items())
    return found == stored


@each("release", [FIRST, SECOND])
@pytest.mark.parametrize("model", ["model", "exported.onnx"])
def test_a_model_keeps_its_threshold_and_metrics(release, model):
    opened, card = gnn_er.load_model(release / model), json.loads((release / "model" / "model.json").read_text())
    assert (opened.threshold, opened.metrics) == (card["threshold"], card["metrics"])


@each("release", [FIRST, SECOND])
@pytest.mark.parametrize(("model", "backend"), [("model", "onnx"), ("model", "torch"), ("exported.onnx", "onnx")])
def test_a_model_finds_the_clear_people_and_reads_input_as_its_config_said(release, model, backend):
    result = gnn_er.predict(REPORTS, release / model, backend=backend)
    assert groups(result.assignments) >= CLEAR_PEOPLE
    assert together(result, "m8", "b3")
    assert not together(result, "m9", "b8")
    assert "Zoë" in result.people["first_name"]
    assert ("p:b6", "mother", "p:b4", 1.0) in result.relations.select(
        "person", "relation", "relative", "probability"
    ).rows()


@each("release", [FIRST, SECOND])
@pytest.mark.parametrize(("column", "other"), [("trade", "pilot"), ("parish", "Elton"), ("height", "150")])
def test_a_model_still_weighs_each_of_its_evidence_columns(release, column, other):
    agreeing = pl.read_csv(REPORTS / "mentions.csv", encoding="cp1252", infer_schema=False)
    differing = agreeing.with_columns(pl.when(mention="z3").then(pl.lit(other)).otherwise(column).alias(column))
    effects = [
        gnn_er.explain(gnn_er.predict(mentions, release / "model"), "m2", "z3").effects["columns"]
        for mentions in (agreeing, differing)
    ]
    assert effects[0] > effects[1]


@pytest.mark.parametrize("matcher", [("--model", FIRST / "model"), (), ("--method", "collective")])
def test_the_config_and_decisions_hold_in_predict(matcher, tmp_path):
    command("predict", REPORTS, *matcher, "--config", CONFIG, "--decisions", DECISIONS, "--out", tmp_path)
    assert groups(read(tmp_path, "assignments")) == DECIDED_PEOPLE


def test_a_model_is_fine_tuned_with_the_config_and_decisions(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "tuned"
    config.write_text(CONFIG.read_text().replace("steps: 250", "steps: 2"))
    command("train", REPORTS, "--from", FIRST / "model", "--config", config, "--decisions", DECISIONS, "--out", out)
    assert holds(
        json.loads((out / "model.json").read_text())["config"], yaml.safe_load(config.read_text()) | {"version": 1}
    )
    assert groups(gnn_er.predict(REPORTS, out).assignments) >= CLEAR_PEOPLE


@each("release", [FIRST, SECOND])
def test_a_model_exports_with_the_inputs_and_outputs_that_it_had(release, tmp_path):
    command("export", release / "model", "--out", tmp_path / "again.onnx")
    now, then = (onnx.load(path).graph for path in (tmp_path / "again.onnx", release / "exported.onnx"))
    assert [node.name for node in (*now.input, *now.output)] == [node.name for node in (*then.input, *then.output)]
    assert groups(gnn_er.predict(REPORTS, tmp_path / "again.onnx").assignments) >= CLEAR_PEOPLE


@each("result", [*OF_MODELS, STREAMED])
def test_a_result_is_explained(result):
    match, parted = (gnn_er.explain(result, *pair) for pair in (("m2", "z3"), ("m8", "b3")))
    assert (match.same_person, match.scored, match.decided) == (True, True, False)
    assert match.probability > 0.9
    assert (parted.same_person, parted.decided) == (False, True)
    assert gnn_er.explain(result, "m2", "z9").probability < 0.1


def test_the_result_of_a_method_says_why_it_cannot_be_explained():
    with pytest.raises(gnn_er.GnnErError, match="method collective"):
        gnn_er.explain(OF_METHOD, "m2", "z3")


@each("result", [*OF_MODELS, OF_METHOD, OF_TREES])
def test_review_shows_all_that_a_result_holds(result, tmp_path):
    page = tmp_path / "review.html"
    page.write_bytes((result / "review.html").read_bytes().partition(b"<script")[0])  # still ours, so it is replaced
    command("review", result, "--out", page)
    now, then = page_data(page), page_data(result / "review.html")
    assert holds(now["about"], then["about"])  # with the key under which a browser keeps unsaved answers
    for table in ("mentions", "relations", "conflicts", "decisions"):
        assert holds(now["tables"][table], then["tables"][table]), table
    people = read(result, "people")
    for column in ("person", "first_name", "last_name", "birth_date"):
        assert now["tables"]["people"][column][: people.height] == people[column].to_list()
    assert sorted(now["tables"]["pairs"]["probability"]) == sorted(then["tables"]["pairs"]["probability"])


def test_review_of_a_streamed_result_keeps_its_counts_and_shows_a_family_of_the_second_shard(small_shards, tmp_path):
    command("review", STREAMED, "--family", "pike", "--out", tmp_path / "pike.html")
    now = page_data(tmp_path / "pike.html")
    assert holds(now["about"], page_data(STREAMED / "review.html")["about"])
    assert now["tables"]["people"]["person"] == ["p:pm1", "p:pm2"]


@each("result", [*OF_MODELS, OF_METHOD, STREAMED])
def test_people_keep_their_ids_and_decisions_when_a_report_is_added_in_place(result, tmp_path):
    folder = shutil.copytree(result, tmp_path / "result")
    (tmp_path / "later.csv").write_text(LATER_REPORT)
    config = ("--config", CONFIG) * (result.name == "default-result")  # the others remember it
    command("predict", tmp_path / "later.csv", *config, "--previous", folder, "--out", folder)
    earlier = dict(read(result, "assignments").rows())
    assert dict(read(folder, "assignments").rows()) == earlier | {"a1": earlier["m2"], "a2": earlier["m1"]}
    assert read(folder, "changes").is_empty()


@each("result", [*OF_MODELS, OF_METHOD, STREAMED])
def test_a_result_comes_back_whole_beside_another_family(result, tmp_path):
    out = tmp_path / "result"
    (tmp_path / "other.csv").write_text(LATER_REPORT.replace("osei,", "other,"))
    config = ("--config", CONFIG) * (result.name == "default-result")
    command("predict", tmp_path / "other.csv", *config, "--previous", result, "--out", out)
    for table in ("assignments", "people", "relations", "conflicts"):
        then = corrected(read(result, table), table)
        assert set(then.rows()) <= set(read(out, table).select(then.columns).rows()), table
    now, then = (json.loads((folder / "manifest.json").read_text()) for folder in (out, result))
    assert holds(now, {key: then[key] for key in ("method", "threshold", "config")})
    assert (
        page_data(out / "review.html")["tables"]["decisions"]
        == page_data(result / "review.html")["tables"]["decisions"]
    )


def test_a_result_of_trees_keeps_their_records_and_media_when_a_report_is_added(tmp_path):
    out = tmp_path / "result"
    (tmp_path / "later.csv").write_text(LATER_REPORT)
    command("predict", tmp_path / "later.csv", "--previous", OF_TREES, "--out", out)
    assert set(read(OF_TREES, "assignments").rows()) < set(read(out, "assignments").rows())
    assert (out / "media" / "thomas.txt").read_bytes() == (OF_TREES / "media" / "thomas.txt").read_bytes()
    for name in ("tree.ged", "tree7.ged"):
        tree = (out / name).read_text(encoding="utf-8")
        for kept in ("_MILT Sussex Rifles", "PAGE folio 12", "Kept the family bible.", "FILE media/thomas.txt"):
            assert kept in tree, name


@each("result", [*OF_MODELS, OF_METHOD, OF_TREES, STREAMED])
def test_a_result_opens_with_the_rows_of_its_tables(result):
    opened = gnn_er.open_result(result)
    for table in ("assignments", "matches", "candidates", "people", "relations", "conflicts"):
        then = read(result, table)
        assert getattr(opened, table).select(then.columns).write_csv() == then.write_csv(), table


@each("result", [*OF_MODELS, OF_METHOD, OF_TREES, STREAMED])
def test_a_result_gives_the_tables_that_came_later(result):
    opened = gnn_er.open_result(result)
    assert opened.table("mentions").select("mention", "person").equals(opened.assignments)
    births = opened.table("events").filter(event="birth")["person"]
    assert births.len() and set(births) <= set(opened.people.drop_nulls("birth_year")["person"])
    spouses = opened.relations.filter(pl.col("relation") == "wife", probability=1).select("person", "relative").rows()
    assert spouses and set(spouses) <= set(opened.table("couples").select("person", "spouse").rows())

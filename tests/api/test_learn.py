import json
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import network_method
from gnn_er.matching.learn import examples_in, refit
from gnn_er.resolve.decisions import binding
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

ENDS = ["left", "right"]
RELEASES = Path(__file__).parents[1] / "release"


@pytest.fixture(scope="module")
def mentions():
    return gnn_er.simulate(12, kind="interviews", seed=104).mentions.drop("person")


@pytest.fixture(scope="module")
def plain(mentions):
    return gnn_er.predict(mentions)


@pytest.fixture(scope="module")
def matches(plain, mentions):
    """The matches, with whether they are of women, and whether they are of the half of the families under review."""
    reviewed = pl.col("family").rank("dense") % 2 == 0
    return plain.matches.join(mentions.select(left="mention", women=pl.col("sex") == "F", reviewed=reviewed), "left")


@pytest.fixture(scope="module")
def answers(matches):
    """Of a reviewer who finds that the model is wrong about women."""
    asked = matches.filter("reviewed", pl.col("women").is_not_null()).sort("probability", *ENDS).head(80)
    return asked.select(*ENDS, decision=pl.when("women").then(pl.lit("different")).otherwise(pl.lit("same")))


@pytest.fixture(scope="module")
def learned(mentions, answers, tmp_path_factory):
    out = tmp_path_factory.mktemp("learned") / "result"
    gnn_er.predict(mentions, decisions=answers, learn=True, out=out)
    return out


def scores(result):
    result = result if isinstance(result, gnn_er.Result) else gnn_er.open_result(result)
    return result.candidates.select(*ENDS, pl.col("probability").round(3)).sort(ENDS)


def test_answers_correct_the_families_that_nobody_reviewed(learned, matches):
    both = matches.filter(~pl.col("reviewed")).join(scores(learned), ENDS, "left")
    change = both.group_by("women").agg((pl.col("probability_right").fill_null(0) - pl.col("probability")).mean())
    change = dict(change.iter_rows())
    assert change[True] < -0.02
    assert change[True] < change[False] - 0.02


def test_the_decisions_still_bind(learned, answers):
    person = dict(gnn_er.open_result(learned).assignments.iter_rows())
    assert all((person[left] == person[right]) == (answer == "same") for left, right, answer in answers.iter_rows())


def test_without_decisions_nothing_changes(mentions, plain, answers):
    for decisions in (None, answers.clear(), answers.with_columns(decision=pl.lit("unsure"))):
        assert gnn_er.predict(mentions, decisions=decisions, learn=True).candidates.equals(plain.candidates)


def test_previous_keeps_the_correction_and_scores_nothing_again(mentions, learned):
    for learn in (None, True):
        again = gnn_er.predict(mentions, previous=learned, learn=learn)
        assert again.reused == mentions.height
        assert scores(again).equals(scores(learned))


def test_reports_that_are_added_later_are_corrected_too(mentions, answers, learned):
    reviewed = pl.col("mention").is_in(answers["left"].implode()).any().over("family")
    first = gnn_er.predict(mentions.filter(reviewed), decisions=answers, learn=True)
    later = gnn_er.predict(mentions.filter(~reviewed), previous=first, add=True)
    assert later._run.correction == first._run.correction is not None


def test_new_decisions_are_learned_from_and_no_learn_drops_the_correction(mentions, answers, learned):
    first = gnn_er.predict(mentions, decisions=answers.head(10), learn=True)
    assert scores(gnn_er.predict(mentions, previous=first, decisions=answers)).equals(scores(learned))
    dropped = gnn_er.predict(mentions, previous=learned, learn=False)
    assert scores(dropped).equals(scores(gnn_er.predict(mentions, decisions=answers)))


def test_explain_gives_the_corrected_score(learned, plain, matches):
    pairs = matches.filter("women", ~pl.col("reviewed")).select(ENDS).join(scores(learned), ENDS).sort(ENDS)
    left, right, probability = pairs.row(0)
    after, before = (gnn_er.explain(result, left, right) for result in (learned, plain))
    assert after.probability == pytest.approx(probability, abs=1e-3)
    assert after.learned < 0 == before.learned
    assert sum(after.effects.values()) - sum(before.effects.values()) == pytest.approx(after.learned, abs=1e-3)


def test_refitting_kept_batches_gives_the_same_correction(learned):
    run = gnn_er.open_result(learned)._run
    unaided = network_method(run.model, None)(one_batch(run.reports), None)
    correction = refit([unaided], binding(run.decisions, run.reports.mentions))
    assert correction.weights == pytest.approx(run.correction.weights, abs=2e-4)


def test_the_rows_of_one_answer_about_a_person_count_once():
    reports = table("report,mention,name\n" + "".join(f"{one},{one},Ann Lee\n" for one in "abcd"))
    run = gnn_er.predict(reports)._run
    unaided = network_method(run.model, None)(one_batch(run.reports), None)
    examples = examples_in(
        unaided, pl.DataFrame({"left": list("abca"), "right": list("dddb"), "match": [False] * 3 + [True]})
    )
    assert len(examples.same) == 4
    assert examples.weight[~examples.same].sum() == pytest.approx(1) == examples.weight[examples.same].sum()


def test_a_streamed_run_learns_the_same(mentions, answers, small_shards, tmp_path):
    mentions.write_csv(tmp_path / "mentions.csv")
    streamed = gnn_er.predict(tmp_path / "mentions.csv", decisions=answers, learn=True, out=tmp_path / "result")
    assert (tmp_path / "result/run/1").is_dir()
    held = gnn_er.predict(tmp_path / "mentions.csv", decisions=answers, learn=True)
    assert streamed.candidates.equals(held.candidates)
    assert streamed._run.learned_from == held._run.learned_from > 0


@pytest.mark.parametrize("model", ["0.1.0/model", "7221a3c/exported.onnx"])
def test_a_released_model_learns(model):
    reports, model = RELEASES / Path(model).parent / "reports", RELEASES / model
    best = gnn_er.predict(reports, model).matches.top_k(3, by="probability")
    result = gnn_er.predict(reports, model, decisions=best.select(*ENDS, decision=pl.lit("different")), learn=True)
    assert result._run.learned_from == 3
    assert gnn_er.explain(result, *best.row(0)[:2]).learned < 0


def test_the_command_learns_without_torch_and_says_so(example, tmp_path):
    table("left,right,decision\nm1,b6,different").write_csv(tmp_path / "decisions.csv")
    code = "import sys, runpy; sys.modules['torch'] = None; runpy.run_module('gnn_er', run_name='__main__')"
    command = [sys.executable, "-c", code, "predict", example, "--learn", "--out", tmp_path / "result"]
    assert "Nothing was learned" in subprocess.check_output(command, text=True)
    assert "by 1 decision." in subprocess.check_output([*command, "--decisions", tmp_path / "decisions.csv"], text=True)


def test_a_method_cannot_learn(example):
    with pytest.raises(GnnErError, match="only a model learns"):
        gnn_er.predict(example, method="closure", learn=True)


def test_a_damaged_correction_is_refused(learned, tmp_path):
    gnn_er.open_result(learned).write(tmp_path / "result")
    path = tmp_path / "result" / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["correction"]["weights"].pop()
    path.write_text(json.dumps(manifest))
    with pytest.raises(GnnErError, match="correction does not fit its model"):
        gnn_er.open_result(tmp_path / "result")


def test_a_model_trained_on_answers_alone_scores_as_learning_from_them_does(mentions, answers, tmp_path):
    model = gnn_er.train(mentions, tmp_path / "model", decisions=answers)
    assert model.metrics["f1_gain"] == pytest.approx(model.metrics["f1"] - model.metrics["start_f1"]) != 0
    expected = gnn_er.predict(mentions, decisions=answers, learn=True)
    for backend in ("onnx", "torch"):
        found = gnn_er.predict(mentions, model, decisions=answers, backend=backend)
        assert found.assignments.equals(expected.assignments)
        assert found.matches["probability"].to_list() == pytest.approx(expected.matches["probability"], abs=1e-4)

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError, GnnErWarning
from gnn_er.cli import main
from gnn_er.metrics.compare import f1_gain
from gnn_er.metrics.scores import Outcome
from gnn_er.resolve.known import Known

RELEASE = Path(__file__).parents[1] / "release" / "7221a3c"


@pytest.fixture(scope="module")
def mentions():
    return gnn_er.simulate(12, kind="interviews", seed=105, noise=0.6).mentions


@pytest.fixture(scope="module")
def strict(mentions):
    return gnn_er.predict(mentions.drop("person"), threshold=0.99)


@pytest.fixture(scope="module")
def loose(mentions):
    return gnn_er.predict(mentions.drop("person"), threshold=0.05)


def pairs_of(people):
    groups = people.group_by(pl.exclude("mention")).agg("mention")["mention"]
    return {frozenset(pair) for group in groups.to_list() for pair in combinations(group, 2)}


def test_a_result_scores_as_the_model_that_made_it(mentions, strict):
    of_result, of_model = gnn_er.evaluate(mentions, result=strict), gnn_er.evaluate(mentions, threshold=0.99)
    assert "candidate_recall" not in of_result
    assert of_result == pytest.approx({name: of_model[name] for name in of_result}, abs=1e-5)


def test_the_sweep_gives_what_each_threshold_gives(mentions, strict, loose):
    scores = gnn_er.evaluate(mentions, sweep=True)
    sweep = {row.pop("threshold"): row for row in scores.pop("sweep")}
    assert scores == gnn_er.evaluate(mentions)
    for threshold, result in ((0.05, loose), (0.99, strict)):
        assert sweep[threshold].items() <= gnn_er.evaluate(mentions, result=result).items()
    assert sweep[0.05]["recall"] > sweep[0.99]["recall"]


def test_the_wrong_pairs_are_exactly_those_that_the_labels_dispute(mentions, strict, loose, tmp_path):
    scores = gnn_er.evaluate(mentions, result=[strict, loose], errors=tmp_path / "wrong.csv")
    wrong, true = pl.read_csv(tmp_path / "wrong.csv"), pairs_of(mentions.select("family", "person", "mention"))
    assert wrong["error"].n_unique() == 2
    for name, result in zip(scores, (strict, loose), strict=True):
        found = pairs_of(result.assignments)
        for error, expected in (("false match", found - true), ("missed match", true - found)):
            assert set(map(frozenset, wrong.filter(made_by=name, error=error)["left", "right"].rows())) == expected
    named = wrong.join(strict.table("mentions"), left_on="right", right_on="mention").drop_nulls("first_name")
    assert named.select(pl.col("right_name").str.starts_with(pl.col("first_name")).all() & (pl.len() > 0)).item()
    both = wrong.filter(made_by="result").join(strict.candidates, ["left", "right"])
    assert both.height > 0
    assert both["probability"].to_list() == pytest.approx(both["probability_right"].to_list(), abs=1e-5)


def test_each_is_compared_with_the_first(mentions, strict):
    default, again, worse = gnn_er.evaluate(mentions, ["default", "default"], result=strict).values()
    assert "f1_gain" not in default
    assert again["f1_gain_low"] == again["f1_gain"] == again["f1_gain_high"] == 0
    assert worse["f1_gain"] == pytest.approx(worse["f1"] - default["f1"])
    assert worse["f1_gain_low"] < worse["f1_gain"] < worse["f1_gain_high"] < 0


@pytest.mark.parametrize("has_families", [True, False])
def test_the_interval_allows_for_errors_that_go_together(has_families):
    """Each of 40 households of five is listed twice, and two equally good methods miss it whole or not at all."""
    row, random, none = np.arange(400), np.random.default_rng(0), np.zeros(0, int)
    known, household = Known(row // 200, row % 200, row >= 0, none), row % 200 // 5
    mentions = pl.DataFrame(
        {"mention": row, "family": household * has_families, "source": row // 200, "report": row // 5}
    )

    def outcome():
        person = np.where((random.random(40) < 0.3)[household], row, known.group)
        return [Outcome(known, person, none, none, np.zeros(0), 0, mentions=mentions.cast(pl.String))]

    gains = [f1_gain(outcome(), outcome()) for _ in range(20)]
    assert sum(gain["f1_gain_low"] <= 0 <= gain["f1_gain_high"] for gain in gains) >= 17
    assert max(gain["f1_gain_high"] - gain["f1_gain_low"] for gain in gains) < 0.4


def test_decisions_alone_are_labels(example):
    result = gnn_er.predict(example)
    (a, b), (c, d) = (
        result.matches.join(result.assignments, left_on="left", right_on="mention")
        .unique("person", maintain_order=True)["left", "right"][:2]
        .rows()
    )
    answers = [{"left": a, "right": b, "decision": "same"}, {"left": c, "right": d, "decision": "different"}]
    scores = gnn_er.evaluate(result=result, decisions=answers)
    assert (scores["precision"], scores["recall"], scores["true_pairs"]) == (0.5, 1, 1)
    assert gnn_er.evaluate(pl.read_csv(example).drop("person"), decisions=answers)["precision"] == 0.5
    with pytest.warns(GnnErWarning, match="given decisions on 2 of the labelled pairs"):
        assert gnn_er.evaluate(result=gnn_er.predict(example, decisions=answers), decisions=answers)["f1"] == 1


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_a_released_and_streamed_result_is_scored():
    scores = gnn_er.evaluate(result=RELEASE / "streamed-result", decisions=RELEASE / "decisions.csv")
    assert scores["f1"] == 1
    assert scores["true_pairs"] > 0


def test_what_cannot_be_scored_is_refused(example, mentions, strict):
    for arguments, cause in (
        ({"result": strict}, "give labelled data"),
        ({"decisions": []}, "give labelled data"),
        ({"result": strict, "decisions": []}, "no labels"),
        ({"data": example, "result": strict}, "the result lacks 26 of the labelled mentions"),
        ({"data": mentions, "result": strict, "sweep": True}, "as it stands"),
        ({"data": example, "method": "closure", "sweep": True}, "is for models"),
        ({"data": example, "errors": "wrong.txt"}, "must end in .csv"),
    ):
        with pytest.raises(GnnErError, match=cause):
            gnn_er.evaluate(**arguments)


def test_the_command_prints_the_sweep_and_the_gain(example, tmp_path, capsys):
    gnn_er.predict(example, method="closure", out=tmp_path / "result")
    words = ["evaluate", str(example), "--model", "default", "--result", str(tmp_path / "result"), "--sweep"]
    printed = []
    for more in ([], ["--json"]):
        with pytest.raises(SystemExit, match="0"):
            main(words + more)
        printed.append(capsys.readouterr().out)
    default, result = json.loads(printed[1]).values()
    assert f"{result['f1_gain']:+.4f} (too few labels for an interval)" in printed[0]
    assert f"0.99  precision {default['sweep'][-1]['precision']:.4f}" in printed[0]

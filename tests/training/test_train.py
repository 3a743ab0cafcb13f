import json
import os
import random
import subprocess
import sys
import time
from itertools import repeat
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import torch
from scipy.optimize import minimize

import gnn_er
from gnn_er import GnnErError, GnnErWarning, Tables
from gnn_er.api.train import settings_for, starting_model
from gnn_er.config import load_config
from gnn_er.formats.read import read_reports
from gnn_er.nn.engine import network_of
from gnn_er.training import loop
from gnn_er.training.calibrate import choose_support, choose_threshold, fit_calibration
from gnn_er.training.fine_tune import evidence_units
from gnn_er.training.fit import fit as fitted
from gnn_er.training.splits import partition
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
SMALL = {
    "network": {"width": 16, "rounds": 2},
    "training": {"steps": 120, "batch_pairs": 400, "check_every": 10, "patience": 99},
}


def badged(families, seed):
    """Families without names, whom only a `badge` column and a `score` in pairs tell apart."""
    rng, mentions, pairs = random.Random(seed), [], []
    for family in range(families):
        sides = [[(f"{seed}.{family}.{side}{k}", k) for k in rng.sample(range(6), 4)] for side in "ab"]
        mentions += [(family, id_[:-1], id_, f"badge{k}", f"{family}.{k}") for side in sides for id_, k in side]
        pairs += [(a, b, 50 * (j == k) + rng.gauss(0, 20)) for a, j in sides[0] for b, k in sides[1]]
    columns = ["family", "report", "mention", "badge", "person"]
    return Tables(
        pl.DataFrame(mentions, columns, orient="row"),
        None,
        pl.DataFrame(pairs, ["left", "right", "score"], orient="row"),
    )


BADGES = SMALL | {"evidence": {"columns": {"badge": "category"}}}


def weights(network):
    return torch.cat([value.flatten() for value in network.state_dict().values()])


def fit(tables, config, start=None, checkpoint=None):
    return fitted(read_reports(tables), None, settings_for(config, start), start, "cpu", checkpoint)[:2]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Trained by `train.py`, killed once it has a checkpoint, and run again."""
    folder = tmp_path_factory.mktemp("training")
    for name, frame in badged(60, 0)._asdict().items():
        if frame is not None:
            frame.write_csv(folder / f"{name}.csv")
    (folder / "config.yaml").write_text(json.dumps(BADGES))
    command = [sys.executable, Path(__file__).parents[2] / "train.py", folder, "--config", folder / "config.yaml"]
    command += ["--out", folder / "model", "--device", "cpu"]
    # The order of sums follows the number of threads, and a Dask cluster in an earlier test leaves its own setting.
    env = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS"), str(torch.get_num_threads()))
    with subprocess.Popen(command, env=env) as process:
        while not (folder / ".model.checkpoint").exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not (folder / "model").exists()
    subprocess.run(command, check=True, env=env)
    assert not (folder / ".model.checkpoint").exists()
    return gnn_er.load_model(folder / "model")


def test_a_model_learns_the_users_columns_and_resolves_new_families(trained):
    scores = gnn_er.evaluate(badged(30, 1), trained)
    assert scores["f1"] > 0.97
    assert scores["candidate_recall"] == 1
    stored = json.loads((trained.path / "model.json").read_text())
    assert (stored["format_version"], stored["config"]["network"]["rounds"]) == (3, 2)
    assert {"category.badge.exact", "pair.score.value"} <= set(stored["layout"]["pair_features"])


def test_a_killed_run_ends_with_the_weights_of_an_unbroken_one(trained):
    torch.testing.assert_close(weights(network_of(trained)), weights(fit(badged(60, 0), BADGES)[0]), atol=1e-4, rtol=0)


def test_muon_resumes_with_its_momentum(tmp_path, monkeypatch):
    config, learn = BADGES | {"training": {"steps": 20, "check_every": 10, "optimiser": "muon"}}, loop.Trainer._learn
    unbroken = weights(fit(badged(10, 0), config)[0])

    def learn_until_killed(self, *rest):
        if self.step == 15:
            raise KeyboardInterrupt
        return learn(self, *rest)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(loop.Trainer, "_learn", learn_until_killed)
        fit(badged(10, 0), config, checkpoint=tmp_path / "checkpoint")
    resumed = weights(fit(badged(10, 0), config, checkpoint=tmp_path / "checkpoint")[0])
    torch.testing.assert_close(resumed, unbroken, atol=1e-4, rtol=0)
    assert not torch.allclose(resumed, weights(fit(badged(10, 0), config | {"training": {"steps": 20}})[0]), atol=1e-3)


def test_a_run_resumes_from_its_own_checkpoint_and_from_no_other(tmp_path, monkeypatch):
    steps, learn = [], loop.Trainer._learn
    monkeypatch.setattr(loop.Trainer, "_learn", lambda self, *rest: steps.append(self.step) or learn(self, *rest))
    for seed, wanted in ((0, 12), (0, 0), (1, 12)):
        steps.clear()
        fit(badged(10, seed), SMALL | {"training": {"steps": 12}}, checkpoint=tmp_path / "checkpoint")
        assert len(steps) == wanted


def test_several_runs_are_distilled_into_one_network_that_learns_from_them_and_not_from_the_labels(monkeypatch):
    trainers, run, targets, loss_of = [], loop.Trainer.run, [], loop.loss_of
    monkeypatch.setattr(loop.Trainer, "run", lambda self, *rest: trainers.append(self) or run(self, *rest))
    monkeypatch.setattr(loop, "loss_of", lambda *given: targets.append(given[2]) or loss_of(*given))
    network, _ = fit(badged(10, 0), BADGES | {"training": {"steps": 10, "runs": 2}})
    first, second, student = trainers
    assert not torch.equal(weights(first.best), weights(second.best))
    assert (student.teachers, student.best) == ([first.best, second.best], network)
    assert [target is None for target in targets] == [True] * 20 + [False] * 5
    assert all(((target > 0) & (target < 1)).all() for target in targets[20:])


def test_input_that_lacks_the_models_evidence_is_a_clear_error(trained):
    tables = badged(2, 2)
    with pytest.raises(GnnErError, match="lacks: the column 'score' of pairs"):
        gnn_er.predict(tables.mentions, trained)
    with pytest.raises(GnnErError, match="lacks: the column 'badge' of mentions"):
        gnn_er.predict(tables._replace(mentions=tables.mentions.drop("badge")), trained)
    assert gnn_er.predict(table("report\n only"), trained).people.height == 1


def test_partial_labels_as_pairs_teach_as_well():
    mentions, _, pairs = badged(80, 3)
    person = dict(mentions.select("mention", "person").iter_rows())
    match = [int(person[a] == person[b]) if k % 3 == 0 else None for k, (a, b, _) in enumerate(pairs.iter_rows())]
    _, card = fit(Tables(mentions.drop("person"), None, pairs.with_columns(match=pl.Series(match))), BADGES)
    assert card.metrics["f1"] > 0.95
    assert card.metrics["true_pairs"] < 30


def test_fine_tuning_takes_up_a_new_column():
    config = {"evidence": BADGES["evidence"], "training": {"steps": 60, "batch_pairs": 300, "check_every": 20}}
    default = gnn_er.load_model()
    _, card = fit(badged(40, 4), config, default)
    assert card.layout.pair_features[: len(default.card.layout.pair_features)] == default.card.layout.pair_features
    assert card.metrics["f1"] > 0.9
    tables = badged(40, 4)
    assert gnn_er.evaluate(tables._replace(mentions=tables.mentions.drop("badge")))["f1"] < 0.6
    with pytest.raises(GnnErError, match=r"network\.width is 16"):
        fit(badged(5, 4), SMALL, default)


def test_training_stops_early_when_validation_stops_improving(monkeypatch):
    monkeypatch.setattr(loop, "shuffled_steps", lambda *_: repeat([]))
    config = load_config({"training": {"steps": 500, "check_every": 2, "patience": 3}}).training
    losses = iter([9, 5, 4, 6, 7, 8])
    trainer = loop.Trainer(network_of(gnn_er.load_model()), config)
    trainer._prepare = lambda *_: ()
    trainer._learn = lambda: setattr(trainer, "step", trainer.step + 1) or torch.zeros(())
    trainer.run([], None, lambda _: loop.Check(next(losses), 0), lambda: None)
    assert (trainer.best_step, trainer.step) == (4, 10)


def test_a_few_easy_labels_move_neither_the_weights_nor_the_threshold(example):
    default = gnn_er.load_model()
    network, card = fit(example, {"training": {"steps": 10}}, default)
    tuned, before = weights(network), weights(network_of(default))
    assert torch.equal(tuned[tuned != 0], before[before != 0])  # a feature that is new to it has weights of zero
    assert (card.metrics["weights_moved"], card.support) == (0, default.card.support)
    assert card.threshold == pytest.approx(default.threshold, abs=0.011)
    assert card.calibration == pytest.approx(default.card.calibration, abs=0.05)


def test_cross_validated_fine_tuning_never_trains_on_a_label_that_judges_it(monkeypatch):
    seen = []

    def remember(self, first, examples, held):
        verdict = self.validation.verdict
        assert sum(np.count_nonzero(piece.verdict) for piece in examples) == np.count_nonzero(verdict[~held])
        seen.append((held, evidence_units(self.validation)))
        return first

    monkeypatch.setattr("gnn_er.training.fit._Runs.fine_tuned", remember)
    fit(badged(9, 0), None, gnn_er.load_model())
    assert (np.sum([held for held, _ in seen], 0) == 1).all()
    assert [len(set(family[held])) for held, family in seen] == [3, 3, 3]


@pytest.mark.parametrize(
    ("start", "network", "is_fine_tuned"),
    [(None, {}, True), (None, {"kin": True}, True), (None, {"width": 16}, False), ("scratch", {}, False)],
)
def test_training_starts_from_the_default_model_unless_another_network_is_wanted(start, network, is_fine_tuned):
    assert starting_model(start, {"network": network}) is (gnn_er.load_model() if is_fine_tuned else None)


def test_a_models_folder_has_the_history_of_its_run_from_before_the_kill_too(trained):
    history = pl.read_csv(trained.path / "history.csv")
    assert history["step"].to_list() == list(range(0, 121, 10))
    assert history["loss"][-1] < history["loss"][1]
    assert history["valid_f1"][-1] > 0.9 > history["valid_f1"][0]


def test_a_run_that_diverges_keeps_its_earlier_weights():
    network, _ = fit(badged(10, 0), SMALL | {"training": {"steps": 6, "check_every": 2, "learning_rate": 1e30}})
    assert weights(network).abs().max() < 10


def test_data_without_labels_is_a_clear_error(example, tmp_path):
    with pytest.raises(GnnErError, match="labels no two mentions"):
        gnn_er.train(pl.read_csv(example).drop("person"), tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_one_family_trains_with_a_warning(example):
    with pytest.warns(GnnErWarning, match="none are held out"):
        fit(example, SMALL | {"training": {"steps": 2}})


def test_folds_split_no_family_and_no_person(interviews, town):
    for tables, unit in ((interviews, "family"), (town, "person"), (town, "report")):
        batch, fold, _ = partition(read_reports(tables), 4, seed=0)
        folds = batch.mentions.with_columns(fold=fold).group_by(unit).agg(pl.col("fold").n_unique())
        assert folds["fold"].max() == 1
        assert set(fold) == {0, 1, 2, 3}


def test_cross_validation_scores_every_family_once():
    scores = gnn_er.evaluate(badged(40, 5), folds=2, config=BADGES)
    assert scores["true_pairs"] == badged(40, 5).mentions["person"].is_duplicated().sum() / 2
    assert min(scores["f1_fold_1"], scores["f1_fold_2"]) > 0.9


def test_calibration_undoes_overconfidence():
    rng = np.random.default_rng(0)
    honest = rng.normal(0, 2, 20_000)
    verdict = np.where(rng.random(len(honest)) < 1 / (1 + np.exp(-honest)), 1.0, -1.0)
    assert fit_calibration(2 * honest + 1, verdict) == pytest.approx((0.5, -0.5), abs=0.04)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("pairs", "slope", "offset"),
    [(1, 1, 0), (30, 3, 1), (5000, 0.7, -1), (5000, 0.05, -1), (5000, -1, 2), (50_000, 1, -7)],
    ids=["one pair", "few", "many", "flat", "reversed", "far off"],
)
def test_calibration_is_the_best_line_within_its_bounds_given_the_pull_towards_no_change(pairs, slope, offset):
    rng = np.random.default_rng(0)
    logit = rng.normal(-1, 4, pairs)
    verdict = np.where(rng.logistic(size=pairs) < slope * logit + offset, 1.0, -1.0)

    def cost(line):
        return np.logaddexp(0, -verdict * (line[0] * logit + line[1])).sum() + (line - [1, 0]) ** 2 @ [20, 4]

    best = minimize(cost, [1, 0], bounds=[(0.2, 5), (-5, 5)], tol=1e-12).x
    assert fit_calibration(logit, verdict) == pytest.approx(best, abs=3e-4)


@pytest.mark.parametrize(("true", "wanted"), [(10**8, 0.35), (2500, 0.35), (20, 0.45)])
def test_the_threshold_ignores_a_lone_peak_and_leaves_half_the_f1_only_on_evidence(true, wanted):
    assert choose_threshold(lambda at: (true * (0.9 - (at - 0.3) ** 2 / 4 + 0.07 * (at == 0.8)), true, true)) == wanted


@pytest.mark.parametrize(("true", "wanted"), [(100_000, 0.75), (100, 0.0)])
def test_support_is_asked_for_only_when_its_gain_is_more_than_luck(true, wanted):
    assert choose_support(lambda support: (true * (0.9 + support / 50), true, true)) == wanted


def test_a_config_can_fix_the_threshold():
    assert fit(badged(10, 0), SMALL | {"training": {"steps": 2, "threshold": 0.33}})[1].threshold == 0.33


def test_a_model_that_finds_no_match_says_so(monkeypatch):
    monkeypatch.setattr(
        "gnn_er.training.validation.fit_calibration", lambda *_: (0.2, -5.0)
    )  # which puts every pair low
    with pytest.warns(GnnErWarning, match="finds no match"):
        fit(gnn_er.simulate(8, kind="interviews", seed=3), {"training": {"steps": 1}})

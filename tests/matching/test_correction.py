import numpy as np
import pytest

from gnn_er.graph.arrays import sigmoid
from gnn_er.matching.correction import Examples, fit_correction

FEATURES = 30


def population(seed, missed=0.0, size=20_000):
    """Pairs whose true log-odds are the model's, plus `missed` for having the first feature and less for lacking it."""
    random = np.random.default_rng(seed)
    features, logit = random.integers(0, 2, (size, FEATURES)).astype(np.float32), random.normal(0, 3, size)
    same = random.random(size) < sigmoid(logit + missed * (2 * features[:, 0] - 1))
    return Examples(features, logit, logit > 0, same, np.ones(size))


def most_doubtful(pairs, count):
    rows = np.argsort(-np.abs(sigmoid(pairs.logit) - pairs.matched))[:count]
    return Examples._make(values[rows] for values in pairs)


def corrected(pairs, correction):
    return correction.scale * pairs.logit + correction.offset(pairs.features)


def log_loss(pairs, correction=None):
    logit = corrected(pairs, correction) if correction else pairs.logit
    return np.logaddexp(0, np.where(pairs.same, -logit, logit)).mean()


@pytest.mark.parametrize("seed", range(3))
def test_evidence_that_the_model_misses_is_learned(seed):
    pairs = population(seed, missed=2)
    correction = fit_correction(most_doubtful(pairs, 200))
    assert np.argmax(correction.weights) == 0
    assert log_loss(pairs, correction) < 0.85 * log_loss(pairs)


@pytest.mark.parametrize("answers", [1, 5, 200])
@pytest.mark.parametrize("seed", range(3))
def test_a_model_that_is_right_is_left_nearly_alone(seed, answers):
    pairs = population(seed)
    assert log_loss(pairs, fit_correction(most_doubtful(pairs, answers))) < 1.03 * log_loss(pairs)


def test_answers_on_refused_matches_do_not_make_other_matches_doubtful():
    pairs = population(0)
    refused = pairs.same | (np.arange(len(pairs.same)) % 2 == 0)  # a constraint catches half of the false matches
    pairs = pairs._replace(matched=pairs.matched & refused)
    asked = most_doubtful(pairs, 200)
    assert asked.logit.min() > 1
    assert not asked.same.any()
    assert np.abs(sigmoid(corrected(pairs, fit_correction(asked))) - sigmoid(pairs.logit)).max() < 0.075


def test_answers_that_overrule_a_sure_model_give_finite_weights():
    features, no = np.ones((50, FEATURES), np.float32), np.zeros(50, bool)
    correction = fit_correction(Examples(features, np.full(50, 12.0), ~no, no, np.ones(50)))
    assert np.isfinite(correction.weights).all()
    assert correction.shift < 0 < correction.scale < 1


def test_a_model_that_is_too_sure_is_made_less_so():
    pairs = population(0)
    pairs = pairs._replace(logit=2 * pairs.logit)
    correction = fit_correction(Examples._make(values[:400] for values in pairs))
    assert 0.4 < correction.scale < 0.75
    assert log_loss(pairs, correction) < 0.9 * log_loss(pairs)

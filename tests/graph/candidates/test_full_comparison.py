import numpy as np
import pytest

import gnn_er
from gnn_er.graph.arrays import pack
from gnn_er.graph.candidates import full_comparison as comparison
from gnn_er.graph.candidates.full_comparison import compare
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.graph.candidates.screen import apply_screen
from gnn_er.graph.features.layout import all_features, feature_matrix
from gnn_er.resolve.known import labels
from tests.helpers import profiles_of


@pytest.fixture(scope="module")
def screened(town):
    """The profiles, the default model's layout, the pairs that pass its first two stages, and its third."""
    card, profiles = gnn_er.load_model().card, profiles_of(town)
    found = apply_screen(card.screen, profiles, [], candidates(profiles), lambda left, _: np.ones(len(left), bool))
    return profiles, card.layout, found[0], card.screen.third


def test_the_third_stage_drops_false_pairs_and_keeps_true_ones(screened):
    profiles, _, passed, _ = screened
    kept, verdict = compare(*screened)[0], labels(profiles.batch).verdict(passed.left, passed.right)
    assert kept[verdict > 0].mean() > 0.98
    assert kept[verdict < 0].mean() < 0.7


def test_slices_give_the_features_of_the_kept_pairs_compared_at_once(screened, monkeypatch):
    profiles, layout, passed, _ = screened
    monkeypatch.setattr(comparison, "_SMALLEST_SLICE", 100)
    kept, features = compare(*screened)
    wanted = feature_matrix(all_features(profiles, [], *passed.only(kept)), layout.pair_features, kept.sum())
    assert np.array_equal(features, wanted)


def test_pairs_that_are_asked_about_are_kept_and_change_no_other(screened):
    kept, features = compare(*screened)
    every, more = compare(*screened, keep=pack(*screened[2][:2]))
    assert every.all() and not kept.all()
    assert np.array_equal(more[kept], features)


@pytest.mark.parametrize("backend", ["onnx", "torch"])
def test_features_in_half_precision_hardly_move_a_probability(town, backend, monkeypatch):
    full = gnn_er.predict(town, backend=backend).candidates
    monkeypatch.setattr(comparison, "_MOST_IN_FULL_PRECISION", 0)
    both = full.join(gnn_er.predict(town, backend=backend).candidates, ["left", "right"])
    assert both.height > 0.99 * full.height
    assert 0 < (both["probability"] - both["probability_right"]).abs().max() < 0.01

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from gnn_er.metrics.scores import Outcome, summarise
from gnn_er.resolve.known import Known


def known(group, labelled=True):
    size = len(group)
    return Known(np.arange(size), np.array(group), np.broadcast_to(labelled, size).copy(), np.zeros(0, np.int64))


def test_a_worked_example():
    # The truth is {0, 1, 2} and {3, 4}, and 5 has no label. We found {0, 1} and {2, 3, 4, 5}.
    truth = known([0, 0, 0, 3, 3, 5], [True] * 5 + [False])
    left, right, probability = np.array([0, 2, 3, 4]), np.array([1, 3, 4, 5]), np.array([0.95, 0.75, 0.72, 0.6])
    scores = summarise([Outcome(truth, np.array([0, 0, 2, 2, 2, 2]), left, right, probability, true_candidates=3)])
    wanted = {
        "precision": 2 / 4,
        "recall": 2 / 4,
        "f1": 0.5,
        "bcubed_precision": (1 + 1 + 1 / 3 + 2 / 3 + 2 / 3) / 5,
        "bcubed_recall": (2 / 3 + 2 / 3 + 1 / 3 + 1 + 1) / 5,
        "average_precision": (1 + 2 / 3) / 4,
        "calibration_error": (0.05 + 2 * (0.735 - 0.5)) / 3,
        "candidate_recall": 3 / 4,
        "screened_recall": 2 / 4,
    }
    assert {name: scores[name] for name in wanted} == pytest.approx(wanted)


def test_average_precision_is_scikit_learns_also_with_ties():
    rng = np.random.default_rng(0)
    group = np.arange(40) // 3 * 3
    left, right = np.triu_indices(40, 1)
    true = group[left] == group[right]
    probability = (0.3 * true + 0.7 * rng.random(len(left))).round(1)
    scores = summarise([Outcome(known(group), group, left, right, probability, 0)])
    assert scores["average_precision"] == pytest.approx(average_precision_score(true, probability))

"""Calibration and threshold, both from the validation data."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize

from gnn_er.graph.arrays import Floats
from gnn_er.metrics.scores import f1

_THRESHOLDS = np.linspace(0.1, 0.9, 17).round(2)


def fit_calibration(logit: Floats, verdict: Floats) -> tuple[float, float]:
    """Platt's scale and shift, drawn towards 1 and 0 so that a few validation pairs cannot throw them far."""
    logit, verdict = logit[verdict != 0].astype(np.float64), verdict[verdict != 0]

    def cost(line: Floats) -> float:
        prior = 20 * (line[0] - 1) ** 2 + 4 * line[1] ** 2
        return float(np.logaddexp(0, -verdict * (line[0] * logit + line[1])).sum() + prior) / (len(logit) + 1)

    scale, shift = minimize(cost, np.array([1.0, 0.0]), bounds=[(0.2, 5), (-5, 5)], tol=1e-12).x
    return round(float(scale), 4), round(float(shift), 4)


def choose_threshold(counts_at: Callable[[float], Sequence[int]]) -> float:
    """The threshold with the best F1, given the pairs that are right, claimed and true at each.

    A lone peak is luck, so the curve is smoothed. And the best threshold for calibrated probabilities is half the best
    F1, so the fewer the true pairs, the more evidence it takes to move away from that.
    """
    counts = [counts_at(threshold) for threshold in _THRESHOLDS]
    nearness = np.exp(-(((_THRESHOLDS[:, None] - _THRESHOLDS) / 0.08) ** 2))
    smooth = nearness @ np.array([f1(*count) for count in counts]) / nearness.sum(1)
    pull = 10 / np.sqrt(counts[0][2] + 1)
    return float(_THRESHOLDS[np.argmax(smooth - pull * (_THRESHOLDS - smooth.max() / 2) ** 2)])

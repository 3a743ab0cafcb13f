"""Calibration, threshold and support, all from the validation data."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from gnn_er.graph.arrays import Floats, Index
from gnn_er.metrics.scores import f1

_PRIOR, _PULL = np.array([1, 0]), np.array([20, 4])  # scale and shift: no change, and the cost of a squared step away
_BOUNDS = (0.2, -5), (5, 5)  # lowest and highest scale and shift, so that no data flattens or reverses the ranking
_HOLD = 1e4  # the pull, for each pair, that holds a coefficient at its bound
_PRIOR_INPUT = 0.02  # small enough that the loss of a pseudo-observation is quadratic in its coefficient
_THRESHOLDS = np.linspace(0.1, 0.9, 17).round(2)
_SUPPORTS = (0.0, 0.25, 0.5, 0.75)  # see `Card.support`
_BANDWIDTH = 0.08  # of the Gaussian that smooths F1 over the thresholds, since a lone peak is luck
_THRESHOLD_PULL = 10  # towards half the best F1, which is the best threshold for calibrated probabilities
_MOST_INDEPENDENT = 2500  # true pairs; of more, most tend to belong to a few large people, and stand or fall together


def pair_losses(logit: Floats, verdict: Floats) -> Floats:
    """Each pair's cross-entropy in nats, or 0 where it has no label."""
    return np.logaddexp(0, -verdict * logit) * (verdict != 0)


def mention_weights(left: Index, right: Index) -> Floats:
    """A weight for each pair, so that every mention counts alike. A few people with many would have most pairs."""
    pairs = np.bincount(np.append(left, right))
    return 1 / pairs[left] + 1 / pairs[right]


def fit_calibration(logit: Floats, verdict: Floats, weight: Floats | None = None) -> tuple[float, float]:
    """Platt's scale and shift, drawn towards 1 and 0 so that a few validation pairs cannot throw them far."""
    counts = np.ones(np.count_nonzero(verdict)) if weight is None else weight[verdict != 0]
    counts = counts * len(counts) / max(counts.sum(), 1e-9)
    inputs, same = np.column_stack([logit, np.ones(len(logit))])[verdict != 0], verdict[verdict != 0] > 0

    def regress(prior: Floats, pull: Floats) -> Floats:
        # scikit-learn's own penalty pulls only towards 0, so each coefficient gets two weighted pseudo-observations.
        rows, share = _PRIOR_INPUT * np.eye(2), expit(_PRIOR_INPUT * prior)
        pseudo = 8 * pull / _PRIOR_INPUT**2  # near 0, the log loss grows by an eighth of the squared error in the logit
        weights = np.r_[counts, pseudo * share, pseudo * (1 - share)]
        model = LogisticRegression(C=np.inf, fit_intercept=False, solver="newton-cholesky", tol=1e-14)
        return model.fit(np.r_[inputs, rows, rows], np.r_[same, 1, 1, 0, 0], weights).coef_[0]

    line = regress(_PRIOR, _PULL)
    if (outside := line != line.clip(*_BOUNDS)).any():
        line = regress(np.where(outside, line.clip(*_BOUNDS), _PRIOR), np.where(outside, _HOLD * len(same), _PULL))
    scale, shift = line.clip(*_BOUNDS).round(4).tolist()
    return scale, shift


def choose_threshold(counts_at: Callable[[float], Sequence[int]]) -> float:
    """The threshold with the best smoothed F1, given the pairs that are right, predicted and true at each."""
    counts = [counts_at(threshold) for threshold in _THRESHOLDS]
    kernel = np.exp(-(((_THRESHOLDS[:, None] - _THRESHOLDS) / _BANDWIDTH) ** 2))
    smooth = kernel @ np.array([f1(*count) for count in counts]) / kernel.sum(1)
    pull = _THRESHOLD_PULL / np.sqrt(min(counts[0][2], _MOST_INDEPENDENT) + 1)  # the fewer, the noisier the curve
    return float(_THRESHOLDS[np.argmax(smooth - pull * (_THRESHOLDS - smooth.max() / 2) ** 2)])


def is_clearly_better(counts: Sequence[int], others: Sequence[int]) -> bool:
    """Whether one threshold's F1 beats another's by more than luck gives in the few pairs that lie between them."""
    between = abs(counts[1] - others[1])
    return (f1(*counts) - f1(*others)) * (counts[1] + counts[2]) > np.sqrt(between)


def choose_support(counts_at: Callable[[float], Sequence[int]], usual: float = 0.0) -> float:
    """The support nearest to `usual` whose F1 is within a standard error of the best, since a small gain is luck."""
    counts = [counts_at(support) for support in _SUPPORTS]
    scores = np.array([f1(*count) for count in counts])
    error = np.sqrt(scores.max() * (1 - scores.max()) / max(counts[0][2], 1))
    good = (support for support, score in zip(_SUPPORTS, scores, strict=True) if score >= scores.max() - error)
    return min(good, key=lambda support: abs(support - usual))

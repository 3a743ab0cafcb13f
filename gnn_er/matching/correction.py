"""A logistic layer after the network, fitted to a reviewer's answers. It needs only NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Mask, sigmoid
from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.card import Card
from gnn_er.model.engine import Scores
from gnn_er.resolve.assign import accept

_STRENGTHS = (0.0, 0.5, 1.0, 2.0, 3.0)  # the prior's deviation, in log-odds, of a typical answered pair's correction
_STRENGTH_COST = 1.0  # in nats for each unit of strength, so that a pattern in a handful of answers is taken as chance
_SHIFT_PRIOR = 0.5  # the same for what all pairs share
_DOUBT_PRIOR, _LOGIT_PRIOR = 3.0, 0.5  # wide, so that these two take all that the choice of questions explains
_LEAST_SPREAD = 1e-6  # of the features, below which the answered pairs are all alike
_MOST_STEPS, _CONVERGED = 50, 1e-6  # of Newton's method, and the gain in log-posterior at which it stops
_DECIMALS = 4  # of the weights, so that the back end's rounding seldom changes them


class Examples(NamedTuple):
    """Answered pairs, as the model saw them before any answer."""

    features: Floats  # [answers, pair features]
    logit: Floats  # [answers]
    matched: Mask  # [answers]: whether the model made them one person
    same: Mask  # [answers]: whether the reviewer did


@dataclass(frozen=True)
class Correction:
    """What is added to the log-odds of every pair of one input."""

    weights: tuple[float, ...]  # of the model's pair features
    shift: float
    answers: int  # how many it was fitted to

    @staticmethod
    def from_json(fields: Mapping[str, Any], card: Card) -> "Correction":
        weights = tuple(map(float, fields["weights"]))
        if len(weights) != len(card.layout.pair_features) or not np.isfinite([*weights, fields["shift"]]).all():
            raise ValueError("its correction does not fit its model")
        return Correction(weights, float(fields["shift"]), int(fields["answers"]))

    def __call__(self, features: Floats) -> Floats:  # [pairs]
        # Unlike `@`, `einsum` widens half-precision features a few at a time.
        return np.einsum("ij,j->i", features, np.array(self.weights, np.float32)) + np.float32(self.shift)

    def applied(self, scores: Scores, inputs: NetworkInputs, cut: float) -> Scores:
        """The corrected scores, assigned again."""
        change = self(inputs.pair_features)
        logit = scores.logit + change * (inputs.decided == 0)
        return Scores(logit, scores.unrefined + change, accept(inputs.pairs, logit, cut))


def fit_correction(examples: Examples) -> Correction | None:
    """Bayesian logistic regression with the model's logit as its offset. The answers choose the prior's strength.

    A reviewer is asked about the pairs whose score and assignment disagree, so answers make the model look worse than
    it is. That disagreement and the score are therefore covariates in the fit, and are left out of the correction.
    """
    if not len(examples.same):
        return None
    features, logit = examples.features.astype(float), examples.logit.astype(float)
    centre = features.mean(0)
    spread = max(np.sqrt(features.var(0).sum()), _LEAST_SPREAD)
    # The features are all of about one scale. Standardising each would magnify those that few answers have.
    _, size, directions = np.linalg.svd((features - centre) / spread, full_matrices=False)
    scores = (features - centre) @ directions.T / spread  # [answers, directions]: no more than there are answers
    doubt = examples.matched - sigmoid(logit)
    others = np.stack([np.full(len(logit), _SHIFT_PRIOR), _DOUBT_PRIOR * doubt, _LOGIT_PRIOR * logit], 1)
    fits = {one: _posterior(np.hstack([one * scores, others]), logit, examples.same) for one in _STRENGTHS}
    strength = max(fits, key=lambda one: fits[one][1] - _STRENGTH_COST * one)
    mode = fits[strength][0]
    weights = (strength * mode[: len(size)] @ directions / spread).round(_DECIMALS)
    shift = _SHIFT_PRIOR * mode[len(size)] - centre @ weights
    return Correction(tuple(weights.tolist()), round(float(shift), _DECIMALS), len(logit))


def _posterior(design: Floats, offset: Floats, same: Mask) -> tuple[Floats, float]:
    """The likeliest weights under a standard normal prior, and Laplace's estimate of the log marginal likelihood."""

    def log_posterior(weights: Floats) -> float:
        logit = offset + design @ weights
        return float(-np.logaddexp(0, np.where(same, -logit, logit)).sum() - weights @ weights / 2)

    weights = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        before, p = log_posterior(weights), sigmoid(offset + design @ weights)
        hessian = np.eye(len(weights)) + (design.T * p * (1 - p)) @ design
        step = np.linalg.solve(hessian, design.T @ (same - p) - weights)
        while log_posterior(weights + step) < before - _CONVERGED:  # a full step overshoots where the model was sure
            step /= 2
        weights = weights + step
        if log_posterior(weights) < before + _CONVERGED:
            break
    return weights, log_posterior(weights) - np.linalg.slogdet(hessian)[1] / 2

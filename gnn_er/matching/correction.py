"""A logistic layer after the network, fitted to a reviewer's answers. It needs only NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Mask, sigmoid
from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.card import Card
from gnn_er.model.engine import Scores
from gnn_er.resolve.assign import accept

_STRENGTHS = (0.0, 0.5, 1.0, 2.0, 3.0)  # the prior's deviation, in log-odds, of a typical answered pair's correction
_CALIBRATION_STRENGTHS = (0.0, 1.0)  # the model's calibration either holds for this input, or has the priors below
_STRENGTH_COST = 1.0  # in nats for each unit of strength, so that a pattern in a handful of answers is taken as chance
_SHIFT_PRIOR, _SLOPE_PRIOR = 1.0, 0.25  # the deviations of what all pairs share, and of the scale of their logits
_DOUBT_PRIOR = 5.0  # wide, so that it takes all that the choice of questions explains
_LEAST_SCALE = 0.25  # of the model's logit, so that no answers turn its order around
_LEAST_SPREAD = 1e-6  # of the features, below which the answered pairs are all alike
_MOST_STEPS, _CONVERGED = 50, 1e-6  # of Newton's method, and the gain in log-posterior at which it stops
_DECIMALS = 4  # of the weights, so that the back end's rounding seldom changes them


class Examples(NamedTuple):
    """Answered pairs, as the model saw them before any answer."""

    features: Floats  # [answers, pair features]
    logit: Floats  # [answers]
    matched: Mask  # [answers]: whether the model made them one person
    same: Mask  # [answers]: whether the reviewer did
    weight: Floats  # [answers]: below 1 where one answer about two people gave several pairs


@dataclass(frozen=True)
class Correction:
    """For one input, a pair's log-odds are `scale` times the model's, plus its weighted features and `shift`."""

    weights: tuple[float, ...]  # of the model's pair features
    shift: float
    scale: float
    answers: int  # how many it was fitted to

    @staticmethod
    def from_json(fields: Mapping[str, Any], card: Card) -> "Correction":
        weights = tuple(map(float, fields["weights"]))
        shift, scale = float(fields["shift"]), float(fields.get("scale", 1))
        if (
            len(weights) != len(card.layout.pair_features)
            or not np.isfinite([*weights, shift, scale]).all()
            or scale <= 0
        ):
            raise ValueError("its correction does not fit its model")
        return Correction(weights, shift, scale, int(fields["answers"]))

    def offset(self, features: Floats) -> Floats:  # [pairs]
        # Unlike `@`, `einsum` widens half-precision features a few at a time.
        return np.einsum("ij,j->i", features, np.array(self.weights, np.float32)) + np.float32(self.shift)

    def share_of(self, corrected: Floats, features: Floats) -> Floats:  # [pairs]
        """How far it has moved the log-odds that are now `corrected`."""
        return corrected - (corrected - self.offset(features)) / self.scale

    def applied(self, scores: Scores, inputs: NetworkInputs, cut: float) -> Scores:
        """The corrected scores, assigned again."""
        offset = self.offset(inputs.pair_features)
        logit = np.where(inputs.decided == 0, self.scale * scores.logit + offset, scores.logit)
        return Scores(logit, self.scale * scores.unrefined + offset, accept(inputs.pairs, logit, cut))


def fit_correction(examples: Examples) -> Correction | None:
    """Bayesian logistic regression with the model's logit as its offset. The answers choose the prior's strength.

    A reviewer is asked about the pairs whose score and assignment disagree, so answers make the model look worse than
    it is. That disagreement is therefore a covariate in the fit, and is left out of the correction.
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
    design = np.column_stack([scores, np.ones(len(logit)), logit, doubt])
    modes, evidence = [], []
    for strength, calibration in product(_STRENGTHS, _CALIBRATION_STRENGTHS):
        others = calibration * _SHIFT_PRIOR, calibration * _SLOPE_PRIOR, _DOUBT_PRIOR
        prior = np.append(np.full(len(size), strength), others)
        mode, log_likelihood = _posterior(design * prior, examples)
        modes.append(mode * prior)
        evidence.append(log_likelihood - _STRENGTH_COST * (strength + calibration))
    # An average, since the one likeliest prior would leap from one answer to the next.
    *along, shift, slope, _ = np.average(modes, 0, np.exp(evidence - np.max(evidence)))
    weights = (along @ directions / spread).round(_DECIMALS)
    shift, scale = shift - centre @ weights, max(1 + slope, _LEAST_SCALE)
    shift, scale = np.round([shift, scale], _DECIMALS).tolist()
    return Correction(tuple(weights.tolist()), shift, scale, len(logit))


def _posterior(design: Floats, examples: Examples) -> tuple[Floats, float]:
    """The likeliest weights under a standard normal prior, and Laplace's estimate of the log marginal likelihood."""
    offset, same, counts = examples.logit.astype(float), examples.same, examples.weight

    def log_posterior(weights: Floats) -> float:
        logit = offset + design @ weights
        return float(-np.logaddexp(0, np.where(same, -logit, logit)) @ counts - weights @ weights / 2)

    weights = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        before, p = log_posterior(weights), sigmoid(offset + design @ weights)
        hessian = np.eye(len(weights)) + (design.T * (counts * p * (1 - p))) @ design
        step = np.linalg.solve(hessian, design.T @ (counts * (same - p)) - weights)
        while log_posterior(weights + step) < before - _CONVERGED:  # a full step overshoots where the model was sure
            step /= 2
        weights = weights + step
        if log_posterior(weights) < before + _CONVERGED:
            break
    return weights, log_posterior(weights) - np.linalg.slogdet(hessian)[1] / 2

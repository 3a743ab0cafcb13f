"""A model from a review's answers alone. They are the hardest pairs, and would skew the weights, so those stay.

The answers fit the correction of `predict --learn`, which becomes part of the model's calibration.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.config import Config
from gnn_er.graph.arrays import components
from gnn_er.graph.batches import one_batch, split
from gnn_er.matching.choose import network_method, with_estimates, with_links
from gnn_er.matching.correction import Correction
from gnn_er.matching.learn import refit
from gnn_er.metrics.compare import f1_gain
from gnn_er.metrics.scores import summarise
from gnn_er.model.card import Card
from gnn_er.model.store import Model
from gnn_er.nn.engine import network_of
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import decisions_in
from gnn_er.training.fine_tune import FOLDS
from gnn_er.training.fit import Fitted
from gnn_er.training.splits import dealt


def fit_to_answers(reports: Reports, answers: pl.DataFrame, config: Config, start: Model) -> Fitted:
    """`answers` has left, right and match. Each is scored by a correction that was fitted without its fold."""
    settings = config.model_dump()
    card = replace(start.card, config=settings, threshold=config.training.threshold or start.card.threshold)
    method, reports = network_method(start, card.threshold), with_estimates(with_links(reports, settings), settings)
    method.check(reports)
    is_answered = pl.col("mention").is_in(answers["left"].implode()).any().over("family")
    batches = [one_batch(part) for part in split(reports.only(reports.mentions.filter(is_answered)))]
    unaided = [method(batch, None) for batch in batches]
    if not (correction := refit(unaided, answers)):
        raise GnnErError("no answered pair is close enough to be scored: check that the decisions are of this input")

    before, after = [], []
    for held in _folds(answers, config.training.seed):
        corrected = method.with_correction(refit(unaided, answers.filter(~held)))
        for batch, matched in zip(batches, unaided, strict=True):
            known = decisions_in(batch, answers.filter(held))
            before.append(matched.outcome(known))
            after.append(corrected(batch, None).outcome(known))
    of_start = {"start_f1": summarise(before)["f1"], **f1_gain(before, after), "weights_moved": 0.0}
    metrics = summarise(after) | of_start | {"corrected_by": correction.answers}
    return Fitted(network_of(start), replace(_with_correction(card, correction), metrics=metrics), [])


def _folds(answers: pl.DataFrame, seed: int) -> list[pl.Series]:
    """Which answers each fold has. Those that share a mention stay together."""
    left, right = pl.concat([answers["left"], answers["right"]]).rank("dense").to_numpy().reshape(2, -1)
    unit = components(2 * len(answers) + 1, left, right)[left]
    fold = dealt(unit, np.ones(len(answers), bool), FOLDS, seed)
    return [pl.Series(fold == number) for number in np.unique(fold)]


def _with_correction(card: Card, correction: Correction) -> Card:
    (scale, shift), times = card.calibration, correction.scale
    named = zip(card.layout.pair_features, correction.weights, strict=True)
    shifts = {name: times * card.feature_shifts.get(name, 0) + weight for name, weight in named}
    calibration = times * scale, times * shift + correction.shift
    return replace(card, calibration=calibration, feature_shifts={name: one for name, one in shifts.items() if one})

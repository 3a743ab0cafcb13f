"""How far fine-tuning moves a model: only as far as labels that it has not learnt from show a gain."""

import copy
from collections.abc import Sequence

import numpy as np
import torch

from gnn_er.graph.arrays import Floats, Index, Mask, codes, sigmoid
from gnn_er.nn.network import Matcher
from gnn_er.training.splits import dealt
from gnn_er.training.validation import Validation

FOLDS = 3  # each costs a run; with three, twenty families train in under half a minute
_SHARES = (0.25, 0.5, 0.75, 1.0)  # of the way from the starting weights to the tuned ones
_FEWEST_FAMILIES = FOLDS  # to judge by; with fewer, each person is a unit of evidence
_LEAST_GAIN = 3.0  # in nats: a likelihood ratio of 20, so that a handful of pairs moves nothing
_STANDARD_ERRORS = 0.5  # that the gain must exceed besides, since the families of the future will differ
_HALF_TRUSTED = 300  # labelled matches, at which weights, calibration and threshold go half of the way that they show
_FURTHER = 1.75  # times as far the mean of the folds' runs may go as one may, since much of their noise cancels


def evidence_units(validation: Validation) -> Index:  # [pairs]
    """Which pairs stand or fall together: those of a family or, where families are few, those of a person."""
    families = sum(batch.profiles.batch.family.max(initial=0) + 1 for batch in validation.batches)
    units, first = [], 0
    for batch, whole in zip(validation.batches, validation.examples, strict=True):
        unit = batch.profiles.batch.family if families >= _FEWEST_FAMILIES else batch.known.group
        units.append(first + np.minimum(unit[whole.graph.left], unit[whole.graph.right]))
        first += len(unit)
    return codes(np.concatenate(units))


def folds_of(validation: Validation, seed: int) -> list[Mask]:  # each [pairs]
    """The pairs that each run holds out."""
    unit = evidence_units(validation)
    fold = dealt(unit, validation.verdict != 0, FOLDS, seed)
    return [fold == number for number in range(FOLDS)]


def blended(start: Matcher, tuned: Sequence[Matcher], share: float) -> Matcher:
    """The network whose weights lie this share of the way from those of `start` to the mean of the `tuned`."""
    network, ends = copy.deepcopy(start), [one.state_dict() for one in tuned]
    if share:
        for name, weights in network.state_dict().items():
            weights.lerp_(torch.stack([end[name] for end in ends]).mean(0), share)
    return network


def best_share(
    start: Matcher, tuned: Sequence[Matcher], held: Sequence[Mask], validation: Validation, unmoved: Floats
) -> tuple[float, Floats]:
    """How far to move the weights towards the mean of the runs, and logits to judge the result by.

    Each pair's is from the run that `held` it out. `unmoved` are the logits of `start`.
    """
    unit = evidence_units(validation)

    def losses(logit: Floats) -> Floats:  # [units]
        return np.bincount(unit, validation.losses(logit)).astype(float)

    before, has_label = losses(unmoved), np.bincount(unit, validation.verdict != 0) > 0
    further = _FURTHER * _enough(validation) if len(tuned) > 1 else 1.0
    best, most = (0.0, unmoved), _LEAST_GAIN
    for share in _SHARES:
        logit = np.select(held, [validation.logits(blended(start, [one], share)) for one in tuned], 0)
        gains = (before - losses(logit))[has_label]
        if (gain := gains.sum() - _STANDARD_ERRORS * gains.std() * np.sqrt(len(gains))) > most:
            best, most = (round(min(max(share * further, _SHARES[0]), 1.0), 2), logit), gain
    return best


def trust_in(validation: Validation, logit: Floats) -> float:
    """From 0 to 1: how far the labels may move the calibration and the threshold.

    It grows with their number, and with the share of the likely matches that they cover: a reviewer's answers are a
    sample of the hard pairs, on which F1 is best at another threshold.
    """
    likely = sigmoid(logit)
    return float(_enough(validation) * likely[validation.verdict != 0].sum() / likely.sum())


def _enough(validation: Validation) -> float:
    """From 0 with no labelled match towards 1 with many."""
    matches = int((validation.verdict > 0).sum())
    return matches / (matches + _HALF_TRUSTED)

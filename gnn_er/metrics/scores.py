"""Accuracy and calibration, over the labelled pairs. It needs no torch, so a serving install can evaluate."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, Mask, codes, components, firsts, occurrences, pack, ranks
from gnn_er.resolve.known import Known, pairs_within

_CALIBRATED_ABOVE = 0.05
"""Calibration is judged above this probability, or the mass of easy non-matches would hide any error."""


@dataclass(frozen=True)
class Outcome:
    """A method's result on one batch, with the batch's labels."""

    known: Known
    person: Index  # [mentions]
    left: Index  # [pairs]: those that it scored
    right: Index  # [pairs]
    probability: Floats  # [pairs]
    true_candidates: int  # the true pairs that blocking found, before any screen
    chained: int = 0  # those that a chain of such candidates connects, which is enough to make them one person
    mentions: pl.DataFrame | None = None  # the batch's


def blocking_counts(known: Known, left: Index, right: Index) -> tuple[int, int]:
    """`true_candidates` and `chained` of these candidates."""
    true = known.group[left] == known.group[right]
    sizes = np.bincount(components(len(known.group), left[true], right[true]))
    return int(true.sum()), int((sizes * (sizes - 1) // 2).sum())


def pair_counts(known: Known, person: Index) -> tuple[int, int, int]:
    """The numbers of true positives, of predicted pairs and of true pairs."""
    verdict = known.verdict(*pairs_within(person))
    sizes = np.bincount(known.group)
    return int((verdict > 0).sum()), int((verdict != 0).sum()), int((sizes * (sizes - 1) // 2).sum())


def f1(right: float, predicted: float, true: float) -> float:
    return 2 * right / (predicted + true) if predicted + true else 1.0


def labelled_pairs(outcomes: Iterable[Outcome]) -> tuple[Floats, Mask]:
    """The probability and the truth of each scored pair that has a label."""
    columns = [(outcome.probability, outcome.known.verdict(outcome.left, outcome.right)) for outcome in outcomes]
    probability, verdict = map(np.concatenate, zip(*columns, strict=True))
    return probability[verdict != 0], verdict[verdict != 0] > 0


def precision_recall(probability: Floats, truth: Mask, true: int) -> tuple[Floats, Floats]:
    """At each distinct probability, from the highest. True pairs that were never scored count against recall."""
    order = np.argsort(-probability, kind="stable")
    last = np.flatnonzero(firsts(probability[order][::-1])[::-1])
    right = np.cumsum(truth[order])[last]
    return right / (last + 1), right / max(true, 1)


def reliability(probability: Floats, truth: Mask) -> tuple[Floats, Floats, Index]:
    """For each tenth of the range with any pairs: their mean probability, the share that is true, their number."""
    probability, truth = probability[probability > _CALIBRATED_ABOVE], truth[probability > _CALIBRATED_ABOVE]
    tenth = codes(np.minimum(probability * 10, 9).astype(int))
    count = np.bincount(tenth)
    return np.bincount(tenth, probability) / count, np.bincount(tenth, truth) / count, count


def set_counts(group: Index, person: Index) -> dict[str, int]:
    """Match each true person to the predicted one that overlaps it best, by Jaccard's index (Shen et al., 6.2)."""
    both = occurrences(pack(group, person))
    either = occurrences(group) + occurrences(person) - both
    best = ranks(group, both / either + both * 1e-12) == 0  # of two equal indices, the larger overlap
    both, either = both[best], either[best]
    return {"both": both.sum(), "either": either.sum(), "exact": (both == either).sum(), "sets": len(both)}


def summarise(outcomes: list[Outcome]) -> dict[str, float]:
    sums: Counter[str] = Counter()
    for outcome in outcomes:
        known = outcome.known
        sums.update(dict(zip(("right", "predicted", "true"), pair_counts(known, outcome.person), strict=True)))
        has_label = known.labelled | known.linked
        group, person = known.group[has_label], outcome.person[has_label]
        both = occurrences(pack(group, person))
        sums.update(precise=(both / occurrences(person)).sum(), recalled=(both / occurrences(group)).sum())
        sums.update(mentions=len(both), true_candidates=outcome.true_candidates, chained=outcome.chained)
        sums.update(set_counts(known.group[known.labelled], outcome.person[known.labelled]))

    def share(part: float, whole: float) -> float:
        return float(part / whole) if whole else 1.0

    probability, truth = labelled_pairs(outcomes)
    precision, recall = precision_recall(probability, truth, sums["true"])
    predicted, observed, count = reliability(probability, truth)
    b_precision, b_recall = share(sums["precise"], sums["mentions"]), share(sums["recalled"], sums["mentions"])
    psir, exact = share(sums["both"], sums["either"]), share(sums["exact"], sums["sets"])
    by_sets = {"psir": psir, "sir_recall": exact, "sir_f1": 2 * psir * exact / (psir + exact)}
    return {
        "precision": share(sums["right"], sums["predicted"]),
        "recall": share(sums["right"], sums["true"]),
        "f1": f1(sums["right"], sums["predicted"], sums["true"]),
        "bcubed_precision": b_precision,
        "bcubed_recall": b_recall,
        "bcubed_f1": 2 * b_precision * b_recall / (b_precision + b_recall),
        **(by_sets if sums["sets"] else {}),  # labelled pairs do not give whole people
        "average_precision": float(precision @ np.diff(recall, prepend=0)),
        "calibration_error": float(np.abs(predicted - observed) @ count / max(count.sum(), 1)),
        "candidate_recall": share(sums["true_candidates"], sums["true"]),
        "chained_recall": share(sums["chained"], sums["true"]),
        "screened_recall": share(truth.sum(), sums["true"]),
        "true_pairs": sums["true"],
    }

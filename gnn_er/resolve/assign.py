"""Greedy 1:1 assignment: which of the scored pairs to accept, and in what order.

The rule for ties: scores less than `TIE` apart are equal, and of equal pairs the first in the batch's order wins.
The margin keeps rounding, which differs between back ends and batch sizes, from choosing between twins.
"""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, components
from gnn_er.graph.pair_graph import slots

TIE = 2e-4  # in logits: well above what the back ends differ by


def best_first(score: Floats, component: Index) -> Index:
    """Each pair's place in the order of assignment. Only pairs of one component can tie."""
    order = np.lexsort((-score, component))
    steps = (np.diff(score[order]) < -TIE) | (np.diff(component[order]) != 0)
    level = np.zeros(len(score), np.int64)
    level[order[1:]] = np.cumsum(steps)
    return np.argsort(np.argsort(level, kind="stable"))


def one_to_one(place: Index, slot: Index) -> Mask:
    """Kouki's Algorithm 1: take the best pair, strike out those that share a slot with it, and repeat.

    A pair that is the best left in both of its slots is certain to be taken, so each round takes all of those.
    """
    taken = np.zeros(len(place), bool)
    live = np.arange(len(place))
    while len(live):
        best = np.full(slot.max() + 1, len(place))
        np.minimum.at(best, slot[:, live].ravel(), np.tile(place[live], 2))
        winners = live[(best[slot[:, live]] == place[live]).all(0)]
        taken[winners] = True
        filled = np.zeros(len(best), bool)
        filled[slot[:, winners]] = True
        live = live[~filled[slot[:, live]].any(0)]
    return taken


def accept(pairs: Index, score: Floats, cut: float) -> Index:
    """The pairs that score at least `cut` and win their slots, best first. `pairs` is as in `NetworkInputs`."""
    above = np.flatnonzero(score >= cut)
    left, right = pairs[:2, above]
    place = best_first(score[above], components(right.max(initial=-1) + 1, left, right)[left])
    taken = one_to_one(place, pairs[2:4, above])
    return above[taken][np.argsort(place[taken])]


def accept_pairs(source: Index, left: Index, right: Index, score: Floats, cut: float) -> Index:
    """As `accept`, for pairs whose slots are not yet numbered."""
    return accept(np.vstack([left, right, slots(source, left, right)[1]]), score, cut)


def with_duplicates(accepted: Index, source: Index, left: Index, right: Index, score: Floats, cut: float) -> Index:
    """Add every pair within one source that scores at least `cut`, since a source may list someone three times."""
    within = np.flatnonzero((source[left] == source[right]) & (score >= cut))
    if not len(within):
        return accepted
    rows = np.union1d(accepted, within)
    return rows[np.argsort(best_first(score[rows], components(len(source), left[rows], right[rows])[left[rows]]))]

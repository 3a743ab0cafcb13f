"""Limiting the pairs of people with many mentions, so that the graph grows linearly and stays connected."""

from operator import call

import numpy as np

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import Floats, Index, Mask, components, ranks, rows_of, sort_order
from gnn_er.graph.batches import by_sources
from gnn_er.graph.mentions.profiles import Profiles

# A mention keeps its best pairs. Among few sources these are rivals, and all matter. Among many they are matches,
# of which a few, with its nearest in time on either side, make a chain.
_MOST_BEST, _FEWEST_BEST, _NEAREST = 32, 6, 2
_MOST_UNRANKED = 100  # where no fitted screen has ranked them
_NEARLY_BEST = 2.5  # in logits: the nearest in time are chosen among the pairs this close to the mention's best
_SURE = 3.0  # a logit above which the screen's order means little


def thinned(profiles: Profiles, left: Index, right: Index, logit: Floats, *, ranked: bool = True) -> Mask:
    """Which pairs to score. Every mention that the pairs connect stays connected, by a maximum spanning forest.

    Unless the logits are `ranked` by a fitted screen they cannot pick out a few best pairs, so many are kept.
    """
    batch = profiles.batch
    ends = np.append(left, right)
    most = by_sources(batch.source_count, _MOST_BEST, _FEWEST_BEST) if ranked else np.full(len(batch), _MOST_UNRANKED)
    limit = most.astype(np.int8)[ends]
    kept = np.bincount(ends)[ends] <= limit
    if kept.all():
        return kept[: len(left)]

    place, crowded = profiles.time_order, rows_of(~kept)
    later = place[np.append(right, left)] - place[ends]
    score = np.tile(np.minimum(logit, _SURE).round(1), 2)  # rounded, so that the order is the same on any machine
    score_then_near = np.rint(10 * score).astype(np.int64) * len(batch) - np.abs(later)

    def best() -> Index:
        return crowded[ranks(ends[crowded], score_then_near[crowded]) < limit[crowded]]

    def nearest() -> Index:
        highest = np.full(len(batch), -np.inf, score.dtype)
        np.maximum.at(highest, ends, score)
        good = np.flatnonzero((score > highest[ends] - _NEARLY_BEST) & ranked)
        return good[ranks(2 * ends[good] + (later[good] > 0), -np.abs(later[good])) < _NEAREST]

    def forest() -> Index:
        return _spanning_forest(len(batch), left, right, score_then_near[: len(left)])

    for rows in on_threads(call, (best, nearest, forest), parallel=batch.is_one_large_family):
        kept[rows] = True
    return kept[: len(left)] | kept[len(left) :]


def _spanning_forest(size: int, left: Index, right: Index, score: Index) -> Index:
    """The pairs of the forest with the highest scores, by Borůvka's method, which runs before SciPy's could load."""
    order = sort_order(-score)
    one, other, place = left[order], right[order], np.arange(len(order))
    chosen = np.zeros(len(order), bool)
    while len(place):
        best = np.full(size, len(place))  # each tree's best pair to another tree
        for ends in (one, other):
            np.minimum.at(best, ends, np.arange(len(place)))
        best = best[best < len(place)]
        chosen[place[best]] = True
        tree = components(size, one[best], other[best])
        one, other = tree[one], tree[other]
        apart = np.flatnonzero(one != other)
        one, other, place = one[apart], other[apart], place[apart]
    return order[chosen]

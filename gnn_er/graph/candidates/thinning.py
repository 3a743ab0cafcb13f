"""Limiting the pairs of people with many mentions, so that the graph grows linearly and stays connected."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, ranks, rows_of, sort_order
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
    kept[crowded] = ranks(ends[crowded], score_then_near[crowded]) < limit[crowded]
    best = np.full(len(batch), -np.inf, score.dtype)
    np.maximum.at(best, ends, score)
    good = np.flatnonzero((score > best[ends] - _NEARLY_BEST) & ranked)
    kept[good[ranks(2 * ends[good] + (later[good] > 0), -np.abs(later[good])) < _NEAREST]] = True

    kept = kept[: len(left)] | kept[len(left) :]
    if not kept.all():
        kept[_spanning_forest(len(batch), left, right, score_then_near[: len(left)])] = True
    return kept


def _spanning_forest(size: int, left: Index, right: Index, score: Index) -> Index:
    """The pairs of the forest with the highest scores."""
    from scipy.sparse import coo_array, csgraph

    order = sort_order(-score)
    cost = np.arange(1.0, len(left) + 1)  # all different, so that there is one such forest
    forest = csgraph.minimum_spanning_tree(coo_array((cost, (left[order], right[order])), shape=(size, size)))
    return order[forest.data.astype(np.int64) - 1]

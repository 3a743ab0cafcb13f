"""Alias detection by an ordered weighted average of link uniqueness (Boongoen and Shen, 2009)."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.classic.link_graph import LinkGraph
from gnn_er.classic.references import Scored, check_pairs
from gnn_er.graph.arrays import Floats, Index, expand_ranges, firsts, pack, unpack

_DENSEST = 0.1  # the paper's bound on the share of pairs with at least beta shared neighbours


class Shared(NamedTuple):
    """The pairs of nodes that are not linked but share neighbours, and those neighbours, the most unique first."""

    left: Index  # [pairs]
    right: Index  # [pairs]
    cardinality: Index  # [pairs]: how many they share
    pair: Index  # [neighbours], ascending
    uniqueness: Floats  # [neighbours]: the share of the neighbour's ties that go to the pair (equation 6)

    @property
    def mean_uniqueness(self) -> Floats:
        return np.bincount(self.pair, self.uniqueness) / self.cardinality


def shared_neighbours(graph: LinkGraph) -> Shared:
    (middle, end), frequency = graph.ends, graph.frequency
    links = np.arange(len(end))
    later = (frequency.indptr[middle + 1] - links - 1) * (graph.degree[middle] <= graph.most_shared)
    check_pairs(int(later.sum()))
    one, other = expand_ranges(links + 1, later)  # each two links of one node
    apart = ~graph.linked(end[one], end[other])
    one, other = one[apart], other[apart]
    uniqueness = (frequency.data[one] + frequency.data[other]) / frequency.sum(1)[middle[one]]
    keys = pack(end[one], end[other])
    order = np.lexsort((-uniqueness, keys))
    starts = firsts(keys[order])
    pair = np.cumsum(starts) - 1
    return Shared(*unpack(keys[order][starts]), np.bincount(pair), pair, uniqueness[order])


def choose_beta(shared: Shared, family: Index) -> Index:
    """For each pair, its family's beta: the least cardinality that few pairs reach and after which uniqueness falls.

    Where there is none, it is the highest cardinality.
    """
    pairs = pl.DataFrame({"family": family, "count": shared.cardinality, "unique": shared.mean_uniqueness})
    levels = pairs.group_by("family", "count").agg(pl.len(), pl.col("unique").mean().round(9)).sort("family", "count")
    count, unique = pl.col("count"), pl.col("unique")
    density = pl.col("len").cum_sum(reverse=True) / pl.col("len").sum()
    fit = count.filter((density <= _DENSEST) & (unique > unique.shift(-1))).min()
    betas = levels.group_by("family").agg(beta=fit.fill_null(count.max()))
    return pairs.join(betas, "family", maintain_order="left")["beta"].to_numpy()


def owa(graph: LinkGraph, threshold: float, stress: str, beta: int | None) -> Scored:
    """Average each pair's `beta` most unique shared neighbours, a missing one counting 0 (equations 8 and 9)."""
    shared = shared_neighbours(graph)
    betas = np.full(len(shared.left), beta) if beta else choose_beta(shared, graph.references.family[shared.left])
    place = np.arange(len(shared.pair)) - (np.cumsum(shared.cardinality) - shared.cardinality)[shared.pair]
    width = betas[shared.pair].astype(np.float64)
    weight = (place < width) * (1 / width if stress == "constant" else 2 * (width - place) / (width * (width + 1)))
    score = np.bincount(shared.pair, weight * shared.uniqueness).astype(np.float64).round(9)
    return Scored(graph.references, shared.left, shared.right, score, score >= threshold)

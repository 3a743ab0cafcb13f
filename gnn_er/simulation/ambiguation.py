"""A network in which some people appear under two labels (the model of Gomide, Kling and Figueiredo)."""

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, distinct, pair_keys, unpack
from gnn_er.graph.batches import one_batch
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.records.tables import Tables

_DEGREE = 8  # the mean, in a random graph


def simulate_ambiguation(
    people: int, seed: int, network: Reports | None = None, p: float = 0.1, q: float = 0.5, r: float = 0.3
) -> Tables:
    """Ambiguate the relations of `network`, or else an Erdős–Rényi graph of so many people.

    A node is duplicated with the probability p. Each of its links is copied to the duplicate with q, and a link that
    was copied is then removed from the original with r.
    """
    for name, value in {"p": p, "q": q, "r": r}.items():
        if not 0 <= value <= 1:
            raise GnnErError(f"{name} is a probability from 0 to 1, not {value}")
    rng = np.random.default_rng(seed)
    if network is None:
        names = pl.select(pl.format("p{}", pl.int_range(people))).to_series()
        one, other = _simple(*rng.integers(people, size=(2, people * _DEGREE // 2)))
    elif network.relations.is_empty():
        raise GnnErError("the network to ambiguate has no links: give an edge list, or a relations table")
    else:
        batch = one_batch(network)
        names = batch.mentions["mention"]
        one, other = _simple(batch.rows(network.relations["mention"]), batch.rows(network.relations["relative"]))

    doubled = rng.random(len(names)) < p
    duplicate = len(names) + np.cumsum(doubled) - 1  # [people]: its node, for one who is doubled
    ends = np.stack([one, other])  # [2, links]
    copied = doubled[ends] & (rng.random(ends.shape) < q)
    kept = ~(copied & (rng.random(ends.shape) < r)).any(0)
    links = np.concatenate([ends[:, kept], [duplicate[ends[copied]], ends[::-1][copied]]], 1)

    # New ids in a new order, which must not tell a duplicate from its original.
    person = np.append(np.arange(len(names)), np.flatnonzero(doubled))
    number = rng.permutation(len(person))
    ids = pl.select(pl.format("n{}", pl.int_range(len(person)))).to_series()
    left, right = _simple(*number[links])
    mentions = pl.DataFrame({"report": ids, "mention": ids, "person": names.gather(person[np.argsort(number)])})
    return Tables(mentions, pl.select(mention=ids.gather(left), relation=pl.lit("link"), relative=ids.gather(right)))


def _simple(one: Index, other: Index) -> tuple[Index, Index]:
    """The edges as those of a simple graph: sorted, without loops and repeats."""
    return unpack(distinct(pair_keys(one, other)[one != other]))

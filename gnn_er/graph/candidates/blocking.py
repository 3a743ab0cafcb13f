"""Candidates in a family too large for all pairs, in time and memory linear in its mentions.

Each mention keeps the few others with whom it shares the most weight of rare keys. The mentions of an often-named
person are thus chained together.
"""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from gnn_er.execution.threads import cores, on_workers
from gnn_er.graph.arrays import Floats, Index, distinct, firsts, join, pack, pair_keys, unpack
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.blocking_keys import key_weights
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.kin import PROBABLE, SIBLING
from gnn_er.graph.mentions.profiles import Profiles

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

PER_SOURCE = 8  # candidates that a mention keeps in each other source
_MOST_SOURCES = 8  # past this many, the search is made once for all sources together
IN_ALL_SOURCES = 40  # candidates that a mention then keeps
_MOST_KIN = 12  # of one relation, to pair off around an anchor
_SEARCHES_AT_ONCE = 20_000  # mentions


def load_search() -> None:
    """Import the search and SciPy ahead of need. That is too slow to do for every run."""
    import_module("sparse_dot_topn")


def blocked_pairs(profiles: Profiles, columns: Sequence[Column]) -> list[Index]:
    """Keys of candidate pairs, some repeated. The profiles are those of one family."""
    found, choices = _top_pairs(profiles, columns)
    # An anchor is a pair whose two ends chose each other first.
    chosen = np.sort(np.concatenate(choices))
    ends = unpack(chosen[~firsts(chosen)])
    return [*found, pair_keys(*kin_pairs(profiles, *ends)[1:]), _household_pairs(profiles.batch, *ends)]


def _top_pairs(profiles: Profiles, columns: Sequence[Column]) -> tuple[list[Index], list[Index]]:
    """The pairs that each mention keeps, and its first choices among them."""
    batch, keys = profiles.batch, key_weights(profiles, columns)
    few = batch.source[-1] < _MOST_SOURCES
    cuts = [*np.flatnonzero(firsts(batch.source)).tolist(), len(batch)] if few else [0, len(batch)]
    own = np.arange(len(batch)) if batch.reports.within else batch.source
    found, choices = [], []
    for start, stop in pairwise(cuts):
        rows = np.r_[:start, stop : len(batch)] if few and not batch.reports.within else np.arange(len(batch))
        search = partial(_search, keys[start:stop].T.tocsr(), start, PER_SOURCE if few else IN_ALL_SOURCES, own)
        slices = np.array_split(rows, len(rows) // _SEARCHES_AT_ONCE + 1)
        for pairs, chosen in on_workers(search, ((some, keys[some]) for some in slices)):
            found.append(pairs)
            choices.append(chosen)
    return found, choices


def _search(
    by_key: "csr_matrix", start: int, most: int, group: Index, queries: tuple[Index, "csr_matrix"]
) -> tuple[Index, Index]:
    """The `most` best pairs of each queried mention, and its first choice. Two mentions of one `group` are no pair.

    `by_key` is [keys, the mentions searched], which begin at `start`. The queries are mentions, and their keys.
    """
    from sparse_dot_topn import sp_matmul_topn

    rows, keys = queries
    best = sp_matmul_topn(keys, by_key, most, n_threads=cores()).tocoo()
    one, other = rows[best.row], best.col + start
    apart = np.flatnonzero(group[one] != group[other])
    pairs = pair_keys(one[apart], other[apart])
    return pairs, pairs[_first_choices(one[apart], best.data[apart])]


def _first_choices(mention: Index, weight: Floats) -> Index:
    """Where each of these sorted mentions first has its highest weight."""
    starts = firsts(mention)
    highest = np.flatnonzero(weight == np.maximum.reduceat(weight, np.flatnonzero(starts))[np.cumsum(starts) - 1])
    return highest[firsts(mention[highest])]


def kin_pairs(profiles: Profiles, left: Index, right: Index) -> tuple[Index, Index, Index]:
    """Pair the anchors' parents, children, spouses and siblings, who may have no name or another one.

    Returns each pair's anchor, in ascending order, and its two ends.
    """
    kin, size = profiles.kin, len(profiles.batch) * (SIBLING + 1)
    near = (kin.relation <= SIBLING) & (kin.weight > PROBABLE)
    role, relative = unpack(np.sort(pack(kin.mention[near] * (SIBLING + 1) + kin.relation[near], kin.relative[near])))
    few = np.bincount(role)[role] <= _MOST_KIN
    role, relative = role[few], relative[few]
    anchor, one = join(left, role // (SIBLING + 1), size)
    each, other = join(right[anchor] * (SIBLING + 1) + role[one] % (SIBLING + 1), role, size)
    return anchor[each], relative[one[each]], relative[other]


def _household_pairs(batch: Batch, left: Index, right: Index) -> Index:
    """Pair everyone in two small reports that an anchor joins, whatever their relations are said to be."""
    report, small = batch.report, batch.in_household
    ours, theirs = unpack(distinct(pack(report[left], report[right])[small[left] & small[right]]))
    link, one = join(ours, report, len(report))
    each, other = join(theirs[link], report, len(report))
    return pair_keys(one[each], other)

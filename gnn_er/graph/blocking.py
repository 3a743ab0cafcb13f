"""Candidates in a family too large for all pairs, in time and memory linear in its mentions.

Each mention gets keys such as (given name, surname) or (given name, spouse's given name). A key that very many
share is dropped, and each mention keeps the few others with whom it shares the most weight of rare keys.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gnn_er.graph.arrays import Index, distinct, firsts, join, pack, pair_keys, ranks, unpack
from gnn_er.graph.columns import Column, text_codes
from gnn_er.graph.kin import PROBABLE, SIBLING
from gnn_er.graph.profiles import Profiles
from gnn_er.records.errors import warn

_COMMONEST_KEY = 150
_PER_SOURCE = 8
_MOST_SOURCES = 8  # past this many, the search is made once for all sources together
_LARGEST_HOUSEHOLD = 16
_MOST_KIN = 12  # of one relation, to pair off around an anchor


def blocked_pairs(profiles: Profiles, columns: Sequence[Column]) -> Index:
    """Keys of candidate pairs, some repeated. The profiles are those of one family."""
    from scipy.sparse import csr_matrix
    from sparse_dot_topn import sp_matmul_topn

    size, source = len(profiles.batch), profiles.batch.source
    mention, key, holders = _shared_keys(profiles, columns)
    weight = np.log1p(2 * _COMMONEST_KEY / holders)
    weight /= np.bincount(mention, weight**2, size)[mention] ** 0.25  # half way to a cosine: short profiles get no edge
    keys = csr_matrix((weight.astype(np.float32), (mention, key)), shape=(size, key.max(initial=0) + 1))

    few = source[-1] < _MOST_SOURCES
    cuts = [*np.flatnonzero(firsts(source)).tolist(), size] if few else [0, size]
    found, anchors = [], []
    for start, stop in pairwise(cuts):
        rows = np.r_[:start, stop:size] if few else np.arange(size)
        best = sp_matmul_topn(keys[rows], keys[start:stop].T.tocsr(), _PER_SOURCE * (1 if few else 5)).tocoo()
        one, other = rows[best.row], best.col + start
        apart = source[one] != source[other]
        one, other = one[apart], other[apart]
        found.append(pair_keys(one, other))
        anchors.append(found[-1][ranks(one, best.data[apart]) == 0])
    # An anchor is a pair whose two ends chose each other first.
    chosen = np.sort(np.concatenate(anchors))
    ends = unpack(chosen[~firsts(chosen)])
    return np.concatenate([*found, _kin_pairs(profiles, *ends), _household_pairs(profiles.batch.report, *ends)])


def _shared_keys(profiles: Profiles, columns: Sequence[Column]) -> tuple[Index, Index, Index]:
    """For each holding of a usable key: the mention, the key's number, and how many mentions hold it."""
    size = len(profiles.batch)
    bits = size.bit_length()
    holdings = []
    for mention, *parts in _keys(profiles, columns):
        mixed: Index = np.zeros(len(mention), np.int64)
        known = np.ones(len(mention), bool)
        for part in parts:
            mixed = (mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D + part * 0x5851F42D4C957F2D
            known &= part != 0
        holdings.append((mixed[known] >> bits << bits) | mention[known])
    held = distinct(np.concatenate(holdings))
    mention, key = held & (1 << bits) - 1, np.cumsum(firsts(held >> bits)) - 1
    holders = np.bincount(key)[key]
    common, rare = (
        np.bincount(mention[kind], minlength=size) for kind in (holders > _COMMONEST_KEY, holders <= _COMMONEST_KEY)
    )
    lost = (common > 0) & (rare == 0)
    if not len(held) and profiles.batch.reports.pairs.is_empty():
        warn(f"{size:,} mentions have no names to find candidates by: give them smaller families, or a `pairs` table")
    elif lost.any():
        example = profiles.batch.mentions["mention"][int(lost.argmax())]
        warn(
            f"some mentions have only names that over {_COMMONEST_KEY} others share, so they get few candidates or "
            "none unless they are given birth years, relations or a `family`",
            example,
        )
    usable = (holders > 1) & (holders <= _COMMONEST_KEY)
    return mention[usable], np.cumsum(firsts(key[usable])) - 1, holders[usable]


def _keys(profiles: Profiles, columns: Sequence[Column]) -> Iterator[tuple[Index, ...]]:
    """Mentions, then the parts of a key for each. A key with a part that is 0 is missing."""
    trait, kin = profiles.trait, profiles.kin
    everyone = np.arange(len(profiles.batch))
    first, last, second = trait("first", "root"), trait("last", "sound"), trait("second", "sound")
    surnames = [last, second, trait("maiden", "sound"), trait("birth", "sound"), trait("married", "sound")]
    for given in (first, trait("first", "sound"), trait("middle", "root"), trait("alias", "root")):
        yield everyone, given
        # Sums, so that a key is the same with its names swapped.
        yield from ((everyone, (given + surname) * ((given > 0) & (surname > 0))) for surname in surnames)
    yield everyone, last
    yield everyone, trait("first", "initial"), last
    yield everyone, trait("first", "start"), trait("last", "start")
    yield everyone, first, trait("last", "end")
    yield everyone, (last + second) * (second > 0)
    yield everyone, first, (last + second) * (second > 0)
    yield everyone, profiles.words["given"], profiles.words["surname"], profiles.words["second"] + 1

    year = np.nan_to_num(profiles.numbers["birth_year"]).astype(np.int64)
    day = np.nan_to_num(profiles.numbers["birth_month"] * 32 + profiles.numbers["birth_day"]).astype(np.int64)
    yield everyone, year, day
    for shift in (0, 3):  # two grids of six years, so that births up to three years apart share a cell
        cell = ((year + shift) // 6 * 2 + (shift > 0)) * (year > 0)
        yield from ((everyone, *names, cell) for names in ([first], [last], [first, last]))

    near = (kin.relation <= SIBLING) & (kin.weight > PROBABLE)
    mention, relative = kin.mention[near], kin.relative[near]
    yield mention, first[mention], first[relative], last[relative], kin.relation[near] + 1
    report = profiles.batch.report
    small = np.flatnonzero(np.bincount(report)[report] <= _LARGEST_HOUSEHOLD)
    mention, other = (small[end] for end in join(report[small], report[small], len(report)))
    mention, other = mention[mention != other], other[mention != other]
    yield mention, first[mention], first[other], last[mention]
    yield (
        mention,
        first[mention],
        first[other],
        (year[mention] + 3) // 6,
        2 * (year[mention] - year[other] + 2) // 8 * 2 + 1,
    )
    for column in columns:
        if column.kind in ("text", "category") and column.is_in(profiles.batch.reports):
            code = text_codes(profiles.batch, column.name)[1]
            yield from ((everyone, code), (everyone, code, first))


def _kin_pairs(profiles: Profiles, left: Index, right: Index) -> Index:
    """Pair the anchors' parents, children, spouses and siblings, who may have no name or another one."""
    kin, size = profiles.kin, len(profiles.batch) * (SIBLING + 1)
    near = (kin.relation <= SIBLING) & (kin.weight > PROBABLE)
    role, relative = unpack(np.sort(pack(kin.mention[near] * (SIBLING + 1) + kin.relation[near], kin.relative[near])))
    few = np.bincount(role)[role] <= _MOST_KIN
    role, relative = role[few], relative[few]
    anchor, one = join(left, role // (SIBLING + 1), size)
    each, other = join(right[anchor] * (SIBLING + 1) + role[one] % (SIBLING + 1), role, size)
    return pair_keys(relative[one[each]], relative[other])


def _household_pairs(report: Index, left: Index, right: Index) -> Index:
    """Pair everyone in two small reports that an anchor joins, whatever their relations are said to be."""
    small = np.bincount(report)[report] <= _LARGEST_HOUSEHOLD
    ours, theirs = unpack(distinct(pack(report[left], report[right])[small[left] & small[right]]))
    link, one = join(ours, report, len(report))
    each, other = join(theirs[link], report, len(report))
    return pair_keys(one[each], other)

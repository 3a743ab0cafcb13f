"""Candidates in a family too large for all pairs, in time and memory linear in its mentions.

Each mention gets keys such as (given name, surname) or (given name, spouse's given name). A key that very many
share is cut into runs of neighbours in time, or dropped if it is a single word. Each mention then keeps the few others
with whom it shares the most weight of rare keys. The mentions of an often-named person are thus chained together.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gnn_er.graph.arrays import Floats, Index, codes, distinct, firsts, join, mixed, pack, pair_keys, ranks, unpack
from gnn_er.graph.columns import Column, text_codes
from gnn_er.graph.kin import PROBABLE, SIBLING
from gnn_er.graph.profiles import Profiles
from gnn_er.graph.threads import cores
from gnn_er.records.errors import warn

_COMMONEST_KEY = 150  # holders; the work on a key is the square of their number
_RUN = 16  # mentions in a run of a common key
_PER_SOURCE = 8  # candidates that a mention keeps in each other source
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
    weight /= np.bincount(mention, weight**2, size)[mention] ** 0.25  # half way to a cosine, so few keys win nothing
    keys = csr_matrix((weight.astype(np.float32), (mention, key)), shape=(size, key.max(initial=0) + 1))

    few, within = source[-1] < _MOST_SOURCES, profiles.batch.reports.within
    cuts = [*np.flatnonzero(firsts(source)).tolist(), size] if few else [0, size]
    found, anchors = [], []
    for start, stop in pairwise(cuts):
        rows = np.r_[:start, stop:size] if few and not within else np.arange(size)
        best = sp_matmul_topn(
            keys[rows], keys[start:stop].T.tocsr(), _PER_SOURCE * (1 if few else 5), n_threads=cores()
        ).tocoo()
        one, other = rows[best.row], best.col + start
        apart = one != other if within else source[one] != source[other]
        one, other = one[apart], other[apart]
        found.append(pair_keys(one, other))
        anchors.append(found[-1][_first_choices(one, best.data[apart])])
    # An anchor is a pair whose two ends chose each other first.
    chosen = np.sort(np.concatenate(anchors))
    ends = unpack(chosen[~firsts(chosen)])
    return np.concatenate([*found, _kin_pairs(profiles, *ends), _household_pairs(profiles.batch.report, *ends)])


def _first_choices(mention: Index, weight: Floats) -> Index:
    """Where each of these sorted mentions first has its highest weight."""
    starts = firsts(mention)
    highest = np.flatnonzero(weight == np.maximum.reduceat(weight, np.flatnonzero(starts))[np.cumsum(starts) - 1])
    return highest[firsts(mention[highest])]


def _shared_keys(profiles: Profiles, columns: Sequence[Column]) -> tuple[Index, Index, Index]:
    """For each holding of a usable key: the mention, the key's number, and how many mentions hold it."""
    size = len(profiles.batch)
    bits = size.bit_length()
    holdings = []  # each a key's hash in the high bits, then 1 for a single word, then the mention
    for is_word, keys in ((1, _word_keys(profiles)), (0, _keys(profiles, columns))):
        for mention, *parts in keys:
            known = np.logical_and.reduce([part != 0 for part in parts])
            hashes = mixed(*(part[known] for part in parts)) >> bits + 1 << 1 | is_word
            holdings.append(hashes << bits | mention[known])
    held = distinct(np.concatenate(holdings))
    if not len(held) and profiles.batch.reports.pairs.is_empty():
        warn(f"{size:,} mentions have no names to find candidates by: give them smaller families, or a `pairs` table")
    mention, key = held & (1 << bits) - 1, np.cumsum(firsts(held >> bits)) - 1
    holders = np.bincount(key)[key]
    usable = (holders > 1) & (holders <= _COMMONEST_KEY)

    # Among many sources even a key of some dozens has more holders than a mention keeps, so runs break the ties.
    most = 2 * _RUN if profiles.batch.has_many_sources[0] else _COMMONEST_KEY
    common = np.flatnonzero((holders > most) & (held >> bits & 1 == 0))
    place = ranks(key[common], -profiles.time_order[mention[common]])
    runs = [pack(key[common], 2 * ((place + shift) // _RUN) + (shift > 0) + 1) for shift in (0, _RUN // 2)]  # staggered
    run_holders = np.minimum(holders[common], _COMMONEST_KEY)
    return (
        np.concatenate([mention[usable], mention[common], mention[common]]),
        codes(np.concatenate([key[usable] << 32, *runs])),
        np.concatenate([holders[usable], run_holders, run_holders]),
    )


def _word_keys(profiles: Profiles) -> Iterator[tuple[Index, ...]]:
    """As `_keys`, for keys so weak that they serve only where they are rare."""
    trait, everyone = profiles.trait, np.arange(len(profiles.batch))
    for part, kind in (("first", "root"), ("first", "sound"), ("middle", "root"), ("alias", "root")):
        yield everyone, trait(part, kind)
    yield from ((everyone, trait(part, "sound")) for part in ("last", "second", "maiden"))
    yield everyone, trait("first", "initial"), trait("last", "sound")
    for cell in _birth_cells(profiles):
        yield from ((everyone, name, cell) for name in (trait("first", "root"), trait("last", "sound")))


def _birth_cells(profiles: Profiles) -> list[Index]:
    """Two grids of six years, so that births up to three years apart share a cell."""
    year = np.nan_to_num(profiles.numbers["birth_year"]).astype(np.int64)
    return [((year + shift) // 6 * 2 + (shift > 0)) * (year > 0) for shift in (0, 3)]


def _keys(profiles: Profiles, columns: Sequence[Column]) -> Iterator[tuple[Index, ...]]:
    """Mentions, then the parts of a key for each. A key with a part that is 0 is missing."""
    trait, kin = profiles.trait, profiles.kin
    everyone = np.arange(len(profiles.batch))
    first, last, second = trait("first", "root"), trait("last", "sound"), trait("second", "sound")
    surnames = [last, second, trait("maiden", "sound"), trait("birth", "sound"), trait("married", "sound")]
    for given in (
        first,
        trait("first", "sound"),
        trait("middle", "root"),
        trait("alias", "root"),
        trait("other_first", "root"),
    ):
        # Sums, so that a key is the same with its names swapped.
        yield from ((everyone, (given + surname) * ((given > 0) & (surname > 0))) for surname in surnames)
    yield everyone, (first + 1) * ((first > 0) | (last > 0)), last + 1  # the whole name, even if it is one word
    yield everyone, (first + trait("middle", "sound")) * (trait("middle", "length") > 1)  # it may be a first surname
    yield everyone, (last + surnames[2]) * (surnames[2] > 0)
    yield everyone, trait("first", "start"), trait("last", "start")
    yield everyone, first, trait("last", "end")
    yield everyone, (last + second) * (second > 0)
    yield everyone, first, (last + second) * (second > 0)
    yield everyone, profiles.words["given"], profiles.words["surname"], profiles.words["second"] + 1

    year = np.nan_to_num(profiles.numbers["birth_year"]).astype(np.int64)
    day = np.nan_to_num(profiles.numbers["birth_month"] * 32 + profiles.numbers["birth_day"]).astype(np.int64)
    yield everyone, year, day
    yield from ((everyone, name, day) for name in (first, last))
    yield from ((everyone, first, last, cell) for cell in _birth_cells(profiles))
    father, mother, spouse = (
        profiles.vocabulary.traits["root"][profiles.kin_words[of]] for of in ("father", "mother", "spouse")
    )
    if profiles.batch.has_many_sources[0]:  # such records often give no more of a relative than a given name
        yield everyone, father, mother
        yield everyone, first, father, mother
        yield everyone, last, father, mother
        for number, relative in enumerate((father, mother, spouse), 1):
            yield from ((everyone, name, relative * number) for name in (first, *surnames[:3]))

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

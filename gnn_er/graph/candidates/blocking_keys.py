"""The keys that blocking finds candidates by, and how much sharing each of them counts.

Each mention gets keys such as (given name, surname) or (given name, spouse's given name). A key that very many
share is cut into runs of neighbours in time, or dropped if it is a single word.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import Floats, Index, firsts, hash_columns, join, pack, ranks, sort_order
from gnn_er.graph.batches import by_sources
from gnn_er.graph.features.column_values import ColumnValues
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.kin import PROBABLE, SIBLING
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import warn

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

_COMMONEST_KEY = 150  # mentions that have it; the work on a key is the square of their number
_RUN = 16  # mentions in a run of a common key
_ENTRIES_AT_ONCE = 250_000


def key_weights(profiles: Profiles, columns: Sequence[Column]) -> "csr_matrix":  # [mentions, keys]
    from scipy.sparse import csc_matrix

    size = len(profiles.batch)
    bits = size.bit_length()
    entries = inverted_index(profiles, columns, bits)
    if not len(entries) and profiles.batch.reports.pairs.is_empty():
        warn(f"{size:,} mentions have no names to find candidates by: give them smaller families, or a `pairs` table")
    key_starts = np.searchsorted(entries, entries[_ENTRIES_AT_ONCE::_ENTRIES_AT_ONCE] >> bits << bits)
    blocks = partial(blocks_of, bits=bits, time_order=profiles.time_order, sources=profiles.batch.source_count[0])
    parts = list(on_threads(blocks, np.split(entries, key_starts)))
    del entries
    mention, count, weight = map(np.concatenate, zip(*parts, strict=True))
    del parts
    by_key = np.repeat(weight, count), mention, np.append(0, np.cumsum(count))
    keys = csc_matrix(by_key, shape=(size, len(count))).tocsr()
    length = keys @ weight  # squared
    keys.data /= np.repeat(length**0.25, np.diff(keys.indptr))  # half way to a cosine, so few keys win nothing
    return keys


def inverted_index(profiles: Profiles, columns: Sequence[Column], bits: int) -> Index:
    """A sorted entry for each key of each mention: the key's hash, 1 for a single word, and the mention in `bits`."""

    def entries_of(keys: tuple[Index, ...], is_word: bool) -> Index:
        known = np.flatnonzero(np.logical_and.reduce([part != 0 for part in keys[1:]]))
        mention, *parts = (column[known] for column in keys)
        return (hash_columns(*parts) >> bits + 1 << 1 | is_word) << bits | mention

    words = on_threads(partial(entries_of, is_word=True), _word_keys(profiles))
    entries = np.concatenate([*words, *on_threads(partial(entries_of, is_word=False), _keys(profiles, columns))])
    entries.sort()
    return entries


def blocks_of(entries: Index, bits: int, time_order: Index | Floats, sources: int) -> tuple[Index, Index, Floats]:
    """The blocks of these entries: a block is a key that is rare enough, or a run of a common one.

    Returns their mentions block by block, the size of each block, and its weight, which is higher for a rarer key.
    """
    entries = entries.compress(firsts(entries))
    mention, key = entries & (1 << bits) - 1, np.cumsum(firsts(entries >> bits)) - 1
    frequency = np.bincount(key)[key]
    usable = np.flatnonzero((frequency > 1) & (frequency <= _COMMONEST_KEY))

    # Among many sources even a key of some dozens offers more candidates than a mention keeps, so runs break the ties.
    most = by_sources(sources, _COMMONEST_KEY, 2 * _RUN)
    common = np.flatnonzero((frequency > most) & (entries >> bits & 1 == 0))
    place = ranks(key[common], -time_order[mention[common]])
    runs = [pack(key[common], 2 * ((place + shift) // _RUN) + (shift > 0) + 1) for shift in (0, _RUN // 2)]  # staggered
    key = np.concatenate([key[usable] << 32, *runs])
    order = sort_order(key)
    rows, starts = np.concatenate([usable, common, common])[order], np.flatnonzero(firsts(key[order]))
    count = np.diff(starts, append=len(rows))
    weight = np.log1p(2 * _COMMONEST_KEY / np.minimum(frequency[rows[starts]], _COMMONEST_KEY))
    return mention[rows].astype(np.int32), count, weight.astype(np.float32)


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
    """Two staggered grids of six years, so that births up to three years apart share a cell."""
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
    yield everyone, trait("given", "spelling"), trait("surname", "spelling"), trait("second", "spelling") + 1

    year = np.nan_to_num(profiles.numbers["birth_year"]).astype(np.int64)
    day = np.nan_to_num(profiles.numbers["birth_month"] * 32 + profiles.numbers["birth_day"]).astype(np.int64)
    yield everyone, year, day
    yield from ((everyone, name, day) for name in (first, last))
    yield from ((everyone, first, last, cell) for cell in _birth_cells(profiles))
    father, mother, spouse = (
        profiles.vocabulary.traits["root"][profiles.kin_words[of]] for of in ("father", "mother", "spouse")
    )
    # Registers and testimonies often give no more of a relative than a given name.
    yield everyone, father, mother
    yield everyone, first, father, mother
    yield everyone, last, father, mother
    for number, relative in enumerate((father, mother, spouse), 1):
        yield from ((everyone, name, relative * number) for name in (first, *surnames[:3]))

    near = np.flatnonzero((kin.relation <= SIBLING) & (kin.weight > PROBABLE))
    mention, relative = kin.mention[near], kin.relative[near]
    yield mention, first[mention], first[relative], last[relative], kin.relation[near] + 1
    report = profiles.batch.report
    small = np.flatnonzero(profiles.batch.in_household)
    mention, other = (small[end] for end in join(report[small], report[small], len(report)))
    mention, other = mention[mention != other], other[mention != other]
    yield mention, first[mention], first[other], last[mention]
    # With the birth in cells of six years, and the gap to the housemate's in cells of four: odd, so that it is never 0.
    age_gap = (year[mention] - year[other] + 2) // 4 * 2 + 1
    yield mention, first[mention], first[other], (year[mention] + 3) // 6, age_gap
    for column in columns:
        if column.kind in ("text", "category") and column.is_in(profiles.batch.reports):
            code = ColumnValues.whole(profiles.batch.mentions, column.name).codes
            yield from ((everyone, code), (everyone, code, first))

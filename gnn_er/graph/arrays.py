"""Joins, grouping and graph algorithms on index arrays, from which every array of the graph is built."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

Index = NDArray[np.integer]
Floats = NDArray[np.floating]
Mask = NDArray[np.bool_]

NO_PAIRS: Index = np.zeros(0, np.int64)

_MIXER = 0x2545F4914F6CDD1D  # the odd multiplier of xorshift64*
_LARGEST_LOGIT = 700  # whose exponential a float64 can hold
_FEW_KEYS = 2_000  # which NumPy's own sort and search handle as quickly
_SPARE_FILTER_BITS = 3  # so that at most one absent key in eight passes a Bloom filter
_MOST_PEELS = 50  # generations; a deeper tree is searched for cycles as it then stands
_FEW_NODES = 300  # whose matrix of paths takes a few milliseconds


def positions(values: pl.Series, among: pl.Series | Sequence[str] | pl.Enum) -> Index:
    """Where each text stands in `among`, whose texts are distinct. It is -1 for a null or a text that is not there."""
    known = among if isinstance(among, pl.Enum) else pl.Enum(among)
    return values.cast(known, strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()


def hash_columns(*columns: Index) -> Index:
    """A hash of each row of these columns, the same in every process and version."""
    hashes = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        hashes += column
        hashes *= _MIXER
        hashes ^= hashes >> 31
    return hashes


def sigmoid(logit: Floats) -> Floats:
    """The probability for these log-odds. SciPy has it too, but costs a small run a tenth of its time to import."""
    return 1 / (1 + np.exp(-logit.astype(np.float64).clip(-_LARGEST_LOGIT, None)))


def widened(values: NDArray) -> NDArray:
    """Half precision as single, which is what the network reads. Any other array stays as it is."""
    return values.astype(np.float32) if values.dtype == np.float16 else values


def rows_of(kept: Mask | Index) -> Index:
    """A mask as row numbers, by which NumPy selects about five times as fast."""
    return np.flatnonzero(kept) if kept.dtype == bool else np.asarray(kept)


def expand_ranges(starts: Index, counts: Index) -> tuple[Index, Index]:
    """Unroll the ranges `start:start + count`: for each element, the range it came from and its value."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def join(keys: Index, sorted_keys: Index, size: int) -> tuple[Index, Index]:
    """Every (i, j) with `keys[i] == sorted_keys[j]`, for keys below `size`."""
    counts = np.bincount(sorted_keys, minlength=size)
    return expand_ranges((np.cumsum(counts) - counts)[keys], counts[keys])


def find(sorted_keys: Index, keys: Index) -> tuple[Index, Index]:
    """Which of `keys` occur in `sorted_keys`, and where."""
    if not len(sorted_keys):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    if len(keys) > max(len(sorted_keys), _FEW_KEYS) and keys.dtype.kind == sorted_keys.dtype.kind == "i":
        rows = _may_be_among(sorted_keys, keys)
        found, at = _binary_search(sorted_keys, keys[rows])
        return rows[found], at
    return _binary_search(sorted_keys, keys)


def _binary_search(sorted_keys: Index, keys: Index) -> tuple[Index, Index]:
    at = np.searchsorted(sorted_keys, keys)
    found = np.flatnonzero(sorted_keys.take(at, mode="clip") == keys)
    return found, at[found]


def _may_be_among(known: Index, keys: Index) -> Index:
    """The rows of `keys` that pass a Bloom filter of the `known`, which spares most absent keys a search."""
    bits = len(known).bit_length() + _SPARE_FILTER_BITS
    is_taken = np.zeros(1 << bits, bool)

    def cell(values: Index) -> Index:  # the top bits of the product, as a signed index
        return np.multiply(values, _MIXER, dtype=np.int64) >> 64 - bits

    is_taken[cell(known)] = True
    return np.flatnonzero(is_taken[cell(keys)])


def is_among(sorted_keys: Index, keys: Index) -> Mask:
    """`np.isin(sorted_keys, keys)`, without sorting either again."""
    found = np.zeros(len(sorted_keys), bool)
    found[find(sorted_keys, keys)[1]] = True
    return found


def pack(high: Index, low: Index) -> Index:
    """One key for two indices, which sorts by `high` and then by `low`."""
    return (high.astype(np.int64, copy=False) << 32) | low


def unpack(keys: Index) -> tuple[Index, Index]:
    return keys >> 32, keys & 0xFFFFFFFF


def pair_keys(one: Index, other: Index) -> Index:
    """Keys of unordered pairs."""
    return pack(np.minimum(one, other), np.maximum(one, other))


def firsts(sorted_keys: NDArray) -> Mask:
    """True where a run of equal keys starts."""
    starts = np.ones(len(sorted_keys), bool)
    starts[1:] = sorted_keys[1:] != sorted_keys[:-1]
    return starts


def neighbours(sorted_keys: Index, most: int) -> tuple[Index, Index]:
    """Every (i, j) with equal keys and i < j <= i + `most`."""
    place = np.arange(len(sorted_keys))
    following = np.searchsorted(sorted_keys, sorted_keys, "right") - place - 1
    return expand_ranges(place + 1, np.minimum(following, most))


def distinct(keys: Index) -> Index:
    """`np.unique` by sorting. Its own way, by hashing, adds a tenth to the time of a million mentions."""
    keys = np.sort(keys)
    return keys.compress(firsts(keys))


def sort_order(keys: NDArray) -> Index:
    """A stable argsort."""
    order = _order_by_value_sort(keys)
    return np.argsort(keys, kind="stable") if order is None else order


def _order_by_value_sort(keys: NDArray) -> Index | None:
    """NumPy sorts values far faster than indices, so each key carries its index. None if they are few or too wide."""
    if len(keys) < _FEW_KEYS or (narrow := _narrowed(keys)) is None:
        return None
    bits = len(keys).bit_length()
    narrow <<= bits
    narrow |= np.arange(len(keys))
    narrow.sort()
    narrow &= (1 << bits) - 1
    return narrow


def _narrowed(keys: NDArray) -> Index | None:
    """Integers from 0 that sort as these keys do and leave room for an index in 63 bits, or None if none are found."""
    if keys.dtype == np.float32 and not np.isnan(keys).any():
        bits = (keys + np.float32(0)).view(np.int32)  # adding 0 makes -0 equal to it
        keys = np.where(bits < 0, bits ^ np.int32(0x7FFFFFFF), bits)
    if keys.dtype.kind != "i":
        return None
    least, most, room = int(keys.min()), int(keys.max()), 1 << 63 - len(keys).bit_length()
    if most - least < room:
        return np.subtract(keys, least, dtype=np.int64)
    high, low = unpack(keys)  # the keys of `pack` have a gap between their halves
    span = int(low.max()) + 1
    return (high - (least >> 32)) * span + low if ((most >> 32) - (least >> 32) + 1) * span < room else None


def numbered(keys: NDArray) -> tuple[NDArray, Index]:
    """The distinct keys in order, and each key's place among them: `np.unique` with its inverse, but quicker."""
    if (order := _order_by_value_sort(keys)) is None:
        return np.unique(keys, return_inverse=True)
    ordered, place = keys[order], np.empty(len(keys), np.int64)
    starts = firsts(ordered)
    place[order] = np.cumsum(starts) - 1
    return ordered.compress(starts), place


def codes(keys: NDArray) -> Index:
    """Number the distinct keys from 0, in sorted order."""
    return numbered(keys)[1]


def occurrences(keys: NDArray) -> Index:
    """How often each key occurs."""
    code = codes(keys)
    return np.bincount(code)[code]


def ranks(group: Index, score: Floats | Index) -> Index:
    """Each element's place within its group, from 0 for the highest score. Ties keep their order."""
    order = sort_order(-score)
    order = order[sort_order(group[order])]
    place = np.arange(len(order))
    rank = np.empty_like(place)
    rank[order] = place - np.maximum.accumulate(place * firsts(group[order]))
    return rank


def components(size: int, one: Index, other: Index) -> Index:
    """Connected components: for each of `size` nodes, the lowest node that the edges connect it to.

    Hook and shortcut, in a logarithmic number of rounds; importing SciPy for it would cost more than a small run.
    """
    root = np.arange(size)
    while len(one):
        np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
        while ((higher := root[root]) != root).any():
            root = higher
        one, other = root[one], root[other]
        apart = np.flatnonzero(one != other)
        one, other = one[apart], other[apart]
    return root


def cycles(child: Index, parent: Index) -> Index:
    """For each link from a child to a parent, the number of the ancestor cycle that it lies on, or -1."""
    found = np.full(len(child), -1)  # [links]
    left = np.arange(len(child))
    size = int(max(child.max(initial=0), parent.max(initial=0))) + 1
    for _ in range(_MOST_PEELS):  # peeling off the eldest and the youngest empties a sound tree
        has_parent, has_child = np.zeros((2, size), bool)
        has_parent[child[left]] = has_child[parent[left]] = True
        left, before = left[has_parent[parent[left]] & has_child[child[left]]], len(left)
        if len(left) in (0, before):
            break
    if len(left):
        below, above = codes(np.append(child[left], parent[left])).reshape(2, -1)
        ring = _strong_components(below, above)
        found[left] = np.where(ring[below] == ring[above], ring[below], -1)
    return found


def _strong_components(one: Index, other: Index) -> Index:
    """Of the nodes of these directed edges. Importing SciPy's graph algorithms is worth it only for many."""
    size = int(max(one.max(), other.max())) + 1
    if size > _FEW_NODES:
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(len(one)), (one, other)), shape=(size, size))
        return csgraph.connected_components(links, connection="strong")[1]
    reaches = np.eye(size, dtype=np.float32)
    reaches[one, other] = 1
    for _ in range(size.bit_length()):  # each round doubles the length of the paths
        reaches = np.sign(reaches @ reaches)
    return (reaches * reaches.T).argmax(1)

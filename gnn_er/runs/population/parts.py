"""Cutting a population into parts of bounded size, each with its own reports and copies of some others.

The mentions of a copied report are the part's guests. It needs them to judge its own, and another part speaks for them.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import (
    Floats,
    Index,
    codes,
    expand_ranges,
    firsts,
    numbered,
    pair_keys,
    positions,
    ranks,
    unpack,
)
from gnn_er.graph.batches import shard_count
from gnn_er.records.reports import Reports
from gnn_er.runs import spill_files
from gnn_er.runs.population.neighbours import Neighbours
from gnn_er.runs.run import ORDER, read_rows

NUMBER, OWN, ROW = "number", "own", "row"
"""Columns that a part's mentions have besides their own: see `Neighbours`; whether it is no guest; as in ORDER."""

_MOST_ROUNDS = 60  # each joins about a quarter of the groups that still can be
_SHARDS_AT_ONCE = 4  # the more, the fewer and larger the pieces that each part gets
_TABLES = ("mentions", "kin")


def parts_of(size: Index, one: Index, other: Index, weight: Floats) -> Index:
    """Number the part of each report, given their sizes and weighted links. A part has about a shard's mentions.

    Groups grow along their heaviest links, so only a connected component that no part can hold is cut.
    """
    group: Index = np.arange(len(size))
    most = size.sum() / shard_count(int(size.sum()))
    for round_ in range(_MOST_ROUNDS):
        fits = (one != other) & (size[one] + size[other] <= most)
        keys, link = numbered(pair_keys(one[fits], other[fits]))
        (one, other), weight = unpack(keys), np.bincount(link, weight[fits]).astype(float)
        if not len(keys):
            break
        joined = _joined(size, one, other, weight, most, round_)
        size = np.bincount(joined, size, len(size)).astype(np.int64)
        group, one, other = joined[group], joined[one], joined[other]
    return codes(_packed(size)[group])


def _packed(size: Index) -> Index:
    """The part of each group. The largest groups start a part each, and the others fill those evenly."""
    count = shard_count(int(size.sum()))
    largest, rest = np.argsort(-size, kind="stable")[:count], size.copy()
    rest[largest] = 0
    room = np.maximum(size.sum() / count - size[largest], 0)
    part = np.searchsorted(np.cumsum(room), np.cumsum(rest) - rest / 2).clip(max=len(largest) - 1)
    part[largest] = np.arange(len(largest))
    return part


def _joined(size: Index, one: Index, other: Index, weight: Floats, most: float, seed: int) -> Index:
    """Which group each joins in one round. By the toss of a coin each either moves or stays, so no chain forms."""
    stays = np.random.default_rng(seed).random(len(size)) < 1 / 2
    strength = np.tile(weight / np.sqrt(np.minimum(size[one], size[other])), 2)  # or the large would take everything
    mover, host = np.append(one, other), np.append(other, one)
    best = np.zeros(len(size))
    np.maximum.at(best, mover, strength)
    rows = np.flatnonzero((strength == best[mover]) & ~stays[mover] & stays[host])
    rows = rows[ranks(mover[rows], strength[rows]) == 0]
    rows = rows[np.lexsort((-strength[rows], host[rows]))]
    mover, host = mover[rows], host[rows]
    total = np.cumsum(size[mover])
    total -= np.maximum.accumulate((total - size[mover]) * firsts(host))
    joined, has_room = np.arange(len(size)), total + size[host] <= most
    joined[mover[has_room]] = host[has_room]
    return joined


def fill_parts(
    shards: Sequence[Path], found: Neighbours, places: Index, owner: Index, folder: Path, **columns: Index | pl.Series
) -> list[Path]:
    """Copy the shards' rows into a folder for each part.

    `places` are the sorted keys (report, part) of every part that gets a report, and `owner` is each mention's part.
    Each of the `columns` has a value for each mention, and goes with it.
    """
    parts = [folder / str(number) for number in range(int(owner.max()) + 1)]
    for part in parts:
        part.mkdir(parents=True, exist_ok=True)
        for spilled in part.glob("*.spill"):  # an interrupted run's
            spilled.unlink()

    def pieces(first: int) -> list[spill_files.Pieces]:
        some = shards[first : first + _SHARDS_AT_ONCE]
        start, stop = found.starts[[first, first + len(some)]].tolist()
        mentions, kin = (read_rows(some, name) for name in _TABLES)
        ids = pl.Enum(found.ids[start:stop])

        def copies(number: Index) -> tuple[Index, Index]:
            """A row and a part for each copy of the rows that go with these mentions."""
            low, high = np.searchsorted(places, [found.report[number].astype(np.int64) + k << 32 for k in (0, 1)])
            row, at = expand_ranges(low, high - low)
            return row, unpack(places[at])[1]

        number = start + positions(mentions["mention"], ids)
        row, part = copies(number)
        added = {name: values[number] for name, values in columns.items()}
        mentions = mentions.with_columns(read_rows(some, ORDER)[ROW], **{NUMBER: number}, **added)[row]
        link, its_part = copies(start + positions(kin["mention"], ids))
        mentions = mentions.with_columns(**{OWN: owner[number[row]] == part})
        return [spill_files.partition(mentions, part), spill_files.partition(kin[link], its_part)]

    for tables in on_threads(pieces, range(0, len(shards), _SHARDS_AT_ONCE)):
        for name, table in zip(_TABLES, tables, strict=True):
            spill_files.append(table, [part / f"{name}.spill" for part in parts].__getitem__)
    return parts


def input_of_part(whole: Reports, part: Path) -> Reports:
    """A part's rows, with what is true of the `whole` input."""
    relations = spill_files.read(path) if (path := part / "kin.spill").exists() else whole.relations.clear()
    return replace(whole, mentions=spill_files.read(part / "mentions.spill"), relations=relations)

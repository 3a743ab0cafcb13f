"""Batches of whole families, with their mentions in an order that does not depend on the input's."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, Mask, codes, firsts, pack, positions, sort_order
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import REPORT, Reports

LARGEST_UNBLOCKED = 600
"""A family of more mentions than this gets its candidates by blocking, and a batch of its own."""

PAIR_BUDGET = 400_000
"""Candidate pairs in a batch: enough to hide Python's cost for each, and few enough to keep memory small."""

SHARD_MENTIONS = 25_000
"""In a shard, which is read, merged and written at once, and is several batches."""

_FEW_SOURCES = 24  # as many as a study interviews in one family, or as a town has censuses

MALE, FEMALE = 1, 2
_LARGEST_HOUSEHOLD = 16  # mentions
_MENTION_COST = 20  # added to a family's size when its pairs are estimated, for the work on each mention itself
_SCRAMBLE = np.uint32(2654435761)  # Knuth's multiplicative hash, since the checksums of like ids are alike


@dataclass(frozen=True)
class Batch:
    """Whole families, sorted by family, source and report. A mention is known by its row from here on."""

    reports: Reports
    family: Index  # [mentions], ascending from 0
    source: Index  # [mentions], ascending from 0; where duplicates are sought, each report is its own
    report: Index  # [mentions], ascending from 0

    def __len__(self) -> int:
        return len(self.family)

    @property
    def mentions(self) -> pl.DataFrame:
        return self.reports.mentions

    @cached_property
    def source_count(self) -> Index:
        """For each mention, how many sources its family has, and so how many mentions one person may have."""
        return np.bincount(self.family, firsts(self.source)).astype(np.int32)[self.family]

    @property
    def in_household(self) -> Mask:
        """For each mention, whether its report is small enough to be one household."""
        return np.bincount(self.report)[self.report] <= _LARGEST_HOUSEHOLD

    @property
    def is_one_large_family(self) -> bool:
        return len(self) > LARGEST_UNBLOCKED and self.family[-1] == 0

    def rows(self, ids: pl.Series) -> Index:
        """The rows of these mention ids."""
        return positions(ids, self._ids) if len(ids) else np.zeros(0, np.int64)

    @cached_property
    def listed(self) -> tuple[Index, Index]:
        """The rows of the left and the right mention of each row of `pairs`."""
        return self.rows(self.reports.pairs["left"]), self.rows(self.reports.pairs["right"])

    @cached_property
    def _ids(self) -> pl.Enum:
        return pl.Enum(self.mentions["mention"])

    @cached_property
    def sex(self) -> Index:
        """MALE, FEMALE, or 0 for unknown."""
        sex = self.mentions["sex"]
        return (positions(sex, ["M", "F"]) + 1).astype(np.int8)


def by_sources(sources: Index | int, most: int, least: int) -> Index:
    """A bound that falls from `most` to `least` as a family's sources grow in number."""
    return np.clip(most * _FEW_SOURCES // sources, least, most)


def one_batch(reports: Reports) -> Batch:
    """All of `reports` as one batch, sorted by family, source and report.

    Within a report, the order is that of a checksum of the ids. Ids often follow birth order, and a plain sort
    would let that decide ties.
    """
    given = reports.mentions
    order = given.select(pl.arg_sort_by(*REPORT, pl.lit(scrambled(given["mention"])), "mention")).to_series()
    mentions = pl.DataFrame([column.gather(order) if column.count() else column for column in given])  # empty is shared
    runs = mentions.select(pl.struct(REPORT[: k + 1]).rle_id().alias(REPORT[k]) for k in range(3))
    family, source, report = (runs[name].to_numpy().astype(np.int64) for name in REPORT)
    return Batch(replace(reports, mentions=mentions), family, report if reports.within else source, report)


def scrambled(ids: pl.Series) -> pl.Series:
    """A number for each id that puts them in no meaningful order, and is the same in every process and version."""
    return pl.Series(np.fromiter(map(zlib.crc32, ids.cast(pl.Binary).to_list()), np.uint32) * _SCRAMBLE)


def shard_numbers(size: Index) -> Index:
    """The shard of each family, given their sizes in the order of their ids."""
    return codes((np.cumsum(size) - size) // SHARD_MENTIONS)


def shard_count(mentions: int) -> int:
    return -(-mentions // SHARD_MENTIONS)


def shards_by_family(family: pl.Series) -> dict[Any, int]:
    """The shard of each id, given each mention's family."""
    sizes = family.value_counts(name="size").sort("family")
    return dict(zip(sizes["family"], shard_numbers(sizes["size"].to_numpy().astype(np.int64)).tolist(), strict=True))


def split(reports: Reports, budget: int = PAIR_BUDGET) -> Sequence[Reports]:
    """Cut `reports` between families, into parts of about `budget` candidate pairs.

    Each shard is cut by itself, so a streamed run has the batches of one that holds its input.
    """
    if reports.mentions["family"].n_unique() <= 1:
        return [reports]
    sizes = reports.mentions["family"].value_counts(name="size").sort("family")
    size = sizes["size"].to_numpy().astype(np.int64)
    alone = size > LARGEST_UNBLOCKED
    pairs = size * (size + _MENTION_COST) // 3 * ~alone  # with a few sources, about a third of all ordered pairs
    shard, total = shard_numbers(size), np.cumsum(pairs)
    part = (total - (total - pairs)[firsts(shard)][shard]) // budget
    part[alone] = -1 - np.arange(alone.sum())
    family = positions(reports.mentions["family"], sizes["family"].drop_nulls())
    family = (family + sizes["family"].null_count()).astype(np.int32)  # no family at all sorts first
    homes = (
        family,
        _families(reports.relations, "relation", ("mention", "relative"), reports.mentions["mention"], family),
        _families(reports.pairs, "pair", ("left", "right"), reports.mentions["mention"], family),
    )
    number = codes(pack(shard, codes(part))).astype(np.int32)
    cuts = [np.cumsum(np.bincount(number[home], minlength=number.max() + 1))[:-1] for home in homes]
    rows = (np.split(sort_order(number[home]), at) for home, at in zip(homes, cuts, strict=True))
    return _Parts(reports, list(zip(*rows, strict=True)))


@dataclass(frozen=True)
class _Parts(Sequence[Reports]):
    """Copies a part's rows only when the part is wanted, so that the input is not held twice."""

    whole: Reports
    rows: list[tuple[Index, ...]]  # of the mentions, relations and pairs of each part

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, number: Any) -> Any:
        whole, (mentions, relations, pairs) = self.whole, self.rows[number]
        return replace(
            whole, mentions=whole.mentions[mentions], relations=whole.relations[relations], pairs=whole.pairs[pairs]
        )


def _families(table: pl.DataFrame, kind: str, ends: tuple[str, str], ids: pl.Series, family: Index) -> Index:
    """The family of each row, which must be that of both its mentions."""
    if table.is_empty():
        return family[:0]
    known = pl.Enum(ids)
    one, other = (family[positions(table[end], known)] for end in ends)
    if (one != other).any():
        raise GnnErError(joins_two_families(kind, *table.select(ends).row(int((one != other).argmax()))))
    return one


def joins_two_families(kind: str, first: str, second: str) -> str:
    return (
        f"the {kind} of {first!r} and {second!r} joins two families, "
        "which are never compared: give their reports one `family`"
    )

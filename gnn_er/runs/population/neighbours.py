"""Which mentions of a population may be one person, by blocking and the screen's first stage, a little at a time.

1. Each shard gives its blocking keys, and a summary of each mention.
2. Each range of the keys is sorted into blocks.
3. Each shard searches the blocks that its mentions are in, and screens whom it finds there.

A mention is known by its number: its row among all the shards' batches. The summaries and the blocks lie in flat
files, from which a step reads only the rows that it needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from gnn_er.execution.threads import Mapper, each_batch
from gnn_er.graph.arrays import Floats, Index, codes, expand_ranges, firsts, pack, pair_keys, ranks
from gnn_er.graph.batches import one_batch
from gnn_er.graph.candidates.blocking_keys import blocks_of, inverted_index
from gnn_er.graph.candidates.quick_features import quick_features, summaries
from gnn_er.graph.candidates.screen import ScreenStage
from gnn_er.graph.mentions.profiles import profile
from gnn_er.records.reports import Reports
from gnn_er.runs import spill_files
from gnn_er.runs.run import ORDER, input_of_shard, read_rows

_SUMMARIES, _TIMES, _MEMBERS, _BLOCKS = "summaries", "times", "members", "blocks.spill"
_SHARDS_IN_A_RANGE = 2  # whose keys take about as much memory to sort as a shard takes to match
_RANGE_BITS = 16  # of a key, that choose its range
_SEARCHED = 24  # mentions that the search finds for each, in any source
_SEARCHES_AT_ONCE = 5_000  # mentions, whose blocks have some millions of members
_WINDOW_BYTES = 64 << 20  # of a file, that are in memory at a time
# A mention keeps a match and a close rival in each source. Each further one would bring a report into its part.
_LEAST_LOGIT, _CLOSE, _PER_SOURCE, _IN_ALL = -3.0, 1.5, 2, 6


class Neighbours(NamedTuple):
    ids: pl.Series  # [mentions]
    report: Index  # [mentions]: a number for each report, ascending from 0
    starts: Index  # [shards + 1]: the first mention of each
    left: Index  # [pairs] of mentions that chose each other
    right: Index
    logit: Floats  # [pairs]


def neighbours_in(shards: Sequence[Path], whole: Reports, screen: ScreenStage, mapper: Mapper) -> Neighbours:
    """`whole` is what is true of all the input. The files go beside the shards, and are removed at the end."""
    folder, starts = shards[0].parent, np.cumsum([0, *(read_rows([shard], ORDER).height for shard in shards)])
    ranges = [folder / f"keys-{number}.spill" for number in range(len(shards) // _SHARDS_IN_A_RANGE + 1)]
    scratch = [*(folder / name for name in (_SUMMARIES, _TIMES, _MEMBERS)), *(one / _BLOCKS for one in shards)]
    for path in (*scratch, *ranges):  # an interrupted run's
        path.unlink(missing_ok=True)

    ids, reports, sources = [], [], 1
    numbered = list(zip(shards, starts.tolist(), strict=False))
    for one in each_batch(partial(_index, whole, len(ranges)), numbered, mapper, "indexing"):
        for name, values in ((_SUMMARIES, one.summaries), (_TIMES, one.times)):
            _add_rows(folder / name, values)
        spill_files.append(one.keys, ranges.__getitem__)
        ids.append(one.ids)
        reports.append(firsts(one.summaries["report"]))
        sources, summary = max(sources, one.sources), one.summaries.dtype

    members = [0]
    filled = [(number, path) for number, path in enumerate(filter(Path.exists, ranges))]
    for mentions, blocks in each_batch(partial(_sort_range, starts, sources), filled, mapper, "blocking"):
        _add_rows(folder / _MEMBERS, mentions)
        spill_files.append(blocks, lambda number: shards[number] / _BLOCKS)
        members.append(members[-1] + len(mentions))

    search = Search(whole.population, np.array(members), summary, screen, whole.within)
    chosen = pl.concat(one.pairs for one in each_batch(search, shards, mapper, "searching"))
    for path in scratch:
        path.unlink(missing_ok=True)
    pairs = chosen.sort("key").filter(pl.col("key") == pl.col("key").shift())
    ends = (pairs["key"].to_numpy() >> 32).astype(np.int32), pairs["key"].to_numpy().astype(np.int32)
    report = np.cumsum(np.concatenate(reports), dtype=np.int32) - 1
    return Neighbours(pl.concat(ids), report, starts, *ends, pairs["logit"].to_numpy())


class _Indexed(NamedTuple):
    ids: pl.Series
    summaries: NDArray[np.void]
    times: Floats  # [mentions]: from 0 to 1 in the order of time, which the shards share as random samples do
    keys: spill_files.Pieces
    sources: int


def _index(whole: Reports, ranges: int, numbered: tuple[Path, int]) -> _Indexed:
    shard, start = numbered
    batch = one_batch(input_of_shard(whole, shard))
    profiles = profile(batch)
    found = summaries(profiles)
    found["report"] += start
    found["source"] = batch.mentions["source"].hash().to_numpy()
    entries = inverted_index(profiles, [], whole.population.bit_length()) + start
    range_ = ((entries >> 64 - _RANGE_BITS) + (1 << _RANGE_BITS - 1)) * ranges >> _RANGE_BITS
    return _Indexed(
        spill_files.detached(batch.mentions.select("mention")).to_series(),
        np.asarray(np.rec.fromarrays(list(found.values()), [(name, one.dtype) for name, one in found.items()])),
        (profiles.time_order / len(batch)).astype(np.float32),
        spill_files.partition(pl.DataFrame({"entry": entries}), range_),
        int(batch.source_count[0]),
    )


def _sort_range(starts: Index, sources: int, numbered: tuple[int, Path]) -> tuple[Index, spill_files.Pieces]:
    """The members of this range's blocks, and for each shard where the blocks of its mentions lie among those."""
    number, path = numbered
    entries, times = np.sort(spill_files.read(path)["entry"].to_numpy()), np.memmap(path.with_name(_TIMES), "f4", "r")
    mention, count, weight = blocks_of(entries, int(starts[-1]).bit_length(), times, sources)
    start = (np.cumsum(count) - count).astype(np.int32)
    blocks: dict[str, NDArray] = {"start": start, "count": count.astype(np.int16), "weight": weight}
    table = pl.DataFrame({name: np.repeat(values, count) for name, values in blocks.items()})
    table = table.with_columns(mention=mention, range=pl.lit(number, pl.Int32))
    return mention, spill_files.partition(table, (np.searchsorted(starts, mention, "right") - 1).astype(np.int32))


class Chosen(NamedTuple):
    pairs: pl.DataFrame  # key, logit


@dataclass(frozen=True)
class Search:
    """The likeliest pairs of each mention of a shard."""

    population: int
    members_before: Index  # [ranges]
    summary: np.dtype
    screen: ScreenStage
    within: bool

    def __call__(self, shard: Path) -> Chosen:
        found = [pl.DataFrame(schema={"key": pl.Int64, "logit": pl.Float32})]
        if (shard / _BLOCKS).exists():
            blocks = spill_files.read(shard / _BLOCKS)
            for some in blocks.with_columns(part=pl.col("mention") // _SEARCHES_AT_ONCE).partition_by("part"):
                found.append(self._screened(shard.parent, *self._searched(shard.parent, some)))
        return Chosen(pl.concat(found))

    def _searched(self, folder: Path, blocks: pl.DataFrame) -> tuple[Index, Index]:
        """Each mention with those who share the most weight of blocks with it."""
        from scipy.sparse import csr_matrix
        from sparse_dot_topn import sp_matmul_topn

        mention, weight, count = (blocks[name].to_numpy() for name in ("mention", "weight", "count"))
        start = self.members_before[blocks["range"].to_numpy()] + blocks["start"].to_numpy()
        start, first, block = np.unique(start, return_index=True, return_inverse=True)
        count, lowest = count[first].astype(np.int64), mention.min()
        members = _rows_at(folder / _MEMBERS, np.int32, expand_ranges(start, count)[1])
        by_block = np.ones(len(members), np.float32), members, np.append(0, np.cumsum(count))
        searched = csr_matrix(by_block, shape=(len(start), self.population))
        best = sp_matmul_topn(csr_matrix((weight**2, (mention - lowest, block))), searched, _SEARCHED).tocoo()
        return best.row + lowest, best.col

    def _screened(self, folder: Path, one: Index, other: Index) -> pl.DataFrame:
        numbers, ends = np.unique(np.append(one, other), return_inverse=True)
        rows = _rows_at(folder / _SUMMARIES, self.summary, numbers)
        of = {name: np.ascontiguousarray(rows[name]) for name in self.summary.names or ()}
        source, (one, other) = codes(of["source"]), ends.reshape(2, -1)
        apart = one != other if self.within else source[one] != source[other]
        one, other = one[apart], other[apart]
        logit = self.screen.logits(quick_features(of, one, other, self.within), len(one))
        likely = logit >= _LEAST_LOGIT
        one, other, logit = one[likely], other[likely], logit[likely]

        slot = codes(pack(one, source[other]))
        best = np.full(len(slot), -np.inf, np.float32)
        np.maximum.at(best, slot, logit)
        kept = np.flatnonzero((ranks(slot, logit) < _PER_SOURCE) & (logit >= best[slot] - _CLOSE))
        kept = kept[ranks(one[kept], logit[kept]) < _IN_ALL]
        return pl.DataFrame({"key": pair_keys(numbers[one[kept]], numbers[other[kept]]), "logit": logit[kept]})


def _add_rows(path: Path, rows: NDArray) -> None:
    with path.open("ab") as file:
        file.write(rows.tobytes())


def _rows_at(path: Path, kind: DTypeLike, rows: Index) -> NDArray:
    """These ascending rows of a flat file. It is mapped a window at a time, as what is mapped counts as memory."""
    found, size = np.empty(len(rows), kind), np.dtype(kind).itemsize
    cuts = np.unique([*np.searchsorted(rows, np.arange(0, rows[-1] + 1, _WINDOW_BYTES // size)), len(rows)])
    for start, stop in pairwise(cuts.tolist()):
        first, last = int(rows[start]), int(rows[stop - 1])
        window = np.memmap(path, f"V{size}", "r", first * size, last - first + 1)
        window.take(rows[start:stop] - first, out=found[start:stop].view(f"V{size}"), mode="clip")
    return found

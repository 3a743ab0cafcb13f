"""Dealing the rows of a large input into shards: folders that hold whole families, with their relations and pairs.

The cells are dealt as they were written, with their row numbers, so each shard is then read like a small input.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.formats.files import files_in
from gnn_er.formats.limits import check_shape, most_cells
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables import ids
from gnn_er.formats.tables.blocks import SUFFIXES, ReadWhole, blocks, has_more_rows
from gnn_er.formats.tables.cells import Cells, Rows, text_of
from gnn_er.formats.tables.family_ids import loose
from gnn_er.formats.tables.layouts import read_people
from gnn_er.formats.tables.mentions import NO_ID, SHOW_HABITS, read_mentions
from gnn_er.formats.tables.sheets import Sheet, as_text
from gnn_er.graph.arrays import Index, firsts
from gnn_er.graph.batches import joins_two_families, shard_numbers
from gnn_er.records.errors import GnnErError
from gnn_er.runs import spill_files

T = TypeVar("T")

LARGEST_WHOLE = 200_000
"""In mentions. A smaller input is read whole, which is quicker: it has too few shards for eight threads."""

_ENDS = {"relations": ("relation", "mention", "relative"), "pairs": ("pair", "left", "right")}  # a row's name, its ends
_TYPICAL_ROWS = 1_000  # of each block, by whose relations the codes of the sexes are told apart
_HASH_RANGES = 16  # that are put in order one at a time, since the order of all would take as much memory as the hashes


class InputFile(NamedTuple):
    """A file of the input, without its rows."""

    path: Path
    kind: str
    sheet: Sheet
    number: int

    def spill_file(self, shard: Path) -> Path:
        return shard / f"{self.number}.spill"


def large_files(inputs: Any, options: ReadOptions) -> list[InputFile]:
    """The files of an input that may be worth dealing, with the mentions first. Any other input has none."""
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    is_folder, is_file = os.path.isdir, os.path.isfile  # which never raise
    paths = [path for item in map(Path, items) for path in (files_in(item) if is_folder(item) else [item])]
    if not all(is_file(path) and path.suffix.lower() in SUFFIXES for path in paths):
        return []
    if len({path.resolve() for path in paths}) < len(paths) or not any(has_more_rows(p, LARGEST_WHOLE) for p in paths):
        return []
    tables: list[InputFile] = []
    for path in paths:
        try:
            cells = Cells(sheet := next(blocks(path, options)), options.columns)
        except (StopIteration, GnnErError):
            return []
        has_families = {"family", "report"} <= cells.columns.keys()
        if cells.kind == "mentions" and not (has_families and has_more_rows(path, LARGEST_WHOLE)):
            return []
        tables.append(
            InputFile(
                path, cells.kind, replace(sheet, columns=[column.clear() for column in sheet.columns]), len(tables)
            )
        )
    if (files := [table.kind for table in tables].count("mentions")) != 1:
        raise ReadWhole("the mentions are in several files" if files else "")
    if options.identifiers or options.unique_identifiers:
        raise ReadWhole("identifiers are checked across all the families")
    return sorted(tables, key=lambda table: table.kind != "mentions")


def deal(tables: Sequence[InputFile], options: ReadOptions, folder: Path) -> tuple[list[Path], list[InputFile]]:
    """The shards, made in `folder`, and the files with the habits of their rows, such as the order of dates."""
    sizes, habits = _count_families(tables[0], options)
    tables = [tables[0]._replace(sheet=replace(tables[0].sheet, habits=habits)), *tables[1:]]
    index, count = _plan_shards(sizes, tables[0])
    shards = [folder / str(number) for number in range(count)]
    for shard in shards:
        shard.mkdir(parents=True, exist_ok=True)
        for table in tables:  # an interrupted run's
            table.spill_file(shard).unlink(missing_ok=True)

    index = _deal_mentions(tables, options, index, shards, int(sizes["size"].cast(pl.Int64).sum()))
    _refuse_repeated_ids(index, tables, shards, options)
    for table in tables[1:]:
        _deal_links(table, options, index, shards)
    return shards, tables


def sheets_in(shard: Path, tables: Sequence[InputFile]) -> Iterator[Sheet]:
    for table in tables:
        if table.spill_file(shard).exists():
            *columns, rows = spill_files.read(table.spill_file(shard))
            yield replace(table.sheet, columns=columns, rows=rows)
        else:
            yield table.sheet


def _rows_stand_alone(cells: Cells, options: ReadOptions) -> bool:
    """Whether each row is one mention that can be read without the rows around it."""
    meanings, report = dict(cells.meanings), cells.columns["report"]
    mentions, links = read_people(cells, options, {})
    return links is None and cells.meanings == meanings and mentions["report"].equals(report)


class _ShardIndex:
    """The shard of each of many texts, of which it keeps only the hashes. It sorts those in place."""

    def __init__(self, hashes: np.ndarray, shards: Index) -> None:
        width, ordered = 2**64 // _HASH_RANGES, []
        for low in range(0, 2**64, width):
            among = np.flatnonzero((hashes >= low) & (hashes <= low + width - 1))
            ordered.append(shards[among[np.argsort(hashes[among])]])
        self.hashes, self.shards = hashes, np.concatenate(ordered)
        self.hashes.sort()

    def of(self, texts: pl.Series) -> Index:
        """It is -1 for an unknown text."""
        runs = texts.rle_id().to_numpy()  # a table of pairs often repeats an id, and one of mentions a family
        wanted, where = np.unique(_hashes(texts)[firsts(runs)], return_inverse=True)  # a search in order is quicker
        at = np.searchsorted(self.hashes, wanted).clip(max=len(self.hashes) - 1)
        return np.where(self.hashes[at] == wanted, self.shards[at], -1)[where][runs]


def _hashes(texts: pl.Series) -> np.ndarray:
    return texts.hash().to_numpy()


def _each_block(table: InputFile, options: ReadOptions, work: Callable[[Cells, pl.DataFrame], T]) -> Iterator[T]:
    """What `work` makes, on any thread, of each block's cells and of their rows as written, with their numbers last."""

    def of_block(sheet: Sheet) -> T | None:
        cells = Cells(sheet, options.columns)
        rows = pl.DataFrame([column.alias(str(k)) for k, column in enumerate(sheet.columns)])
        rows = rows if len(cells) == len(rows) else rows[cells.rows.labels - sheet.first_row]
        return work(cells, rows.with_columns(row=cells.rows.labels)) if len(cells) else None

    return (made for made in on_threads(of_block, blocks(table.path, options)) if made is not None)


def _families(cells: Cells) -> pl.Series:
    family = text_of(cells.columns["family"]).alias("family")
    return family.set(family.is_in(NO_ID).fill_null(False), None)


def _count_families(table: InputFile, options: ReadOptions) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The size of each family, and the table's habits. These are found from a few rows that hold every value."""

    def of_block(cells: Cells, _: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        counts = spill_files.detached(_families(cells).value_counts(name="size"))
        showing = pl.DataFrame({name: as_text(cells.columns[name]) for name in SHOW_HABITS if name in cells.columns})
        if cells.columns["report"].has_nulls() and not _rows_stand_alone(
            cells, options
        ):  # or else an error, for that row
            raise ReadWhole(f"in {table.path}, a row's report is told by the rows around it")
        return counts, showing

    sizes = [pl.DataFrame(schema={"family": pl.String, "size": pl.UInt32})]
    typical, values = [], defaultdict[str, set[str]](set)
    for counts, showing in _each_block(table, options, of_block):
        sizes.append(counts)
        if sum(map(len, sizes[1:])) > len(sizes[0]):  # and not at every block, which would take quadratic time
            sizes = [_summed(sizes)]
        typical.append(spill_files.detached(showing.gather_every(len(showing) // _TYPICAL_ROWS + 1)))
        for column in showing.drop("relation", strict=False):
            values[column.name].update(column.drop_nulls().unique())
    distinct = (pl.DataFrame({name: list(found)}, {name: pl.String}) for name, found in values.items())
    rows = pl.concat([*typical, *distinct], how="diagonal")
    rows = rows.with_columns(report=pl.repeat("any", rows.height, eager=True))
    cells = Cells(Sheet(table.sheet.name, rows.columns, rows.get_columns()), {})
    read_mentions(cells, options, {})
    return _summed(sizes).sort("family"), cells.habits


def _summed(sizes: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return spill_files.detached(pl.concat(sizes).group_by("family").sum())


def _plan_shards(sizes: pl.DataFrame, table: InputFile) -> tuple[_ShardIndex, int]:
    """Each family's shard, and how many there are. Ids that may be two spellings of one go together."""
    size = sizes["size"].to_numpy().astype(np.int64)
    numbered = pl.DataFrame({"shard": shard_numbers(size), "loose": loose(sizes["family"])})
    shard = numbered.select(pl.col("shard").min().over("loose").rank("dense") - 1).to_series().to_numpy()
    if size.sum() <= LARGEST_WHOLE or not shard.any():
        raise ReadWhole
    largest, width = int(np.bincount(shard, size).max()), len(table.sheet.headers)
    check_shape(largest, width, f"a family of {table.path}", most_cells(table.path.stat().st_size))
    return _ShardIndex(_hashes(sizes["family"]).copy(), shard.astype(np.int32)), int(shard.max()) + 1


def _deal_mentions(
    tables: Sequence[InputFile], options: ReadOptions, of_family: _ShardIndex, shards: Sequence[Path], size: int
) -> _ShardIndex:
    """Returns the shard of each mention that has an id."""

    def of_block(cells: Cells, rows: pl.DataFrame) -> tuple[spill_files.Pieces, np.ndarray, Index]:
        numbers = of_family.of(_families(cells))
        given = text_of(cells.columns.get("mention", cells.nothing()))
        if len(tables) > 1 and given.has_nulls():
            raise ReadWhole("some mentions have no id")
        return (
            spill_files.partition(rows, numbers),
            _hashes(given.drop_nulls()),
            numbers[given.is_not_null().to_numpy()],
        )

    hashes, shard_of_id, filled = np.empty(size, np.uint64), np.empty(size, np.min_scalar_type(-len(shards))), 0
    for pieces, of_ids, numbers in _each_block(tables[0], options, of_block):
        spill_files.append(pieces, lambda number: tables[0].spill_file(shards[number]))
        places = slice(filled, filled := filled + len(of_ids))
        if filled > size:
            raise GnnErError(f"{tables[0].path} grew while it was being read: wait until it is written")
        hashes[places], shard_of_id[places] = of_ids, numbers
    return _ShardIndex(hashes[:filled], shard_of_id[:filled])


def _refuse_repeated_ids(
    index: _ShardIndex, tables: Sequence[InputFile], shards: Sequence[Path], options: ReadOptions
) -> None:
    """Raise for a mention id that two rows have, unless reading the table whole may mend it."""
    repeated = np.flatnonzero(index.hashes[1:] == index.hashes[:-1])
    if not len(repeated):
        return
    if len(tables) > 1 or len(repeated) > ids.STRAY_SHARE * len(index.hashes):
        wanted, found = index.hashes[repeated[0]], []
        for number in np.unique(index.shards[index.hashes == wanted])[:2]:
            cells = Cells(next(sheets_in(shards[number], tables)), options.columns)
            rows = pl.DataFrame({"mention": text_of(cells.columns["mention"]), "row": cells.rows.labels})
            found.append(rows.filter(_hashes(rows["mention"]) == wanted))
            if not _rows_stand_alone(cells, options):
                raise ReadWhole(f"in {tables[0].path}, ids restart")
        rows = pl.concat(found).sort("row")
        if rows["mention"][0] == rows["mention"][1]:
            raise ids.repeat_error(ids.repeat(rows["mention"], Rows(tables[0].sheet.name, rows["row"]).place, 0, 1))
    raise ReadWhole(f"a few mention ids are repeated in {tables[0].path}")


def _deal_links(table: InputFile, options: ReadOptions, index: _ShardIndex, shards: Sequence[Path]) -> None:
    """A row that names no known mention is dealt all the same, and refused when its shard is read."""
    what, *ends = _ENDS[table.kind]

    def of_block(cells: Cells, rows: pl.DataFrame) -> spill_files.Pieces:
        cells.require()
        one, other = np.split(index.of(pl.concat([cells.columns[end] for end in ends])), 2)
        if (apart := (one != other) & (one >= 0) & (other >= 0)).any():
            row = int(apart.argmax())
            cause = joins_two_families(what, *(cells.columns[end][row] for end in ends))
            raise GnnErError(f"{cells.rows.place(row)}: {cause}")
        return spill_files.partition(rows, np.maximum(one, other).clip(min=0))

    for pieces in _each_block(table, options, of_block):
        spill_files.append(pieces, lambda number: table.spill_file(shards[number]))

"""Dealing the rows of a large input into shards: folders that hold whole families, with their relations and pairs.

An input of one family is dealt by report. The cells are dealt as they were written, with their row numbers, so each
shard is then read like a small input.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress, product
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
from gnn_er.formats.tables.cells import Cells, text_of
from gnn_er.formats.tables.family_ids import loose
from gnn_er.formats.tables.layouts import read_people, report_names
from gnn_er.formats.tables.mentions import NO_ID, SHOW_HABITS, read_mentions
from gnn_er.formats.tables.sheets import Sheet, as_text
from gnn_er.graph.arrays import Index, firsts
from gnn_er.graph.batches import joins_two_families, scrambled, shard_count, shard_numbers
from gnn_er.records.errors import GnnErError
from gnn_er.runs import spill_files

T = TypeVar("T")

LARGEST_WHOLE = 200_000
"""In mentions. A smaller input is read whole, which is quicker: it has too few shards for eight threads."""

LARGEST_WHOLE_POPULATION = 400_000
"""In mentions of one family, which take about 1.2 GB when they are held."""

_MOST_IN_A_ROW = 8  # mentions, as in a wedding with its parents and witnesses
_FULLEST_SHARD = 8  # times the usual; past that, the reports are too few or too large to be shared out

_ENDS = {"relations": ("relation", "mention", "relative"), "pairs": ("pair", "left", "right")}  # a row's name, its ends
_TYPICAL_ROWS = 1_000  # of each block, by whose relations the codes of the sexes are told apart
_HASH_RANGES = 16  # that are put in order one at a time, since the order of all would take as much memory as the hashes


class InputFile(NamedTuple):
    """A file of the input, without its rows."""

    path: Path
    kind: str
    sheet: Sheet
    number: int
    mentions_in_a_row: float = 1.0
    rows_before: int = 0  # more than the number of any row in the earlier files of mentions

    def spill_file(self, shard: Path) -> Path:
        return shard / f"{self.number}.spill"


class Dealt(NamedTuple):
    shards: list[Path]
    files: list[InputFile]  # with the habits of their rows, such as the order of dates
    by_report: bool  # whether the input is one family, which the shards share out


def large_files(inputs: Any, options: ReadOptions) -> list[InputFile]:
    """The files of an input that may be worth dealing, with the mentions first. Any other input has none."""
    items = inputs if isinstance(inputs, list | tuple) else [inputs]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    is_folder, is_file = os.path.isdir, os.path.isfile  # which never raise
    paths = [path for item in map(Path, items) for path in (files_in(item) if is_folder(item) else [item])]
    if not all(is_file(path) and path.suffix.lower() in SUFFIXES for path in paths):
        return []
    if len({path.resolve() for path in paths}) < len(paths):
        return []
    if not any(has_more_rows(path, LARGEST_WHOLE // _MOST_IN_A_ROW // len(paths)) for path in paths):
        return []
    tables: list[InputFile] = []
    for path in paths:
        try:
            cells = Cells(sheet := next(blocks(path, options)), options.columns)
            kind, rows = cells.kind, max(len(cells), 1)
            named = report_names(cells, options) if kind == "mentions" else (None, rows)
        except (StopIteration, GnnErError, ReadWhole):
            return []
        if named is None:
            return []
        empty = replace(sheet, columns=[column.clear() for column in sheet.columns])
        tables.append(InputFile(path, kind, empty, len(tables), max(named[1] / rows, 1)))
    people = [table for table in tables if table.kind == "mentions"]
    if not any(has_more_rows(one.path, int(LARGEST_WHOLE / one.mentions_in_a_row / len(people))) for one in people):
        return []
    if options.identifiers or options.unique_identifiers:
        raise ReadWhole("identifiers are checked across the whole input")
    return sorted(tables, key=lambda table: table.kind != "mentions")


def deal(tables: Sequence[InputFile], options: ReadOptions, folder: Path, why_undivided: str = "") -> Dealt:
    """Make the shards in `folder`. With a cause `why_undivided`, an input of one family is not dealt."""
    people, links = [], [table for table in tables if table.kind != "mentions"]
    counts, rows_before = [], 0
    for table in tables[: len(tables) - len(links)]:
        sizes, habits, last_row = _count_families(table, options)
        counts.append(sizes.with_columns((pl.col("size") * table.mentions_in_a_row).ceil().cast(pl.Int64)))
        people.append(table._replace(sheet=replace(table.sheet, habits=habits), rows_before=rows_before))
        rows_before += last_row + 1
    sizes, tables = _summed(counts).sort("family"), [*people, *links]
    size, by_report = int(sizes["size"].sum()), len(sizes) == 1
    if size <= (LARGEST_WHOLE_POPULATION if by_report else LARGEST_WHOLE):
        raise ReadWhole
    if by_report and why_undivided:
        raise ReadWhole(why_undivided)
    shards_of, count = _plan_by_report(size, options) if by_report else _plan_by_family(sizes, people)
    shards = [folder / str(number) for number in range(count)]
    for shard in shards:
        shard.mkdir(parents=True, exist_ok=True)
        for table in tables:  # an interrupted run's
            table.spill_file(shard).unlink(missing_ok=True)

    index, rows = _deal_mentions(people, options, shards_of, shards, size, bool(links))
    if by_report and rows.max() > _FULLEST_SHARD * size / count:
        raise ReadWhole("its reports are too large to be shared out")
    _refuse_repeated_ids(index, people, shards, options, bool(links))
    for table in links:
        _deal_links(table, options, index, shards, by_report)
    return Dealt(list(compress(shards, rows)), tables, by_report)


def sheets_in(shard: Path, tables: Sequence[InputFile]) -> Iterator[Sheet]:
    for table in tables:
        if table.spill_file(shard).exists():
            *columns, rows = spill_files.read(table.spill_file(shard))
            yield replace(table.sheet, columns=columns, rows=rows)
        elif table.kind != "mentions":
            yield table.sheet


def _rows_stand_alone(cells: Cells, options: ReadOptions) -> bool:
    """Whether each row is one mention that can be read without the rows around it."""
    report = cells.columns.get("report", cells.nothing())
    mentions, links = read_people(cells, options, {})
    return links is None and not cells.reads_across_reports and mentions["report"].equals(report)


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
    family = text_of(cells.columns.get("family", cells.nothing())).alias("family")
    return family.set(family.is_in(NO_ID).fill_null(False), None)


def _count_families(table: InputFile, options: ReadOptions) -> tuple[pl.DataFrame, dict[str, Any], int]:
    """The rows of each family, the table's habits, and the number of its last row.

    The habits are found from a few rows that hold every value.
    """

    def of_block(cells: Cells, _: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, int]:
        counts = spill_files.detached(_families(cells).value_counts(name="size"))
        showing = pl.DataFrame({name: as_text(cells.columns[name]) for name in SHOW_HABITS if name in cells.columns})
        is_left_out = "report" in cells.columns and cells.columns["report"].has_nulls()
        if is_left_out and not _rows_stand_alone(cells, options):  # or else an error, for that row
            raise ReadWhole(f"in {table.path}, a row's report is told by the rows around it")
        return counts, showing, cells.rows.labels[-1]

    sizes, last_row = [pl.DataFrame(schema={"family": pl.String, "size": pl.UInt32})], 0
    typical, values = [], defaultdict[str, set[str]](set)
    for counts, showing, last in _each_block(table, options, of_block):
        sizes, last_row = [*sizes, counts], last
        if sum(map(len, sizes[1:])) > len(sizes[0]):  # and not at every block, which would take quadratic time
            sizes = [_summed(sizes)]
        typical.append(spill_files.detached(showing.gather_every(len(showing) // _TYPICAL_ROWS + 1)))
        for column in showing.drop("relation", strict=False):
            values[column.name].update(column.drop_nulls().unique())
    distinct = (pl.DataFrame({name: list(found)}, {name: pl.String}) for name, found in values.items())
    rows = pl.concat([pl.DataFrame({"report": ["any"]}), *typical, *distinct], how="diagonal")
    cells = Cells(Sheet(table.sheet.name, rows.columns, rows.with_columns(report=pl.lit("any")).get_columns()), {})
    read_mentions(cells, options, {})
    # Where these columns show nothing, a shard may yet find the habit in others, such as the dates of a register.
    return _summed(sizes), {name: habit for name, habit in cells.habits.items() if habit is not None}, last_row


def _summed(sizes: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return spill_files.detached(pl.concat(sizes).group_by("family").sum())


def _plan_by_family(sizes: pl.DataFrame, tables: Sequence[InputFile]) -> tuple[Callable[[Cells], Index], int]:
    """How to find each row's shard, and how many there are. Ids that may be two spellings of one go together."""
    size = sizes["size"].to_numpy()
    numbered = pl.DataFrame({"shard": shard_numbers(size), "loose": loose(sizes["family"])})
    shard = numbered.select(pl.col("shard").min().over("loose").rank("dense") - 1).to_series().to_numpy()
    if not shard.any():
        raise ReadWhole
    largest, width = int(np.bincount(shard, size).max()), max(len(table.sheet.headers) for table in tables)
    most = most_cells(sum(table.path.stat().st_size for table in tables))
    check_shape(largest, width, f"a family of {tables[0].path}", most)
    index = _ShardIndex(_hashes(sizes["family"]).copy(), shard.astype(np.int32))
    return lambda cells: index.of(_families(cells)), int(shard.max()) + 1


def _plan_by_report(size: int, options: ReadOptions) -> tuple[Callable[[Cells], Index], int]:
    """Likewise for one family. Each shard is a random sample of its reports, whatever the order of the rows."""

    def shards_of(cells: Cells) -> Index:
        if (named := report_names(cells, options)) is None:
            raise ReadWhole
        names = named[0].fill_null("")
        runs = names.rle_id().to_numpy()
        return (scrambled(names.filter(firsts(runs))).to_numpy().astype(np.int64) * count >> 32)[runs]

    count = shard_count(size)
    return shards_of, count


def _deal_mentions(
    tables: Sequence[InputFile], options: ReadOptions, shards_of: Callable[[Cells], Index], shards: Sequence[Path],
    size: int, has_links: bool,
) -> tuple[_ShardIndex, Index]:  # fmt: skip
    """Returns the shard of each mention that has an id, and how many rows each shard has."""

    def of_block(cells: Cells, rows: pl.DataFrame) -> tuple[spill_files.Pieces, Index, np.ndarray, Index]:
        given = text_of(cells.columns.get("mention", cells.nothing()))
        if has_links and given.has_nulls():
            raise ReadWhole("some mentions have no id")
        numbers, has_id = shards_of(cells), given.is_not_null().to_numpy()
        return spill_files.partition(rows, numbers), numbers, _hashes(given.drop_nulls()), numbers[has_id]

    hashes, shard_of_id, filled = np.empty(size, np.uint64), np.empty(size, np.min_scalar_type(-len(shards))), 0
    rows = np.zeros(len(shards), np.int64)
    for table in tables:
        for pieces, numbers, of_ids, with_id in _each_block(table, options, of_block):
            spill_files.append(pieces, partial(_spill_file, table, shards))
            rows += np.bincount(numbers[numbers >= 0], minlength=len(shards))
            places = slice(filled, filled := filled + len(of_ids))
            if filled > size or (numbers < 0).any():
                raise GnnErError(f"{table.path} grew while it was being read: wait until it is written")
            hashes[places], shard_of_id[places] = of_ids, with_id
    return _ShardIndex(hashes[:filled], shard_of_id[:filled]), rows


def _spill_file(table: InputFile, shards: Sequence[Path], number: int) -> Path:
    return table.spill_file(shards[number])


def _refuse_repeated_ids(
    index: _ShardIndex, tables: Sequence[InputFile], shards: Sequence[Path], options: ReadOptions, has_links: bool
) -> None:
    """Raise for a mention id that two rows have, unless reading the tables whole may mend it."""
    repeated = np.flatnonzero(index.hashes[1:] == index.hashes[:-1])
    if not len(repeated):
        return
    if has_links or len(repeated) > ids.STRAY_SHARE * len(index.hashes):
        wanted, found = index.hashes[repeated[0]], []
        for table, number in product(tables, np.unique(index.shards[index.hashes == wanted])[:2]):
            for sheet in sheets_in(shards[number], [table]):
                cells = Cells(sheet, options.columns)
                given, places = text_of(cells.columns.get("mention", cells.nothing())), cells.rows
                rows = np.flatnonzero(_hashes(given) == wanted).tolist()
                found += [(table.number, places.labels[row], given[row], places.place(row)) for row in rows]
                if not _rows_stand_alone(cells, options):
                    raise ReadWhole(f"in {table.path}, ids restart")
        _, _, texts, where = zip(*sorted(found), strict=True)
        if texts[0] == texts[1]:
            raise ids.repeat_error(ids.repeat(pl.Series(texts), where.__getitem__, 0, 1))
    raise ReadWhole(f"a few mention ids are repeated in {tables[0].path}")


def _deal_links(
    table: InputFile, options: ReadOptions, index: _ShardIndex, shards: Sequence[Path], by_report: bool
) -> None:
    """A row that names no known mention is dealt all the same, and refused when its shard is read."""
    what, *ends = _ENDS[table.kind]

    def of_block(cells: Cells, rows: pl.DataFrame) -> spill_files.Pieces:
        cells.require()
        one, other = np.split(index.of(pl.concat([cells.columns[end] for end in ends])), 2)
        if (apart := (one != other) & (one >= 0) & (other >= 0)).any():
            if by_report:
                raise ReadWhole(f"{table.path} joins mentions of different reports")
            row = int(apart.argmax())
            cause = joins_two_families(what, *(cells.columns[end][row] for end in ends))
            raise GnnErError(f"{cells.rows.place(row)}: {cause}")
        return spill_files.partition(
            rows, np.where(np.maximum(one, other) < 0, index.shards[0], np.maximum(one, other))
        )

    for pieces in _each_block(table, options, of_block):
        spill_files.append(pieces, partial(_spill_file, table, shards))

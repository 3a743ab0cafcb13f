"""A CSV or Parquet file, read a block of rows at a time."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables import delimited
from gnn_er.formats.tables.sheets import Sheet, from_frame
from gnn_er.formats.text import as_utf8, is_utf8
from gnn_er.records.errors import GnnErError

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".parquet")
_BLOCK_BYTES = 4 << 20
_FIRST_BYTES = 1 << 17  # the first block is also read just for its headers
_BLOCK_CELLS = 1_000_000  # about as many as those bytes hold
_LONGEST_CELL = 10_000  # lines; a quote that stays open for longer is a stray one


class ReadWhole(Exception):
    """The input cannot be read in pieces. The message, where there is one, tells the user why."""


def blocks(path: Path, options: ReadOptions) -> Iterator[Sheet]:
    """The file's rows in order. Each sheet has the headers, and the true number of its first row."""
    try:
        yield from _of_parquet(path) if _is_parquet(path) else _of_text(path, options)
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise ReadWhole from None  # which says what is wrong with the file


def has_more_rows(path: Path, rows: int) -> bool:
    """Whether the file may have more than these, found without parsing it."""
    try:
        if _is_parquet(path):
            return _scan(path).select(pl.len()).collect().item() > rows
        with path.open("rb") as file:
            while rows >= 0 and (data := file.read(_BLOCK_BYTES)):
                rows -= data.count(b"\n")
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
    return rows < 0


def _is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet"


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)


def _of_parquet(path: Path) -> Iterator[Sheet]:
    table = _scan(path)
    step = max(_BLOCK_CELLS // max(table.collect_schema().len(), 1), 1)
    for start in range(0, max(table.select(pl.len()).collect().item(), 1), step):
        yield from_frame(table.slice(start, step), str(path), path.stem, start + 1)


def _of_text(path: Path, options: ReadOptions) -> Iterator[Sheet]:
    def parsed(data: bytes, last: Sheet | None) -> Sheet:
        if (options.encoding or "utf-8").lower() not in ("utf-8", "utf8") or b"\0" in data or not is_utf8(data):
            raise ReadWhole(f"{path} is not in UTF-8")
        if last:
            return delimited.read_on(as_utf8(data, path), path, last, lines)
        first, *others = delimited.read(as_utf8(data, path), path, options.columns)
        if others or not first.separator:
            raise ReadWhole
        return first

    sheet, lines = None, 0
    with path.open("rb") as file:
        while data := file.read(_BLOCK_BYTES if sheet else min(_BLOCK_BYTES, _FIRST_BYTES)) + file.readline():
            data += _to_closing_quote(file) if b'"' in data and data.count(b'"') % 2 else b""
            try:
                sheet = parsed(data, sheet)
            except GnnErError:  # after a stray quote, the block may yet end inside a cell
                data += _to_closing_quote(file)
                sheet = parsed(data, sheet)
            lines += data.count(b"\n")
            yield sheet


def _to_closing_quote(file: BinaryIO) -> bytes:
    lines = []
    for line in islice(file, _LONGEST_CELL):
        lines.append(line)
        if line.count(b'"') % 2:
            break
    return b"".join(lines)

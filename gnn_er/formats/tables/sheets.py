"""A table as it was found, with enough of its origin to point at a row."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from gnn_er.formats.limits import MAX_CELLS, check_shape
from gnn_er.formats.tables.headers import count_known_headers
from gnn_er.formats.tables.wide_headers import is_phrase, is_wide_header
from gnn_er.records.errors import GnnErError

HEAD_ROWS = 30  # titles and notes above the headers end within these
_HEAD_COLUMNS = 40  # enough to tell a row of headers from a row of values


class SkippedCell(NamedTuple):
    row: int
    header: str  # empty if it stands under none
    text: str


@dataclass(frozen=True)
class Sheet:
    name: str  # for messages
    headers: Sequence[str]  # as written, so they may be empty or repeated
    columns: Sequence[pl.Series]
    named: str = ""  # the file's stem or the worksheet's name, which may say which table this is
    first_row: int | None = 1  # as a spreadsheet numbers it; None for a tree, which has no rows to point at
    rows: pl.Series | None = None  # each row's number, where these are only some of a table's
    habits: Mapping[str, Any] = field(default_factory=dict)  # and then what the whole table shows: see `Cells.habit`
    separator: str = ""  # of a text file
    skipped: Sequence[SkippedCell] = ()  # of the rows that lie outside the table


def header_row(head: Sequence[Sequence[str]], mapping: Mapping[str, str]) -> tuple[int, int]:
    """Which of the first rows holds the headers, and how many of them we know."""
    known: list[int] = []
    for row in head:
        count = count_known_headers(row, mapping)
        maybe_wide = [cell for cell in row[:_HEAD_COLUMNS] if len(cell) < 100 and is_phrase(cell)]
        can_lead = count + len(maybe_wide) > max(known, default=0)  # parsing values as headers is slow
        known.append(count + sum(map(is_wide_header, maybe_wide)) if can_lead else count)
    if any(known):
        return known.index(max(known)), max(known)
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    return (filled.index(max(filled)) if filled else 0), 0


def from_frame(frame: Any, name: str, named: str = "", first_row: int | None = 1) -> Sheet:
    """A polars or pandas frame."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return Sheet(name, frame.columns, frame.get_columns(), named, first_row)
    if not is_frame(frame):
        raise GnnErError(f"{name} must be a pandas or polars frame, not {type(frame).__name__}")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return Sheet(name, list(map(str, frame.columns)), [_from_pandas(column) for _, column in frame.items()], named)


def is_frame(value: object) -> bool:
    return isinstance(value, pl.DataFrame | pl.LazyFrame) or (hasattr(value, "iloc") and hasattr(value, "columns"))


def _from_pandas(column: Any) -> pl.Series:
    if type(column.dtype).__module__.startswith("numpy") and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy())
    return texts(
        None if missing else value for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    )


def is_rows(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], Mapping)


def from_rows(rows: Iterable[Any], name: str, named: str = "", most: int = MAX_CELLS) -> Sheet:
    """Rows as JSON has them: one mapping each, with any key left out where it has no value."""
    columns: dict[str, list[Any]] = {}
    height = 0
    for height, row in enumerate(rows, 1):
        if not isinstance(row, Mapping):
            raise GnnErError(f'{name}, row {height}: expected an object such as {{"report": "1", "name": "Ann Lee"}}')
        if not row.keys() <= columns.keys():
            check_shape(height, len(row.keys() | columns.keys()), name, most)
            columns |= {key: [None] * (height - 1) for key in row if key not in columns}
        if not height % 1024:
            check_shape(height, len(columns), name, most)
        for key, values in columns.items():
            values.append(row.get(key))
    return Sheet(name, texts(columns).to_list(), [texts(values) for values in columns.values()], named)


def texts(values: Iterable[Any]) -> pl.Series:
    cells = [value if value is None or type(value) is str else _text(value) for value in values]
    try:
        return pl.Series(cells, dtype=pl.String)
    except UnicodeEncodeError:  # half of a surrogate pair, which JSON can spell
        return pl.Series([cell and cell.encode(errors="replace").decode() for cell in cells], dtype=pl.String)


def _text(value: Any) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return None if value != value else str(int(value) if value.is_integer() else value)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, list | tuple):
        return "; ".join(str(item) for item in value if item is not None)
    return str(value)


def as_text(column: pl.Series) -> pl.Series:
    """Any column as a person would type it: an id that became 12.0 beside a missing value is 12 again."""
    if column.dtype == pl.String:
        return column
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return texts(column.to_list())
    return column.cast(pl.String)

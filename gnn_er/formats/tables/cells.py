"""A sheet under our column names: its cells tidied and parsed, and its doubtful rows noted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from gnn_er.formats.tables.headers import REQUIRED, find_columns, kind_of
from gnn_er.formats.tables.sheets import Sheet, as_text
from gnn_er.graph.arrays import positions
from gnn_er.records.errors import GnnErError
from gnn_er.records.values import squash

_FEW_ROWS = 500  # below this, a loop in Python is quicker than a call into polars
_INVISIBLE = "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]"


@dataclass(frozen=True)
class Rows:
    """The file that some rows came from, and a label for each, for messages."""

    file: str
    labels: pl.Series  # row numbers, or for a tree its mention ids

    def place(self, index: int) -> str:
        label = self.labels[index]
        return f"{self.file}, row {label}" if isinstance(label, int) else f"{self.file}, {shown(label or '')}"


@dataclass(frozen=True)
class Doubt:
    """Cells that were unreadable or ambiguous for the same cause, to be warned of together."""

    cause: str
    rows: Rows
    values: pl.Series


def shown(text: str) -> str:
    """A user's text for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:59] + "…")


def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text))
    return " ".join(text.split())


class Distinct:
    """A column's distinct values, tidied, so that each is parsed only once. `spread` maps the results back to rows."""

    def __init__(self, column: pl.Series) -> None:
        self._codes: list[int] | pl.Series
        if len(column) < _FEW_ROWS:
            seen: dict[str | None, int] = {}
            self._codes = [seen.setdefault(cell, len(seen)) for cell in column.to_list()]
            raw = list(seen)
        else:
            unique = column.drop_nulls().unique()
            self._codes = pl.Series(positions(column, unique) + 1, dtype=pl.UInt32)
            raw = [None, *unique.to_list()]
        self.values = [tidy(cell) if cell else "" for cell in raw]

    def spread(self, results: Sequence[Any], dtype: type[pl.DataType]) -> pl.Series:
        """One result for each distinct value, as one for each row."""
        if isinstance(self._codes, list):
            return pl.Series([results[code] for code in self._codes], dtype=dtype)
        return pl.Series(results, dtype=dtype).gather(self._codes)


Parsed = tuple[Distinct, list[Any]]  # a column's distinct values, and the result for each


class Cells:
    """The rows of one sheet that hold data."""

    def __init__(self, sheet: Sheet, mapping: Mapping[str, str]) -> None:
        headers = [tidy(header) for header in sheet.headers]
        named = sheet.named.strip().lower()
        self.kind = kind_of(headers, mapping, named) or (named if named in REQUIRED else "mentions")
        positions = dict(sorted(find_columns(headers, self.kind, mapping).items(), key=lambda item: item[1]))
        _check_headers(sheet, headers, positions, self.kind)
        self.headers = {column: headers[position] for column, position in positions.items()}  # ours: theirs
        self.columns = {column: sheet.columns[position] for column, position in positions.items()}
        self.others = _other_columns(sheet, headers, set(positions.values()))
        self.doubts: list[Doubt] = []
        self.is_tree = sheet.first_row is None
        if sheet.first_row is None:
            labels = self.columns.get("mention", sheet.columns[0])
        else:
            labels = pl.int_range(sheet.first_row, sheet.first_row + len(sheet.columns[0]), dtype=pl.UInt32, eager=True)
        self.rows = Rows(sheet.name, labels)
        self._require(REQUIRED[self.kind])

    def __len__(self) -> int:
        return len(self.rows.labels)

    def _require(self, required: Sequence[str]) -> None:
        """Drop blank rows, notes, totals and repeated headers. Every other row must fill the required columns."""
        self.columns |= {column: text_of(self.columns[column]) for column in required}
        key, header = self.columns[required[0]], self.headers[required[0]]
        odd = key.str.contains(f"^(?:# |```|(?i:totals?:?)$|{pl.escape_regex(header)}$)").fill_null(True)
        for column in required[1:]:
            odd = odd | self.columns[column].is_null()
        if not odd.any():
            return
        cells = [text_of(column.filter(odd)) for column in (*self.columns.values(), *self.others.values())]
        table = pl.DataFrame({str(k): column for k, column in enumerate(cells)})
        filled = pl.sum_horizontal(pl.all().is_not_null())
        whole = pl.concat_str(pl.all(), separator="\n", ignore_nulls=True)
        headers = "\n".join([*self.headers.values(), *self.others])
        note = (filled == 1) & whole.str.contains("^(?:# |```)")
        total = whole.str.contains(r"^(?:[-\d.,]+\n)*(?i:totals?:?)(?:\n[-\d.,]+)+$")
        layout = table.select((filled == 0) | note | total | (whole == headers)).to_series()
        self.keep(~odd.scatter(odd.arg_true(), layout))
        for column in required:
            if self.columns[column].has_nulls():
                place = self.rows.place(self.columns[column].is_null().arg_true()[0])
                raise GnnErError(f"{place}: {shown(self.headers[column])} is empty, and every row needs its {column}")

    def keep(self, mask: pl.Series) -> None:
        self.columns = {name: column.filter(mask) for name, column in self.columns.items()}
        self.others = {name: column.filter(mask) for name, column in self.others.items()}
        self.rows = Rows(self.rows.file, self.rows.labels.filter(mask))

    def distinct(self, column: str) -> Distinct:
        return Distinct(as_text(self.columns[column]))

    def parse(self, column: str, parser: Callable[[str], Any], distinct: Distinct | None = None) -> Parsed:
        """Parse each distinct value, by default the column's. One that is unreadable gives None and a doubt."""
        distinct = distinct or self.distinct(column)
        results, unread = [], set()
        for value in distinct.values:
            try:
                results.append(parser(value) if value else None)
            except (ValueError, OverflowError):
                results.append(None)
                unread.add(value)
        self.doubt_values(f"{column} not understood, and read as missing", distinct, unread)
        return distinct, results

    def doubt_values(self, cause: str, distinct: Distinct, values: set[str]) -> None:
        if values:
            cells = distinct.spread([value if value in values else None for value in distinct.values], pl.String)
            self.doubt(cause, cells.is_not_null(), cells)

    def doubt(self, cause: str, mask: pl.Series, values: pl.Series) -> None:
        if mask.any():
            self.doubts.append(Doubt(cause, Rows(self.rows.file, self.rows.labels.filter(mask)), values.filter(mask)))


def text_of(column: pl.Series) -> pl.Series:
    """A column as text, without outer spaces and invisible characters. An empty cell is null."""
    column = as_text(column)
    if not column.str.contains("^ | $|[^ -~]|^$").any():
        return column
    visible = pl.first().str.replace_all(_INVISIBLE, "").str.replace_all("\u00a0", " ", literal=True)
    return column.to_frame("text").select(visible.str.normalize("NFC").str.strip_chars().replace("", None)).to_series()


def _check_headers(sheet: Sheet, headers: list[str], positions: dict[str, int], kind: str) -> None:
    if not headers:
        raise GnnErError(f"{sheet.name} has no rows")
    for column in REQUIRED[kind]:
        if column not in positions:
            found = ", ".join(shown(header) for header in headers[:20] if header)
            meaning = ", which says which interview or household a row is from" if column == "report" else ""
            raise GnnErError(
                f"{sheet.name} has no {column!r} column{meaning}. Its headers are {found}."
                " Add one, rename one, or map one under `input: columns:` in the config"
            )
    counts = Counter(map(squash, headers))
    for position in positions.values():
        if counts[squash(headers[position])] > 1:
            raise GnnErError(f"{sheet.name} has more than one column headed {shown(headers[position])}")


def _other_columns(sheet: Sheet, headers: list[str], ours: set[int]) -> dict[str, pl.Series]:
    others: dict[str, pl.Series] = {}
    for position, (header, column) in enumerate(zip(headers, sheet.columns, strict=True)):
        if position not in ours and (header or text_of(column).count()):
            name = header or f"column {position + 1}"
            while name in others:
                name += f" ({position + 1})"
            others[name] = column
    return others

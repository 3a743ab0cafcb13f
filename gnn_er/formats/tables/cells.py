"""A sheet under our column names: its cells tidied and parsed, and its doubtful rows noted."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import polars as pl

from gnn_er.formats.tables.headers import CARRY, REQUIRED, find_columns, kind_of
from gnn_er.formats.tables.sheets import Sheet, as_text
from gnn_er.graph.arrays import positions
from gnn_er.records.errors import GnnErError
from gnn_er.records.kinship import SELF
from gnn_er.records.reports import CARRIED, REPORT
from gnn_er.records.terms import parse_term
from gnn_er.records.values import PartlyReadError, squash

_FEW_ROWS = 500  # below this, a loop in Python is quicker than a call into polars
_UNIT = re.compile(
    r"(?i)[(\[]?(?:-+|years?|yrs|months|days|kg|cm|m|%|units?|text|m/f|[dmy]{2,4}(?:[-/.][dmy]{2,4}){2})?[)\]]?|\(\D+\)"
)
_PLAIN = re.compile("[!-~](?:[ -~]*[!-~])?")  # ASCII with no outer spaces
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
    unlisted: int = 0  # further such cells, which are only counted


def doubts_at(rows: Sequence[int], cause: str, values: pl.Series, origins: Sequence[Rows]) -> list[Doubt]:
    """A doubt for each table that has some of these rows. The rows and `values` are of all the tables, stacked."""
    doubts, start = [], 0
    for origin in origins:
        if own := sorted(row for row in rows if start <= row < start + len(origin.labels)):
            labels = origin.labels.gather([row - start for row in own])
            doubts.append(Doubt(cause, Rows(origin.file, labels), values.gather(own)))
        start += len(origin.labels)
    return doubts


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


def each_value(
    column: pl.Series | Distinct, parse: Callable[[str], Any], dtype: type[pl.DataType] = pl.String
) -> pl.Series:
    """Apply a function once to each distinct value. An empty cell gives null."""
    distinct = column if isinstance(column, Distinct) else Distinct(column)
    return distinct.spread([parse(value) if value else None for value in distinct.values], dtype)


Parsed = tuple[Distinct, list[Any]]  # a column's distinct values, and the result for each


class Cells:
    """The rows of one sheet that hold data."""

    def __init__(self, sheet: Sheet, mapping: Mapping[str, str]) -> None:
        self._written = headers = [tidy(header) for header in sheet.headers]
        if not headers:
            raise GnnErError(f"{sheet.name} has no rows")
        self.named = sheet.named
        named = sheet.named.strip().lower()
        self.kind = kind_of(headers, mapping, named) or (named if named in REQUIRED else "mentions")
        self.layout = self.kind  # for `gnn-er check`
        positions = dict(sorted(find_columns(headers, self.kind, mapping).items(), key=lambda item: item[1]))
        self.headers = {column: headers[position] for column, position in positions.items()}  # ours: theirs
        self.columns = {column: sheet.columns[position] for column, position in positions.items()}
        self._names = _names(sheet, headers, set(positions.values()))
        self.others = {name: sheet.columns[k] for k, name in self._names.items() if k not in positions.values()}
        self.meanings = {header: column for column, header in self.headers.items()}  # theirs: in words, for `check`
        self.meanings |= dict.fromkeys(self.others, CARRY)
        self.doubts: list[Doubt] = []
        self.habits = dict(sheet.habits)
        self.reads_across_reports = False  # whether the meaning of a row was taken from other reports' rows
        self._relations: tuple[pl.Series, Distinct] | None = None
        self.is_tree = sheet.first_row is None
        if sheet.first_row is None:
            labels = self.columns.get("mention", sheet.columns[0])
        elif sheet.rows is not None:
            labels = sheet.rows
        else:
            labels = pl.int_range(sheet.first_row, sheet.first_row + len(sheet.columns[0]), dtype=pl.UInt32, eager=True)
        self.rows = Rows(sheet.name, labels)
        self._drop_layout_rows()
        self._drop_units()
        self.height = len(self)  # as the sheet had it, whatever is unfolded from it

    def __len__(self) -> int:
        return len(self.rows.labels)

    def _drop_layout_rows(self) -> None:
        """Drop blank rows, notes, totals and repeated headers."""
        required = [column for column in REQUIRED[self.kind] if column in self.columns]
        if required and all(self._is_all_data(column) for column in required):
            return
        self.columns |= {column: text_of(self.columns[column]) for column in required}
        written = self.as_written()
        if not written:
            return
        header = self.headers[required[0]] if required else next(iter(written))
        key = self.columns[required[0]] if required else text_of(written[header])
        odd = _may_be_layout(key, header)
        for column in required[1:]:
            odd = odd | self.columns[column].is_null()
        if not odd.any():
            return
        table = pl.DataFrame({str(k): text_of(column.filter(odd)) for k, column in enumerate(written.values())})
        filled = pl.sum_horizontal(pl.all().is_not_null())
        whole = pl.concat_str(pl.all(), separator="\n", ignore_nulls=True)
        note = (filled == 1) & whole.str.contains("^(?:# |```)")
        total = whole.str.contains(r"^(?:[-\d.,]+\n)*(?i:totals?:?)(?:\n[-\d.,]+)+$")
        layout = table.select((filled == 0) | note | total | (whole == "\n".join(written))).to_series()
        self.keep(~odd.scatter(odd.arg_true(), layout))

    def _is_all_data(self, column: str) -> bool:
        """Whether a column is tidy text that marks no layout. Its ids recur, so the distinct ones tell it soonest."""
        if self.columns[column].dtype != pl.String:
            return False
        values = self.columns[column].unique()
        return text_of(values).equals(values) and not _may_be_layout(values, self.headers[column]).any()

    def _drop_units(self) -> None:
        """Drop a second row of headers that gives only units and formats, such as "(years)" and "dd/mm/yyyy"."""
        if self.is_tree or len(self) < 2:
            return
        if any(squash(self.columns[name][0] or "") for name in REQUIRED[self.kind] if name in self.columns):
            return
        first = [cell for column in self.as_written().values() for cell in as_text(column.head(1)) if cell]
        if all(_UNIT.fullmatch(cell.strip()) for cell in first):
            self.keep(pl.int_range(len(self), eager=True) > 0)

    def check_repeats(self) -> None:
        """Refuse two columns with the same header, if it is one of ours."""
        counts = Counter(map(squash, self._written))
        for header in self.headers.values():
            if counts[squash(header)] > 1:
                raise GnnErError(f"{self.rows.file} has more than one column headed {shown(header)}")

    def require(self) -> None:
        """Refuse a table unless every row fills the columns that its kind requires."""
        for column in REQUIRED[self.kind]:
            if column not in self.columns:
                found = ", ".join(shown(header) for header in self._written[:20] if header)
                meaning = ", which says which interview or household a row is from" if column == "report" else ""
                raise GnnErError(
                    f"{self.rows.file} has no {column!r} column{meaning}. Its headers are {found}."
                    " Add one, rename one, or map one under `input: columns:` in the config"
                )
        self.check_repeats()
        for column in REQUIRED[self.kind]:
            if self.columns[column].has_nulls():
                self.refuse_empty(column)

    def refuse_empty(self, column: str) -> NoReturn:
        place = self.rows.place(self.columns[column].is_null().arg_true()[0])
        raise GnnErError(f"{place}: {shown(self.headers[column])} is empty, and every row needs its {column}")

    def as_written(self) -> dict[str, pl.Series]:
        """Every column under the table's own header, in the table's order."""
        found = {header: self.columns[column] for column, header in self.headers.items()} | self.others
        return {name: found[name] for name in self._names.values() if name in found}

    def claim(self, header: str, column: str) -> None:
        """Read a carried column as one of ours."""
        if header in self.others:
            if column in self.columns:
                self.others[self.headers[column]], self.meanings[self.headers[column]] = self.columns[column], CARRY
            self.columns[column] = text_of(self.others.pop(header))
            self.headers[column], self.meanings[header] = header, column

    def note(self, header: str, remark: str) -> None:
        """Add to what `gnn-er check` says of a column."""
        if header in self.meanings:
            self.meanings[header] += f"; {remark}"

    def habit(self, name: str, find: Callable[[], Any]) -> Any:
        """What only the whole table can show, such as the order of its dates. A sheet of some of its rows is told."""
        if name not in self.habits:
            self.habits[name] = find()
        return self.habits[name]

    def keep(self, mask: pl.Series) -> None:
        self.columns = {name: column.filter(mask) for name, column in self.columns.items()}
        self.others = {name: column.filter(mask) for name, column in self.others.items()}
        self.rows = Rows(self.rows.file, self.rows.labels.filter(mask))

    def unfold(self, rows: pl.Series, table: pl.DataFrame) -> None:
        """Hold this table instead, whose columns have our names and whose rows came from these of the sheet."""
        columns = table.to_dict()
        self.columns = {name: column for name, column in columns.items() if not name.startswith(CARRIED)}
        self.others = {name.removeprefix(CARRIED): columns[name] for name in columns if name not in self.columns}
        self.rows = Rows(self.rows.file, self.rows.labels.gather(rows))
        self.headers = {}

    def nothing(self) -> pl.Series:
        """A column of text with no values."""
        return pl.Series(dtype=pl.String).clear(len(self))

    def report_keys(self, rows: pl.Series | None = None) -> pl.Series:
        """A number for each row, or each of these, which the rows of one report share."""
        ids = pl.DataFrame({name: self.columns[name] for name in REPORT if name in self.columns})
        return (ids if rows is None else ids.filter(rows)).hash_rows()

    def distinct(self, column: str) -> Distinct:
        if column != "relation":
            return Distinct(as_text(self.columns[column]))
        if self._relations is None or self._relations[0] is not self.columns[column]:  # several steps ask for them
            self._relations = self.columns[column], Distinct(as_text(self.columns[column]))
        return self._relations[1]

    def is_self(self, terms: Mapping[str, str]) -> pl.Series:
        """Whether each row's relation is that of the informant or the head."""
        relations = self.distinct("relation") if "relation" in self.columns else self.nothing()
        return each_value(relations, lambda word: parse_term(word, terms) == SELF, pl.Boolean).fill_null(False)

    def parse(self, column: str, parser: Callable[[str], Any], distinct: Distinct | None = None) -> Parsed:
        """Parse each distinct value, by default the column's. One that is unreadable gives None and a doubt."""
        distinct = distinct or self.distinct(column)
        results: list[Any] = []
        unread = defaultdict(set)
        for value in distinct.values:
            try:
                results.append(parser(value) if value else None)
            except PartlyReadError as error:
                results.append(error.part)
                unread[error.cause].add(value)
            except (ValueError, OverflowError):
                results.append(None)
                unread["not understood, and read as missing"].add(value)
        for cause in sorted(unread):
            self.doubt_values(f"{column} {cause}", distinct, unread[cause])
        return distinct, results

    def doubt_values(self, cause: str, distinct: Distinct, values: set[str]) -> None:
        if values:
            cells = distinct.spread([value if value in values else None for value in distinct.values], pl.String)
            self.doubt(cause, cells.is_not_null(), cells)

    def doubt(self, cause: str, mask: pl.Series, values: pl.Series) -> None:
        if mask.any():
            rows, values = self.rows.labels.filter(mask), values.filter(mask).fill_null("")
            if len(self) > self.height:  # the people of a wide row share its date
                rows, values = pl.DataFrame({"row": rows, "value": values}).unique(maintain_order=True)
            self.doubts.append(Doubt(cause, Rows(self.rows.file, rows), values))


def text_of(column: pl.Series) -> pl.Series:
    """A column as text, without outer spaces and invisible characters. An empty cell is null."""
    column = as_text(column)
    if len(column) < _FEW_ROWS and all(cell is None or _PLAIN.fullmatch(cell) for cell in column.to_list()):
        return column
    untidy = column.str.contains("^ | $|[^ -~]|^$").arg_true()
    if untidy.is_empty():
        return column
    visible = pl.first().str.replace_all(_INVISIBLE, "").str.replace_all("\u00a0", " ", literal=True)
    tidied = column[untidy].to_frame("text").select(visible.str.normalize("NFC").str.strip_chars().replace("", None))
    return column.clone().scatter(untidy, tidied.to_series())


def _may_be_layout(key: pl.Series, header: str) -> pl.Series:
    """Whether each cell is empty, or starts a note, a total or the headers again."""
    return key.str.contains(f"^(?:# |```|(?i:totals?:?)$|{pl.escape_regex(header)}$)").fill_null(True)


def _names(sheet: Sheet, headers: list[str], ours: set[int]) -> dict[int, str]:
    """A name of its own for the column at each position, unless it has neither a header nor a value."""
    names: dict[int, str] = {}
    taken = {headers[position] for position in ours}
    for position, (header, column) in enumerate(zip(headers, sheet.columns, strict=True)):
        if header or text_of(column).count():
            name = header or f"column {position + 1}"
            while position not in ours and name in taken:
                name += f" ({position + 1})"
            names[position] = name
            taken.add(name)
    return names

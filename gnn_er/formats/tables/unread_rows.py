"""The check that every row which names someone gave a mention, whatever the table's layout."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from itertools import chain

import polars as pl

from gnn_er.formats.tables.cells import Cells, Doubt, Rows, each_value, text_of
from gnn_er.formats.tables.people import NAMES
from gnn_er.formats.tables.sheets import Sheet, SkippedCell
from gnn_er.formats.tables.wide_headers import field_of, parse_heading
from gnn_er.records.names import is_given_name, parse_name
from gnn_er.records.roles import words_of
from gnn_er.records.values import squash

_CAUSE = "a row names someone, but gave no mention (`gnn-er check` shows how each column was read)"


def unread_rows(sheet: Sheet, written: Mapping[str, pl.Series], rows: Rows, cells: Cells) -> list[Doubt]:
    """`written` and `rows` are the sheet's columns and rows before it was read. `cells` now has a row a mention."""
    outside = (cell for cell in sheet.skipped if _is_name(cell.header, cell.text))
    names = {row: text for row, _, text in sorted(chain(outside, _names_without_mention(written, rows, cells)))}
    return [Doubt(_CAUSE, Rows(sheet.name, pl.Series(list(names))), pl.Series(list(names.values())))] if names else []


def _names_without_mention(written: Mapping[str, pl.Series], rows: Rows, cells: Cells) -> Iterator[SkippedCell]:
    """The names in rows that gave no named mention, less those that their report has or that are warned of."""
    if cells.rows is rows:  # each row is still one mention
        return
    names = [cells.columns[name] for name in NAMES & cells.columns.keys()]
    is_named = pl.select(pl.coalesce(*names, cells.nothing()).is_not_null()).to_series()
    lost = (~rows.labels.is_in(cells.rows.labels.filter(is_named).implode())).arg_true()
    id_header = next((header for header in written if cells.meanings.get(header) == "report"), None)
    for header in filter(_may_hold_names, written if len(lost) else ()):
        at = lost.filter(each_value(text_of(written[header][lost]), partial(_is_name, header), pl.Boolean))
        if at.is_empty():
            continue
        read = {pair for column in names for pair in zip(cells.columns["report"], column, strict=True)}
        warned_of = {pair for doubt in cells.doubts for pair in zip(doubt.rows.labels, doubt.values, strict=True)}
        reports = text_of(written[id_header][at]) if id_header else [None] * len(at)
        for row, report, text in zip(rows.labels[at], reports, text_of(written[header][at]), strict=True):
            if (report, text) not in read and (row, text) not in warned_of:
                yield SkippedCell(row, header, text)


def _may_hold_names(header: str) -> bool:
    heading = parse_heading(header)
    return _holds_names(header) or (heading.field == "title" if heading else "name" in squash(header))


@lru_cache(maxsize=4096)
def _holds_names(header: str) -> bool:
    """Whether a header is surely of people's names. "gp_surname" is, but "med_name" may be of things."""
    said = [word for word in words_of(header) if not word.isdigit()]
    if heading := parse_heading(" ".join(said)):
        return heading.field in NAMES
    return any(field_of(said[k:]) in NAMES - {"name"} for k in range(len(said)))


def _is_name(header: str, text: str) -> bool:
    """Under a header that is not surely of names, only a usual given name counts."""
    name = parse_name(text)
    if not any(name) or re.search(r"\d", text) or parse_heading(text):
        return False
    return _holds_names(header) or is_given_name(name.first_name or "")

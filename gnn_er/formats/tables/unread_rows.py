"""The check that every row which names someone gave a mention, whatever the table's layout."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain

import polars as pl

from gnn_er.formats.tables.cells import Cells, Doubt, Rows, text_of
from gnn_er.formats.tables.people import NAMES
from gnn_er.formats.tables.sheets import Sheet, SkippedCell
from gnn_er.formats.tables.wide_headers import field_of, parse_heading
from gnn_er.records.names import is_given_name, parse_name
from gnn_er.records.roles import words_of
from gnn_er.records.values import squash

_CAUSE = "a row names someone, but gave no mention (`gnn-er check` shows how each column was read)"


def unread_rows(sheet: Sheet, written: Mapping[str, pl.Series], rows: Rows, cells: Cells) -> list[Doubt]:
    """`written` and `rows` are the sheet's columns and rows before it was read. `cells` now has a row a mention."""
    names: dict[int, str] = {}
    for row, header, text in sorted(chain(sheet.skipped, _cells_without_mention(written, rows, cells))):
        if row not in names and _is_name(header, text):
            names[row] = text
    return [Doubt(_CAUSE, Rows(sheet.name, pl.Series(list(names))), pl.Series(list(names.values())))] if names else []


def _cells_without_mention(written: Mapping[str, pl.Series], rows: Rows, cells: Cells) -> Iterator[SkippedCell]:
    """From rows that gave no mention with a name: what may be a name, unless its report has it or it is warned of."""
    if cells.rows is rows:  # each row is still one mention
        return
    names = [cells.columns[name] for name in NAMES & cells.columns.keys()]
    is_named = pl.select(pl.coalesce(*names, cells.nothing()).is_not_null()).to_series()
    lost = ~rows.labels.is_in(cells.rows.labels.filter(is_named).implode())
    if not lost.any():
        return
    id_header = next((header for header in written if cells.meanings.get(header) == "report"), None)
    reports = text_of(written[id_header].filter(lost)) if id_header else [None] * int(lost.sum())
    read = {pair for column in names for pair in zip(cells.columns["report"], column, strict=True)}
    warned_of = {pair for doubt in cells.doubts for pair in zip(doubt.rows.labels, doubt.values, strict=True)}
    for header in filter(_may_hold_names, written):
        texts = text_of(written[header].filter(lost))
        for row, report, text in zip(rows.labels.filter(lost), reports, texts, strict=True):
            if text and (report, text) not in read and (row, text) not in warned_of:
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
    """Under any other header, it takes a usual given name."""
    name = parse_name(text)
    if not any(name) or re.search(r"\d", text) or parse_heading(text):
        return False
    return _holds_names(header) or is_given_name(name.first_name or "")

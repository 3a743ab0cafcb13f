"""Several headers that mean one column, and a header that may mean several."""

from collections.abc import Mapping

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.cells import Cells, shown, text_of
from gnn_er.formats.tables.headers import column_of
from gnn_er.formats.tables.people import holds_kin_terms
from gnn_er.formats.tables.wide_headers import parse_heading
from gnn_er.records.extra_columns import MEANINGS
from gnn_er.records.roles import names_a_relative
from gnn_er.records.values import squash

_IDS = ("report", "family", "source", "mention", "person")  # a "Household" beside an "Interview" is another thing
_AGE_UNITS = "^(?i)[ymwd][a-z]*$"


def join_columns(cells: Cells, mapping: Mapping[str, str]) -> None:
    """Let a second header for a column fill its gaps, and carry one that is mapped to `birth_place` under that name."""
    mapped = {squash(header): meaning for header, meaning in mapping.items()}
    for header in list(cells.others):
        key = squash(header)
        meaning = mapped.get(key) or column_of(key)
        if meaning in MEANINGS and meaning != header:
            _fill(cells, cells.others, meaning, header, asked=True)
        elif meaning in cells.columns and (key in mapped or meaning not in _IDS):
            _fill(cells, cells.columns, meaning, header, asked=key in mapped)
        elif key in ("ageunit", "ageunits") and "age" in cells.columns:  # as FreeCEN gives an infant's months
            age, unit = text_of(cells.columns["age"]), text_of(cells.others[header])
            bare = (age.str.contains(r"^\d+$") & unit.str.contains(_AGE_UNITS)).fill_null(False)
            cells.columns["age"] = (age + unit).zip_with(bare, age)
            cells.note(header, "the unit of the age")


def find_relations(cells: Cells, options: ReadOptions) -> None:
    """A header such as "Rel" or "Relative" may stand over religions or names, so its cells decide what it is."""
    mapped = set(map(squash, options.columns))
    for header, column in list(cells.others.items()):
        heading = parse_heading(header)
        if "relation" in cells.columns or squash(header) in mapped or not heading or heading.number:
            continue
        is_about_kin = heading.field in ("title", "relation") and names_a_relative(heading.who)
        if is_about_kin and holds_kin_terms(column, options.terms):
            cells.claim(header, "relation")


def _fill(cells: Cells, held: dict[str, pl.Series], meaning: str, header: str, asked: bool) -> None:
    """Columns that disagree somewhere may mean different things, so they are joined only if the config `asked`."""
    first, second = text_of(held.get(meaning, cells.nothing())), text_of(cells.others[header])
    gaps, differ = first.is_null() & second.is_not_null(), (first != second).fill_null(False)
    if differ.any() and not asked:
        cause = f"{shown(header)} may mean {meaning} too, but differs from it, so it is only carried and fills no gap"
        cells.doubt(cause, gaps, second)
    elif gaps.any() or asked:
        held[meaning], cells.meanings[header] = first.fill_null(second), meaning
        cells.doubt(f"{shown(header)} differs from the other column for {meaning}, and is carried", differ, second)
        if not differ.any() and (asked or gaps.sum() == second.count()):
            del cells.others[header]

"""A table of people in any layout that we know, brought to one mention a row and then read."""

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables import acts, ids
from gnn_er.formats.tables.cells import Cells, text_of
from gnn_er.formats.tables.mentions import read_mentions
from gnn_er.formats.tables.people import ROW
from gnn_er.formats.tables.wide import Wide
from gnn_er.records.errors import GnnErError
from gnn_er.records.kinship import Term
from gnn_er.records.values import squash


def read_people(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    """The table's mentions. Afterwards `cells` has one row for each of them."""
    if cells.is_tree:
        cells.require()
        return read_mentions(cells, options, terms)
    cells.check_repeats()
    if not len(cells):
        raise GnnErError(f"{cells.rows.file} has headers but no rows")
    if (wide := Wide(cells, options.columns)).is_wide():
        return _read_wide(cells, wide.people(), options, terms)
    del wide  # it holds the raw columns
    cells.require()
    cells.name_further_columns(options.columns)
    by_role = acts.read_roles(cells, options.terms)
    if (events := acts.events_of(cells)) is None:
        return read_mentions(cells, options, terms)
    keys = cells.report_keys()
    if "source" in cells.columns and squash(cells.headers["source"]) not in map(squash, options.columns):
        acts.part_sources(cells, events)
    acts.read_late(cells)
    mentions = read_mentions(cells, options, terms)
    return _with_surnames(mentions, cells, events, keys) if by_role else mentions


def _read_wide(cells: Cells, people: pl.DataFrame, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    rows, named = people[ROW], "report" in people.columns
    cells.unfold(rows, people.drop(ROW) if named else people.rename({ROW: "report"}).cast({"report": pl.String}))
    events = acts.events_of(cells)
    cells.layout = "one report a row" if events is None else "one act a row"
    acts.read_late(cells)
    mentions = read_mentions(cells, options, terms)
    if events is not None:
        mentions = _with_surnames(mentions, cells, events, rows)
    return mentions if named else ids.with_report_ids(mentions, cells, events)


def _with_surnames(mentions: pl.DataFrame, cells: Cells, events: pl.Series, keys: pl.Series) -> pl.DataFrame:
    split = text_of(cells.columns.get("last_name", cells.nothing())).is_null()
    return acts.with_fathers_surnames(mentions.with_columns(split_name=split), events, keys).drop("split_name")

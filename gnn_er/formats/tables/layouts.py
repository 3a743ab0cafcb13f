"""A table of people in any layout that we know, brought to one mention a row and then read."""

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables import acts, households, ids, ipums, pointers, redcap, synonyms
from gnn_er.formats.tables.cells import Cells, text_of
from gnn_er.formats.tables.dittos import fill_dittos
from gnn_er.formats.tables.mentions import read_mentions
from gnn_er.formats.tables.people import ROW
from gnn_er.formats.tables.wide import Wide
from gnn_er.records.errors import GnnErError, collected_warnings
from gnn_er.records.kinship import Term
from gnn_er.records.values import squash


def read_people(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> tuple[pl.DataFrame, Cells | None]:
    """The table's mentions, and the relations that its columns point to. `cells` is left with a row a mention."""
    if cells.is_tree:
        cells.require()
        return read_mentions(cells, options, terms), None
    if not len(cells):
        if not cells.columns and not Wide(cells, options.columns).is_wide():
            cells.require()
        raise GnnErError(f"{cells.rows.file} has headers but no rows")
    if redcap.is_export(cells, options.terms):
        cells.reads_across_reports = True
        return _read_wide(cells, redcap.people(cells, options), options, terms), None
    cells.check_repeats()
    fill_dittos(cells)
    links = ipums.read_extract(cells) if ipums.is_extract(cells) else pointers.read_pedigree(cells)
    if links is None and Wide(cells, options.columns).is_wide():
        return _read_wide(cells, Wide(cells, options.columns).people(), options, terms), None
    mentions = _read_long(cells, options, terms)
    if links is not None:
        pointers.doubt_sexes(links, mentions)
    return mentions, links


def report_names(cells: Cells, options: ReadOptions) -> tuple[pl.Series, int] | None:
    """For each row a text that all the rows of its report share, and how many mentions the rows give.

    It is None for a layout in which some of the rows cannot tell that. `cells` may be used up.
    """
    if ipums.is_extract(cells):
        return ipums.serial_numbers(cells), len(cells)
    if not Wide(cells, options.columns).is_wide():
        return (cells.columns["report"], len(cells)) if "report" in cells.columns else None
    rows = cells.rows.labels
    with collected_warnings():  # they come again when the rows are read for good
        made = ids.without_counters(read_people(cells, options, {})[0]["report"])
    first = cells.rows.labels.is_first_distinct()
    return rows.replace_strict(cells.rows.labels.filter(first), made.filter(first), default=None), len(made)


def _read_long(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    synonyms.join_columns(cells, options.columns)
    synonyms.find_relations(cells, options)
    households.read_form_columns(cells, options.columns)
    households.fill_numbers(cells, options.terms)
    cells.require()
    households.doubt_stray_ids(cells)
    by_role = acts.read_roles(cells, options.terms)
    if (events := acts.events_of(cells)) is None:
        households.fill_heads(cells, options.terms)
    households.split_reused_numbers(cells, options.terms, events)
    if events is None:
        return read_mentions(cells, options, terms)
    keys = cells.report_keys()
    if "source" in cells.headers and squash(cells.headers["source"]) not in map(squash, options.columns):
        acts.make_each_act_a_source(cells, events)
    acts.read_death_marks(cells)
    mentions = read_mentions(cells, options, terms)
    acts.warn_if_incomplete(mentions, cells, terms)
    return _with_surnames(mentions, cells, events, keys) if by_role else mentions


def _read_wide(cells: Cells, people: pl.DataFrame, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    rows, named = people[ROW], "report" in people.columns
    cells.unfold(rows, people.drop(ROW) if named else people.rename({ROW: "report"}).cast({"report": pl.String}))
    events = acts.events_of(cells)
    cells.layout = "one report a row" if events is None else "one act a row"
    acts.read_death_marks(cells)
    mentions = read_mentions(cells, options, terms)
    if events is not None:
        acts.warn_if_incomplete(mentions, cells, terms)
        mentions = _with_surnames(mentions, cells, events, rows)
    return mentions if named else ids.with_report_ids(mentions, cells, events)


def _with_surnames(mentions: pl.DataFrame, cells: Cells, events: pl.Series, keys: pl.Series) -> pl.DataFrame:
    split = text_of(cells.columns.get("last_name", cells.nothing())).is_null()
    return acts.with_fathers_surnames(mentions.with_columns(split_name=split), events, keys).drop("split_name")

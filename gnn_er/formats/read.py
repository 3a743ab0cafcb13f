"""From whatever the user has (files, folders, data frames) to checked `Reports`."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.formats.files import GedcomSheet, files_in, from_tables, read_file
from gnn_er.formats.identifiers import with_identifiers
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.parentage import warn_if_never_compared
from gnn_er.formats.tables import ids
from gnn_er.formats.tables.cells import Cells, Doubt, Rows, shown
from gnn_er.formats.tables.family_ids import with_one_spelling
from gnn_er.formats.tables.filler_dates import without_filler_dates
from gnn_er.formats.tables.headers import CARRY, COLUMNS, REQUIRED
from gnn_er.formats.tables.layouts import read_people
from gnn_er.formats.tables.links import PAIRS_SCHEMA, read_pairs, read_relations
from gnn_er.formats.tables.mentions import columns_given
from gnn_er.formats.tables.name_customs import with_name_customs
from gnn_er.formats.tables.named_kin import with_named_kin
from gnn_er.formats.tables.pointers import PEDIGREE
from gnn_er.formats.tables.sheets import Sheet, from_frame, from_rows, is_frame, is_rows
from gnn_er.formats.tables.unread_rows import unread_rows
from gnn_er.formats.tables.wide_headers import parse_heading
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.extra_columns import MEANINGS
from gnn_er.records.kinship import GENERIC, Term, sex_of
from gnn_er.records.originals import together, with_copies_identified, with_guesses
from gnn_er.records.reports import Reports
from gnn_er.records.tables import RELATIONS_SCHEMA, Tables
from gnn_er.records.terms import parse_term

_DEFAULTS = ReadOptions()
EXAMPLES = 10  # values quoted in a warning


@dataclass(frozen=True)
class Understood:
    """How one input table was interpreted, for `gnn-er check`."""

    file: str
    kind: str  # mentions, relations or pairs; or a layout, such as "one act a row"
    rows: int
    columns: Mapping[str, str]  # each header: our column, or "carried", "evidence" or "ignored"


@dataclass(frozen=True)
class Reading:
    """The reports, with the origin of each row, the interpretation of each table and the doubtful cells."""

    reports: Reports
    origins: Sequence[Rows]  # one for each table that was concatenated into `reports.mentions`
    tables: Sequence[Understood]
    doubts: Sequence[Doubt]
    read_across_reports: Sequence[str]  # the tables in which what a row means depends on other reports' rows


def read_reports(inputs: Any, options: ReadOptions = _DEFAULTS) -> Reports:
    """Read a path, a pandas or polars frame, `Tables`, `Reports`, or a sequence of these."""
    if isinstance(inputs, Reports):
        return inputs
    reading = read(inputs, options)
    warn_of(reading.doubts)
    return reading.reports


def warn_of(found: Sequence[Doubt]) -> None:
    """One warning for each cause, with its first row and its first few values."""
    by_cause = defaultdict(list)
    for doubt in found:
        by_cause[doubt.cause].append(doubt)
    for cause, doubts in by_cause.items():
        values = pl.concat([doubt.values for doubt in doubts])
        distinct = values.unique(maintain_order=True)
        listed = ", ".join(map(shown, distinct[:EXAMPLES])) + (", …" if len(distinct) > EXAMPLES else "")
        others = len(values) - 1 + sum(doubt.unlisted for doubt in doubts)
        more = f" and {others:,} more" if others else ""
        warn(f"{doubts[0].rows.place(0)}{more}: {cause}: {listed}")


def read(inputs: Any, options: ReadOptions = _DEFAULTS) -> Reading:
    """As `read_reports`, but doubtful cells are returned and not warned of."""
    options = checked(options)
    tables: dict[str, list[pl.DataFrame]] = {kind: [] for kind in REQUIRED}
    origins: dict[str, list[Rows]] = {kind: [] for kind in REQUIRED}
    terms: dict[str, Term] = {}
    given: set[str] = set()
    understood, doubts, originals, across, numbered_trees = [], [], [], [], False
    for part in _parts(inputs, options):
        if isinstance(part, Reports):
            terms |= part.terms
            given |= part.given
            originals += [part.originals] if part.originals else []
            for kind, table in zip(REQUIRED, (part.mentions, part.relations, part.pairs), strict=True):
                tables[kind].append(table)
                origins[kind].append(Rows(f"reports {len(origins[kind]) + 1}", table.to_series()))
            continue
        cells = Cells(part, options.columns)
        if cells.kind == "mentions":
            written, rows = cells.as_written(), cells.rows
            table, links = read_people(cells, options, terms)
            warn_of(unread_rows(part, written, rows, cells))
            del written
            if links is not None:
                tables["relations"].append(read_relations(links, options, terms))
                origins["relations"].append(links.rows)
                doubts += links.doubts
            given |= columns_given(cells)
        else:
            cells.require()
            table = read_relations(cells, options, terms) if cells.kind == "relations" else read_pairs(cells)
            if unread := [h for h, its in _column_meanings(cells, table).items() if its == "ignored"]:
                wanted = "numbers" if cells.kind == "pairs" else "the three columns"
                warn(f"{part.name}: only {wanted} are read from {cells.kind}, and not {', '.join(map(shown, unread))}")
        tables[cells.kind].append(table)
        origins[cells.kind].append(cells.rows)
        understood.append(
            Understood(part.name, cells.layout, min(cells.height, len(table)), _column_meanings(cells, table))
        )
        doubts += cells.doubts
        across += [part.name] * cells.reads_across_reports
        numbered_trees |= (cells.is_tree or cells.layout == PEDIGREE) and "family" in cells.columns
        del part, cells  # the raw text is as large as the table
    if numbered_trees:
        warn_if_never_compared(tables["mentions"])
    reports = _joined(tables, origins, terms, frozenset(given))
    records = together(originals)
    mentions, respelled = with_one_spelling(reports.mentions, terms, origins["mentions"])
    mentions, fillers = without_filler_dates(with_name_customs(mentions), origins["mentions"])
    mentions = with_guesses(with_identifiers(with_copies_identified(mentions, records), options), records)
    reports = replace(reports, mentions=mentions, originals=records)
    reports, unnamed = with_named_kin(reports, options.terms, origins["mentions"])
    return Reading(reports, origins["mentions"], understood, doubts + respelled + fillers + unnamed, across)


def checked(options: ReadOptions) -> ReadOptions:
    options = replace(options, terms={str(word): phrase for word, phrase in options.terms.items()})  # codes are numbers
    ours = (*COLUMNS, *MEANINGS, CARRY)
    for header, meaning in options.columns.items():
        heading = parse_heading(meaning)
        if meaning not in ours and not (heading and (heading.who or heading.event)):
            raise GnnErError(
                f"the config maps the header {header!r} to {meaning!r}; choose from {', '.join(ours)},"
                ' or say whose column it is, as in "bride\'s father first_name"'
            )
    if options.date_order not in (None, "dmy", "mdy"):
        raise GnnErError(f"date_order must be dmy or mdy, not {options.date_order!r}")
    for word, phrase in options.terms.items():
        if parse_term(phrase) is None:
            raise GnnErError(f"the config says that {word!r} means {phrase!r}, which is not a relation that we know")
    return options


def _parts(inputs: Any, options: ReadOptions) -> Iterator[Sheet | Reports]:
    several = isinstance(inputs, Sequence) and not isinstance(inputs, str | bytes | Tables) and not is_rows(inputs)
    items = list(inputs) if several else [inputs]
    seen: set[Path] = set()
    trees: dict[str, Path] = {}
    for number, item in enumerate(items, 1):
        name = f"input {number}" if len(items) > 1 else "the input"
        if isinstance(item, Reports | Sheet):
            yield item
        elif isinstance(item, Tables):
            yield from from_tables(item, name)
        elif is_rows(item):
            yield from_rows(item, name)
        elif is_frame(item):
            yield from_frame(item, name)
        elif isinstance(item, str | os.PathLike):
            for path in files_in(Path(item)) if os.path.isdir(item) else [Path(item)]:  # noqa: PTH112 (never raises)
                sheets = read_file(path, options)
                if path.resolve() in seen:
                    raise GnnErError(f"{path} is given twice")
                seen.add(path.resolve())
                if sheets and sheets[0].first_row is None and trees.setdefault(path.stem, path) != path:
                    raise GnnErError(f"{trees[path.stem]} and {path} share a name, which starts their ids; rename one")
                rest = [sheet.rest for sheet in sheets if isinstance(sheet, GedcomSheet)]
                while sheets:
                    yield sheets.pop(0)
                yield from rest
        else:
            raise GnnErError(
                f"{name} must be a path, a data frame, a list of dicts or Tables, not {type(item).__name__}"
            )


def _column_meanings(cells: Cells, table: pl.DataFrame) -> dict[str, str]:
    if cells.kind == "mentions":
        return cells.meanings
    return cells.meanings | {
        header: "evidence" if header in table.columns[3:] else "ignored" for header in cells.others
    }


def _joined(
    tables: dict[str, list[pl.DataFrame]], origins: dict[str, list[Rows]], terms: dict[str, Term], given: frozenset[str]
) -> Reports:
    if not tables["mentions"]:
        others = [f"; {rows.file} is a {kind} table" for kind, found in origins.items() for rows in found]
        raise GnnErError("there is no mentions table in the input" + "".join(others))
    place = {kind: partial(ids.place_in, found) for kind, found in origins.items()}
    relations = _stacked(tables["relations"] or [pl.DataFrame(schema=RELATIONS_SCHEMA)])
    pairs = _stacked(tables["pairs"] or [pl.DataFrame(schema=PAIRS_SCHEMA)])
    mentions = _stacked(ids.keep_reports_apart(tables["mentions"], origins["mentions"]))
    ids.check_report_sizes(mentions, [key for key, term in terms.items() if term != GENERIC])
    mentions = ids.with_sources(ids.with_mention_ids(mentions))
    mentions = ids.with_unique_ids(mentions, place["mentions"], referred_to=bool(len(relations) or len(pairs)))
    if len(relations):
        ids.check_mentioned(relations, ("mention", "relative"), mentions["mention"], place["relations"])
        relations = relations.unique(maintain_order=True)
        mentions = _with_sexes(mentions, relations, terms)
    if len(pairs):
        ids.check_mentioned(pairs, ("left", "right"), mentions["mention"], place["pairs"])
        pairs = ids.without_repeats(pairs, place["pairs"])
    return Reports(mentions, relations, pairs, dict(sorted(terms.items())), given)


def _stacked(tables: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(tables, how="diagonal", rechunk=True) if len(tables) > 1 else tables[0]


def _with_sexes(mentions: pl.DataFrame, relations: pl.DataFrame, terms: Mapping[str, Term]) -> pl.DataFrame:
    """Where no sex is given, take the one that most of the relations to that mention imply."""
    votes = {key: {"M": 1, "F": -1}.get(sex_of(term), 0) for key, term in terms.items()}
    if not mentions["sex"].has_nulls() or not any(votes.values()):
        return mentions
    vote = pl.col("relation").replace_strict(votes, return_dtype=pl.Int32)
    totals = relations.group_by("relative").agg(total=vote.sum())
    total = pl.col("mention").replace_strict(totals["relative"], totals["total"], default=0)
    implied = pl.when(total > 0).then(pl.lit("M")).when(total < 0).then(pl.lit("F"))
    return mentions.with_columns(pl.col("sex").fill_null(implied))

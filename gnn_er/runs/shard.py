"""The two steps that a thread or a worker takes on a shard. Each finds its input in the shard's folder, and adds to it.

Both call what a small input goes through. Only the dealing before them and the joining after them are for large ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from gnn_er.formats.folder import new_folder
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.read import EXAMPLES, read
from gnn_er.formats.shards import Table, sheets_in
from gnn_er.formats.tables.blocks import ReadWhole
from gnn_er.formats.tables.cells import Cells, Doubt, Rows
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.graph.features.column_estimates import sampled_families
from gnn_er.heap import return_freed_memory
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.records.errors import collected_warnings, gist
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.reports import Reports
from gnn_er.resolve.pedigree import pedigree
from gnn_er.runs.files import TABLES, shown_table, write_tables, write_trees
from gnn_er.runs.job import Job
from gnn_er.runs.overview import overview_of
from gnn_er.runs.run import FINDINGS, INPUT, ORDER, Run, store_tables

DOUBTFUL, PLACED = "doubtful", "placed"  # tables that a finished shard has for the caller alone


class Found(NamedTuple):
    """What the whole run needs to know of a shard's input."""

    reports: Reports  # with no rows
    sizes: pl.DataFrame  # family, size: at least those that the estimates rest on
    doubts: list[Doubt]
    warnings: dict[str, str]  # by their gist

    def joined(self, later: "Found") -> "Found":
        one, other = self.reports, later.reports
        if (one.mentions.schema, one.pairs.schema) != (other.mentions.schema, other.pairs.schema):
            raise ReadWhole("a column is of one kind in some rows and of another in others")
        return Found(
            replace(one, terms=dict(sorted({**one.terms, **other.terms}.items()))),
            sampled_families(pl.concat([self.sizes, later.sizes])),
            self.doubts + later.doubts,
            later.warnings | self.warnings,
        )


@dataclass(frozen=True)
class ReadShard:
    tables: Sequence[Table]
    options: ReadOptions

    def __call__(self, shard: Path) -> Found:
        sheets = list(sheets_in(shard, self.tables))
        with collected_warnings() as warnings:
            reading = read(sheets, self.options)
        reports, rows, written = unlabelled(reading.reports), reading.origins[0], Cells(sheets[0], self.options.columns)
        mentions = reports.mentions
        # Ditto marks, numbers that restart, registers and the like: the reader notes these, or changes the reports.
        if (
            reading.tables[0].columns != written.meanings
            or not mentions["report"].equals(written.columns["report"])
            or headers_for("event", reports.carried)
        ):
            raise ReadWhole(f"in {rows.file}, what a row means depends on other rows")
        tables = dict(zip(INPUT, (mentions, reports.relations, reports.pairs), strict=True))
        store_tables(tables | {ORDER: mentions.select("mention", row=rows.labels)}, shard)
        return Found(
            replace(
                reports, mentions=mentions.clear(), relations=reports.relations.clear(), pairs=reports.pairs.clear()
            ),
            mentions["family"].value_counts(name="size"),
            list(map(_shortened, reading.doubts)),
            {gist(message): message for message in warnings},
        )


def _shortened(doubt: Doubt) -> Doubt:
    """Only as many rows as a warning quotes."""
    kept = doubt.values.is_first_distinct().arg_true().head(EXAMPLES + 1)
    rows = Rows(doubt.rows.file, doubt.rows.labels.gather(kept))
    return Doubt(doubt.cause, rows, pl.Series(doubt.values.gather(kept).to_list()), len(doubt.values) - len(kept))


@dataclass(frozen=True)
class MatchShard:
    """Writes the shard's own result, whole or not at all, to the folder `name` within it."""

    job: Job
    template: Run  # with no rows: the settings, and what is true of the whole input
    trained_with: Mapping[str, Any]
    gedcom7: bool
    name: str = ""

    def __call__(self, shard: Path) -> None:
        mentions, relations, pairs = (read_parquet(shard / f"{name}.parquet") for name in INPUT)
        reports = replace(self.template.reports, mentions=mentions, relations=relations, pairs=pairs)
        manifest: dict[str, Any] = {}
        with new_folder(shard / self.name, "part", manifest) as folder, collected_warnings() as warnings:
            found = self.job.run(with_links(reports, self.trained_with), None)
            run = replace(
                self.template,
                reports=reports,
                assignments=found.assignments,
                candidates=found.candidates,
                family=found.family,
            )
            write_tables({name: shown_table(name, run.table) for name in TABLES if name != "assignments"}, folder)
            write_trees(run, pedigree(run.family, f"{int(shard.name) + 1}_"), folder, self.gedcom7)
            counts, example, doubtful = overview_of(run)
            placed = shown_table("assignments", run.table).with_columns(read_parquet(shard / f"{ORDER}.parquet")["row"])
            store_tables({name: run.table(name) for name in FINDINGS} | {DOUBTFUL: doubtful, PLACED: placed}, folder)
            manifest |= {"counts": counts, "example": example, "warnings": warnings}
        return_freed_memory()

"""The two steps that a worker takes on each shard of a streamed input. Both call what a held input goes through.

A step finds its input in the shard's folder, and adds to that folder.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from gnn_er.execution.heap import return_freed_memory
from gnn_er.execution.threads import Mapper, each_batch
from gnn_er.family.pedigree import joined
from gnn_er.formats.folder import new_folder
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.read import EXAMPLES, read, warn_of
from gnn_er.formats.tables.blocks import ReadWhole
from gnn_er.formats.tables.cells import Doubt, Rows
from gnn_er.graph.features.column_estimates import sampled_families, sampled_surnames
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.records.errors import collected_warnings, gist, warn
from gnn_er.records.health_columns import CODE_DIGITS, health_headers
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.runs.deal import Dealt, InputFile, sheets_in
from gnn_er.runs.files import write_shard
from gnn_er.runs.job import Job
from gnn_er.runs.overview import Overview, overview_of
from gnn_er.runs.run import ORDER, RUN, Settings, input_of_shard, input_tables, read_rows, store_tables, with_rows


class _Summary(NamedTuple):
    """What the whole run needs to know of the input of some shards."""

    reports: Reports  # with no rows
    sizes: pl.DataFrame  # family, size: at least those that the estimates rest on
    mentions: int
    doubts: list[Doubt]
    warnings: dict[str, str]  # by their gist; they wait until it is sure that the input is streamed

    def joined(self, later: "_Summary") -> "_Summary":
        one, other = self.reports, later.reports
        if (one.mentions.schema, one.pairs.schema) != (other.mentions.schema, other.pairs.schema):
            raise ReadWhole("a column is of one kind in some rows and of another in others")
        return _Summary(
            replace(one, terms=dict(sorted({**one.terms, **other.terms}.items()))),
            sampled_families(pl.concat([self.sizes, later.sizes])),
            self.mentions + later.mentions,
            self.doubts + later.doubts,
            later.warnings | self.warnings,
        )


def read_shards(dealt: Dealt, options: ReadOptions, mapper: Mapper) -> Reports:
    """Read and check every shard. Returns enough of the mentions to give the estimates of them all."""
    shards, files, by_report = dealt
    return_freed_memory()
    with closing(each_batch(partial(_read_shard, files, options), shards, mapper, "reading")) as summaries:
        whole = reduce(_Summary.joined, summaries)
    for shard, file in product(shards, files):
        file.spill_file(shard).unlink(missing_ok=True)
    for message in whole.warnings.values():
        warn(message)
    warn_of(sorted(whole.doubts, key=lambda doubt: (doubt.rows.file, doubt.rows.labels[0])))
    # The estimates also ask whether a column has any value, and some methods whether there is any relation.
    chosen = pl.col("family").is_in(whole.sizes["family"].implode(), nulls_equal=True)
    chosen = sampled_surnames(whole.mentions) if by_report else chosen
    filled = (pl.col(CARRIED + name).is_not_null() for name in whole.reports.carried)
    coded = (pl.col(CARRIED + name) for name in health_headers(whole.reports))  # for `with_digits`
    digits = (one.str.strip_suffix(".0").is_in(CODE_DIGITS) & one.is_first_distinct() for one in coded)
    wanted = pl.any_horizontal(chosen, *(one & one.is_first_distinct() for one in filled), *digits)
    relations = read_rows(shards, "kin", pl.int_range(pl.len()) == 0)
    sample = replace(whole.reports, mentions=read_rows(shards, "mentions", wanted), relations=relations)
    return replace(sample, population=whole.mentions * by_report)


def _read_shard(files: Sequence[InputFile], options: ReadOptions, shard: Path) -> _Summary:
    with collected_warnings() as warnings:
        reading = read(list(sheets_in(shard, files)), options)
    for name in reading.read_across_reports:
        raise ReadWhole(f"in {name}, what a row means depends on other rows")
    reports, before = unlabelled(reading.reports), {file.sheet.name: file.rows_before for file in files}
    mentions, rows = reports.mentions, pl.concat(one.labels + before[one.file] for one in reading.origins)
    row = pl.col("row")  # the people of one wide row keep their order by a fraction
    order = mentions.select("mention", row=rows).with_columns(
        row + pl.int_range(pl.len()).over(row) / pl.len().over(row)
    )
    store_tables(input_tables(reports) | {ORDER: order}, shard)
    return _Summary(
        with_rows(reports, {name: table.clear() for name, table in input_tables(reports).items()}),
        mentions["family"].value_counts(name="size"),
        mentions.height,
        list(map(_shortened, reading.doubts)),
        {gist(message): message for message in warnings},
    )


def _shortened(doubt: Doubt) -> Doubt:
    """Only as many rows as a warning quotes."""
    kept = doubt.values.is_first_distinct().arg_true().head(EXAMPLES + 1)
    rows = Rows(doubt.rows.file, doubt.rows.labels.gather(kept))
    return Doubt(doubt.cause, rows, pl.Series(doubt.values.gather(kept).to_list()), len(doubt.values) - len(kept))


def label_of(shard: Path) -> str:
    """What keeps the made-up ids of a shard's trees apart from those of the others."""
    return f"{int(shard.name) + 1}_"


@dataclass(frozen=True)
class MatchShard:
    """Writes the shard's own result, whole or not at all, to the folder `name` within it."""

    job: Job
    settings: Settings
    reports: Reports  # with no rows: what is true of the whole input
    trained_with: Mapping[str, Any]
    gedcom7: bool
    name: str = ""

    def __call__(self, shard: Path) -> Overview:
        reports = input_of_shard(self.reports, shard)
        run = replace(self.job.run(with_links(reports, self.trained_with), self.settings, None), reports=reports)
        with new_folder(shard / self.name, "part") as folder:
            store_tables({ORDER: read_rows([shard], ORDER)}, folder / RUN)
            write_shard(run, joined([run.pedigree], label_of(shard)), folder, gedcom7=self.gedcom7)
        return_freed_memory()
        return overview_of(run)

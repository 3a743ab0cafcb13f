"""`predict` for files of more families than are worth holding at once."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.api.request import Request
from gnn_er.api.result import Result
from gnn_er.formats.folder import new_folder
from gnn_er.formats.shards import Table
from gnn_er.graph.batches import Mapper
from gnn_er.resolve.decisions import binding
from gnn_er.review.excerpt import asked_of
from gnn_er.review.page import page
from gnn_er.runs.job import Job
from gnn_er.runs.overview import Overview
from gnn_er.runs.run import StoredRun, rows_where, run_in, shard_folders, store_settings
from gnn_er.runs.shard import MatchShard
from gnn_er.runs.stream import match_shards, read_shards


def predict_streamed(
    tables: Sequence[Table],
    request: Request,
    out: Path,
    mapper: Mapper,
    parts: Path | None,
    parquet: bool,
    gedcom7: bool,
) -> Result:
    """`parts` is a folder that outlives an interrupted run. Without one, the shards lie in the unfinished result."""
    manifest: dict[str, Any] = {}
    with (
        new_folder(out, "result", manifest) as folder,
        read_shards(tables, request.options, mapper, parts or folder / "shards") as shards,
    ):
        sample, answers = request.prepared(shards.sample)[0], request.decisions
        named = shards.mentions_named(pl.concat([answers["left"], answers["right"]]))
        job = Job(request.matcher, binding(answers, named) if answers.height else None)
        run = request.run_of(sample.only(sample.mentions.clear()))
        step = MatchShard(job, replace(run, model=None), request.trained_with, gedcom7)
        whole = match_shards(shards, step, mapper, folder, parquet, keep=parts is not None)
        manifest |= store_settings(run, folder) | {"shards": len(shards.folders), "counts": whole.counts}
        (folder / "review.html").write_bytes(_page(folder, manifest, whole))
    return Result(StoredRun.of(out))


def _page(folder: Path, manifest: dict[str, Any], whole: Overview) -> bytes:
    """Only the families that the page asks about are loaded."""
    ends = pl.concat([whole.doubtful["left"], whole.doubtful["right"]]).implode()
    people = rows_where(shard_folders(folder, manifest), "assignments", pl.col("mention").is_in(ends))
    run = run_in(folder, manifest, asked_of(whole.doubtful, people)["left"].to_list())
    return page(replace(run, assignments=pl.concat([run.assignments, people]).unique("mention")), whole=whole)

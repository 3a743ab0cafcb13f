"""`predict` for files of more families than are worth holding at once."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from gnn_er.api.request import Request
from gnn_er.api.result import Result
from gnn_er.execution.threads import Mapper, on_threads
from gnn_er.formats.folder import new_folder
from gnn_er.formats.shards import Table
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.runtime import OnnxEngine
from gnn_er.records.reports import REPORT
from gnn_er.resolve.decisions import binding
from gnn_er.review.excerpt import asked_of, ends_of
from gnn_er.review.page import page
from gnn_er.runs.job import Job
from gnn_er.runs.overview import Overview
from gnn_er.runs.processes import on_processes
from gnn_er.runs.run import FINDINGS, StoredRun, rows_where, run_in, shard_folders, store_settings
from gnn_er.runs.shard import MatchShard
from gnn_er.runs.stream import match_shards, read_shards

if TYPE_CHECKING:
    from gnn_er.distributed.dask import Cluster


def predict_streamed(
    tables: Sequence[Table], request: Request, out: Path, cluster: "Cluster | None", parquet: bool, gedcom7: bool
) -> Result:
    """A cluster's shards outlive an interrupted run. Without one, they lie in the unfinished result."""
    manifest: dict[str, Any] = {}
    parts = cluster.parts if cluster else None
    with new_folder(out, "result", manifest) as folder:
        with (
            _workers(request, cluster) as mapper,
            read_shards(tables, request.options, mapper, parts or folder / "shards") as shards,
        ):
            sample, answers = request.prepared(shards.sample)[0], request.decisions
            named = shards.mentions_named(ends_of(answers))
            job = Job(request.matcher, binding(answers, named) if answers.height else None)
            run = request.run_of(sample.only(sample.mentions.clear()))
            step = MatchShard(job, replace(run, model=None), request.trained_with, gedcom7)
            whole = match_shards(shards, step, mapper, folder, parquet, keep=parts is not None)
        manifest |= store_settings(run, folder) | {"shards": len(shards.folders), "counts": whole.counts}
        (folder / "review.html").write_bytes(_page(folder, manifest, whole))  # once the workers' memory is free
    return Result(StoredRun.of(out))


def _workers(request: Request, cluster: "Cluster | None") -> AbstractContextManager[Mapper]:
    """Processes, unless a GPU or torch may score: threads share one of those."""
    if cluster:
        return nullcontext(cluster.map)
    engine = request.matcher.engine if isinstance(request.matcher, NetworkMethod) else None
    is_shared = engine is not None and (not isinstance(engine, OnnxEngine) or engine.cuda)
    return nullcontext(on_threads) if is_shared else on_processes()


def _page(folder: Path, manifest: dict[str, Any], whole: Overview) -> bytes:
    """Only the pairs that the page asks about are loaded, with their rivals and the reports of both."""
    shards = shard_folders(folder, manifest)
    doubted = ends_of(whole.doubtful)
    people = rows_where(shards, "assignments", _among(doubted, "mention"))
    asked = ends_of(asked_of(whole.doubtful, people))
    candidates = rows_where(shards, "candidates", pl.any_horizontal(_among(asked, "left", "right")))
    mentions = rows_where(shards, "mentions", _among(ends_of(candidates), "mention").any().over(REPORT))
    tables = {name: rows_where(shards[:1], name, pl.lit(False)) for name in FINDINGS} | {
        "mentions": mentions,
        "kin": rows_where(shards, "kin", pl.any_horizontal(_among(mentions["mention"], "mention", "relative"))),
        "pairs": rows_where(shards, "pairs", pl.all_horizontal(_among(asked, "left", "right"))),
        "assignments": rows_where(shards, "assignments", _among(pl.concat([mentions["mention"], doubted]), "mention")),
        "candidates": candidates,
    }
    return page(run_in(folder, manifest, tables), whole=whole)


def _among(ids: pl.Series, *columns: str) -> pl.Expr:
    return pl.col(columns).is_in(ids.implode())

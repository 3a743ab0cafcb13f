"""From reports to people."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from gnn_er.api.options import ConfigLike, Data, chosen_method, read_options
from gnn_er.api.request import Request
from gnn_er.api.result import Result, open_run
from gnn_er.execution.threads import on_threads
from gnn_er.formats.decisions import SCHEMA, read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.identifiers import with_kinds_of
from gnn_er.formats.read import checked, read_reports
from gnn_er.formats.shards import large_tables
from gnn_er.formats.tables.blocks import ReadWhole
from gnn_er.matching.choose import unlabelled
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding
from gnn_er.review.page import LARGEST_PAGE
from gnn_er.runs.job import Job
from gnn_er.runs.previous import Previous
from gnn_er.runs.run import Run

if TYPE_CHECKING:
    from gnn_er.distributed.dask import Cluster

_SENT_WHOLE = 10_000  # mentions in one batch, below which a cluster gains nothing by sharing them out


def predict(
    inputs: Data,
    model: str | Path | Model | None = None,
    *,
    method: str | None = None,
    out: str | Path | None = None,
    threshold: float | None = None,
    decisions: Data | None = None,
    previous: str | Path | Result | None = None,
    config: ConfigLike = None,
    device: str = "auto",
    backend: str = "auto",
    parquet: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    gedcom7: bool = False,
    within: bool = False,
) -> Result:
    """Work out who is who in `inputs`, and write the result to the folder `out` if one is given.

    `model` is a folder, an ONNX file or an opened model; without one, the default model is used. `method` names one
    of `docs/methods.md` in place of a model. `decisions` are hard constraints. With `previous`, people keep their ids,
    and its model or method and its decisions hold unless others are given. `scheduler` is the address of a Dask
    cluster, and `workers` starts one on this machine. `gedcom7` writes the tree in GEDCOM 7 too. `within` also finds
    duplicates inside a source. With `out`, large files of many families are streamed: see `docs/scale.md`.
    """
    if out is not None:
        check_destination(out, "result")
    earlier = None if previous is None else open_run(previous)
    if earlier and model is None and method in (None, earlier.method):
        model, method, threshold = earlier.model, earlier.method, earlier.threshold if threshold is None else threshold
        config = earlier.config if config is None else config
    distributed = scheduler is not None or workers is not None
    matcher, model = chosen_method(model, method, threshold, config, device, backend, distributed)

    within = within or bool(earlier and earlier.reports.within)
    if within and model is None:
        raise GnnErError("only a model finds duplicates within a source: leave out the method")

    options = checked(read_options(config, model.card.config if model else {}))
    options = with_kinds_of(earlier.reports, options) if earlier else options
    answers = pl.DataFrame(schema=SCHEMA) if decisions is None else read_decisions(decisions)
    request = Request(matcher, model, method, config, options, answers, within)
    with ExitStack() as stack:  # a cluster keeps its finished parts until the result is written
        cluster = None
        if distributed:
            from gnn_er.distributed.dask import connect

            cluster = stack.enter_context(connect(scheduler, workers, out))
        try:
            if out is not None and not earlier and (tables := large_tables(inputs, options)):
                from gnn_er.api.streamed import predict_streamed

                return predict_streamed(tables, request, Path(out), cluster, parquet, gedcom7)
        except ReadWhole as cause:
            if str(cause):
                warn(f"the input is held in memory and not streamed, because {cause}")
        result = _predict_whole(inputs, request, earlier, cluster, for_page=out is not None)
        if out is not None:
            result.write(out, parquet=parquet, gedcom7=gedcom7)
    return result


def _predict_whole(
    inputs: Data, request: Request, earlier: Run | None, cluster: "Cluster | None", for_page: bool
) -> Result:
    reports, answers, before = unlabelled(read_reports(inputs, request.options)), request.decisions, None
    if earlier:
        reports, answers = _carried_on(earlier, reports, answers)
        before = Previous.of(earlier.assignments, earlier.candidates, reports.mentions["mention"])
    reports, evidence = request.prepared(reports, earlier)
    explains = for_page and reports.mentions.height <= LARGEST_PAGE
    job = Job(request.matcher, binding(answers, reports.mentions) if answers.height else None, before, explains)
    found = (
        job.run(evidence, cluster.keeping_parts_of(job).map, _SENT_WHOLE) if cluster else job.run(evidence, on_threads)
    )
    run = replace(request, decisions=answers).run_of(reports, found)
    return Result(run, before.changes(found.assignments) if before else None, found.reused)


def _carried_on(earlier: Run, reports: Reports, answers: pl.DataFrame) -> tuple[Reports, pl.DataFrame]:
    """Input that shares no mention with the earlier run adds to it. Other input replaces it."""
    gone = earlier.reports.mentions.join(reports.mentions, "mention", "anti")["mention"]
    if len(gone) == earlier.reports.mentions.height:
        reports = read_reports([earlier.reports, reports])
    elif len(gone):
        warn(
            f"{len(gone):,} mentions of the previous result, such as {gone[0]!r}, are not in the input and are left out"
        )
    present = reports.mentions["mention"].implode()
    kept = earlier.decisions.filter(pl.col("left").is_in(present) & pl.col("right").is_in(present))
    return reports, pl.concat([kept.join(answers, ["left", "right"], "anti", maintain_order="left"), answers])

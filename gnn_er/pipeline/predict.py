"""From reports to people."""

from dataclasses import replace

from pathlib import Path

import polars as pl

from gnn_er import __version__
from gnn_er.formats.decisions import SCHEMA, read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import split
from gnn_er.model.store import Model, load_model
from gnn_er.pipeline.backends import choose_engine
from gnn_er.pipeline.job import Job, each_batch, joined, on_threads
from gnn_er.pipeline.network import NetworkMethod
from gnn_er.pipeline.options import ConfigLike, Data, read_options
from gnn_er.pipeline.previous import Previous
from gnn_er.pipeline.result import LARGEST_PAGE, Result
from gnn_er.pipeline.run import Run, load_run
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding


def predict(
    inputs: Data,
    model: str | Path | Model | None = None,
    *,
    out: str | Path | None = None,
    threshold: float | None = None,
    decisions: Data | None = None,
    previous: str | Path | Result | None = None,
    config: ConfigLike = None,
    device: str = "auto",
    backend: str = "auto",
    parquet: bool = False,
) -> Result:
    """Work out who is who in `inputs`, and write the result to the folder `out` if one is given.

    `model` is a folder, an ONNX file or an opened model; without one, the default model is used. `decisions` are hard
    constraints. With `previous`, people keep their ids, and its model and decisions hold unless others are given.
    """
    if out is not None:
        check_destination(out, "result")
    earlier = None if previous is None else open_run(previous)
    if earlier and model is None:
        model, threshold = earlier.model, earlier.threshold if threshold is None else threshold
    model = load_model(model)
    method = network_method(model, threshold, device, backend)

    reports = unlabelled(read_reports(inputs, read_options(config, model.card.config)))
    answers = pl.DataFrame(schema=SCHEMA) if decisions is None else read_decisions(decisions)
    before = None
    if earlier:
        reports, answers = _carried_on(earlier, reports, answers)
        before = Previous.of(earlier.assignments, earlier.candidates, reports.mentions["mention"])
    method.check(reports)

    batches = split(reports)
    explains = out is not None and reports.mentions.height <= LARGEST_PAGE
    method = replace(method, previous=before, explains=explains, mapper=on_threads if len(batches) == 1 else map)
    found = joined(each_batch(Job(method, binding(answers, reports.mentions) if answers.height else None, before), batches))

    run = Run(reports, answers, model, None, method.threshold, found.assignments, found.candidates, found.family)
    result = Result(run, before.changes(found.assignments) if before else None, found.reused)
    if out is not None:
        result.write(out, parquet=parquet)
    return result


def network_method(model: Model, threshold: float | None, device: str = "auto", backend: str = "auto") -> NetworkMethod:
    threshold = model.threshold if threshold is None else threshold
    if not 0 < threshold < 1:
        raise GnnErError(f"the threshold is a probability above 0 and below 1, not {threshold}")
    salt = f"{model.fingerprint} {threshold} {backend == 'torch-bf16'} {__version__}"
    return NetworkMethod(model.card, choose_engine(model, device, backend), threshold, salt)


def open_run(result: str | Path | Result) -> Run:
    return result._run if isinstance(result, Result) else load_run(result)


def unlabelled(reports: Reports) -> Reports:
    """Labels go no further than this, so no method can use them and no result can show them."""
    mentions = reports.mentions.with_columns(person=pl.lit(None, pl.String))
    return replace(reports, mentions=mentions, pairs=reports.pairs.with_columns(match=pl.lit(None, pl.Boolean)))


def _carried_on(earlier: Run, reports: Reports, answers: pl.DataFrame) -> tuple[Reports, pl.DataFrame]:
    """Input that shares no mention with the earlier run adds to it. Other input replaces it."""
    gone = earlier.reports.mentions.join(reports.mentions, "mention", "anti")["mention"]
    if len(gone) == earlier.reports.mentions.height:
        reports = read_reports([earlier.reports, reports])
    elif len(gone):
        warn(f"{len(gone):,} mentions of the previous result, such as {gone[0]!r}, are not in the input and are left out")
    present = reports.mentions["mention"].implode()
    kept = earlier.decisions.filter(pl.col("left").is_in(present) & pl.col("right").is_in(present))
    return reports, pl.concat([kept.join(answers, ["left", "right"], "anti", maintain_order="left"), answers])

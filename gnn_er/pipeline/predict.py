"""From reports to people."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from gnn_er import __version__
from gnn_er.formats.decisions import SCHEMA, read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import Mapper, split
from gnn_er.model.store import Model, load_model
from gnn_er.pipeline.backends import WorkerEngine, choose_engine
from gnn_er.pipeline.job import Job, each_batch, joined, on_threads
from gnn_er.pipeline.matched import Part
from gnn_er.pipeline.network import NetworkMethod
from gnn_er.pipeline.options import ConfigLike, Data, read_options
from gnn_er.pipeline.previous import Previous
from gnn_er.pipeline.result import LARGEST_PAGE, Result
from gnn_er.pipeline.run import Run, load_run
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding

if TYPE_CHECKING:
    from gnn_er.pipeline.methods import ClassicMethod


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
) -> Result:
    """Work out who is who in `inputs`, and write the result to the folder `out` if one is given.

    `model` is a folder, an ONNX file or an opened model; without one, the default model is used. `method` names one
    of `docs/methods.md` in place of a model. `decisions` are hard constraints. With `previous`, people keep their ids,
    and its model or method and its decisions hold unless others are given. `scheduler` is the address of a Dask
    cluster, and `workers` starts one on this machine.
    """
    if out is not None:
        check_destination(out, "result")
    earlier = None if previous is None else open_run(previous)
    if earlier and model is None and method in (None, earlier.method):
        model, method, threshold = earlier.model, earlier.method, earlier.threshold if threshold is None else threshold
        config = earlier.config if config is None else config
    distributed = scheduler is not None or workers is not None
    matcher, model = chosen(model, method, threshold, config, device, backend, distributed)
    trained_with = model.card.config if model else {}

    reports = unlabelled(read_reports(inputs, read_options(config, trained_with)))
    answers = pl.DataFrame(schema=SCHEMA) if decisions is None else read_decisions(decisions)
    before = None
    if earlier:
        reports, answers = _carried_on(earlier, reports, answers)
        before = Previous.of(earlier.assignments, earlier.candidates, reports.mentions["mention"])
    evidence = with_links(reports, trained_with)
    matcher.check(evidence)

    if isinstance(matcher, NetworkMethod):
        matcher = replace(
            matcher, previous=before, explains=out is not None and reports.mentions.height <= LARGEST_PAGE
        )
    decided = binding(answers, reports.mentions) if answers.height else None
    with ExitStack() as stack:
        mapper: Mapper = on_threads
        if distributed:
            from gnn_er.pipeline.cluster import connect

            mapper = stack.enter_context(connect(scheduler, workers, out, (matcher, decided, before))).map
        found = run_job(matcher, decided, before, evidence, mapper)
        run = Run(reports, answers, model, method, matcher.threshold, found.assignments, found.candidates, found.family)
        if not isinstance(matcher, NetworkMethod):
            run = replace(run, config=matcher.config.model_dump())
        result = Result(run, before.changes(found.assignments) if before else None, found.reused)
        if out is not None:
            result.write(out, parquet=parquet)
    return result


def run_job(
    matcher: "NetworkMethod | ClassicMethod",
    decided: pl.DataFrame | None,
    before: Previous | None,
    reports: Reports,
    mapper: Mapper,
) -> Part:
    """`mapper` spreads the batches or, where there is only one, the components of its candidates."""
    batches = split(reports)
    if len(batches) == 1:
        return Job(replace(matcher, mapper=mapper), decided, before)(batches[0])
    return joined(each_batch(Job(matcher, decided, before), batches, mapper))


def chosen(
    model: str | Path | Model | None,
    method: str | None,
    threshold: float | None,
    config: ConfigLike,
    device: str = "auto",
    backend: str = "auto",
    distributed: bool = False,
) -> tuple["NetworkMethod | ClassicMethod", Model | None]:
    """What will match the mentions, and its model if it has one."""
    if method is None:
        model = load_model(model)
        return network_method(model, threshold, device, backend, distributed), model
    if model is not None:
        raise GnnErError("give a model or a method, not both")
    from gnn_er.config import load_config
    from gnn_er.pipeline.methods import classic_method

    return classic_method(method, threshold, load_config(config)), None


def with_links(reports: Reports, trained_with: Mapping[str, Any]) -> Reports:
    """Add the evidence of links that a model's config asks for. A model with none imports nothing for it."""
    if not trained_with.get("evidence", {}).get("links"):
        return reports
    from gnn_er.config import load_config
    from gnn_er.pipeline.methods import with_link_evidence

    return with_link_evidence(reports, load_config({key: trained_with.get(key) for key in ("evidence", "method")}))


def network_method(
    model: Model, threshold: float | None, device: str = "auto", backend: str = "auto", distributed: bool = False
) -> NetworkMethod:
    threshold = model.threshold if threshold is None else threshold
    if not 0 < threshold < 1:
        raise GnnErError(f"the threshold is a probability above 0 and below 1, not {threshold}")
    salt = f"{model.fingerprint} {threshold} {backend == 'torch-bf16'} {__version__}"
    engine = (WorkerEngine.of if distributed else choose_engine)(model, device, backend)
    return NetworkMethod(model.card, engine, threshold, salt)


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
        warn(
            f"{len(gone):,} mentions of the previous result, such as {gone[0]!r}, are not in the input and are left out"
        )
    present = reports.mentions["mention"].implode()
    kept = earlier.decisions.filter(pl.col("left").is_in(present) & pl.col("right").is_in(present))
    return reports, pl.concat([kept.join(answers, ["left", "right"], "anti", maintain_order="left"), answers])

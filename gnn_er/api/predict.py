"""From reports to people."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import polars as pl

from gnn_er.api.options import ConfigLike, Data, chosen_method, estimated, read_options
from gnn_er.api.result import Result, open_run
from gnn_er.formats.decisions import SCHEMA, read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.gedcom import with_conflicts
from gnn_er.formats.identifiers import with_kinds_of
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import Mapper
from gnn_er.graph.threads import on_threads
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding
from gnn_er.resolve.fostering import with_foster_kin
from gnn_er.review.page import LARGEST_PAGE
from gnn_er.runs.job import Job
from gnn_er.runs.previous import Previous
from gnn_er.runs.run import Run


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
    duplicates inside a source.
    """
    if out is not None:
        check_destination(out, "result")
    earlier = None if previous is None else open_run(previous)
    if earlier and model is None and method in (None, earlier.method):
        model, method, threshold = earlier.model, earlier.method, earlier.threshold if threshold is None else threshold
        config = earlier.config if config is None else config
    distributed = scheduler is not None or workers is not None
    matcher, model = chosen_method(model, method, threshold, config, device, backend, distributed)
    trained_with = model.card.config if model else {}

    within = within or bool(earlier and earlier.reports.within)
    if within and model is None:
        raise GnnErError("only a model finds duplicates within a source: leave out the method")

    options = read_options(config, trained_with)
    reports = unlabelled(read_reports(inputs, with_kinds_of(earlier.reports, options) if earlier else options))
    answers = pl.DataFrame(schema=SCHEMA) if decisions is None else read_decisions(decisions)
    before = None
    if earlier:
        reports, answers = _carried_on(earlier, reports, answers)
        before = Previous.of(earlier.assignments, earlier.candidates, reports.mentions["mention"])
    reports = replace(reports, within=within)
    if model:
        lends = earlier and earlier.model and earlier.model.card.uses_estimates
        reports = estimated(reports, model.card, config, earlier.reports if earlier and lends else None)
    evidence = with_links(replace(reports, originals=None), trained_with)
    matcher.check(evidence)

    explains = out is not None and reports.mentions.height <= LARGEST_PAGE
    job = Job(matcher, binding(answers, reports.mentions) if answers.height else None, before, explains)
    with ExitStack() as stack:  # a cluster keeps its finished parts until the result is written
        mapper: Mapper = on_threads
        if distributed:
            from gnn_er.distributed.dask import connect

            mapper = stack.enter_context(connect(scheduler, workers, out, job)).map
        assignments, candidates, family, reused = job.run(evidence, mapper)
        family = with_conflicts(with_foster_kin(family, reports, assignments), reports, assignments)
        settings = None if isinstance(matcher, NetworkMethod) else matcher.config.model_dump()
        run = Run(reports, answers, model, method, matcher.threshold, assignments, candidates, family, settings)
        result = Result(run, before.changes(assignments) if before else None, reused)
        if out is not None:
            result.write(out, parquet=parquet, gedcom7=gedcom7)
    return result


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

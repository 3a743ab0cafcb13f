"""From reports to people."""

from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.api.options import ConfigLike, Data, chosen_method, estimated, read_options, with_health_settings
from gnn_er.api.result import Result, open_run, write_result
from gnn_er.execution.threads import on_threads
from gnn_er.formats.decisions import SCHEMA, read_decisions
from gnn_er.formats.identifiers import with_kinds_of
from gnn_er.formats.read import checked
from gnn_er.matching.choose import with_links
from gnn_er.matching.learn import learn_from
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError, each_warning_once, warn
from gnn_er.records.reports import HealthSettings
from gnn_er.resolve.decisions import binding, warn_of_fused
from gnn_er.review.excerpt import ends_of
from gnn_er.review.page import LARGEST_PAGE
from gnn_er.review.shards import page_of_shards
from gnn_er.runs.add import merge_with_previous_input
from gnn_er.runs.base import with_base
from gnn_er.runs.files import write_overlaps
from gnn_er.runs.folder import PAGE, new_result
from gnn_er.runs.job import Job
from gnn_er.runs.join import match_and_join
from gnn_er.runs.joined_families import as_given, joined_families, with_families_joined
from gnn_er.runs.overlaps import overlaps_table
from gnn_er.runs.population.merging import MergePart
from gnn_er.runs.population.steps import Population
from gnn_er.runs.previous import Previous
from gnn_er.runs.resume import parts_folder, resumable
from gnn_er.runs.run import (
    NEAR_MISS,
    Settings,
    StoredRun,
    input_of_shard,
    read_rows,
    shard_folders,
    store_settings,
    whole_input,
    with_rows,
)
from gnn_er.runs.shard_steps import MatchShard
from gnn_er.runs.shards import open_shards


@each_warning_once()
def predict(
    inputs: Data | None = None,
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
    add: bool = False,
    phenotype: str | None = None,
    learn: bool | None = None,
    base: str | None = None,
    reach: int | None = None,
    across: bool = False,
) -> Result:
    """Work out who is who in `inputs`, and write the result to the folder `out` if one is given.

    `model` is a folder, an ONNX file or an opened model; without one, the default model is used. `method` names one
    of `docs/methods.md` in place of a model. `decisions` are hard constraints. With `previous`, people keep their ids,
    and its model or method and its decisions hold unless others are given; with `add`, the input's reports join its
    own, and replace any of the same id. `scheduler` is the address of a Dask cluster, and `workers` starts one on this
    machine. `gedcom7` writes the tree in GEDCOM 7 too. `within` also finds duplicates inside a source. `phenotype` is
    the condition for the last column of tree.ped. With `out`, large files of many families are streamed: see
    `docs/scale.md`. With `learn`, the decisions also correct the model for this input. A `previous` result that has
    learned keeps its correction, and learns again from new decisions or for a new model, unless `learn` is False.

    With no `inputs`, those of `previous` are resolved again, from its stored scores if only `threshold` is new. `base`
    is the source whose values come first, and `reach` keeps the trees to those within so many steps of its people.
    `across` also lists the families that share people.
    """
    if inputs is None and previous is None:
        raise GnnErError("give the files of reports, or --previous to resolve a result's own reports again")
    if add and previous is None:
        raise GnnErError("--add needs --previous, the result that the reports are added to")
    others = (inputs, model, method, decisions, config, learn)
    only_threshold = threshold is not None and not within and all(other is None for other in others)
    # The folder is reserved before `previous` is read, which is often the same one.
    with nullcontext() if out is None else parts_folder(out) as parts, ExitStack() as pool:
        earlier = None if previous is None else open_run(previous)
        correction = earlier.correction if earlier and learn is None and method is None else None
        learn = learn or bool(correction and (decisions is not None or model is not None))
        if earlier and model is None and method in (None, earlier.method):
            model, method = earlier.model, earlier.method
            threshold = earlier.threshold if threshold is None else threshold
            config = earlier.config if config is None else config
        distributed = scheduler is not None or workers is not None
        matcher, model = chosen_method(model, method, threshold, config, device, backend, distributed)

        within = within or bool(earlier and earlier.reports.within)
        if within and model is None:
            raise GnnErError("only a model finds duplicates within a source: leave out the method")
        if learn and model is None:
            raise GnnErError(f"only a model learns from decisions, and {method} is a method: leave out --learn")

        trained_with = model.card.config if model else {}
        options = checked(read_options(config, trained_with))
        options = with_kinds_of(earlier.reports, options) if earlier else options
        answers = pl.DataFrame(schema=SCHEMA) if decisions is None else read_decisions(decisions)

        cluster = None
        if distributed:
            from gnn_er.execution.cluster import on_cluster

            cluster = pool.enter_context(on_cluster(scheduler, workers))
            cluster = partial(resumable, cluster, parts) if parts else cluster
        if earlier:
            earlier, across = (
                replace(earlier, reports=as_given(earlier.reports)),
                across or earlier.overlaps is not None,
            )
        given = earlier.reports if earlier and inputs is None else inputs
        shards = open_shards(given, options, matcher, cluster, None if earlier else parts, reach is not None)
        reports, folders, mapper = pool.enter_context(shards)
        before = None
        if earlier:
            reports, answers = merge_with_previous_input(earlier, reports, answers, add)
            before = Previous.of(earlier.assignments, earlier.candidates, reports.mentions["mention"])
            before = replace(before, scores_hold=only_threshold and (threshold or 0) >= NEAR_MISS)
        named = pl.col("mention").is_in(ends_of(answers).implode())
        if folders and answers.height and joined_families(answers, read_rows(folders, "mentions", named)):
            warn("the input is held in memory and not streamed, because decisions join families")
            reports, folders, mapper = with_rows(reports, whole_input(folders)), (), cluster or on_threads
        health = earlier.reports.health if earlier else HealthSettings(**trained_with.get("health", {}))
        reports = with_health_settings(replace(reports, within=within), config, health, phenotype)
        if earlier and base is None:
            base, reach = earlier.reports.base, earlier.reports.reach if reach is None else reach
        reports = with_base(reports, base, reach, folders)
        if model:
            has_estimates = earlier and earlier.model and earlier.model.card.uses_estimates
            reports = estimated(reports, model.card, config, earlier.reports if earlier and has_estimates else None)
        if answers.height and not folders:
            reports = with_families_joined(reports, answers)
        evidence = with_links(reports, trained_with)
        matcher.check(evidence)

        mentions = read_rows(folders, "mentions", named) if folders and answers.height else reports.mentions
        if answers.height and not within:
            warn_of_fused(answers, mentions)
        explains = out is not None and not folders and reports.mentions.height <= LARGEST_PAGE
        bound = binding(answers, mentions) if answers.height else None
        whole = reports.only(reports.mentions.clear())  # what is true of all the input, without its rows
        population = Population.of(folders, whole, answers, mapper) if reports.population else None
        if isinstance(matcher, NetworkMethod):
            if learn:
                pieces = population.inputs() if population else map(partial(input_of_shard, whole), folders)
                streamed = (with_links(piece, trained_with) for piece in pieces)
                correction = learn_from(streamed if folders else [evidence], bound, matcher)
            matcher = matcher.with_correction(correction)
        job = Job(matcher, bound, before, explains)
        method_config = None if isinstance(matcher, NetworkMethod) else matcher.config.model_dump(exclude={"health"})
        settings = Settings(answers, model, method, matcher.threshold, method_config, correction)
        if out is None or not folders:
            run = replace(job.run(evidence, settings, mapper), reports=reports)
            run = replace(run, overlaps=overlaps_table(reports, run.assignments, run)) if across else run
            if out is not None:
                write_result(run, out, parquet, gedcom7, inputs)
            return Result(run)

        reports, manifest, kind = whole, dict[str, Any](), MergePart if population else MatchShard
        step = kind(job, replace(settings, model=None), reports, trained_with, gedcom7)
        folders, population = population.linked(job, trained_with, mapper) if population else folders, None
        with new_result(out, manifest, inputs) as folder:
            overview = match_and_join(folders, step, mapper, folder, parquet)
            pool.close()  # so that the workers' memory is free for the page
            written = shard_folders(folder, len(folders))
            if across:
                everyone = with_rows(reports, whole_input(written)), read_rows(written, "assignments")
                write_overlaps(overlaps_table(*everyone, settings), folder, parquet)
                del everyone
            page = page_of_shards(written, settings, reports, overview)
            (folder / PAGE).write_bytes(page)
            manifest |= store_settings(settings, reports, folder) | {"shards": len(folders), "counts": overview.counts}
        return Result(StoredRun(Path(out)))

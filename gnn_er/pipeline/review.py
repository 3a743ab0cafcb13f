"""The review page of a run, or of some of its families."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from gnn_er.formats.folder import write_atomically
from gnn_er.formats.pedigree import Pedigree
from gnn_er.pipeline.job import on_threads
from gnn_er.pipeline.network import EFFECTS
from gnn_er.pipeline.predict import network_method, run_job, with_links
from gnn_er.pipeline.previous import Previous
from gnn_er.pipeline.result import LARGEST_PAGE
from gnn_er.pipeline.run import Run, load_run
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.family import MergedFamily
from gnn_er.resolve.decisions import binding
from gnn_er.review.content import content
from gnn_er.review.listing import chosen_people
from gnn_er.review.page import MARK, html
from gnn_er.review.queue import queue

_ENDS = ["left", "right"]


def review(result: Path, families: Sequence[str], out: Path) -> None:
    """Write the page of a result folder, for the families named or else for all."""
    run = load_run(result)
    if not families and run.assignments.height > LARGEST_PAGE:
        raise GnnErError(
            f"{result} has {run.assignments.height:,} mentions, and a page holds {LARGEST_PAGE:,}: "
            "choose with --family, by the id of a family or of any person, mention or report in it"
        )
    if out.is_file() and not _is_page(out):
        raise GnnErError(f"{out} exists and is not a review page: move it, or choose another name")
    write_atomically(out, page(run, families))


def page(run: Run, families: Sequence[str] = (), tree: Pedigree | None = None) -> bytes:
    """`tree` is `pedigree(run.family)`, for a caller who has it already and wants every family."""
    mentions, merged, pairs = run.reports.mentions, run.family, run.candidates
    about = {
        "method": run.method,
        "threshold": run.threshold,
        "mentions": mentions.height,
        "reports": mentions.select("family", "source", "report").n_unique(),
        "people": merged.people.height,
        "conflicts": merged.conflicts.height,
        "example": merged.people.select(pl.coalesce("family", "person").first()).item(),
    }
    if not families and mentions.height > LARGEST_PAGE:
        return html(about, {})

    mentions = mentions.update(run.assignments.select("mention", "person"), "mention")
    if families:
        people = chosen_people(mentions, merged, families).implode()
        own = mentions.filter(pl.col("person").is_in(people))["mention"]
        if len(own) > LARGEST_PAGE:
            warn(f"the chosen families have {len(own):,} mentions, so their page may be slow to open")
        pairs = pairs.filter(pl.any_horizontal(pl.col(_ENDS).is_in(own.implode())))
        kept = (
            table.filter(pl.all_horizontal(pl.col("^(person|relative)$").is_in(people)))
            for table in (merged.relations, merged.conflicts)
        )
        merged = MergedFamily(merged.people.filter(pl.col("person").is_in(people)), *kept)
    pairs = _explained(run, pairs.join(queue(pairs, run.assignments), _ENDS, "left"))
    tables = content(replace(run.reports, mentions=mentions), merged, pairs, tree)
    return html(about | {"key": _key(run)}, {**tables, "decisions": run.decisions.drop("where")})


def _explained(run: Run, pairs: pl.DataFrame) -> pl.DataFrame:
    """Where the queue lacks effects, score again just the families or components of those pairs."""
    if run.model is None:
        return pairs
    pairs = pairs.with_columns(pl.lit(float("nan")).alias(name) for name in EFFECTS if name not in pairs)
    lacking = pairs.filter(pl.col("gain").is_not_null() & pl.col(EFFECTS[0]).is_nan())["left"]
    if lacking.is_empty():
        return pairs
    wanted, fingerprint = pl.col("mention").is_in(lacking.implode()), pl.col("fingerprint")
    mentions = run.reports.mentions.filter(wanted.any().over("family"))
    stale = run.assignments.with_columns(pl.when(~wanted.any().over(fingerprint)).then(fingerprint))
    before = Previous.of(stale, run.candidates, mentions["mention"])
    method = replace(network_method(run.model, run.threshold, "cpu"), previous=before, explains=True)
    reports = with_links(run.reports, run.model.card.config).only(mentions)
    found = run_job(method, binding(run.decisions, run.reports.mentions), before, reports, on_threads)
    return pairs.update(found.candidates.select(*_ENDS, pl.col(EFFECTS).fill_nan(None)), _ENDS)


def _key(run: Run) -> str:
    """Names the run in the browser's storage. Every page of one run has the same, and so shares its answers."""
    digest = hashlib.sha256()
    names = run.family.people.select("person", "first_name", "last_name")
    for table in (run.assignments, names, run.decisions.drop("where")):
        digest.update(table.sort(table.columns[:2]).write_csv().encode())
    return digest.hexdigest()[:32]


def _is_page(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return MARK in file.read(1000)
    except OSError:
        return False

"""The review page of a run, or of some of its families."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from gnn_er.family.health import with_health
from gnn_er.family.pedigree import Pedigree
from gnn_er.matching.choose import network_method, with_links
from gnn_er.matching.effects import EFFECTS, WEIGHT
from gnn_er.records.errors import warn
from gnn_er.resolve.decisions import binding
from gnn_er.review.content import content
from gnn_er.review.excerpt import excerpt
from gnn_er.review.html import html
from gnn_er.review.listing import chosen_people
from gnn_er.runs.job import Job
from gnn_er.runs.overview import Overview, overview_of
from gnn_er.runs.previous import Previous
from gnn_er.runs.questions import queue
from gnn_er.runs.run import Run

LARGEST_PAGE = 30_000
"""In mentions. The page of a larger result holds its most doubtful pairs, and no families until they are asked for."""

_ENDS = ["left", "right"]


def page(run: Run, families: Sequence[str] = (), tree: Pedigree | None = None, whole: Overview | None = None) -> bytes:
    """The HTML for these families, or for all. With all, a caller may pass `pedigree(run.family)` to save time.

    With `whole`, `run` need hold only the families that are asked about, and the people of the doubtful pairs.
    """
    mentions, merged, pairs = run.reports.mentions, run.family, run.candidates
    counts, example, most_doubtful = whole or overview_of(run)
    about = {"method": run.method, "threshold": run.threshold, **counts, "example": example}
    about.pop("uncertain", None)  # which a stored run has not counted
    decisions = {"decisions": run.decisions.drop("where")}
    doubtful = most_doubtful if counts["mentions"] > LARGEST_PAGE else None
    about["key"] = _storage_key(run, doubtful)
    if doubtful is not None and not families:
        reports, pairs = excerpt(run, doubtful)
        reports = replace(reports, originals=run.reports.originals)
        nobody = merged.only(merged.people["person"].clear())
        return html(about, {**content(reports, nobody, pairs), **decisions} if pairs.height else decisions)

    mentions = mentions.update(run.assignments.select("mention", "person"), "mention")
    merged, _ = with_health(merged, run.reports, run.assignments, any_flag=True)
    if families:
        people = chosen_people(mentions, merged, families)
        own = mentions.filter(pl.col("person").is_in(people.implode()))["mention"]
        if len(own) > LARGEST_PAGE:
            warn(f"the chosen families have {len(own):,} mentions, so their page may be slow to open")
        pairs = pairs.filter(pl.any_horizontal(pl.col(_ENDS).is_in(own.implode())))
        merged = merged.only(people)
    pairs = _explained(run, pairs.join(queue(pairs, run.assignments, run.decisions), _ENDS, "left"))
    tables = content(replace(run.reports, mentions=mentions), merged, pairs, tree)
    return html(about, {**tables, **decisions})


def _explained(run: Run, pairs: pl.DataFrame) -> pl.DataFrame:
    """Add the explanation (`EFFECTS`) to the queued pairs of families that have none, scoring only their components."""
    if run.model is None:
        return pairs
    parts = [*EFFECTS, *(WEIGHT + one.name for one in run.reports.estimates)]
    pairs = pairs.with_columns(pl.lit(float("nan")).alias(name) for name in parts if name not in pairs)
    homes = pairs.join(run.reports.mentions.select("family", left="mention"), "left")
    lacking = homes.filter(pl.col("gain").is_not_null() & pl.col(EFFECTS[0]).is_nan().all().over("family"))["left"]
    if lacking.is_empty():
        return pairs
    wanted, fingerprint = pl.col("mention").is_in(lacking.implode()), pl.col("fingerprint")
    mentions = run.reports.mentions.filter(wanted.any().over("family"))
    stale = run.assignments.with_columns(pl.when(~wanted.any().over(fingerprint)).then(fingerprint))
    before = Previous.of(stale, run.candidates, mentions["mention"])
    reports = with_links(run.reports, run.model.card.config).only(mentions)
    method = network_method(run.model, run.threshold, "cpu").with_correction(run.correction)
    found = Job(method, binding(run.decisions, run.reports.mentions), before, explains=True).run(reports, run)
    return pairs.update(found.candidates.select(*_ENDS, pl.col(parts).fill_nan(None)), _ENDS)


def _storage_key(run: Run, doubtful: pl.DataFrame | None) -> str:
    """The key of the run's answers in the browser's storage. All pages of one run share it.

    A large run is known by its most doubtful pairs, which saves sorting all its mentions.
    """
    digest = hashlib.sha256()
    names = run.family.people.select("person", "first_name", "last_name")
    marks = (run.assignments, names) if doubtful is None else (doubtful.select(*_ENDS, "probability", "matched"),)
    for table in (*marks, run.decisions.drop("where")):
        digest.update(table.sort(table.columns[:2]).write_csv().encode())
    return digest.hexdigest()[:32]

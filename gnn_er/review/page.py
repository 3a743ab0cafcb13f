"""The review page of a run, or of some of its families."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from gnn_er.family.corrections import CHOICES
from gnn_er.family.health import with_health
from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import MergedFamily
from gnn_er.graph.mentions.lifetimes import WRONG_YEAR
from gnn_er.matching.choose import network_method, with_links
from gnn_er.matching.effects import EFFECTS, WEIGHT
from gnn_er.records.errors import warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding
from gnn_er.review.content import content
from gnn_er.review.excerpt import around, asked_of, ends_of, excerpt
from gnn_er.review.html import html
from gnn_er.review.listing import MARKED_DOUBT, chosen_people
from gnn_er.review.search import PLAIN_LETTERS
from gnn_er.runs.job import Job
from gnn_er.runs.overview import Overview, overview_of
from gnn_er.runs.previous import Previous
from gnn_er.runs.questions import queue
from gnn_er.runs.run import Run

LARGEST_PAGE = 30_000
"""In mentions. The page of a larger result holds its most doubtful pairs, and no families until they are asked for."""

_ENDS = ["left", "right"]
_CONSTANTS = {"choices": CHOICES, "letters": PLAIN_LETTERS, "marked": MARKED_DOUBT, "widest_gap": 2 * WRONG_YEAR}


def page(run: Run, families: Sequence[str] = (), tree: Pedigree | None = None, whole: Overview | None = None) -> bytes:
    """The HTML for these families, or for all. With all, a caller may pass `run.pedigree` to save time.

    With `whole`, `run` need hold only the families that are asked about, and the people of the doubtful pairs.
    """
    whole = whole or overview_of(run)
    decisions = {"decisions": run.decisions.drop("where")}
    doubtful = whole.doubtful if whole.counts["mentions"] > LARGEST_PAGE else None
    about = about_of(run, whole) | {"key": _storage_key(run, doubtful)}
    if doubtful is not None and not families:
        reports, pairs = excerpt(run, asked_of(doubtful, run.assignments, run.decisions))
        return html(about, {**content(reports, nobody(run), pairs), **decisions} if pairs.height else decisions)

    reports, merged = with_people(run)
    mentions, pairs = reports.mentions, run.candidates
    if families:
        people = chosen_people(mentions, merged, families)
        own = mentions.filter(pl.col("person").is_in(people.implode()))["mention"]
        if len(own) > LARGEST_PAGE:
            warn(f"the chosen families have {len(own):,} mentions, so their page may be slow to open")
        pairs = pairs.filter(pl.any_horizontal(pl.col(_ENDS).is_in(own.implode())))
        merged = merged.only(people)
    pairs = _explained(run, pairs.join(queue(pairs, run.assignments, run.decisions), _ENDS, "left"))
    tables = content(reports, merged, pairs, tree)
    return html(about, {**tables, **decisions})


def with_people(run: Run) -> tuple[Reports, MergedFamily]:
    """The reports with each mention's `person`, and the family with the diagnoses of any column that can be shaded."""
    mentions = run.reports.mentions.update(run.assignments.select("mention", "person"), "mention")
    merged, _ = with_health(run.family, run.reports, run.assignments, run.decisions, any_flag=True)
    return replace(run.reports, mentions=mentions), merged


def about_of(run: Run, whole: Overview) -> dict[str, Any]:
    """What the page says of the run as a whole."""
    counts = {name: count for name, count in whole.counts.items() if name != "uncertain"}  # a stored run lacks that
    settings = {"method": run.method, "threshold": run.threshold, "within": run.reports.within}
    settings["phenotype"] = run.reports.health.phenotype
    return {**_CONSTANTS, **settings, **counts, "example": whole.example}


def audit_page(run: Run, sample: pl.DataFrame) -> bytes:
    """A page that asks these pairs in order, and holds nothing of what the run made of them."""
    reports = around(run, ends_of(sample))
    reports = replace(reports, mentions=reports.mentions.with_columns(person="mention"))
    unknown = {"matched": pl.lit(None, pl.Boolean), "probability": pl.lit(None, pl.Float64)}
    unknown |= dict.fromkeys(("reason", "alone"), pl.lit(None, pl.String))
    pairs = sample.with_columns(gain=pl.len() - pl.int_range(pl.len()), **unknown)
    key = hashlib.sha256(sample.write_csv().encode()).hexdigest()[:32]
    return html({**_CONSTANTS, "audit": True, "key": key}, content(reports, nobody(run), pairs))


def nobody(run: Run) -> MergedFamily:
    return run.family.only(run.family.people["person"].clear())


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

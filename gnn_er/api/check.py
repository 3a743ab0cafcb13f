"""How an input was understood."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any

import polars as pl

from gnn_er.api.options import ConfigLike, Data, evidence_settings, read_options, with_health_settings
from gnn_er.formats.read import Understood, read
from gnn_er.matching.choose import column_use
from gnn_er.records.conditions import CONDITION, UNCERTAIN, Statement
from gnn_er.records.health_columns import statements_in
from gnn_er.records.kinship import Term, in_words, name_of, sex_of
from gnn_er.records.reports import REPORT, HealthSettings, Reports
from gnn_er.review.suspects import suspects


@dataclass(frozen=True)
class Check:
    mentions: int
    reports: int
    families: int
    tables: Sequence[Understood]
    terms: Mapping[str, str]  # each relation as typed, and what we take it for
    suspects: pl.DataFrame  # cause, file, row (its number, or in a tree the mention's id), detail
    evidence: Mapping[str, str]  # each further column, and what it counts for or why it does not
    health: Mapping[str, str] = field(default_factory=dict)  # each value about health, and what we take it for


def check(inputs: Data, *, config: ConfigLike = None) -> Check:
    """Read the input as every command does. What cannot be read at all raises GnnErError."""
    reading = read(inputs, read_options(config))
    reports = with_health_settings(reading.reports, config, HealthSettings())
    mentions = reports.mentions
    return Check(
        mentions=len(mentions),
        reports=mentions.n_unique(REPORT) if len(mentions) else 0,
        families=mentions["family"].drop_nulls().n_unique(),
        tables=reading.tables,
        terms={key: _in_words(term) for key, term in reading.reports.terms.items()},
        suspects=suspects(reading),
        evidence=_evidence(reports, evidence_settings(config, {})),
        health=_health(reports),
    )


def _health(reports: Reports) -> dict[str, str]:
    """The uncertain values come first."""
    said = statements_in(reports).drop("row", "listed").unique(maintain_order=True)
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for one in starmap(Statement, said.sort(pl.col("status") != UNCERTAIN, maintain_order=True).iter_rows()):
        is_test = one.kind != CONDITION and not one.as_written.upper().startswith(one.condition)
        meant = (
            "not understood" if one.condition == one.as_written.lower() and one.status == UNCERTAIN else one.condition
        )
        details = filter(None, (one.status, one.onset and f"onset {one.onset}", one.variant, one.method))
        found[f"{one.condition}: " * is_test + one.as_written][f"{meant} ({', '.join(details)})"] = None
    return {written: "; ".join(meanings) for written, meanings in found.items()}


def _evidence(reports: Reports, settings: Mapping[str, Any]) -> dict[str, str]:
    used, unused = column_use(reports, settings)
    counted = {
        one.name: f"log-odds {one.agreeing:+.1f} if the same, {one.differing:+.1f} if not; the same in "
        f"{one.same:.0%} of matches, {one.at_home:.0%} of housemates and {one.chance_same:.1%} of others "
        f"({one.matches:,} matches seen)"
        for one in used
    }
    return counted | {header: f"not used: {cause}" for header, cause in unused.items()}


def _in_words(term: Term) -> str:
    names = " or ".join(
        dict.fromkeys(in_words(path) if name_of(path) == "relative" else name_of(path) for path, _ in term)
    )
    return names + {"M": " (male)", "F": " (female)"}.get(sex_of(term), "")

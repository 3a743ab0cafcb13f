"""How an input was understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from gnn_er.api.options import ConfigLike, Data, evidence_settings, read_options
from gnn_er.formats.read import Understood, read
from gnn_er.matching.choose import column_use
from gnn_er.records.kinship import Term, in_words, name_of, sex_of
from gnn_er.records.reports import REPORT, Reports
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


def check(inputs: Data, *, config: ConfigLike = None) -> Check:
    """Read the input as every command does. What cannot be read at all raises GnnErError."""
    reading = read(inputs, read_options(config))
    mentions = reading.reports.mentions
    return Check(
        mentions=len(mentions),
        reports=mentions.n_unique(REPORT) if len(mentions) else 0,
        families=mentions["family"].drop_nulls().n_unique(),
        tables=reading.tables,
        terms={key: _in_words(term) for key, term in reading.reports.terms.items()},
        suspects=suspects(reading),
        evidence=_evidence(reading.reports, evidence_settings(config, {})),
    )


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

"""How an input was understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from gnn_er.formats.read import ReadOptions, Understood, read
from gnn_er.records.kinship import Term, name_of, sex_of
from gnn_er.records.reports import REPORT
from gnn_er.review.suspects import suspects


@dataclass(frozen=True)
class Check:
    mentions: int
    reports: int
    families: int
    tables: Sequence[Understood]
    terms: Mapping[str, str]  # each relation as typed, and what we take it for
    suspects: pl.DataFrame  # cause, file, row (its number, or in a tree the mention's id), detail


def check(inputs: Any, options: ReadOptions | None = None) -> Check:
    """Read the input as every command does. What cannot be read at all raises GnnErError."""
    reading = read(inputs, options or ReadOptions())
    mentions = reading.reports.mentions
    return Check(
        mentions=len(mentions),
        reports=mentions.n_unique(REPORT) if len(mentions) else 0,
        families=mentions["family"].drop_nulls().n_unique(),
        tables=reading.tables,
        terms={key: _in_words(term) for key, term in reading.reports.terms.items()},
        suspects=suspects(reading),
    )


def _in_words(term: Term) -> str:
    names = " or ".join(dict.fromkeys(name_of(path) for path, _ in term))
    return names + {"M": " (male)", "F": " (female)"}.get(sex_of(term), "")

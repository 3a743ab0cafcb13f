"""The review page of a streamed run, from only as much of its shards as the page shows."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from gnn_er.records.reports import REPORT, Reports
from gnn_er.review.excerpt import asked_of, ends_of
from gnn_er.review.page import page
from gnn_er.runs.overview import Overview
from gnn_er.runs.run import FINDINGS, Run, Settings, read_rows

_HOME = pl.struct(REPORT).hash()  # the report of a mention, which the shards of a population may share


def page_of_shards(shards: Sequence[Path], settings: Settings, reports: Reports, whole: Overview) -> bytes:
    """Only the pairs that the page asks about are loaded, with their rivals and the reports of both."""
    doubted = _whole_people(shards, ends_of(whole.doubtful, settings.decisions))
    people = read_rows(shards, "assignments", _among(doubted, "mention"))
    asked = _whole_people(shards, ends_of(asked_of(whole.doubtful, people, settings.decisions)))
    candidates = read_rows(shards, "candidates", pl.any_horizontal(_among(asked, "left", "right")))
    homes = read_rows(shards, "mentions", _among(_whole_people(shards, ends_of(candidates)), "mention"))
    mentions = read_rows(shards, "mentions", _HOME.is_in(homes.select(_HOME).to_series().implode()))
    tables = {name: read_rows(shards[:1], name, pl.lit(False)) for name in FINDINGS} | {
        "mentions": mentions,
        "kin": read_rows(shards, "kin", pl.any_horizontal(_among(mentions["mention"], "mention", "relative"))),
        "pairs": read_rows(shards, "pairs", pl.all_horizontal(_among(asked, "left", "right"))),
        "assignments": read_rows(shards, "assignments", _among(pl.concat([mentions["mention"], doubted]), "mention")),
        "candidates": candidates,
    }
    return page(Run.of_tables(settings, reports, tables), whole=whole)


def _whole_people(shards: Sequence[Path], ids: pl.Series) -> pl.Series:
    return read_rows(shards, "assignments", _among(ids, "mention").any().over("person"))["mention"]


def _among(ids: pl.Series, *columns: str) -> pl.Expr:
    return pl.col(columns).is_in(ids.implode())

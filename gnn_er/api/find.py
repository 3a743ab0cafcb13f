"""Looking someone up in a result."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.api.options import ConfigLike, Data, read_options
from gnn_er.api.result import Result, open_run
from gnn_er.formats.read import read_reports
from gnn_er.formats.tables.sheets import is_rows
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.graph.candidates.lookup import COLUMNS, shortlist
from gnn_er.matching.choose import unlabelled
from gnn_er.records.errors import GnnErError, each_warning_once
from gnn_er.records.reports import NAME_PARTS, Reports
from gnn_er.runs.lookup import SCHEMA, look_up
from gnn_er.runs.run import Run, shard_folders

MOST_QUERIES = 200  # a large family; each brings a shortlist with its kin, and all are compared as one population
_FILE_ENDINGS = (".csv", ".tsv", ".xlsx", ".json", ".parquet", ".ged", ".gdz", ".ped")  # which no name has


@each_warning_once()
def find(
    result: str | Path | Result, who: Data, *, born: str | int | None = None, config: ConfigLike = None
) -> pl.DataFrame:
    """The people of a result who may be `who`, the likeliest first. Nothing is changed.

    `who` is a name, with which `born` may give a year or a date; or a household or a family, in any form that `predict`
    reads. `config` says how to read that. `docs/asking.md` describes the columns.
    """
    queries = _queries(who, born, config)
    listed = shortlist(queries.mentions, _names_in(result))
    if listed.is_empty():
        return pl.DataFrame(schema=SCHEMA)
    return look_up(open_run(result, listed["mention"].unique().to_list()), queries, listed)


def rows_for(name: str, born: str | int | None) -> list[dict[str, str | None]]:
    return [{"mention": "query", "name": name, "birth_date": None if born is None else str(born)}]


def _queries(who: Any, born: str | int | None, config: ConfigLike) -> Reports:
    if isinstance(who, str) and not (os.path.exists(who) or who.lower().endswith(_FILE_ENDINGS)):  # noqa: PTH110
        who = rows_for(who, born)
    elif born is not None:
        raise GnnErError("--born goes with a name; a file gives each person's birth in its own columns")
    if is_rows(who) and not any("report" in row for row in who):
        who = [{"report": "query", **row} for row in who]
    queries = unlabelled(read_reports(who, read_options(config)))
    if not any(queries.mentions[part].count() for part in NAME_PARTS):
        raise GnnErError("there is no name to look up")
    if (size := queries.mentions.height) > MOST_QUERIES:
        raise GnnErError(
            f"find looks up {MOST_QUERIES} people at a time, and this input has {size:,}: "
            "add it to a copy of the result, with `predict --previous RESULT --add`"
        )
    return queries


def _names_in(result: str | Path | Result) -> pl.DataFrame:
    """The little that the shortlist needs, so that a streamed result is then loaded only where it has someone."""
    if isinstance(result, Result):
        if isinstance(result._run, Run):
            return result._run.mentions.select(*COLUMNS, "person")
        result = result._run.folder
    return pl.concat(
        read_parquet(shard / "mentions.parquet", COLUMNS).join(
            read_parquet(shard / "assignments.parquet", ("mention", "person")), "mention"
        )
        for shard in shard_folders(Path(result))
    )

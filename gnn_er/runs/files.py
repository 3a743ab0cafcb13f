"""The files that one shard adds to a result folder."""

from pathlib import Path

import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.family.pedigree import Pedigree, joined, pedigree
from gnn_er.formats import canrisk, gedcom, ped
from gnn_er.formats.tables.writer import unguard, write_table
from gnn_er.records.errors import GnnErError
from gnn_er.runs.base import beyond_reach, within_reach
from gnn_er.runs.run import FINDINGS, INPUT, OVERLAPS, RUN, Run, store_tables
from gnn_er.runs.tables import TABLES, shown_table


def write_shard(run: Run, tree: Pedigree, folder: Path, *, parquet: bool = False, gedcom7: bool = False) -> None:
    """Write a run's tables and trees, and its rows for later commands. `tree` is the pedigree of its family."""

    with meanwhile(lambda: write_tables(run, folder, parquet)):
        if len(far := beyond_reach(run)):
            near = within_reach(run, far)
            _write_trees(near, joined([pedigree(near.family)], tree.label), folder, gedcom7)
        else:
            _write_trees(run, tree, folder, gedcom7)


def write_tables(run: Run, folder: Path, parquet: bool = False) -> None:
    tables = {name: shown_table(name, run.table) for name in TABLES}
    for name, table in (tables | ({} if run.changes is None else {"changes": run.changes})).items():
        for suffix in [".csv"] + [".parquet"] * parquet:
            write_table(table, folder / (name + suffix))
    store_tables({name: run.table(name) for name in (*INPUT, *FINDINGS)}, folder / RUN)


def write_overlaps(overlaps: pl.DataFrame, folder: Path, parquet: bool) -> None:
    for suffix in [".csv"] + [".parquet"] * parquet:
        write_table(overlaps, folder / (OVERLAPS + suffix))
    store_tables({OVERLAPS: overlaps}, folder / RUN)


def _write_trees(run: Run, tree: Pedigree, folder: Path, gedcom7: bool) -> None:
    for name, pieces in gedcom.files(run.reports.originals, run.assignments, run.family, tree, gedcom7):
        (folder / name).parent.mkdir(exist_ok=True)
        with (folder / name).open("wb") as file:
            file.writelines(pieces)
    ped.write(run.reports, run.assignments, run.family, tree, folder / "tree.ped")
    canrisk.write(run.reports, run.assignments, run.family, tree, folder)


def read_changes(result: Path) -> pl.DataFrame | None:
    """The one table that `run/` has no copy of. A result with no previous one has none."""
    if not (path := result / "changes.csv").is_file():
        return None
    try:
        return pl.DataFrame([unguard(column) for column in pl.read_csv(path.read_bytes(), infer_schema=False)])
    except (OSError, pl.exceptions.PolarsError) as error:
        raise GnnErError(f"cannot read {path}: {str(error).splitlines()[0]}") from None

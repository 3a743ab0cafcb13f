"""The files that one shard adds to a result folder."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.formats import canrisk, gedcom, ped
from gnn_er.formats.tables.writer import unguard, write_table
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.pedigree import Pedigree
from gnn_er.runs.run import FINDINGS, INPUT, NEAR_MISS, ORDER, RUN, Run, store_tables

TABLES = ("assignments", "matches", "candidates", "people", "relations", "conflicts")


def shown_table(name: str, kept: Callable[[str], pl.DataFrame]) -> pl.DataFrame:
    """One of TABLES, from the tables that a run keeps."""
    if name == "assignments":
        return kept(ORDER).join(kept("assignments").drop("fingerprint"), "mention", maintain_order="left")
    if name not in ("matches", "candidates"):
        return kept(name)
    pairs = kept("candidates").select("left", "right", "probability", "matched")
    near = pl.col("matched") | (pl.col("probability") >= NEAR_MISS)
    pairs = pairs.filter(near if name == "candidates" else "matched").with_columns(pl.col("probability").round(6))
    return pairs if name == "candidates" else pairs.drop("matched")


def write_shard(run: Run, tree: Pedigree, folder: Path, *, parquet: bool = False, gedcom7: bool = False) -> None:
    """Write a run's tables and trees, and its rows for later commands. `tree` is the pedigree of its family."""

    def write_tables() -> None:
        tables = {name: shown_table(name, run.table) for name in TABLES}
        for name, table in (tables | ({} if run.changes is None else {"changes": run.changes})).items():
            for suffix in [".csv"] + [".parquet"] * parquet:
                write_table(table, folder / (name + suffix))
        store_tables({name: run.table(name) for name in (*INPUT, *FINDINGS)}, folder / RUN)

    with meanwhile(write_tables):
        for name, pieces in gedcom.files(run.reports, run.assignments, run.family, tree, gedcom7):
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("wb") as file:
                file.writelines(pieces)
        ped.write(run.family, tree, folder / "tree.ped")
        canrisk.write(run.reports, run.assignments, run.family, tree, folder)


def read_changes(result: Path) -> pl.DataFrame | None:
    """The one table that `run/` has no copy of. A result with no previous one has none."""
    if not (path := result / "changes.csv").is_file():
        return None
    try:
        return pl.DataFrame([unguard(column) for column in pl.read_csv(path.read_bytes(), infer_schema=False)])
    except (OSError, pl.exceptions.PolarsError) as error:
        raise GnnErError(f"cannot read {path}: {str(error).splitlines()[0]}") from None

"""The tables and trees of a result folder, and how those of several shards are joined."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from gnn_er.formats import canrisk, gedcom, ped
from gnn_er.formats.tables.writer import write_table
from gnn_er.resolve.pedigree import Pedigree
from gnn_er.runs.part import NEAR_MISS
from gnn_er.runs.run import ORDER, Run

TABLES = ("assignments", "matches", "candidates", "people", "relations", "conflicts")

_HEADER_LINES = {".csv": 1, ".bwa": 2, ".ped": 0, ".canrisk": 0}
_FIRST_PERSON, _TRAILER = b"\n0 @I", b"0 TRLR\n"  # of GEDCOM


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


def write_tables(tables: dict[str, pl.DataFrame], folder: Path, parquet: bool = False) -> None:
    for name, table in tables.items():
        for suffix in [".csv"] + [".parquet"] * parquet:
            write_table(table, folder / (name + suffix))


def write_trees(run: Run, tree: Pedigree, folder: Path, gedcom7: bool) -> None:
    for name, pieces in gedcom.files(run.reports, run.assignments, run.family, tree, gedcom7):
        (folder / name).parent.mkdir(exist_ok=True)
        with (folder / name).open("wb") as file:
            file.writelines(pieces)
    ped.write(run.family, tree, folder / "tree.ped")
    canrisk.write(run.reports, run.assignments, run.family, tree, folder)


def append(piece: Path, folder: Path) -> None:
    """Add the rows or records of a text file to the file of that name in `folder`."""
    data, whole = piece.read_bytes(), folder / piece.name
    if not whole.exists():
        whole.write_bytes(data)
        return
    is_gedcom = piece.suffix == ".ged"
    start = data.index(_FIRST_PERSON) + 1 if is_gedcom else 0
    for _ in range(0 if is_gedcom else _HEADER_LINES[piece.suffix]):
        start = data.index(b"\n", start) + 1
    with whole.open("r+b") as file:
        file.seek(whole.stat().st_size - len(_TRAILER) * is_gedcom)
        file.write(memoryview(data)[start:])

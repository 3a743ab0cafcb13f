"""Joining the results of a streamed input's shards into one, as they finish."""

import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial, reduce
from itertools import starmap
from pathlib import Path

import polars as pl

from gnn_er.execution.threads import Mapper, each_batch
from gnn_er.family.structure import HEALTH_CONFLICTS
from gnn_er.formats.tables.writer import EXACT, write_table
from gnn_er.runs import spill_files
from gnn_er.runs.digest import digest
from gnn_er.runs.overview import Overview
from gnn_er.runs.population import shared_records
from gnn_er.runs.run import RUN, read_rows, shard_folders, store_tables
from gnn_er.runs.shard_steps import MatchShard
from gnn_er.runs.tables import TABLES, shown_table

_ROWS_SORTED_AT_ONCE = 200_000  # of the assignments, which are put back in the order of the input
_HEADER_LINES = {".csv": 1, ".bwa": 2, ".ped": 0, ".canrisk": 0, ".ged": 0}  # for each kind of text file
_FIRST_RECORD, _TRAILER = re.compile(rb"\n0 (?:@[IFS]|TRLR)"), b"0 TRLR\n"  # of GEDCOM, after the header's


def match_and_join(shards: Sequence[Path], step: MatchShard, mapper: Mapper, out: Path, parquet: bool) -> Overview:
    """Fill the folder `out`, but for its page and settings."""
    step, scratch = replace(step, name=digest(step)), out / "scratch"
    scratch.mkdir()

    def add(shard: Path, overview: Overview) -> Overview:
        shared_records.spill(shard / step.name, scratch, len(shards))
        for piece in (shard / step.name).iterdir():
            if piece.suffix in _HEADER_LINES and piece.stem != "assignments":
                _append(piece, out)
        kept = shutil.copytree(shard / step.name / RUN, out / RUN / shard.name)
        rows = shown_table("assignments", partial(read_rows, [kept]))
        pieces = spill_files.partition(rows, rows["row"].to_numpy().astype(int) // _ROWS_SORTED_AT_ONCE)
        spill_files.append(pieces, lambda number: scratch / f"{number:09}.spill")
        return overview

    with closing(each_batch(step, shards, mapper)) as overviews:  # so that after an error no thread writes on
        whole = reduce(Overview.joined, starmap(add, zip(shards, overviews, strict=True)))
    for name, records in shared_records.united(scratch):
        _add_to(out / name, records)
    for spilled in sorted(scratch.glob("*.spill")):
        write_table(_in_order(spilled), scratch / "assignments.csv")
        _append(scratch / "assignments.csv", out)
    if whole.counts["health_conflicts"]:  # which come before those of any shard's other conflicts
        (out / "conflicts.csv").unlink()
        for table in _pieces("conflicts", shard_folders(out, len(shards)), scratch):
            write_table(table, scratch / "conflicts.csv")
            _append(scratch / "conflicts.csv", out)
    for name in TABLES:
        has_guarded_ids = any((shard / step.name / (name + EXACT)).exists() for shard in shards)
        for suffix in [".parquet"] * parquet + [EXACT] * has_guarded_ids:
            _join_as_parquet(name, shard_folders(out, len(shards)), scratch, out / (name + suffix))
    shutil.rmtree(scratch)
    return whole


def _in_order(spilled: Path) -> pl.DataFrame:
    return spill_files.read(spilled).sort("row").drop("row")


def _append(piece: Path, folder: Path) -> None:
    """Add the rows or records of a text file to the file of that name in `folder`."""
    data, whole = piece.read_bytes(), folder / piece.name
    if not whole.exists():
        whole.write_bytes(data)
        return
    found = _FIRST_RECORD.search(data) if piece.suffix == ".ged" else None
    start = found.start() + 1 if found else 0
    for _ in range(_HEADER_LINES[piece.suffix]):
        start = data.index(b"\n", start) + 1
    _add_to(whole, memoryview(data)[start : len(data) - len(_TRAILER) * bool(found)])


def _add_to(path: Path, data: bytes | memoryview) -> None:
    """Write at the end of a file, or before the trailer of a GEDCOM file."""
    trailer = _TRAILER * (path.suffix == ".ged")
    with path.open("r+b") as file:
        file.seek(path.stat().st_size - len(trailer))
        file.writelines([data, trailer])


def _pieces(name: str, shards: Sequence[Path], scratch: Path) -> Iterable[pl.DataFrame]:
    """A whole table in its order, a little at a time."""
    if name == "assignments":
        return map(_in_order, sorted(scratch.glob("*.spill")))
    of_health = pl.col("conflict").is_in(HEALTH_CONFLICTS)
    passes = (of_health, ~of_health) if name == "conflicts" else (pl.lit(True),)
    return (shown_table(name, partial(read_rows, [shard])).filter(kept) for kept in passes for shard in shards)


def _join_as_parquet(name: str, shards: Sequence[Path], scratch: Path, path: Path) -> None:
    pieces = []
    for number, table in enumerate(_pieces(name, shards, scratch)):
        store_tables({str(number): table}, scratch)
        pieces.append(scratch / f"{number}.parquet")
    pl.scan_parquet(pieces, glob=False, hive_partitioning=False).sink_parquet(path)

"""A run that never holds its input: the shards are read, then matched, and their files are joined as they finish."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from gnn_er import __version__
from gnn_er.execution.progress import progress
from gnn_er.execution.threads import Mapper
from gnn_er.formats import piles
from gnn_er.formats.folder import MANIFEST, read_manifest
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.read import warn_of
from gnn_er.formats.shards import PILES, Table, deal
from gnn_er.formats.tables.writer import EXACT, read_parquet
from gnn_er.heap import return_freed_memory
from gnn_er.records.errors import gist, warn
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.runs.digest import digest
from gnn_er.runs.files import TABLES, append, shown_table, write_tables
from gnn_er.runs.overview import Overview
from gnn_er.runs.run import FINDINGS, INPUT, ORDER, rows_where, shard_folder, store_tables
from gnn_er.runs.shard import DOUBTFUL, PLACED, MatchShard, ReadShard

_ROWS_IN_A_PILE = 200_000  # of assignments, which are put back in the order of the input a pile at a time


@dataclass(frozen=True)
class Shards:
    """A large input that has been read and checked."""

    folders: Sequence[Path]
    sample: Reports  # enough of the mentions to give the estimates of them all

    def mentions_named(self, ids: pl.Series) -> pl.DataFrame:
        folders = self.folders if len(ids) else self.folders[:1]
        return rows_where(folders, "mentions", pl.col("mention").is_in(ids.implode()))


@contextmanager
def read_shards(tables: Sequence[Table], options: ReadOptions, mapper: Mapper, within: Path) -> Iterator[Shards]:
    """Afterwards only finished results remain in the folder `within`, from which a run on the same files resumes."""
    stamps = tuple((table.path.resolve(), table.path.stat().st_size, table.path.stat().st_mtime_ns) for table in tables)
    folder = within / digest((stamps, options))
    try:
        folders, tables = deal(tables, options, folder)
        return_freed_memory()
        yield Shards(folders, _read(ReadShard(tables, options), folders, mapper))
    finally:
        for file in filter(Path.is_file, list(folder.glob("*/*"))):
            file.unlink()
        for empty in (*folder.glob("*"), folder, within):
            with suppress(OSError):
                empty.rmdir()


def _read(step: ReadShard, folders: Sequence[Path], mapper: Mapper) -> Reports:
    """Read every shard and give the warnings of all. Returns the sample."""
    whole = None
    with progress("reading", len(folders)) as advance, _stopped(mapper(step, folders)) as results:
        for folder, found in zip(folders, results, strict=True):
            whole = whole.joined(found) if whole else found
            for pile in folder.glob(PILES):
                pile.unlink()
            advance()
    assert whole is not None
    for message in whole.warnings.values():
        warn(message)
    warn_of(sorted(whole.doubts, key=lambda doubt: (doubt.rows.file, doubt.rows.labels[0])))
    # The estimates also ask whether a column has any value, and some methods whether there is any relation.
    chosen = pl.col("family").is_in(whole.sizes["family"].implode(), nulls_equal=True)
    filled = (pl.col(CARRIED + name).is_not_null() for name in whole.reports.carried)
    wanted = pl.any_horizontal(chosen, *(one & one.is_first_distinct() for one in filled))
    relations = rows_where(folders, "kin", pl.int_range(pl.len()) == 0)
    return replace(whole.reports, mentions=rows_where(folders, "mentions", wanted), relations=relations)


def match_shards(shards: Shards, step: MatchShard, mapper: Mapper, out: Path, parquet: bool, keep: bool) -> Overview:
    """Fill the folder `out`, but for its page and settings. With `keep`, finished shards stay for a rerun."""
    step = replace(step, name=digest((__version__, step)))
    unfinished = {folder: None for folder in shards.folders if not (folder / step.name / MANIFEST).exists()}
    scratch, whole, exact, said = out / "scratch", None, set[str](), set[str]()
    scratch.mkdir()
    return_freed_memory()
    with progress("matching", len(shards.folders)) as advance, _stopped(mapper(step, unfinished)) as results:
        for number, folder in enumerate(shards.folders):
            if folder in unfinished:
                next(results)
            done, kept = folder / step.name, shard_folder(out, number)
            manifest = read_manifest(done, "part")
            for message in manifest["warnings"]:
                if gist(message) not in said:
                    said.add(gist(message))
                    warn(message)
            overview = Overview(manifest["counts"], manifest["example"], read_parquet(done / f"{DOUBTFUL}.parquet"))
            whole = whole.joined(overview) if whole else overview
            placed = read_parquet(done / f"{PLACED}.parquet")
            pieces = piles.cut(placed, placed["row"].to_numpy() // _ROWS_IN_A_PILE)
            piles.deal(pieces, lambda pile: scratch / f"{pile:09}.pile")
            exact |= _append_all(done, out)
            kept.mkdir(parents=True)
            for name in (*INPUT, ORDER):
                shutil.move(folder / f"{name}.parquet", kept)
            for name in FINDINGS:
                (shutil.copy if keep else shutil.move)(done / f"{name}.parquet", kept)
            if not keep:
                shutil.rmtree(done)
            advance()
    for pile in sorted(scratch.glob("*.pile")):
        write_tables({"assignments": _in_order(pile)}, scratch / pile.stem)
        exact |= _append_all(scratch / pile.stem, out)
    for name in TABLES:
        if suffixes := [".parquet"] * parquet + [EXACT] * (name + EXACT in exact):
            _join_as_parquet(name, [out / (name + suffix) for suffix in suffixes], len(shards.folders), scratch)
    shutil.rmtree(scratch)
    assert whole is not None
    return whole


@contextmanager
def _stopped(results: Iterable) -> Iterator[Iterator]:
    """After an error, wait for the workers that are still writing, before their folders are removed."""
    try:
        yield iter(results)
    finally:
        getattr(results, "close", lambda: None)()


def _in_order(pile: Path) -> pl.DataFrame:
    return piles.gathered(pile).sort("row").drop("row")


def _append_all(pieces: Path, out: Path) -> set[str]:
    """Append a folder's text files. Returns the names of its tables with exact ids."""
    for piece in pieces.iterdir():
        if piece.suffix != ".parquet" and piece.name != MANIFEST:
            append(piece, out)
    return {piece.name for piece in pieces.glob(f"*{EXACT}")}


def _join_as_parquet(name: str, paths: Sequence[Path], shards: int, scratch: Path) -> None:
    def of_shard(number: int) -> pl.DataFrame:
        return shown_table(name, lambda kept: read_parquet(shard_folder(scratch.parent, number) / f"{kept}.parquet"))

    tables = map(_in_order, sorted(scratch.glob("*.pile"))) if name == "assignments" else map(of_shard, range(shards))
    pieces = []
    for number, table in enumerate(tables):
        store_tables({str(number): table}, scratch)
        pieces.append(scratch / f"{number}.parquet")
    for path in paths:
        pl.scan_parquet(pieces, glob=False, hive_partitioning=False).sink_parquet(path)

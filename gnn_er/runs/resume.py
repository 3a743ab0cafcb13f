"""Keeping each finished part of a run, under a hash of all that it depends on, so that an interrupted run resumes."""

import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gnn_er import __version__
from gnn_er.execution.processes import call_with_warnings, reissue_warnings
from gnn_er.execution.threads import Mapper
from gnn_er.formats.folder import MANIFEST, new_folder, read_manifest, reserved
from gnn_er.formats.swap import hidden_beside
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.matching.scoring import ScoringTask
from gnn_er.model.engine import Scores
from gnn_er.runs.digest import digest
from gnn_er.runs.job import Job, MatchedBatch
from gnn_er.runs.overview import Overview
from gnn_er.runs.population.merging import MergePart
from gnn_er.runs.population.neighbours import Chosen, Search
from gnn_er.runs.population.people import MatchPart, PartLinks
from gnn_er.runs.run import store_tables
from gnn_er.runs.shard_steps import MatchShard

_KEPT = {  # work that is worth keeping, and its value
    Job: MatchedBatch, ScoringTask: Scores, MatchShard: Overview,
    Search: Chosen, MatchPart: PartLinks, MergePart: Overview
}  # fmt: skip


@contextmanager
def parts_folder(out: str | Path) -> Iterator[Path]:
    """Reserve a result folder, and give the place for its shards and parts. That stays only if a rerun could use it."""
    with reserved(out, "result"):
        parts = hidden_beside(out, "parts")
        parts.mkdir(0o700, exist_ok=True)  # private, as the result folder may be
        try:
            yield parts
        except BaseException:
            if not any(parts.glob(f"*/{MANIFEST}")):
                shutil.rmtree(parts, ignore_errors=True)
            raise
        shutil.rmtree(parts, ignore_errors=True)


def resumable(mapper: Mapper, parts: Path, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """`mapper(work, items)`, which keeps each value in the folder `parts`, and skips the items that it finds there."""
    if type(work) not in _KEPT:
        yield from mapper(work, items)
        return
    key, waiting = digest((__version__, work)), deque[tuple[Path, bool]]()  # each item's folder, and whether it is done

    def unfinished() -> Iterator[Any]:
        for item in items:
            folder = parts / digest((key, item))
            waiting.append((folder, is_done := (folder / MANIFEST).exists()))
            if not is_done:
                yield item

    def finished_earlier() -> Iterator[Any]:
        while waiting and waiting[0][1]:
            yield reissue_warnings(_load(_KEPT[type(work)], waiting.popleft()[0]))

    for value, warnings in mapper(partial(call_with_warnings, work), unfinished()):
        yield from finished_earlier()
        _store(value, warnings, waiting.popleft()[0])
        yield reissue_warnings((value, warnings))
    yield from finished_earlier()


def _store(value: Any, warnings: list[str], folder: Path) -> None:
    """Tables and arrays are stored as Parquet, and the other fields in the manifest."""
    fields = value._asdict()
    tables = {name: pl.DataFrame(one) for name, one in fields.items() if isinstance(one, pl.DataFrame | np.ndarray)}
    others = {name: one for name, one in fields.items() if name not in tables}
    with new_folder(folder, "part", {"warnings": warnings, "fields": others}) as scratch:
        store_tables(tables, scratch)


def _load(kind: type, folder: Path) -> tuple[Any, list[str]]:
    manifest = read_manifest(folder, "part")
    tables = {Path(name).stem: read_parquet(folder / name) for name in manifest["files"]}
    values = {name: table.to_series().to_numpy() if kind is Scores else table for name, table in tables.items()}
    return kind(**values, **manifest["fields"]), manifest["warnings"]

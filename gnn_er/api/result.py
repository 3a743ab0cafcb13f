"""What a prediction found, in memory and as a folder."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from gnn_er.api.options import Data
from gnn_er.execution.threads import meanwhile
from gnn_er.formats.folder import read_manifest
from gnn_er.records.errors import GnnErError
from gnn_er.review.page import page
from gnn_er.runs.base import additions
from gnn_er.runs.files import read_changes, write_overlaps, write_shard
from gnn_er.runs.folder import PAGE, new_result
from gnn_er.runs.run import OVERLAPS, Run, StoredRun, load_run, store_settings
from gnn_er.runs.tables import ROWS, VIEWS, shown_table


@dataclass(frozen=True, repr=False)
class Result:
    """The tables are polars frames, as `docs/output.md` describes them. A streamed run's are loaded on first use."""

    _run: Run | StoredRun

    @property
    def changes(self) -> pl.DataFrame | None:
        """The merges and splits since the previous result, if there was one."""
        return self._run.changes

    @property
    def reused(self) -> int:
        """How many mentions kept the previous result's scores."""
        return self._run.reused

    @cached_property
    def assignments(self) -> pl.DataFrame:
        """mention, person: one row for each mention, in the order of the input."""
        return shown_table("assignments", self._run.table)

    @cached_property
    def matches(self) -> pl.DataFrame:
        """left, right, probability: the scored pairs that are one person."""
        return shown_table("matches", self._run.table)

    @cached_property
    def candidates(self) -> pl.DataFrame:
        """left, right, probability, matched, reason, relatives: the matches, near misses and refused pairs."""
        return shown_table("candidates", self._run.table)

    @cached_property
    def people(self) -> pl.DataFrame:
        return self._run.table("people")

    @cached_property
    def relations(self) -> pl.DataFrame:
        return self._run.table("relations")

    @cached_property
    def conflicts(self) -> pl.DataFrame:
        return shown_table("conflicts", self._run.table)

    def table(self, name: str, *, base: str | None = None) -> pl.DataFrame:
        """Any table of `docs/tables.md` by its name, such as "events", "couples" or "mentions".

        `base` is the source that the table "additions" compares the others with.
        """
        if name not in ROWS:
            raise GnnErError(f"a result has no table {name!r}; it has {', '.join(ROWS)}")
        if base is not None:
            if name != "additions":
                raise GnnErError(f"only the table 'additions' takes a base, and not {name!r}")
            return additions(open_run(self), base)
        if name == OVERLAPS and (overlaps := self._run.overlaps) is not None:
            return overlaps
        return VIEWS[name](open_run(self)) if name in VIEWS else shown_table(name, self._run.table)

    def write(self, out: str | Path, *, parquet: bool = False, gedcom7: bool = False) -> None:
        """Write the result folder, whole or not at all.

        With `parquet`, each table is also written as Parquet, and with `gedcom7` the tree also in GEDCOM 7.
        """
        write_result(open_run(self).with_facts(), out, parquet, gedcom7)

    def __repr__(self) -> str:
        return f"<gnn-er result: {self._run.counts['mentions']:,} mentions of {self._run.counts['people']:,} people>"


def write_result(run: Run, out: str | Path, parquet: bool, gedcom7: bool, inputs: Data = ()) -> None:
    tree, manifest = run.pedigree, dict[str, object](reused=run.reused)
    with (
        new_result(out, manifest, inputs) as folder,
        meanwhile(lambda: (folder / PAGE).write_bytes(page(run, tree=tree))),
    ):
        write_shard(run, tree, folder, parquet=parquet, gedcom7=gedcom7)
        if run.overlaps is not None:
            write_overlaps(run.overlaps, folder, parquet)
        manifest |= store_settings(run, run.reports, folder)


def open_result(folder: str | Path) -> Result:
    """Open a folder that `predict` wrote, in this or an earlier gnn-er."""
    manifest = read_manifest(folder, "result")
    if manifest.get("shards"):
        return Result(StoredRun(Path(folder)))
    return Result(replace(load_run(folder), changes=read_changes(Path(folder)), reused=manifest.get("reused", 0)))


def open_run(result: str | Path | Result, about: Collection[str] | None = None) -> Run:
    """With `about`, a streamed run is loaded only for the shards of these mentions."""
    if not isinstance(result, Result):
        return load_run(result, about)
    return load_run(result._run.folder, about) if isinstance(result._run, StoredRun) else result._run

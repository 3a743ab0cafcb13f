"""What a prediction found, in memory and as a folder."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.formats.folder import new_folder
from gnn_er.resolve.pedigree import pedigree
from gnn_er.review.page import page
from gnn_er.runs.files import TABLES, shown_table, write_tables, write_trees
from gnn_er.runs.run import Run, StoredRun, load_run, store_run


@dataclass(frozen=True, repr=False)
class Result:
    """The tables are polars frames, as `docs/output.md` describes them. A streamed run's are loaded on first use."""

    _run: Run | StoredRun
    changes: pl.DataFrame | None = None  # merges and splits since the previous result, if there was one
    reused: int = 0  # how many mentions kept the previous result's scores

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
        """left, right, probability, matched: the matches and the near misses."""
        return shown_table("candidates", self._run.table)

    @cached_property
    def people(self) -> pl.DataFrame:
        return self._run.table("people")

    @cached_property
    def relations(self) -> pl.DataFrame:
        return self._run.table("relations")

    @cached_property
    def conflicts(self) -> pl.DataFrame:
        return self._run.table("conflicts")

    def write(self, out: str | Path, *, parquet: bool = False, gedcom7: bool = False) -> None:
        """Write the result folder, whole or not at all.

        With `parquet`, each table is also written as Parquet, and with `gedcom7` the tree also in GEDCOM 7.
        """
        run, manifest = open_run(self), dict[str, object]()
        tables = {name: getattr(self, name) for name in [*TABLES] + ["changes"] * (self.changes is not None)}
        with (
            new_folder(out, "result", manifest) as folder,
            meanwhile(lambda: write_tables(tables, folder, parquet), lambda: manifest.update(store_run(run, folder))),
        ):
            tree = pedigree(run.family)
            with meanwhile(lambda: (folder / "review.html").write_bytes(page(run, tree=tree))):
                write_trees(run, tree, folder, gedcom7)

    def __repr__(self) -> str:
        counts = counts_of(self)
        return f"<gnn-er result: {counts['mentions']:,} mentions of {counts['people']:,} people>"


def counts_of(result: Result) -> dict[str, int]:
    """How many mentions, people and conflicts, without loading any."""
    if isinstance(run := result._run, StoredRun):
        return run.counts
    return {"mentions": run.assignments.height, "people": result.people.height, "conflicts": result.conflicts.height}


def open_run(result: str | Path | Result, about: Collection[str] | None = None) -> Run:
    """With `about`, a streamed run is loaded only for the families of these mentions."""
    if not isinstance(result, Result):
        return load_run(result, about)
    return result._run.load(about) if isinstance(result._run, StoredRun) else result._run

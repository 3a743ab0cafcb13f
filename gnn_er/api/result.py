"""What a prediction found, in memory and as a folder."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from gnn_er.formats import canrisk, gedcom, ped
from gnn_er.formats.folder import new_folder
from gnn_er.formats.tables.writer import write_table
from gnn_er.resolve.pedigree import pedigree
from gnn_er.review.page import page
from gnn_er.runs.part import NEAR_MISS
from gnn_er.runs.run import Run, load_run, store_run


@dataclass(frozen=True, repr=False)
class Result:
    """The tables are polars frames, as `docs/output.md` describes them."""

    _run: Run
    changes: pl.DataFrame | None = None  # merges and splits since the previous result, if there was one
    reused: int = 0  # how many mentions kept the previous result's scores

    @cached_property
    def assignments(self) -> pl.DataFrame:
        """mention, person: one row for each mention, in the order of the input."""
        run = self._run
        return run.reports.mentions.select("mention").join(
            run.assignments.drop("fingerprint"), "mention", maintain_order="left"
        )

    @cached_property
    def matches(self) -> pl.DataFrame:
        """left, right, probability: the scored pairs that are one person."""
        return self.candidates.filter("matched").select("left", "right", "probability")

    @cached_property
    def candidates(self) -> pl.DataFrame:
        """left, right, probability, matched: the matches and the near misses."""
        near = pl.col("matched") | (pl.col("probability") >= NEAR_MISS)
        return self._run.candidates.filter(near).select("left", "right", pl.col("probability").round(6), "matched")

    @property
    def people(self) -> pl.DataFrame:
        return self._run.family.people

    @property
    def relations(self) -> pl.DataFrame:
        return self._run.family.relations

    @property
    def conflicts(self) -> pl.DataFrame:
        return self._run.family.conflicts

    def write(self, out: str | Path, *, parquet: bool = False, gedcom7: bool = False) -> None:
        """Write the result folder, whole or not at all.

        With `parquet`, each table is also written as Parquet, and with `gedcom7` the tree also in GEDCOM 7.
        """
        run, manifest = self._run, dict[str, object]()
        names = ["assignments", "matches", "candidates", "people", "relations", "conflicts"]
        with new_folder(out, "result", manifest) as folder:
            for name in names + ["changes"] * (self.changes is not None):
                for suffix in [".csv"] + [".parquet"] * parquet:
                    write_table(getattr(self, name), folder / (name + suffix))
            tree = pedigree(run.family)
            for name, pieces in gedcom.files(run.reports, run.assignments, run.family, tree, gedcom7):
                (folder / name).parent.mkdir(exist_ok=True)
                with (folder / name).open("wb") as file:
                    file.writelines(pieces)
            ped.write(run.family, tree, folder / "tree.ped")
            canrisk.write(run.reports, run.assignments, run.family, tree, folder)
            (folder / "review.html").write_bytes(page(run, tree=tree))
            manifest |= store_run(run, folder)

    def __repr__(self) -> str:
        return f"<gnn-er result: {self._run.assignments.height:,} mentions of {self.people.height:,} people>"


def open_run(result: str | Path | Result) -> Run:
    return result._run if isinstance(result, Result) else load_run(result)

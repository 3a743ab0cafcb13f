"""Merging and writing one part of a population, once its people are known.

The part has every report that mentions one of its own people. It writes those people alone, with their links to guests.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.execution.heap import return_freed_memory
from gnn_er.family.merge import merge
from gnn_er.family.pedigree import Pedigree, joined
from gnn_er.formats import canrisk, gedcom, ped
from gnn_er.formats.folder import new_folder
from gnn_er.graph.arrays import Mask
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.kin import normalise
from gnn_er.records.reports import ENDS_IN_ORDER, REPORT
from gnn_er.runs import spill_files
from gnn_er.runs.files import write_tables
from gnn_er.runs.job import listed_kin
from gnn_er.runs.overview import Overview, overview_of
from gnn_er.runs.population import shared_records
from gnn_er.runs.population.parts import NUMBER, OWN, ROW, input_of_part
from gnn_er.runs.run import ORDER, RUN, Run, store_tables
from gnn_er.runs.shard_steps import MatchShard, label_of

FOUND, SHARED, LINEAGE = "person_id", "shared", "lineage"
"""Further columns of the mentions: their person's id; a number for one whom several parts see, or -1; and one that all
share whom a chain of reports connects."""

CANDIDATES = "candidates.spill"


@dataclass(frozen=True)
class MergePart(MatchShard):
    def __call__(self, shard: Path) -> Overview:
        given = input_of_part(self.reports, shard)
        added, batch = (NUMBER, OWN, ROW, FOUND, SHARED, LINEAGE), one_batch(given)
        rows, reports = batch.mentions, replace(given, mentions=batch.mentions.drop(added))
        family, tree = merge(reports, rows[FOUND], listed_kin(normalise(batch)), None, self.settings.decisions)
        assignments = rows.select("mention", person=FOUND, fingerprint=pl.lit(0, pl.Int64))
        seen = Run.of(self.settings, reports, assignments, _candidates(shard), family)

        own = given.mentions.filter(OWN)
        people = family.people.select("person").join(
            rows.unique(FOUND), left_on="person", right_on=FOUND, maintain_order="left"
        )
        run = _only(seen, own.drop(added), people.filter(OWN)["person"])
        with new_folder(shard / self.name, "part") as folder:
            write_tables(run, folder)
            store_tables({ORDER: own.select("mention", ROW)}, folder / RUN)
            self._write_trees(seen, people, joined([tree], label_of(shard)), folder)
        overview = overview_of(run)
        overview.counts["reports"] = int(rows.unique(REPORT, keep="first")[OWN].sum())  # one part counts each
        return_freed_memory()
        return overview

    def _write_trees(self, seen: Run, people: pl.DataFrame, tree: Pedigree, folder: Path) -> None:
        """`people` has a mention of each person of the family."""
        extra = tree.people.height - people.height
        kept = _with_placeholders(tree, np.pad(people[OWN].to_numpy(), (0, extra)))
        shared = people[SHARED].replace(-1, None).extend_constant(None, extra)

        lines = ped.ped_table(seen.reports, seen.assignments, seen.family, tree)
        if not seen.family.people["family"].count():  # a line of descent that leaves the part needs one id in all
            lineage = people[LINEAGE].extend_constant(None, extra).set(shared.is_null(), None)
            named = pl.format("pedigree{}", pl.col(LINEAGE).min().over("family"))
            lines = lines.with_columns(lineage).with_columns(family=named.fill_null(pl.col("family"))).drop(LINEAGE)
        ped.write_rows(lines.filter(kept).sort("family", maintain_order=True), folder / "tree.ped")
        canrisk.write(seen.reports, seen.assignments, seen.family, tree, folder)

        cut = replace(_without_others_parents(tree, kept), shared=shared)
        for name, pieces in gedcom.files(None, seen.assignments, seen.family, cut, self.gedcom7):
            (folder / name).write_bytes(b"".join(pieces))
            shared_records.set_aside(folder / name, people.filter(~pl.col(OWN))[SHARED])


def _candidates(part: Path) -> pl.DataFrame:
    """Each pair once. Of two parts' rows for it, the one that agrees with the people stands, or else the less sure."""
    pairs = spill_files.read(part / CANDIDATES).with_columns(overruled=pl.col("matched") != pl.col("same"))
    pairs = pairs.sort("left", "right", "overruled", "probability")
    pairs = pairs.filter(pl.struct(end.alias(name) for name, end in ENDS_IN_ORDER.items()).is_first_distinct())
    unless_overruled = pl.when(~pl.col("overruled")).then(pl.col("reason", "relatives"))
    return pairs.with_columns(unless_overruled, matched="same").drop("same", "overruled")


def _only(run: Run, mentions: pl.DataFrame, people: pl.Series) -> Run:
    """These mentions and their people, with the relations that lead from them to anyone."""
    is_own, is_listed = pl.col("person").is_in(people.implode()), pl.col("mention").is_in(mentions["mention"].implode())
    family = replace(run.family, **{name: table.filter(is_own) for name, table in vars(run.family).items()})
    reports = replace(run.reports, mentions=mentions, relations=run.reports.relations.filter(is_listed))
    return replace(run, reports=reports, assignments=run.assignments.filter(is_own), family=family)


def _with_placeholders(tree: Pedigree, own: Mask) -> Mask:
    """The part's own people, and the placeholders that stand directly above them."""
    kept, is_placeholder, reached = own.copy(), tree.people["placeholder"].to_numpy(), np.flatnonzero(own)
    while len(reached):
        above = tree.people[reached].select("father", "mother").drop_nulls().to_numpy().ravel()
        reached = above[is_placeholder[above] & ~kept[above]]
        kept[reached] = True
    return kept


def _without_others_parents(tree: Pedigree, kept: Mask) -> Pedigree:
    """Only the part that owns someone has all their reports, and may say who their parents are."""
    is_shown = kept | ~tree.people["placeholder"].to_numpy()
    one, other = (tree.couples[end].to_numpy() for end in ("one", "other"))
    return replace(
        tree,
        people=tree.people.with_columns(pl.when(pl.Series(kept)).then(pl.col("father", "mother"))),
        couples=tree.couples.filter(is_shown[one] & is_shown[other]),
        adoptions=tree.adoptions.filter(kept[tree.adoptions["child"].to_numpy()]),
    )

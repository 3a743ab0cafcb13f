"""An earlier result: the people and scores that it lends to a later run, and its people's ids."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, Mask
from gnn_er.graph.batches import Batch
from gnn_er.graph.pair_graph import PairGraph
from gnn_er.matching.method import Matched
from gnn_er.model.card import logit_of
from gnn_er.model.engine import DECIDED, Scores
from gnn_er.resolve.assign import accept_pairs
from gnn_er.resolve.reasons import Reason

_TINY = 1e-12  # keeps the log-odds finite


@dataclass(frozen=True)
class Previous:
    """What an earlier run found of the mentions that are still there."""

    assignments: pl.DataFrame  # mention, person, fingerprint, is_least: true for one mention of each person
    candidates: pl.DataFrame
    taken: pl.Series  # every id of that run
    scores_hold: bool = False  # whether only the threshold has changed

    @staticmethod
    def of(assignments: pl.DataFrame, candidates: pl.DataFrame, present: pl.Series) -> "Previous":
        staying = assignments.filter(pl.col("mention").is_in(present.implode()))
        is_least = pl.col("mention") == pl.col("mention").min().over("person")
        return Previous(staying.with_columns(is_least=is_least), candidates, assignments["person"].unique())

    def _assignments_of(self, batch: Batch) -> pl.DataFrame:
        return batch.mentions.select("mention").join(self.assignments, "mention", "left", maintain_order="left")

    def changed(self, batch: Batch, fingerprint: Index) -> Mask:
        """Which mentions are new, or had another fingerprint."""
        return self._assignments_of(batch)["fingerprint"].ne_missing(pl.Series(fingerprint)).to_numpy()

    def scores(self, batch: Batch, graph: PairGraph, threshold: float) -> Scores:
        """The stored scores of a graph's pairs, assigned anew. A pair that was too unlikely to keep has no chance."""
        ids = batch.mentions["mention"]
        pairs = pl.DataFrame({"left": ids[graph.left], "right": ids[graph.right]})
        stored = pairs.join(self.candidates, ["left", "right"], "left", maintain_order="left")
        # A match that had no grounds is stored with a probability of 0, and is refused again.
        probability = pl.when(pl.col("reason") == Reason.NO_GROUNDS.value).then(1).otherwise("probability")
        both = stored.select(probability.alias("refined"), "unrefined").fill_null(0).to_numpy().T.clip(_TINY, 1 - _TINY)
        logit, unrefined = (np.log(both) - np.log1p(-both)).astype(np.float32)
        logit = np.where(graph.decided == 0, logit, DECIDED * graph.decided)
        return Scores(logit, unrefined, accept_pairs(graph.source, graph.left, graph.right, logit, logit_of(threshold)))

    def fill_unchanged(
        self, batch: Batch, changed: Mask, matched: Matched, candidates: pl.DataFrame
    ) -> tuple[Index, pl.DataFrame]:
        """Each mention's person and the table of candidates, with the earlier ones wherever nothing has changed."""
        person = len(batch) + self._assignments_of(batch)["person"].rank("dense").fill_null(0).to_numpy().astype(
            np.int64
        )
        person[changed] = matched.person[changed] if len(matched.person) == len(batch) else matched.person
        unchanged = pl.col("left").is_in(batch.mentions["mention"].filter(~changed).implode())
        earlier = self.candidates.filter(unchanged).select(
            pl.col(name) if name in self.candidates else pl.lit(np.nan).alias(name) for name in candidates.columns
        )
        return person, pl.concat([candidates.filter(~unchanged), earlier], how="vertical_relaxed")

    def ids(self, batch: Batch, default: pl.Series) -> pl.Series:
        """An earlier id goes to the person with most of its mentions, and a new person gets one never used before."""
        mentions = self._assignments_of(batch).with_columns(now=default).filter(pl.col("is_least").any().over("person"))
        overlaps = (
            mentions.group_by("now", "person").len().sort("len", "person", "now", descending=[True, False, False])
        )
        renamed: dict[str, str] = {}
        given = set()
        for now, before, _ in overlaps.iter_rows():
            if now not in renamed and before not in given:
                renamed[now] = before
                given.add(before)
        for now in set(default.filter(default.is_in(self.taken.implode()))) - renamed.keys():
            renamed[now] = next(
                id_ for k in range(2, len(self.taken) + 3) if (id_ := f"p{k}{now[1:]}") not in self.taken
            )
        return default.replace(renamed)

    def changes(self, assignments: pl.DataFrame) -> pl.DataFrame:
        """A row for each earlier person and each present one that a merge or a split connects."""
        both = assignments.select("mention", "person").join(self.assignments.select("mention", was="person"), "mention")
        links = both.group_by("person", "was").agg(mentions=pl.col("mention").sort().str.join("; "))
        kinds = (
            links.filter(pl.len().over(side) > 1).select(pl.lit(change).alias("change"), pl.all())
            for change, side in (("merged", "person"), ("split", "was"))
        )
        return pl.concat(kinds).sort("change", "person", "was")

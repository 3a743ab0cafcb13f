"""The little that is said of a run as a whole. That of a large run is added up from its shards."""

from typing import NamedTuple

import polars as pl

from gnn_er.matching.effects import LEAST_DOUBT
from gnn_er.records.reports import REPORT
from gnn_er.runs.run import Run
from gnn_er.runs.spill_files import detached

_MOST_PAIRS = 5_000  # ten for each question of the review page, since many ask the same one


class Overview(NamedTuple):
    counts: dict[str, int]  # of mentions, reports, people, conflicts, unplaced people and uncertain statements
    example: str  # the id of the first family, or person
    doubtful: pl.DataFrame  # the candidates that are likeliest to be wrong

    def joined(self, later: "Overview") -> "Overview":
        counts = {name: count + later.counts[name] for name, count in self.counts.items()}
        return Overview(counts, self.example, _most_doubtful(pl.concat([self.doubtful, later.doubtful])))


def overview_of(run: Run) -> Overview:
    mentions = run.reports.mentions
    counts = {"mentions": mentions.height, "reports": mentions.select(REPORT).n_unique()} | run.counts
    example = run.family.people.select(pl.coalesce("family", "person").first()).item()
    return Overview(counts, example, _most_doubtful(run.candidates.select("left", "right", "probability", "matched")))


def _most_doubtful(candidates: pl.DataFrame) -> pl.DataFrame:
    doubt = (pl.col("probability") - pl.col("matched")).abs()
    return detached(candidates.filter(doubt >= LEAST_DOUBT).bottom_k(_MOST_PAIRS, by=[-doubt, "left", "right"]))

"""The path from reports to people. `docs/model.md` describes each stage."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gnn_er.graph.arrays import NO_PAIRS, Index
from gnn_er.graph.batches import Batch, Mapper
from gnn_er.graph.candidates import candidates
from gnn_er.graph.pair_graph import PairGraph, pair_graph
from gnn_er.graph.profiles import profile
from gnn_er.graph.screen import apply_screen
from gnn_er.matching.method import Matched
from gnn_er.matching.scoring import Scorer
from gnn_er.model.card import Card
from gnn_er.model.engine import Scores
from gnn_er.records.reports import Reports
from gnn_er.resolve.assign import join_people
from gnn_er.resolve.known import decisions_in


def match(
    batch: Batch,
    decisions: pl.DataFrame | None,
    card: Card,
    score: Callable[[PairGraph], Scores],
    extra: Index = NO_PAIRS,
) -> Matched:
    """Work out who is who in a batch, with the model that `card` describes and `score` runs.

    `extra` holds the keys of pairs to score even if blocking or the screen would drop them.
    """
    known = decisions_in(batch, decisions)
    profiles = profile(batch)  # kinship, names and dates
    proposed = candidates(profiles, card.layout.columns)
    screened = apply_screen(card.screen, profiles, card.layout.columns, *proposed, keep=np.append(known.pairs, extra))
    graph = pair_graph(profiles, card.layout, screened, known.verdict)
    scores = score(graph)  # encoder, scorer, refinement and 1:1 assignment
    person = join_people(batch.source, graph.left[scores.accepted], graph.right[scores.accepted], known)
    return Matched.by_network(profiles, proposed, graph, scores, person)


@dataclass(frozen=True)
class NetworkMethod:
    """A model on a back end, as a `Method`."""

    card: Card
    score: Scorer
    settings_key: str = ""  # differs whenever the model or a setting does, so that no stale score is reused

    @property
    def threshold(self) -> float:
        return self.score.threshold

    def check(self, reports: Reports) -> None:
        has_pairs = reports.mentions.select("family", "source").n_unique() > reports.mentions["family"].n_unique()
        if has_pairs:
            self.card.check(reports)

    def spread_by(self, mapper: Mapper) -> "NetworkMethod":
        return replace(self, score=replace(self.score, mapper=mapper))

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        return match(batch, decisions, self.card, self.score)

"""The path from reports to people. `docs/model.md` describes each stage."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.graph.arrays import NO_PAIRS, Index
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.blocking import load_search
from gnn_er.graph.candidates.full_comparison import compare
from gnn_er.graph.candidates.pairs import candidates, is_blocked
from gnn_er.graph.candidates.screen import apply_screen
from gnn_er.graph.mentions.mistyped_years import allow_for_slips
from gnn_er.graph.mentions.profiles import profile
from gnn_er.graph.pair_graph import PairGraph, pair_graph
from gnn_er.matching.method import Matched, Workings
from gnn_er.matching.scoring import Scorer
from gnn_er.model.card import Card
from gnn_er.model.engine import Scores
from gnn_er.records.reports import Reports
from gnn_er.resolve.constraints import constraints_of
from gnn_er.resolve.identifiers import known_in
from gnn_er.resolve.people import people_from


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
    known = known_in(batch, decisions)  # from reviewers and identifiers
    with meanwhile(load_search) if is_blocked(batch) else nullcontext():
        profiles = profile(batch)  # kinship, names and lifetimes
    proposed = candidates(profiles, card.layout.columns)
    profiles = allow_for_slips(profiles, *proposed)
    rules = constraints_of(profiles, known)
    keep = np.append(known.pairs, extra)
    screened = apply_screen(card.screen, profiles, card.layout.columns, proposed, rules.allow, keep)
    kept, features = compare(profiles, card.layout, screened.passed, card.screen.third, keep)
    screened = screened.only(kept)
    graph = pair_graph(profiles, card.layout, screened.passed, features, known.verdict)
    scores = score(graph)  # encoder, scorer, refinement and 1:1 assignment
    people = people_from(profiles, rules, graph, scores.logit, scores.accepted, screened.hopeless, card.least_support)
    return Matched.by_network(profiles, proposed, Workings(rules, screened.refused, graph, scores), people)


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
        if has_pairs or reports.within:
            self.card.check(reports)

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        return match(batch, decisions, self.card, self.score)

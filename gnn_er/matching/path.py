"""The path from reports to people. `docs/model.md` describes each stage.

Prediction runs `match`. Training and explanation call its steps, so all three see the same graph.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.graph.arrays import NO_PAIRS, Index, Mask, is_among, pack, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.blocking import load_search
from gnn_er.graph.candidates.full_comparison import compare
from gnn_er.graph.candidates.pairs import candidates, is_blocked
from gnn_er.graph.candidates.screen import apply_screen
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.mistyped_years import allow_for_mistyped_years
from gnn_er.graph.mentions.profiles import profile
from gnn_er.graph.pair_graph import PairGraph, pair_graph
from gnn_er.matching.correction import Correction
from gnn_er.matching.method import Candidates, Matched, Workings
from gnn_er.matching.propose import with_proposed_kin
from gnn_er.matching.scoring import ScoringTask, score_graph
from gnn_er.model.card import Card, logit_of
from gnn_er.model.engine import Engine, Scores
from gnn_er.records.reports import Reports
from gnn_er.resolve.assign import accept_pairs, with_duplicates
from gnn_er.resolve.constraints import constraints_of
from gnn_er.resolve.groups import Votes
from gnn_er.resolve.identifiers import known_in
from gnn_er.resolve.known import Known
from gnn_er.resolve.people import people_from
from gnn_er.resolve.reasons import REASONS, Reason


def match(
    batch: Batch,
    decisions: pl.DataFrame | None,
    method: "NetworkMethod",
    score: Callable[[PairGraph], Scores] | None = None,
) -> Matched:
    """Work out who is who in a batch. `score` may stand in for the method's own, on the whole graph."""
    known, card = known_in(batch, decisions), method.card  # from reviewers and identifiers
    workings = build_graph(find_candidates(batch, known, card.layout.columns), card)
    scores = (score or method.score)(workings.graph)
    return assign_people(*with_proposed_kin(workings, scores, card, method.score), card)


def match_at_thresholds(batch: Batch, method: "NetworkMethod", thresholds: Sequence[float]) -> Iterator[Matched]:
    """What `match` gives at each threshold, with no decisions. The graph is built and scored only once."""
    workings = build_graph(find_candidates(batch, known_in(batch, None), method.card.layout.columns), method.card)
    graph, scores = workings.graph, method.score(workings.graph)
    for threshold in thresholds:
        card = replace(method.card, threshold=threshold)
        accepted = accept_pairs(graph.source, graph.left, graph.right, scores.logit, logit_of(threshold))
        scores = scores._replace(accepted=accepted)
        yield assign_people(*with_proposed_kin(workings, scores, card, method.score), card)


def find_candidates(batch: Batch, known: Known, columns: Sequence[Column]) -> Candidates:
    """The steps that need no fitted model: kinship, names and lifetimes, then blocking and the constraints."""
    with meanwhile(load_search) if is_blocked(batch) else nullcontext():
        profiles = profile(batch)
    left, right = candidates(profiles, columns)
    profiles = allow_for_mistyped_years(profiles, left, right)
    return Candidates(profiles, constraints_of(profiles, known), left, right)


def build_graph(found: Candidates, card: Card, extra: Index = NO_PAIRS) -> Workings:
    """Screen the candidates and compare those that pass. Known matches, and the keys in `extra`, always pass."""
    profiles, rules, layout = found.profiles, found.rules, card.layout
    keep = np.append(rules.known.pairs, extra)
    passed, refused, dropped = apply_screen(card.screen, profiles, layout.columns, found.pairs, rules.allow, keep)
    kept, features = compare(profiles, layout, passed, card.screen.third, keep)
    dropped |= is_among(pack(*found.pairs), passed.only(~kept).keys)
    graph = pair_graph(profiles, layout, passed.only(kept), features, rules.known.verdict)
    return Workings(found, dropped, refused, graph, graph.only_pairs(NO_PAIRS))


def assign_people(workings: Workings, scores: Scores, card: Card) -> Matched:
    """Join the pairs that the 1:1 assignment accepted into people, within the constraints."""
    found, logit = workings.candidates, scores.logit
    left, right, decided, has_own_evidence = workings.scored("left", "right", "decided", "has_own_evidence")
    accepted = with_duplicates(scores.accepted, workings.graph.source, left, right, logit, logit_of(card.threshold))
    dropped = found.left.compress(workings.dropped), found.right.compress(workings.dropped)
    pairs = Votes(left, right, sigmoid(logit).astype(np.float32), card.least_support)
    person, refusal = people_from(
        found.profiles, found.rules, pairs, accepted, has_own_evidence | (decided > 0), dropped, card.threshold
    )
    probability = np.where(decided == 0, sigmoid(logit), decided > 0)
    probability[refusal[0] == REASONS.index(Reason.NO_GROUNDS)] = 0
    details = {"unrefined": sigmoid(scores.unrefined)}
    return Matched(found.profiles, found.pairs, left, right, probability, person, details, workings, logit, refusal)


@dataclass(frozen=True)
class NetworkMethod:
    """A model on a back end, as a `Method`."""

    card: Card
    engine: Engine = field(compare=False)  # `settings_key` stands for it
    settings_key: str = ""  # differs whenever the model or a setting does, so that no stale score is reused
    correction: Correction | None = None  # learned from a reviewer's answers

    def with_correction(self, correction: Correction | None) -> "NetworkMethod":
        return replace(self, correction=correction)

    @property
    def threshold(self) -> float:
        return self.card.threshold

    def check(self, reports: Reports) -> None:
        has_pairs = reports.mentions.select("family", "source").n_unique() > reports.mentions["family"].n_unique()
        if has_pairs or reports.within:
            self.card.check(reports)

    def score(
        self, graph: PairGraph, only: Mask | None = None, *, use_kin: bool = True, use_rivals: bool = True
    ) -> Scores:
        """Score all the pairs, or `only` some whole connected components. The others get NaN, and are not accepted."""
        task = ScoringTask(self.engine, logit_of(self.threshold), use_kin, use_rivals, self.correction)
        if only is None or only.all():
            return score_graph(task, graph)
        some, whole = score_graph(task, graph.only_pairs(only)), Scores.none(len(only))
        whole.logit[only], whole.unrefined[only] = some.logit, some.unrefined
        return whole._replace(accepted=np.flatnonzero(only)[some.accepted])

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        return match(batch, decisions, self)

"""Matching with a trained model: candidates, screen, pair graph, network, assignment, people."""

from dataclasses import dataclass, replace

import numpy as np

from gnn_er.graph.arrays import Floats, Index, pack, unpack
from gnn_er.graph.batches import Mapper
from gnn_er.graph.candidates import candidates, is_blocked
from gnn_er.graph.pair_graph import KINDS, PairGraph, hide, pair_graph
from gnn_er.graph.profiles import Profiles
from gnn_er.graph.screen import Passed, screened
from gnn_er.model.card import Card, logit_of
from gnn_er.model.engine import Engine, Scores, sigmoid
from gnn_er.pipeline.job import on_threads
from gnn_er.pipeline.matched import Matched
from gnn_er.pipeline.previous import Previous, family_fingerprints, island_fingerprints
from gnn_er.pipeline.scoring import run_engine, score
from gnn_er.records.reports import Reports
from gnn_er.resolve.assign import cluster
from gnn_er.resolve.known import Known, pairs_within
from gnn_er.review.queue import LEAST_DOUBT

EFFECTS = ("base", *KINDS, "kin", "rivals")
"""The parts of a pair's log-odds, in the order in which the model is shown their evidence."""


@dataclass(frozen=True)
class NetworkMethod:
    card: Card
    engine: Engine
    threshold: float
    salt: str = ""  # names the model and the settings, for fingerprints
    previous: Previous | None = None
    explains: bool = False  # whether to give EFFECTS for the doubtful pairs
    mapper: Mapper = map

    def check(self, reports: Reports) -> None:
        if reports.mentions.select("family", "source").n_unique() > reports.mentions["family"].n_unique():
            self.card.check(reports)

    def __call__(self, profiles: Profiles, known: Known | None) -> Matched:
        batch = profiles.batch
        found = left, right = candidates(profiles, self.card.layout.columns)
        if is_blocked(batch):  # any report may change another's candidates, so only the graph shows what is touched
            graph = self.graph(profiles, known, left, right)
            fingerprint = island_fingerprints(batch, graph, known, self.salt)
        else:
            fingerprint = family_fingerprints(profiles, known, self.salt)
        fresh = self.previous.touched(batch, fingerprint) if self.previous else np.ones(len(batch), bool)
        if not is_blocked(batch):
            graph = self.graph(profiles, known, *(found if fresh.all() else (left[fresh[left]], right[fresh[left]])))
        if not fresh.all():
            graph = graph.only_pairs(fresh[graph.left])

        scores, *unrivalled = self.scores(graph) if self.explains else [self.score(graph)]
        person = cluster(batch.source, graph.left[scores.accepted], graph.right[scores.accepted], known)
        probability = np.where(graph.decided == 0, sigmoid(scores.logit), graph.decided > 0)
        details = {"unrefined": sigmoid(scores.unrefined)}
        if self.explains:
            doubt = np.abs(probability - (person[graph.left] == person[graph.right])) >= LEAST_DOUBT
            details |= self.effects(graph, scores, unrivalled[0], np.flatnonzero(doubt & (graph.decided == 0)))
        matched = Matched(profiles, found, graph.left, graph.right, probability, person, details, fingerprint)
        return self.previous.completed(matched, fresh) if self.previous else matched

    def graph(
        self, profiles: Profiles, known: Known | None, left: Index, right: Index, always: Index | None = None
    ) -> PairGraph:
        """The graph of the candidates that pass the screen, the pairs decided to be one, and those in `always`."""
        passed = screened(self.card.screen, profiles, self.card.layout.columns, left, right)
        added = ([] if always is None else [always]) + ([] if known is None else [pack(*pairs_within(known.group))])
        if added:
            keys, first = np.unique(np.concatenate([pack(passed.left, passed.right), *added]), return_index=True)
            passed = Passed(*unpack(keys), np.append(passed.logit, np.float32("-inf")).take(first, mode="clip"))
        left, right, _ = passed
        graph = pair_graph(profiles, self.card.layout, passed)
        return graph if known is None else replace(graph, decided=known.verdict(left, right))

    def score(self, graph: PairGraph, switches: tuple[int, int] = (1, 1)) -> Scores:
        # Cutting out a part takes a pass over the whole, so a large graph is cut twice: here, and in `Call`.
        most = max(self.engine.pairs_a_call, len(graph.left) // 64)
        return score(graph, Call(self.engine, logit_of(self.threshold), switches), most, self.mapper)

    def scores(self, graph: PairGraph) -> list[Scores]:
        """With and without competing candidates, side by side: the two runs that `effects` needs of a whole graph."""
        return list(on_threads(lambda switches: self.score(graph, switches), [(1, 1), (1, 0)]))

    def effects(self, graph: PairGraph, scores: Scores, unrivalled: Scores, rows: Index) -> dict[str, Floats]:
        """How far each kind of evidence moves the log-odds of these pairs when the model is shown it; NaN for others.

        The model is run once for each step, so the effects add up to the pair's log-odds exactly.
        """
        alone = replace(graph.only_pairs(rows), kin=graph.kin[:, :0], kin_weight=graph.kin_weight[:0])
        alone = alone.only_mentions(np.isin(np.arange(len(graph.source)), [alone.left, alone.right]))[0]
        kinds, before = list(KINDS), None
        steps: list[Floats] = []
        for shown in range(len(kinds) + 1):
            seen = hide(alone, self.card.layout, kinds[shown:])
            features = [seen.mention_features.tobytes(), seen.pair_features.tobytes()]
            steps.append(steps[-1] if features == before else self.score(seen, (0, 0)).logit)
            before = features
        steps += [unrivalled.logit[rows], scores.logit[rows]]
        effects = np.full((len(EFFECTS), len(graph.left)), np.nan)
        effects[:, rows] = np.diff(steps, axis=0, prepend=0)
        return dict(zip(EFFECTS, effects, strict=True))


@dataclass(frozen=True)
class Call:
    """One use of a back end, as a value that a cluster can send to its workers."""

    engine: Engine
    cut: float
    switches: tuple[int, int]

    def __call__(self, graph: PairGraph) -> Scores:
        most = 2 * self.engine.pairs_a_call
        return score(graph, lambda part: run_engine(part, self.engine, self.cut, self.switches), most)

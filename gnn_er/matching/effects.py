"""Explaining scores: how far each kind of evidence moves a pair's log-odds when the model is shown it."""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, pack, pair_keys
from gnn_er.graph.batches import Batch
from gnn_er.graph.pair_graph import KINDS, PairGraph, graph_components, hide
from gnn_er.matching.method import Matched
from gnn_er.matching.path import NetworkMethod, match
from gnn_er.model.engine import Scores, sigmoid

EFFECTS = ("base", *KINDS, "kin", "rivals")
"""The parts of a pair's log-odds, in the order in which the model is shown their evidence."""

LEAST_DOUBT = 0.02
"""A pair is put to a reviewer, and so explained, if the result has it wrong with at least this probability."""


def with_effects(matched: Matched, method: NetworkMethod) -> Matched:
    """Add EFFECTS to the details of the doubtful pairs. They are NaN for the others."""
    assert matched.network
    graph, scores = matched.network
    doubtful = (np.abs(matched.probability - matched.same_person) >= LEAST_DOUBT) & (graph.decided == 0)
    columns = np.full((len(EFFECTS), len(graph.left)), np.nan)
    columns[:, doubtful] = effects(method, graph, np.flatnonzero(doubtful), scores.logit[doubtful])
    return replace(matched, details={**matched.details, **dict(zip(EFFECTS, columns, strict=True))})


def explained_pair(
    method: NetworkMethod, batch: Batch, decisions: pl.DataFrame, one: int, other: int
) -> tuple[float, float, dict[str, float], bool, bool]:
    """The model's own view of any two mentions: their probability after and before refinement, and its effects.

    Then whether a run scores the pair at all, and whether decisions settle it; it is left open here.
    """
    key = pair_keys(np.array([one]), np.array([other]))

    def graph_with(extra: Index) -> PairGraph:
        unscored = match(batch, decisions, method.card, lambda graph: Scores.none(len(graph.left)), extra)
        assert unscored.network
        return unscored.network[0]

    graph = graph_with(key[:0])
    if not (scored := key[0] in pack(graph.left, graph.right)):
        graph = graph_with(key)
    row = np.flatnonzero(pack(graph.left, graph.right) == key[0])
    decided = bool(graph.decided[row[0]])
    graph.decided[row] = 0
    component = graph_components(graph)[graph.left]
    scores = method.score.only(graph, component == component[row])
    found = dict(zip(EFFECTS, effects(method, graph, row, scores.logit[row])[:, 0].tolist(), strict=True))
    return sigmoid(scores.logit[row]).item(), sigmoid(scores.unrefined[row]).item(), found, scored, decided


def effects(method: NetworkMethod, graph: PairGraph, rows: Index, logit: Floats) -> Floats:  # [EFFECTS, rows]
    """The effects of these pairs. The model runs once a step, so they add up to `logit`, the final log-odds."""
    alone = replace(graph.only_pairs(rows), kin=graph.kin[:, :0], kin_weight=graph.kin_weight[:0])
    alone = alone.only_mentions(np.isin(np.arange(len(graph.source)), [alone.left, alone.right]))[0]
    kinds, before = list(KINDS), None
    steps: list[Floats] = []
    for shown in range(len(kinds) + 1):
        seen = hide(alone, method.card.layout, kinds[shown:])
        features = [seen.mention_features.tobytes(), seen.pair_features.tobytes()]
        steps.append(steps[-1] if features == before else method.score(seen, use_kin=False, use_rivals=False).logit)
        before = features

    component = graph_components(graph)[graph.left]
    with_kin = method.score.only(graph, np.isin(component, component[rows]), use_rivals=False).logit[rows]
    return np.diff([*steps, with_kin, logit], axis=0, prepend=0)

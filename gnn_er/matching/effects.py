"""Explaining scores: how far each kind of evidence moves a pair's log-odds when the model is shown it."""

from dataclasses import replace

import numpy as np

from gnn_er.graph.arrays import Floats, Index, ranks
from gnn_er.graph.features.extra_columns import column_weights
from gnn_er.graph.pair_graph import KINDS, PairGraph, graph_components, hide
from gnn_er.matching.method import Matched
from gnn_er.matching.path import NetworkMethod
from gnn_er.matching.propose import neighbourhood
from gnn_er.matching.scoring import NEARLY_ALL

EFFECTS = ("base", *KINDS, "rivals")
"""The parts of a pair's log-odds, in the order in which the model is shown their evidence."""

WEIGHT = "weight of "
"""Before a further column's name, among a pair's details."""

LEAST_DOUBT = 0.02
"""A pair is put to a reviewer, and so explained, if the result has it wrong with at least this probability."""

_MOST_EXPLAINED = 3000  # of a family's pairs: some days of reviewing. `explain` serves for any other
_DOUBT_DECIMALS = 3  # so that the back end's rounding seldom chooses them


def with_effects(matched: Matched, method: NetworkMethod) -> Matched:
    """Add EFFECTS and the further columns' weights to the details of the doubtful pairs."""
    assert matched.workings and matched.logit is not None
    workings, left, right = matched.workings, matched.left, matched.right
    doubt = np.abs(matched.probability - matched.same_person) * (workings.scored("decided")[0] == 0)
    place = ranks(matched.profiles.batch.family[left], doubt.round(_DOUBT_DECIMALS))
    doubtful = (doubt >= LEAST_DOUBT) & (place < _MOST_EXPLAINED)
    columns = np.full((len(EFFECTS), len(left)), np.nan)
    rows = np.flatnonzero(doubtful)
    rows, proposed = np.split(rows, [np.searchsorted(rows, len(workings.graph.left))])
    columns[:, rows] = effects(method, workings.graph, rows, matched.logit[rows])
    if len(proposed):
        nearby = neighbourhood(workings, proposed, np.flatnonzero(matched.same_person))
        columns[:, proposed] = effects(method, *nearby, matched.logit[proposed])
    details = {**matched.details, **dict(zip(EFFECTS, columns, strict=True))}
    for name, weights in column_weights(matched.profiles, left[doubtful], right[doubtful]).items():
        details[WEIGHT + name] = np.full(len(left), np.nan)
        details[WEIGHT + name][doubtful] = weights
    return replace(matched, details=details)


def effects(method: NetworkMethod, graph: PairGraph, rows: Index, logit: Floats) -> Floats:  # [EFFECTS, rows]
    """The effects of these pairs. The model runs once a step, so they add up to `logit`, the final log-odds."""
    alone = replace(graph.only_pairs(rows), kin=graph.kin[:, :0], kin_weight=graph.kin_weight[:0])
    alone = alone.only_mentions(np.isin(np.arange(len(graph.source)), [alone.left, alone.right]))[0]
    kinds, before = list(KINDS), None
    steps: list[Floats] = []
    for shown in range(len(kinds)):  # the last kind, kin, is shown together with the kin themselves
        seen = hide(alone, method.card.layout, kinds[shown:])
        features = [seen.mention_features.tobytes(), seen.pair_features.tobytes()]
        steps.append(steps[-1] if features == before else method.score(seen, use_kin=False, use_rivals=False).logit)
        before = features

    component = graph_components(graph)[graph.left]
    needed = np.isin(component, component[rows])
    needed |= np.count_nonzero(needed) > NEARLY_ALL * len(needed)
    with_kin = method.score(graph, needed, use_rivals=False).logit[rows]
    return np.diff([*steps, with_kin, logit], axis=0, prepend=0)

"""Why two mentions are, or are not, one person: the rule that settled it, and what moved their score."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, pack, pair_keys, ranks, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.features.extra_columns import column_weights
from gnn_er.graph.pair_graph import graph_components
from gnn_er.matching.effects import EFFECTS, effects
from gnn_er.matching.method import Matched, Workings
from gnn_er.matching.path import NetworkMethod, build_graph, find_candidates
from gnn_er.resolve.constraints import REASONS, Reason
from gnn_er.resolve.identifiers import known_in, shared_kind
from gnn_er.resolve.known import decisions_in
from gnn_er.resolve.people import why_apart

_LEAST_SHOWN = -4.0  # the screen's logit: about one chance in fifty
_REASON_TEXTS = pl.Series([None, *(reason.value for reason in REASONS)], dtype=pl.String)


@dataclass(frozen=True)
class Explanation:
    left: str
    right: str
    same_person: bool  # in the result
    probability: float
    unrefined: float  # the probability before refinement
    effects: dict[str, float]  # base, names, dates, columns, kin and rivals: they add up to the log-odds
    scored: bool  # False if the run never scored this pair, which was then added to the graph to explain it
    decided: bool  # True if decisions settle the pair; the figures are then the model's own view without that one
    reason: str | None = None  # the constraint that keeps the two apart, or the identifier that joins them
    columns: dict[str, float] = field(default_factory=dict)  # the weight, in log-odds, of each further column used


def explain_pair(
    method: NetworkMethod, batch: Batch, decisions: pl.DataFrame, person: Index, ids: tuple[str, str], noted: str | None
) -> Explanation:
    """`person` gives the lowest mention of each mention's person in the result, and `noted` its reason for the pair."""
    one, other = batch.rows(pl.Series(ids))[:, None]
    key = pair_keys(one, other)
    found = find_candidates(batch, known_in(batch, decisions), method.card.layout.columns)
    graph = build_graph(found, method.card).graph
    if not (scored := key[0] in pack(graph.left, graph.right)):
        graph = build_graph(found, method.card, extra=key).graph
    row = np.flatnonzero(pack(graph.left, graph.right) == key[0])
    graph.decided[row] = 0
    component = graph_components(graph)[graph.left]
    scores = method.score(graph, component == component[row])

    same_person = bool(person[one] == person[other])
    decided = bool(decisions_in(batch, decisions).verdict(one, other))
    if same_person:
        reason = _joined_by(batch, one, other)[0]
    else:
        rule = why_apart(found.rules, person, one.item(), other.item())
        reason = rule.value if rule else noted if noted in (Reason.NO_GROUNDS.value, Reason.OUTVOTED.value) else None
    shown = dict(zip(EFFECTS, effects(method, graph, row, scores.logit[row])[:, 0].tolist(), strict=True))
    after, before = sigmoid(scores.logit[row]).item(), sigmoid(scores.unrefined[row]).item()
    weights = column_weights(found.profiles, one, other)
    columns = {name: weight.item() for name, weight in weights.items() if not np.isnan(weight)}
    return Explanation(*ids, same_person, after, before, shown, scored, decided, reason, columns)


def reasons(matched: Matched) -> pl.Series:
    """For each scored pair, the constraint that kept it apart or the identifier that joined it, or null."""
    batch = matched.profiles.batch
    found = _REASON_TEXTS.gather(np.zeros_like(matched.left) if matched.refusal is None else matched.refusal + 1)
    if batch.mentions["identifiers"].count():
        found = _joined_by(batch, matched.left, matched.right).zip_with(pl.Series(matched.same_person), found)
    return found


def refused_pairs(workings: Workings) -> tuple[Index, Index, pl.Series]:
    """Each mention's most plausible pair among those that a constraint refused unscored, and the reason."""
    refused = workings.refused.only(workings.refused.logit > _LEAST_SHOWN)
    best = ranks(np.append(refused.left, refused.right), np.tile(refused.logit, 2)).reshape(2, -1).min(0) == 0
    left, right, _ = refused.only(best)
    return left, right, _REASON_TEXTS.gather(workings.candidates.rules.refusal(left, right) + 1)


def _joined_by(batch: Batch, left: Index, right: Index) -> pl.Series:
    return "they have the same " + shared_kind(batch, left, right)

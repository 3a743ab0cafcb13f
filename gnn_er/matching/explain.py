"""Why two mentions are, or are not, one person: the rule that settled it, and what moved their score."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, pack, pair_keys, ranks, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.features.extra_columns import column_weights
from gnn_er.graph.pair_graph import PairGraph, graph_components
from gnn_er.matching.effects import EFFECTS, effects
from gnn_er.matching.method import Candidates, Matched, Workings
from gnn_er.matching.path import NetworkMethod, build_graph, find_candidates
from gnn_er.matching.propose import neighbourhood, with_proposed_kin
from gnn_er.model.card import logit_of
from gnn_er.model.engine import Scores
from gnn_er.resolve.identifiers import known_in, shared_kind
from gnn_er.resolve.known import decisions_in
from gnn_er.resolve.people import why_apart
from gnn_er.resolve.reasons import REASONS

_LEAST_SHOWN = -4.0  # the screen's logit: about one chance in fifty
_NO_REASONS = pl.DataFrame(schema=dict.fromkeys(("reason", "relatives"), pl.String))
_REASON_TEXTS = pl.Series([None, *(reason.value for reason in REASONS)], dtype=pl.String)


@dataclass(frozen=True)
class Explanation:
    left: str
    right: str
    same_person: bool  # in the result
    probability: float
    unrefined: float  # the probability before refinement
    effects: dict[str, float]  # base, names, dates, columns, kin and rivals: they add up to the log-odds
    scored: bool  # False if the run kept no score for this pair, which was then added to the graph to explain it
    decided: bool  # True if decisions settle the pair; the figures are then the model's own view without that one
    reason: str | None = None  # the constraint that keeps the two apart, or the rule or identifier that joins them
    columns: dict[str, float] = field(default_factory=dict)  # the weight, in log-odds, of each further column used
    relatives: tuple[str, ...] = ()  # the other mentions that the constraint concerns
    learned: float = 0.0  # how much of the effects, in all, was learned from a reviewer's answers


def explain_pair(
    method: NetworkMethod,
    batch: Batch,
    decisions: pl.DataFrame,
    person: Index,
    ids: tuple[str, str],
    noted: Mapping[str, Any],
) -> Explanation:
    """`person` gives the lowest mention of each mention's person in the result, and `noted` its row for the pair."""
    one, other = batch.rows(pl.Series(ids))[:, None]
    found = find_candidates(batch, known_in(batch, decisions), method.card.layout.columns)
    graph, row, (logit, unrefined), scored = _score_again(method, found, one, other, noted.get("unrefined") is not None)
    if batch.reports.population and noted.get("unrefined") is not None and 0 < noted["probability"] < 1:
        # The batch lacks most of the rivals that the pair had, so they get whatever it leaves unexplained.
        logit, scored = np.array([logit_of(noted["probability"])]), True
    shown = dict(zip(EFFECTS, effects(method, graph, row, logit)[:, 0].tolist(), strict=True))
    weights = column_weights(found.profiles, one, other)
    columns = {name: weight.item() for name, weight in weights.items() if not np.isnan(weight)}

    same_person = bool(person[one] == person[other])
    if same_person:
        noted = {"reason": identifier} if (identifier := _joined_by(batch, one, other)[0]) else noted
    elif not noted.get("reason") and (rule := why_apart(found.rules, person, one.item(), other.item())):
        noted = _in_words(found, person, one, other, np.array(rule.row)[:, None]).row(0, named=True)
    reason, relatives = noted.get("reason"), tuple(text.split("; ")) if (text := noted.get("relatives")) else ()
    after, before = sigmoid(logit).item(), sigmoid(unrefined).item()
    decided = bool(decisions_in(batch, decisions).verdict(one, other))
    learned = method.correction.share_of(logit, graph.pair_features[row]).item() if method.correction else 0.0
    return Explanation(*ids, same_person, after, before, shown, scored, decided, reason, columns, relatives, learned)


def _score_again(
    method: NetworkMethod, found: Candidates, one: Index, other: Index, has_score: bool
) -> tuple[PairGraph, Index, tuple[Floats, Floats], bool]:
    """The graph that scores a pair, its row there, its logit after and before refinement, and if the run scored it."""
    key, workings = pair_keys(one, other), build_graph(found, method.card)

    def scores_around(graph: PairGraph) -> Scores:
        component = graph_components(graph)
        return method.score(graph, component[graph.left] == component[one])

    graph = workings.graph
    scored = key[0] in pack(graph.left, graph.right)
    if has_score and not scored:  # so kin proposed it
        workings, scores = with_proposed_kin(workings, scores_around(graph), method.card, method.score)
        if len(row := np.flatnonzero(pack(*workings.scored("left", "right")) == key)):
            return *neighbourhood(workings, row, scores.accepted), (scores.logit[row], scores.unrefined[row]), True
    if not scored:
        graph = build_graph(found, method.card, extra=key).graph
    row = np.flatnonzero(pack(graph.left, graph.right) == key)
    graph.decided[row] = 0
    scores = scores_around(graph)
    return graph, row, (scores.logit[row], scores.unrefined[row]), scored


def reasons(matched: Matched, rows: Index) -> pl.DataFrame:
    """For these scored pairs, the `reason` that kept each apart or joined it, and the `relatives` concerned."""
    batch, left, right = matched.profiles.batch, matched.left[rows], matched.right[rows]
    if matched.workings is None or matched.refusal is None:
        found = _NO_REASONS.clear(len(rows))
    else:
        found = _in_words(matched.workings.candidates, matched.person, left, right, matched.refusal[:, rows])
    if batch.mentions["identifiers"].count():
        joined = pl.when(pl.Series(matched.same_person[rows])).then(_joined_by(batch, left, right))
        found = found.with_columns(reason=pl.coalesce(joined, "reason"))
    return found


def refused_pairs(workings: Workings) -> tuple[Index, Index, pl.DataFrame]:
    """Each mention's most plausible pair among those that a constraint refused unscored, and as in `reasons`."""
    refused, found = workings.refused.only(workings.refused.logit > _LEAST_SHOWN), workings.candidates
    best = ranks(np.append(refused.left, refused.right), np.tile(refused.logit, 2)).reshape(2, -1).min(0) == 0
    left, right, _ = refused.only(best)
    refusal = np.vstack([found.rules.refusal(left, right), np.full((2, len(left)), -1)])
    return left, right, _in_words(found, found.rules.known.group, left, right, refusal)


def _in_words(found: Candidates, person: Index, left: Index, right: Index, refusal: Index) -> pl.DataFrame:
    """The `reason` of each refusal, [3, pairs], and the ids of the `relatives` concerned beside the pair."""
    if (refusal[0] < 0).all():
        return _NO_REASONS.clear(len(left))
    ids = found.profiles.batch.mentions["mention"]
    by_range = found.rules.relatives(found.profiles.lifetimes, person, left, right, refusal[0])
    concerned = np.maximum(refusal[1:], by_range)
    concerned[(concerned == left) | (concerned == right)] = -1
    concerned[1, concerned[0] == concerned[1]] = -1
    names = (ids.extend_constant(None, 1).gather(mentions) for mentions in concerned)
    relatives = pl.concat_str(*names, separator="; ", ignore_nulls=True).replace("", None)
    return pl.select(reason=_REASON_TEXTS.gather(refusal[0] + 1), relatives=relatives)


def _joined_by(batch: Batch, left: Index, right: Index) -> pl.Series:
    return "they have the same " + shared_kind(batch, left, right)

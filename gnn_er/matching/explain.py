"""Why two mentions are, or are not, one person: the rule that settled it, and what moved their score."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, pack, pair_keys, ranks, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.features.extra_columns import column_weights
from gnn_er.graph.pair_graph import graph_components
from gnn_er.matching.effects import EFFECTS, effects
from gnn_er.matching.method import Candidates, Matched, Workings
from gnn_er.matching.path import NetworkMethod, build_graph, find_candidates
from gnn_er.model.card import logit_of
from gnn_er.resolve.identifiers import known_in, shared_kind
from gnn_er.resolve.known import decisions_in
from gnn_er.resolve.people import why_apart
from gnn_er.resolve.reasons import REASONS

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
    scored: bool  # False if the run kept no score for this pair, which was then added to the graph to explain it
    decided: bool  # True if decisions settle the pair; the figures are then the model's own view without that one
    reason: str | None = None  # the constraint that keeps the two apart, or the rule or identifier that joins them
    columns: dict[str, float] = field(default_factory=dict)  # the weight, in log-odds, of each further column used
    relatives: tuple[str, ...] = ()  # the other mentions that the constraint concerns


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
    if not (scored or decided) and noted.get("unrefined") is not None:  # proposed by kin, and scored beside them
        scored = True
        scores.logit[row], scores.unrefined[row] = logit_of(noted["probability"]), logit_of(noted["unrefined"])
    if same_person and (identifier := _joined_by(batch, one, other)[0]):
        noted = {"reason": identifier}
    elif not (same_person or noted.get("reason")) and (
        rule := why_apart(found.rules, person, one.item(), other.item())
    ):
        noted = _in_words(found, person, one, other, np.array(rule.row)[:, None]).row(0, named=True)
    relatives = tuple(text.split("; ")) if (text := noted.get("relatives")) else ()
    shown = dict(zip(EFFECTS, effects(method, graph, row, scores.logit[row])[:, 0].tolist(), strict=True))
    after, before = sigmoid(scores.logit[row]).item(), sigmoid(scores.unrefined[row]).item()
    weights = column_weights(found.profiles, one, other)
    columns = {name: weight.item() for name, weight in weights.items() if not np.isnan(weight)}
    return Explanation(
        *ids, same_person, after, before, shown, scored, decided, noted.get("reason"), columns, relatives
    )


def reasons(matched: Matched, rows: Index) -> pl.DataFrame:
    """For these scored pairs, the `reason` that kept each apart or joined it, and the `relatives` concerned."""
    batch, left, right = matched.profiles.batch, matched.left[rows], matched.right[rows]
    if matched.workings is None or matched.refusal is None:
        found = pl.DataFrame(schema=dict.fromkeys(("reason", "relatives"), pl.String)).clear(len(rows))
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
    ids = found.profiles.batch.mentions["mention"]
    by_range = found.rules.relatives(found.profiles.lifetimes, person, left, right, refusal[0])
    concerned = np.maximum(refusal[1:], by_range)
    concerned[(concerned == left) | (concerned == right)] = -1
    concerned[1, concerned[0] == concerned[1]] = -1
    names = (ids.gather(pl.Series(mentions).replace(-1, None)) for mentions in concerned)
    relatives = pl.concat_str(*names, separator="; ", ignore_nulls=True).replace("", None)
    return pl.select(reason=_REASON_TEXTS.gather(refusal[0] + 1), relatives=relatives)


def _joined_by(batch: Batch, left: Index, right: Index) -> pl.Series:
    return "they have the same " + shared_kind(batch, left, right)

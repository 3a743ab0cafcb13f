"""Matched people propose their unmatched kin, who are then scored whatever blocking and the screen said."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gnn_er.graph.arrays import Index, Mask, components, distinct, find, is_among, pack, pair_keys, sigmoid, unpack
from gnn_er.graph.candidates.blocking import kin_pairs
from gnn_er.graph.candidates.screen import ScreenedPairs
from gnn_er.graph.features.layout import feature_matrix, own_features
from gnn_er.graph.features.namesakes import names_share_nothing
from gnn_er.graph.features.typo_rates import FAMILY_FEATURES, cost_features
from gnn_er.graph.pair_graph import PairGraph, pair_graph, slots
from gnn_er.matching.method import Workings
from gnn_er.model.card import Card, logit_of
from gnn_er.model.engine import Scores
from gnn_er.resolve.assign import accept

_MOST_ROUNDS = 3  # each passes over all the pairs, and a fourth found next to nobody in simulated trees


def with_proposed_kin(
    workings: Workings, scores: Scores, card: Card, score: Callable[[PairGraph], Scores]
) -> tuple[Workings, Scores]:
    """Add the proposed pairs and their scores after the graph's. Those that are accepted propose their own kin."""
    anchors = scores.accepted
    for _ in range(_MOST_ROUNDS):
        anchors = anchors[np.argsort(-scores.logit[anchors].round(2), kind="stable")]
        anchor, left, right = _proposals(workings, scores.accepted, anchors)
        if not len(anchor):
            break
        rows = len(scores.logit) + np.arange(len(anchor))
        workings = _with_pairs(workings, card, left, right)
        nearby, at = neighbourhood(workings, rows, scores.accepted)
        found = score(nearby)
        # The network saw the anchor without its rivals, so the doubt about the anchor is put back.
        doubt = sigmoid(-found.logit[at]) + sigmoid(found.logit[at]) * sigmoid(-scores.logit[anchor])
        logit = np.minimum(found.logit[at], -np.log(doubt) + np.log1p(-doubt.clip(max=1 - 1e-9))).astype(np.float32)
        pairs = np.vstack([left, right, slots(workings.graph.source, left, right)[1]])
        anchors = rows[accept(pairs, logit, logit_of(card.threshold))]
        scores = Scores._make(map(np.append, scores, (logit, found.unrefined[at], anchors)))
    return workings, scores


def neighbourhood(workings: Workings, rows: Index, matched: Index) -> tuple[PairGraph, Index]:
    """The graph in which to score some proposed pairs, and their places in it. It has their kin's `matched` pairs."""
    graph, proposed, left, right = workings.graph, workings.proposed, *workings.scored("left", "right")

    def with_kin(pairs: Index) -> Mask:
        mentions = np.zeros(len(graph.source), bool)
        mentions[left[pairs]] = mentions[right[pairs]] = True
        mentions[graph.kin[1][mentions[graph.kin[0]]]] = True
        return mentions

    near = with_kin(rows)
    others = matched[near[left[matched]] | near[right[matched]]]
    wanted, links = (pack(graph.report[left[some]], graph.report[right[some]]) for some in (rows, others))
    kept, size = distinct(np.append(others[find(np.sort(wanted), links)[0]], rows)), len(graph.left)
    both = graph.only_pairs(kept[kept < size]).with_pairs(proposed.only_pairs(kept[kept >= size] - size))
    order = np.argsort(pack(both.left, both.right))
    return both.only_pairs(order).only_mentions(with_kin(kept))[0], np.argsort(order)[np.searchsorted(kept, rows)]


def _proposals(workings: Workings, accepted: Index, anchors: Index) -> tuple[Index, Index, Index]:
    """Unscored pairs of the anchors' kin, sorted, each with the first anchor that proposes it. Two people get one."""
    found, source, sex = workings.candidates, workings.graph.source, workings.candidates.profiles.batch.sex
    left, right = workings.scored("left", "right")
    anchor, one, other = kin_pairs(found.profiles, left[anchors], right[anchors])
    matches = left[accepted], right[accepted]
    person = components(len(source), *matches)
    rows = np.flatnonzero((person[one] != person[other]) & ((sex[one] == sex[other]) | (sex[one] * sex[other] == 0)))
    anchor, one, other = anchor[rows], one[rows], other[rows]
    taken = np.sort(pack(np.append(*matches), source[np.append(*matches[::-1])]))  # the slots
    is_open = found.rules.allow(one, other) & ((source[one] != source[other]) | found.profiles.batch.reports.within)
    for end, far in ((one, other), (other, one)):
        is_open[find(taken, pack(end, source[far]))[0]] = False
    rows = np.flatnonzero(is_open)
    rows = rows[~names_share_nothing(found.profiles, one[rows], other[rows])]  # mostly a first and a second wife
    rows = rows[np.unique(pair_keys(person[one[rows]], person[other[rows]]), return_index=True)[1]]
    keys = pair_keys(one[rows], other[rows])
    order = np.argsort(keys)
    order = order[~is_among(keys[order], pack(left, right))]
    return anchors[anchor[rows[order]]], *unpack(keys[order])


def _with_pairs(workings: Workings, card: Card, left: Index, right: Index) -> Workings:
    """The workings with these sorted pairs among the proposed ones, and no longer among the dropped."""
    found, graph, names = workings.candidates, workings.graph, card.layout.pair_features
    own, family = own_features(found.profiles, card.layout.columns, left, right), found.profiles.batch.family
    a_pair_of_the_family = np.searchsorted(family[graph.left], family[left])
    own |= {
        name: graph.pair_features[a_pair_of_the_family, k] for k, name in enumerate(names) if name in FAMILY_FEATURES
    }
    features = feature_matrix(own | cost_features(own), names, len(left), graph.pair_features.dtype)
    pairs = ScreenedPairs(left, right, np.zeros(len(left)))
    new = pair_graph(found.profiles, card.layout, pairs, features, found.rules.known.verdict)
    dropped = workings.dropped & ~is_among(pack(*found.pairs), pairs.keys)
    return replace(workings, proposed=workings.proposed.with_pairs(new), dropped=dropped)

"""The pair graph: the plain arrays that the network reads, in torch and in ONNX alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import (
    Floats,
    Index,
    Mask,
    codes,
    components,
    expand_ranges,
    find,
    join,
    numbered,
    pack,
    rows_of,
    sort_order,
    unpack,
)
from gnn_er.graph.candidates.screen import ScreenedPairs
from gnn_er.graph.features.attributes import birth_gap
from gnn_er.graph.features.layout import Layout, feature_matrix
from gnn_er.graph.mentions.kin import INVERSE, RELATIONS
from gnn_er.graph.mentions.profiles import Profiles, kin_counts, mention_features

_NAMED_COLUMNS = ("pair", "text", "category", "number")
KINDS = {
    "names": ("name",),
    "dates": ("date",),
    "columns": (*_NAMED_COLUMNS, "place", "further"),
    "kin": ("relatives",),
}
"""The kinds of evidence that can be hidden from the network, with the prefixes of their features."""

_OF_PAIRS = ("left", "right", "pair_features", "birth_gap", "decided", "has_own_evidence")
_WIDEST_GAP = 40  # years between two births; a wider one says no more, and would swamp the mean gap of a household
_TRIES_AT_ONCE = 100_000  # possible squares whose arrays stay in the cache together


class NetworkInputs(NamedTuple):
    """The network's inputs. `docs/serving.md` describes each for callers of the ONNX file."""

    mention_features: Floats  # [mentions, mention features]
    kin_counts: Floats  # [mentions, relations, 2]
    kin: Index  # [3, kin]: mention, relative, relation
    kin_weight: Floats  # [kin]
    pairs: Index  # [5, pairs]: left, right, left slot, right slot, link
    pair_features: Floats  # [pairs, pair features]
    birth_gap: Floats  # [pairs, 2]: 1 where it is known, and the gap in years
    decided: Floats  # [pairs]: 1 for the same person, -1 for different people, 0 for open
    slot_kin: Index  # [3, slot kin]: slot, the relative's slot for the same source, relation
    slot_kin_weight: Floats  # [slot kin]
    squares: Index  # [3, squares]: pair, the pair of their kin, relation
    square_weight: Floats  # [squares]
    triangles: Index  # [3, triangles]: three pairs
    switches: Floats  # [2]: 1 to use the evidence of kin, and that of competing candidates; 0 to ignore it


@dataclass(frozen=True)
class PairGraph:
    """Mentions, kin and pairs with their features. Any part of it can be scored on its own."""

    source: Index  # [mentions], ascending
    report: Index  # [mentions]
    mention_features: Floats
    kin_counts: Floats
    kin: Index
    kin_weight: Floats
    left: Index  # [pairs], sorted by left and then right
    right: Index  # [pairs]
    pair_features: Floats
    birth_gap: Floats
    decided: Floats
    has_own_evidence: Mask  # [pairs]: from `pairs`, or from a column that the model was trained with

    def only_pairs(self, kept: Mask | Index) -> "PairGraph":
        rows = rows_of(kept)
        return replace(self, **{name: getattr(self, name).take(rows, 0) for name in _OF_PAIRS})

    def with_pairs(self, more: "PairGraph") -> "PairGraph":
        """With further pairs of the same mentions at the end. They must be sorted before they are scored."""
        return replace(self, **{name: np.concatenate([getattr(self, name), getattr(more, name)]) for name in _OF_PAIRS})

    def only_mentions(self, kept: Mask) -> tuple["PairGraph", Mask]:
        """The graph among these mentions, and which of the pairs it holds."""
        row, rows = np.cumsum(kept) - 1, rows_of(kept)
        pairs, kin = kept[self.left] & kept[self.right], rows_of(kept[self.kin[0]] & kept[self.kin[1]])
        graph, edges = self.only_pairs(pairs), self.kin.take(kin, 1)
        return replace(
            graph,
            **{name: getattr(self, name)[rows] for name in ("source", "report", "mention_features", "kin_counts")},
            kin=np.stack([row[edges[0]], row[edges[1]], edges[2]]),
            kin_weight=self.kin_weight[kin],
            left=row[graph.left],
            right=row[graph.right],
        ), pairs


def pair_graph(
    profiles: Profiles,
    layout: Layout,
    passed: ScreenedPairs,
    features: Floats,
    decided: Callable[[Index, Index], Floats] | None = None,
) -> PairGraph:
    """The screened pairs with their evidence. `decided` gives pairs 1 for one person, -1 for two and 0 for open."""
    batch, kin, (left, right, _) = profiles.batch, profiles.kin, passed
    gap = birth_gap(profiles.numbers, left, right)[0]
    named = [k for k, name in enumerate(layout.pair_features) if name.partition(".")[0] in _NAMED_COLUMNS]
    return PairGraph(
        source=batch.source,
        report=batch.report,
        mention_features=feature_matrix(
            mention_features(profiles), layout.mention_features, len(batch), features.dtype
        ),
        kin_counts=kin_counts(profiles),
        kin=kin.edges,
        kin_weight=kin.weight,
        left=left,
        right=right,
        pair_features=features,
        has_own_evidence=reduce(np.logical_or, (features[:, k] for k in named), np.zeros(len(left), bool)),
        birth_gap=np.stack([~np.isnan(gap), np.nan_to_num(gap).clip(-_WIDEST_GAP, _WIDEST_GAP)], 1, dtype=np.float32),
        decided=decided(left, right) if decided else np.zeros(len(left), np.float32),
    )


def slots(source: Index, left: Index, right: Index) -> tuple[Index, Index]:
    """The sorted keys (mention, other source) of the slots, and the slot of each end of each pair, [2, pairs]."""
    keys, slot = numbered(np.concatenate([pack(left, source[right]), pack(right, source[left])]))
    return keys, slot.reshape(2, -1)


def network_inputs(graph: PairGraph, *, triangles: bool = True) -> NetworkInputs:
    """The graph with its slots, squares and triangles, which `docs/model.md` defines.

    A network that is not to use rivals ignores the `triangles`, so they can be left out.
    """
    slot_keys, slot = slots(graph.source, graph.left, graph.right)
    link = codes(pack(graph.report[graph.left], graph.report[graph.right]))  # pairs that join the same two reports
    slot_kin, slot_kin_weight = _slot_kin(graph, slot_keys)
    squares, square_weight = _squares(graph, slot, len(slot_keys), slot_kin, slot_kin_weight)
    return NetworkInputs(
        graph.mention_features,
        graph.kin_counts,
        graph.kin,
        graph.kin_weight,
        np.stack([graph.left, graph.right, *slot, link]),
        graph.pair_features,
        graph.birth_gap,
        graph.decided,
        slot_kin,
        slot_kin_weight,
        squares,
        square_weight,
        _triangles(graph) if triangles else np.zeros((3, 0), np.int64),
        np.ones(2, np.float32),
    )


def _slot_kin(graph: PairGraph, slot_keys: Index) -> tuple[Index, Floats]:
    """Slots (i, s) and (a, s) where a is kin of i, sorted by the first."""
    mention, other = unpack(slot_keys)
    slot, edge = join(mention, graph.kin[0], len(graph.source))
    found, relatives_slot = find(slot_keys, pack(graph.kin[1][edge], other[slot]))
    edge = edge[found]
    return np.stack([slot[found], relatives_slot, graph.kin[2][edge]]), graph.kin_weight[edge]


def _squares(graph: PairGraph, slot: Index, slots: int, slot_kin: Index, weight: Floats) -> tuple[Index, Floats]:
    """Pairs (i, j) and (a, b) where a is to i what b is to j. Each square is found from one side and mirrored."""
    forward = rows_of(slot_kin[0] < slot_kin[1])
    slot_kin, weight = slot_kin.take(forward, 1), weight[forward]
    kin_keys = pack(graph.kin[0], graph.kin[1] * len(RELATIONS) + graph.kin[2])
    order = sort_order(kin_keys)
    kin_keys, kin_weight = kin_keys[order], graph.kin_weight[order]
    # A pair within one source is looked at both ways round, so its squares are found twice and weigh half each.
    within = graph.source[graph.left] == graph.source[graph.right]
    left_slot = np.append(slot[0], slot[1][within])
    by_slot = sort_order(left_slot)
    row = np.append(np.arange(len(within)), np.flatnonzero(within))[by_slot]
    right, share = np.append(graph.right, graph.left[within])[by_slot], np.where(within, 0.5, 1).astype(np.float32)
    size = np.bincount(left_slot, minlength=slots)
    start = np.cumsum(size) - size

    def among(edge: Index) -> tuple[Index, Floats]:
        each, pair = expand_ranges(start[slot_kin[0][edge]], size[slot_kin[0][edge]])
        edge = edge[each]
        wanted = pack(right[pair], slot_kin[2][edge])
        each, other = expand_ranges(start[slot_kin[1][edge]], size[slot_kin[1][edge]])
        found, at = find(kin_keys, wanted[each] + right[other] * len(RELATIONS))
        each = each[found]
        pair, other, edge = row[pair[each]], row[other[found]], edge[each]
        return np.stack([pair, other, slot_kin[2][edge]]), np.minimum(weight[edge], kin_weight[at]) * share[pair]

    tries = size[slot_kin[0]] * size[slot_kin[1]]
    edges = np.flatnonzero(tries)
    found = [among(some) for some in np.array_split(edges, tries.sum() // _TRIES_AT_ONCE + 1)]
    squares = [squares for squares, _ in found]
    mirrored = [np.stack([other, pair, INVERSE[relation]]) for pair, other, relation in squares]
    return np.concatenate(squares + mirrored, 1), np.concatenate([weights for _, weights in found] * 2)


def _triangles(graph: PairGraph) -> Index:
    """Pairs (i, j), (i, k) and (j, k) with i < j < k."""
    first, third = join(graph.right, graph.left, len(graph.source))
    found, second = find(pack(graph.left, graph.right), pack(graph.left[first], graph.right[third]))
    return np.stack([first[found], second, third[found]])


def hide(graph: PairGraph, layout: Layout, kinds: Sequence[str]) -> PairGraph:
    """The graph as if these KINDS of evidence were missing from every mention."""
    return replace(
        graph,
        mention_features=graph.mention_features * ~of_kind(layout.mention_features, *kinds),
        pair_features=graph.pair_features * ~of_kind(layout.pair_features, *kinds),
        birth_gap=graph.birth_gap * np.float32("dates" not in kinds),
    )


def of_kind(features: Sequence[str], *kinds: str) -> Mask:
    """Which of these features belong to these KINDS of evidence."""
    prefixes = {prefix for kind in kinds for prefix in KINDS[kind]}
    return np.array([name.partition(".")[0] in prefixes for name in features], bool)


def graph_components(graph: PairGraph) -> Index:
    """Each mention's connected component of reports, joined by pairs or kin. No message passes between two."""
    report = codes(graph.report)
    one, other = (report[np.concatenate(ends)] for ends in zip((graph.left, graph.right), graph.kin, strict=False))
    apart = rows_of(one != other)
    return codes(components(len(report), one[apart], other[apart])[report])

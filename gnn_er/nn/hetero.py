"""The pair graph as a PyG `HeteroData`, and back.

It holds only mentions, kin and pairs, so that PyG can batch it and take parts of it. Slots, squares and triangles are
found again from those whenever the network runs.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.data import HeteroData

from gnn_er.graph.arrays import Floats, Index, codes, pack, widened
from gnn_er.graph.features.layout import Layout
from gnn_er.graph.mentions.kin import RELATIONS
from gnn_er.graph.pair_graph import PairGraph, network_inputs
from gnn_er.nn.graph import Graph, tensors
from gnn_er.records.errors import GnnErError

_KIN = [("mention", name.replace("-", "_"), "mention") for name in RELATIONS]
_ENDS = [("mention", end, "pair") for end in ("left", "right")]


def hetero_data(parts: Sequence[PairGraph], ids: list[str], verdict: Floats, layout: Layout) -> HeteroData:
    """The disjoint union of some batches' graphs. `verdict` gives each pair 1, -1, or 0 for no label."""
    starts = np.cumsum([0, *(len(part.source) for part in parts[:-1])])

    def joined(field: str) -> Tensor:
        return _tensor(np.concatenate([getattr(part, field) for part in parts]))

    def renumbered(values: Sequence[Index]) -> Tensor:
        return _tensor(np.concatenate([one + start for one, start in zip(values, starts, strict=True)], -1))

    graph = HeteroData()
    graph.mention_feature_names, graph.pair_feature_names = list(layout.mention_features), list(layout.pair_features)
    mentions, pairs = graph["mention"], graph["pair"]
    mentions.x, mentions.kin_counts, mentions.id = joined("mention_features"), joined("kin_counts"), np.array(ids)
    mentions.source = renumbered([part.source for part in parts])
    mentions.report = renumbered([part.report for part in parts])
    pairs.x, pairs.birth_gap, pairs.decided = joined("pair_features"), joined("birth_gap"), joined("decided")
    pairs.y, pairs.labelled = _tensor(verdict > 0).float(), _tensor(verdict != 0)
    for kind in _ENDS:
        end = renumbered([getattr(part, kind[1]) for part in parts])
        graph[kind].edge_index = torch.stack([end, torch.arange(len(end))])
    kin, weight = renumbered([part.kin[1::-1] for part in parts]), joined("kin_weight")  # from the relative
    relation = _tensor(np.concatenate([part.kin[2] for part in parts]))
    for number, kind in enumerate(_KIN):
        graph[kind].edge_index, graph[kind].edge_weight = kin[:, relation == number], weight[relation == number]
    return graph


def _tensor(values: NDArray) -> Tensor:
    return torch.from_numpy(widened(values))


def _array(values: Tensor) -> NDArray:
    return values.detach().cpu().numpy()


def pair_ends(graph: HeteroData) -> tuple[Index, Index, Index]:
    """Each mention's source, which no two graphs of a batch share, and each pair's left and right mention."""
    count, edges = len(graph["pair"].x), [_array(graph[kind].edge_index) for kind in _ENDS]
    if not all(np.array_equal(pairs, np.arange(count)) for _, pairs in edges):
        raise GnnErError("each pair needs one `left` and one `right` edge, in order: drop a pair with its mentions")
    left, right = edges[0][0], edges[1][0]
    if (np.diff(pack(left, right)) <= 0).any() or (left >= right).any():
        raise GnnErError("the mentions and pairs must keep the order that `to_graph` gave them")
    return _apart(graph, "source"), left, right


def _apart(graph: HeteroData, field: str) -> Index:
    mentions = graph["mention"]
    return (
        codes(pack(_array(mentions.batch), _array(mentions[field]))) if "batch" in mentions else _array(mentions[field])
    )


def network_graph(graph: HeteroData) -> Graph:
    """What the network reads, on the graph's device. Gradients reach the features of the mentions and pairs."""
    mentions, pairs, (source, left, right) = graph["mention"], graph["pair"], pair_ends(graph)
    kin = [(number, graph[kind]) for number, kind in enumerate(_KIN) if kind in graph.edge_types]
    none = np.zeros(0, np.float32)
    edges = [np.vstack([_array(one.edge_index)[::-1], np.full(one.num_edges, number)]) for number, one in kin]
    edge = np.hstack([np.zeros((3, 0), np.int64), *edges])
    weight, order = np.hstack([none, *(_array(one.edge_weight) for _, one in kin)]), np.lexsort(edge[::-1])
    structure = PairGraph(
        source=source, report=_apart(graph, "report"), left=left, right=right,
        kin=edge[:, order], kin_weight=weight[order], has_own_evidence=none > 0,
        mention_features=none, kin_counts=none, pair_features=none, birth_gap=none, decided=none,
    )  # fmt: skip
    found = Graph.of(tensors(network_inputs(structure), pairs.x.device))
    found.mention_features, found.kin_counts = mentions.x, mentions.kin_counts
    found.pair_features, found.birth_gap, found.decided = pairs.x, pairs.birth_gap, pairs.decided
    return found

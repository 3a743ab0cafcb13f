"""The network's inputs as tensors, in a form that PyG can batch."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data

from gnn_er.graph.arrays import widened
from gnn_er.graph.pair_graph import NetworkInputs

_INDEX_ARRAYS = ("kin", "pairs", "slot_kin", "squares", "triangles")  # each has a column for each edge


def tensors(inputs: NetworkInputs, device: torch.device | str = "cpu") -> tuple[Tensor, ...]:
    """The inputs on `device`. Copies to a GPU go through pinned memory, and return before they are done."""
    on_host = (torch.from_numpy(np.ascontiguousarray(widened(array))) for array in inputs)
    if torch.device(device).type == "cuda":
        return tuple(tensor.pin_memory().to(device, non_blocking=True) for tensor in on_host)
    return tuple(tensor.to(device) for tensor in on_host)


class Graph(Data):
    """The fields of `NetworkInputs` as tensors. A PyG `Batch` of graphs is their disjoint union."""

    @classmethod
    def of(cls, inputs: Iterable[Tensor]) -> "Graph":
        return cls(**dict(zip(NetworkInputs._fields, inputs, strict=True)))

    def __cat_dim__(self, key: str, *_: Any) -> int:
        return 1 if key in _INDEX_ARRAYS else 0

    def __inc__(self, key: str, *_: Any) -> Tensor | int:
        """What the next graph of a batch adds to each row of an index array. A row of relations gets nothing."""
        if key not in _INDEX_ARRAYS:
            return 0
        mentions, pairs = len(self.mention_features), len(self.decided)
        slots, links = (int(rows.numpy().max(initial=-1)) + 1 for rows in (self.pairs[2:4], self.pairs[4]))
        offsets = {
            "kin": (mentions, mentions, 0),
            "pairs": (mentions, mentions, slots, slots, links),
            "slot_kin": (slots, slots, 0),
            "squares": (pairs, pairs, 0),
            "triangles": (pairs, pairs, pairs),
        }
        return torch.tensor(offsets[key])[:, None]

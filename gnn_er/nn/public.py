"""The network and the assignment, for users of PyG. `docs/pyg.md` describes them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch_geometric.data import HeteroData

from gnn_er.graph.arrays import Floats
from gnn_er.model.card import checked_threshold, logit_of
from gnn_er.model.engine import DECIDED
from gnn_er.model.store import Model, load_model
from gnn_er.nn.engine import network_of
from gnn_er.nn.hetero import network_graph, pair_ends
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.assign import accept_pairs


class Network(nn.Module):
    """A model's network, from a graph or a batch of them to each pair's log-odds of being one person.

    `encoder` takes the place of the model's own: a module from the graph to [mentions, `encoder_width`]. Without
    `pretrained`, only the model's shape is taken, and the weights are random.
    """

    def __init__(
        self,
        model: str | Path | Model | None = None,
        *,
        encoder: nn.Module | None = None,
        encoder_width: int | None = None,
        pretrained: bool = True,
    ) -> None:
        super().__init__()
        if (encoder is None) != (encoder_width is None):
            raise GnnErError("an encoder goes with its encoder_width, the number of values that it gives a mention")
        model = load_model(model)
        self._card = model.card if pretrained else replace(model.card, calibration=(1.0, 0.0), feature_shifts={})
        self.matcher, self.encoder = (network_of(model) if pretrained else Matcher(model.card)).train(), encoder
        self.width: int = self.matcher.head.in_features
        if encoder_width is not None:
            del self.matcher.encoder
            self.matcher.scorer.ends = nn.Linear(2 * encoder_width, 2 * self.width, bias=False)

    def forward(self, graph: HeteroData) -> Tensor:  # [pairs]
        self._check_features(graph)
        inputs, encoded = network_graph(graph), None
        if self.encoder is not None:
            encoded = self.encoder(graph)
            _check_shape(
                "the encoder's output", encoded, len(graph["mention"].x), self.matcher.scorer.ends.in_features // 2
            )
        logit = self.matcher.steps(inputs, encoded)[f"logit_{self.matcher.rounds}"]
        return self._card.calibrated(logit, inputs.pair_features)

    def refine(self, graph: HeteroData, state: Tensor) -> Tensor:  # [rounds + 1, pairs]
        """The refinement alone, from any states [pairs, `width`]: the raw logits before it and after each round."""
        _check_shape("the state", state, len(graph["pair"].x), self.width)
        inputs = network_graph(graph)
        steps = self.matcher.refined(inputs, state, self.matcher.kin_terms(inputs))
        return torch.stack([steps[f"logit_{k}"] for k in range(self.matcher.rounds + 1)])

    def _check_features(self, graph: HeteroData) -> None:
        """An encoder of the user's own may read any features of the mentions."""
        wanted = {"pair": self._card.layout.pair_features}
        wanted |= {} if self.encoder is not None else {"mention": self._card.layout.mention_features}
        for kind, names in wanted.items():
            given = getattr(graph, f"{kind}_feature_names")  # a batch has a list for each of its graphs
            if (given != names and given != [names] * len(given)) or graph[kind].x.shape[1] != len(names):
                raise GnnErError(f"the graph's {kind} features are not this model's: give `to_graph` the same model")


def one_to_one(graph: HeteroData, logit: Tensor, threshold: float = 0.5) -> Tensor:  # [pairs], true or false
    """Greedy assignment: take the pairs that reach the threshold, best first, and one for each mention and source."""
    accepted = np.zeros(len(graph["pair"].x), bool)
    scores = settled(logit, graph["pair"].decided.cpu().numpy())
    accepted[accept_pairs(*pair_ends(graph), scores, logit_of(checked_threshold(threshold)))] = True
    return torch.from_numpy(accepted).to(graph["pair"].x.device)


def settled(logit: Tensor | Floats, decided: Floats) -> Floats:
    """A user's logits as an array, in which the pairs that identifiers decide are beyond any score."""
    logit = torch.as_tensor(logit).detach().float().cpu()
    _check_shape("the logits", logit, len(decided))
    if logit.isnan().any():
        raise GnnErError(f"{int(logit.isnan().sum()):,} of the logits are NaN")
    return np.where(decided == 0, logit.numpy().clip(1 - DECIDED, DECIDED - 1), DECIDED * decided)


def _check_shape(name: str, values: Tensor, *shape: int) -> None:
    if values.shape != shape:
        raise GnnErError(f"{name} must have the shape {list(shape)} for this graph, not {list(values.shape)}")

"""Encode the mentions, score the pairs, then refine the scores against each other.

Messages move only by gather and scatter-add, which export to ONNX faithfully and never wait on the host.
"""

import warnings
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch_geometric.nn import GATv2Conv, GINEConv, SAGEConv
from torch_geometric.utils import scatter

from gnn_er.config import NetworkConfig
from gnn_er.graph.mentions.kin import RELATIONS
from gnn_er.model.card import Card
from gnn_er.nn.graph import Graph

R = len(RELATIONS)
MAX_LOGIT = 12.0  # the logit of a decided pair, and the bound on every other, so that odds stay finite
_HOUSEHOLD_MESSAGES, _RIVAL_MESSAGES = 3, 9  # the latter from bijection and transitivity
_TRIANGLE_SMOOTHING, _KIN_SMOOTHING, _GAP_SMOOTHING = 0.2, 0.5, 0.05  # added to divisors, so that no evidence gives 0
_MOST_AGREEMENT = 4  # where the count of agreeing kin levels off, so that a large family cannot swamp other evidence


def take(values: Tensor, index: Tensor) -> Tensor:
    """`values[index]`, by whichever operator ONNX Runtime is quicker at."""
    return values.gather(0, index) if values.dim() == 1 else values.index_select(0, index)


def sum_by(values: Tensor, index: Tensor, size: Any) -> Tensor:
    """Sums by index, in float32 whatever the precision of the layers."""
    return scatter(values.float(), index, dim=0, dim_size=size)


def zero_initialised_linear(inputs: int, outputs: int) -> nn.Linear:
    """A layer that starts at zero, so that an input never seen in training has no effect afterwards."""
    layer = nn.Linear(inputs, outputs, bias=False)
    nn.init.zeros_(layer.weight)
    return layer


class Encoder(nn.Module):
    """Relational graph convolutions: each mention adds the mean state of its kin, with a matrix for each relation."""

    def __init__(self, features: int, width: int, layers: int) -> None:
        super().__init__()
        self.read = nn.Linear(features, width)
        self.count = zero_initialised_linear(2 * R, width)
        self.own = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.kin = nn.ModuleList(zero_initialised_linear(width, R * width) for _ in range(layers))

    def forward(self, graph: Graph, counts: Tensor, use_kin: Tensor) -> list[Tensor]:
        """The mentions' states before the first layer, and after each."""
        mention, relative, relation = graph.kin.unbind(0)  # each [kin]
        same_relation = take(graph.kin_counts.sum(2).flatten(), mention * R + relation)
        share = (use_kin * graph.kin_weight / same_relation.clamp(min=1))[:, None]  # [kin, 1]
        states = [torch.relu(self.read(graph.mention_features) + self.count(counts))]  # each [mentions, width]
        for own, kin in zip(self.own, self.kin, strict=True):
            h = states[-1]
            messages = take(kin(h).reshape(-1, h.shape[1]), relative * R + relation)  # [kin, width]
            states.append(h + torch.relu(own(h) + sum_by(messages * share, mention, h.shape[0])))
        return states


class PygEncoder(nn.Module):
    """As `Encoder`, with one of PyG's convolutions. Those that read edge features are given the kin's relations."""

    def __init__(self, kind: str, features: int, width: int, layers: int) -> None:
        super().__init__()
        convolution = {
            "sage": lambda: SAGEConv(width, width, root_weight=False),
            "gine": lambda: GINEConv(nn.Linear(width, width), edge_dim=R),
            "gatv2": lambda: GATv2Conv(width, width, edge_dim=R, add_self_loops=False),
        }[kind]
        self.read = nn.Linear(features, width)
        self.count = zero_initialised_linear(2 * R, width)
        self.own = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.kin = nn.ModuleList(convolution() for _ in range(layers))

    def forward(self, graph: Graph, counts: Tensor, use_kin: Tensor) -> list[Tensor]:
        mention, relative, relation = graph.kin.unbind(0)
        edges = torch.stack([relative, mention])
        relations = take(torch.eye(R, device=relation.device), relation) * graph.kin_weight[:, None]  # [kin, R]
        states = [torch.relu(self.read(graph.mention_features) + self.count(counts))]
        for own, kin in zip(self.own, self.kin, strict=True):
            h = states[-1]
            heard = kin(h, edges) if isinstance(kin, SAGEConv) else kin(h, edges, relations)
            states.append(h + torch.relu(own(h) + use_kin * heard))
        return states


class Scorer(nn.Module):
    """The first state of each pair, from terms that do not change when its two ends are swapped."""

    def __init__(self, features: int, encoded: int, width: int) -> None:
        super().__init__()
        self.read = nn.Linear(features, 2 * width)
        self.ends = nn.Linear(2 * encoded, 2 * width, bias=False)
        self.count = zero_initialised_linear(3 * R, 2 * width)
        self.out = nn.Sequential(nn.ReLU(), nn.Linear(2 * width, width))

    def forward(self, graph: Graph, h: Tensor, in_common: Tensor, counts: Tensor) -> Tensor:
        left, right = graph.pairs[0], graph.pairs[1]
        a, b = take(h, left), take(h, right)  # [pairs, encoded]
        kin = torch.cat([in_common.log1p(), (take(counts, left) - take(counts, right)).abs()], 1)  # [pairs, 3 R]
        ends = torch.cat([torch.minimum(a, b), torch.maximum(a, b)], 1)
        return self.out(self.read(graph.pair_features) + self.ends(ends) + self.count(kin))  # [pairs, width]


class Messages(NamedTuple):
    """What each pair hears from related pairs in one round."""

    agree: Tensor  # [pairs, R]: how far the two ends' relatives match each other
    matched: Tensor  # [pairs, R]: how far they match anyone in the other end's source
    scalars: Tensor  # [pairs, household and rival messages]


class Refinement(nn.Module):
    """One round of message passing: each pair updates its state from the probabilities of related pairs."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.own = nn.Linear(width, 2 * width)
        self.kin = zero_initialised_linear(3 * R + _HOUSEHOLD_MESSAGES, 2 * width)
        self.rivals = nn.Linear(_RIVAL_MESSAGES, 2 * width, bias=False)
        self.out = nn.Sequential(nn.ReLU(), nn.Linear(2 * width, width))

    def forward(self, state: Tensor, messages: Messages, in_common: Tensor) -> Tensor:
        agree, matched, scalars = messages
        elsewhere = torch.relu(matched - 2 * agree)  # how far the two ends' relatives match other mentions
        kin = agree / (1 + agree / _MOST_AGREEMENT), agree / (in_common + _KIN_SMOOTHING), elsewhere / (1 + elsewhere)
        # One product in place of three, which ONNX Runtime is quicker at.
        weight = torch.cat([self.own.weight, self.kin.weight, self.rivals.weight], 1)
        inputs = torch.cat([self.norm(state), *kin, scalars], 1)
        return state + self.out(nn.functional.linear(inputs, weight, self.own.bias))


def _messages(graph: Graph, logit: Tensor, *, use_kin: Tensor, use_rivals: Tensor) -> Messages:
    p, mass, bijection = _bijection(graph, logit, use_rivals)
    rivals = torch.stack([*bijection, *_transitivity(graph, p, mass)], 1) * use_rivals
    scalars = torch.cat([_households(graph, p) * use_kin, rivals], 1)
    return Messages(*_kin_agreement(graph, p * use_kin, mass * use_kin), scalars)


def _slot_sums(graph: Graph, values: Tensor) -> Tensor:
    """The sum of `values` over the pairs of each slot, padded to [2 pairs], the most slots that there can be."""
    return sum_by(torch.cat([values, values]), graph.pairs[2:4].flatten(), 2 * values.shape[0])


def _bijection(graph: Graph, logit: Tensor, use_rivals: Tensor) -> tuple[Tensor, Tensor, list[Tensor]]:
    """Each pair's probability once it has competed in its slots, the sum of these in each slot, and the messages."""
    ends = graph.pairs[2], graph.pairs[3]
    odds, belief = logit.exp(), logit.sigmoid()  # [pairs]
    all_odds, all_belief = _slot_sums(graph, odds), _slot_sums(graph, belief)
    shares = [odds / (1 + take(all_odds, end)) for end in ends]  # the 1 stands for "no match"
    others = [take(all_belief, end) - belief for end in ends]
    crowding = (torch.maximum(*others) + belief).clamp(min=1)
    p = torch.lerp(belief, belief / crowding, use_rivals)
    messages = [torch.minimum(*shares), torch.maximum(*shares), torch.minimum(*others).log1p()]
    return p, _slot_sums(graph, p), [*messages, torch.maximum(*others).log1p(), p]


def _transitivity(graph: Graph, p: Tensor, mass: Tensor) -> list[Tensor]:
    """How much of what each end matches in third sources the other end matches too."""
    a, b, c = (take(p, side) for side in graph.triangles.unbind(0))  # [triangles]
    shared = sum_by(torch.cat([b * c, a * c, a * b]), graph.triangles.flatten(), p.shape[0])  # [pairs]
    matched = sum_by(torch.cat([p, p]), graph.pairs[:2].flatten(), graph.mention_features.shape[0])  # [mentions]
    unshared = [torch.relu(take(matched, graph.pairs[k]) - take(mass, graph.pairs[k + 2]) - shared) for k in (0, 1)]
    low, high = torch.minimum(*unshared), torch.maximum(*unshared)
    return [shared.log1p(), low.log1p(), high.log1p(), shared / (shared + high + _TRIANGLE_SMOOTHING)]


def _kin_agreement(graph: Graph, p: Tensor, mass: Tensor) -> tuple[Tensor, Tensor]:
    """The first two of the `Messages`."""
    pair, kin_pair, relation = graph.squares.unbind(0)
    agree = sum_by(take(p, kin_pair) * graph.square_weight, pair * R + relation, p.shape[0] * R).reshape(-1, R)
    slot, kin_slot, relation = graph.slot_kin.unbind(0)
    matched = sum_by(take(mass, kin_slot) * graph.slot_kin_weight, slot * R + relation, mass.shape[0] * R)
    return agree, take(matched.reshape(-1, R), graph.pairs[2]) + take(matched.reshape(-1, R), graph.pairs[3])


def _households(graph: Graph, p: Tensor) -> Tensor:
    """How well the rest of the two reports match, and whether their gaps in birth year agree with this pair's."""
    known, gap = graph.birth_gap.unbind(1)
    own = torch.stack([p, p * known, p * gap], 1)  # [pairs, 3]
    link = graph.pairs[4]
    rest, dated, gaps = (take(sum_by(own, link, p.shape[0]), link) - own).unbind(1)
    trust = known * dated / (dated + 1)
    return torch.stack([rest.log1p(), trust, trust / (1 + (gap - gaps / (dated + _GAP_SMOOTHING)).abs())], 1)


class KinTerms(NamedTuple):
    use_kin: Tensor  # 1 or 0
    counts: Tensor  # [mentions, 2 R]: the logarithms of the numbers of kin
    in_common: Tensor  # [pairs, R]: how many kin both ends have


class Matcher(nn.Module):
    """The whole network. It gives a logit for each pair before refinement and after each round."""

    def __init__(self, card: Card) -> None:
        super().__init__()
        layout, config = card.layout, NetworkConfig(**card.config["network"])
        self.rounds, self.uses_kin = config.rounds, config.kin
        with warnings.catch_warnings():  # the nodes of an edge list have no features, which is no fault
            warnings.filterwarnings("ignore", "Initializing zero-element tensors")
            sizes = len(layout.mention_features), config.encoder_width, config.encoder_layers
            self.encoder = Encoder(*sizes) if config.encoder == "relational" else PygEncoder(config.encoder, *sizes)
            self.scorer = Scorer(len(layout.pair_features), config.encoder_width, config.width)
        self.refinement = Refinement(config.width)
        self.head = nn.Linear(config.width, 1)

    def forward(self, graph: Graph) -> Tensor:  # [rounds + 1, pairs]
        steps = self.steps(graph)
        return torch.stack([steps[f"logit_{k}"] for k in range(self.rounds + 1)])

    def steps(self, graph: Graph, given: Tensor | None = None) -> dict[str, Tensor]:
        """What each layer and round gives, by the names that `model/stages.py` knows. `given` replaces encoding."""
        kin = self.kin_terms(graph)
        encoded = self.encoder(graph, kin.counts, kin.use_kin) if given is None else [given]
        state = self.scorer(graph, encoded[-1], kin.in_common, kin.counts)
        return {f"encoded_{k}": h for k, h in enumerate(encoded)} | self.refined(graph, state, kin)

    def kin_terms(self, graph: Graph) -> KinTerms:
        use_kin = graph.switches[0] * float(self.uses_kin)
        counts = graph.kin_counts * use_kin  # [mentions, R, 2]
        in_common = torch.minimum(take(counts, graph.pairs[0]), take(counts, graph.pairs[1])).sum(2)
        return KinTerms(use_kin, counts.flatten(1).log1p(), in_common)

    def refined(self, graph: Graph, state: Tensor, kin: KinTerms) -> dict[str, Tensor]:
        """The steps from the pairs' first states on."""
        use_kin, use_rivals, in_common = kin.use_kin, graph.switches[1], kin.in_common
        steps = {"in_common": in_common, "state_0": state, "logit_0": self._logit(state)}
        for k in range(self.rounds):
            belief = torch.where(graph.decided == 0, steps[f"logit_{k}"], graph.decided * MAX_LOGIT)
            messages = _messages(graph, belief, use_kin=use_kin, use_rivals=use_rivals)
            state = self.refinement(state, messages, in_common)
            steps |= {f"{name}_{k}": values for name, values in messages._asdict().items()}
            steps |= {f"state_{k + 1}": state, f"logit_{k + 1}": self._logit(state)}
        return steps

    def _logit(self, state: Tensor) -> Tensor:
        return MAX_LOGIT * torch.tanh(self.head(state).float()[:, 0] / MAX_LOGIT)

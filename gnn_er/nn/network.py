"""Encode the mentions, score the pairs, then refine the scores against each other.

Messages move only by gather and scatter-add, which export to ONNX faithfully and never wait on the host.
"""

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch_geometric.utils import scatter

from gnn_er.graph.kin import RELATIONS

R = len(RELATIONS)
SURE = 12.0  # the logit of a decided pair, and the bound on every other


class Graph(NamedTuple):
    """`gnn_er.graph.pair_graph.Inputs`, as tensors."""

    mention_features: Tensor
    kin_counts: Tensor
    kin: Tensor
    kin_weight: Tensor
    pairs: Tensor
    pair_features: Tensor
    birth_gap: Tensor
    decided: Tensor
    slot_kin: Tensor
    slot_kin_weight: Tensor
    squares: Tensor
    square_weight: Tensor
    triangles: Tensor
    switches: Tensor


def take(values: Tensor, index: Tensor) -> Tensor:
    """`values[index]`, by whichever operator ONNX Runtime is quicker at."""
    return values.gather(0, index) if values.dim() == 1 else values.index_select(0, index)


def total(values: Tensor, index: Tensor, size: Any) -> Tensor:
    """Sums by index, in float32 whatever the precision of the layers."""
    return scatter(values.float(), index, dim=0, dim_size=size)


def zero_initialised_linear(inputs: int, outputs: int) -> nn.Linear:
    """A layer that starts at zero, so that an input never seen in training has no effect afterwards."""
    layer = nn.Linear(inputs, outputs, bias=False)
    nn.init.zeros_(layer.weight)
    return layer


class Encoder(nn.Module):
    """Relational graph convolutions: each mention hears the mean of its kin, through one matrix a relation."""

    def __init__(self, features: int, width: int, layers: int) -> None:
        super().__init__()
        self.read = nn.Linear(features, width)
        self.count = zero_initialised_linear(2 * R, width)
        self.own = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.kin = nn.ModuleList(zero_initialised_linear(width, R * width) for _ in range(layers))

    def forward(self, graph: Graph, counts: Tensor) -> Tensor:
        mention, relative, relation = graph.kin.unbind(0)  # each [kin]
        alike = take(graph.kin_counts.sum(2).flatten(), mention * R + relation)
        share = (graph.switches[0] * graph.kin_weight / alike.clamp(min=1))[:, None]  # [kin, 1]
        h = torch.relu(self.read(graph.mention_features) + self.count(counts))  # [mentions, width]
        for own, kin in zip(self.own, self.kin, strict=True):
            said = take(kin(h).reshape(-1, h.shape[1]), relative * R + relation)  # [kin, width]
            h = h + torch.relu(own(h) + total(said * share, mention, h.shape[0]))
        return h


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


class Refinement(nn.Module):
    """One round: each pair hears what the other pairs now believe, and updates its state."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.own = nn.Linear(width, 2 * width)
        self.kin = zero_initialised_linear(3 * R + 3, 2 * width)
        self.rivals = nn.Linear(9, 2 * width, bias=False)
        self.out = nn.Sequential(nn.ReLU(), nn.Linear(2 * width, width))

    def forward(self, graph: Graph, state: Tensor, logit: Tensor, in_common: Tensor) -> Tensor:
        p, mass, bijection = _bijection(graph, logit)
        rivals = torch.stack([*bijection, *_transitivity(graph, p, mass)], 1) * graph.switches[1]
        kin = torch.cat([*_kin_agreement(graph, p, mass, in_common), _households(graph, p)], 1) * graph.switches[0]
        return state + self.out(self.own(self.norm(state)) + self.kin(kin) + self.rivals(rivals))


def _slot_sums(graph: Graph, values: Tensor) -> Tensor:
    """[2 pairs], which is more than there can be slots."""
    return total(torch.cat([values, values]), graph.pairs[2:4].flatten(), 2 * values.shape[0])


def _bijection(graph: Graph, logit: Tensor) -> tuple[Tensor, Tensor, list[Tensor]]:
    """Pairs in a slot compete. Gives each pair's belief after that, each slot's mass, and the pair's messages."""
    ends = graph.pairs[2], graph.pairs[3]
    odds, belief = logit.exp(), logit.sigmoid()  # [pairs]
    all_odds, all_belief = _slot_sums(graph, odds), _slot_sums(graph, belief)
    shares = [odds / (1 + take(all_odds, end)) for end in ends]  # the 1 stands for "no match"
    others = [take(all_belief, end) - belief for end in ends]
    crowding = (torch.maximum(*others) + belief).clamp(min=1)
    p = torch.lerp(belief, belief / crowding, graph.switches[1])
    messages = [torch.minimum(*shares), torch.maximum(*shares), torch.minimum(*others).log1p()]
    return p, _slot_sums(graph, p), [*messages, torch.maximum(*others).log1p(), p]


def _transitivity(graph: Graph, p: Tensor, mass: Tensor) -> list[Tensor]:
    """How much of what each end matches in third sources the other end matches too."""
    a, b, c = (take(p, side) for side in graph.triangles.unbind(0))  # [triangles]
    shared = total(torch.cat([b * c, a * c, a * b]), graph.triangles.flatten(), p.shape[0])  # [pairs]
    matched = total(torch.cat([p, p]), graph.pairs[:2].flatten(), graph.mention_features.shape[0])  # [mentions]
    alone = [torch.relu(take(matched, graph.pairs[k]) - take(mass, graph.pairs[k + 2]) - shared) for k in (0, 1)]
    low, high = torch.minimum(*alone), torch.maximum(*alone)
    return [shared.log1p(), low.log1p(), high.log1p(), shared / (shared + high + 0.2)]


def _kin_agreement(graph: Graph, p: Tensor, mass: Tensor, in_common: Tensor) -> list[Tensor]:
    """For each relation, whether my such kin match yours, or match other people in your source."""
    pair, kin_pair, relation = graph.squares.unbind(0)
    agree = total(take(p, kin_pair) * graph.square_weight, pair * R + relation, p.shape[0] * R).reshape(-1, R)
    slot, kin_slot, relation = graph.slot_kin.unbind(0)
    matched = total(take(mass, kin_slot) * graph.slot_kin_weight, slot * R + relation, mass.shape[0] * R).reshape(-1, R)
    astray = torch.relu(take(matched, graph.pairs[2]) + take(matched, graph.pairs[3]) - 2 * agree)  # [pairs, R]
    return [agree / (1 + agree / 4), agree / (in_common + 0.5), astray / (1 + astray)]


def _households(graph: Graph, p: Tensor) -> Tensor:
    """How well the rest of the two reports match, and whether their ages are all off by the same years as ours."""
    known, gap = graph.birth_gap.unbind(1)
    own = torch.stack([p, p * known, p * gap], 1)  # [pairs, 3]
    link = graph.pairs[4]
    rest, dated, gaps = (take(total(own, link, p.shape[0]), link) - own).unbind(1)
    trust = known * dated / (dated + 1)
    return torch.stack([rest.log1p(), trust, trust / (1 + (gap - gaps / (dated + 0.05)).abs())], 1)


class Matcher(nn.Module):
    """The whole network. It gives a logit for each pair before refinement and after each round."""

    def __init__(
        self,
        mention_features: int,
        pair_features: int,
        *,
        width: int,
        encoder_width: int,
        encoder_layers: int,
        rounds: int,
        kin: bool,
    ) -> None:
        super().__init__()
        self.rounds, self.uses_kin = rounds, kin
        self.encoder = Encoder(mention_features, encoder_width, encoder_layers)
        self.scorer = Scorer(pair_features, encoder_width, width)
        self.refinement = Refinement(width)
        self.head = nn.Linear(width, 1)

    def forward(self, graph: Graph) -> Tensor:  # [rounds + 1, pairs]
        if not self.uses_kin:
            graph = graph._replace(switches=torch.cat([graph.switches[:1] * 0, graph.switches[1:]]))
        counts = graph.kin_counts * graph.switches[0]  # [mentions, R, 2]
        in_common = torch.minimum(take(counts, graph.pairs[0]), take(counts, graph.pairs[1])).sum(2)  # [pairs, R]
        counts = counts.flatten(1).log1p()
        state = self.scorer(graph, self.encoder(graph, counts), in_common, counts)
        logits = [self._logit(state)]
        for _ in range(self.rounds):
            belief = torch.where(graph.decided == 0, logits[-1], graph.decided * SURE)
            state = self.refinement(graph, state, belief, in_common)
            logits.append(self._logit(state))
        return torch.stack(logits)

    def _logit(self, state: Tensor) -> Tensor:
        return SURE * torch.tanh(self.head(state).float()[:, 0] / SURE)

"""Greedy 1:1 assignment on the device: the twin of `gnn_er.resolve.assign.accept`, and tested as equal to it.

No shape depends on the data, so the host waits for the device once a round, and never once a pair.
"""

import torch
from torch import Tensor

from gnn_er.resolve.assign import TIE


def accept(pairs: Tensor, score: Tensor, cut: float, mentions: int) -> Tensor:
    """The pairs that score at least `cut` and win their slots, best first."""
    live = score >= cut
    left, right = pairs[0], torch.where(live, pairs[1], pairs[0])  # a pair below the cut connects nothing
    root = torch.arange(mentions, device=score.device)
    while not torch.equal(lower := connect(root, left, right), root):
        root = lower
    place = best_first(score, torch.where(live, root[left], mentions))
    taken = torch.zeros_like(live)
    while live.any():
        winners, live = greedy_round(place, pairs[2:4], live)
        taken |= winners
    order = place.argsort()
    return order[taken[order]]


def connect(root: Tensor, left: Tensor, right: Tensor) -> Tensor:
    """One round of connected components: hook each root to the lowest that it is paired with, then shortcut."""
    one, other = root[left], root[right]
    root = root.scatter_reduce(0, torch.maximum(one, other), torch.minimum(one, other), "amin")
    return root[root]


def best_first(score: Tensor, component: Tensor) -> Tensor:
    """Each pair's place, by component and then by falling score. Pairs within `TIE` keep their order."""
    order = score.argsort(descending=True, stable=True)
    order = order[component[order].argsort(stable=True)]
    steps = (score[order].diff() < -TIE) | (component[order].diff() != 0)
    level = torch.zeros_like(order).scatter(0, order[1:], steps.cumsum(0))
    return level.argsort(stable=True).argsort()


def greedy_round(place: Tensor, slot: Tensor, live: Tensor) -> tuple[Tensor, Tensor]:
    """The live pairs that are the best in both of their slots, and those still live once these are taken."""
    last, slots = place.shape[0], slot.flatten()
    bid = torch.where(live, place, last)
    best = place.new_full((2 * last,), last).scatter_reduce(0, slots, bid.repeat(2), "amin")
    winners = live & (best[slot] == place).all(0)
    filled = place.new_zeros(2 * last).scatter_add(0, slots, winners.repeat(2).long())
    return winners, live & (filled[slot] == 0).all(0)

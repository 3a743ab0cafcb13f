"""From scored pairs to people: greedy 1:1 assignment, then groups that hold no source twice.

The rule for ties: scores less than `TIE` apart are equal, and of equal pairs the first in the batch's order wins.
The margin keeps rounding, which differs between back ends and batch sizes, from choosing between twins.
"""

from collections import defaultdict

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, components, pack, unpack
from gnn_er.resolve.known import Known

TIE = 2e-4  # in logits: well above what the back ends differ by


def best_first(score: Floats, component: Index) -> Index:
    """Each pair's place in the order of assignment. Only pairs of one component can tie."""
    order = np.lexsort((-score, component))
    steps = (np.diff(score[order]) < -TIE) | (np.diff(component[order]) != 0)
    level = np.zeros(len(score), np.int64)
    level[order[1:]] = np.cumsum(steps)
    return np.argsort(np.argsort(level, kind="stable"))


def one_to_one(place: Index, slot: Index) -> Mask:
    """Kouki's Algorithm 1: take the best pair, strike out those that share a slot with it, and repeat.

    A pair that is the best left in both of its slots is certain to be taken, so each round takes all of those.
    """
    taken = np.zeros(len(place), bool)
    live = np.arange(len(place))
    while len(live):
        best = np.full(slot.max() + 1, len(place))
        np.minimum.at(best, slot[:, live].ravel(), np.tile(place[live], 2))
        winners = live[(best[slot[:, live]] == place[live]).all(0)]
        taken[winners] = True
        filled = np.zeros(len(best), bool)
        filled[slot[:, winners]] = True
        live = live[~filled[slot[:, live]].any(0)]
    return taken


def accept(pairs: Index, score: Floats, cut: float) -> Index:
    """The pairs that score at least `cut` and win their slots, best first. `pairs` is as in `Inputs`."""
    above = np.flatnonzero(score >= cut)
    left, right = pairs[:2, above]
    place = best_first(score[above], components(right.max(initial=-1) + 1, left, right)[left])
    taken = one_to_one(place, pairs[2:4, above])
    return above[taken][np.argsort(place[taken])]


def join_people(source: Index, left: Index, right: Index, known: Known | None = None) -> Index:
    """For each mention, the lowest mention of its person.

    The pairs come best first, and each joins two people unless they share a source or are known to differ.
    """
    everyone = np.arange(len(source))
    start = everyone if known is None else known.group
    apart = unpack(np.zeros(0, np.int64) if known is None else known.apart)
    person = components(len(source), np.concatenate([left, everyone]), np.concatenate([right, start]))

    # Most connected components break no rule, and are people as they stand. The others are built pair by pair.
    reach = np.sort(pack(person, source))
    broken = np.zeros(len(source), bool)
    broken[unpack(reach[1:][reach[1:] == reach[:-1]])[0]] = True
    broken[person[apart[0]][person[apart[0]] == person[apart[1]]]] = True
    redo = broken[person]

    home = dict(zip(everyone[redo].tolist(), start[redo].tolist(), strict=True))
    members: dict[int, list[int]] = defaultdict(list)
    claims: dict[int, set[int]] = defaultdict(set)  # what no two parts of one person may both hold
    for mention, own in zip(home, source[redo].tolist(), strict=True):
        members[home[mention]].append(mention)
        claims[home[mention]].add(own)
    for number, groups in enumerate(zip(*(end.tolist() for end in apart), strict=True)):
        for group in groups:
            claims[group].add(-1 - number)
    for ends in zip(left[redo[left]].tolist(), right[redo[left]].tolist(), strict=True):
        kept, gone = sorted(home[end] for end in ends)
        if kept != gone and claims[kept].isdisjoint(claims[gone]):
            claims[kept] |= claims.pop(gone)
            home.update(dict.fromkeys(members[gone], kept))
            members[kept] += members.pop(gone)
    person[redo] = list(home.values())
    return person

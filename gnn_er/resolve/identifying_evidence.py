"""Role, sex and age alone never join two reports, unless the input says that they are of one family."""

import numpy as np

from gnn_er.graph.arrays import Index, Mask, codes, components, find, join, pack
from gnn_er.graph.mentions.profiles import Profiles

_LARGEST_HOUSEHOLD = 30  # in a larger report, a match in one branch says nothing of the others


def has_identifying_evidence(profiles: Profiles, left: Index, right: Index, other_evidence: Mask) -> Mask:
    """Which of the accepted pairs have a family id, a name, a birthday, or `other_evidence`.

    A pair with none of these stands if it is tied to one that has, through accepted pairs of kin or housemates.
    """
    batch, words, numbers = profiles.batch, profiles.words, profiles.numbers
    own = other_evidence | batch.mentions["family"].is_not_null().to_numpy()[left]
    for part in ("first", "last"):
        own |= (words[part][left] > 0) & (words[part][right] > 0)
    own |= np.all(
        [numbers[part][left] == numbers[part][right] for part in ("birth_year", "birth_month", "birth_day")], 0
    )
    if own.all():
        return own

    report, kin, pair = batch.report, profiles.kin, np.tile(np.arange(len(left)), 2)
    end, far = np.append(left, right), report[np.append(right, left)]
    keys = pack(end, far)
    order = np.argsort(keys)
    each, edge = join(end, kin.mention, len(batch))
    found, at = find(keys[order], pack(kin.relative[edge], far[each]))
    small = np.bincount(report)[report] <= _LARGEST_HOUSEHOLD
    housed = np.flatnonzero(small[left] & small[right])
    link = len(left) + codes(pack(report[left], report[right]))[housed]  # a node for each pair of households
    edges = np.append(pair[each[found]], housed), np.append(pair[order[at]], link)
    tied = components(2 * len(left), *edges)[: len(left)]
    return np.isin(tied, tied[own])

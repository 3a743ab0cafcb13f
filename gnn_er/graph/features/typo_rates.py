"""Features of a whole family: how far its reports overlap, and how often its likely matches disagree."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.features.attributes import Features

_AGREES_FROM = {  # the features whose disagreements are counted, each with the least value that agrees
    "name.first_exact": 0.0, "name.given_best": 0.3, "name.last_exact": 0.0, "name.last_jaro_winkler": 0.5,
    "name.second_levenshtein": 0.2, "date.birth_within_4": 0.2, "date.birthday": 0.0, "name.womans_last": 0.3,
    "relatives.father": 0.3, "date.birth_within_1": 0.5, "same_sex": 0.0, "name.middle_prefix": 0.0,
}  # fmt: skip
FAMILY_FEATURES = {"overlap", *(f"{name}_slips" for name in _AGREES_FROM)}
COST_FEATURES = {f"{name}_cost" for name in _AGREES_FROM}
_NO_SURPRISE = 1.1  # the `_slips` of an attribute that always disagrees
_FEWEST_MATCHES = 5  # from which to estimate such a rate


def family_features(batch: Batch, features: Features, left: Index, logit: Floats) -> Features:
    """How often each attribute disagrees among the family's likely matches, so that clean records are read strictly.

    `logit` is the screen's. A family with few matches gets zeros, and the rest get rates in coarse steps.
    """
    family, belief = batch.family[left], sigmoid(logit) ** 2
    # How much the family's reports overlap, which sets the odds of any one match.
    overlap = (np.bincount(family, belief) + 0.5) / np.bincount(batch.family)[: family.max(initial=-1) + 1]
    found: Features = {"overlap": (np.rint(np.log2(overlap).clip(-7, 1)) / 4 + 0.5).astype(np.float32)[family]}
    for name, agrees in _AGREES_FROM.items():
        if name in features:
            weight = belief * (features[name] != 0)
            known, typos = np.bincount(family, weight), np.bincount(family, weight * (features[name] < agrees))
            rate = np.rint(1.5 * np.log2((typos + 0.5) / (known + 2)).clip(-8, 0)) / 6 + _NO_SURPRISE
            found[f"{name}_slips"] = (rate * (known >= _FEWEST_MATCHES)).astype(np.float32)[family]
    return found


def cost_features(features: Features) -> Features:
    """For each attribute in which a pair disagrees, how surprising that is in a match of its family.

    `features` must include the family's. Given the two factors alone, a small network learns their product badly.
    """
    costs: Features = {}
    for name, agrees in _AGREES_FROM.items():
        if name in features and (slips := features.get(f"{name}_slips")) is not None:
            disagrees = (features[name] < agrees) & (features[name] != 0) & (slips != 0)
            costs[f"{name}_cost"] = disagrees * (np.float32(_NO_SURPRISE) - slips)
    return costs

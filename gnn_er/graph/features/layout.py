"""All the features of a pair, and their order in the matrix that a model reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from gnn_er.graph.arrays import Floats, Index
from gnn_er.graph.features.attributes import Features, date_features, name_features, setting_features, status_features
from gnn_er.graph.features.extra_columns import estimated_features
from gnn_er.graph.features.namesakes import company_features, rarity_features, relative_features
from gnn_er.graph.features.trained_columns import Column, column_features, with_columns
from gnn_er.graph.features.typo_rates import cost_features, family_features
from gnn_er.graph.mentions.profiles import Profiles

_GROUPS = (
    name_features,
    date_features,
    status_features,
    setting_features,
    rarity_features,
    relative_features,
    company_features,
    estimated_features,
)
_ROWS_AT_ONCE = 1000  # of features, that stay in the cache while they are transposed


@dataclass(frozen=True)
class Layout:
    """Which features a model reads, in the order of its weights."""

    mention_features: list[str]
    pair_features: list[str]
    columns: list[Column]


def own_features(profiles: Profiles, columns: Sequence[Column], left: Index, right: Index) -> Features:
    """The features that a pair has whatever the other pairs are."""
    own: Features = {}
    for features_of in _GROUPS:
        own |= features_of(profiles, left, right)
    return with_columns(own, column_features(profiles.batch, columns, left, right))


def all_features(profiles: Profiles, columns: Sequence[Column], left: Index, right: Index, logit: Floats) -> Features:
    """With those that depend on the family's other pairs, through the screen's `logit`."""
    own = own_features(profiles, columns, left, right)
    own |= family_features(profiles.batch, own, left, logit)
    return own | cost_features(own)


def feature_matrix(features: Features, names: Sequence[str], size: int, precision: DTypeLike = np.float32) -> Floats:
    """The named features as [size, names]. One that is absent is 0, which means missing."""
    whole, block = np.empty((size, len(names)), precision), np.zeros((len(names), _ROWS_AT_ONCE), np.float32)
    present = [(block[k], features[name]) for k, name in enumerate(names) if name in features]
    for start in range(0, size, _ROWS_AT_ONCE):
        rows, count = slice(start, start + _ROWS_AT_ONCE), min(size - start, _ROWS_AT_ONCE)
        for line, values in present:
            line[:count] = values[rows]
        whole[rows] = block[:, :count].T
    return whole

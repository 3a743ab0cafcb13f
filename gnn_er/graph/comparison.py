"""Comparing screened pairs in full, a slice at a time. The screen's third stage drops those that prove hopeless."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, pack
from gnn_er.graph.columns import Column, column_features, with_columns
from gnn_er.graph.evidence import (
    Features,
    date_features,
    family_features,
    name_features,
    setting_features,
    status_features,
)
from gnn_er.graph.further import further_features
from gnn_er.graph.namesakes import rarity_features, relative_features
from gnn_er.graph.profiles import Profiles
from gnn_er.graph.screen import ScreenedPairs, ScreenStage, context_features
from gnn_er.graph.threads import Mapper

_GROUPS = (
    name_features,
    date_features,
    status_features,
    setting_features,
    rarity_features,
    relative_features,
    further_features,
)
_ROWS_AT_ONCE = 1000  # of features, that stay in the cache while they are transposed
_SMALLEST_SLICE, _MOST_SLICES = 40_000, 32  # in pairs; each slice also costs a pass over all the mentions
_MOST_IN_FULL_PRECISION = 1_000_000  # pairs; past that their features fill most of the memory, and three digits serve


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


def all_features(profiles: Profiles, columns: Sequence[Column], passed: ScreenedPairs) -> Features:
    own = own_features(profiles, columns, passed.left, passed.right)
    return own | family_features(profiles.batch, own, passed.left, passed.logit)


def matrix(features: Features, names: Sequence[str], size: int, precision: DTypeLike = np.float32) -> Floats:
    """The named features as [size, names]. One that is absent is 0, which means missing."""
    whole, block = np.empty((size, len(names)), precision), np.zeros((len(names), _ROWS_AT_ONCE), np.float32)
    present = [(block[k], features[name]) for k, name in enumerate(names) if name in features]
    for start in range(0, size, _ROWS_AT_ONCE):
        rows, count = slice(start, start + _ROWS_AT_ONCE), min(size - start, _ROWS_AT_ONCE)
        for line, values in present:
            line[:count] = values[rows]
        whole[rows] = block[:, :count].T
    return whole


class _Slice(NamedTuple):
    left: Index
    right: Index
    context: Features
    wanted: Mask  # whatever the stage says


@dataclass(frozen=True)
class _CompareSlice:
    """A plain value, so that a cluster can send it to its workers."""

    profiles: Profiles
    layout: Layout
    stage: ScreenStage | None

    def __call__(self, pairs: _Slice) -> tuple[Mask, Floats]:
        """Which pairs pass the stage, and the features of those and of the wanted ones."""
        own, size = own_features(self.profiles, self.layout.columns, pairs.left, pairs.right), len(pairs.left)
        passes = self.stage.logits(own | pairs.context, size) >= self.stage.cut if self.stage else np.ones(size, bool)
        rows = np.flatnonzero(passes | pairs.wanted)
        if len(rows) < size:
            own = {name: values[rows] for name, values in own.items()}
        return passes, matrix(own, self.layout.pair_features, len(rows))


def compare(
    profiles: Profiles,
    layout: Layout,
    passed: ScreenedPairs,
    stage: ScreenStage | None = None,
    keep: Index = NO_PAIRS,
    mapper: Mapper = map,
) -> tuple[Mask, Floats]:
    """Which pairs pass `stage` or have their keys in `keep`, and the features of those, [pairs, features]."""
    left, right, logit = passed
    context, wanted = context_features(profiles, passed) if stage else {}, np.isin(pack(left, right), keep)
    count = min(len(left) // _SMALLEST_SLICE + 1, _MOST_SLICES)
    cuts = (slice(len(left) * k // count, len(left) * (k + 1) // count) for k in range(count))
    slices = (
        _Slice(left[cut], right[cut], {name: context[name][cut] for name in context}, wanted[cut]) for cut in cuts
    )

    # Rows that are never written take no memory.
    precision = np.float16 if len(left) > _MOST_IN_FULL_PRECISION else np.float32
    features, filled, passing = np.empty((len(left), len(layout.pair_features)), precision), 0, []
    for some, rows in mapper(_CompareSlice(profiles, layout, stage), slices):
        features[filled : filled + len(rows)] = rows
        filled += len(rows)
        passing.append(some)
    passes = np.concatenate(passing)
    kept, features = passes | wanted, features[:filled]

    columns = dict(zip(layout.pair_features, features.T, strict=True))
    counted = np.where(passes, logit, -np.inf)[kept]  # a pair that is only asked about must not change the others
    for name, values in family_features(profiles.batch, columns, left[kept], counted).items():
        if name in columns:
            columns[name][:] = values
    return kept, features

"""Comparing screened pairs in full, a slice at a time. The screen's third stage drops those that prove hopeless."""

from functools import partial

import numpy as np

from gnn_er.execution.threads import on_workers
from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask
from gnn_er.graph.candidates.screen import ScreenedPairs, ScreenStage, context_features
from gnn_er.graph.features.attributes import Features
from gnn_er.graph.features.layout import Layout, feature_matrix, own_features
from gnn_er.graph.features.typo_rates import cost_features, family_features
from gnn_er.graph.mentions.profiles import Profiles

_SMALLEST_SLICE, _MOST_SLICES = 20_000, 32  # in pairs; each slice also costs a pass over all the mentions
_MOST_IN_FULL_PRECISION = 1_000_000  # pairs; past that their features fill most of the memory, and three digits serve


def _compare_slice(
    profiles: Profiles, layout: Layout, stage: ScreenStage | None, pairs: tuple[Index, Index, Features, Mask]
) -> tuple[Mask, Floats]:
    """Which pairs pass the stage, and the features of those and of the wanted ones."""
    left, right, context, wanted = pairs
    own = own_features(profiles, layout.columns, left, right)
    passes = stage.logits(own | context, len(left)) >= stage.cut if stage else np.ones(len(left), bool)
    rows = np.flatnonzero(passes | wanted)
    if len(rows) < len(left):
        own = {name: values[rows] for name, values in own.items()}
    return passes, feature_matrix(own, layout.pair_features, len(rows))


def compare(
    profiles: Profiles, layout: Layout, passed: ScreenedPairs, stage: ScreenStage | None = None, keep: Index = NO_PAIRS
) -> tuple[Mask, Floats]:
    """Which pairs pass `stage` or have their keys in `keep`, and the features of those, [pairs, features]."""
    left, right, logit = passed
    context, wanted = context_features(profiles, passed) if stage else {}, np.isin(passed.keys, keep)
    count = min(len(left) // _SMALLEST_SLICE + 1, _MOST_SLICES)
    cuts = (slice(len(left) * k // count, len(left) * (k + 1) // count) for k in range(count))
    slices = ((left[cut], right[cut], {name: context[name][cut] for name in context}, wanted[cut]) for cut in cuts)

    # Rows that are never written take no memory.
    precision = np.float16 if len(left) > _MOST_IN_FULL_PRECISION else np.float32
    features, filled, passing = np.empty((len(left), len(layout.pair_features)), precision), 0, []
    for some, rows in on_workers(partial(_compare_slice, profiles, layout, stage), slices):
        features[filled : filled + len(rows)] = rows
        filled += len(rows)
        passing.append(some)
    passes = np.concatenate(passing)
    kept, features = passes | wanted, features[:filled]

    columns = dict(zip(layout.pair_features, features.T, strict=True))
    counted = np.where(passes, logit, -np.inf)[kept]  # a pair that is only asked about must not change the others
    of_family = family_features(profiles.batch, columns, left[kept], counted)
    for name, values in (of_family | cost_features(columns | of_family)).items():
        if name in columns:
            columns[name][:] = values
    return kept, features

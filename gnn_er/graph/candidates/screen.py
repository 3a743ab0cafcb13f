"""The screen: cheap scores that drop hopeless candidates, so that the network has few to judge.

The first stage scores a pair from its two mentions alone, by `quick_features.py`. The second adds the first stage's
scores of competing candidates and of the other pairs between the same two reports. A third, in `full_comparison.py`,
also reads the features. The numbers in the formulas only bring each feature to about -1 to 1, and trained models depend
on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import call
from typing import Any, NamedTuple

import numpy as np

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, codes, is_among, pack, rows_of, unpack
from gnn_er.graph.candidates.quick_features import quick_features, summaries
from gnn_er.graph.candidates.thinning import thinned
from gnn_er.graph.features.attributes import Features
from gnn_er.graph.features.trained_columns import Column, column_features, with_columns
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.mentions.sources import source_features

_CHUNK = 1 << 15  # pairs whose features stay in the cache together
_SCORED_AT_ONCE = 1 << 12  # and those whose hidden layer does


@dataclass(frozen=True)
class ScreenStage:
    """A perceptron with one hidden layer, and the lowest logit that passes."""

    features: list[str]
    hidden: list[list[float]]  # [units, features + 1], the bias last
    output: list[float]  # [units + 1]
    cut: float

    def logits(self, features: Features, size: int) -> Floats:
        used = [k for k, name in enumerate(self.features) if name in features]
        weights, output = np.array(self.hidden, np.float32)[:, [*used, -1]], np.array(self.output, np.float32)
        block, logit = np.ones((len(used) + 1, min(size, _SCORED_AT_ONCE)), np.float32), np.empty(size, np.float32)
        for start in range(0, size, _SCORED_AT_ONCE):
            rows, inputs = slice(start, start + _SCORED_AT_ONCE), block[:, : size - start]
            for row, k in enumerate(used):
                inputs[row] = features[self.features[k]][rows]
            hidden = weights @ inputs  # [units, pairs]
            logit[rows] = output[:-1] @ np.maximum(hidden, 0, out=hidden) + output[-1]
        return logit


PASS_ALL = ScreenStage([], [[0.0]], [0.0, -5.0], -6.0)
"""Lets every pair pass."""


class Screen(NamedTuple):
    """The stages, as a model stores them."""

    first: ScreenStage
    second: ScreenStage
    third: ScreenStage | None = None  # it takes very many labels to fit


class ScreenedPairs(NamedTuple):
    left: Index  # [pairs]
    right: Index  # [pairs]
    logit: Floats  # [pairs]

    @property
    def keys(self) -> Index:
        return pack(self.left, self.right)

    def only(self, kept: Mask | Index) -> "ScreenedPairs":
        rows = rows_of(kept)
        return ScreenedPairs(self.left[rows], self.right[rows], self.logit[rows])


def first_stage(
    stage: ScreenStage, profiles: Profiles, columns: Sequence[Column], left: Index, right: Index
) -> ScreenedPairs:
    quick, own = summaries(profiles), column_features(profiles.batch, columns, left, right)
    within = profiles.batch.reports.within

    def passing(start: int) -> ScreenedPairs:
        rows = slice(start, start + _CHUNK)
        one, other = left[rows].astype(np.int64), right[rows].astype(np.int64)  # which index twice as fast
        features = with_columns(quick_features(quick, one, other, within), {name: own[name][rows] for name in own})
        logit = stage.logits(features, len(one))
        return ScreenedPairs(one, other, logit).only(logit >= stage.cut)

    chunks = on_threads(passing, range(0, len(left), _CHUNK), parallel=profiles.batch.is_one_large_family)
    nothing = NO_PAIRS, NO_PAIRS, np.zeros(0, np.float32)
    return ScreenedPairs(*map(np.concatenate, zip(nothing, *chunks, strict=True)))


def context_features(profiles: Profiles, passed: ScreenedPairs) -> Features:
    """A later stage's features: the previous one's scores of the pair, its rivals and its two reports' other pairs."""
    batch, (left, right, logit) = profiles.batch, passed
    odds = np.exp(np.minimum(logit, 8), dtype=np.float64)

    def others(key: Index, values: Floats) -> Floats:
        return np.maximum(np.bincount(key, values)[key] - values, 0).astype(np.float32)

    def rivals_of(end: Index, far: Index) -> Floats:
        return others(codes(pack(end, batch.source[far])), odds)

    steps: tuple[Callable[[], Any], ...] = (
        lambda: codes(pack(batch.report[left], batch.report[right])),
        lambda: rivals_of(left, right),
        lambda: rivals_of(right, left),
    )
    link, *rivals = on_threads(call, steps, parallel=batch.is_one_large_family)
    belief = (odds / (1 + odds + np.maximum(*rivals))) ** 2  # squared, or many weak pairs would outweigh a good one
    # True pairs of two reports all lie the same number of generations apart.
    apart = profiles.numbers["generation"][left] - profiles.numbers["generation"][right]
    ranked = ~np.isnan(apart)
    level = others(codes(pack(link, np.where(ranked, apart.clip(-7, 7), 8).astype(np.int64) + 7)), belief) * ranked
    size = np.log(np.bincount(batch.report), dtype=np.float32)[batch.report] / 3
    return {
        "logit": np.nan_to_num(logit, neginf=0) / 4,  # a pair that was only asked about has none
        "fewer_rivals": np.log1p(np.minimum(*rivals)) / 2,
        "more_rivals": np.log1p(np.maximum(*rivals)) / 2,
        "link": np.log(others(link, belief) + 0.01) / 3,
        "level": np.log(level + 0.01) / 3,
        "other_levels": np.log(np.maximum(others(link, belief * ranked) * ranked - level, 0) + 0.01) / 3,
        "ranked": ranked,
        **source_features(batch, left),
        "shared_source": profiles.numbers["shared_source"][left] * profiles.numbers["shared_source"][right],
        "report_size": np.minimum(size[left], size[right]),
        "named": (profiles.words["first"] > 0)[left] & (profiles.words["first"] > 0)[right],
    }


def apply_screen(
    screen: Screen,
    profiles: Profiles,
    columns: Sequence[Column],
    candidates: tuple[Index, Index],
    allow: Callable[[Index, Index], Mask],
    keep: Index = NO_PAIRS,
) -> tuple[ScreenedPairs, ScreenedPairs, Mask]:
    """The first two stages. `allow` refuses the impossible, and the pairs whose keys are in `keep` pass regardless.

    Returns the pairs that pass, those that `allow` refused, and which candidates were dropped. A pair that is only
    thinned out does not count as dropped, since it may well be a match.
    """
    plausible = first_stage(screen.first, profiles, columns, *candidates)
    allowed = allow(plausible.left, plausible.right)
    passed, refused = plausible.only(allowed), plausible.only(~allowed)
    del plausible
    logit = screen.second.logits(context_features(profiles, passed), len(passed.left))
    passed = passed._replace(logit=logit).only(logit >= screen.second.cut)
    dropped = ~is_among(pack(*candidates), np.append(passed.keys, keep))
    passed = passed.only(thinned(profiles, *passed, ranked=screen != Screen(PASS_ALL, PASS_ALL)))
    if len(keep):
        keys, first = np.unique(np.append(passed.keys, keep), return_index=True)
        passed = ScreenedPairs(*unpack(keys), np.append(passed.logit, np.float32("-inf")).take(first, mode="clip"))
    return passed, refused, dropped

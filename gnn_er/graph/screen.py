"""A cheap first score that drops hopeless candidates before any string is compared or any index is built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, ranks
from gnn_er.graph.columns import Column, column_features
from gnn_er.graph.evidence import Features, birth_gap, signed, status_features
from gnn_er.graph.kin import SIBLING
from gnn_er.graph.profiles import Profiles
from gnn_er.records.errors import warn

MOST_PER_MENTION = 100
"""Triangles grow with the square of a mention's pairs."""


@dataclass(frozen=True)
class Screen:
    """A perceptron with one hidden layer."""

    features: list[str]
    hidden: list[list[float]]  # [units, features + 1], the bias last
    output: list[float]  # [units + 1]
    cut: float  # the lowest logit that passes

    def logits(self, features: Features, size: int) -> Floats:
        used = [k for k, name in enumerate(self.features) if name in features]
        inputs = np.ones((len(used) + 1, size), np.float32)
        for row, k in enumerate(used):
            inputs[row] = features[self.features[k]]
        hidden = np.array(self.hidden, np.float32)[:, [*used, -1]] @ inputs  # [units, pairs]
        return np.array(self.output[:-1], np.float32) @ np.maximum(hidden, 0, out=hidden) + self.output[-1]


class Sketches:
    """Names as sets of bits, so that comparing two costs one AND and one count."""

    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles
        kin, trait = profiles.kin, profiles.trait

        def union(name: str, *parts: str) -> Index:
            return np.bitwise_or.reduce([trait(part, name) for part in parts])

        near = kin.relation <= SIBLING
        root = trait("first", "root")
        household = np.zeros(len(profiles.batch), np.int64)
        np.bitwise_or.at(household, kin.mention[near], ((root > 0) << root % 63)[kin.relative[near]])
        self.sets = {
            "given": union("letters", "first", "middle", "alias"),
            "surname": union("letters", "last", "second", "maiden"),
            "household": household,
        }
        self.variants = union("variants", "first", "middle", "alias")
        self.sounds = np.bitwise_or.reduce(
            [(sound > 0) << sound % 63 for sound in (trait(part, "sound") for part in ("last", "maiden", "birth"))]
        )
        self.source_size = np.log(np.minimum(np.bincount(profiles.batch.source), 2000), dtype=np.float32) / 8

    def features(self, left: Index, right: Index) -> Features:
        profiles = self.profiles
        size = self.source_size[profiles.batch.source]
        features = status_features(profiles, left, right) | {"source_size": np.maximum(size[left], size[right])}
        if len(profiles.vocabulary.words) > 1:
            for name, bits in self.sets.items():
                one, other = bits[left], bits[right]
                shared = np.bitwise_count(one & other).astype(np.float32)
                fewer = np.minimum(np.bitwise_count(one), np.bitwise_count(other))
                features[f"{name}_known"] = fewer > 0
                features[f"{name}_share"] = shared / np.maximum(fewer, 1)
                features[f"{name}_shared"] = shared / 8
            initial = profiles.trait("first", "initial").astype(np.int8)
            features["initial"] = signed(features["given_known"] > 0, initial[left] == initial[right])
            features["variant"] = (self.variants[left] & self.variants[right]) != 0
            features["surname_sound"] = (self.sounds[left] & self.sounds[right]) != 0
        gap = np.abs(birth_gap(profiles, left, right)[0])
        if (known := ~np.isnan(gap)).any():
            features["birth_known"] = known
            features["birth_near"] = np.fmax(2 / (2 + gap), 0)
            features["birth_far"] = np.minimum(np.fmax(gap, 0), 40) / 20
        return features


def with_columns(features: Features, own: Features) -> Features:
    """Add the features of the user's columns. Agreements given in `pairs` replace those worked out from attributes."""
    return features | {
        name: np.where(np.isnan(values), features[name], values) if name in features else values
        for name, values in own.items()
    }


def cheap_features(sketches: Sketches, columns: Sequence[Column], left: Index, right: Index) -> Features:
    return with_columns(sketches.features(left, right), column_features(sketches.profiles.batch, columns, left, right))


def passes(screen: Screen, profiles: Profiles, columns: Sequence[Column], left: Index, right: Index) -> Mask:
    """Which candidates go on to the network."""
    sketches = Sketches(profiles)
    step = 1 << (20 if columns or profiles.batch.reports.pair_columns else 15)  # small enough to stay in the cache
    chunks = [(left[start : start + step], right[start : start + step]) for start in range(0, max(len(left), 1), step)]
    logit = np.concatenate([screen.logits(cheap_features(sketches, columns, *ends), len(ends[0])) for ends in chunks])
    passed = logit >= screen.cut
    kept = np.flatnonzero(passed)
    ends = np.concatenate([left[kept], right[kept]])
    if len(kept) and np.bincount(ends).max() > MOST_PER_MENTION:
        place = ranks(ends, np.tile(logit[kept].round(2), 2)).reshape(2, -1)
        passed[kept[place.min(0) >= MOST_PER_MENTION]] = False
        example = profiles.batch.mentions["mention"][int(np.bincount(ends).argmax())]
        warn(f"some mentions have many plausible matches, and only the best {MOST_PER_MENTION} are scored", example)
    return passed

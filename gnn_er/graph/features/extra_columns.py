"""Evidence from places and the other further columns, weighed by the input's own estimates."""

from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, codes, distinct, find, pack, unpack
from gnn_er.graph.features.attributes import Features
from gnn_er.graph.features.column_values import CLOSE, DIFFERENT, MISSING, SAME, ColumnValues
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.estimates import Estimate
from gnn_er.records.extra_columns import texts_of

_AVERAGE_WEIGHT = 20  # a value's frequency is drawn towards the column's average, which counts for so many people
_KIN_WEIGHT = 3  # likewise among the few people of one surname
_SCALE = 4  # log-odds that make a feature of 1
_LARGEST = 2.5  # where a feature levels off


class Weights(NamedTuple):
    """Log likelihood ratios, each [pairs]."""

    level: Index
    overall: Floats  # against a pair of strangers
    personal: Floats  # against housemates or others of their surname, who may share the value


class _ValueCounts(NamedTuple):
    """How many names in each unit, such as a family, have each value. A person with many mentions thus counts once."""

    unit: Index  # [mentions]
    keys: Index  # sorted: a unit and a value's part
    counts: Index  # [keys]
    totals: Index  # [units]: the names that have any value

    @staticmethod
    def of(name: Index, unit: Index, values: ColumnValues) -> "_ValueCounts":
        _, holder = np.nonzero(values.parts)
        names, parts = unpack(distinct(pack(name[holder], values.parts[values.parts > 0])))
        unit_of = np.zeros(len(name), np.int64)
        unit_of[name] = unit
        keys, counts = np.unique(pack(unit_of[names], parts), return_counts=True)
        return _ValueCounts(
            unit, keys, counts, np.bincount(unit_of[distinct(names)], minlength=unit.max(initial=0) + 1)
        )

    def chance(self, mention: Index, part: Index, prior: Floats, weight: float) -> Floats:
        """How often another name in a mention's unit has this value, drawn towards a `prior` of `weight` people."""
        total = self.totals[self.unit[mention]] - 1
        others = prior * total
        found, at = find(self.keys, pack(self.unit[mention], part.clip(0)))
        others[found] = np.minimum(self.counts[at] - 0.5, total[found])
        return (others + weight * prior) / (total + weight)


def _columns(profiles: Profiles) -> dict[str, tuple[ColumnValues, _ValueCounts, _ValueCounts]]:
    """Each further column's values, with their counts in each family and in each surname."""
    batch, columns = profiles.batch, {}
    namesakes = codes(pack(batch.family, profiles.trait("last", "sound")))
    for one in batch.reports.estimates:
        values = ColumnValues(texts_of(batch.mentions, one.name), one.kind, one.tolerance, one.aliases)
        in_family, in_surname = (
            _ValueCounts.of(profiles.rarity.name, unit, values) for unit in (batch.family, namesakes)
        )
        columns[one.name] = values, in_family, in_surname
    return columns


def weigh(profiles: Profiles, estimate: Estimate, left: Index, right: Index) -> Weights:
    values, in_family, in_surname = profiles.cached(_columns)[estimate.name]
    level, part = values.compare(left, right)
    same, surname = np.flatnonzero(level == SAME), profiles.trait("last", "sound")
    chance = in_family.chance(left[same], part[same], np.full(len(same), estimate.chance_same), _AVERAGE_WEIGHT)
    usual = np.maximum(chance, estimate.at_home - estimate.chance_same)
    among_kin = np.maximum(
        *(
            np.where(surname[end] > 0, in_surname.chance(end, part[same], usual, _KIN_WEIGHT), usual)
            for end in (left[same], right[same])
        )
    )
    differ, away = 1 - estimate.same - estimate.close, 1 - estimate.at_home
    by_level = np.zeros((2, SAME + 1), np.float32)
    by_level[:, DIFFERENT] = estimate.differing, min(np.log(differ / away), 0)
    by_level[0, CLOSE] = np.log(estimate.close / estimate.chance_close)
    by_level[1, CLOSE] = by_level[0, CLOSE] * away
    overall, personal = by_level.take(level, 1)
    overall[same] = np.log(estimate.same / chance).clip(0)
    personal[same] = np.log(estimate.same / np.maximum(chance, among_kin)).clip(0)
    return Weights(level, overall, personal)


def column_weights(profiles: Profiles, left: Index, right: Index) -> dict[str, Floats]:
    """The log-odds that each further column adds to each pair, as the network sees it; NaN where a side lacks it."""
    each = ((one.name, weigh(profiles, one, left, right)) for one in profiles.batch.reports.estimates)
    return {name: np.where(weights.level == MISSING, np.nan, weights.overall) for name, weights in each}


def estimated_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """Each kind of place by itself, and the sums over all other columns, which may be any number."""
    features: Features = {}
    others = []
    for estimate in profiles.batch.reports.estimates:
        weights = weigh(profiles, estimate, left, right)
        if estimate.kind == "place":
            level, prefix = weights.level, f"place.{estimate.name}"
            features[f"{prefix}_agrees"] = np.select([level == SAME, level == CLOSE, level != MISSING], [1, -0.4, -1])
            features[f"{prefix}_for"] = _scaled(weights.overall.clip(0))
            features[f"{prefix}_personal"] = _scaled(2 * weights.personal.clip(0))
            features[f"{prefix}_against"] = _scaled(weights.overall.clip(None, 0))
        else:
            others.append(weights)
    if others:
        for name in ("overall", "personal"):
            each = np.stack([getattr(weights, name) for weights in others])  # [columns, pairs]
            # Columns often repeat each other, so all but the strongest count for half.
            features[f"further.{name}_for"] = _scaled((each.clip(0).sum(0) + each.max(0).clip(0)) / 2)
            features[f"further.{name}_against"] = _scaled((each.clip(None, 0).sum(0) + each.min(0).clip(None, 0)) / 2)
    return features


def _scaled(weight: Floats) -> Floats:
    return _LARGEST * np.tanh(weight / (_LARGEST * _SCALE))

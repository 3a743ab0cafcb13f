"""The features of the screen's first stage. They need only a few numbers for each mention, and no text.

Names are sets of bits, so that comparing two costs one AND and one count. The numbers in the formulas only bring each
feature to about -1 to 1, and trained models depend on them.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from gnn_er.graph.arrays import Index, rows_of
from gnn_er.graph.features.attributes import Features, best_birth_gap, birth_gap, birthday, sex_and_living, signed
from gnn_er.graph.mentions.kin import SIBLING
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.mentions.sources import source_features

Summaries = Mapping[str, NDArray]  # each [mentions]

_NUMBERS = ("likely_sex", "living", "age", "birth_year", "year_by_age", "birth_month", "birth_day")
_KIN = ("father", "mother", "spouse")


def summaries(profiles: Profiles) -> dict[str, NDArray]:
    """What `quick_features` reads of each mention. Those of different batches can be compared."""
    batch, kin, trait, rarity = profiles.batch, profiles.kin, profiles.trait, profiles.rarity

    def union(name: str, *parts: str) -> Index:
        return np.bitwise_or.reduce([trait(part, name) for part in parts])

    def bit(values: Index) -> Index:
        return (values > 0) << values % 63

    near = rows_of(kin.relation <= SIBLING)
    household = np.zeros(len(batch), np.int64)
    np.bitwise_or.at(household, kin.mention[near], bit(trait("first", "root"))[kin.relative[near]])
    sets = {
        "given": union("letters", "first", "middle", "alias"),
        "surname": union("letters", "last", "second", "maiden"),
        "household": household,
        "variants": union("variants", "first", "middle", "alias"),
        "sounds": np.bitwise_or.reduce([bit(trait(part, "sound")) for part in ("last", "maiden", "birth")]),
    }
    roots = {whose: profiles.vocabulary.traits["root"][profiles.kin_words[whose]] for whose in _KIN}
    roots |= {"first": trait("first", "root"), "last": trait("last", "sound"), "middle": trait("middle", "sound")}
    return {
        **{name: bits.view(np.uint64) for name, bits in sets.items()},
        **{name: values.astype(np.uint32) for name, values in roots.items()},
        **{name: profiles.numbers[name] for name in _NUMBERS},
        **{f"{part}_surprise": rarity.surprise[part] for part in ("first", "last")},
        **source_features(batch),
        "pool": rarity.pool,
        "source_size": np.log(np.minimum(np.bincount(batch.source), 2000), dtype=np.float32)[batch.source] / 8,
        "report": batch.report.astype(np.int32),
        "initial": trait("first", "initial").astype(np.int8),
        "sex": batch.sex,
    }


def quick_features(of: Summaries, left: Index, right: Index, within: bool) -> Features:
    size, sex = of["source_size"], of["likely_sex"]
    features = sex_and_living(of["sex"], of["living"], left, right)
    features |= {"same_sex": sex[left] * sex[right], "source_size": np.maximum(size[left], size[right])}
    features |= {name: of[name][left] for name in ("sources", "many_sources")}
    features["chance_namesakes"] = of["pool"][left] / 12
    if of["given"].any() or of["surname"].any():
        features |= _name_features(of, left, right)
    gap = np.abs(birth_gap(of, left, right)[0])
    if (known := ~np.isnan(gap)).any():
        features["birth_known"] = known
        features["birth_near"] = np.fmax(2 / (2 + gap), 0)
        features["birth_far"] = np.minimum(np.fmax(gap, 0), 40) / 20
        features["birth_best"] = np.fmax(2 / (2 + best_birth_gap(of, left, right)), 0)
        features["birthday"] = birthday(of, left, right)
    if within:
        features["same_report"] = of["report"][left] == of["report"][right]
    return features


def _name_features(of: Summaries, left: Index, right: Index) -> Features:
    def ends(name: str) -> tuple[NDArray, NDArray]:
        return of[name][left], of[name][right]

    features: Features = {}
    for name in ("given", "surname", "household"):
        one, other = ends(name)
        shared = np.bitwise_count(one & other).astype(np.float32)
        fewer = np.minimum(np.bitwise_count(one), np.bitwise_count(other))
        features[f"{name}_known"] = fewer > 0
        features[f"{name}_share"] = shared / np.maximum(fewer, 1)
        features[f"{name}_shared"] = shared / 8
    for whose in _KIN:
        one, other = ends(whose)
        features[whose] = signed((one > 0) & (other > 0), one == other)
    first, middle, last = map(ends, ("first", "middle", "last"))
    shared_bits = sum(
        ((one == other) & (one > 0)) * of[f"{part}_surprise"][left]
        for part, (one, other) in (("first", first), ("last", last))
    )
    return features | {
        "initial": signed(features["given_known"] > 0, np.equal(*ends("initial"))),
        "variant": np.bitwise_and(*ends("variants")) != 0,
        "middle_as_last": ((middle[0] == last[1]) | (middle[1] == last[0])) & (last[0] * last[1] != 0),
        "surname_sound": np.bitwise_and(*ends("sounds")) != 0,
        "chance_namesakes": (of["pool"][left] - shared_bits) / 12,
    }

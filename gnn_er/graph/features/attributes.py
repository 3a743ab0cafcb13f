"""What two mentions' own attributes say about their being one person.

Every feature is symmetric, is 0 where either side is missing, and otherwise runs from about -1 to 1. The prefix of
its name (`name.`, `date.`) is the kind of evidence that it belongs to. The numbers in the formulas only bring
each feature into that range. Trained models depend on them, so a feature that changes needs a new name.
"""

from collections.abc import Mapping

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, occurrences, pack
from gnn_er.graph.batches import FEMALE, MALE
from gnn_er.graph.features.string_similarity import sound_similarity, subsequence_share, word_similarity
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH
from gnn_er.graph.mentions.mistyped_years import is_mistyped_year
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.mentions.sources import source_features

Features = dict[str, Floats | Mask]
Numbers = Mapping[str, Floats]  # as in `Profiles`

_GIVEN = ("first", "middle", "alias")
_SURNAMES = ("last", "second", "maiden")
_COMPARED = [
    *((a, b) for group in (_GIVEN, _SURNAMES) for a in group for b in group),
    ("given", "given"), ("surname", "surname"), ("first", "last"), ("last", "first"), ("birth", "birth"),
    *(parts for kin in ("birth", "married") for parts in ((kin, "last"), ("last", kin))),
]  # fmt: skip
_SPELLING = ("exact", "levenshtein", "jaro", "jaro_winkler", "sound", "prefix", "subsequence")
_ON_DEMAND = {"sound": sound_similarity, "subsequence": subsequence_share}  # the measures that few parts need
_NONE = np.float32(-1)


def signed(known: Mask, similarity: Floats | Mask) -> Floats:
    """1 for agreement, -1 for disagreement and 0 for missing."""
    return known * (np.float32(2) * similarity - np.float32(1))


def agreement(values: Floats, left: Index, right: Index) -> Floats:
    gap = values[left] - values[right]
    return signed(~np.isnan(gap), gap == 0)


class _Comparisons:
    """The similarity of each part of the left name to each part of the right one, for the pairs that have both."""

    def __init__(self, profiles: Profiles, left: Index, right: Index) -> None:
        self.size, self.vocabulary = len(left), profiles.vocabulary
        ours, theirs = ({part: word[end] for part, word in profiles.words.items()} for end in (left, right))
        has = [{part: word > 0 for part, word in end.items()} for end in (ours, theirs)]
        self.known = {(a, b): has[0][a] & has[1][b] for a, b in _COMPARED}
        self.rows = {parts: np.flatnonzero(known) for parts, known in self.known.items()}
        self.words = {(a, b): (ours[a][rows], theirs[b][rows]) for (a, b), rows in self.rows.items()}
        one, other = map(np.concatenate, zip(*self.words.values(), strict=True))
        similarity, where = word_similarity(self.vocabulary, one, other)
        self.measures = similarity._asdict() | {"alike": similarity.alike}
        cuts = np.cumsum([len(rows) for rows in self.rows.values()])[:-1]
        self.where = dict(zip(self.rows, np.split(where, cuts), strict=True))

    def get(self, a: str, b: str, measure: str = "alike") -> Floats:
        """The signed similarity of two parts."""
        values = np.zeros(self.size, np.float32)
        if measure in _ON_DEMAND:
            similarity = _ON_DEMAND[measure](self.vocabulary, *self.words[a, b])
        else:
            similarity = self.measures[measure][self.where[a, b]]
        values[self.rows[a, b]] = 2 * similarity - 1
        return values

    def best(self, *parts: tuple[str, str]) -> Floats:
        """The highest similarity among these parts, or -1 where none can be compared."""
        best = np.full(self.size, _NONE)
        for compared in parts:
            rows = self.rows[compared]
            best[rows] = np.maximum(best[rows], self.measures["alike"][self.where[compared]])
        return best

    def either_way(self, *parts: tuple[str, str]) -> Floats:
        best = self.best(*parts, *((b, a) for a, b in parts))
        return signed(best >= 0, best)

    def monge_elkan(self, group: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
        """The best similarity of any two words, then the lower and the higher of the two ends' Monge-Elkan scores."""
        ends = [  # each [parts, pairs]
            np.stack([self.best(*((a, b) for b in group)) for a in group]),
            np.stack([self.best(*((a, b) for a in group)) for b in group]),
        ]
        one, other = (end.clip(0).sum(0) / np.maximum((end >= 0).sum(0, dtype=np.float32), 1) for end in ends)
        best = ends[0].max(0)
        known = best >= 0
        return signed(known, best), signed(known, np.minimum(one, other)), signed(known, np.maximum(one, other))


def name_features(profiles: Profiles, left: Index, right: Index) -> Features:
    if len(profiles.vocabulary.words) == 1:
        return {}
    compared = _Comparisons(profiles, left, right)
    features: Features = {}
    for part, measures in {
        "first": (*_SPELLING, "variant"),
        "last": _SPELLING,
        "second": ("exact", "levenshtein", "jaro_winkler", "sound"),
        "middle": ("alike", "prefix"),
        "maiden": ("alike",),
        "given": ("levenshtein",),
        "surname": ("levenshtein",),
        "birth": ("alike",),
    }.items():
        features[f"{part}_known"] = compared.known[part, part]
        features |= {f"{part}_{measure}": compared.get(part, part, measure) for measure in measures}
    for name, group in (("given", _GIVEN), ("surname", _SURNAMES)):
        scores = zip(("best", "monge_elkan_low", "monge_elkan_high"), compared.monge_elkan(group), strict=True)
        features |= {f"{name}_{kind}": score for kind, score in scores}

    def ends(part: str, trait: str) -> list[Index]:
        return [profiles.vocabulary.traits[trait][profiles.words[part][end]] for end in (left, right)]

    def same(part: str, trait: str) -> Mask:
        one, other = ends(part, trait)
        return one == other

    first, suffix = compared.known["first", "first"], profiles.words["suffix"]
    initials = {part: signed(compared.known[part, part], same(part, "initial")) for part in ("first", "last", "second")}
    shorter, sex = np.minimum(*ends("first", "length")), profiles.numbers["likely_sex"]
    features |= {
        **{f"{part}_initial": initial for part, initial in initials.items()},
        "any_initial_differs": np.minimum.reduce(list(initials.values())) < 0,
        "first_final": signed(first, same("first", "final")),  # Antonio and Antonia
        "first_sex": sex[left] * sex[right] * ((profiles.batch.sex[left] == 0) | (profiles.batch.sex[right] == 0)),
        "womans_last": compared.get("last", "last") * ((sex[left] > 0) & (sex[right] > 0)),
        "first_is_initial": shorter == 1,
        "first_length": np.minimum(shorter, 8) / np.float32(8),
        "middle_as_first": compared.either_way(("first", "middle"), ("first", "alias")),
        "second_as_last": compared.either_way(("last", "second")),
        "maiden_as_last": compared.either_way(("last", "maiden")),
        "birth_as_last": compared.either_way(("last", "birth")),
        "married_as_last": compared.either_way(("last", "married")),
        "swapped": np.minimum(compared.get("first", "last"), compared.get("last", "first")),
        "numeral": agreement(profiles.numbers["numeral"], left, right),
        "suffix": agreement(np.where(suffix > 0, suffix, np.nan), left, right),
    }
    return {f"name.{name}": values for name, values in (features | _rarity(profiles, left, right)).items()}


def _rarity(profiles: Profiles, left: Index, right: Index) -> Features:
    features: Features = {}
    for part, (has_part, rarity, namesakes) in profiles.cached(_name_counts).items():
        known = has_part[left] & has_part[right]
        features[f"{part}_rarity"] = known * np.minimum(rarity[left], rarity[right]) / np.float32(8)
        features[f"{part}_rarer"] = known * np.maximum(rarity[left], rarity[right]) / np.float32(8)  # as after a typo
        features[f"{part}_namesakes"] = known * np.maximum(namesakes[left], namesakes[right]) / np.float32(4)
    return features


def _name_counts(profiles: Profiles) -> dict[str, tuple[Mask, Index, Index]]:
    """Who has each part of a name, how rare it is in their family, and how many in their source share it.

    The counts are in whole bits, so that a few more reports leave most features as they were.
    """
    batch, counts = profiles.batch, dict[str, tuple[Mask, Index, Index]]()
    first, last = profiles.trait("first", "root"), profiles.trait("last", "sound")
    size, full = np.bincount(batch.family)[batch.family], (first * 31 + last) % 0xFFFFFFFF * (first * last != 0)
    for part, sound in (("first", first), ("last", last), ("full", full)):
        rarity = np.minimum(np.rint(np.log2(size / occurrences(pack(batch.family, sound)))), 12)
        namesakes = np.minimum(np.ceil(np.log2(occurrences(pack(batch.source, sound)))), 8)
        counts[part] = sound > 0, rarity.astype(np.int8), namesakes.astype(np.int8)
    return counts


def birth_gap(numbers: Numbers, left: Index, right: Index) -> tuple[Floats, Mask]:
    """How many years after the left mention the right one was born, and whether dates, not bare ages, say so."""
    year, age = numbers["birth_year"], numbers["age"]
    gap = year[right] - year[left]
    dated = ~np.isnan(gap)
    return np.where(dated, gap, age[left] - age[right]), dated


def date_features(profiles: Profiles, left: Index, right: Index) -> Features:
    numbers = profiles.numbers
    gap, dated = birth_gap(numbers, left, right)
    known = ~np.isnan(gap)
    gap = np.abs(np.nan_to_num(gap))
    slack = numbers["birth_slack"][left] + numbers["birth_slack"][right]
    age = np.nan_to_num(np.fmax(numbers["age"][left], numbers["age"][right]), nan=40).clip(0)
    death_gap = np.abs(numbers["death_year"][left] - numbers["death_year"][right])
    elapsed = np.abs(numbers["report_year"][left] - numbers["report_year"][right])

    def after(later: str, earlier: str) -> Floats:
        """By how much one mention's `later` event follows the other's `earlier` one."""
        years = np.fmax(numbers[later][left] - numbers[earlier][right], numbers[later][right] - numbers[earlier][left])
        return np.tanh(np.nan_to_num(years).clip(0) / 3)

    features: Features = {
        "birth_known": known,
        "birth_dated": dated,
        "birth_within_1": signed(known, np.exp(-gap)),
        "birth_within_4": signed(known, np.exp(-gap / 4)),
        "birth_within_16": signed(known, np.exp(-gap / 16)),
        "birth_beyond_slack": np.tanh((gap - slack).clip(0) / 5),
        "birth_slack": known * np.tanh(slack / 5),
        "birth_gap_for_age": np.tanh(4 * gap / (age + 5)),
        "birth_month": agreement(numbers["birth_month"], left, right),
        "birth_day": agreement(numbers["birth_day"], left, right),
        "death_known": ~np.isnan(death_gap),
        "death_within_1": np.nan_to_num(2 * np.exp(-death_gap) - 1),
        "death_within_8": np.nan_to_num(2 * np.exp(-death_gap / 8) - 1),
        "born_after_death": after("birth_year", "death_year"),
        "born_after_report": after("birth_year", "report_year"),
        "elapsed": np.nan_to_num(np.tanh(elapsed / 15)),
    }
    more = _mistyped_date_features(profiles, left, right) | _lifetime_features(profiles, left, right)
    return {f"date.{name}": values for name, values in (features | more).items()}


def best_birth_gap(numbers: Numbers, left: Index, right: Index) -> Floats:
    """The least gap between two births, where a mention's age and its birth date may each be the right one."""
    stated, by_age = numbers["birth_year"], numbers["year_by_age"]
    gap = np.abs(birth_gap(numbers, left, right)[0])
    if not (np.abs(stated - by_age) > 0).any():
        return gap
    for one, other in ((stated, by_age), (by_age, stated), (by_age, by_age)):
        gap = np.fmin(gap, np.abs(one[left] - other[right]))
    return gap


def birthday(numbers: Numbers, left: Index, right: Index) -> Floats:
    return agreement(numbers["birth_month"] * 32 + numbers["birth_day"], left, right)


def _mistyped_date_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """Whether dates that differ are one date, wrongly written."""
    numbers, died = profiles.numbers, profiles.lifetimes.died
    year, month, day = (numbers[f"birth_{part}"] for part in ("year", "month", "day"))
    at_odds = np.abs(year - numbers["year_by_age"]) > 2
    best, same_day = best_birth_gap(numbers, left, right), birthday(numbers, left, right)
    differing = (year[left] != year[right]).astype(np.int8) + (month[left] != month[right]) + (day[left] != day[right])
    to_the_day = np.where(np.isfinite(died.start) & (died.end - died.start < 0.6), died.end, np.nan)
    deaths = np.abs(to_the_day[left] - to_the_day[right])
    return {
        "birth_best_within_2": np.nan_to_num(2 * np.exp(-(best - 1).clip(0) / 2) - 1),
        "birth_at_odds": at_odds[left] | at_odds[right],
        "birthday": same_day,
        "birth_date_same": signed(same_day != 0, differing == 0),
        "birth_date_other": (same_day != 0) * (differing - 1).clip(0) / 2,
        "birth_day_swapped": (same_day < 0) & (month[left] == day[right]) & (day[left] == month[right]),
        "birth_mistyped": is_mistyped_year(year[left], year[right]),
        "death_mistyped": is_mistyped_year(numbers["death_year"][left], numbers["death_year"][right]),
        "death_date_same": np.nan_to_num(2 * np.exp(-deaths * 20) - 1),
    }


def _lifetime_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """How two lifetimes lie to each other, which dates undated people by their kin."""
    lives = profiles.lifetimes
    low, high = lives.low[BIRTH], lives.high[BIRTH]
    bounded = np.isfinite(low) & np.isfinite(high)
    low, high = (np.where(bounded, bound, np.nan).astype(np.float32) for bound in (low, high))
    middle, width = (low + high) / 2, high - low
    apart, spread = np.abs(middle[left] - middle[right]), (width[left] + width[right]) / 2 + 1
    known = bounded[left] & bounded[right]
    born, when = (np.where(span.end - span.start < 30, span.end, np.nan) for span in (lives.born, lives.when))
    age = np.fmax(when[left] - born[right], when[right] - born[left])  # of one, when the other was written down
    elapsed = np.abs(when[left] - when[right])
    return {
        "age_then_child": np.nan_to_num(np.exp(-np.abs(age) / 8)),
        "age_then_young": np.nan_to_num(np.exp(-(((age - 26) / 10) ** 2))),
        "age_then_old": np.nan_to_num(np.tanh((age - 45).clip(0) / 25)),
        "elapsed_little": np.nan_to_num(np.exp(-elapsed / 3)),
        "elapsed_much": np.nan_to_num(np.tanh(elapsed / 60)),
        "life_known": known,
        "life_apart": np.nan_to_num(np.tanh(apart / 40)),
        "life_overlap": np.nan_to_num(1 - 2 * np.minimum(apart / spread, 1)),
        "life_narrow": np.nan_to_num(np.exp(-spread / 40)),
        "life_near_death": np.exp(np.minimum(lives.gaps(DEATH, left, right), 0) / 15),
    }


def status_features(profiles: Profiles, left: Index, right: Index) -> Features:
    return sex_and_living(profiles.batch.sex, profiles.numbers["living"], left, right)


def sex_and_living(sex: Index, living: Floats, left: Index, right: Index) -> Features:
    one, other = sex[left], sex[right]
    return {
        "same_sex": signed((one > 0) & (other > 0), one == other),
        "same_living": agreement(living, left, right),
        "maybe_female": (one != MALE) & (other != MALE),
        "maybe_male": (one != FEMALE) & (other != FEMALE),
    }


def setting_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """What kind of pair this is, and among how many people, which sets the odds before any evidence."""
    batch, events = profiles.batch, profiles.events
    attends, subject = (
        events.are("godparent", "witness", "informant"),
        events.are("child", "deceased", "groom", "bride"),
    )
    return {
        "pool": profiles.rarity.pool[left] / 10,
        **source_features(batch, left),
        "same_report": batch.report[left] == batch.report[right],
        "both_attend": attends[left] & attends[right],
        "one_attends": attends[left] != attends[right],
        "both_subjects": subject[left] & subject[right],
    }

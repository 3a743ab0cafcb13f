"""Everything that is known of each mention, as arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import Floats, Index, Mask, codes, firsts, occurrences, pack, positions, sort_order
from gnn_er.graph.batches import FEMALE, MALE, Batch
from gnn_er.graph.mentions.events import Events, events_of
from gnn_er.graph.mentions.heaping import heaped_birthdays
from gnn_er.graph.mentions.kin import PARENT, PROBABLE, RELATIONS, SIBLING, SPOUSE, Kin, informant_terms, normalise
from gnn_er.graph.mentions.lifetimes import Lifetimes, lifetimes_of
from gnn_er.graph.mentions.name_parts import name_words
from gnn_er.graph.mentions.rarity import Rarity, rarity_of
from gnn_er.graph.mentions.sources import source_features
from gnn_er.graph.mentions.vocabulary import Vocabulary
from gnn_er.records.events import ROLES
from gnn_er.records.kinship import SELF, Term, moves

T = TypeVar("T")

_CENSUS_YEARS = 1500, 2100  # a source whose name is a number in this range is named by its year


@dataclass(frozen=True)
class Profiles:
    """Each array has one row a mention. NaN, and word 0, mean missing."""

    batch: Batch
    vocabulary: Vocabulary
    words: dict[str, Index]  # see `name_words`
    rarity: Rarity
    kin_words: dict[str, Index]  # the given name of a father, a mother and a spouse, and the spouse's surname
    kin_surprise: dict[str, Floats]  # of each of those
    kin: Kin
    numbers: dict[str, Floats]  # see `_numbers`
    informant: Mask
    events: Events
    lifetimes: Lifetimes
    # For a mention whose birth year may be mistyped: that year, and those that its likely matches give.
    alternative_birth_years: dict[int, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def time_order(self) -> Index:
        """Each mention's place when its family is sorted by birth, or else by the report's date, then by its kin."""
        root, when = self.vocabulary.traits["root"], self.lifetimes.when.start
        year = np.where(np.isnan(self.numbers["birth_year"]), when, self.numbers["birth_year"])
        year[np.isinf(year)] = np.nan
        kin = (root[self.kin_words[whose]] for whose in ("mother", "father", "spouse"))
        return np.argsort(np.lexsort((*kin, year, self.batch.family)))

    @cached_property
    def _cache(self) -> dict[Callable, Any]:
        return {}

    def cached(self, compute: Callable[["Profiles"], T]) -> T:
        """`compute(self)`, cached so that each slice of the pairs need not pass over the mentions again."""
        if compute not in self._cache:
            self._cache[compute] = compute(self)
        return self._cache[compute]

    def trait(self, part: str, trait: str) -> Index:
        return self.vocabulary.traits[trait][self.words[part]]


def profile(batch: Batch) -> Profiles:
    steps: list[Callable[[Batch], Any]] = [name_words, normalise]
    (vocabulary, words), kin = on_threads(lambda step: step(batch), steps, parallel=batch.is_one_large_family)
    index, terms = informant_terms(batch)
    informant = np.array([term == SELF for term in terms])[index]
    numbers, events = _numbers(batch), events_of(batch, informant)
    numbers["generation"] = np.array([_generation(term) for term in terms], np.float32)[index]
    numbers["likely_sex"] = _likely_sex(batch, words["first"])
    lifetimes = lifetimes_of(batch, kin, numbers, events, informant)

    parent, spouse, male = kin.relation == PARENT, kin.relation == SPOUSE, batch.sex[kin.relative] == MALE
    # A wife's other surname is often stated only as her father's, her brother's or her husband's.
    words["birth"] = _kin_word(words["last"], kin, male & (parent | (kin.relation == SIBLING)))
    words["married"] = _kin_word(words["last"], kin, spouse & (batch.sex[kin.mention] != MALE))

    rarity = rarity_of(batch.family, vocabulary, words, batch.reports.population)
    kin_words, kin_surprise = {}, {}
    for whose, part, edges in (
        ("father", "first", parent & male),
        ("mother", "first", parent & (batch.sex[kin.relative] == FEMALE)),
        ("spouse", "first", spouse),
        ("spouse_last", "last", spouse),
    ):
        relative = _relative_with(words[part], kin, edges)
        kin_words[whose] = np.append(words[part], np.int32(0))[relative]
        kin_surprise[whose] = np.append(rarity.surprise[part], np.float32(0))[relative]
    kin_words["spouse"] = np.where(kin_words["spouse"] > 0, kin_words["spouse"], words["husband"])
    return Profiles(
        batch, vocabulary, words, rarity, kin_words, kin_surprise, kin, numbers, informant, events, lifetimes
    )


def kin_counts(profiles: Profiles) -> Floats:  # [mentions, relations, 2]
    """Each mention's male and female kin. One of unknown sex counts half for each."""
    batch, kin = profiles.batch, profiles.kin
    cells = (batch.sex[kin.relative].astype(np.int64) * len(batch) + kin.mention) * len(RELATIONS) + kin.relation
    counts = np.bincount(cells, kin.weight, 3 * len(batch) * len(RELATIONS)).astype(np.float32)
    unknown, *by_sex = counts.reshape(3, len(batch), len(RELATIONS))
    return np.stack([known + unknown / 2 for known in by_sex], 2)


def _generation(term: Term | None) -> float:
    """How many generations above the informant a term is."""
    steps = moves(term[0][0]) if term else "X"
    return np.nan if "X" in steps else steps.count("P") - steps.count("C")


def _likely_sex(batch: Batch, first: Index) -> Floats:
    """From -1 for male to 1 for female. Where it is not given, the family's other bearers of the name suggest it."""
    given = np.array([0, -1, 1])[batch.sex]
    name = codes(pack(batch.family, first))
    vote = np.bincount(name, given) / (np.bincount(name, given != 0) + 1)
    return np.where(given != 0, given, np.rint(3 * vote)[name] / 4 * (first > 0)).astype(np.float32)


def _kin_word(word: Index, kin: Kin, wanted: Mask) -> Index:
    return np.append(word, np.int32(0))[_relative_with(word, kin, wanted)]


def _relative_with(word: Index, kin: Kin, wanted: Mask) -> Index:
    """Of each mention's wanted kin who have a word, one with the word that most of them have; or -1."""
    edges = np.flatnonzero(wanted)
    edges = edges[(kin.weight[edges] > PROBABLE) & (word[kin.relative[edges]] > 0)]
    mention, relative = kin.mention[edges], kin.relative[edges]
    order = sort_order(occurrences(pack(mention, word[relative])) + (kin.relation[edges] == PARENT))
    found = np.full_like(word, -1)
    found[mention[order]] = relative[order]  # the last write to a mention wins
    return found


def _numbers(batch: Batch) -> dict[str, Floats]:
    names = ["age", "report_year", "birth_year", "birth_month", "birth_day", "birth_slack", "death_year", "living"]
    numbers = {name: batch.mentions[name].cast(pl.Float32).to_numpy() for name in names}
    heaped = heaped_birthdays(batch.family, numbers["birth_year"], numbers["birth_month"], numbers["birth_day"])
    numbers |= {name: np.where(heaped, np.nan, numbers[name]) for name in ("birth_month", "birth_day")}
    # A census is often named by its year and dated nowhere else. A report's own id is never read so.
    source = batch.mentions["source"]
    year = source.cast(pl.Float32, strict=False).to_numpy()
    given_source = batch.mentions.select(pl.struct("family", "source").rle_id()).to_series().to_numpy()
    shared = np.bincount(given_source, firsts(batch.report))[given_source] > 1
    named = shared & (year >= _CENSUS_YEARS[0]) & (year <= _CENSUS_YEARS[1])
    numbers["report_year"] = np.where(np.isnan(numbers["report_year"]) & named, year, numbers["report_year"])
    by_age = numbers["report_year"] - numbers["age"]
    numbers["year_by_age"] = by_age
    numbers["birth_year"] = np.where(np.isnan(numbers["birth_year"]), by_age, numbers["birth_year"])
    numbers["birth_slack"] = np.nan_to_num(numbers["birth_slack"])
    written = pl.concat_str("first_name", "middle_name", "last_name", "suffix", separator=" ", ignore_nulls=True)
    numeral = batch.mentions.select(written.str.extract(r" ([IVXivx]{1,5})(?:[ ,]|$)").str.to_uppercase()).to_series()
    numbers["numeral"] = np.where(numeral.is_null(), np.nan, positions(numeral, numeral.drop_nulls().unique()))
    numbers["shared_source"] = shared.astype(np.float32)
    return numbers


def mention_features(profiles: Profiles) -> dict[str, Floats | Mask]:
    """The encoder's inputs, apart from the kin counts. The numbers only bring each feature to about 0 to 1."""
    batch, kin, words, numbers = profiles.batch, profiles.kin, profiles.words, profiles.numbers
    role = np.zeros((len(RELATIONS), len(batch)), np.float32)
    of_informant = np.flatnonzero(profiles.informant[kin.mention])
    np.maximum.at(role, (kin.relation[of_informant], kin.relative[of_informant]), kin.weight[of_informant])
    features: dict[str, Floats | Mask] = {
        "male": batch.sex == MALE,
        "female": batch.sex == FEMALE,
        "living": numbers["living"] == 1,
        "dead": numbers["living"] == 0,
        "informant": profiles.informant,
        "shared_source": numbers["shared_source"],
        "report_size": np.log(np.minimum(np.bincount(batch.report), 200))[batch.report] / 3,
        "name.given": words["first"] > 0,
        "name.surname": words["last"] > 0,
        "date.known": ~np.isnan(numbers["birth_year"]) | ~np.isnan(numbers["age"]),
        "date.age": np.sqrt(np.nan_to_num(numbers["age"]).clip(0, 120)) / 6,
    }
    features |= {f"act.{role}": profiles.events.are(role) for role in ROLES}
    features |= {"act": profiles.events.event >= 0, "act.baptism": profiles.events.of("baptism", "birth")}
    features |= {**source_features(batch), "within": np.full(len(batch), batch.reports.within)}
    for part in ("birth", "married"):
        known = (words["last"] > 0) & (words[part] > 0)
        same = profiles.trait("last", "sound") == profiles.trait(part, "sound")
        features[f"name.is_{part}"] = known * np.where(same, 1.0, -1.0)
    return features | {f"role.{name}": role[k] for k, name in enumerate(RELATIONS)}

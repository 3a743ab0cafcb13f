"""Estimating, without labels, how much each further column says about who is who (Fellegi and Sunter, 1969).

Namesakes whose births or housemates agree are likely matches. Expectation-maximisation then finds how often a column
agrees among the true ones, and random pairs show how often it agrees by chance.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import polars as pl

from gnn_er.execution.threads import FEW_ROWS, on_threads
from gnn_er.graph.arrays import (
    Floats,
    Index,
    codes,
    distinct,
    find,
    hash_columns,
    join,
    neighbours,
    pack,
    pair_keys,
    positions,
    unpack,
)
from gnn_er.graph.batches import Batch, one_batch, scrambled
from gnn_er.graph.features.column_values import CLOSE, DIFFERENT, MISSING, SAME, ColumnValues, as_numbers
from gnn_er.records.estimates import Estimate
from gnn_er.records.extra_columns import PLACES, meaning_of, texts_of
from gnn_er.records.identifiers import listed
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.records.roles import words_of
from gnn_er.records.values import squash, unaccented

# Where rows are few these hold: the `same`, `close`, `chance_same`, `chance_close` and `at_home` of an `Estimate`.
_PRIORS = {
    "birth_place": (0.88, 0.06, 0.15, 0.15, 0.6),
    "death_place": (0.85, 0.07, 0.15, 0.15, 0.4),
    "residence": (0.6, 0.1, 0.15, 0.15, 0.9),
    "other": (0.35, 0.05, 0.12, 0.04, 0.3),
}
_PRIOR_WEIGHT = 10  # as many pairs as the priors count for
_SAMPLE = 60_000  # mentions, in whole families; more would not move the estimates
_LARGEST_CHECKSUM = 2**32 - 1
_MOST_COLUMNS = 100  # each takes about 3 ms however few its rows, and a survey may have thousands
_MOST_PAIRS = 20_000
_LIKELY = 0.8  # the least probability of a pair that the estimates rest on
_EM_ROUNDS = 8
_LEAST_LIFT = 1.1  # a column is used if matches agree this many times as often as other pairs
# Two values are one if matches pair them this often, in this share of the rarer's uses, and this far above chance.
_FEWEST_ALIASED, _ALIASED_SHARE, _ALIAS_LIFT = 5, 0.2, 2
_MANY_NUMBERS = 20  # with fewer distinct values, numbers are codes
_CLOSE_NUMBERS = 0.15  # standard deviations
_NEARLY_UNIQUE, _FEW_GAPS = 0.98, 1.5  # of row numbers: their distinct values and their range, for each row
_BELOW_ONE = 0.995  # scales every share, so that disagreement always has some chance
_BOOKKEEPING = re.compile(  # in a header's lower-case words
    r"\b(?:id|ids|uid|uuid|guid|key|xref|labels?|folds?|split|cluster|entity|truth|gold|row|idx|pernum|unnamed)\b"
    r"|(?:hist|rec|record|row|person|cluster|true|ind|\bp)id\b"
    r"|^ ?(?:true |same )?(?:line|index|seq|serial|person|individual|link|proband)(?: no| nr| num| number| code)? ?$"
)
_ENTRY_TIME_HEADER = re.compile(
    r"time ?stamp|\b(?:created|modified|updated|submitted|entered)\b|\b(?:entry|start|end) ?time\b|^time$"
)
_ENTRY_TIME = r"\d[-/.].*[ T]\d\d?:\d\d|^\d\d?:\d\d:\d\d"  # a date with a time of day, or a time to the second
_MIDNIGHT = r"[ T]0?0:00(?::00|$)|12:00(?::00)? AM"


def estimate(reports: Reports, skipped: Collection[str] = ()) -> tuple[list[Estimate], dict[str, str]]:
    """The estimates of the columns that help, and for each other further column why it is not used."""
    unused = dict(_unusable(reports, skipped))
    names = {name_of(header) for header in reports.carried if header not in unused}
    if not names:
        return [], unused
    batch = one_batch(_sample(reports))
    pairs = _PairSamples(batch)
    found = []
    surplus = _least_varied(batch.mentions, names)
    unused |= dict.fromkeys(surplus, f"only the {_MOST_COLUMNS} columns with the most different values are used")
    usable = {}
    for name in sorted(names - set(surplus)):
        texts = texts_of(batch.mentions, name)
        if _is_row_number(batch, texts):
            unused[name] = "it numbers the rows"
        elif _is_entry_time(name, texts):
            unused[name] = "it says when the row was entered"
        else:
            usable[name] = texts
    estimates = on_threads(lambda name: _estimate(name, usable[name], pairs), usable, parallel=len(batch) > FEW_ROWS)
    for name, one in zip(usable, estimates, strict=True):
        if one.same + one.close > _LEAST_LIFT * (one.chance_same + one.chance_close) or one.agreeing > 1:
            found.append(one)
        else:
            unused |= {
                header: "matches agree in it no more than others"
                for header in reports.carried
                if name_of(header) == name
            }
    return found, unused


def _least_varied(mentions: pl.DataFrame, names: set[str]) -> list[str]:
    """The columns, other than places, that are too many."""
    others = sorted(names - set(PLACES))
    if len(others) <= _MOST_COLUMNS:
        return []
    return sorted(others, key=lambda name: -mentions[CARRIED + name].drop_nulls().n_unique())[_MOST_COLUMNS:]


def name_of(header: str) -> str:
    """What a column's estimate is called: a place by its meaning, and any other by its header."""
    return meaning if (meaning := meaning_of(header)) in PLACES and meaning else header


def _unusable(reports: Reports, skipped: Collection[str]) -> Iterator[tuple[str, str]]:
    off = set(map(squash, skipped))
    identifiers = set(map(squash, listed(reports.mentions["identifiers"].drop_nulls().unique())["kind"].unique()))
    for header in reports.carried:
        words = re.sub(r"[\W_\d]+", " ", unaccented(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)))
        if squash(header) in off or squash(name_of(header)) in off:
            yield header, "the config turns it off, or names it"
        elif squash(header) in identifiers:
            yield header, "it is an identifier"
        elif meaning_of(header) not in (None, *PLACES):
            yield header, "it is read for its meaning"
        elif _BOOKKEEPING.search(words) or re.fullmatch(r"column \d+", header):
            yield header, "its header names an id, a label or a row's number"
        elif not reports.mentions[CARRIED + header].count():
            yield header, "it is empty"


def sampled_families(sizes: pl.DataFrame) -> pl.DataFrame:
    """The rows of `sizes` (family, size) whose families the estimates rest on.

    They are the first in an order of ids alone, so any input that holds these families has the same sample.
    """
    ordered = sizes.sort(pl.lit(scrambled(sizes["family"].fill_null(""))), "family")
    return ordered.filter(pl.col("size").cum_sum() - pl.col("size") < _SAMPLE)


def sampled_surnames(population: int) -> pl.Expr:
    """Which mentions of one very large family the estimates rest on: all the bearers of some surnames."""
    surname = pl.coalesce("last_name", "first_name", "report").str.to_lowercase()
    return surname.map_batches(scrambled, pl.UInt32) <= min(2 * _SAMPLE / population, 1) * _LARGEST_CHECKSUM


def _sample(reports: Reports) -> Reports:
    mentions = reports.mentions
    if mentions.height > _SAMPLE:
        chosen = sampled_families(mentions["family"].value_counts(name="size"))
        mentions = mentions.join(chosen, "family", "semi", nulls_equal=True)
    return replace(reports, mentions=mentions)


class _PairSamples:
    """Likely matches with their probabilities, and ways to draw pairs that are no matches."""

    def __init__(self, batch: Batch) -> None:
        self.batch, mentions = batch, batch.mentions
        names = (mentions["first_name"], mentions["last_name"].fill_null(mentions["maiden_name"]))
        self.first, self.last = (
            positions(lower, lower.drop_nulls().unique().sort()) + 1
            for lower in (name.str.to_lowercase() for name in names)
        )
        self.name = codes(pack(codes(pack(batch.family, self.first)), self.last))
        left, right = self._sharing(self.name, self.first > 0)
        left, right = (end[batch.source[left] != batch.source[right]] for end in (left, right))
        odds = self._odds(left, right)
        likely = odds > _LIKELY / (1 - _LIKELY)
        self.matches, self.probability = (left[likely], right[likely]), (odds / (1 + odds))[likely]

    def others(self, key: Index, among: np.ndarray) -> tuple[Index, Index]:
        """Pairs that share `key` and have different given names, or none."""
        left, right = self._sharing(key, among)
        differ = (self.first[left] != self.first[right]) | (self.first[left] == 0)
        return left[differ], right[differ]

    def _sharing(self, key: Index, among: np.ndarray) -> tuple[Index, Index]:
        """A sample of the pairs that share `key`, the same for any order of the input."""
        rows = np.flatnonzero(among)
        rows = rows[np.lexsort((hash_columns(rows), key[rows]))]
        left, right = neighbours(key[rows], 2)
        step = len(left) // _MOST_PAIRS + 1
        return rows[left[::step]], rows[right[::step]]

    def _odds(self, left: Index, right: Index) -> Floats:
        """Rough odds that namesakes are one person, from fixed likelihood ratios. They read no further column."""
        batch, once = self.batch, np.unique(self.name, return_index=True)[1]

        def frequency(word: Index) -> Index:
            code = codes(pack(batch.family, word))
            return np.bincount(code[once])[code[left]]

        namesakes = frequency(self.first) * frequency(self.last) / np.bincount(batch.family[once])[batch.family[left]]
        odds = np.where(self.last[left] > 0, 1 / (namesakes + 0.1), 0.05)
        year, month, day = (
            batch.mentions[f"birth_{part}"].cast(pl.Float32).to_numpy() for part in ("year", "month", "day")
        )
        years = np.abs(year[left] - year[right])
        days = np.abs(month[left] - month[right]) + np.abs(day[left] - day[right])
        odds *= np.select([(years == 0) & (days == 0), (years > 4) | (days > 0), years <= 1], [200, 0.02, 8], 1)

        listed_names = distinct(pack(batch.report, self.first)[batch.in_household & (self.first > 0)])
        pair, at = join(batch.report[left], unpack(listed_names)[0], len(batch))
        shared = find(listed_names, pack(batch.report[right[pair]], unpack(listed_names)[1][at]))[0]
        housemates = np.bincount(pair[shared], minlength=len(left)) - 1
        return odds * np.select([housemates >= 2, housemates == 1], [10, 3], 1)


def _is_row_number(batch: Batch, texts: pl.Series) -> bool:
    """Whether the cells are whole numbers that run, with few gaps, through the input or each source or report."""
    numbers = as_numbers(texts)
    known = texts.is_not_null().to_numpy()
    if known.sum() < 2 or not (numbers[known] % 1 == 0).all():
        return False
    for unit in (batch.family * 0, batch.family, batch.source, batch.report):
        runs = pl.DataFrame({"unit": unit[known], "n": numbers[known]})
        runs = runs.group_by("unit").agg(
            rows=pl.len(), values=pl.col("n").n_unique(), span=pl.col("n").max() - pl.col("n").min() + 1
        )
        rows, values, span = runs.filter(pl.col("rows") > 1).select("rows", "values", "span").sum().row(0)
        if rows > known.sum() / 2 and values >= _NEARLY_UNIQUE * rows and span <= _FEW_GAPS * rows:
            return True
    return False


def _is_entry_time(header: str, texts: pl.Series) -> bool:
    """Such times follow the order of the rows. Midnight is only how a spreadsheet stores a plain date."""
    if _ENTRY_TIME_HEADER.search(" ".join(words_of(header))):
        return True
    return (texts.str.contains(_ENTRY_TIME) & ~texts.str.contains(_MIDNIGHT)).sum() > texts.count() / 2


def _aliases(values: ColumnValues, left: Index, right: Index) -> dict[str, str]:
    """Values that likely matches keep giving for each other, as Genoa and Genova are, each with the commoner one."""
    level = values.compare(left, right)[0]
    ends = values.codes[left[level != MISSING]], values.codes[right[level != MISSING]]
    uses = np.bincount(np.append(*ends), minlength=len(values.words))
    keys, counts = np.unique(pair_keys(*ends)[level[level != MISSING] != SAME], return_counts=True)
    one, other = unpack(keys)
    rarer, commoner = np.where(uses[one] < uses[other], [one, other], [other, one])
    by_chance = uses[one] * uses[other] / max(uses.sum(), 1)
    often = (counts >= _FEWEST_ALIASED) & (counts >= _ALIASED_SHARE * uses[rarer]) & (counts >= _ALIAS_LIFT * by_chance)
    order = np.flatnonzero(often & (one != other))[np.argsort(counts[often & (one != other)], kind="stable")]
    found: dict[str, str] = dict(zip(values.words[rarer[order]], values.words[commoner[order]], strict=True))
    return {value: found.get(alias, alias) for value, alias in sorted(found.items())}


def _estimate(name: str, texts: pl.Series, pairs: _PairSamples) -> Estimate:
    numbers, batch = as_numbers(texts), pairs.batch
    numbers = np.sort(numbers[np.isfinite(numbers)])
    is_number = len(numbers) == texts.count() and len(np.unique(numbers)) > _MANY_NUMBERS
    kind: Literal["place", "text", "number"] = "place" if name in PLACES else "number" if is_number else "text"
    tolerance = float(f"{_CLOSE_NUMBERS * numbers.std():.3g}") if kind == "number" else 0.0
    values = ColumnValues(texts, kind, tolerance)
    if aliases := {} if kind == "number" else _aliases(values, *pairs.matches):
        values = ColumnValues(texts, kind, tolerance, aliases)
    same, close, chance_same, chance_close, at_home = _PRIORS.get(name, _PRIORS["other"])

    def shares(level: Index, weight: Floats, same: float, close: float) -> Floats:
        """[levels], drawn towards the priors."""
        counts = np.bincount(level, weight, SAME + 1).astype(float)
        counts[MISSING] = 0
        counts[[DIFFERENT, CLOSE, SAME]] += _PRIOR_WEIGHT * np.array([1 - same - close, close, same])
        return counts / counts.sum()

    def among(key: Index, rows: np.ndarray, same: float, close: float) -> Floats:
        level = values.compare(*pairs.others(key, rows & values.known))[0]
        return shares(level, np.ones(len(level)), same, close)

    chance = among(batch.family, values.known, chance_same, chance_close)
    housemates = among(batch.report, batch.in_household, at_home, 0)[SAME]
    relatives = among(pack(batch.family, pairs.last), pairs.last > 0, chance_same, 0)[SAME]

    level = values.compare(*pairs.matches)[0]
    level, prior = level[level != MISSING], pairs.probability[level != MISSING]
    matched = shares(level, prior, same, close)
    for _ in range(_EM_ROUNDS):
        as_match = prior * matched[level]
        matched = shares(level, as_match / (as_match + (1 - prior) * chance[level]), same, close)
    found = matched[SAME], matched[CLOSE], chance[SAME], chance[CLOSE], max(housemates, relatives, chance[SAME])
    same, close, chance_same, chance_close, at_home = (float(f"{share * _BELOW_ONE:.3g}") for share in found)
    return Estimate(name, kind, same, close, chance_same, chance_close, at_home, tolerance, len(level), aliases)

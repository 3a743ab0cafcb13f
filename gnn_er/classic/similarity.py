"""The identity-resolution framework's three similarities: personal, behaviour and relationship."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from gnn_er.classic.references import References, check_pairs, references, written_name
from gnn_er.graph.arrays import Floats, Index, Mask, codes, distinct, firsts, pack, pair_keys, unpack
from gnn_er.graph.batches import FEMALE, MALE, Batch, one_batch
from gnn_er.graph.candidates.pairs import candidates, is_blocked
from gnn_er.graph.features.column_values import ColumnValues, column_numbers
from gnn_er.graph.features.string_similarity import word_similarity
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.profiles import Profiles, profile
from gnn_er.resolve.known import Known, pairs_within

_BIRTH_RANGE = 20  # years apart at which two births have nothing in common
_CLOSE = 0.85  # the default threshold of closure: two references this similar to a third are compared too
_MISSING_PART = 0.8  # the similarity of a first name or surname that one side lacks: below a match, above a clash
_SHORTENED = 0.95  # an initial or a nickname, against the name in full


class Attributes(NamedTuple):
    """The user's columns, by what they describe."""

    personal: Sequence[Column] = ()
    incident: Sequence[Column] = ()
    role: Sequence[Column] = ()  # the part that the mention had in its incident


@dataclass(frozen=True)
class Similarities:
    """Similarities of pairs of references. An incident is a report; a meeting pairs one incident from each of them."""

    references: References
    left: Index  # [pairs]
    right: Index  # [pairs]
    personal: Floats  # [pairs]
    behaviour: Floats  # [pairs]; NaN where it is not known
    pair: Index  # [meetings]
    meeting: Index  # [meetings], into `incidents`
    incidents: Index  # sorted keys of pairs of reports
    closeness: Floats  # [incidents]: the highest personal similarity of a member of one to a member of the other

    def weighted(self, weights: Sequence[float]) -> tuple[Floats, Floats]:
        """Each pair's score, and the weight in it of each one of its meetings. Unknown behaviour is left out."""
        personal, behaviour, relationship = weights
        whole = personal + relationship + behaviour * ~np.isnan(self.behaviour)
        each = relationship / whole / np.bincount(self.pair, minlength=len(whole))
        own = (personal * self.personal + behaviour * np.nan_to_num(self.behaviour)) / whole
        return own + each * np.bincount(self.pair, self.closeness[self.meeting], len(whole)), each


def similarities(profiles: Profiles, attributes: Attributes, known: Known | None) -> Similarities:
    batch = profiles.batch
    written = [*written_name(profiles), _value_codes(profiles.numbers["birth_year"])]
    for column in attributes.personal:
        if column.kind == "number":
            written.append(_value_codes(column_numbers(batch.mentions, column.name)))
        else:
            written.append(ColumnValues.whole(batch.mentions, column.name).codes)
    found = references(batch, [*written, batch.sex * np.any(written, 0)], known)

    def compared(left: Index, right: Index) -> Floats:
        return _personal(profiles, attributes.personal, found.first[left], found.first[right])

    left, right = _candidates(found, attributes.personal)
    if is_blocked(batch):
        left, right = _with_triangles_closed(left, right, compared(left, right) >= _CLOSE)
    personal = compared(left, right)

    one, other, row = found.mention_pairs(left, right)
    incidents, meeting = np.unique(pack(batch.report[one], batch.report[other]), return_inverse=True)
    closeness = np.zeros(len(incidents))
    np.maximum.at(closeness, meeting, np.append(personal, 1)[row])
    # Two references of one incident are two people: their similarity counts only towards `closeness`.
    kept = np.bincount(row[(batch.source[one] == batch.source[other]) & (row >= 0)], minlength=len(left)) == 0
    rows = np.flatnonzero(np.append(kept, False)[row])
    one, other, pair = one[rows], other[rows], (np.cumsum(kept) - 1)[row[rows]]
    kinds = [[_column_similarity(batch, column, one, other) for column in columns] for columns in attributes[1:]]
    alike = _mean([_mean(kind, len(rows)) for kind in kinds], len(rows))
    with np.errstate(invalid="ignore"):
        behaviour = np.bincount(pair, np.nan_to_num(alike)) / np.bincount(pair, ~np.isnan(alike))
    left, right, personal = left[kept], right[kept], personal[kept]
    return Similarities(found, left, right, personal, behaviour, pair, meeting[rows], incidents, closeness)


def _candidates(found: References, columns: Sequence[Column]) -> tuple[Index, Index]:
    """Candidate pairs of references, by blocking on one mention of each, so that repeats do not fill the blocks."""
    batch = found.batch
    firsts_only = batch.reports.only(batch.mentions[found.first])
    # Their reports and relations are now fragments, which would mislead the blocking.
    mentions = firsts_only.mentions.with_columns(source="mention", report="mention")
    fewer = one_batch(replace(firsts_only, mentions=mentions, relations=firsts_only.relations.clear()))
    reference = found.of[batch.rows(fewer.mentions["mention"])]
    return unpack(np.sort(pair_keys(*(reference[end] for end in candidates(profile(fewer), columns)))))


def _with_triangles_closed(left: Index, right: Index, close: Mask) -> tuple[Index, Index]:
    """Add the pairs that are both close to a third: one that blocking missed would count 0 in a group's average."""
    middle, end = unpack(np.sort(np.append(pack(left[close], right[close]), pack(right[close], left[close]))))
    check_pairs(int((np.bincount(middle) ** 2).sum()) // 2)
    return unpack(distinct(np.append(pack(left, right), pack(*(end[row] for row in pairs_within(middle))))))


def _personal(profiles: Profiles, columns: Sequence[Column], left: Index, right: Index) -> Floats:
    """The mean over the attributes that both have, or 0 for a man and a woman."""
    batch, year = profiles.batch, profiles.numbers["birth_year"]
    parts = [_name_similarity(profiles, left, right), (1 - np.abs(year[left] - year[right]) / _BIRTH_RANGE).clip(0)]
    parts += [_column_similarity(batch, column, left, right) for column in columns]
    return np.nan_to_num(_mean(parts, len(left))) * (batch.sex[left] + batch.sex[right] != MALE + FEMALE)


def _name_similarity(profiles: Profiles, left: Index, right: Index) -> Floats:
    """A product over the parts, since a name is wrong if any part is; NaN if no part can be compared."""

    def alike(part: str, shortened: bool) -> Floats:
        word, length = profiles.words[part], profiles.trait(part, "length")
        rows = np.flatnonzero((word[left] > 0) & (word[right] > 0))
        similarity, where = word_similarity(profiles.vocabulary, word[left[rows]], word[right[rows]])
        spelt = ((similarity.levenshtein + similarity.jaro_winkler) / 2)[where]
        if shortened:
            spelt *= np.minimum(length[left[rows]], length[right[rows]]) > 1
            short_form = _SHORTENED * np.maximum(similarity.prefix == 1, similarity.variant)
            spelt = np.maximum(spelt, np.maximum(short_form, similarity.exact)[where])
        values = np.full(len(left), np.nan)
        values[rows] = spelt
        return values

    first, last = alike("first", True), np.fmax(alike("last", False), alike("surname", False))
    middle = np.nan_to_num((2 + alike("middle", True)) / 3, nan=1)
    similarity = np.nan_to_num(first, nan=_MISSING_PART) * np.nan_to_num(last, nan=_MISSING_PART) * middle
    return np.where(np.isnan(first) & np.isnan(last), np.nan, similarity)


def _column_similarity(batch: Batch, column: Column, left: Index, right: Index) -> Floats:
    """Similarity in one column, from 0 to 1 or NaN. A difference of numbers is relative to their range in a family."""
    if column.kind == "number":
        values, starts = column_numbers(batch.mentions, column.name), np.flatnonzero(firsts(batch.family))
        extent = np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts)
        return 1 - np.abs(values[left] - values[right]) / np.where(extent > 0, extent, 1)[batch.family[left]]
    texts = ColumnValues.whole(batch.mentions, column.name)
    alike = texts.codes[left] == texts.codes[right]
    if column.kind == "text":
        (alike,) = texts.similarity(left, right, Levenshtein.normalized_similarity)
    return np.where(texts.known[left] & texts.known[right], alike, np.nan)


def _mean(parts: Sequence[Floats], size: int) -> Floats:
    """The elementwise mean of the parts, ignoring NaN."""
    stacked = np.reshape(parts, (len(parts), size))
    with np.errstate(invalid="ignore"):
        return np.nansum(stacked, 0) / (~np.isnan(stacked)).sum(0)


def _value_codes(values: Floats) -> Index:
    return (codes(values) + 1) * ~np.isnan(values)

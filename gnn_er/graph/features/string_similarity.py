"""How alike two words of names are, from 0 to 1. Each distinct pair of words is compared once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Jaro, LCSseq, Levenshtein, Prefix
from rapidfuzz.process import cpdist

from gnn_er.graph.arrays import Floats, Index, numbered, pair_keys, unpack
from gnn_er.graph.mentions.vocabulary import Vocabulary, variant_groups

_WINKLER_FROM, _WINKLER_LETTERS, _WINKLER_WEIGHT = 0.7, 4, 0.1  # Winkler's bonus to Jaro's score, for a shared start
VARIANT = 0.9  # how alike a name and its nickname are, however they are spelt
_OTHER_CHARACTER = np.float32(0.5)
"""Makes names that differ in a Chinese character as unlike as unrelated ones. Siblings often share the other."""


class WordSimilarity(NamedTuple):
    """Each is [distinct pairs]."""

    exact: Floats
    levenshtein: Floats
    jaro: Floats
    jaro_winkler: Floats
    prefix: Floats  # the share of the shorter word with which the longer begins
    variant: Floats  # listed as nicknames or cognates

    @property
    def alike(self) -> Floats:
        """One measure in place of them all."""
        return np.maximum((self.levenshtein + self.jaro_winkler) / 2, VARIANT * self.variant)


def word_similarity(vocabulary: Vocabulary, one: Index, other: Index) -> tuple[WordSimilarity, Index]:
    """The similarity of each distinct pair of words, and where each given pair lies among those."""
    keys, where = numbered(pair_keys(one, other))
    a, b = unpack(keys)
    words = vocabulary.words[a].tolist(), vocabulary.words[b].tolist()
    jaro, prefix = cpdist(*words, scorer=Jaro.similarity, dtype=np.float64), _shared_start(vocabulary, a, b)
    bonus = np.minimum(prefix, _WINKLER_LETTERS) * _WINKLER_WEIGHT
    in_characters = vocabulary.traits["in_characters"]
    kept = np.where(in_characters[a] & in_characters[b] & (a != b), _OTHER_CHARACTER, np.float32(1))
    return WordSimilarity(
        exact=(a == b).astype(np.float32),
        levenshtein=kept * cpdist(*words, scorer=Levenshtein.normalized_similarity, dtype=np.float32),
        jaro=kept * jaro.astype(np.float32),
        jaro_winkler=kept * (jaro + (jaro > _WINKLER_FROM) * bonus * (1 - jaro)).astype(np.float32),
        prefix=kept * prefix.astype(np.float32) / _shorter(vocabulary, a, b),
        variant=_are_variants(vocabulary, a, b),
    ), where


def sound_similarity(vocabulary: Vocabulary, one: Index, other: Index) -> Floats:
    """For each pair, the similarity of the words' phonetic codes."""
    return string_scores(vocabulary.sounds, one, other, Levenshtein.normalized_similarity)[0]


def subsequence_share(vocabulary: Vocabulary, one: Index, other: Index) -> Floats:
    """For each pair, the share of the shorter word found, in order, in the longer: "fco" in "francisco"."""
    return string_scores(vocabulary.words, one, other, LCSseq.similarity)[0] / _shorter(vocabulary, one, other)


def string_scores(texts: NDArray[np.object_], one: Index, other: Index, *scorers: Callable[..., float]) -> Floats:
    """RapidFuzz's scores of `texts[one]` against `texts[other]`, as [scorers, pairs]."""
    keys, where = numbered(pair_keys(one, other))
    ends = [texts[end].tolist() for end in unpack(keys)]
    return np.stack([cpdist(*ends, scorer=scorer, dtype=np.float32)[where] for scorer in scorers])


def _shorter(vocabulary: Vocabulary, a: Index, b: Index) -> Floats:
    return np.minimum(vocabulary.traits["length"][a], vocabulary.traits["length"][b]).astype(np.float32)


def _shared_start(vocabulary: Vocabulary, a: Index, b: Index) -> Floats:
    """In letters. Most pairs differ in their first, and need no call."""
    first, letters = vocabulary.traits["first_letter"], np.zeros(len(a))
    rows = np.flatnonzero(first[a] == first[b])
    letters[rows] = cpdist(*(vocabulary.words[end[rows]].tolist() for end in (a, b)), scorer=Prefix.similarity)
    return letters


def _are_variants(vocabulary: Vocabulary, a: Index, b: Index) -> Floats:
    bits, groups = vocabulary.traits["variants"], variant_groups()
    maybe = np.flatnonzero(((bits[a] & bits[b]) != 0) & (a != b))
    listed = (a == b).astype(np.float32)
    words = zip(vocabulary.words[a[maybe]], vocabulary.words[b[maybe]], strict=True)
    listed[maybe] = [not set(groups[one]).isdisjoint(groups[other]) for one, other in words]
    return listed

"""The words of names, numbered, each with its sound and other traits."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import jellyfish
import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from gnn_er.graph.arrays import Floats, Index
from gnn_er.graph.mentions.declension import latin_cases
from gnn_er.records.common_names import RARE, listed_shares

_LONGEST_WORD = 40
_NOT_A_LETTER = re.compile(r"[^a-z0-9]+")
_SPELLINGS = [("ph", "f"), ("th", "t"), ("ck", "k"), ("y", "i"), ("w", "v"), ("b", "v"), ("z", "s"), ("h", "")]


def ascii_words(text: str) -> list[str]:
    """The words of a text in lower-case ASCII: "O'Néill-Ruiz" gives oneill and ruiz."""
    if len(text) <= _LONGEST_WORD and text.isascii() and text.replace(" ", "").isalnum():  # as most are
        return text.lower().split()
    return [word[:_LONGEST_WORD] for word in _NOT_A_LETTER.split(anyascii(text).lower().replace("'", "")) if word]


@cache
def variant_groups() -> dict[str, tuple[int, ...]]:
    """For each listed given name, in any Latin case, the groups of nicknames and cognates that it belongs to."""
    from nicknames import NickNamer

    from gnn_er.records.cognates import cognate_groups

    english = [(name, *short) for name, short in sorted(NickNamer().nickname_lookup.items())]
    groups = defaultdict(list)
    for number, group in enumerate([*cognate_groups(), *english]):
        for name in set(group):
            groups[name].append(number)
    declined = {form: groups[name] for name in sorted(groups) for form in latin_cases(name)}
    return {name: tuple(numbers) for name, numbers in (declined | groups).items()}


@cache
def _given_shares() -> dict[str, float]:
    """A listed name's cognates are common too, if less so: most are pet forms."""
    from gnn_er.records.cognates import cognate_groups

    listed, shares = listed_shares("given"), dict[str, float]()
    for group in cognate_groups():
        share = max(3 * RARE["given"], max(listed.get(name, 0) for name in group) / 3)
        shares.update({name: share for name in group if share > shares.get(name, 0)})
    return shares | listed


def _simpler_spellings(words: list[str]) -> list[str]:
    together = " ".join(words)
    for spelling, simpler in _SPELLINGS:
        together = together.replace(spelling, simpler)
    return [plain or word for plain, word in zip(together.split(" "), words, strict=True)]


def _traits(words: list[str], plain: list[str], sounds: list[str]) -> dict[str, Index]:
    """From the words, their simpler spellings and their phonetic codes. Those of the empty word are 0."""

    def column(values: Iterable[int]) -> Index:
        return np.fromiter(values, np.int64, len(words))

    def letters(texts: list[str], place: int) -> Index:
        return column([ord(text[place]) if text else 0 for text in texts])

    def checksums(texts: Iterable[str]) -> Index:
        return column(map(zlib.crc32, map(str.encode, texts)))

    sound, groups = checksums(sounds), list(map(variant_groups().get, words))
    root = column(own[0] + 1 if own else 0 for own in groups)
    return {
        "length": column(map(len, words)),
        "first_letter": letters(words, 0),
        "initial": letters(plain, 0),
        "final": letters(words, -1),
        "spelling": checksums(words),
        "sound": sound,
        "root": np.where(root > 0, root, sound),  # the same for most nicknames and cognates of one name
        "start": checksums([word[:3] for word in plain]),
        "end": checksums([word[-4:] for word in plain]),
        "variants": column(_group_bits(own) if own else 0 for own in groups),
        "letters": _letter_pairs(plain),
        "in_characters": np.zeros(len(words), np.int8),  # 1 for a given name that was written in Chinese characters
    }


@cache
def _group_bits(groups: tuple[int, ...]) -> int:
    """One of 63 bits for each group of variants."""
    return sum({1 << group % 63 for group in groups})


def _letter_pairs(words: Sequence[str]) -> Index:
    """For each word, one of 63 bits for each pair of adjacent letters, with its start counted as a letter."""
    letters = np.frombuffer(f"^{'^'.join(words)}^".encode(), np.uint8).astype(np.int64)
    is_start = letters == ord("^")
    bits = ~is_start[1:] << (letters[:-1] * 131 + letters[1:] * 29) % 63
    return np.bitwise_or.reduceat(bits, np.flatnonzero(is_start)[:-1])


@dataclass(frozen=True)
class Vocabulary:
    """Distinct words. Word 0 is the empty one, and stands for "missing"."""

    words: NDArray[np.object_]  # [words]
    sounds: NDArray[np.object_]  # [words]
    traits: dict[str, Index]  # see `_traits`; each [words]

    @staticmethod
    def of(words: list[str]) -> "Vocabulary":
        plain = _simpler_spellings(words)
        sounds = [jellyfish.metaphone(word) or word for word in plain]
        return Vocabulary(np.array(words, object), np.array(sounds, object), _traits(words, plain, sounds))

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """For "given" and "surname", the share of people who bear each word as such a name, in the world at large."""
        given = _given_shares()
        return {
            "given": np.array([given.get(word, RARE["given"]) for word in self.words]),
            "surname": np.array([listed_shares("surname").get(word, RARE["surname"]) for word in self.words]),
        }

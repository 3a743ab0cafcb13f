"""The words of names, numbered, each with its sound and other traits."""

import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import jellyfish
import numpy as np
from anyascii import anyascii
from numpy.typing import NDArray

from gnn_er.graph.arrays import Floats, Index
from gnn_er.records.common_names import RARE, listed_shares

_LONGEST_WORD = 40
_NOT_A_LETTER = re.compile(r"[^a-z0-9]+")
_SPELLINGS = [("ph", "f"), ("th", "t"), ("ck", "k"), ("y", "i"), ("w", "v"), ("b", "v"), ("z", "s"), ("h", "")]


def ascii_words(text: str) -> list[str]:
    """The words of a text in lower-case ASCII: "O'Néill-Ruiz" gives oneill and ruiz."""
    if text.isascii() and text.isalnum():  # as most are
        return [text.lower()[:_LONGEST_WORD]]
    return [word[:_LONGEST_WORD] for word in _NOT_A_LETTER.split(anyascii(text).lower().replace("'", "")) if word]


def checksum(text: str) -> int:
    return zlib.crc32(text.encode())


@cache
def variant_groups() -> dict[str, tuple[int, ...]]:
    """For each listed given name, the groups of nicknames and cognates that it belongs to."""
    from nicknames import NickNamer

    from gnn_er.records.cognates import cognate_groups

    english = [(name, *short) for name, short in sorted(NickNamer().nickname_lookup.items())]
    groups = defaultdict(list)
    for number, group in enumerate([*cognate_groups(), *english]):
        for name in set(group):
            groups[name].append(number)
    return {name: tuple(numbers) for name, numbers in groups.items()}


@cache
def _given_shares() -> dict[str, float]:
    """A listed name's cognates are common too, if less so: most are pet forms."""
    from gnn_er.records.cognates import cognate_groups

    listed, shares = listed_shares("given"), dict[str, float]()
    for group in cognate_groups():
        share = max(3 * RARE["given"], max(listed.get(name, 0) for name in group) / 3)
        shares.update({name: share for name in group if share > shares.get(name, 0)})
    return shares | listed


class _Word(NamedTuple):
    length: int
    first_letter: int
    initial: int  # of the simpler spelling
    final: int
    sound: int  # a checksum of the phonetic code
    root: int  # the same for most nicknames and cognates of one name
    start: int  # a checksum of the first three letters
    end: int  # and of the last four
    variants: int  # one of 63 bits for each group of variants


@lru_cache(maxsize=1 << 15)
def _describe(word: str) -> tuple[str, str, _Word]:
    """The word in a simpler spelling, its phonetic code and its traits."""
    if not word:
        return "", "", _Word(*[0] * len(_Word._fields))
    plain = word
    for spelling, simpler in _SPELLINGS:
        plain = plain.replace(spelling, simpler)
    plain = plain or word
    code = jellyfish.metaphone(plain) or plain
    sound, groups = checksum(code), variant_groups().get(word)
    root, variants = (groups[0] + 1, sum({1 << group % 63 for group in groups})) if groups else (sound, 0)
    start, end = checksum(plain[:3]), checksum(plain[-4:])
    return plain, code, _Word(len(word), ord(word[0]), ord(plain[0]), ord(word[-1]), sound, root, start, end, variants)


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
    traits: dict[str, Index]  # each field of `_Word`, and "letters" from `_letter_pairs`; [words]

    @staticmethod
    def of(words: list[str]) -> "Vocabulary":
        plain, sounds, described = zip(*map(_describe, words), strict=True)
        columns = np.fromiter(chain.from_iterable(described), np.int64).reshape(len(words), -1).T.copy()
        traits = dict(zip(_Word._fields, columns, strict=True)) | {"letters": _letter_pairs(plain)}
        return Vocabulary(np.array(words, object), np.array(sounds, object), traits)

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """For "given" and "surname", the share of people who bear each word as such a name, in the world at large."""
        given = _given_shares()
        return {
            "given": np.array([given.get(word, RARE["given"]) for word in self.words]),
            "surname": np.array([listed_shares("surname").get(word, RARE["surname"]) for word in self.words]),
        }

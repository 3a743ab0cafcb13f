"""Comparing two mentions in an extra column: as texts, as numbers, or as places within places.

`extra_columns.py` weighs the comparisons by the input's own estimates, and `trained_columns.py` hands them to a
network that has learnt their weights from labels.
"""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import polars as pl
from rapidfuzz import fuzz
from rapidfuzz.distance import OSA

from gnn_er.graph.arrays import Floats, Index, Mask, positions
from gnn_er.graph.features.string_similarity import string_scores
from gnn_er.graph.mentions.vocabulary import ascii_words
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import CARRIED
from gnn_er.records.values import is_placeholder

MISSING, DIFFERENT, CLOSE, SAME = range(4)

_MOST_PARTS = 5  # of a place, or of a list
_TYPO_RATIO = 82  # per cent alike: about one wrong letter in six
_MEANINGFUL = r"^-(?=\d)|(?<=\d)\.(?=\d+$)|(?<=^\w)[+-]$|(?<=^\w\w)[+-]$"  # -5, 1.5 and A+ keep their marks
_LONGEST = 80  # characters that are compared


@lru_cache(maxsize=1 << 16)
def _parts(text: str, kind: str) -> tuple[tuple[str, bool], ...]:
    """The values of a list, or the levels of its places, each with whether it is a whole value or a smallest level."""
    if kind == "whole":
        return ((" ".join(ascii_words(text)), True),)
    is_place = kind == "place"
    found: dict[str, bool] = {}
    for value in text.split(";"):
        levels = [level for level in (re.split("[,/(]", value) if is_place else [value]) if not is_placeholder(level)]
        for depth, level in enumerate(levels):
            marks = "" if is_place else "".join(re.findall(_MEANINGFUL, level.strip()))
            found.setdefault("".join(ascii_words(level))[:_LONGEST] + marks, depth == 0)
    return tuple(part for part in found.items() if part[0])[:_MOST_PARTS]


class ColumnValues:
    """One column's cells, cut into parts that are numbered. Part 0 means missing.

    `kind` is "place", "text" (which may be a list), "number", or "whole" for text that is never cut.
    """

    def __init__(
        self, texts: pl.Series, kind: str, tolerance: float = 0.0, aliases: Mapping[str, str] | None = None
    ) -> None:
        self.kind, self.tolerance = kind, tolerance
        distinct = texts.drop_nulls().unique().sort()
        split = [(), *(_parts(text, kind) for text in distinct.to_list())]
        numbers = {"": 0}
        table = np.zeros((2, max(*map(len, split), 1), len(split)), np.int32)
        for column, parts in enumerate(split):
            for row, (part, smallest) in enumerate(parts):
                usual = aliases.get(part, part) if aliases else part
                table[:, row, column] = numbers.setdefault(usual, len(numbers)), smallest
        cell = positions(texts, distinct) + 1
        self.parts, self.smallest = table[0].take(cell, 1), table[1].take(cell, 1) > 0  # each [parts, mentions]
        self.words = np.array(list(numbers), object)
        self.numbers = as_numbers(texts) if kind == "number" else np.zeros(0)

    @staticmethod
    def whole(mentions: pl.DataFrame, header: str) -> "ColumnValues":
        return ColumnValues(mentions[CARRIED + header], "whole")

    @property
    def codes(self) -> Index:
        """Each cell's first part, into `words`."""
        return self.parts[0]

    @property
    def known(self) -> Mask:
        return self.codes > 0

    def similarity(self, left: Index, right: Index, *scorers: Callable[..., float]) -> Floats:  # [scorers, pairs]
        return string_scores(self.words, self.codes[left], self.codes[right], *scorers)

    def compare(self, left: Index, right: Index) -> tuple[Index, Index]:
        """Each pair's level of agreement and, where that is SAME, the part that they agree in."""
        level, shared = np.full(len(left), MISSING, np.int8), np.zeros(len(left), np.int32)
        rows = np.flatnonzero(self.known[left] & self.known[right])
        left, right = left[rows], right[rows]
        found, part = np.full(len(rows), DIFFERENT, np.int8), np.zeros(len(rows), np.int32)
        ours, theirs = self.parts.take(left, 1), self.parts.take(right, 1)
        for a in reversed(range(len(ours))):  # so that the smallest shared place is written last
            for b in reversed(range(len(theirs))):
                equal = np.flatnonzero((ours[a] == theirs[b]) & (ours[a] > 0))
                within = self.smallest[a, left[equal]] | self.smallest[b, right[equal]]
                found[equal] = np.maximum(found[equal], np.where(within, SAME, CLOSE))
                part[equal[within]] = ours[a, equal[within]]
        if self.kind == "place" and len(ours) > 2:  # two Bostons: both name a county and a country, and share neither
            larger = [np.where(~self.smallest.take(end, 1), parts, 0) for end, parts in ((left, ours), (right, theirs))]
            both_named = np.minimum(*((parts > 0).sum(0) for parts in larger)) >= 2
            share_one = ((larger[0][:, None] == theirs) & (theirs > 0)).any((0, 1))
            found[both_named & ~share_one & (found == SAME)] = CLOSE
        rest = np.flatnonzero((found != SAME) & (ours[0] != theirs[0]))
        if self.kind == "number":
            gap = np.abs(self.numbers[left] - self.numbers[right])
            found[:] = np.select([gap == 0, gap <= self.tolerance], [SAME, CLOSE], DIFFERENT)
        else:
            edits, ratio = self.similarity(left[rest], right[rest], OSA.distance, fuzz.ratio)
            typo = rest[(ratio >= _TYPO_RATIO) & ((edits <= 1) | (self.kind != "place"))]  # Austria is not Australia
            found[typo] = SAME if self.kind == "place" else CLOSE
            part[typo] = -1  # a spelling of its own says nothing of how rare the place is
        level[rows], shared[rows] = found, part
        return level, shared


def as_numbers(texts: pl.Series) -> Floats:
    """NaN where a cell is empty or no number."""
    return texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()


def column_numbers(mentions: pl.DataFrame, header: str) -> Floats:
    """`as_numbers`, for a column that the config says holds nothing else."""
    texts = mentions[CARRIED + header]
    numbers = as_numbers(texts)
    if (bad := mentions.filter(texts.is_not_null().to_numpy() & ~np.isfinite(numbers))).height:
        mention, text = bad.select("mention", CARRIED + header).row(0)
        raise GnnErError(f"mention {mention!r}: {header} is {text!r}, which is not a number")
    return numbers

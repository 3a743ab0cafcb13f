"""Kinship normalisation: from the relations that a report states to those between all of its mentions."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.graph.arrays import (
    Floats,
    Index,
    Mask,
    distinct,
    expand_ranges,
    firsts,
    join,
    numbered,
    positions,
    rows_of,
    sort_order,
)
from gnn_er.graph.batches import Batch
from gnn_er.records.errors import warn
from gnn_er.records.kinship import SELF, Term, compose, inverse, moves, name_of, shorter_shapes, with_sex

RELATIONS = (
    "parent", "child", "spouse", "sibling", "grandparent", "grandchild", "uncle", "nephew",
    "parent-in-law", "child-in-law", "sibling-in-law", "cousin", "other",
)  # fmt: skip
"""The relations that the network tells apart."""

PARENT, CHILD, SPOUSE, SIBLING, *_, OTHER = range(len(RELATIONS))
INVERSE = np.array([1, 0, 2, 3, 5, 4, 7, 6, 9, 8, 10, 11, 12])
_SHAPES = {
    "P": 0, "C": 1, "S": 2, "B": 3, "PP": 4, "CC": 5, "PB": 6, "BC": 7,
    "SP": 8, "PS": 8, "CS": 9, "SC": 9, "SB": 10, "BS": 10, "PBC": 11,
}  # fmt: skip
_SEXES = ("", "M", "F")
PROBABLE = 0.6
"""An edge above this weight is more than one of two even guesses."""

_LEAST_WEIGHT = 0.2  # a less likely sense of a derived relation gets no edge
_MOST_KIN = 200  # relating each of a person's kin to all the others is quadratic
_COMPOSED_AT_ONCE = 500_000  # pairs of ties, each of which takes about 60 bytes on the way
_CACHED = 1 << 16  # results of each operation on terms, since the batches of a run share most of them
_ONE_OF_TWO_HEADS: Term = (((), 0.5),)  # where a report has two rows for "self", either may be the informant


class Sense(NamedTuple):
    """One possible meaning of a term, with its probability."""

    weight: float
    relation: int  # into RELATIONS
    name: str


@dataclass(frozen=True, eq=False)
class _Meaning:
    """A kinship term with its senses. It is hashed by identity, which is many times quicker than by its paths."""

    term: Term
    senses: tuple[Sense, ...]  # the likeliest first
    has_shape: bool  # and so composes with other terms
    shapes: frozenset[str]  # the `moves` of its paths


@dataclass(frozen=True)
class Kin:
    """Weighted edges, sorted by mention and relative: the relative is the mention's relation."""

    edges: Index  # [3, edges]: mention, relative, and relation into RELATIONS
    weight: Floats  # [edges], 1 where the edge is certain
    name: Index  # [edges], into `names`
    names: list[str]  # with side and qualifiers
    stated: Mask  # [edges]: given by a report in this direction

    @property
    def mention(self) -> Index:
        return self.edges[0]

    @property
    def relative(self) -> Index:
        return self.edges[1]

    @property
    def relation(self) -> Index:
        return self.edges[2]

    def frame(self, edges: Mask | slice = slice(None)) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "mention": self.mention[edges].astype(np.int32),
                "relative": self.relative[edges].astype(np.int32),
                "relation": pl.Series(self.names, dtype=pl.String).gather(self.name[edges]),
                "weight": self.weight[edges],
                "stated": self.stated[edges],
            }
        )


def in_one_frame(mentions: Sequence[pl.DataFrame], kin: Sequence[pl.DataFrame]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The mentions of several batches, and their edges, whose `mention` and `relative` are then rows of the whole."""
    starts = accumulate(map(len, mentions), initial=0)
    moved = (one.with_columns(pl.col("mention", "relative") + start) for one, start in zip(kin, starts, strict=False))
    return pl.concat(mentions, rechunk=True), pl.concat(moved, rechunk=True)


class _Ties(NamedTuple):
    """Edges that still carry whole terms."""

    mention: Index  # [ties]
    relative: Index  # [ties]
    term: Index  # [ties], into the list of meanings that `_Normaliser` keeps

    def take(self, kept: Index | Mask) -> "_Ties":
        rows = rows_of(kept)
        return _Ties(*(column[rows] for column in self))


def _together(*ties: _Ties) -> _Ties:
    return _Ties(*map(np.concatenate, zip(*ties, strict=True)))


def normalise(batch: Batch) -> Kin:
    """Invert every stated relation, and relate any two kin of one mention to each other."""
    return _Normaliser(batch).kin()


def informant_terms(batch: Batch) -> tuple[Index, list[Term | None]]:
    """Each mention's relation to its informant, as an index into a list of terms."""
    relation = batch.mentions["relation"]
    words = relation.drop_nulls().unique().sort()
    index = positions(relation, words) + 1
    return index, [None, *(batch.reports.terms[word] for word in words)]


class _Normaliser:
    """Inverts and composes each distinct combination of terms and sexes once, and applies the results to arrays."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.meanings: list[_Meaning] = []
        self.ids: dict[_Meaning, int] = {}
        # After the mentions come the stand-ins for informants who are not listed, one a report.
        self.sex = np.concatenate([batch.sex, np.zeros(len(batch), np.int8)]).astype(np.int64)

    def kin(self) -> Kin:
        listed = self._listed()
        stated = _together(self._to_informant(), listed)
        inverted = self._inverted(stated)
        known = _together(stated, inverted)
        derived = self._composed(known, known)
        if len(listed.term):
            # A tree states only parents and spouses, so its uncles and nephews lie behind a derived sibling.
            children = self._certain(_together(listed, self._inverted(listed)), CHILD)
            uncles = self._composed(children, self._certain(derived, SIBLING))
            derived = _together(derived, uncles, self._inverted(uncles))
        return self._edges(stated, inverted, derived)

    def _to_informant(self) -> _Ties:
        batch = self.batch
        index, terms = informant_terms(batch)
        is_self = np.array([term == SELF for term in terms])[index]
        sole = is_self & (np.bincount(batch.report, is_self)[batch.report] == 1)
        informant = len(batch) + np.arange(len(batch))  # [reports and more]
        informant[batch.report[sole]] = np.flatnonzero(sole)
        kin = np.flatnonzero((index > 0) & ~sole)
        meant = [_ONE_OF_TWO_HEADS if term == SELF else term or () for term in terms]
        return self._with_sexes(_Ties(informant[batch.report[kin]], kin, index[kin]), meant)

    def _listed(self) -> _Ties:
        table, rows = self.batch.reports.relations, self.batch.rows
        if table.is_empty():
            return _Ties(*np.zeros((3, 0), np.int64))
        words = table["relation"].unique().sort()
        index = positions(table["relation"], words)
        ties = _Ties(rows(table["mention"]), rows(table["relative"]), index)
        return self._with_sexes(ties, [self.batch.reports.terms[word] for word in words])

    def _with_sexes(self, ties: _Ties, terms: list[Term]) -> _Ties:
        keys = ties.term * 3 + self.sex[ties.relative]
        return ties._replace(term=self._meaning_ids(keys, lambda key: _with_sex(terms[key // 3], _SEXES[key % 3])))

    def _inverted(self, ties: _Ties) -> _Ties:
        keys = ties.term * 3 + self.sex[ties.mention]
        term = self._meaning_ids(keys, lambda key: _inverse(self.meanings[key // 3], _SEXES[key % 3]))
        return _Ties(ties.relative, ties.mention, term)

    def _composed(self, first: _Ties, second: _Ties) -> _Ties:
        """For ties m -> a in `first` and m -> b in `second`, the ties a -> b."""
        shaped = np.array([meaning.has_shape for meaning in self.meanings], bool)
        first, second = (ties.take(shaped[ties.term] & (ties.relative < len(self.batch))) for ties in (first, second))
        crowded = np.bincount(second.mention, minlength=len(self.sex)) > _MOST_KIN
        if crowded.any():
            warn(f"someone has more than {_MOST_KIN} stated relatives; they are not related to each other")
        back, second = self._inverted(self._distinct(first.take(~crowded[first.mention]))), self._distinct(second)
        # Dense codes on both sides keep the table of their combinations small.
        heads, head = numbered(back.term * 3 + self.sex[back.mention])
        tails, tail = numbered(second.term)
        starts = [(self.meanings[key // 3], _SEXES[key % 3]) for key in heads.tolist()]
        ends = [self.meanings[term] for term in tails.tolist()]

        def composed(key: int) -> _Meaning:
            start, sex = starts[key // len(ends)]
            return _composition(start, ends[key % len(ends)], sex)

        def among(rows: Index) -> _Ties:
            a, b = join(back.relative[rows], second.mention, len(self.sex))
            term = self._meaning_ids((head[rows] * len(ends))[a] + tail[b], composed)
            near = rows_of(np.array([bool(meaning.term) for meaning in self.meanings], bool)[term])
            ties = _Ties(back.mention[rows][a[near]], second.relative[b[near]], term[near])
            return ties.take(ties.mention != ties.relative)

        paths = np.bincount(second.mention, minlength=len(self.sex))[back.relative].sum()
        if (pieces := paths // _COMPOSED_AT_ONCE + 1) == 1:
            return among(np.arange(len(back.mention)))
        # Where all kin are stated, many paths give one tie. Those from one mention are composed together.
        return _together(*(self._distinct(among(rows)) for rows in np.array_split(sort_order(back.mention), pieces)))

    def _certain(self, ties: _Ties, relation: int) -> _Ties:
        """The ties that are certainly this relation, once each."""
        wanted = np.array(
            [len(one.senses) == 1 and one.senses[0][:2] == (1.0, relation) for one in self.meanings], bool
        )
        return self._distinct(ties.take(wanted[ties.term]))

    def _distinct(self, ties: _Ties) -> _Ties:
        """Each tie once, sorted by mention."""
        pair, term = np.divmod(distinct(self._pair(ties) * len(self.meanings) + ties.term), len(self.meanings))
        return _Ties(*np.divmod(pair, len(self.sex)), term)

    def _edges(self, stated: _Ties, inverted: _Ties, derived: _Ties) -> Kin:
        """Keep every stated tie. Where there is none, keep the surest other one, an inverse before a derived one."""
        senses = [meaning.senses for meaning in self.meanings]
        surest = sorted(set(senses), key=_sureness)
        place = {found: k for k, found in enumerate(surest)}
        rank, ranks = np.array([place[found] for found in senses], np.int64), len(surest)
        keys, bits = [], (3 * ranks).bit_length()
        for origin, ties in enumerate((stated, inverted, derived)):
            are_listed = np.maximum(ties.mention, ties.relative) < len(self.batch)
            keys.append((self._pair(ties) << bits | (origin * ranks + rank)[ties.term])[are_listed])
        key = distinct(np.concatenate(keys))
        pair, meaning = key >> bits, key & (1 << bits) - 1
        kept = np.flatnonzero(firsts(pair) | (meaning < ranks))
        pair, meaning = pair[kept], meaning[kept]

        counts = np.array([len(found) for found in surest] * 3, np.int64)
        flat = [sense for found in surest for sense in found] * 3
        tie, sense = expand_ranges((np.cumsum(counts) - counts)[meaning], counts[meaning])
        names = {name: k for k, name in enumerate(sorted({sense.name for sense in flat}))}
        relation = np.array([sense.relation for sense in flat], np.int64)[sense]
        return Kin(
            np.stack([*np.divmod(pair[tie], len(self.sex)), relation]),
            np.array([sense.weight for sense in flat], np.float32)[sense],
            np.array([names[sense.name] for sense in flat], np.int32)[sense],
            list(names),
            meaning[tie] < ranks,
        )

    def _pair(self, ties: _Ties) -> Index:
        return ties.mention * len(self.sex) + ties.relative

    def _meaning_ids(self, keys: Index, meaning_of: Callable[[int], _Meaning]) -> Index:
        """The id of `meaning_of(key)` for each of these small keys, worked out once a distinct key."""
        table = np.bincount(keys)
        used = np.flatnonzero(table)
        table[used] = [self.ids.setdefault(meaning_of(key), len(self.ids)) for key in used.tolist()]
        self.meanings = list(self.ids)
        return table[keys]


@lru_cache(maxsize=_CACHED)
def _meaning(term: Term) -> _Meaning:
    weights: dict[tuple[int, str], float] = defaultdict(float)
    for path, weight in term:
        if path:
            weights[_SHAPES.get(moves(path), OTHER), name_of(path)] += weight
    senses = sorted((Sense(min(round(w, 5), 1.0), *reading) for reading, w in weights.items()), reverse=True)
    shapes = frozenset(moves(path) for path, _ in term)
    return _Meaning(term, tuple(senses), any("X" not in shape for shape in shapes), shapes)


@lru_cache(maxsize=_CACHED)
def _with_sex(term: Term, sex: str) -> _Meaning:
    return _meaning(tuple((with_sex(path, sex), weight) for path, weight in term))


@lru_cache(maxsize=_CACHED)
def _inverse(meaning: _Meaning, sex: str) -> _Meaning:
    return _meaning(inverse(meaning.term, sex))


@lru_cache(maxsize=_CACHED)
def _composition(first: _Meaning, second: _Meaning, sex: str) -> _Meaning:
    """The likely paths of a composition that the network has a relation for."""
    paths = compose(first.term, second.term, sex) if _may_be_near(first.shapes, second.shapes) else ()
    return _meaning(tuple((path, w) for path, w in paths if w >= _LEAST_WEIGHT and moves(path) in _SHAPES))


@lru_cache(maxsize=_CACHED)
def _may_be_near(heads: frozenset[str], tails: frozenset[str]) -> bool:
    """Whether such paths can compose to one of _SHAPES. Most cannot, and need not be worked out."""
    return any(not shorter_shapes(head + tail).isdisjoint(_SHAPES) for head in heads for tail in tails)


def _sureness(senses: tuple[Sense, ...]) -> tuple:
    """Sorts the meanings of terms: named kin before others, and then the surest first."""
    return (senses[0].relation == OTHER, -senses[0].weight, senses) if senses else (2,)

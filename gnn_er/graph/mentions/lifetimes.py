"""When each mention can have been born and have died, from its own dates, its report and its kin.

The bounds are loose on purpose: two mentions whose bounds do not meet are refused outright, and what is merely
unlikely is left to the network. `docs/constraints.md` lists the allowances.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask
from gnn_er.graph.batches import FEMALE, Batch
from gnn_er.graph.mentions.events import Events
from gnn_er.graph.mentions.kin import PARENT, Kin
from gnn_er.records.spans import Span, calendar_span, date_spans

BIRTH, DEATH, CHILDBEARING, BAPTISM, BIRTH_ACT, BURIAL, DEATH_ACT = range(7)
"""The rows of `Lifetimes`."""

# All in years.
LONGEST_LIFE = 115
MOTHER_AGES = (12, 55)
FATHER_AGES = (12, 80)
POSTHUMOUS = 1.0  # a father may have died so long before the birth
PREGNANCY = 0.75
YOUNGEST_WED = 12
WEDDINGS_APART = 1.0  # closer ones may be banns and wedding, or one wedding entered twice
_LONGEST_CHILDBEARING = 35  # from a woman's first child to her last
_DATE_ERROR = 0.25  # a baptism taken for a birth, or the old calendar for the new
WRONG_YEAR = 5.0  # how far each of two reports may be wrong about one birth or death
_AGE_ERROR = (1.5, 0.1)  # an age may be off by this many years and this share of itself
_USUAL_BAPTISM, _LATEST_BAPTISM = 0.5, 6.0  # after the birth
_YOUNGEST = {"godparent": 7, "witness": 12, "informant": 12, "groom": YOUNGEST_WED, "bride": YOUNGEST_WED}

_OLDER_BY = {  # how much older than a mention its relative can be
    "parent": (MOTHER_AGES[0], FATHER_AGES[1]),
    "sibling": (-60, 60),  # since half siblings, too, are called brother and sister
    "half sibling": (-60, 60),
    "spouse": (-50, 50),
    "grandparent": (25, 140),
    "uncle or aunt": (-48, 140),
}
_WELL_DATED = 30  # years; a relation may be misstated, so kin do not narrow a span as short as this
_CERTAIN = 0.979  # just below the weight with which a woman's child's mother is that woman
_CERTAIN_OF_THE_WED = 0.899  # likewise for a spouse's spouse: at a wedding, "wife's father" means the bride's
_MOST_STEPS = 8  # along kin edges; each step widens a span by a generation or two, so further ones add little


class Ties(NamedTuple):
    """The kin edges that bound a difference in age, each once: `elder` is `least` to `most` years older."""

    younger: Index  # ascending
    elder: Index
    least: Floats
    most: Floats
    parent: Mask  # the elder is a birth parent
    outlives: Floats  # the elder died no earlier than this many years after the younger's birth


@dataclass(frozen=True)
class Lifetimes:
    """Mentions can be one person only if, in every row, no `low` lies above any `high`.

    BIRTH bounds the birth. DEATH runs from when someone was last certainly alive to when they were certainly dead.
    CHILDBEARING bounds the start of a woman's childbearing years. In the rows for acts that a person has once, the
    subject of such an act has its own row number as both bounds.
    """

    low: Floats  # [rows, mentions]
    high: Floats  # [rows, mentions]
    dated_by: Index  # [2, rows up to CHILDBEARING, mentions]: whose date gives `low` and `high`
    ties: Ties
    born: Span  # as the mention's own dates and role give it, with no allowance for a wrong year
    died: Span  # likewise
    when: Span  # the date of the report
    alive: Mask  # at that date

    def gaps(self, row: int, left: Index, right: Index) -> Floats:
        """By how many years each pair's bounds miss each other; negative where they meet, and -inf where unbounded."""
        low, high = self.low[row], self.high[row]
        return np.maximum(low[left] - high[right], low[right] - high[left])


def lifetimes_of(
    batch: Batch, kin: Kin, numbers: dict[str, Floats], events: Events, informant: Mask, mistyped: Mask | None = None
) -> Lifetimes:
    """`mistyped`, [2, mentions], marks the birth and death dates to leave out as mistyped."""
    size = len(batch)
    mistyped = np.zeros((2, size), bool) if mistyped is None else mistyped
    when, birth_date, death_date = date_spans(batch.mentions, "report_date", "birth_date", "death_date")
    when = when.narrowed(calendar_span(numbers["report_year"], *np.full((2, size), np.nan)))
    alive = _seen_alive(numbers, events, informant)

    stated = _stated_birth(birth_date, numbers, when, alive | events.are("deceased")).only(~mistyped[0])
    child = events.are("child") & np.isinf(stated.start)
    born = stated.narrowed(Span(when.start - _USUAL_BAPTISM, when.end).only(child))
    born = Span(
        born.start, np.where(events.are("child"), np.maximum(np.minimum(born.end, when.end), born.start), born.end)
    )
    died = death_date.widened(_DATE_ERROR).only(~mistyped[1])
    died = died.narrowed(Span(when.start - _DATE_ERROR, when.end).only(events.are("deceased")))

    youngest = np.select([events.are(role) for role in _YOUNGEST], list(_YOUNGEST.values()), 0)
    birth = stated.widened(WRONG_YEAR).narrowed(Span(when.start - _LATEST_BAPTISM, when.end).only(child))
    birth = birth.narrowed(Span(np.where(alive, when.start - LONGEST_LIFE, -np.inf), when.end - youngest))
    birth = birth.narrowed(Span(died.start - LONGEST_LIFE, died.end + WRONG_YEAR))
    ties = _ties(batch, kin, events)
    birth, trusted, origin = _dated_by_kin(birth, ties)

    certain = born.only(trusted).narrowed(birth)
    last_alive = np.maximum(certain.start, np.where(alive, when.start, -np.inf))
    everyone = np.arange(size)
    seen_by = np.where(last_alive == birth.start, origin[0], everyone)
    _raise_bounds(last_alive, seen_by, ties.elder, certain.start[ties.younger] + ties.outlives, ties.younger)
    # A clerk's "the late" is sure, but an informant may be wrong about who is living.
    named_dead = (events.event >= 0) & (numbers["living"] == 0) & ~alive
    death = Span(last_alive, np.where(named_dead, when.end, np.inf))
    death = death.narrowed(Span(died.start - 2 * WRONG_YEAR, died.end))
    death = death.narrowed(Span(np.full(size, -np.inf), birth.end + LONGEST_LIFE))

    by_act = certain.only(events.are("child")).narrowed(birth)  # other births may be some years out
    acts = (("child", "baptism"), ("child", "birth"), ("deceased", "burial"), ("deceased", "death"))
    own_row = Span(np.arange(size, dtype=float), np.arange(size, dtype=float))
    once = [own_row.only(events.are(role) & events.of(event)) for role, event in acts if (events.event >= 0).any()]
    childbearing, children = _childbearing(batch, by_act, ties)
    low, high = zip(birth, death, childbearing, *once, strict=True)
    dead_by = np.where(death.end == birth.end + LONGEST_LIFE, origin[1], everyone)
    dated_by = np.stack([origin, [seen_by, dead_by], children], 1)
    return Lifetimes(np.stack(low), np.stack(high), dated_by, ties, born, died, when, alive)


def _seen_alive(numbers: dict[str, Floats], events: Events, informant: Mask) -> Mask:
    """Who was alive on the date of the report: those who took part in an event, an informant, and a census's people."""
    listed = (informant | (numbers["shared_source"] > 0)) & (events.event < 0)
    present = (events.role >= 0) & ~events.are("deceased")
    return (listed | present) & (numbers["living"] != 0) & np.isnan(numbers["death_year"])


def _stated_birth(by_date: Span, numbers: dict[str, Floats], when: Span, aged_then: Mask) -> Span:
    """From a birth date and an age. Unless `aged_then`, the age may be that at a death of long ago."""
    bare_year = by_date.end - by_date.start == 1  # its month and day may have columns of their own
    exact = calendar_span(by_date.start, numbers["birth_month"], numbers["birth_day"]).only(bare_year)
    age = numbers["age"]
    error = _AGE_ERROR[0] + _AGE_ERROR[1] * age + numbers["birth_slack"]
    aged_then = aged_then | (numbers["living"] == 1)
    by_age = Span(np.where(aged_then, when.start - age - 1, -np.inf), when.end - age).widened(error)
    return by_date.narrowed(exact).widened(_DATE_ERROR).narrowed(by_age.only(~np.isnan(age)))


def is_certain(kin: Kin, events: Events) -> Mask:
    """The edges that follow from the words. That my sister's mother is mine is a guess, and no rule may rest on it."""
    return kin.weight >= np.where(events.are("groom", "bride"), _CERTAIN_OF_THE_WED, _CERTAIN)[kin.mention]


def _ties(batch: Batch, kin: Kin, events: Events) -> Ties:
    plain = [name.removeprefix("maternal ").removeprefix("paternal ").removeprefix("ex ") for name in kin.names]
    windows = np.array([_OLDER_BY.get(name, (np.nan, np.nan)) for name in plain]).reshape(-1, 2)
    edges = np.flatnonzero(~np.isnan(windows[:, 0])[kin.name] & is_certain(kin, events))
    least, most = windows[kin.name[edges]].T
    once = (least != -most) | (kin.mention[edges] < kin.relative[edges])  # siblings and spouses have edges both ways
    edges, least, most = edges[once], least[once], most[once]
    parent = kin.relation[edges] == PARENT
    mother = parent & (batch.sex[kin.relative[edges]] == FEMALE)
    outlives = np.where(mother, 0, np.where(parent, -POSTHUMOUS, -np.inf))
    return Ties(
        kin.mention[edges], kin.relative[edges], least, np.where(mother, MOTHER_AGES[1], most), parent, outlives
    )


def _dated_by_kin(birth: Span, ties: Ties) -> tuple[Span, Mask, Index]:
    """The births narrowed along the ties, whether each mention's own dates are trusted, and whose dates give its ends.

    They are not where they contradict half or more of its dated kin, and that mention is then undated. Kin do not
    narrow a birth that is dated already, nor one on which they contradict each other.
    """
    size = len(birth.start)
    one, other = np.append(ties.younger, ties.elder), np.append(ties.elder, ties.younger)
    earlier, later = np.append(ties.most, -ties.least), np.append(-ties.least, ties.most)  # other's birth, from one's
    start, end = birth
    bounded = np.isfinite(start) | np.isfinite(end)
    origin = np.tile(np.arange(size), (2, 1))
    if not bounded.any():
        return birth, np.ones(size, bool), origin
    clash = (start[one] - earlier > end[other]) | (end[one] + later < start[other])
    dated = np.isfinite(start) & np.isfinite(end)
    clashes, voters = (np.bincount(other, votes, size) for votes in (clash, clash | dated[one]))
    trusted = (clashes == 0) | (2 * clashes < voters)

    start, end = own = birth.only(trusted)
    moved, stuck = bounded & trusted, ~trusted | (end - start < _WELL_DATED)
    for _ in range(_MOST_STEPS):
        edges = np.flatnonzero(moved[one] & ~stuck[other])
        if not len(edges):
            break
        new_start, new_end, by = start.copy(), -end, origin[:, one[edges]]
        _raise_bounds(new_start, origin[0], other[edges], start[one[edges]] - earlier[edges], by[0])
        _raise_bounds(new_end, origin[1], other[edges], -end[one[edges]] - later[edges], by[1])
        new_end = -new_end
        stuck |= new_start > new_end
        moved = ~stuck & ((new_start > start) | (new_end < end))
        start, end = np.where(stuck, own.start, new_start), np.where(stuck, own.end, new_end)
    return Span(start, end), trusted, np.where(stuck, np.arange(size), origin)


def _childbearing(batch: Batch, born: Span, ties: Ties) -> tuple[Span, Index]:
    """When each mother's childbearing years can have begun: not long before her last child, and before her first.

    Those two children are returned too.
    """
    mothers = ties.parent & (batch.sex[ties.elder] == FEMALE)
    mother, child = ties.elder[mothers], ties.younger[mothers]
    (start, minus_end), children = np.full((2, len(batch)), -np.inf), np.tile(np.arange(len(batch)), (2, 1))
    _raise_bounds(start, children[0], mother, born.start[child] + _USUAL_BAPTISM - _LONGEST_CHILDBEARING, child)
    _raise_bounds(minus_end, children[1], mother, -born.end[child], child)
    return Span(start, -minus_end).only(start <= -minus_end), children


def _raise_bounds(bound: Floats, origin: Index, rows: Index, values: Floats, given_by: Index) -> None:
    """Raise the `rows` of `bound` to `values` in place, and note in `origin` who gave each new one."""
    higher = values > bound[rows]
    np.maximum.at(bound, rows, values)
    higher &= values == bound[rows]
    origin[rows[higher]] = given_by[higher]

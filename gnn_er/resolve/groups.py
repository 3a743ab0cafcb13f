"""Groups of mentions that grow pair by pair, with all that the constraints need to know of each."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, unpack
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH, WRONG_YEAR
from gnn_er.resolve.constraints import TOO_CLOSE, Constraints, bounds_of_people
from gnn_er.resolve.couples import NOBODY, Spells, add_spells, new_faults, plain_from
from gnn_er.resolve.reasons import Reason, Refusal


class Votes(NamedTuple):
    """Every pair that was judged, with its probability. Two groups join only if theirs average at least `least`."""

    left: Index
    right: Index
    probability: Floats
    least: float

    def within(self, person: Index) -> "Votes":
        rows = np.flatnonzero(person.take(self.left) == person.take(self.right))
        return Votes(self.left[rows], self.right[rows], self.probability[rows], self.least)


NO_VOTES = Votes(NO_PAIRS, NO_PAIRS, np.zeros(0), 0)


@dataclass(eq=False)
class _Group:
    members: list[int]
    low: list[float]  # for each row of `Lifetimes`
    high: list[float]
    sources: dict[int, int]  # the mention that each lists
    must_differ: dict[int, Reason] = field(default_factory=dict)  # by the number of a pair that must stay apart
    delivery: dict[tuple[int, float], int] = field(default_factory=dict)  # her mention, by a birth's event and date
    spells: Spells = field(default_factory=dict)
    alternatives: dict[int, tuple[float, ...]] = field(default_factory=dict)  # by a mention whose year may be mistyped
    ties: list[int] = field(default_factory=list)
    # With each other group, the votes' sum as the real part and their number as the imaginary, which is quick.
    votes: dict["_Group", complex] = field(default_factory=dict)


def _have_one_birth(a: _Group, b: _Group) -> bool:
    """Whether one year fits every birth. One typo may join mentions, but a chain may not: 1851, 1815, 1915."""
    alternatives = sorted({*a.alternatives.values(), *b.alternatives.values()})
    low, high = max(a.low[BIRTH], b.low[BIRTH]) - WRONG_YEAR, min(a.high[BIRTH], b.high[BIRTH]) + WRONG_YEAR
    return any(
        low <= year <= high and all(any(abs(year - other) <= 2 * WRONG_YEAR for other in each) for each in alternatives)
        for year in alternatives[0]
    )


class Groups:
    """Holds the `included` mentions, and checks only the given `ties`. Their kin are the people of `person`."""

    def __init__(
        self, constraints: Constraints, start: Index, person: Index, included: Mask, ties: Mask | None = None
    ) -> None:
        self.constraints, rows = constraints, np.flatnonzero(included)
        bounds = bounds_of_people(constraints.low, constraints.high, start)
        low, high = (bound[:, rows].T.tolist() for bound in bounds)
        self.least = 0.0
        groups: dict[int, _Group] = {}
        self.group: dict[int, _Group] = {}
        for mention, home, source, lows, highs in zip(
            rows.tolist(), start[rows].tolist(), constraints.known.source[rows].tolist(), low, high, strict=True
        ):
            group = self.group[mention] = groups.get(home) or groups.setdefault(home, _Group([], lows, highs, {}))
            group.members.append(mention)
            group.sources[source] = mention
        for mention in rows[~np.isnan(constraints.delivery[rows])].tolist():
            birth = constraints.delivery_event.item(mention), constraints.delivery.item(mention)
            self.group[mention].delivery[birth] = mention
        for mention in constraints.alternative_birth_years.keys() & self.group.keys():
            self.group[mention].alternatives[mention] = constraints.alternative_birth_years[mention]
        bonds = (column[included[constraints.bonds.mention]].tolist() for column in constraints.bonds)
        for mention, relative, kind, since, until in zip(*bonds, strict=True):
            group, who = self.group[mention], NOBODY if relative == NOBODY else person.item(relative)
            add_spells(group.spells, {(kind, who): (since, until, relative)})
        for keys, reason in ((constraints.related, Reason.RELATED), (constraints.known.apart, Reason.DIFFERENT)):
            keys = keys[np.logical_and(*(included[end] for end in unpack(keys)))]
            for key, *ends in zip(keys.tolist(), *(end.tolist() for end in unpack(keys)), strict=True):
                for end in ends:
                    self.group[end].must_differ[key] = reason
        for tie in [] if ties is None else np.flatnonzero(ties).tolist():
            for end in (constraints.ties.younger[tie], constraints.ties.elder[tie]):
                self.group[end].ties.append(tie)

    def count(self, votes: Votes) -> None:
        self.least = votes.least
        ends = (map(self.group.__getitem__, end.tolist()) for end in votes[:2])
        for a, b, vote in zip(*ends, (votes.probability + 1j).tolist(), strict=True):
            if a is not b:
                a.votes[b] = b.votes[a] = a.votes.get(b, 0) + vote

    def refusal(self, one: int, other: int) -> Refusal | None:
        """What forbids joining the groups of two mentions, or None."""
        a, b = self.group[one], self.group[other]
        if a is b:
            return None
        for reason, a_low, a_high, b_low, b_high in zip(
            self.constraints.reasons, a.low, a.high, b.low, b.high, strict=True
        ):
            if a_low > b_high or b_low > a_high:
                return Refusal(reason)  # `Constraints.relatives` finds whom it concerns
        if (a.alternatives or b.alternatives) and not _have_one_birth(a, b):
            return Refusal(Reason.BIRTHS, *(min(group.alternatives, default=-1) for group in (a, b)))
        if a.must_differ and (banned := a.must_differ.keys() & b.must_differ.keys()):
            return Refusal(a.must_differ[min(banned)], *divmod(min(banned), 1 << 32))
        for x, s in a.delivery:
            for y, t in b.delivery:
                if x == y and TOO_CLOSE[0] < abs(s - t) < TOO_CLOSE[1]:
                    return Refusal(Reason.SPACING, a.delivery[x, s], b.delivery[y, t])
        if (a.ties or b.ties) and (of_kin := self._kin_refusal(a, b)):
            return of_kin
        if shared := a.sources.keys() & b.sources.keys():
            return Refusal(Reason.SOURCE, a.sources[min(shared)], b.sources[min(shared)])
        votes = a.votes.get(b, 0)
        faults = new_faults(a.spells, b.spells) if a.spells and b.spells else []
        if faults and votes.real < plain_from(*(fault.reason for fault in faults)) * votes.imag:
            return faults[0]
        return Refusal(Reason.OUTVOTED) if votes.real < self.least * votes.imag else None

    def join(self, one: int, other: int) -> None:
        gone, kept = sorted((self.group[one], self.group[other]), key=lambda group: len(group.members))
        if gone is kept:
            return
        self.group.update(dict.fromkeys(gone.members, kept))
        kept.members += gone.members
        kept.low, kept.high = list(map(max, kept.low, gone.low)), list(map(min, kept.high, gone.high))
        kept.sources |= gone.sources
        kept.must_differ |= gone.must_differ
        kept.delivery |= gone.delivery
        add_spells(kept.spells, gone.spells)
        kept.ties += gone.ties
        kept.alternatives |= gone.alternatives
        for third, votes in gone.votes.items():
            del third.votes[gone]
            if third is not kept:
                kept.votes[third] = third.votes[kept] = kept.votes.get(third, 0) + votes

    def lowest(self, mentions: Index) -> list[int]:
        """The lowest mention of each one's group. `mentions` ascend, and hold whole groups."""
        firsts: dict[_Group, int] = {}
        return [firsts.setdefault(self.group[mention], mention) for mention in mentions.tolist()]

    def _kin_refusal(self, a: _Group, b: _Group) -> Refusal | None:
        if cycle := self._descent(a, b) or self._descent(b, a):
            return cycle
        ties = self.constraints.ties
        both = _Group([], list(map(max, a.low, b.low)), list(map(min, a.high, b.high)), {})
        for tie in a.ties + b.ties:
            ends = self.group[ties.younger[tie]], self.group[ties.elder[tie]]
            younger, elder = (both if end is a or end is b else end for end in ends)
            if (
                younger.high[BIRTH] - elder.low[BIRTH] < ties.least[tie]
                or younger.low[BIRTH] - elder.high[BIRTH] > ties.most[tie]
                or younger.low[BIRTH] + ties.outlives[tie] > elder.high[DEATH]
            ):
                return Refusal(Reason.KIN_AGES, ties.younger[tie], ties.elder[tie])
        return None

    def _descent(self, child: _Group, ancestor: _Group) -> Refusal | None:
        ties, reached, seen = self.constraints.ties, [child], {child}
        for group in reached:
            for tie in group.ties:
                parent = self.group[ties.elder[tie]]
                if ties.parent[tie] and self.group[ties.younger[tie]] is group and parent not in seen:
                    if parent is ancestor:
                        return Refusal(Reason.ANCESTOR, ties.younger[tie], ties.elder[tie])
                    seen.add(parent)
                    reached.append(parent)
        return None

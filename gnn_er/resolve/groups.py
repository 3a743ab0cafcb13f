"""Groups of mentions that grow pair by pair, with all that the constraints need to know of each."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, unpack
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH, WRONG_YEAR
from gnn_er.resolve.constraints import TOO_CLOSE, Constraints, Reason, bounds_of_people


class Votes(NamedTuple):
    """Every pair that was judged, with its probability. Two groups join only if theirs average at least `least`."""

    left: Index
    right: Index
    probability: Floats
    least: float


@dataclass(eq=False)
class _Group:
    members: list[int]
    low: list[float]  # for each row of `Lifetimes`
    high: list[float]
    sources: set[int]
    must_differ: dict[int, Reason] = field(default_factory=dict)  # by the number of a pair that must stay apart
    delivery: list[tuple[int, float]] = field(default_factory=list)  # the event and date of each of her deliveries
    alternatives: list[tuple[float, ...]] = field(default_factory=list)  # for each birth year that may be mistyped
    ties: list[int] = field(default_factory=list)
    votes: dict["_Group", list[float]] = field(default_factory=dict)  # the sum and the number, with each other group


def _have_one_birth(a: _Group, b: _Group) -> bool:
    """Whether one year fits every birth. One typo may join mentions, but a chain may not: 1851, 1815, 1915."""
    alternatives = a.alternatives + b.alternatives
    low, high = max(a.low[BIRTH], b.low[BIRTH]) - WRONG_YEAR, min(a.high[BIRTH], b.high[BIRTH]) + WRONG_YEAR
    return any(
        low <= year <= high and all(any(abs(year - other) <= 2 * WRONG_YEAR for other in each) for each in alternatives)
        for year in alternatives[0]
    )


def _add_votes(a: _Group, b: _Group, total: float, count: float) -> None:
    tally = b.votes[a] = a.votes.setdefault(b, [0.0, 0.0])
    tally[0] += total
    tally[1] += count


class Groups:
    """Holds the `included` mentions, and checks only the given `ties`."""

    def __init__(self, constraints: Constraints, start: Index, included: Mask, ties: Mask | None = None) -> None:
        self.constraints, rows = constraints, np.flatnonzero(included)
        bounds = bounds_of_people(constraints.low, constraints.high, start)
        low, high = (bound[:, rows].T.tolist() for bound in bounds)
        self.least = 0.0
        groups: dict[int, _Group] = {}
        self.group: dict[int, _Group] = {}
        for mention, home, source, lows, highs in zip(
            rows.tolist(), start[rows].tolist(), constraints.known.source[rows].tolist(), low, high, strict=True
        ):
            group = self.group[mention] = groups.get(home) or groups.setdefault(home, _Group([], lows, highs, set()))
            group.members.append(mention)
            group.sources.add(source)
        for mention in rows[~np.isnan(constraints.delivery[rows])].tolist():
            self.group[mention].delivery.append((constraints.delivery_event[mention], constraints.delivery[mention]))
        for mention in constraints.alternative_birth_years.keys() & self.group.keys():
            self.group[mention].alternatives.append(constraints.alternative_birth_years[mention])
        for keys, reason in ((constraints.related, Reason.RELATED), (constraints.known.apart, Reason.DIFFERENT)):
            keys = keys[np.logical_and(*(included[end] for end in unpack(keys)))]
            for key, *ends in zip(keys.tolist(), *(end.tolist() for end in unpack(keys)), strict=True):
                for end in ends:
                    self.group[end].must_differ[key] = reason
        for tie in [] if ties is None else np.flatnonzero(ties).tolist():
            for end in (constraints.ties.younger[tie], constraints.ties.elder[tie]):
                self.group[end].ties.append(tie)

    def count(self, votes: Votes, counted: Mask) -> None:
        self.least = votes.least
        for one, other, probability in zip(*(column[counted].tolist() for column in votes[:3]), strict=True):
            if (a := self.group[one]) is not (b := self.group[other]):
                _add_votes(a, b, probability, 1)

    def refusal(self, one: int, other: int) -> Reason | None:
        """What forbids joining the groups of two mentions, or None."""
        a, b = self.group[one], self.group[other]
        if a is b:
            return None
        for reason, a_low, a_high, b_low, b_high in zip(
            self.constraints.reasons, a.low, a.high, b.low, b.high, strict=True
        ):
            if a_low > b_high or b_low > a_high:
                return reason
        if (a.alternatives or b.alternatives) and not _have_one_birth(a, b):
            return Reason.BIRTHS
        if a.must_differ and (banned := a.must_differ.keys() & b.must_differ.keys()):
            return a.must_differ[min(banned)]
        if any(x == y and TOO_CLOSE[0] < abs(s - t) < TOO_CLOSE[1] for x, s in a.delivery for y, t in b.delivery):
            return Reason.SPACING
        if (a.ties or b.ties) and (of_kin := self._kin_refusal(a, b)):
            return of_kin
        if not a.sources.isdisjoint(b.sources):
            return Reason.SOURCE
        total, count = a.votes.get(b, (0, 0))
        return Reason.OUTVOTED if total < self.least * count else None

    def join(self, one: int, other: int) -> None:
        gone, kept = sorted((self.group[one], self.group[other]), key=lambda group: len(group.members))
        if gone is kept:
            return
        self.group.update(dict.fromkeys(gone.members, kept))
        kept.members += gone.members
        kept.low, kept.high = list(map(max, kept.low, gone.low)), list(map(min, kept.high, gone.high))
        kept.sources |= gone.sources
        kept.must_differ |= gone.must_differ
        kept.delivery = list({*kept.delivery, *gone.delivery})
        kept.ties += gone.ties
        kept.alternatives = list({*kept.alternatives, *gone.alternatives})
        for third, (total, count) in gone.votes.items():
            del third.votes[gone]
            if third is not kept:
                _add_votes(kept, third, total, count)

    def lowest(self, mentions: Index) -> list[int]:
        """The lowest mention of each one's group. `mentions` ascend, and hold whole groups."""
        firsts: dict[_Group, int] = {}
        return [firsts.setdefault(self.group[mention], mention) for mention in mentions.tolist()]

    def _kin_refusal(self, a: _Group, b: _Group) -> Reason | None:
        if self._descends(a, b) or self._descends(b, a):
            return Reason.ANCESTOR
        ties = self.constraints.ties
        both = _Group([], list(map(max, a.low, b.low)), list(map(min, a.high, b.high)), set())
        for tie in a.ties + b.ties:
            ends = self.group[ties.younger[tie]], self.group[ties.elder[tie]]
            younger, elder = (both if end is a or end is b else end for end in ends)
            if (
                younger.high[BIRTH] - elder.low[BIRTH] < ties.least[tie]
                or younger.low[BIRTH] - elder.high[BIRTH] > ties.most[tie]
                or younger.low[BIRTH] + ties.outlives[tie] > elder.high[DEATH]
            ):
                return Reason.KIN_AGES
        return None

    def _descends(self, child: _Group, ancestor: _Group) -> bool:
        ties, reached, seen = self.constraints.ties, [child], {child}
        for group in reached:
            for tie in group.ties:
                parent = self.group[ties.elder[tie]]
                if ties.parent[tie] and self.group[ties.younger[tie]] is group and parent not in seen:
                    seen.add(parent)
                    reached.append(parent)
        return ancestor in seen

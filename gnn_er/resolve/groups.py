"""Groups of mentions that grow pair by pair, with all that the constraints need to know of each."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, unpack
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH, WRONG_YEAR
from gnn_er.resolve.constraints import TOO_CLOSE, Constraints, Reason, pooled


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
    bans: dict[int, Reason] = field(default_factory=dict)  # by the number of a pair that must stay apart
    bore: list[tuple[int, float]] = field(default_factory=list)  # the kind and date of each act that she is mother in
    readings: list[tuple[float, ...]] = field(default_factory=list)  # of each birth year that is in doubt
    ties: list[int] = field(default_factory=list)
    votes: dict["_Group", list[float]] = field(default_factory=dict)  # the sum and the number, with each other group


def _have_one_birth(a: _Group, b: _Group) -> bool:
    """Whether some year is a reading of every birth that is in doubt, and fits all the others."""
    readings = a.readings + b.readings
    low, high = max(a.low[BIRTH], b.low[BIRTH]) - WRONG_YEAR, min(a.high[BIRTH], b.high[BIRTH]) + WRONG_YEAR
    return any(
        low <= year <= high and all(any(abs(year - other) <= 2 * WRONG_YEAR for other in each) for each in readings)
        for year in readings[0]
    )


def _add_votes(a: _Group, b: _Group, total: float, count: float) -> None:
    tally = b.votes[a] = a.votes.setdefault(b, [0.0, 0.0])
    tally[0] += total
    tally[1] += count


class Groups:
    """Holds the `included` mentions, and checks only the given `ties`."""

    def __init__(self, constraints: Constraints, start: Index, included: Mask, ties: Mask | None = None) -> None:
        self.constraints, rows = constraints, np.flatnonzero(included)
        low, high = (bounds[:, rows].T.tolist() for bounds in pooled(constraints.low, constraints.high, start))
        self.least = 0.0
        groups: dict[int, _Group] = {}
        self.group: dict[int, _Group] = {}
        for mention, home, source, lows, highs in zip(
            rows.tolist(), start[rows].tolist(), constraints.known.source[rows].tolist(), low, high, strict=True
        ):
            group = self.group[mention] = groups.get(home) or groups.setdefault(home, _Group([], lows, highs, set()))
            group.members.append(mention)
            group.sources.add(source)
        for mention in rows[~np.isnan(constraints.bore[rows])].tolist():
            self.group[mention].bore.append((constraints.bore_in[mention], constraints.bore[mention]))
        for mention in constraints.readings.keys() & self.group.keys():
            self.group[mention].readings.append(constraints.readings[mention])
        for keys, reason in ((constraints.related, Reason.RELATED), (constraints.known.apart, Reason.DIFFERENT)):
            keys = keys[np.logical_and(*(included[end] for end in unpack(keys)))]
            for key, *ends in zip(keys.tolist(), *(end.tolist() for end in unpack(keys)), strict=True):
                for end in ends:
                    self.group[end].bans[key] = reason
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
        if (a.readings or b.readings) and not _have_one_birth(a, b):
            return Reason.BIRTHS
        if a.bans and (banned := a.bans.keys() & b.bans.keys()):
            return a.bans[min(banned)]
        if any(x == y and TOO_CLOSE[0] < abs(s - t) < TOO_CLOSE[1] for x, s in a.bore for y, t in b.bore):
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
        kept.bans |= gone.bans
        kept.bore = list({*kept.bore, *gone.bore})
        kept.ties += gone.ties
        kept.readings = list({*kept.readings, *gone.readings})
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

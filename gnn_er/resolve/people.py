"""From accepted pairs to people: the pairs join groups of mentions, best first, unless a constraint forbids it."""

from dataclasses import dataclass, field

import numpy as np

from gnn_er.graph.arrays import Index, Mask, components, cycles, occurrences, pack, unpack
from gnn_er.graph.lifetimes import BIRTH, DEATH
from gnn_er.graph.pair_graph import Layout, PairGraph, of_kind
from gnn_er.graph.profiles import Profiles
from gnn_er.records.errors import warn
from gnn_er.resolve.constraints import REASONS, TOO_CLOSE, Constraints, Reason, pooled
from gnn_er.resolve.grounds import has_grounds
from gnn_er.resolve.known import Known


def people_from(
    profiles: Profiles, layout: Layout, constraints: Constraints, graph: PairGraph, accepted: Index
) -> tuple[Index, Index]:
    """As `join_people`, from the accepted pairs of a graph, and with a refusal for each of the graph's pairs."""
    refusals = np.full(len(graph.left), -1)
    own_evidence = graph.pair_features[accepted][:, of_kind(layout.pair_features, "columns")].any(1)
    left, right = graph.left[accepted], graph.right[accepted]
    stands = has_grounds(profiles, left, right, own_evidence | (graph.decided[accepted] > 0))
    if len(stands) and not stands.any():
        warn("mentions with no name are matched only within a family: say which belong together in a `family` column")
    refusals[accepted] = REASONS.index(Reason.NO_GROUNDS)
    person, refusals[accepted[stands]] = join_people(constraints, left[stands], right[stands])
    return person, np.where(person[graph.left] == person[graph.right], -1, refusals)


def join_people(constraints: Constraints, left: Index, right: Index) -> tuple[Index, Index]:
    """For each mention the lowest mention of its person, and for each pair what refused it (see `refusal`), or -1.

    The pairs come best first. Most connected components break no rule and are people as they stand. The others are
    built pair by pair.
    """
    start, refusals = constraints.known.group, np.full(len(left), -1)
    everyone = np.arange(len(start))
    person = components(len(start), np.append(left, everyone), np.append(right, start))

    def rebuild(redo: Mask, ties: Mask | None = None) -> None:
        people = People(constraints, np.where(redo, start, person), redo, ties)
        rows = np.flatnonzero(redo[left] & (person[left] == person[right]))
        for row, one, other in zip(rows.tolist(), left[rows].tolist(), right[rows].tolist(), strict=True):
            if reason := people.refusal(one, other):
                refusals[row] = REASONS.index(reason)
            else:
                people.join(one, other)
        person[redo] = people.lowest(everyone[redo])

    if (redo := _impossible(constraints, person)).any():
        rebuild(redo)
    # Whether a family can have existed shows only once its people stand. Parting them again makes no new fault.
    ties = constraints.ties
    if (faulty := _new_faults(constraints, start, person)).any():
        rebuild(np.isin(person, person[np.append(ties.younger[faulty], ties.elder[faulty])]), faulty)
    return person, refusals


def join_unless_apart(known: Known, left: Index, right: Index) -> Index:
    """As `join_people`, with no rule but that a source lists a person once and that decisions hold."""
    return join_people(Constraints.bare(known), left, right)[0]


def why_apart(constraints: Constraints, person: Index, one: int, other: int) -> Reason | None:
    """The constraint, if any, that forbids joining the people of two mentions."""
    joined = np.where(person == person[other], person[one], person)
    faulty, ties = _new_faults(constraints, person, joined), constraints.ties
    concerned = np.concatenate([[one, other], ties.younger[faulty], ties.elder[faulty]])
    return People(constraints, person, np.isin(person, person[concerned]), faulty).refusal(one, other)


def _impossible(constraints: Constraints, person: Index) -> Mask:
    """The mentions of people who break a constraint, or who may: a mother of two acts has her dates checked later."""
    low, high = pooled(constraints.low, constraints.high, person)
    broken = (low > high).any(0) | (occurrences(pack(person, constraints.known.source)) > 1)
    broken |= np.bincount(person, ~np.isnan(constraints.bore))[person] > 1
    one, other = unpack(np.append(constraints.known.apart, constraints.related))
    broken[one[person[one] == person[other]]] = True
    return np.isin(person, person[broken])


def _new_faults(constraints: Constraints, before: Index, after: Index) -> Mask:
    """The ties that one grouping into people makes impossible, and that an earlier one did not."""
    faulty = _impossible_ties(constraints, after)
    return faulty & ~_impossible_ties(constraints, before) if faulty.any() else faulty


def _impossible_ties(constraints: Constraints, person: Index) -> Mask:
    """The ties whose two people do not fit each other in age, or that lie on a cycle of ancestors."""
    younger, elder, least, most, parent, outlives = constraints.ties
    low, high = pooled(constraints.low[: DEATH + 1], constraints.high[: DEATH + 1], person)
    faulty = (high[BIRTH, younger] - low[BIRTH, elder] < least) | (low[BIRTH, younger] - high[BIRTH, elder] > most)
    faulty |= low[BIRTH, younger] + outlives > high[DEATH, elder]
    faulty[parent] |= cycles(person[younger[parent]], person[elder[parent]]) >= 0
    return faulty


@dataclass
class _Group:
    members: list[int]
    low: list[float]  # for each row of `Lifetimes`
    high: list[float]
    sources: set[int]
    bans: dict[int, Reason] = field(default_factory=dict)  # by the number of a pair that must stay apart
    bore: list[tuple[int, float]] = field(default_factory=list)  # the kind and date of each act that she is mother in
    ties: list[int] = field(default_factory=list)


class People:
    """Groups of mentions that grow pair by pair. It holds the `included` mentions, and checks only the given `ties`."""

    def __init__(self, constraints: Constraints, start: Index, included: Mask, ties: Mask | None = None) -> None:
        self.constraints, rows = constraints, np.flatnonzero(included)
        low, high = (bounds[:, rows].T.tolist() for bounds in pooled(constraints.low, constraints.high, start))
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
        for keys, reason in ((constraints.related, Reason.RELATED), (constraints.known.apart, Reason.DIFFERENT)):
            keys = keys[np.logical_and(*(included[end] for end in unpack(keys)))]
            for key, *ends in zip(keys.tolist(), *(end.tolist() for end in unpack(keys)), strict=True):
                for end in ends:
                    self.group[end].bans[key] = reason
        for tie in [] if ties is None else np.flatnonzero(ties).tolist():
            for end in (constraints.ties.younger[tie], constraints.ties.elder[tie]):
                self.group[end].ties.append(tie)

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
        if a.bans and (banned := a.bans.keys() & b.bans.keys()):
            return a.bans[min(banned)]
        if any(x == y and TOO_CLOSE[0] < abs(s - t) < TOO_CLOSE[1] for x, s in a.bore for y, t in b.bore):
            return Reason.SPACING
        if (a.ties or b.ties) and (of_kin := self._kin_refusal(a, b)):
            return of_kin
        return None if a.sources.isdisjoint(b.sources) else Reason.SOURCE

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

    def lowest(self, mentions: Index) -> list[int]:
        """The lowest mention of each one's group. `mentions` ascend, and hold whole groups."""
        firsts: dict[int, int] = {}
        return [firsts.setdefault(id(self.group[mention]), mention) for mention in mentions.tolist()]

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
        ties, reached, seen = self.constraints.ties, [child], {id(child)}
        for group in reached:
            for tie in group.ties:
                parent = self.group[ties.elder[tie]]
                if ties.parent[tie] and self.group[ties.younger[tie]] is group and id(parent) not in seen:
                    seen.add(id(parent))
                    reached.append(parent)
        return id(ancestor) in seen

"""The identity-resolution framework's three ways from similarities to people: pairwise, closure and collective."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gnn_er.classic.references import Scored
from gnn_er.classic.similarity import Similarities
from gnn_er.graph.arrays import Floats, Index, Mask, components, distinct, expand_ranges, find, unpack
from gnn_er.resolve.known import Known

_DIGITS = 9  # of a score, so that the order of a sum cannot decide a tie


def closure(found: Similarities, weights: Sequence[float], threshold: float) -> Scored:
    """Transitive closure: join every pair that reaches the threshold."""
    score = found.weighted(weights)[0].round(_DIGITS)
    return Scored(found.references, found.left, found.right, score, score >= threshold)


def pairwise(found: Similarities, weights: Sequence[float], threshold: float) -> Scored:
    """Complete linkage: join two groups of references only if every pair between them reaches the threshold."""
    scored = closure(found, weights, threshold)
    best = np.flatnonzero(scored.joined)[np.argsort(-scored.score[scored.joined], kind="stable")]
    pairs = list(zip(found.left[best].tolist(), found.right[best].tolist(), strict=True))
    passed, person = set(pairs), {end: [end] for pair in pairs for end in pair}
    for left, right in pairs:
        ours, theirs = person[left], person[right]
        if all((min(one, other), max(one, other)) in passed for one in ours for other in theirs):
            ours += theirs
            person.update(dict.fromkeys(theirs, ours))
    scored.joined[best] = [person[left] is person[right] for left, right in pairs]
    return scored


def collective(found: Similarities, weights: Sequence[float], threshold: float, known: Known | None) -> Scored:
    """Average linkage: repeatedly merge the two best groups. A merge raises the scores of others in their incidents."""
    score, weight = found.weighted(weights)
    size = len(found.references)
    decided = np.arange(size) if known is None else found.references.of[known.group[found.references.first]]
    # No average exceeds its best pair, so a group stays within a component of pairs that could reach the threshold.
    possible = (
        score + weight * np.bincount(found.pair, 1 - found.closeness[found.meeting], len(score)) >= threshold - 1e-9
    )
    component = components(
        size, np.append(found.left[possible], decided), np.append(found.right[possible], np.arange(size))
    )

    groups = _Groups(found, score, weight, component, threshold, known)
    for reference in np.flatnonzero(decided != np.arange(size)).tolist():
        groups.merge(groups.group_of[reference], groups.group_of[decided[reference]])
    groups.run()
    group_of = np.array(groups.group_of)
    score = groups.score.round(_DIGITS)
    return Scored(found.references, found.left, found.right, score, group_of[found.left] == group_of[found.right])


class _Meetings:
    """Pairs of incidents not yet known to share a person, and the score that each pair of references gains if so."""

    def __init__(self, found: Similarities, weight: Floats, live: Mask) -> None:
        rows = np.flatnonzero(live[found.pair] & (found.closeness[found.meeting] < 1) & (weight[found.pair] > 0))
        self.pair, meeting = found.pair[rows], found.meeting[rows]
        self.gain = weight[self.pair] * (1 - found.closeness[meeting])
        self.waiting = np.ones(len(rows), bool)
        ends = np.stack(unpack(found.incidents[meeting]))  # [2, meetings]
        order = np.argsort(ends.ravel(), kind="stable")
        self.row, self.far = order % max(len(rows), 1), ends[::-1].ravel()[order]  # by incident
        self.counts = np.bincount(ends.ravel(), minlength=len(found.references.of))
        self.starts = np.cumsum(self.counts) - self.counts

    def settle(self, ours: Index, theirs: Index) -> tuple[Index, Floats]:
        """Record that the incidents `ours` share a person with `theirs`. Return the pairs that gain, and how much."""
        at = expand_ranges(self.starts[ours], self.counts[ours])[1]
        rows = distinct(self.row[at[find(theirs, self.far[at])[0]]])
        rows = rows[self.waiting[rows]]
        self.waiting[rows] = False
        pairs, index = np.unique(self.pair[rows], return_inverse=True)
        return pairs, np.bincount(index, self.gain[rows]).astype(np.float64)


class _Groups:
    """The state of `collective`. A merge updates only its two groups' sums and the pairs that share their incidents."""

    def __init__(
        self,
        found: Similarities,
        score: Floats,
        weight: Floats,
        component: Index,
        threshold: float,
        known: Known | None,
    ) -> None:
        references, batch = found.references, found.references.batch
        self.found, self.score, self.threshold, self.group_of = found, score, threshold, list(range(len(references)))
        self.members: dict[int, list[int]] = {}
        self.incidents: dict[int, set[int]] = defaultdict(set)
        self.exclusive: dict[int, set[int]] = defaultdict(set)  # sources and decisions; sharing one bars a merge
        movable = (np.bincount(component)[component] > 1)[references.of]
        for reference, report, source in _rows(references.of[movable], batch.report[movable], batch.source[movable]):
            self.members[reference] = [reference]
            self.incidents[reference].add(report)
            self.exclusive[reference].add(source)
        for number, ends in enumerate(_rows(*unpack(known.apart)) if known else []):
            for mention in ends:
                self.exclusive[int(references.of[mention])].add(-1 - number)

        live = component[found.left] == component[found.right]
        self.meetings = _Meetings(found, weight, live)
        self.sums: dict[int, dict[int, float]] = defaultdict(dict)  # of the scores between two groups
        self.queue: list[tuple[float, int, int]] = []
        for left, right, value in _rows(found.left[live], found.right[live], score[live]):
            self._add(left, right, value)

    def run(self) -> None:
        while self.queue:
            promised, one, other = heapq.heappop(self.queue)
            current = other in self.sums.get(one, ()) and self._average(one, other) == -promised
            if current and self.exclusive[one].isdisjoint(self.exclusive[other]):
                self.merge(one, other)

    def merge(self, one: int, other: int) -> None:
        kept, gone = min(one, other), max(one, other)
        if kept == gone:
            return
        fewer, more = sorted((self.incidents[kept], self.incidents.pop(gone)), key=len)
        pairs, gains = self.meetings.settle(np.array(list(fewer)), np.sort(list(more)))
        self.score[pairs] += gains
        for left, right, gain in _rows(self.found.left[pairs], self.found.right[pairs], gains):
            self._add(self.group_of[left], self.group_of[right], gain)
        self.incidents[kept] = fewer | more
        self.exclusive[kept] |= self.exclusive.pop(gone)
        for reference in self.members[gone]:
            self.group_of[reference] = kept
        self.members[kept] += self.members.pop(gone)
        moved = self.sums.pop(gone, {})
        for neighbour in moved:
            del self.sums[neighbour][gone]
        for neighbour in moved.keys() | self.sums[kept].keys():
            self._add(kept, neighbour, moved.get(neighbour, 0.0))

    def _add(self, one: int, other: int, value: float) -> None:
        if one != other:
            self.sums[one][other] = self.sums[other][one] = self.sums[one].get(other, 0.0) + value
            if (average := self._average(one, other)) >= self.threshold:
                heapq.heappush(self.queue, (-average, min(one, other), max(one, other)))

    def _average(self, one: int, other: int) -> float:
        """A pair that blocking never offered counts 0."""
        return round(self.sums[one][other] / (len(self.members[one]) * len(self.members[other])), _DIGITS)


def _rows(*columns: np.ndarray) -> zip:
    return zip(*(column.tolist() for column in columns), strict=True)

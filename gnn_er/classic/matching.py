"""The framework's three ways from similarities to people: pairwise, transitive closure and collective clustering."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gnn_er.classic.references import Scored
from gnn_er.classic.similarity import Similarities
from gnn_er.graph.arrays import Floats, Index, components, unpack
from gnn_er.resolve.known import Known

_DIGITS = 9  # of a score, so that the order of a sum cannot decide a tie


def closure(found: Similarities, weights: Sequence[float], threshold: float) -> Scored:
    """Every pair that reaches the threshold is joined, and so is whatever follows from those."""
    score = found.weighted(weights)[0].round(_DIGITS)
    return Scored(found.references, found.left, found.right, score, score >= threshold)


def pairwise(found: Similarities, weights: Sequence[float], threshold: float) -> Scored:
    """Nothing follows by transitivity: a person is references of which every two reach the threshold themselves."""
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
    """Merge the two clusters with the best average score, again and again. A merge is evidence for its neighbours."""
    score, each = found.weighted(weights)
    size = len(found.references)
    decided = np.arange(size) if known is None else found.references.of[known.group[found.references.first]]
    # No average exceeds its best pair, so a cluster stays within the pairs that could ever reach the threshold.
    hopeful = score + each * np.bincount(found.pair, 1 - found.closeness[found.meeting], len(score)) >= threshold - 1e-9
    reach = components(size, np.append(found.left[hopeful], decided), np.append(found.right[hopeful], np.arange(size)))

    clusters = _Clusters(found, score, each, reach, threshold, known)
    for reference in np.flatnonzero(decided != np.arange(size)).tolist():
        clusters.merge(clusters.home[reference], clusters.home[decided[reference]])
    clusters.run()
    home = np.array(clusters.home)
    score = np.array(clusters.score).round(_DIGITS)
    return Scored(found.references, found.left, found.right, score, home[found.left] == home[found.right])


class _Clusters:
    """A merge updates only the sums of its own two clusters, and of the pairs that meet where those two do."""

    def __init__(
        self, found: Similarities, score: Floats, each: Floats, reach: Index, threshold: float, known: Known | None
    ) -> None:
        references, batch = found.references, found.references.batch
        self.threshold, self.score, self.home = threshold, score.tolist(), list(range(len(references)))
        self.members: dict[int, list[int]] = {}
        self.incidents: dict[int, set[int]] = defaultdict(set)
        self.claims: dict[int, set[int]] = defaultdict(set)  # what no two parts of one person may both hold
        movable = (np.bincount(reach)[reach] > 1)[references.of]
        for reference, report, source in _rows(references.of[movable], batch.report[movable], batch.source[movable]):
            self.members[reference] = [reference]
            self.incidents[reference].add(report)
            self.claims[reference].add(source)
        for number, ends in enumerate(_rows(*unpack(known.apart)) if known else []):
            for mention in ends:
                self.claims[int(references.of[mention])].add(-1 - number)

        live = reach[found.left] == reach[found.right]
        self.sums: dict[int, dict[int, float]] = defaultdict(
            dict
        )  # cluster -> cluster -> the sum of their pairs' scores
        self.queue: list[tuple[float, int, int]] = []
        for left, right, value in _rows(found.left[live], found.right[live], score[live]):
            self._add(left, right, value)
        # incident -> incident -> the pairs that meet there, and what each gains once the two are seen to share a person
        self.waiting: dict[int, dict[int, list[tuple[int, int, int, float]]]] = defaultdict(dict)
        rows = np.flatnonzero(live[found.pair] & (found.closeness[found.meeting] < 1) & (each[found.pair] > 0))
        pair, meeting = found.pair[rows], found.meeting[rows]
        gain = each[pair] * (1 - found.closeness[meeting])
        for one, other, *entry in _rows(
            *unpack(found.incidents[meeting]), pair, found.left[pair], found.right[pair], gain
        ):
            self.waiting[other][one] = self.waiting[one].setdefault(other, [])
            self.waiting[one][other].append(tuple(entry))

    def run(self) -> None:
        while self.queue:
            promised, one, other = heapq.heappop(self.queue)
            current = other in self.sums.get(one, ()) and self._average(one, other) == -promised
            if current and self.claims[one].isdisjoint(self.claims[other]):
                self.merge(one, other)

    def merge(self, one: int, other: int) -> None:
        kept, gone = min(one, other), max(one, other)
        if kept == gone:
            return
        fewer, more = sorted((self.incidents[kept], self.incidents.pop(gone)), key=len)
        for ours in sorted(fewer):
            for theirs in sorted(self.waiting[ours].keys() & more):
                del self.waiting[theirs][ours]
                for pair, left, right, gain in self.waiting[ours].pop(theirs):
                    self.score[pair] += gain
                    self._add(self.home[left], self.home[right], gain)
        more |= fewer
        self.incidents[kept] = more
        self.claims[kept] |= self.claims.pop(gone)
        for reference in self.members[gone]:
            self.home[reference] = kept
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

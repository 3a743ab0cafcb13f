"""A pedigree while it is built. People are numbers, and a placeholder may yet turn out to be someone else."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gnn_er.records.kinship import HALF, LONGEST_PATH, Step

NOBODY = -1
ROLES = {"M": 0, "F": 1, "": NOBODY}
"""A sex, a side and a parent's role are all 0 for the father's and 1 for the mother's."""

SHARED_ROLE = {"paternal": 0, "maternal": 1}
_MOST_SEARCHED = 60  # children or spouses; searching more for each of their kin would be quadratic


class Ancestry:
    """The listed people come first, and then the placeholders."""

    def __init__(
        self, parents: np.ndarray, is_sure: np.ndarray, sex: np.ndarray, couples: Iterable[tuple[int, int, bool]]
    ) -> None:
        self.listed = len(parents)
        self._is_sure = is_sure  # [listed, 2], as `parents` is
        self.parents: list[list[int]] = parents.tolist()
        self.sex: list[int] = sex.tolist()
        self.same = list(range(self.listed))  # whom each has been merged into
        self.children: dict[int, list[int]] = defaultdict(list)
        self.spouses: dict[int, dict[int, bool]] = defaultdict(dict)  # with whether they have parted
        self.apart: dict[int, set[int]] = defaultdict(set)  # whom a placeholder cannot be
        child, role = np.nonzero(parents >= 0)
        for one, parent in zip(child.tolist(), parents[child, role].tolist(), strict=True):
            self.children[parent].append(one)
        for couple in couples:
            self._wed(*couple)

    def find(self, person: int) -> int:
        while self.same[person] != person:
            self.same[person] = person = self.same[self.same[person]]
        return person

    def placeholder(self, sex: int) -> int:
        self.same.append(len(self.same))
        self.parents.append([NOBODY, NOBODY])
        self.sex.append(sex)
        return self.same[-1]

    def parent(self, child: int, role: int) -> int:
        """A placeholder is made if there is none."""
        both = self.parents[child]
        if both[role] == NOBODY:
            both[role] = self.placeholder(role if self.has_sides(child) else NOBODY)
            self.children[both[role]].append(child)
        return both[role]

    def has_sides(self, child: int) -> bool:
        """A parent of unknown sex could be on either side, whichever role they stand in."""
        father, mother = self.parents[child]
        return (father < 0 or self.sex[father] >= 0) and (mother < 0 or self.sex[mother] >= 0)

    def role(self, person: int) -> int:
        children = self.children.get(person)
        return self.parents[children[0]].index(person) if children else self.sex[person]

    def is_blank(self, person: int) -> bool:
        """Whether nothing is known of someone but their children."""
        return person < 0 or (person >= self.listed and max(self.parents[person]) < 0 and person not in self.spouses)

    def are_blood_kin(self, one: int, other: int) -> bool:
        """Whether two have a parent or grandparent in common."""

        def elders(person: int) -> set[int]:
            parents = [parent for parent in self.parents[person] if parent >= 0]
            return {*parents, *(elder for parent in parents for elder in self.parents[parent] if elder >= 0)}

        return min(one, other) >= 0 and not elders(one).isdisjoint(elders(other))

    def kin(self, person: int, step: Step) -> list[int]:
        """Those whom a step may lead to."""
        if step.move == "S":
            ex = {"": False, "ex": True}.get(step.tag)
            spouses = self.spouses.get(person, {})
            searched = spouses.items() if len(spouses) <= _MOST_SEARCHED else ()
            found = [spouse for spouse, parted in searched if ex in (None, parted)]
        elif step.move == "P":
            found = [parent for parent in self.parents[person] if parent >= 0]
        elif step.move == "C":
            found = self._children(person)
        else:
            fathers, mothers = (set(self._children(parent)) for parent in self.parents[person])
            halves = {"paternal": fathers - mothers, "maternal": mothers - fathers, "half": fathers ^ mothers}
            found = sorted(halves.get(step.tag, fathers & mothers or fathers | mothers) - {person})
        return [one for one in found if self.sex[one] != 1 - ROLES[step.sex]]

    def _children(self, parent: int) -> list[int]:
        children = self.children.get(parent, [])
        return children if len(children) <= _MOST_SEARCHED else []

    def is_tied(self, one: int, step: Step, other: int) -> bool:
        """Siblings are tied by one parent, unless the step names the other."""
        if step.move == "S":
            return other in self.spouses.get(one, ())
        return any(self.parents[child][role] == parent >= 0 for child, role, parent in self._needs(one, step, other))

    def can_tie(self, one: int, step: Step, other: int) -> bool:
        if step.move == "S":
            return one != other
        needs = self._needs(one, step, other)
        return one != other and all(self.can_merge(self.parents[child][role], parent) for child, role, parent in needs)

    def _needs(self, one: int, step: Step, other: int) -> list[tuple[int, int, int]]:
        """The child, role and parent of each link that makes `other` the `step` of `one`."""
        if step.move == "B":
            roles = [SHARED_ROLE[step.tag]] if step.tag in SHARED_ROLE else [0, 1]
            return [(other, role, self.parents[one][role]) for role in roles]
        child, parent = (one, other) if step.move == "P" else (other, one)
        role = self.role(parent)
        return [(child, role if role >= 0 else int(self.parents[child][0] >= 0), parent)]

    def tie(self, one: int, step: Step, other: int) -> None:
        """Make `other` the `step` of `one`, as far as that merges no two listed people."""
        self.keep_apart(one, other)
        if step.move == "S":
            self._wed(one, other, step.tag == "ex")
            return
        if step.move == "B" and step.tag in HALF:
            unshared = 1 - SHARED_ROLE[step.tag]
            self._part(one, other, unshared)
            self.keep_apart(self.parent(one, unshared), self.parent(other, unshared))
        for child, role, parent in self._needs(one, step, other):
            parent = self.parent(self.find(one), role) if step.move == "B" else parent
            self._give_parent(self.find(child), role, parent)

    def _part(self, one: int, other: int, role: int) -> None:
        """Take back the guess by which two half siblings share a second parent."""
        parent = self.parents[one][role]
        unsure = [child for child in (other, one) if child >= self.listed or not self._is_sure[child, role]]
        if unsure and parent == self.parents[other][role] != NOBODY:
            self.parents[unsure[0]][role] = NOBODY
            self.children[parent].remove(unsure[0])

    def _give_parent(self, child: int, role: int, parent: int) -> None:
        if self.parents[child][role] == NOBODY:
            self.parents[child][role] = parent
            self.children[parent].append(child)
        else:
            self.merge(self.parents[child][role], parent)

    def _wed(self, one: int, other: int, ex: bool) -> None:
        if one != other:
            self.spouses[one][other] = self.spouses[other][one] = ex or self.spouses[one].get(other, False)

    def keep_apart(self, one: int, other: int) -> None:
        if one != other and max(one, other) >= self.listed:
            self.apart[one].add(other)
            self.apart[other].add(one)

    def can_merge(self, one: int, other: int, generations: int = LONGEST_PATH) -> bool:
        """Whether two may be one person, and so their ancestors too."""
        if one == other or min(one, other) < 0 or not generations:
            return True
        elders = zip(self.parents[one], self.parents[other], strict=True)
        return not self._differ(one, other) and all(self.can_merge(*two, generations - 1) for two in elders)

    def _differ(self, one: int, other: int) -> bool:
        return max(one, other) < self.listed or other in self.apart.get(one, ())

    def merge(self, one: int, other: int) -> None:
        """Make the two one person, unless they are known to be two, and their parents likewise."""
        pending = [(one, other)]
        while pending:
            # The one with more children stays, so that few links are rewritten.
            two = map(self.find, pending.pop())
            kept, gone = sorted(two, key=lambda k: (k >= self.listed, -len(self.children.get(k, ())), k))
            if kept == gone or self._differ(kept, gone) or {self.role(kept), self.role(gone)} == {0, 1}:
                continue
            self.same[gone] = kept
            if kept >= self.listed:
                self.sex[kept] = max(self.sex[kept], self.sex[gone])
            for child in self.children.pop(gone, ()):
                self.parents[child][self.parents[child].index(gone)] = kept
                self.children[kept].append(child)
            for spouse, ex in self.spouses.pop(gone, {}).items():
                del self.spouses[spouse][gone]
                self._wed(kept, spouse, ex)
            for rival in self.apart.pop(gone, ()):
                self.keep_apart(kept, self.find(rival))
            for role, parent in enumerate(self.parents[gone]):
                if parent >= 0:
                    self.children[parent].remove(gone)
                    if self.parents[kept][role] < 0:
                        self._give_parent(kept, role, parent)
                    else:
                        pending.append((self.parents[kept][role], parent))
            self.parents[gone] = [NOBODY, NOBODY]

    def swap_parents(self, parent: int) -> None:
        """Exchange the roles of two placeholders of unknown sex, if they have all their children together."""
        children = self.children[parent]
        two = self.parents[children[0]]
        if all(one >= self.listed and self.sex[one] < 0 and self.children[one] == children for one in two):
            for child in children:
                self.parents[child].reverse()

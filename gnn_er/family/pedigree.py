"""From relations, which may be uncertain or impossible, to a pedigree: a father and a mother each, and no cycle."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.family.structure import (
    ADOPTIVE_PARENTS,
    EXES,
    FOSTER_PARENTS,
    LIKELY,
    SIBLINGS,
    SPOUSES,
    MergedFamily,
    likely_parents,
)
from gnn_er.graph.arrays import components, cycles, positions

_NOBODY = -1
_CYCLE_ROUNDS = 20  # of dropping one link a cycle; the last drops all that remain, which bounds the time
_HALF_SIBLINGS = tuple(f"half {word}" for word in SIBLINGS)
_SIDES = ("paternal", "maternal")  # a side, a role and a sex are all 0 for the father's and 1 for the mother's
_GRANDPARENTS = tuple(f"{side} {word}" for side in _SIDES for word in ("grandfather", "grandmother"))
_UNCLES = tuple(f"{side} {word}" for side in _SIDES for word in ("uncle", "aunt", "uncle or aunt"))


@dataclass(frozen=True)
class Pedigree:
    """People are rows of `people`: those of the merged family in their order, and then the placeholders."""

    people: pl.DataFrame  # person, sex, father, mother, placeholder. A person has both parents or neither.
    couples: pl.DataFrame  # one, other, ex: stated spouses, once each, a man or else the earlier row first
    adoptions: pl.DataFrame  # child, father, mother, foster: one parent may be null
    label: str = ""  # starts each number in a made-up id, so that the files of several pedigrees can be joined


def pedigree(family: MergedFamily, label: str = "") -> Pedigree:
    """The likely parents and couples, with placeholders where parents are needed to keep stated kin connected."""
    ids = family.people["person"]
    count = len(ids)
    edges = _likely(family)
    sex = family.people["sex"].replace_strict({"M": 0, "F": 1}, default=_NOBODY, return_dtype=pl.Int64).to_numpy()
    parents, strength, implied = _best_parents(
        _without_ties(likely_parents(edges)), sex
    )  # [people, 2], [people, 2], [people]
    parents = _with_placeholders(parents, implied, edges)  # [people and placeholders, 2]
    _break_cycles(parents, np.pad(strength, ((0, len(parents) - count), (0, 0))))
    parents = _with_both_parents(parents, count, _edges_of(edges, _HALF_SIBLINGS))
    sex = np.pad(implied, (0, len(parents) - count), constant_values=_NOBODY)
    for role in (0, 1):
        own, other = parents[:, role], parents[:, 1 - role]
        sex[own[(own >= count) & ((other >= count) | (sex[other] >= 0))]] = role
    prefix = "unknown"
    while ids.str.starts_with(prefix).any():
        prefix += "_"
    people = pl.DataFrame(
        {
            "person": pl.concat([ids, prefix + label + pl.Series(np.arange(1, len(sex) - count + 1)).cast(pl.String)]),
            "sex": pl.Series([None, "M", "F"]).gather(sex + 1),
            **_parent_columns(parents),
            "placeholder": np.arange(len(sex)) >= count,
        }
    )
    adopters = _best_parents(edges.filter(pl.col("relation").is_in(ADOPTIVE_PARENTS)), implied)[0]
    adopters[(adopters[:, :, None] == parents[:count, None, :]).any(axis=2)] = _NOBODY
    adopted = np.flatnonzero(adopters.max(axis=1) >= 0)
    child, carer, _ = _edges_of(edges, FOSTER_PARENTS).T
    foster = np.isin(adopted, child[(adopters[child] == carer[:, None]).any(axis=1)])
    adoptions = pl.DataFrame({"child": adopted, **_parent_columns(adopters[adopted]), "foster": foster})
    return Pedigree(people, _couples(edges, sex), adoptions, label)


def _parent_columns(parents: np.ndarray) -> dict[str, pl.Series]:
    return {name: pl.Series(parents[:, k]).replace(_NOBODY, None) for k, name in enumerate(("father", "mother"))}


def _likely(family: MergedFamily) -> pl.DataFrame:
    """The likely relations between rows of `people`. `strength` is the probability, with ties broken by reports."""
    rows = pl.Enum(family.people["person"])
    reports = pl.col("reports").str.count_matches("; ", literal=True)
    return family.relations.select(  # numbers first, so that the filter copies no text
        *(pl.Series(end, positions(family.relations[end], rows)) for end in ("person", "relative")),
        pl.col("relation").cast(pl.Categorical),
        "probability",
        strength=pl.col("probability") + reports.clip(upper_bound=99) * 1e-6,
    ).filter(pl.col("probability") >= LIKELY)


def _without_ties(parents: pl.DataFrame) -> pl.DataFrame:
    """Drop uncertain parents who tie for first place, such as a father's two wives as someone's mother."""
    strength = pl.col("strength")
    tied = ((strength == strength.max()) & (pl.col("probability") < 1)).sum().over("person", "relation") > 1
    return parents.filter(~tied | (pl.col("relation") == "parent"))


def _edges_of(edges: pl.DataFrame, relations: tuple[str, ...]) -> np.ndarray:
    """Person, relative and the index in `relations` of each such edge."""
    kind = positions(edges["relation"], relations)
    return np.column_stack([edges["person"], edges["relative"], kind])[kind >= 0]  # [edges, 3]


def _best_parents(edges: pl.DataFrame, sex: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each person's strongest father and mother, their strengths, and the sexes that having a child together adds."""
    child, parent, strength = (edges[name].to_numpy() for name in ("person", "relative", "strength"))
    order = np.lexsort((parent, -strength, child))
    child, parent, strength = child[order], parent[order], strength[order]
    first = np.diff(child, prepend=-1) != 0
    leader = parent[first][np.cumsum(first) - 1]  # the strongest parent of each edge's child
    fits = np.flatnonzero((parent != leader) & ((sex[parent] != sex[leader]) | (sex[parent] < 0)))
    second = fits[np.diff(child[fits], prepend=-1) != 0]
    role, implied = _roles(leader[second], parent[second], sex)
    kept = np.append(second[role[parent[second]] != role[leader[second]]], np.flatnonzero(first))
    parents, strengths = np.full((len(sex), 2), _NOBODY), np.zeros((len(sex), 2))
    parents[child[kept], role[parent[kept]]] = parent[kept]
    strengths[child[kept], role[parent[kept]]] = strength[kept]
    return parents, strengths, implied


def _roles(one: np.ndarray, other: np.ndarray, sex: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From pairs who share a child: each person's role, and the sex that a partner's known sex implies.

    Where neither sex is known, the lower row is the father.
    """
    unsure = (sex[one] < 0) | (sex[other] < 0)
    partners = defaultdict(list)
    for a, b in sorted(set(zip(one[unsure].tolist(), other[unsure].tolist(), strict=True))):
        partners[a].append(b)
        partners[b].append(a)
    role, implied = sex.tolist(), sex.copy()
    for seed in sorted(partners, key=lambda person: (role[person] < 0, person)):
        reached, role[seed] = [seed], max(role[seed], 0)
        for person in reached:
            for partner in partners[person]:
                if role[partner] < 0:
                    role[partner] = 1 - role[person]
                    reached.append(partner)
        if sex[seed] >= 0:
            implied[reached] = [role[person] for person in reached]
    return np.array(role, np.int64).clip(min=0), implied


class _Ancestry:
    """Everyone's parents. An unknown one gets a placeholder, which a union-find may later merge with someone else."""

    def __init__(self, parents: np.ndarray) -> None:
        self.real = len(parents)
        self.slots: list[int] = parents.ravel().tolist()  # the father and the mother of each in turn
        self.same = list(range(self.real))

    def find(self, person: int) -> int:
        while self.same[person] != person:
            self.same[person] = self.same[self.same[person]]
            person = self.same[person]
        return person

    def parent(self, person: int, role: int) -> int:
        slot = 2 * self.find(person) + role
        if self.slots[slot] == _NOBODY:
            self.slots[slot] = len(self.same)
            self.same.append(len(self.same))
            self.slots += (_NOBODY, _NOBODY)
        return self.slots[slot]

    def identify(self, one: int, other: int) -> None:
        """Make the two one person, and their parents likewise, unless both are real."""
        pending = [(one, other)]
        while pending:
            kept, gone = sorted(map(self.find, pending.pop()))
            if kept != gone and gone >= self.real:
                self.same[gone] = kept
                for role in (0, 1):
                    if self.slots[2 * gone + role] != _NOBODY:
                        pending.append((self.parent(kept, role), self.slots[2 * gone + role]))

    def share_parents(self, one: int, other: int) -> None:
        for role in (0, 1):
            self.identify(self.parent(one, role), self.parent(other, role))


def _with_placeholders(parents: np.ndarray, sex: np.ndarray, edges: pl.DataFrame) -> np.ndarray:
    """Connect siblings, and the grandparents, uncles and aunts whose side is known."""
    siblings, halves, grandparents, uncles = (
        _edges_of(edges, relations) for relations in (SIBLINGS, _HALF_SIBLINGS, _GRANDPARENTS, _UNCLES)
    )

    def pairs(ends: np.ndarray) -> np.ndarray:
        return ends[:, :2].min(axis=1) * len(parents) + ends[:, :2].max(axis=1)

    def apart(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return (one < 0) | ((parents[one] != parents[other]) | (parents[one] < 0)).any(axis=1)

    sided = ((parents < 0) | (sex[parents] >= 0)).all(axis=1)  # a parent of unknown sex could be on either side
    uncles = uncles[sided[uncles[:, 0]]]
    grandparents = grandparents[sided[grandparents[:, 0]] & (sex[grandparents[:, 1]] == grandparents[:, 2] % 2)]
    # Most of these are connected already, and only the rest need Python.
    siblings = siblings[apart(siblings[:, 0], siblings[:, 1]) & ~np.isin(pairs(siblings), pairs(halves))]
    uncles = uncles[apart(parents[uncles[:, 0], uncles[:, 2] // 3], uncles[:, 1])]
    between = parents[grandparents[:, 0], grandparents[:, 2] // 2]
    grandparents = grandparents[(between < 0) | (parents[between, grandparents[:, 2] % 2] < 0)]
    ancestry = _Ancestry(parents)
    for person, sibling, _ in siblings.tolist():
        ancestry.share_parents(person, sibling)
    for person, grandparent, kind in grandparents.tolist():
        ancestry.identify(ancestry.parent(ancestry.parent(person, kind // 2), kind % 2), grandparent)
    for person, uncle, kind in uncles.tolist():
        ancestry.share_parents(ancestry.parent(person, kind // 3), uncle)
    same = np.append(components(len(ancestry.same), np.arange(len(ancestry.same)), np.array(ancestry.same)), _NOBODY)
    return same[np.array(ancestry.slots, np.int64)].reshape(-1, 2)


def _break_cycles(parents: np.ndarray, strength: np.ndarray) -> None:
    """Drop the weakest link of each ancestor cycle. Links through placeholders are the weakest of all."""
    child, role = np.nonzero(parents >= 0)
    for attempt in range(1, _CYCLE_ROUNDS + 1):
        cycle = cycles(child, parents[child, role])
        order = np.flatnonzero(cycle >= 0)
        if not len(order):
            return
        order = order[np.lexsort((strength[child[order], role[order]], cycle[order]))]
        weakest = (np.diff(cycle[order], prepend=-1) != 0) | (attempt == _CYCLE_ROUNDS)
        parents[child[order[weakest]], role[order[weakest]]] = _NOBODY
        child, role = child[order[~weakest]], role[order[~weakest]]


def _with_both_parents(parents: np.ndarray, count: int, halves: np.ndarray) -> np.ndarray:
    """Give a lone parent a partner, and drop the placeholders who are nobody's ancestor.

    Children who have only the same one parent share the other too, except those said to be half siblings.
    """
    needed = np.arange(len(parents) + 1) < count  # the last stands for nobody
    reached = np.arange(count)
    while len(reached := (above := parents[reached].ravel())[(above >= 0) & ~needed[above]]):
        needed[reached] = True
        reached = np.unique(reached)
    parents = np.append(np.cumsum(needed[:-1]) - 1, _NOBODY)[parents[needed[:-1]]]
    child, role = np.nonzero((parents < 0) & (parents.max(axis=1, keepdims=True) >= 0))
    sibship = np.where(np.isin(child, halves[:, :2]), -1 - child, 2 * parents[child, 1 - role] + role)
    sibships, number = np.unique(sibship, return_inverse=True)
    parents[child, role] = len(parents) + number
    return np.pad(parents, ((0, len(sibships)), (0, 0)), constant_values=_NOBODY)


def _couples(edges: pl.DataFrame, sex: np.ndarray) -> pl.DataFrame:
    a, b, kind = _edges_of(edges, SPOUSES + EXES).T
    rank = np.array([0, 2, 1])[sex]  # men, then those of unknown sex, then women
    swap = (rank[a] > rank[b]) | ((rank[a] == rank[b]) & (a > b))
    couples = pl.DataFrame({"one": np.where(swap, b, a), "other": np.where(swap, a, b), "ex": kind >= len(SPOUSES)})
    return couples.group_by("one", "other").agg(pl.col("ex").any()).sort("one", "other")

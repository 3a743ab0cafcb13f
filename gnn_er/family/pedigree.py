"""From relations, which may be uncertain or impossible, to a pedigree: a father and a mother each, and no cycle."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.family.ancestry import NOBODY, Ancestry
from gnn_er.family.clues import Clues
from gnn_er.family.placing import Claim, are_placed, place
from gnn_er.family.relations import is_further_kin, paths_in, said_of
from gnn_er.family.structure import (
    ADOPTIVE_PARENTS,
    BIRTH_PARENTS,
    EXES,
    FOSTER_PARENTS,
    LIKELY,
    SPOUSES,
    MergedFamily,
    likely_parents,
)
from gnn_er.graph.arrays import cycles, numbered, positions

_CYCLE_ROUNDS = 20  # of dropping one link a cycle; the last drops all that remain, which bounds the time


@dataclass(frozen=True)
class Pedigree:
    """People are rows of `people`: those of the merged family in their order, and then the placeholders."""

    people: pl.DataFrame  # person, sex, father, mother (both or neither), placeholder, inferred (a listed parent is)
    couples: pl.DataFrame  # one, other, ex: spouses, once each, a man or else the earlier row first
    adoptions: pl.DataFrame  # child, father, mother, foster: one parent may be null
    label: str = ""  # starts each number in a made-up id, so that the files of several pedigrees can be joined
    shared: pl.Series | None = None  # for those people who are in other pedigrees too, a number that they have in all


def pedigree(family: MergedFamily) -> Pedigree:
    """The likely parents and couples, with placeholders where parents are needed to keep stated kin connected."""
    ids = family.people["person"]
    count = len(ids)
    edges = _likely(family)
    sex = family.people["sex"].replace_strict({"M": 0, "F": 1}, default=NOBODY, return_dtype=pl.Int64).to_numpy()
    by_birth = _without_ties(likely_parents(edges))
    parents, strength, implied = _best_parents(by_birth, sex)  # [people, 2], [people, 2], [people]
    spouses = edges.filter(pl.col("relation").is_in(SPOUSES + EXES)).select(
        "person", "relative", ex=pl.col("relation").is_in(EXES)
    )
    parents, sex, spouses = _with_placeholders(family.people, parents, strength >= 1, implied, spouses, edges)
    _drop_denied(parents, family)
    _break_cycles(parents, np.pad(strength, ((0, len(parents) - count), (0, 0))))
    parents, sex, row = _with_both_parents(parents, sex, count, spouses["person"].to_numpy())
    people = pl.DataFrame(
        {
            "person": _with_placeholders_ids(ids, len(sex)),
            "sex": pl.Series([None, "M", "F"]).gather(sex + 1),
            **_parent_columns(parents),
            "placeholder": np.arange(len(sex)) >= count,
            "inferred": _has_inferred_parent(parents, count, edges),
        }
    )
    adopters = _best_parents(edges.filter(pl.col("relation").is_in(ADOPTIVE_PARENTS)), implied)[0]
    adopters[(adopters[:, :, None] == parents[:count, None, :]).any(axis=2)] = NOBODY
    adopted = np.flatnonzero(adopters.max(axis=1) >= 0)
    child, carer, _ = _edges_of(edges, FOSTER_PARENTS).T
    foster = np.isin(adopted, child[(adopters[child] == carer[:, None]).any(axis=1)])
    adoptions = pl.DataFrame({"child": adopted, **_parent_columns(adopters[adopted]), "foster": foster})
    return Pedigree(people, _couples(spouses, row, sex), adoptions)


def joined(trees: Sequence[Pedigree], label: str = "") -> Pedigree:
    """The pedigrees of separate families as one, whose made-up ids have this `label`."""
    is_placeholder = np.concatenate([tree.people["placeholder"].to_numpy() for tree in trees])
    order = np.argsort(is_placeholder, kind="stable")
    row, starts = pl.Series(np.argsort(order)), np.cumsum([0, *(tree.people.height for tree in trees)]).tolist()

    def stacked(name: str, *ends: str) -> pl.DataFrame:
        tables = (getattr(tree, name) for tree in trees)
        table = pl.concat(one.with_columns(pl.col(ends) + start) for one, start in zip(tables, starts, strict=False))
        return table.with_columns(row.gather(table[end]).alias(end) for end in ends)

    people = stacked("people", "father", "mother")[order]
    ids = _with_placeholders_ids(people.filter(~pl.col("placeholder"))["person"], people.height, label)
    couples, adoptions = stacked("couples", "one", "other"), stacked("adoptions", "child", "father", "mother")
    return Pedigree(people.with_columns(person=ids), couples.sort("one", "other"), adoptions, label)


def _with_placeholders_ids(ids: pl.Series, size: int, label: str = "") -> pl.Series:
    prefix = "unknown"
    while ids.str.starts_with(prefix).any():
        prefix += "_"
    return pl.concat([ids, prefix + label + pl.Series(np.arange(1, size - len(ids) + 1)).cast(pl.String)])


def _drop_denied(parents: np.ndarray, family: MergedFamily) -> None:
    """Take out the links that a reviewer has denied, which other kin may imply."""
    denied = family.relations.filter(probability=0)
    child, parent = (positions(denied[end], family.people["person"]) for end in ("person", "relative"))
    row, side = np.nonzero(parents[child] == parent[:, None])
    parents[child[row], side] = NOBODY


def _parent_columns(parents: np.ndarray) -> dict[str, pl.Series]:
    return {name: pl.Series(parents[:, k]).replace(NOBODY, None) for k, name in enumerate(("father", "mother"))}


def _likely(family: MergedFamily) -> pl.DataFrame:
    """The likely relations between rows of `people`. `strength` is the probability, with ties broken by reports.

    Those with no reports came from this pedigree.
    """
    rows = pl.Enum(family.people["person"])
    reports = pl.col("reports").str.count_matches("; ", literal=True)
    return family.relations.select(  # numbers first, so that the filter copies no text
        *(pl.Series(end, positions(family.relations[end], rows)) for end in ("person", "relative")),
        pl.col("relation").cast(pl.Categorical),
        "probability",
        "path",
        strength=pl.col("probability") + reports.clip(upper_bound=99) * 1e-6,
    ).filter((pl.col("probability") >= LIKELY) & (family.relations["reports"] != ""))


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
    parents, strengths = np.full((len(sex), 2), NOBODY), np.zeros((len(sex), 2))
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


def _with_placeholders(
    people: pl.DataFrame, parents: np.ndarray, is_sure: np.ndarray, sex: np.ndarray, couples: pl.DataFrame,
    edges: pl.DataFrame,
) -> tuple[np.ndarray, np.ndarray, pl.DataFrame]:  # fmt: skip
    """The parents, sexes and couples, once the further kin stand where the reports put them."""
    claims: list[Claim] = []
    for (said,), told in sorted(said_of(edges.filter(is_further_kin())).partition_by("said", as_dict=True).items()):
        paths, ends = paths_in(said), told.select("person", "relative").to_numpy()
        claims += [(one, paths, other) for one, other in ends[~are_placed(parents, paths, *ends.T)].tolist()]
    if not claims:
        return parents, sex, couples
    ancestry = Ancestry(parents, is_sure, sex, couples.iter_rows())
    place(ancestry, Clues(people, ancestry), claims)
    wed = [(one, *other) for one, spouses in ancestry.spouses.items() for other in spouses.items()]
    couples = pl.concat([couples, pl.DataFrame(wed, couples.schema, orient="row")])
    return np.array(ancestry.parents), np.array(ancestry.sex), couples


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
        parents[child[order[weakest]], role[order[weakest]]] = NOBODY
        child, role = child[order[~weakest]], role[order[~weakest]]


def _with_both_parents(
    parents: np.ndarray, sex: np.ndarray, count: int, spouses: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give a lone parent a partner, and drop the placeholders who are nobody's ancestor or spouse.

    Children who have only the same one parent share the other too. Gives the parents, the sexes and each old row's new.
    """
    needed = np.zeros(len(parents) + 1, bool)  # the last stands for nobody
    reached = np.union1d(np.arange(count), spouses)
    while len(reached):
        needed[reached] = True
        reached = np.unique((above := parents[reached].ravel())[(above >= 0) & ~needed[above]])
    row = np.append(np.cumsum(needed[:-1]) - 1, NOBODY)
    parents = row[parents[needed[:-1]]]
    child, role = np.nonzero((parents < 0) & (parents.max(axis=1, keepdims=True) >= 0))
    sibships, number = numbered(2 * parents[child, 1 - role] + role)
    parents[child, role] = len(parents) + number
    sex = np.pad(sex[needed[:-1]], (0, len(sibships)), constant_values=NOBODY)
    for side in (0, 1):
        own, other = parents[:, side], parents[:, 1 - side]
        sex[own[(own >= count) & (sex[other] >= 0)]] = side
    return np.pad(parents, ((0, len(sibships)), (0, 0)), constant_values=NOBODY), sex, row


def _has_inferred_parent(parents: np.ndarray, count: int, edges: pl.DataFrame) -> np.ndarray:
    """Who has a listed parent of whom no report is sure."""
    child, parent, _ = _edges_of(edges.filter(probability=1), BIRTH_PARENTS).T
    is_sure = np.zeros(parents.shape, bool)
    link, role = np.nonzero(parents[child] == parent[:, None])
    is_sure[child[link], role] = True
    return np.logical_or(*((parents >= 0) & (parents < count) & ~is_sure).T)


def _couples(spouses: pl.DataFrame, row: np.ndarray, sex: np.ndarray) -> pl.DataFrame:
    a, b = row[spouses["person"].to_numpy()], row[spouses["relative"].to_numpy()]
    rank = np.array([0, 2, 1])[sex]  # men, then those of unknown sex, then women
    swap = (rank[a] > rank[b]) | ((rank[a] == rank[b]) & (a > b))
    couples = spouses.with_columns(one=np.where(swap, b, a), other=np.where(swap, a, b))
    return couples.group_by("one", "other").agg(pl.col("ex").any()).sort("one", "other")

"""What cannot all be true: reports that disagree about a person, and impossible links and dates."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
import polars as pl

from gnn_er.family.agreement import dates_conflict, names_conflict
from gnn_er.family.marriages import marriage_conflicts
from gnn_er.family.structure import ADOPTIVE_PARENTS, EXES, SPOUSES, likely_parents
from gnn_er.family.versions import listed
from gnn_er.graph.arrays import cycles
from gnn_er.graph.mentions.lifetimes import FATHER_AGES, MOTHER_AGES, POSTHUMOUS
from gnn_er.records.places import places_conflict
from gnn_er.records.spans import date_span

_TESTS: dict[str, Callable[[str, str], bool]] = {  # of two values, by how their topic ends
    "_name": names_conflict,
    "_date": dates_conflict,
    "_place": places_conflict,
    **dict.fromkeys(("sex", "suffix"), lambda one, other: one.casefold() != other.casefold()),
}
_MOST_COMPARED = 30  # values of one topic, which keeps the time linear
_SURE = 0.9  # above the guess that a parent's spouse is a parent, which any remarriage would turn into a conflict
_A_DAY_OR_TWO = 0.01  # in years: a mother may die in childbirth, and the child be entered later


def disagreements(versions: pl.DataFrame) -> pl.DataFrame:
    """The topics whose versions cannot all be right. Each of two spouses gets a row."""
    topics = versions.group_by("cell").agg(
        pl.col("topic").first(),
        values=pl.when("disputable").then("value"),
        clash=pl.col("low").max() > pl.col("high").min(),
    )
    values = topics["values"].list.drop_nulls().list.head(_MOST_COMPARED)
    clash = np.array(topics["clash"].fill_null(False))
    for ending, test in _TESTS.items():
        rows = (topics["topic"].str.ends_with(ending) & (values.list.len() > 1)).arg_true()
        clash[rows] = [any(test(*pair) for pair in combinations(some, 2)) for some in values[rows].to_list()]
    return conflict_rows(versions.filter(pl.col("cell").is_in(topics["cell"].filter(clash).implode())))


def conflict_rows(versions: pl.DataFrame) -> pl.DataFrame:
    """detail, versions, person (a row number) and conflict, for each of these topics."""
    nested = versions.group_by("cell", maintain_order=True).agg(versions=pl.struct("value", "reports"))
    found = listed(versions).with_columns(nested["versions"])
    return pl.concat(
        found.drop_nulls(end).select("detail", "versions", person=pl.col(end).cast(pl.Int64), conflict="topic")
        for end in ("number", "other")
    )


def sure_parents(relations: pl.DataFrame) -> pl.DataFrame:
    return likely_parents(relations.filter(pl.col("probability") >= _SURE))


def conflicts_of(
    people: pl.DataFrame, disagreeing: pl.DataFrame, relations: pl.DataFrame, facts: pl.DataFrame
) -> pl.DataFrame:
    """The table of conflicts. In the other three tables, people are row numbers."""
    own = relations["person"] == relations["relative"]
    others = relations.filter(~own)
    parents = sure_parents(others)
    links = _impossible_links(people["person"], parents, others, relations.filter(own))
    marriages = marriage_conflicts(people, parents, facts)
    found = pl.concat([disagreeing, *links, *_impossible_times(people, parents), *marriages], how="diagonal")
    found = found.sort("person", maintain_order=True)
    return people.select("person", "family")[found["person"]].hstack(found.select("conflict", "detail", "versions"))


def _impossible_links(
    ids: pl.Series, parents: pl.DataFrame, relations: pl.DataFrame, loops: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    child, parent = parents["person"].to_numpy(), parents["relative"].to_numpy()  # [links]
    mother, father = ((parents["relation"] == word).to_numpy() for word in ("mother", "father"))
    mothers, fathers, links = (np.bincount(child, among)[child] for among in (mother, father, None))
    faults = {
        "two birth mothers": mother & (mothers > 1),
        "two birth fathers": father & (fathers > 1),
        "more than two birth parents": links > np.maximum(mothers, 1) + np.maximum(fathers, 1),
        "ancestor cycle": cycles(child, parent) >= 0,
    }
    offending = {name: parents.filter(fault) for name, fault in faults.items() if fault.any()}
    for name in offending.keys() & {"two birth mothers", "two birth fathers"}:
        offending[name] = _unless_a_couple(offending[name], relations)
    offending |= {"birth or adoptive parent": _also_adoptive(parents, relations), "own relative": loops}
    for name, edges in offending.items():
        if edges.is_empty():
            continue
        doubt = pl.when(pl.col("probability") < 1).then(pl.format(" ({})", "probability")).otherwise(pl.lit(""))
        reports = pl.col("reports").str.replace_all("; ", ", ", literal=True)
        detail = pl.format("{} {}{} [{}]", "relation", pl.lit(ids.gather(edges["relative"])), doubt, reports)
        listed = edges.lazy().select("person", detail=detail).group_by("person").agg("detail")
        joined = listed.select("person", conflict=pl.lit(name), detail=pl.col("detail").list.join("; "))
        yield joined.collect(engine="in-memory")


def _unless_a_couple(rivals: pl.DataFrame, relations: pl.DataFrame) -> pl.DataFrame:
    """Two mothers or two fathers who are each other's partners are a family, and no mistake."""
    couples = relations.filter(pl.col("relation").is_in(SPOUSES + EXES)).select(one="person", other="relative")
    ends = rivals.group_by("person").agg(one=pl.col("relative").min(), other=pl.col("relative").max(), count=pl.len())
    return rivals.join(ends.filter(count=2).join(couples, ["one", "other"]), "person", "anti", maintain_order="left")


def _also_adoptive(parents: pl.DataFrame, relations: pl.DataFrame) -> pl.DataFrame:
    """Both rows, where one report is sure that a parent is so by birth and another that they are not."""
    sure, ends = pl.col("probability") == 1, ["person", "relative"]
    adoptive = relations.filter(sure & pl.col("relation").is_in(ADOPTIVE_PARENTS))
    if adoptive.is_empty():
        return adoptive
    by_birth = parents.filter(sure).join(adoptive, ends, "semi", maintain_order="left")
    return pl.concat([by_birth, adoptive.join(by_birth, ends, "semi", maintain_order="left")])


def _impossible_times(people: pl.DataFrame, parents: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """A birth after a death, or to a parent who is too young or too old."""
    births, deaths = people["birth_date"], people["death_date"]
    if not births.count():
        return
    born, died = date_span(births), date_span(deaths)
    for_self = np.flatnonzero(born.start > died.end)
    yield _rows(for_self, "born after death", "born " + births[for_self] + ", died " + deaths[for_self])

    child, parent = parents["person"].to_numpy(), parents["relative"].to_numpy()
    mother = (parents["relation"] == "mother").to_numpy()
    youngest, oldest = np.where(mother[:, None], MOTHER_AGES, FATHER_AGES).T
    after_death = born.start[child] - died.end[parent]
    for name, fault, verb, dates in (
        ("born after the mother's death", mother & (after_death > _A_DAY_OR_TWO), "died", deaths),
        ("born after the father's death", ~mother & (after_death > POSTHUMOUS), "died", deaths),
        ("parent too young", born.end[child] - born.start[parent] < youngest, "was born", births),
        ("parent too old", born.start[child] - born.end[parent] > oldest, "was born", births),
    ):
        kin = parents["relation"].filter(fault) + " " + people["person"][parent[fault]]
        yield _rows(
            child[fault], name, "born " + births[child[fault]] + "; " + kin + f" {verb} " + dates[parent[fault]]
        )


def _rows(person: np.ndarray, conflict: str, detail: pl.Series) -> pl.DataFrame:
    names = pl.repeat(conflict, len(person), eager=True)
    return pl.DataFrame({"person": person.astype(np.int64), "conflict": names, "detail": detail})

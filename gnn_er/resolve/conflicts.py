"""What cannot all be true: reports that disagree about a person, and impossible structure."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from gnn_er.graph.arrays import cycles
from gnn_er.records.dates import MONTHS
from gnn_er.resolve.family import ADOPTIVE_PARENTS, EXES, SPOUSES, likely_parents
from gnn_er.resolve.impossible_times import impossible_times

EXACT_DATE = rf"^(?:(?:(\d\d?) )?({'|'.join(MONTHS)}) )?\d+$"
_ONE_VALUE_ONLY = ("first_name", "middle_name", "last_name", "second_last_name", "maiden_name", "suffix", "sex")
_ROUGH_YEARS = 5.0  # either way, for a rough date that comes with no slack of its own
_SURE = 0.9  # above the guess that a parent's spouse is a parent, which any remarriage would turn into a conflict
_DAYS_A_YEAR = 12 * 31  # in a year of equal months, which keeps dates in order


def bounds() -> dict[str, pl.Expr]:
    """The interval, `low` to `high`, that each date, age or `living` allows. Values conflict if theirs are disjoint."""
    column, value, year = pl.col("column"), pl.col("value"), pl.col("year").cast(pl.Float64)
    date = pl.when(column.is_in(["birth_date", "death_date"])).then(value)
    day = date.str.extract(EXACT_DATE, 1).cast(pl.Float64) - 1
    month = date.str.extract(EXACT_DATE, 2).replace_strict(MONTHS, range(0, _DAYS_A_YEAR, 31), return_dtype=pl.Float64)
    from_age = pl.when(pl.col("age").is_not_null()).then(1.0)
    birth_slack = pl.when(column == "birth_date").then(pl.max_horizontal("birth_slack", from_age))
    slack = pl.when(date.str.contains(EXACT_DATE)).then(0.0).otherwise(birth_slack.fill_null(_ROUGH_YEARS))
    # To be alive in one year and dead in a later one is no conflict, and neither is growing older.
    living, seen = column == "living", pl.col("report_year")
    bare_age = (column == "age") & pl.col("birth_year").is_null()
    age_slack = pl.col("birth_slack").fill_null(0) + 1
    return {
        "low": pl.when(date.is_not_null() & ~date.str.starts_with("BEF"))
        .then((year - slack) * _DAYS_A_YEAR + month.fill_null(0) + day.fill_null(0))
        .when(living & (value == "true"))
        .then(seen.fill_null(np.inf))
        .when(bare_age)
        .then(pl.col("age") - age_slack),
        "high": pl.when(date.is_not_null() & ~date.str.starts_with("AFT"))
        .then((year + slack) * _DAYS_A_YEAR + month.fill_null(_DAYS_A_YEAR - 31) + day.fill_null(30))
        .when(living & (value == "false"))
        .then(seen.fill_null(-np.inf) - 1e-3)
        .when(bare_age)
        .then(pl.col("age") + age_slack),
    }


def clashes() -> pl.Expr:
    """Whether a name or sex differs from the one in the row before, by more than case or being its initial."""
    key, cell = pl.col("key"), pl.col("cell")
    initial = (pl.col("rank") == 0) & (key.str.head(1) == key.shift().str.head(1)) & (pl.col("column") != "suffix")
    return pl.col("column").is_in(_ONE_VALUE_ONLY) & (cell == cell.shift()) & (key != key.shift()) & ~initial


def find(people: pl.DataFrame, disputes: pl.DataFrame, relations: pl.DataFrame, loops: pl.DataFrame) -> pl.DataFrame:
    """The table of conflicts. People are row numbers here, and `loops` are relations of a person to themselves."""
    disputes = disputes.cast({"number": pl.Int64, "column": pl.String})
    disagreements = disputes.rename({"number": "person", "column": "conflict"})
    parents = likely_parents(relations.filter(relations["probability"] >= _SURE))
    found = pl.concat(
        [disagreements, *_impossible(people["person"], parents, relations, loops), *impossible_times(people, parents)]
    )
    found = found[np.argsort(found["person"].to_numpy(), kind="stable")]
    rows = found["person"]
    return pl.DataFrame([people["person"][rows], people["family"][rows], found["conflict"], found["detail"]])


def _impossible(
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

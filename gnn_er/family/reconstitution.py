"""Figures by which a demographer can judge the families reconstituted from a register, with no labels."""

from collections.abc import Sequence

import polars as pl

from gnn_er.family.conflicts import sure_parents
from gnn_er.family.marriages import TWO_PARTNERS, WED_TOO_YOUNG, marriage_conflicts, marriages_of
from gnn_er.family.structure import MergedFamily
from gnn_er.graph.arrays import positions
from gnn_er.graph.mentions.lifetimes import PREGNANCY, WEDDINGS_APART
from gnn_er.resolve.constraints import TOO_CLOSE

_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
_SCHEMA = {"figure": pl.String, "count": pl.Int64, "of": pl.Int64, **dict.fromkeys(_QUARTILES, pl.Float64)}
_IS_SHARP = pl.col("end") - pl.col("start") <= 1  # a day, a month or a year, and not one worked out from an age
_TIME = (pl.col("start") + pl.col("end")) / 2


def reconstitution_table(family: MergedFamily) -> pl.DataFrame:
    """A row for each figure: a `count`, with what it is a share `of` or with its quartiles."""
    people, ids = family.people, family.people["person"]

    def rows_of(column: pl.Series) -> pl.Series:
        return pl.Series(positions(column, ids)).replace(-1, None)

    parents, facts = sure_parents(family.relations), family.facts.filter(pl.col("kind").is_in(["baptism", "marriage"]))
    parents = parents.with_columns(person=rows_of(parents["person"]), relative=rows_of(parents["relative"]))
    facts = facts.with_columns(number=rows_of(facts["person"]), other=rows_of(facts["other"]))
    born, births, weddings = marriages_of(people, parents, facts)
    # The result of an earlier release does not list the conflicts of marriages.
    faults = list(marriage_conflicts(people, parents, facts))
    births = births.filter(_IS_SHARP)

    def listed(conflict: str, among: Sequence[pl.DataFrame] = faults) -> set[object]:
        return {person for table in among for person in table.filter(conflict=conflict)["person"]}

    fathers, mothers = (listed(f"two birth {whom}", [family.conflicts]) for whom in ("fathers", "mothers"))
    couples = weddings.group_by("person", "partner").agg(apart=pl.col("start").max() - pl.col("end").min())
    has_sibling = births.filter(pl.len().over("father", "mother") > 1)
    has_wedding = births.join(couples, left_on=["father", "mother"], right_on=["person", "partner"], how="semi")
    months = 12 * births.select(_TIME.diff().over("mother", order_by="start")).to_series()
    months = months.filter(months > 12 * TOO_CLOSE[0])  # twins are one birth

    first = weddings.filter(_IS_SHARP).group_by("person").agg(wed=_TIME.min())
    first = first.hstack(born[first["person"]]).with_columns(sex=people["sex"][first["person"]]).filter(_IS_SHARP)
    men, women = (first.filter(sex=sex).select(pl.col("wed") - _TIME).to_series() for sex in "MF")
    figures = [
        _count("people with two fathers or two mothers", len(fathers | mothers)),
        _count("people with two fathers and two mothers", len(fathers & mothers)),
        _count("people with two partners at once", len(listed(TWO_PARTNERS))),
        _count("couples who marry each other twice", couples.filter(pl.col("apart") > WEDDINGS_APART).height // 2),
        _count("people who marry under 12", len(listed(WED_TOO_YOUNG))),
        _count("births linked to a sibling", has_sibling.height, births.height),
        _count("births linked to the parents' wedding", has_wedding.height, births.height),
        _count("birth intervals under nine months", int((months < 12 * PREGNANCY).sum()), len(months)),
        _spread("months between a mother's births", months),
        _spread("men's age at first marriage", men),
        _spread("women's age at first marriage", women),
    ]
    return pl.DataFrame(figures, _SCHEMA).with_columns(pl.col(*_QUARTILES).round(1))


def _count(figure: str, count: int, of: int | None = None) -> dict[str, object]:
    return {"figure": figure, "count": count, "of": of}


def _spread(figure: str, values: pl.Series) -> dict[str, object]:
    return _count(figure, len(values)) | {name: values.quantile(q, "linear") for name, q in _QUARTILES.items()}

"""Dates of the merged family that cannot be right: a birth after a death, or to a parent too young or too old."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from gnn_er.graph.mentions.lifetimes import FATHER_AGES, MOTHER_AGES, POSTHUMOUS
from gnn_er.records.spans import date_span

_A_DAY_OR_TWO = 0.01  # in years: a mother may die in childbirth, and the child be entered later


def impossible_times(people: pl.DataFrame, parents: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Tables of person, conflict and detail. `parents` has person, relation and relative, as rows of `people`."""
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
    # The age of someone with a death date is often that at death, so a birth year worked out from it is no evidence.
    stated = (people["age"].is_null() | people["living"].fill_null(True)).to_numpy()
    stated = stated[child] & stated[parent]
    for name, fault, verb, dates in (
        ("born after the mother's death", mother & (after_death > _A_DAY_OR_TWO), "died", deaths),
        ("born after the father's death", ~mother & (after_death > POSTHUMOUS), "died", deaths),
        ("parent too young", stated & (born.end[child] - born.start[parent] < youngest), "was born", births),
        ("parent too old", stated & (born.start[child] - born.end[parent] > oldest), "was born", births),
    ):
        kin = parents["relation"].filter(fault) + " " + people["person"][parent[fault]]
        yield _rows(
            child[fault], name, "born " + births[child[fault]] + "; " + kin + f" {verb} " + dates[parent[fault]]
        )


def _rows(person: np.ndarray, conflict: str, detail: pl.Series) -> pl.DataFrame:
    names = pl.repeat(conflict, len(person), eager=True)
    return pl.DataFrame({"person": person.astype(np.int64), "conflict": names, "detail": detail})

"""The families that the page lists: those of the input, or else connected pedigrees."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gnn_er.family.structure import VAGUE, MergedFamily
from gnn_er.graph.arrays import Index, codes, components, positions
from gnn_er.graph.batches import LARGEST_UNBLOCKED
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import REPORT


def listed_families(mentions: pl.DataFrame, merged: MergedFamily) -> Index:
    """For each person, the number of the family that the page lists them in. `mentions` has their ids as `person`.

    A `family` of the input stays whole unless it is the size of a town. Elsewhere kin go together, and someone with no
    kin goes with the first report that lists them.
    """
    ids = merged.people["person"]
    kin = merged.relations.filter(~pl.col("relation").is_in(VAGUE))  # servants and lodgers would chain a town together
    one, other = (positions(kin[end], ids) for end in ("person", "relative"))
    related = np.isin(np.arange(len(ids)), [one, other])
    person = positions(mentions["person"], ids)
    whole = pl.col("family").is_not_null() & (pl.len().over("family") <= LARGEST_UNBLOCKED)
    ties = (
        mentions.select(*REPORT, person=pl.Series(person), no_kin=pl.Series(~related[person]))
        .sort(*REPORT, "no_kin", "person")
        .select(
            "person",
            host=pl.when(whole)
            .then(pl.col("person").first().over("family"))
            .when(pl.col("no_kin") & pl.col("person").is_first_distinct())
            .then(pl.col("person").first().over(REPORT)),
        )
        .drop_nulls()
    )
    return codes(components(len(ids), np.append(one, ties["person"]), np.append(other, ties["host"])))


def chosen_people(mentions: pl.DataFrame, merged: MergedFamily, wanted: Sequence[str]) -> pl.Series:
    """The people of the families that `wanted` names, each by its id or that of a person, mention or report in it."""
    ids, family = merged.people["person"], listed_families(mentions, merged)
    kinds = [*map(pl.col, ("family", "person", "mention", "report")), pl.format("{}/{}", "source", "report")]
    named = []
    for name in wanted:
        found = next((hits for kind in kinds if len(hits := mentions.filter(kind == name)["person"])), None)
        if found is None:
            raise GnnErError(f"the result has no family, person, mention or report {name!r}")
        named.append(found)
    return ids.filter(np.isin(family, family[positions(pl.concat(named), ids)]))

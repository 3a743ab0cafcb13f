"""The families that the page lists: those of the input, or else connected pedigrees."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gnn_er.family.structure import VAGUE, MergedFamily
from gnn_er.graph.arrays import Index, codes, components, positions
from gnn_er.graph.batches import LARGEST_UNBLOCKED
from gnn_er.records.conditions import FLAG
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import FULL_NAME, REPORT

MARKED_DOUBT = 0.2
"""A question marks its people from this doubt up. Most of a queue is long shots, which would mark nearly everyone."""

ORDERS = ("need", "size", "doubts", "conflicts")
"""The columns of `families_table` that the page can sort by."""

# How likely a reviewer is to change each. Reports often differ on a name or a date, and harmlessly.
_NEED_OF_DISPUTE, _NEED_OF_DISAGREEMENT = 0.5, 0.02
_ENDS = ["left", "right"]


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


def families_table(mentions: pl.DataFrame, merged: MergedFamily, listed: Index, asked: pl.DataFrame) -> pl.DataFrame:
    """A row for each of the `listed_families`, in order: its `title`, a `mention` in it, and what there is to check.

    `asked` holds the pairs of the queue, with probability, matched and gain.
    """
    ends = asked.unpivot(_ENDS, index=["probability", "matched", "gain"], value_name="mention")
    is_marked = (pl.col("probability") - pl.col("matched")).abs() >= MARKED_DOUBT
    # A disagreement has versions, and an impossible link or date has none.
    is_link = pl.col("versions").is_null() if "versions" in merged.conflicts else pl.lit(False)
    counted = (
        mentions.group_by("person").agg(pl.col("mention").min()),
        ends.join(mentions.select("mention", "person"), "mention")
        .group_by("person")
        .agg(gain=pl.col("gain").sum() / len(_ENDS), doubts=is_marked.any()),
        merged.conflicts.with_columns(links=is_link).group_by("person").agg(pl.sum("links"), conflicts=pl.len()),
        merged.diagnoses.filter("disputed", pl.col("kind") != FLAG).group_by("person").len("disputes"),
    )
    people = merged.people.select("person", "family", "last_name", name=FULL_NAME, listed=pl.Series(listed))
    for table in counted:
        people = people.join(table, "person", "left", maintain_order="left")
    surname = pl.col("last_name")
    people = people.sort(surname.count().over("listed", surname), surname, "person", descending=[True, False, False])
    weights = {"gain": 1, "links": 1, "disputes": _NEED_OF_DISPUTE, "conflicts": _NEED_OF_DISAGREEMENT}
    families = people.group_by("listed").agg(
        pl.col("family", "mention").first(),
        pl.sum("doubts", "conflicts"),
        name=pl.coalesce("name", "person").first(),
        surnames=surname.drop_nulls().unique(maintain_order=True).head(2).str.join(", "),
        size=pl.len(),
        disputes=pl.col("disputes").count(),
        need=pl.sum_horizontal(pl.sum(name) * weight for name, weight in weights.items()).round(4),
    )
    surnames = pl.when(pl.col("size") > 1).then(pl.col("surnames").replace("", None))
    # Where one `family` of the input is listed as many pedigrees, its id does not tell them apart.
    title = pl.coalesce(pl.when(pl.col("family").is_unique()).then("family"), surnames, "name")
    return families.sort("listed").select("mention", *ORDERS, "disputes", title=title, surnames=surnames)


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

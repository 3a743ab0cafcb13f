"""Telling foster kin from adoptive kin in the result. To the matcher they are alike: a parent, but not by birth."""

from dataclasses import replace

import polars as pl

from gnn_er.records.kinship import SELF
from gnn_er.records.reports import REPORT, Reports
from gnn_er.resolve.family import MergedFamily

_FOSTER = r"(?i)foster|pflege|pleeg|acogida|acollida|nourrici"


def with_foster_kin(family: MergedFamily, reports: Reports, assignments: pl.DataFrame) -> MergedFamily:
    """The family, with "foster" for "adoptive" between two people whom a report calls so and none calls adoptive."""
    words = pl.Series(list(reports.terms), dtype=pl.String)
    if not words.str.contains(_FOSTER).any():
        return family
    not_by_birth = [
        word for word, term in reports.terms.items() if any(s.tag == "adoptive" for path, _ in term for s in path)
    ]
    selves = [word for word, term in reports.terms.items() if term == SELF]
    informants = reports.mentions.filter(pl.col("relation").is_in(selves)).select(*REPORT, "mention")
    kin = reports.mentions.filter(pl.col("relation").is_in(not_by_birth)).select(
        *REPORT, "relation", relative="mention"
    )
    told = informants.join(kin, REPORT, nulls_equal=True).select(reports.relations.columns)
    ties = pl.concat([told, reports.relations.filter(pl.col("relation").is_in(not_by_birth))])

    def couple(one: pl.Expr, other: pl.Expr) -> pl.Expr:
        return pl.struct(one=pl.min_horizontal(one, other), other=pl.max_horizontal(one, other))

    ends = (
        pl.col(end).replace_strict(assignments["mention"], assignments["person"]) for end in ("mention", "relative")
    )
    fostered = ties.group_by(couple(*ends)).agg(pl.col("relation").str.contains(_FOSTER).all()).filter("relation")
    relation = pl.col("relation")
    is_foster = couple(pl.col("person"), pl.col("relative")).is_in(fostered.to_series().implode())
    renamed = pl.when(is_foster).then(relation.str.replace("adoptive", "foster")).otherwise(relation)
    return replace(family, relations=family.relations.with_columns(renamed))

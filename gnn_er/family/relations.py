"""The links between people: those of their mentions, once each and in the words for each sex."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
import polars as pl

from gnn_er.family.structure import VAGUE
from gnn_er.graph.arrays import Index, positions, sort_order
from gnn_er.records.kinship import SELF
from gnn_er.records.reports import REPORT, Reports

_SEXED = {  # the male word, then the female
    "step-parent": ("stepfather", "stepmother"), "step-child": ("stepson", "stepdaughter"),
    "step-sibling": ("stepbrother", "stepsister"), "ex spouse": ("ex-husband", "ex-wife"),
    "parent": ("father", "mother"), "child": ("son", "daughter"), "spouse": ("husband", "wife"),
    "sibling": ("brother", "sister"), "uncle or aunt": ("uncle", "aunt"), "nephew or niece": ("nephew", "niece"),
}  # fmt: skip
_FOSTER = r"(?i)foster|pflege|pleeg|acogida|acollida|nourrici"


def relations_of(rows: pl.DataFrame, kin: pl.DataFrame) -> pl.DataFrame:
    """Each relation once, between the numbers of people, with its highest probability: reports are not independent."""
    row = np.empty(rows.height, np.int64)
    row[rows["input_row"].to_numpy()] = np.arange(rows.height)
    number = rows["number"].to_numpy().astype(np.int64)
    names = sorted(kin["relation"].unique().to_list())
    relation = positions(kin["relation"].cast(pl.String), names)
    mention, relative = row[kin["mention"].to_numpy()], number[row[kin["relative"].to_numpy()]]  # [edges]
    # A tie of no known shape, or a guess, between two mentions of one person is no contradiction.
    vague = np.isin(relation, [k for k, name in enumerate(names) if name in VAGUE])
    weight = kin["weight"].to_numpy()
    kept = np.flatnonzero(
        ((number[mention] != relative) | (~vague & ((weight >= 1) | kin["stated"].to_numpy())))
        & (relation != (names.index("self") if "self" in names else -1))
    )
    mention, relative, relation, weight = mention[kept], relative[kept], relation[kept], weight[kept]
    edge = (number[mention] * len(names) + relation) * rows.height + relative
    order = sort_order(mention)
    order = order[sort_order(edge[order])]
    edge, mention = edge[order], mention[order]
    new_edge = np.diff(edge, prepend=-1) != 0
    new_report = new_edge | (np.diff(mention, prepend=-1) != 0)
    reports = pl.DataFrame({"edge": edge[new_report], "reports": rows["report"].gather(mention[new_report])})
    reports = reports.set_sorted("edge").group_by("edge", maintain_order=True).agg("reports")
    surest = np.maximum.reduceat(weight[order], np.flatnonzero(new_edge)).astype(np.float64)
    first = order[new_edge]
    return pl.DataFrame(
        {
            "person": number[mention[new_edge]],
            "relation": pl.Series(names, dtype=pl.String).gather(relation[first]),
            "relative": relative[first],
            "probability": np.where(surest < 1, surest.round(3).clip(max=0.999), 1.0),
            "reports": reports["reports"].list.join("; "),
        }
    )


def with_sexed_words(relations: pl.DataFrame, sexes: pl.Series) -> pl.DataFrame:
    """Given the sex of each person: "mother" for a parent who is a woman."""
    names = relations["relation"].unique().to_list()
    sex = positions(sexes, ["M", "F"])[relations["relative"].to_numpy()] + 1
    return relations.with_columns(relation=sexed_words(names, positions(relations["relation"], names), sex))


def sexed_words(names: Sequence[str], relation: Index, sex: Index) -> pl.Series:
    """The word for each index into `names`: "half sibling" for the sex 0, "half brother" for 1, "half sister" for 2."""
    words = [word for name in names for word in (name, _sexed(name, 0), _sexed(name, 1))]
    return pl.Series(words, dtype=pl.String).gather(3 * relation + sex)


@cache
def _sexed(relation: str, female: int) -> str:
    return re.sub("|".join(_SEXED), lambda word: _SEXED[word[0]][female], relation)


def with_foster_kin(relations: pl.DataFrame, reports: Reports, rows: pl.DataFrame) -> pl.DataFrame:
    """Say "foster" for "adoptive" between two people whom a report calls so and none calls adoptive.

    To the matcher the two are alike: a parent, but not by birth.
    """
    words = pl.Series(list(reports.terms), dtype=pl.String)
    if not words.str.contains(_FOSTER).any():
        return relations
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

    number = rows["number"].cast(pl.Int64)
    ends = (pl.col(end).replace_strict(rows["mention"], number, default=None) for end in ("mention", "relative"))
    fostered = ties.group_by(couple(*ends)).agg(pl.col("relation").str.contains(_FOSTER).all()).filter("relation")
    relation = pl.col("relation")
    is_foster = couple(pl.col("person"), pl.col("relative")).is_in(fostered.to_series().implode())
    renamed = pl.when(is_foster).then(relation.str.replace("adoptive", "foster")).otherwise(relation)
    return relations.with_columns(renamed)

"""The links between people: those of their mentions, once each and in the words for each sex."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
import polars as pl

from gnn_er.family.structure import ADOPTIVE_PARENTS, BIRTH_PARENTS, EXES, SPOUSES, VAGUE
from gnn_er.graph.arrays import Index, positions, sort_order
from gnn_er.records.kinship import SELF, SIDES, Path, from_words, in_words, moves, name_of
from gnn_er.records.reports import REPORT, Reports
from gnn_er.records.terms import parse_term

_SEXED = {  # the male word, then the female
    "step-parent": ("stepfather", "stepmother"), "step-child": ("stepson", "stepdaughter"),
    "step-sibling": ("stepbrother", "stepsister"), "ex spouse": ("ex-husband", "ex-wife"),
    "parent": ("father", "mother"), "child": ("son", "daughter"), "spouse": ("husband", "wife"),
    "sibling": ("brother", "sister"), "uncle or aunt": ("uncle", "aunt"), "nephew or niece": ("nephew", "niece"),
}  # fmt: skip
_EITHER, _ALSO = " or ", "; "  # between the paths that one word may mean, and between those of several words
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


def with_paths(relations: pl.DataFrame, reports: Reports, rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `path` of each stated relation that passes through other people: "brother's daughter" for a niece."""
    paths = defaultdict(list)
    for word, term in reports.terms.items():
        for path, _ in term:
            if len(path) > 1 or any(step.tag in SIDES.values() for step in path):
                paths[word, name_of(path)].append(in_words(path))
    if not paths:
        return relations.with_columns(path=pl.lit(None, pl.String))
    meanings = [(*key, _EITHER.join(spelled)) for key, spelled in paths.items()]
    told = (
        _stated(reports, rows, [word for word, _ in paths])
        .rename({"relation": "word"})
        .join(pl.DataFrame(meanings, ["word", "relation", "path"], orient="row"), "word")
        .group_by("person", "relation", "relative")
        .agg(pl.col("path").unique().sort())
        .with_columns(pl.col("path").list.join(_ALSO))
    )
    return relations.join(told, ["person", "relation", "relative"], "left", maintain_order="left")


def _stated(reports: Reports, rows: pl.DataFrame, words: list[str]) -> pl.DataFrame:
    """person, relation and relative, by the numbers of people, wherever a report uses one of these words."""
    selves = [word for word, term in reports.terms.items() if term == SELF]
    rows = rows.select(*REPORT, "mention", "relation", pl.col("number").cast(pl.Int64))
    informants = rows.filter(pl.col("relation").is_in(selves)).select(*REPORT, person="number")
    kin = rows.filter(pl.col("relation").is_in(words)).select(*REPORT, "relation", relative="number")
    listed = reports.relations.filter(pl.col("relation").is_in(words))
    person, relative = (
        pl.col(end).replace_strict(rows["mention"], rows["number"], default=None) for end in ("mention", "relative")
    )
    told = informants.unique(REPORT, keep="none").join(kin, REPORT, nulls_equal=True).drop(REPORT)
    return (
        pl.concat([told, listed.select(person=person, relation="relation", relative=relative)]) if len(listed) else told
    )


def is_further_kin() -> pl.Expr:
    """Whether a relation needs more than one link between parent and child, or between spouses."""
    near = (*BIRTH_PARENTS, *ADOPTIVE_PARENTS, *SPOUSES, *EXES, *VAGUE)
    is_child = pl.col("relation").cast(pl.String).str.contains("^(adoptive |foster )?(son|daughter|child)$")
    return pl.col("path").is_not_null() | ~(pl.col("relation").is_in(near) | is_child)


def said_of(relations: pl.DataFrame) -> pl.DataFrame:
    """A row for each thing that is `said` of two people: a path, or else the relation."""
    said = pl.coalesce("path", pl.col("relation").cast(pl.String)).str.split(_ALSO)
    return relations.with_columns(said=said).explode("said")


@lru_cache(maxsize=16384)  # each shard of a large run asks for the same thousands
def paths_in(said: str) -> tuple[Path, ...]:
    """The paths that a path or a relation may mean."""
    paths = [path for text in said.split(_EITHER) if (path := from_words(text))]
    is_spelled = len(paths) == said.count(_EITHER) + 1
    return tuple(paths if is_spelled else (path for path, _ in parse_term(said) or () if moves(path) != "X"))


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

    def couple(one: pl.Expr, other: pl.Expr) -> pl.Expr:
        return pl.struct(one=pl.min_horizontal(one, other), other=pl.max_horizontal(one, other))

    ties = _stated(reports, rows, not_by_birth).group_by(couple(pl.col("person"), pl.col("relative")))
    fostered = ties.agg(pl.col("relation").str.contains(_FOSTER).all()).filter("relation")
    relation = pl.col("relation")
    is_foster = couple(pl.col("person"), pl.col("relative")).is_in(fostered.to_series().implode())
    renamed = pl.when(is_foster).then(relation.str.replace("adoptive", "foster")).otherwise(relation)
    return relations.with_columns(renamed)

"""The sex of people for whom no report gives one, where their kin or the family's own names make it plain."""

import polars as pl

from gnn_er.family.structure import EXES, SPOUSES

_LEAST_BEARERS = 3  # of known sex, for a name to say anything
_LEAST_SHARE = 0.9  # of a name's bearers, or of a family's couples, for a rule to hold; the rest may be clerks' errors
_OPPOSITE = {"M": "F", "F": "M"}


def with_inferred_sexes(people: pl.DataFrame, relations: pl.DataFrame) -> pl.DataFrame:
    """Fill `sex`, and note that in `inferred`. In `relations` people are row numbers.

    A spouse is taken to be of the other sex, unless the name says otherwise or the family has many couples of one sex.
    """
    stated = people["sex"]
    if not 0 < stated.null_count() < len(stated):
        return people
    sure = relations.filter(pl.col("probability") == 1)
    parents = sure.filter(relation="parent").filter(pl.len().over("person") == 2)
    couples = parents.join(parents, "person").select(person="relative", relative="relative_right")
    spouses = sure.filter(pl.col("relation").is_in(SPOUSES + EXES)).select("person", "relative")
    couples = pl.concat([couples, spouses, spouses.select(person="relative", relative="person")]).unique()
    by_partner = _by_partner(people, couples.filter(pl.col("person") != pl.col("relative")))

    by_name = _by_name(people, stated.fill_null(by_partner))
    sex = stated.fill_null(by_partner.fill_null(by_name).set((by_partner != by_name).fill_null(False), None))
    mark = pl.when(stated.is_null() & sex.is_not_null()).then(pl.lit("sex"))
    marked = pl.concat_str("inferred", mark, separator="; ", ignore_nulls=True)
    return people.with_columns(sex=sex, inferred=marked.replace("", None))


def _by_partner(people: pl.DataFrame, couples: pl.DataFrame) -> pl.Series:
    own, theirs = (people["sex"].gather(couples[end]) for end in ("person", "relative"))
    couples = couples.with_columns(family=people["family"].gather(couples["person"]), own=own, theirs=theirs)
    is_usual = pl.col("own").ne_missing(pl.col("theirs")).mean().over("family") >= _LEAST_SHARE
    known = couples.drop_nulls("theirs").filter(is_usual).select("person", "theirs").unique()
    known = known.unique("person", keep="none").sort("person")
    return people["sex"].clear(people.height).scatter(known["person"], known["theirs"].replace(_OPPOSITE))


def _by_name(people: pl.DataFrame, sex: pl.Series) -> pl.Series:
    """The sex of nearly all the family's bearers of each person's given name. An initial says nothing."""
    name = pl.col("first_name").str.to_lowercase()
    named = people.select("family", name=pl.when(name.str.contains(r"\w\w")).then(name), male=sex == "M")
    share, bearers = (value.over("family", "name") for value in (pl.col("male").mean(), pl.col("male").count()))
    is_plain = pl.col("name").is_not_null() & (bearers >= _LEAST_BEARERS)
    plain = pl.when(share >= _LEAST_SHARE).then(pl.lit("M")).when(share <= 1 - _LEAST_SHARE).then(pl.lit("F"))
    return named.select(pl.when(is_plain).then(plain)).to_series()

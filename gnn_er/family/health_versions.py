"""What each mention of a person says, or leaves out, of each condition that any report names for them.

A *topic* is one such condition of one person, and `cell` is its number. A *version* is one mention's say on a topic.
"""

import polars as pl

from gnn_er.records.condition_words import broader
from gnn_er.records.conditions import AFFECTED, ANY_CONDITION, CONDITION, DENIED, GENE, MARKER, UNCERTAIN, VUS
from gnn_er.records.health_columns import PHENOTYPE

NOT_MENTIONED = "not mentioned"
IS_OWN = pl.col("condition") == pl.col("topic")
"""Whether a version names the topic itself, and not a broader, a narrower or another condition."""

IS_DISEASE = (pl.col("kind") == CONDITION) & (pl.col("condition") != PHENOTYPE)
"""Whether a statement is of a named condition, which "none" denies."""

_STATUS = pl.col("status")
_AFFECTED, _DENIED = _STATUS == AFFECTED, _STATUS == DENIED


def lineage(conditions: pl.Series) -> pl.DataFrame:
    """Each distinct `condition`, with a row for each `general` name that is true of it: its own, and the broader."""
    pairs = [(name, general) for name in conditions.unique() for general in (name, *broader(name))]
    return pl.DataFrame(pairs, {"condition": pl.String, "general": pl.String}, orient="row")


def health_versions(topics: pl.DataFrame, told: pl.DataFrame, mentions: pl.DataFrame) -> pl.DataFrame:
    """The versions, in order. `topics` has cell, person and topic, and `told` has the statements with their `row`.

    A version has its statement's columns, and these:
    - `vote`: the status that it speaks for, or null.
    - `instead`: whether it names another condition in the topic's place.
    - `value`: the words for it in a conflict, and `says`: the same under the topic's name.
    """
    stated = _stated(topics, told).with_columns(instead=False)
    given = stated.filter(IS_OWN, _AFFECTED, IS_DISEASE).group_by("cell").agg(in_a_list=pl.col("listed").any())
    silent = topics.join(given, "cell").join(mentions.select("person", "row", "lists"), "person")
    silent = silent.join(stated, ["cell", "row"], "anti")
    instead = _instead(silent, told, stated).with_columns(instead=True)
    # A report that lists conditions for anyone would have listed this one too, had its informant known of it.
    omitted = silent.filter("in_a_list", "lists").join(instead, ["cell", "row"], "anti").with_columns(instead=False)
    return (
        pl.concat([stated, instead, omitted], how="diagonal")
        .join(mentions.select("row", "mention", "report", "informant", "self_reported"), "row")
        .with_columns(value=_in_words())
        .with_columns(says=_says())
        .sort("cell", "report", "mention", "value")
    )


def _stated(topics: pl.DataFrame, told: pl.DataFrame) -> pl.DataFrame:
    """Having a condition means having the broader ones, and denying one denies the narrower."""
    names = lineage(told["condition"])
    upward = (
        told.join(names.rename({"general": "topic"}), "condition")
        .filter(IS_OWN | ~_DENIED)
        .join(topics, ["person", "topic"])
        .with_columns(vote=pl.when((_STATUS != UNCERTAIN) | (pl.col("variant") == VUS)).then(_STATUS))
    )
    under_any = told.filter(IS_DISEASE).select(pl.col("condition").unique(), general=pl.lit(ANY_CONDITION))
    downward = (
        topics.join(pl.concat([names, under_any]).select(topic="condition", condition="general"), "topic")
        .filter(~IS_OWN)
        .join(told, ["person", "condition"])
        .with_columns(vote=pl.when(_DENIED).then(_STATUS))
    )
    # A mention's most definite statement speaks for it. If it also denies the very same condition, that stays too.
    order = (pl.col("vote").ne_missing(AFFECTED), "vote", ~IS_OWN, "years", "condition", "as_written")
    return (
        pl.concat([upward, downward], how="diagonal")
        .sort(order, nulls_last=True, maintain_order=True)
        .filter(pl.struct("cell", "row").is_first_distinct() | (IS_OWN & _DENIED))
    )


def _instead(silent: pl.DataFrame, told: pl.DataFrame, stated: pl.DataFrame) -> pl.DataFrame:
    """Of the mentions that are `silent` on a topic, the diagnoses that nobody gives together with that topic.

    Another of the same kind, as one cancer for another, is a vote against it. A shorter list denies nothing.
    """
    affirmed = stated.filter(_AFFECTED)
    together = affirmed.filter(vote=AFFECTED).select("cell", "row")
    together = together.join(affirmed.select("row", condition="topic"), "row")
    broadest = {name: (name, *broader(name))[-1] for name in told["condition"].unique()}
    is_rival = pl.col("condition").replace(broadest) == pl.col("topic").replace(broadest)
    return (
        silent.join(told.filter(_AFFECTED, IS_DISEASE).drop("person"), "row")
        .join(together, ["cell", "condition"], "anti")
        .with_columns(vote=pl.when(is_rival).then(pl.lit(DENIED)))
        .with_columns(has_rival=pl.col("vote").is_not_null().any().over("cell", "row"))
        .filter(pl.col("vote").is_not_null() | (pl.col("listed") & pl.col("in_a_list") & ~pl.col("has_rival")))
        .unique(["cell", "row", "condition"])
    )


def _in_words() -> pl.Expr:
    name, sign = pl.col("condition"), pl.when(_DENIED).then(pl.lit("negative")).otherwise(pl.lit("positive"))
    denial = ("no " + name).replace({f"no {PHENOTYPE}": "unaffected", f"no {ANY_CONDITION}": "no condition"})
    return (
        pl.when(_STATUS.is_null())
        .then(pl.lit(NOT_MENTIONED))
        .when((_STATUS == UNCERTAIN) & pl.col("vote").is_null())
        .then("as_written")
        .when(pl.col("kind").is_in([GENE, MARKER]))
        .then(name + " " + pl.col("variant").fill_null(sign))
        .when(_DENIED)
        .then(denial)
        .otherwise(name)
    )


def _says() -> pl.Expr:
    plain = pl.coalesce("variant", pl.when(_DENIED).then(pl.lit("no")), "onset " + pl.col("onset"), pl.lit("yes"))
    return (
        pl.when("instead")
        .then(pl.col("value") + " instead")
        .when(IS_OWN & pl.col("vote").is_not_null())
        .then(plain)
        .otherwise("value")
    )

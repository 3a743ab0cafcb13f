"""The families that seem to share people. Blocking picks pairs of families, and the model compares each pair."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from gnn_er.execution.threads import each_batch, on_threads
from gnn_er.graph.arrays import Floats, sigmoid
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.candidates.families import FAMILIES, family_keys, family_pairs
from gnn_er.graph.mentions.profiles import profile
from gnn_er.matching.between import SOURCES_APART, method_between, score_between
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.card import logit_of
from gnn_er.records.errors import warn
from gnn_er.records.reports import FULL_NAME, Reports
from gnn_er.runs.run import Settings

_SCHEMA = {
    **dict.fromkeys(FAMILIES, pl.String), "probability": pl.Float64, "shared": pl.UInt32,
    **dict.fromkeys(("names", "people", "other_people", "left", "right"), pl.String),
}  # fmt: skip
_PEOPLE = ("person", "other_person")
_LISTED = 0.5  # the least probability of an overlap, and of a person in it
_PAIRS_AT_ONCE = 2_000  # of families, whose mentions are copied for each pair
_BEST_OF_MANY = 1.5  # log-odds by which the best of two families' pairs is too sure; see docs/asking.md
_ROUNDS = 20  # of estimating how many of the compared families overlap, which settles in about five


def overlaps_table(reports: Reports, assignments: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    reports = reports.only(reports.mentions.drop_nulls("family"))
    if reports.mentions["family"].n_unique() < 2:
        warn("there are no overlaps to find without two `family` ids: reports with none are all compared already")
        return pl.DataFrame(schema=_SCHEMA)
    pairs = family_pairs(pl.concat(on_threads(lambda part: family_keys(profile(one_batch(part))), split(reports))))
    if pairs.is_empty():
        return pl.DataFrame(schema=_SCHEMA)
    score = partial(_score, method_between(settings.model, settings.correction))
    batches = (split(_side_by_side(reports, some)) for some in pairs.iter_slices(_PAIRS_AT_ONCE))
    scored = pl.concat(table for some in batches for table in each_batch(score, some, on_threads, "overlaps"))
    mentions = reports.mentions.select("mention", "family", name=FULL_NAME).join(assignments, "mention")
    shared = _shared_people(scored, mentions, settings.decisions)

    is_listed = (pl.col("probability") >= _LISTED) | (pl.int_range(pl.len()) == 0)
    names = pl.coalesce("name", "other_name", "person")
    lists = pl.col("names", "people", "other_people").filter(is_listed).str.join("; ")
    rows = shared.with_columns(names=names, people="person", other_people="other_person").group_by(FAMILIES).agg(
        pl.col("probability", "left", "right").first(), lists, shared=is_listed.sum()
    )  # fmt: skip
    rows = rows.sort(FAMILIES)
    rows = rows.with_columns(probability=_with_prior(rows["probability"], pairs.height).round(6))
    return rows.filter(pl.col("probability") >= _LISTED).sort(-pl.col("probability"), *FAMILIES).select(*_SCHEMA)


def _side_by_side(reports: Reports, pairs: pl.DataFrame) -> Reports:
    """Each pair of families as one family. A copy of a mention has its `id`, and its `side` is true in the second."""
    pairs = pairs.with_columns(pair=pl.concat_str(FAMILIES, separator="\t"))
    sides = pl.concat(pairs.select("pair", family=end, side=end == FAMILIES[1]) for end in FAMILIES)
    mentions = reports.mentions.join(sides, "family").with_columns(id="mention")
    relations = reports.relations.join(mentions.select("mention", "pair"), "mention")

    def in_pair(name: str) -> pl.Expr:
        return pl.concat_str("pair", name, separator="\t").alias(name)

    return replace(
        reports,
        mentions=mentions.with_columns(in_pair("mention"), **SOURCES_APART, family="pair"),
        relations=relations.with_columns(in_pair("mention"), in_pair("relative")).drop("pair"),
        pairs=reports.pairs.clear(),
        within=False,
    )


def _score(method: NetworkMethod, paired: Reports) -> pl.DataFrame:
    """`left` is the mention of the first family."""
    batch = one_batch(paired)
    ids, side = batch.mentions["id"], batch.mentions["side"].to_numpy()
    graph, logit = score_between(method, batch, side)
    left, right = np.where(side[graph.left], [graph.right, graph.left], [graph.left, graph.right])
    return pl.DataFrame({"left": ids[left], "right": ids[right], "probability": sigmoid(logit.astype(np.float64))})


def _shared_people(scored: pl.DataFrame, mentions: pl.DataFrame, decisions: pl.DataFrame) -> pl.DataFrame:
    """Each two people who are each other's best, the surest first, with the mean over all their mentions' pairs."""
    ours = mentions.select("family", "person", "name", left="mention", size=pl.len().over("person"))
    theirs = ours.select(pl.exclude("left").name.prefix("other_"), right="left")
    pairs = scored.join(ours, "left").join(theirs, "right").sort(-pl.col("probability").round(6), "left", "right")
    parted = decisions.filter(decision="different").select("left", "right")
    parted = pl.concat([parted, parted.select(left="right", right="left")]).join(ours, "left").join(theirs, "right")
    people = pairs.join(parted, _PEOPLE, "anti", maintain_order="left").group_by(*FAMILIES, *_PEOPLE)
    mean = pl.col("probability").sum() / (pl.col("size") * pl.col("other_size")).first()
    found = people.agg(pl.col("left", "right", "name", "other_name").first(), probability=mean.round(6))
    best = (pl.col(end).is_first_distinct().over(FAMILIES) for end in _PEOPLE)
    return found.sort(-pl.col("probability"), *_PEOPLE).filter(best)


def _with_prior(best: pl.Series, compared: int) -> Floats:
    """The model takes two reports to be of one family. So its odds are scaled by those that two compared families are.

    The share of such families is estimated from the input, by EM.
    """
    logit, share = np.array([logit_of(one) for one in best]) - _BEST_OF_MANY, 0.5
    for _ in range(_ROUNDS):
        probability = sigmoid(logit + logit_of(share))
        share = (probability.sum() + 1) / (compared + 2)
    return probability

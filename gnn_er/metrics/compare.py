"""Beyond a result's scores: its gain over another, with a paired interval, and its wrong pairs."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, pack, pair_keys
from gnn_er.metrics.scores import Outcome, f1
from gnn_er.records.reports import FULL_NAME, REPORT
from gnn_er.resolve.known import pairs_within

_RESAMPLES, _TAILS = 2000, (0.025, 0.975)
_LEAST_UNITS = 10  # to resample; an interval from fewer is much too narrow
_COUNTS = ("right", "predicted", "true")


def f1_gain(before: Sequence[Outcome], after: Sequence[Outcome]) -> dict[str, float]:
    """`after`'s F1 less `before`'s and, unless the labels are too few, its 95% interval by a paired bootstrap.

    Relatives' errors go together, so whole families are resampled. Where there are few, the units are reports, each
    with the true people whom it is the first to mention.
    """
    turn = pl.int_range(pl.len()).over("mention").cast(pl.UInt32)  # folds of the labels may each judge one mention
    old, new = (pl.concat(map(_counts_by_mention, each)).with_columns(turn=turn) for each in (before, after))
    both = old.join(new.select("mention", "turn", *_COUNTS), ["mention", "turn"], suffix="_after")
    both = both.filter(pl.sum_horizontal("true", "predicted", "predicted_after") > 0)
    unit = ["family"] if both["family"].n_unique() >= _LEAST_UNITS else list(REPORT)
    sums = both.group_by(unit).agg(pl.col(pl.Int64).sum()).sort(unit).drop(unit).to_numpy()  # [units, 2 * counts]
    found = {"f1_gain": _gain(sums.sum(0))}
    if len(sums) < _LEAST_UNITS:
        return found
    random = np.random.default_rng(0)
    draws = (np.bincount(random.integers(len(sums), size=len(sums)), minlength=len(sums)) for _ in range(_RESAMPLES))
    low, high = np.quantile([_gain(times @ sums) for times in draws], _TAILS).tolist()
    return found | {"f1_gain_low": low, "f1_gain_high": high}


def _gain(counts: Floats) -> float:
    return f1(*counts[len(_COUNTS) :].tolist()) - f1(*counts[: len(_COUNTS)].tolist())


def _counts_by_mention(outcome: Outcome) -> pl.DataFrame:
    """How many pairs of each kind a mention is in, with the first report of its true person."""
    assert outcome.mentions is not None
    group, pairs = outcome.known.group, np.stack(pairs_within(outcome.person))
    verdict = outcome.known.verdict(*pairs)
    right, predicted = (
        np.bincount(pairs[:, rows].ravel(), minlength=len(group)) for rows in (verdict > 0, verdict != 0)
    )
    counts = pl.DataFrame({"right": right, "predicted": predicted, "true": np.bincount(group)[group] - 1})
    return outcome.mentions.select("mention", pl.col(REPORT).gather(group)).hstack(counts.cast(pl.Int64))


def wrong_pairs(outcomes: Sequence[Outcome]) -> pl.DataFrame:
    """The false matches, surest first, and then the missed ones, least likely first."""
    pairs = pl.concat(map(_wrong_pairs, outcomes))
    gap = (pl.col("probability") - (pl.col("error") == "missed match")).abs()
    return pairs.sort("error", gap, "left", "right", descending=[False, True, False, False], nulls_last=True)


def _wrong_pairs(outcome: Outcome) -> pl.DataFrame:
    assert outcome.mentions is not None
    known, person = outcome.known, outcome.person
    joined, true = np.stack(pairs_within(person)), np.stack(pairs_within(known.group))
    ends = np.hstack([joined[:, known.verdict(*joined) < 0], true[:, person[true[0]] != person[true[1]]]])
    scored = pl.DataFrame({"key": pair_keys(outcome.left, outcome.right), "probability": outcome.probability})
    pairs = pl.DataFrame({"key": pack(*ends), "matched": person[ends[0]] == person[ends[1]]})
    pairs = pairs.join(scored, "key", "left", maintain_order="left").select(
        error=pl.when("matched").then(pl.lit("false match")).otherwise(pl.lit("missed match")),
        probability=pl.col("probability").cast(pl.Float64).round(6),
    )
    born = pl.col("birth_year").round().cast(pl.Int32)
    for end, rows in zip(("left", "right"), ends, strict=True):
        shown = outcome.mentions[rows].select(FULL_NAME.alias("name"), born, "relation", "report")
        pairs = pairs.hstack(shown.select(pl.all().name.prefix(f"{end}_")))
    ids = outcome.mentions["mention"]
    return pl.DataFrame({"left": ids.gather(ends[0]), "right": ids.gather(ends[1])}).hstack(pairs)

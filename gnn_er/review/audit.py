"""Measuring a result's precision and recall from a stratified sample of its pairs, which someone has judged."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.family.tables import mentions_table
from gnn_er.graph.arrays import Floats, Index
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.health_columns import informants
from gnn_er.records.reports import ENDS_IN_ORDER, FULL_NAME, NAME_PARTS, REPORT, Reports
from gnn_er.review.excerpt import ends_of
from gnn_er.runs.run import Run

_ENDS = ["left", "right"]
_DOUBTS = (0.02, 0.1, 0.3)  # part the matches into strata, and the near misses too
_LEAST_RATE = 0.02  # of errors that a stratum is allotted pairs for, since the model may be surer than it is right
_PRIOR = 0.5  # Jeffreys': half an error and half a right answer, for the matches and for the near misses
_DRAWS = 20_000  # of the posterior, which settles three decimals of an interval
_MOST_LISTED = 20  # of a report's other mentions, in one cell
_IN_OTHER_COLUMNS = (*NAME_PARTS[:4], "suffix", "birth_month", "birth_day")


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95% interval."""

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:.3f} (95% interval {self.low:.3f} to {self.high:.3f})"


@dataclass(frozen=True)
class Audit:
    precision: Interval
    recall: Interval  # among the true pairs that were candidates
    answered: int
    unsure: int
    unanswered: int
    sentence: str  # for a methods section


def population(run: Run) -> pl.DataFrame:
    """left, right, matched, doubt and stratum, for every two mentions of one person, or of two with a near miss."""
    people = run.assignments.select("mention", "person")
    scored = run.candidates.select("probability", "matched", **ENDS_IN_ORDER)
    near = scored.filter(~pl.col("matched"))
    for end, name in zip(_ENDS, ("one", "other"), strict=True):
        near = near.join(people.rename({"mention": end, "person": name}), end)
    couples = pl.concat([people.select(one="person", other="person"), near.select("one", "other")]).unique()
    sources = people.join(run.reports.mentions.select("mention", "source"), "mention")
    pairs = couples.join(sources.select("source", left="mention", one="person"), "one")
    pairs = pairs.join(sources.select(other_source="source", right="mention", other="person"), "other")
    matched, doubt = pl.col("one") == pl.col("other"), pl.col("doubt")
    is_possible = matched | (pl.col("source") != pl.col("other_source")) | run.reports.within
    pairs = pairs.filter(is_possible, pl.col("left") != pl.col("right")).select(matched=matched, **ENDS_IN_ORDER)
    pairs = pairs.unique().join(scored.drop("matched").unique(_ENDS), _ENDS, "left")
    pairs = pairs.with_columns(doubt=(pl.col("probability").fill_null(0).clip(0, 1) - pl.col("matched")).abs())
    level = pl.sum_horizontal(doubt >= edge for edge in _DOUBTS)
    return pairs.select(*_ENDS, "matched", doubt, stratum=2 * level + pl.col("matched")).sort(_ENDS)


def draw(run: Run, size: int, seed: int) -> pl.DataFrame:
    """`size` pairs, or all there are, in random order so that nothing shows the model's view of them."""
    pairs, random = population(run), np.random.default_rng(seed)
    if pairs.is_empty():
        raise GnnErError("the result has no match or near miss to audit")
    strata = pairs.with_row_index().group_by("stratum").agg("index", pl.col("doubt").mean()).sort("stratum")
    rate = strata["doubt"].to_numpy().clip(_LEAST_RATE, 0.5)
    sizes = _allotted(strata["index"].list.len().to_numpy().astype(np.int64), np.sqrt(rate * (1 - rate)), size)
    rows = [random.choice(among.to_numpy(), n, replace=False) for among, n in zip(strata["index"], sizes, strict=True)]
    return pairs[random.permutation(np.concatenate(rows))].select(_ENDS)


def _allotted(sizes: Index, spread: Floats, total: int) -> Index:
    """Neyman's allocation: each next pair goes to the stratum where it removes most variance, once all have one."""
    taken = np.zeros(len(sizes), np.int64)
    for _ in range(min(total, sizes.sum())):
        gain = np.where(taken == 0, np.inf, (sizes * spread) ** 2 / np.maximum(taken * (taken + 1), 1))
        taken[np.argmax(np.where(taken < sizes, gain, -1))] += 1
    return taken


def sheet(run: Run, sample: pl.DataFrame) -> pl.DataFrame:
    """The sample with an empty `decision`, and side by side what each mention says and who is listed with it."""
    told = mentions_table(run.reports.mentions, run.assignments).with_columns(name=FULL_NAME)
    told = told.join(_company(run.reports, ends_of(sample)), "mention")
    told = told.with_columns(pl.when(pl.col("source") != pl.col("report")).then("source"))
    shown = told.select("name", pl.exclude("name", "mention", "person", *_IN_OTHER_COLUMNS))
    used = [column.name for column in shown if column.count()]
    sides = [sample.select(mention=end).join(told, "mention", maintain_order="left") for end in _ENDS]
    columns = [side[name].alias(f"{end}_{name}") for name in used for end, side in zip(_ENDS, sides, strict=True)]
    return sample.with_columns(decision=pl.lit(None, pl.String)).hstack(columns)


def _company(reports: Reports, ids: pl.Series) -> pl.DataFrame:
    """For each of these mentions, whom it is `listed_with`: its own stated kin, the informant, and then the others."""
    age = pl.format("({})", pl.col("age").floor().cast(pl.Int32, strict=False))
    who = pl.concat_str(FULL_NAME, age, separator=" ", ignore_nulls=True)
    everyone = reports.mentions.select(*REPORT, "relation", relative="mention", who=who, is_self=informants(reports))
    own = reports.mentions.filter(pl.col("mention").is_in(ids.implode())).select("mention", *REPORT)
    links = reports.relations
    forward = links.select("mention", "relative", relation="its " + pl.col("relation") + ":")
    backward = links.select(mention="relative", relative="mention", relation="is " + pl.col("relation") + " of:")
    kin = pl.concat([forward, backward]).join(own, "mention", "semi", maintain_order="left")
    kin = kin.join(everyone.select("relative", "who"), "relative", maintain_order="left")
    near = everyone.filter(pl.col("relation").is_not_null() | (pl.len().over(REPORT) <= _MOST_LISTED))
    near = near.sort(~pl.col("is_self"), "relative").group_by(REPORT).head(_MOST_LISTED + 1)
    others = own.join(near, REPORT, nulls_equal=True, maintain_order="right").filter(
        pl.col("relative") != pl.col("mention")
    )
    listed = pl.concat([kin, others], how="diagonal").unique(["mention", "relative"], keep="first", maintain_order=True)
    entry = pl.concat_str("relation", "who", separator=" ", ignore_nulls=True).str.strip_chars()
    found = listed.group_by("mention").agg(listed_with=entry.head(_MOST_LISTED).str.join("; "))
    return own.select("mention").join(found, "mention", "left")


def estimate(run: Run, answers: pl.DataFrame) -> Audit:
    """Weight each stratum's answers up to its size. Rows that are unsure or unanswered count as missing at random."""
    pairs = population(run)
    _check(answers, pairs, run)
    answers = answers.unique(_ENDS, keep="last", maintain_order=True)
    decision = pl.col("decision")
    strata = (
        pairs.join(answers, _ENDS, "left")
        .group_by("stratum", "matched")
        .agg(size=pl.len(), same=(decision == "same").sum(), different=(decision == "different").sum())
        .sort("stratum")
    )
    matched, size, same, different = (strata[name].to_numpy() for name in ("matched", "size", "same", "different"))
    judged = same + different
    if not judged[matched].any():
        raise GnnErError("no match in the sample is answered `same` or `different`, so there is nothing to estimate")
    if (unseen := size[judged == 0].sum()) > 0:
        warn(f"{unseen:,} pairs are of a kind for which the sample has no answer, which widens the intervals")

    # The prior is shared out by the strata's sizes. Where nothing is answered, any rate is as likely as another.
    prior = np.where(
        judged > 0, _PRIOR * np.sqrt(size / np.where(matched, size[matched].sum(), size[~matched].sum())), 1
    )
    random = np.random.default_rng(0)
    rates = random.beta(same + prior, different + prior, (_DRAWS, len(size)))
    drawn = same + random.binomial(size - judged, rates)  # [draws, strata]: the true pairs
    expected = size * np.where(judged > 0, same / np.maximum(judged, 1), 0.5)
    true = np.vstack([expected, drawn])
    found, missed = true[:, matched].sum(1), true[:, ~matched].sum(1)
    precision, recall = _interval(found / size[matched].sum()), _interval(found / np.maximum(found + missed, 1e-9))

    answered, unsure = int(judged.sum()), answers.filter(decision="unsure").height
    unanswered = answers.height - answered - unsure
    left_out = f" ({unsure:,} more were left out as unsure and {unanswered:,} as unanswered)" * bool(
        unsure + unanswered
    )
    sentence = (
        f"We reviewed {answered:,} pairs of records{left_out}, drawn at random from the {size[matched].sum():,} linked "
        f"pairs and {size[~matched].sum():,} near misses, in strata of the matcher's confidence. Weighted by stratum, "
        f"pairwise precision was {precision} and recall {recall}. Recall cannot count true pairs that were never "
        "candidates, and so may be overstated."
    )
    return Audit(precision, recall, answered, unsure, unanswered, sentence)


def _interval(values: Floats) -> Interval:
    """From the estimate, followed by draws of the posterior."""
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return Interval(*(round(float(value), 4) for value in (values[0], min(low, values[0]), max(high, values[0]))))


def _check(answers: pl.DataFrame, pairs: pl.DataFrame, run: Run) -> None:
    for left, right, _, where in answers.join(pairs, _ENDS, "anti", maintain_order="left").iter_rows():
        raise GnnErError(
            f"{where}: {left!r} and {right!r} are no match or near miss of this result. Give the result that the "
            "sample was drawn from"
        )
    verdicts = answers.filter(pl.col("decision").is_in(["same", "different"]))
    for left, right, _, where in verdicts.filter(pl.col("decision").n_unique().over(_ENDS) > 1).iter_rows():
        raise GnnErError(f"{where}: {left!r} and {right!r} are answered both `same` and `different`")
    if verdicts.join(run.decisions, _ENDS, "semi").height > verdicts.height / 2:
        warn("the result was predicted with most of these answers as decisions, so they flatter it: draw a new sample")

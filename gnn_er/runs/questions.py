"""What to ask a reviewer, and in what order."""

import polars as pl

from gnn_er.matching.effects import LEAST_DOUBT
from gnn_er.records.reports import FULL_NAME
from gnn_er.runs.run import Run

_ENDS = ("left", "right")


def queue(candidates: pl.DataFrame, assignments: pl.DataFrame, decisions: pl.DataFrame) -> pl.DataFrame:
    """The open questions, as left, right, gain and alone, with the highest gain first.

    A pair's doubt is the probability that the result has it wrong. The rejected pairs between two people ask whether
    those two are one. The matches that share their more doubtful mention ask whether that one, `alone`, belongs to its
    person. A question's gain is the sum of its doubts, the expected number of wrong pairs that an answer corrects, and
    its most doubtful pair stands for it. An answer also joins or parts pairs that are no candidates. Those are less
    sure to change, so the gain grows by the root of all the pairs at stake over the candidates. `assignments` must hold
    whole people, and those of the decisions too.
    """
    doubt, matched = pl.col("doubt"), pl.col("matched")
    pairs = candidates.lazy().select(*_ENDS, "matched", doubt=(pl.col("probability") - matched).abs())
    ends = pl.concat(pairs.filter(matched).select(doubt, mention=end) for end in _ENDS)
    confirmed = pl.concat([decisions.filter(decision="same")[end] for end in _ENDS]).implode()
    total = pl.when(pl.col("mention").is_in(confirmed)).then(0).otherwise("total")
    totals = ends.group_by("mention").agg(total=doubt.sum().round(6)).with_columns(total=total)
    sized = assignments.lazy().select("mention", "person", size=pl.len().over("person").cast(pl.Float64))
    mentions = sized.join(totals, "mention", "left")
    pairs_at_stake = (
        pl.when(matched).then(pl.col("left_size") - 1).otherwise(pl.col("left_size") * pl.col("right_size"))
    )
    unlisted = pairs_at_stake.first() / pl.len()
    question = ["one", "other", "alone"]
    answered = _with_question(decisions.lazy().filter(pl.col("decision").is_in(["different", "unsure"])), mentions)
    return (
        _with_question(pairs.filter(doubt > 0), mentions)
        .join(answered, question, "anti", nulls_equal=True)
        .sort("doubt", *_ENDS, descending=[True, False, False])
        .group_by(question)
        .agg(pl.col(*_ENDS, "doubt").first(), gain=(doubt.sum() * unlisted.sqrt()).round(6))
        .filter(doubt >= LEAST_DOUBT)
        .sort("gain", *_ENDS, descending=[True, False, False])
        .select(*_ENDS, "gain", "alone")
        .collect(engine="in-memory")
    )


def _with_question(pairs: pl.LazyFrame, mentions: pl.LazyFrame) -> pl.LazyFrame:
    """Add the pair's people, as `one` and `other`, and where they are the same its more doubtful mention."""
    for end in _ENDS:
        pairs = pairs.join(mentions.select(pl.all().name.prefix(f"{end}_")), left_on=end, right_on=f"{end}_mention")
    one, other = pl.col("left_person"), pl.col("right_person")
    more_doubtful = pl.when(pl.col("left_total") >= pl.col("right_total")).then("left").otherwise("right")
    return pairs.with_columns(
        one=pl.min_horizontal(one, other),
        other=pl.max_horizontal(one, other),
        alone=pl.when(one == other).then(more_doubtful),
    )


def questions_table(run: Run) -> pl.DataFrame:
    """The queue, with each mention's name and person."""
    asked = queue(run.candidates, run.assignments, run.decisions).select(*_ENDS, doubt="gain")
    asked = asked.join(run.candidates.select(*_ENDS, "probability", "matched"), _ENDS, maintain_order="left")
    named = run.reports.mentions.select("mention", name=FULL_NAME).join(run.assignments.drop("fingerprint"), "mention")
    for end in _ENDS:
        prefixed = named.select(pl.all().name.prefix(f"{end}_"))
        asked = asked.join(prefixed, left_on=end, right_on=f"{end}_mention", maintain_order="left")
    return asked.with_columns(pl.col("probability").round(6))

"""Which pairs to ask a reviewer about, and in what order."""

import polars as pl

from gnn_er.matching.effects import LEAST_DOUBT


def queue(candidates: pl.DataFrame, assignments: pl.DataFrame) -> pl.DataFrame:
    """left, right, gain: one pair for each question, those whose answer should remove most wrong pairs first.

    A pair's doubt is the probability that the result has it wrong. The near misses between two people all ask whether
    those two are one. A match asks whether its less securely held mention belongs to its person. A question's gain is
    the doubt of all the pairs that ask it, and the most doubtful of them stands for it.
    """
    doubt, matched = pl.col("doubt"), pl.col("matched")
    pairs = candidates.lazy().select("left", "right", "matched", doubt=(pl.col("probability") - matched).abs())
    ends = pl.concat(pairs.filter(matched).select(doubt, mention=end) for end in ("left", "right"))
    looseness = ends.group_by("mention").agg(loose=doubt.sum().round(6))
    mentions = assignments.lazy().join(looseness, "mention", "left")
    for end in ("left", "right"):
        pairs = pairs.join(
            mentions.select(pl.col("mention", "person", "loose").name.prefix(f"{end}_")),
            left_on=end,
            right_on=f"{end}_mention",
        )
    looser = pl.when(pl.col("left_loose") >= pl.col("right_loose")).then("left").otherwise("right")
    people = "left_person", "right_person"
    return (
        pairs.filter(doubt > 0)
        .sort("doubt", "left", "right", descending=[True, False, False])
        .group_by(
            pl.min_horizontal(people).alias("one"),
            pl.max_horizontal(people).alias("other"),
            pl.when(matched).then(looser).alias("mention"),
        )
        .agg(pl.col("left", "right", "doubt").first(), gain=doubt.sum().round(6))
        .filter(doubt >= LEAST_DOUBT)
        .sort("gain", "left", "right", descending=[True, False, False])
        .select("left", "right", "gain")
        .collect(engine="in-memory")
    )

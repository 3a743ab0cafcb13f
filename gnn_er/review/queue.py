"""Which pairs to ask a reviewer about, and in what order."""

import polars as pl

from gnn_er.matching.effects import LEAST_DOUBT


def queue(candidates: pl.DataFrame, assignments: pl.DataFrame) -> pl.DataFrame:
    """The pairs to ask about, as left, right and gain, with the highest gain first.

    A pair's doubt is the probability that the result has it wrong. Pairs that ask the same question are grouped: the
    rejected pairs between two people, or the matches that share their more doubtful mention. A group's gain is the sum
    of its doubts, the expected number of wrong pairs that an answer corrects. Its most doubtful pair is the one asked.
    """
    doubt, matched = pl.col("doubt"), pl.col("matched")
    pairs = candidates.lazy().select("left", "right", "matched", doubt=(pl.col("probability") - matched).abs())
    ends = pl.concat(pairs.filter(matched).select(doubt, mention=end) for end in ("left", "right"))
    totals = ends.group_by("mention").agg(total_doubt=doubt.sum().round(6))
    mentions = assignments.lazy().join(totals, "mention", "left")
    for end in ("left", "right"):
        prefixed = mentions.select(pl.col("mention", "person", "total_doubt").name.prefix(f"{end}_"))
        pairs = pairs.join(prefixed, left_on=end, right_on=f"{end}_mention")
    more_doubtful = pl.when(pl.col("left_total_doubt") >= pl.col("right_total_doubt")).then("left").otherwise("right")
    people = "left_person", "right_person"
    return (
        pairs.filter(doubt > 0)
        .sort("doubt", "left", "right", descending=[True, False, False])
        .group_by(
            pl.min_horizontal(people).alias("one"),
            pl.max_horizontal(people).alias("other"),
            pl.when(matched).then(more_doubtful).alias("mention"),
        )
        .agg(pl.col("left", "right", "doubt").first(), gain=doubt.sum().round(6))
        .filter(doubt >= LEAST_DOUBT)
        .sort("gain", "left", "right", descending=[True, False, False])
        .select("left", "right", "gain")
        .collect(engine="in-memory")
    )

"""Each value that the reports give for one thing, with the reports that give it: "Jon [ann, cy]; Jonathan [bob]"."""

import polars as pl

from gnn_er.family.names import ONE_CASE

TOPIC = ("number", "other", "topic")
"""What a statement is about: the numbers of a person and any spouse, and a name such as `sex` or `marriage_date`."""

STATEMENT_SCHEMA: dict[str, type[pl.DataType]] = {
    "number": pl.UInt32,
    "other": pl.UInt32,
    "topic": pl.String,
    "value": pl.String,
    "report": pl.String,
    "position": pl.UInt32,  # of its mention, in the order of people and reports
    "rank": pl.Float64,  # a higher one wins, whatever the majority
    "disputable": pl.Boolean,  # false for a value that may differ from the others, as a married name does
    "low": pl.Float64,  # with `high`, the bounds that an age or `living` sets
    "high": pl.Float64,
}
_USUAL = {"other": None, "rank": 0, "disputable": True, "low": None, "high": None}


def statements(rows: pl.DataFrame, topic: str | pl.Expr, value: pl.Expr, **columns: pl.Expr) -> pl.LazyFrame:
    """A row of STATEMENT_SCHEMA for each of these rows that has a value."""
    given = {name: pl.lit(usual) for name, usual in _USUAL.items()} | columns
    given |= {"topic": pl.lit(topic) if isinstance(topic, str) else topic, "value": value}
    wanted = (given.get(name, pl.col(name)).cast(kind).alias(name) for name, kind in STATEMENT_SCHEMA.items())
    return rows.lazy().select(wanted).drop_nulls("value")


def where_they_differ(said: pl.LazyFrame) -> pl.LazyFrame:
    """The statements on topics that have several values. Where all agree, nobody need pay for a vote."""
    code = pl.col("value").hash()
    return said.filter((code.min() != code.max()).over("number", "other"))


def versions_of(said: pl.LazyFrame) -> pl.DataFrame:
    """A row for each TOPIC, with its `versions`, the best first, and the `position` of a mention that gave that one.

    After `rank` the majority wins, in any case of letters; then mixed case, the commoner, the longer and the first in
    the alphabet. `detail` is the versions as text, and `disputed` the values that may conflict.
    """
    value = pl.col("value")
    merits = {
        "rank": pl.col("rank").fill_null(0),
        "support": pl.col("count").sum().over(*TOPIC, value.str.to_lowercase()),
        "mixed_case": ~value.str.contains(ONE_CASE),
        "count": pl.col("count"),
        "length": value.str.len_bytes(),
    }
    return (
        said.group_by(*TOPIC, "value")
        .agg(
            pl.col("position").first(),
            pl.col("rank", "low", "disputable").max(),
            pl.col("high").min(),
            count=pl.len(),
            reports="report",
        )
        .with_columns(**merits, detail=pl.format("{} [{}]", "value", pl.col("reports").list.join(", ")))
        .sort(*TOPIC, *merits, "value", descending=[*(False for _ in TOPIC), *(True for _ in merits), False])
        .with_columns(disputed=pl.when("disputable").then(value), versions=pl.struct("value", "reports"))
        .group_by(TOPIC, maintain_order=True)
        .agg(pl.col("position").first(), pl.col("low").max(), pl.col("high").min(), "detail", "disputed", "versions")
        .with_columns(pl.col("detail").list.join("; "))  # several times quicker than `str.join` within the group
        .collect(engine="in-memory")
    )


def commonest(said: pl.DataFrame, people: pl.Series) -> pl.Series:
    """For each of these people, the `value` that most rows of that `person` give."""
    rows = said.join(people.to_frame("person").with_row_index("number"), "person").with_columns(report=None, position=0)
    best = versions_of(statements(rows, "", pl.col("value")))
    return people.clear(len(people)).scatter(best["number"], best["versions"].list.first().struct["value"])

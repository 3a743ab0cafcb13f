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
    """A row of STATEMENT_SCHEMA for each of these rows that has a value. Those of one TOPIC must stand together."""
    given = {name: pl.lit(usual) for name, usual in _USUAL.items()} | columns
    given |= {"topic": pl.lit(topic) if isinstance(topic, str) else topic, "value": value}
    wanted = (given.get(name, pl.col(name)).cast(kind).alias(name) for name, kind in STATEMENT_SCHEMA.items())
    return rows.lazy().select(wanted).drop_nulls("value")


def where_they_differ(said: pl.LazyFrame) -> pl.LazyFrame:
    """The statements on topics that have several values. Where all agree, nobody need pay for a vote."""
    code = pl.col("value").hash()
    return said.filter((code.min() != code.max()).over("number", "other"))


def versions_of(said: pl.LazyFrame) -> pl.DataFrame:
    """A row for each value of each TOPIC, the best first, with its `reports` and the `position` of one of them.

    After `rank` the majority wins, in any case of letters; then mixed case, the commoner, the longer and the first in
    the alphabet. `cell` numbers the topics.
    """
    value, cell = pl.col("value"), pl.col("cell")
    merits = {
        "rank": pl.col("rank").fill_null(0),
        "support": pl.col("count").sum().over(cell, value.str.to_lowercase()),
        "mixed_case": ~value.str.contains(ONE_CASE),
        "count": pl.col("count"),
        "length": value.str.len_bytes(),
    }
    starts = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in TOPIC)
    versions = (
        said.with_columns(cell=starts.cum_sum())
        .group_by(cell, value, maintain_order=True)
        .agg(
            pl.col(*TOPIC, "position").first(),
            pl.col("rank", "low", "disputable").max(),
            pl.col("high").min(),
            count=pl.len(),
            reports="report",
        )
        .collect(engine="in-memory")
    )
    rivals = versions.with_row_index().filter((cell == cell.shift()) | (cell == cell.shift(-1)))
    best_first = rivals.select("index", cell, value, **merits).sort(
        cell, *merits, value, descending=[False, *(True for _ in merits), False]
    )
    return versions[pl.int_range(versions.height, eager=True).scatter(rivals["index"], best_first["index"])]


def listed(versions: pl.DataFrame) -> pl.DataFrame:
    """A row for each topic, with the `position` of its best value, and all its values as the text `detail`."""
    return (
        versions.lazy()
        .with_columns(detail=pl.format("{} [{}]", "value", pl.col("reports").list.join(", ")))
        .set_sorted("cell")
        .group_by("cell", maintain_order=True)
        .agg(pl.col(*TOPIC, "position").first(), "detail")
        .with_columns(pl.col("detail").list.join("; "))  # several times quicker than `str.join` within the group
        .collect(engine="in-memory")
    )


def commonest(said: pl.DataFrame, people: pl.Series) -> pl.Series:
    """For each of these people, the `value` that most rows of that `person` give."""
    rows = said.join(people.to_frame("person").with_row_index("number"), "person").with_columns(report=None, position=0)
    best = versions_of(statements(rows.sort("number"), "", pl.col("value"))).unique("cell", keep="first")
    return people.clear(len(people)).scatter(best["number"], best["value"])

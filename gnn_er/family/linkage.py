"""Who was linked across sources, and who was left out. `docs/tables.md` describes the columns.

Each function takes the mentions with their `person`.
"""

import polars as pl

from gnn_er.family.structure import with_carried
from gnn_er.records.errors import GnnErError

_MOST_COLUMNS = 1_000  # beyond which a column for each source would take memory as the square of the input
_AGE_BAND, _OLDEST_BAND = 10, 80  # in years
_STRATUM = ("source", "sex", "age", "role")
_YEAR = pl.coalesce("report_year", pl.col("source").str.extract(r"\b(1[5-9]\d\d|20\d\d)\b").cast(pl.Float32))
"""Of a mention. A census is often dated only by its name."""

IS_LINKED = (pl.col("source").n_unique() > 1).over("person")


def crosswalk_table(mentions: pl.DataFrame, people: pl.DataFrame) -> pl.DataFrame:
    sources = _in_order_of_time(mentions)["source"].unique(maintain_order=True)
    if len(sources) > _MOST_COLUMNS:
        raise GnnErError(
            f"a crosswalk has a column for each source, and this result has {len(sources):,}. Group the reports with a "
            "`source` column, or use the table `mentions`, which has a row for each person's every mention"
        )
    cells = mentions.group_by("source", "person").agg(pl.col("mention").sort().str.join("; "))
    by_source, table = cells.partition_by("source", as_dict=True), people.select("person", "family")
    columns = {one: table.join(by_source[one,], "person", "left", maintain_order="left")["mention"] for one in sources}
    return with_carried(table, columns)


def _in_order_of_time(mentions: pl.DataFrame) -> pl.DataFrame:
    years = mentions.group_by("family", "source").agg(year=_YEAR.median())
    return years.sort("year", "source", "family", nulls_last=True)


def households_table(mentions: pl.DataFrame) -> pl.DataFrame:
    """A household is a report within a source. Each source is compared with the next of its family."""
    counted = mentions.filter(pl.col("source") != pl.col("report"))
    rounds = _in_order_of_time(counted).with_columns(next_source=pl.col("source").shift(-1).over("family"))
    steps, step = rounds.drop("year").drop_nulls("next_source"), ["family", "source", "next_source"]
    members = counted.select("family", "source", "report", "person").unique()
    members = members.with_columns(size=pl.len().over("family", "source", "report"))
    earlier = members.join(steps, ["family", "source"], nulls_equal=True)
    later = members.rename({name: f"next_{name}" for name in ("source", "report", "size")})
    later = later.join(steps, ["family", "next_source"], nulls_equal=True)

    ours, theirs = [*step, "report"], [*step, "next_report"]
    links = earlier.join(later, [*step, "person"], nulls_equal=True)
    links = links.group_by(*ours, "next_report", "size", "next_size").agg(
        shared=pl.len(), people=pl.col("person").sort().str.join("; ")
    )
    # One person carries a household on only if they are all of it, as a widow may be, and nobody else is linked.
    is_all = pl.col("shared") == pl.min_horizontal("size", "next_size")
    is_only_link = (pl.len().over(ours) == 1) & (pl.len().over(theirs) == 1)
    links = links.with_columns(together=(pl.col("shared") > 1) | (is_all & is_only_link))
    splits, joins = (pl.col("together").sum().over(household) > 1 for household in (ours, theirs))
    changes = {
        "moves": ~pl.col("together"),
        "splits and joins": splits & joins,
        "splits": splits,
        "joins": joins,
        "continues": pl.lit(True),
    }
    links = links.with_columns(change=pl.coalesce(pl.when(test).then(pl.lit(word)) for word, test in changes.items()))
    unlinked = (
        side.drop("person").unique().join(links, key, "anti", nulls_equal=True).with_columns(change=pl.lit(word))
        for side, key, word in ((earlier, ours, "ends"), (later, theirs, "begins"))
    )
    return (
        pl.concat([links, *unlinked], how="diagonal")
        .select(
            *("family", "source", "report", "next_source", "next_report", "change", "size", "next_size"),
            pl.col("shared").fill_null(0),
            "people",
        )
        .sort("family", "source", "report", "next_report", nulls_last=True)
    )


def link_weights_table(mentions: pl.DataFrame) -> pl.DataFrame:
    """A stratum uses only what the mention itself says, since a linked person is better described than an unlinked."""
    years = pl.coalesce("age", _YEAR - pl.col("birth_year")).clip(0, _OLDEST_BAND)
    start = (years // _AGE_BAND * _AGE_BAND).cast(pl.Int32, strict=False)
    band = pl.when(start < _OLDEST_BAND).then(pl.format("{} to {}", start, start + _AGE_BAND - 1))
    table = mentions.select(
        "mention", "person", "source", "sex",
        age=band.otherwise(pl.format("{} and over", start)), role="relation", linked=IS_LINKED,
    )  # fmt: skip
    return table.with_columns(weight=pl.when("linked").then(1 / pl.col("linked").mean().over(_STRATUM)))


def link_rates_table(weights: pl.DataFrame) -> pl.DataFrame:
    """From `link_weights_table`."""
    rates = weights.group_by(_STRATUM).agg(
        mentions=pl.len(), linked=pl.col("linked").sum(), rate=pl.col("linked").mean(), weight=pl.col("weight").max()
    )
    return rates.with_columns(pl.col("rate", "weight").round(6)).sort(_STRATUM, nulls_last=True)

"""Birth dates that a form or a program put in for "unknown", such as 1900-01-01."""

from collections.abc import Sequence

import polars as pl

from gnn_er.formats.tables.cells import Doubt, Rows, doubts_at

_BIRTH = ("birth_year", "birth_month", "birth_day", "birth_slack", "birth_date")
# What an empty date becomes in common databases and spreadsheets, and what typists choose.
_USUAL = ("30 DEC 1899", *(f"1 JAN {year}" for year in (1753, 1800, 1900, 1901, 1904, 1970, 2000)))
_FEWEST_IF_USUAL, _FEWEST = 3, 10  # people with the date, counted by their initials, which nicknames seldom change
_NEARBY, _TIMES = 5, 3  # a filler is so many times as common as any other date within so many years
_CAUSE = "so many people share this birth date that it was read as a filler for an unknown one"


def without_filler_dates(mentions: pl.DataFrame, origins: Sequence[Rows]) -> tuple[pl.DataFrame, list[Doubt]]:
    """Blank the birth dates that a family has far too often. Where 1 January stands for any year, the years stay."""
    if not mentions["birth_day"].count():
        return mentions, []
    date, dated = ("family", "birth_date"), mentions.lazy().drop_nulls(["birth_day", "birth_date"])
    initial = pl.coalesce("first_name", "last_name").str.head(1).str.to_lowercase()
    counts = dated.group_by(date).agg(people=initial.n_unique(), year=pl.col("birth_year").min()).collect()
    fewest = pl.when(pl.col("birth_date").is_in(_USUAL)).then(_FEWEST_IF_USUAL).otherwise(_FEWEST)
    suspects = counts.filter(pl.col("people") >= fewest)
    if suspects.is_empty():
        return mentions, []
    years = pl.int_ranges(pl.col("year") - _NEARBY, pl.col("year") + _NEARBY + 1).alias("year")
    commonest = counts.group_by("family", pl.col("year").cast(pl.Int64)).agg(pl.all().top_k_by("people", 2))
    rivals = commonest.select("family", "year", rival="birth_date", count="people").explode("rival", "count")
    nearby = suspects.with_columns(years).explode("year").join(rivals, ["family", "year"], nulls_equal=True)
    commonest_other = (pl.col("count") * (pl.col("rival") != pl.col("birth_date"))).max().over(date)
    fillers = nearby.filter(pl.col("people") >= _TIMES * commonest_other)
    rows = mentions.select(date).with_row_index().join(fillers, date, "semi", nulls_equal=True)["index"].sort()
    is_kept = ~pl.int_range(pl.len()).is_in(rows.implode())
    by_age = pl.col("report_year") - pl.col("age")
    blanked = mentions.with_columns(pl.when(is_kept).then(pl.col(_BIRTH)))
    blanked = blanked.with_columns(pl.col("birth_year").fill_null(by_age))
    return blanked, doubts_at(rows.to_list(), _CAUSE, mentions["birth_date"], origins)

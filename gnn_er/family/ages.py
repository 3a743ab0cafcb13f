"""What an age says. That of someone dead is an age at death, and that of anyone else an age at the report."""

import polars as pl

from gnn_er.records.dates import MONTHS, SLACK

GIVEN_AGE = pl.when(
    (pl.col("birth_slack").fill_null(0) == 0)
    | pl.col("birth_date").is_not_null() & pl.col("rough_age").is_null()
    | (pl.col("rough_age").str.extract(r"(\d+)").cast(pl.Float32, strict=False) == pl.col("age"))
).then("age")
"""A mention's age, unless it is only the middle of a range. "About 40" gives 40, and "60s" gives none."""


def is_dead() -> pl.Expr:
    """Whether a mention is of someone who had died by its report, so that its age is an age at death."""
    dead_by = pl.min_horizontal("death_year", pl.when(~pl.col("living")).then("report_year")).min().over("number")
    return (~pl.col("living")).fill_null(pl.col("report_year").floor() > dead_by.floor()).fill_null(False)


def birth_date(dead: pl.Expr, died: pl.Expr) -> pl.Expr:
    """Each mention's date of birth: as stated, or else from its age at the report, or when it `died` if `dead`."""
    age, slack, stated = pl.col("age"), pl.col("birth_slack").fill_null(0), pl.col("birth_date")
    year = pl.when(dead & age.is_not_null()).then(died - age).otherwise("birth_year")
    worked_out = (
        pl.when(slack > SLACK["ABT"])
        .then(pl.format("BET {} AND {}", year_text(year - slack), year_text(year + slack)))
        .when(age.is_not_null() | (slack > 0))
        .then("ABT " + year_text(year))
        .otherwise(year_text(year))
    )
    date = stated.fill_null(worked_out)
    month = pl.col("birth_month").replace_strict(range(1, 13), MONTHS, default=None, return_dtype=pl.String)
    with_day = pl.concat_str("birth_day", month, date, separator=" ", ignore_nulls=True)  # from columns of their own
    return pl.when(month.is_not_null() & date.str.contains(r"^\d+$")).then(with_day).otherwise(date)


def year_text(years: pl.Expr) -> pl.Expr:
    return years.floor().cast(pl.Int32, strict=False).cast(pl.String)

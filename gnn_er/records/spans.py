"""Dates as intervals of time in years, in which 2 July 1850 is about 1850.5."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gnn_er.records.dates import MONTHS, SLACK

Floats = NDArray[np.floating]

_ONE_DATE = r"(?:(\d\d?) )?(?:([A-Z]{3}) )?(\d+)( BCE)?"
_DATE = rf"^(?:(ABT|EST|CAL|BEF|AFT|BET) )?{_ONE_DATE}(?: AND .*?(\d+)( BCE)?)?$"
_DAYS_A_MONTH = 31  # equal months keep dates in order, and are never two days out


class Span(NamedTuple):
    """Each is [dates]. An end that nothing bounds is infinite."""

    start: Floats
    end: Floats

    @staticmethod
    def unknown(size: int) -> "Span":
        return Span(np.full(size, -np.inf), np.full(size, np.inf))

    def widened(self, years: float | Floats) -> "Span":
        return Span(self.start - years, self.end + years)

    def only(self, kept: np.ndarray) -> "Span":
        """Unknown, except where `kept`."""
        return Span(np.where(kept, self.start, -np.inf), np.where(kept, self.end, np.inf))

    def narrowed(self, other: "Span") -> "Span":
        """What both allow. Where they contradict each other we cannot tell which is wrong, so what either allows."""
        start, end = np.maximum(self.start, other.start), np.minimum(self.end, other.end)
        fits = start <= end
        return Span(
            np.where(fits, start, np.minimum(self.start, other.start)),
            np.where(fits, end, np.maximum(self.end, other.end)),
        )


def calendar_span(year: Floats, month: Floats, day: Floats) -> Span:
    """The day, or the month or the year where no more is known. NaN means missing."""
    has_month = ~np.isnan(month)
    has_day = has_month & ~np.isnan(day)
    start = year + (np.nan_to_num(month - 1) + has_day * np.nan_to_num(day - 1) / _DAYS_A_MONTH) / 12
    length = np.where(has_day, 0, np.where(has_month, 1 / 12, 1))
    return Span(start, start + length).only(~np.isnan(year))


def date_span(dates: pl.Series) -> Span:
    """What dates in GEDCOM's spelling allow, with the slack of "about" and the open ends of "before" and "after"."""
    texts = dates.drop_nulls().unique()
    if texts.is_empty():
        return Span.unknown(len(dates))
    keyword, day, month, year, bce, last, last_bce = texts.str.extract_groups(_DATE).struct.unnest()

    def number(digits: pl.Series, negative: pl.Series) -> Floats:
        return digits.cast(pl.Float64).to_numpy() * np.where(negative.is_null(), 1, -1)

    month_number = month.cast(pl.Enum(MONTHS), strict=False).to_physical() + 1.0
    start, end = calendar_span(number(year, bce), month_number.to_numpy(), day.cast(pl.Float64).to_numpy())
    keyword = keyword.fill_null("")
    slack = keyword.replace_strict({word: SLACK[word] for word in ("ABT", "EST", "CAL")}, default=0.0).to_numpy()
    start = np.where(keyword == "BEF", -np.inf, start - slack)
    end = np.where(keyword == "AFT", np.inf, np.where(last.is_null(), end + slack, number(last, last_bce) + 1))
    row = dates.cast(pl.Enum(texts)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    return Span(start[row], end[row]).only(row >= 0)


def date_spans(table: pl.DataFrame, *columns: str) -> list[Span]:
    """The `date_span` of each of these columns, for the cost of one."""
    start, end = (np.split(bound, len(columns)) for bound in date_span(pl.concat(table[name] for name in columns)))
    return list(map(Span, start, end))

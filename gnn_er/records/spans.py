"""Dates as intervals of time in years, in which 2 July 1850 is about 1850.5."""

import math
import re
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gnn_er.records.dates import MONTHS, SLACK

Floats = NDArray[np.floating]

_ONE_DATE = rf"(?:(\d\d?) )?(?:({'|'.join(MONTHS)}) )?(\d+)( BCE)?"
_DATE = re.compile(rf"(?:(ABT|EST|CAL|BEF|AFT|BET|FROM|TO) )?{_ONE_DATE}(?: (?:AND|TO) {_ONE_DATE})?")
_DAYS_A_MONTH = 31  # equal months keep dates in order, and are never two days out
_DAYS_A_YEAR = 12 * _DAYS_A_MONTH
_MONTH_STARTS = {month: number * _DAYS_A_MONTH for number, month in enumerate(MONTHS)}


class Interval(NamedTuple):
    """The time that one date allows. A day is a moment; a month or a year ends as the next one starts."""

    start: float
    end: float

    def overlaps(self, other: "Interval") -> bool:
        return self.start == other.start or (self.start < other.end and other.start < self.end)

    def within(self, other: "Interval") -> bool:
        return other.start <= self.start and self.end <= other.end and self.overlaps(other)


ANY_TIME = Interval(-math.inf, math.inf)


class Span(NamedTuple):
    """The intervals of many dates. Each end is [dates], and an end that nothing bounds is infinite."""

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


@lru_cache(maxsize=1 << 16)  # the days of nearly two centuries
def span_of(date: str | None) -> Interval:
    """What a date in GEDCOM's spelling allows, with the slack of "about" and the open ends of "before" and "after"."""
    found = _DATE.fullmatch(date or "")
    if not found:
        return ANY_TIME
    keyword, *parts = found.groups()
    start, end = _days(*parts[:4])
    is_range = parts[-2] is not None
    if is_range:
        last, end = _days(*parts[4:])
        end = max(end, last + 1)
    if keyword in ("BEF", "TO"):
        return Interval(-math.inf, max(end, start + 1) / _DAYS_A_YEAR)  # many write "before" for "by"
    if keyword in ("AFT", "FROM") and not is_range:
        return Interval(start / _DAYS_A_YEAR, math.inf)
    slack = SLACK.get(keyword, 0.0)
    return Interval(start / _DAYS_A_YEAR - slack, end / _DAYS_A_YEAR + slack)


def _days(day: str | None, month: str | None, year: str, before_christ: str | None) -> tuple[int, int]:
    start = int(year) * (-1 if before_christ else 1) * _DAYS_A_YEAR
    if not month:
        return start, start + _DAYS_A_YEAR
    start += _MONTH_STARTS[month]
    return (start + int(day) - 1,) * 2 if day else (start, start + _DAYS_A_MONTH)


def date_span(dates: pl.Series) -> Span:
    """The `span_of` each date."""
    texts = dates.drop_nulls().unique()
    ends = np.fromiter(chain.from_iterable(map(span_of, [*texts.to_list(), None])), float).reshape(-1, 2)
    row = dates.cast(pl.Enum(texts)).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    return Span(ends[row, 0], ends[row, 1])


def date_spans(table: pl.DataFrame, *columns: str) -> list[Span]:
    """The `date_span` of each of these columns, for the cost of one."""
    start, end = (np.split(bound, len(columns)) for bound in date_span(pl.concat(table[name] for name in columns)))
    return list(map(Span, start, end))

"""Whether two dates, places or names agree, and which of them is then the sharper."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from gnn_er.formats.gedcom.dates import gregorian, plain_words
from gnn_er.records.dates import MONTHS, SLACK, parse_date
from gnn_er.records.values import squash, unaccented

_MONTH = 31  # days, in a year of equal months, which keeps dates in order
_YEAR = 12 * _MONTH
_ABOUT_A_DAY, _ABOUT_A_MONTH = _MONTH, 3 * _MONTH  # either way; for a year it is that of `records/dates.py`
_REMEMBERED = 1 << 16  # results of each function


class Span(NamedTuple):
    """The days that a date allows."""

    first: float
    last: float

    def within(self, other: "Span") -> bool:
        return other.first <= self.first and self.last <= other.last

    def overlaps(self, other: "Span") -> bool:
        return self.first <= other.last and other.first <= self.last


@lru_cache(maxsize=_REMEMBERED)
def span(text: str) -> Span | None:
    """None for a date that we cannot read."""
    try:
        date = parse_date(gregorian(text))
    except ValueError:
        return None
    if date is None:
        return None
    word, _, rest = date.text.partition(" ")
    if word == "BET":
        first, last = rest.split(" AND ")
        return Span(_days(first).first, _days(last).last)
    if word not in SLACK:
        return _days(date.text)
    days = _days(rest)
    if word in ("BEF", "AFT"):
        return Span(-math.inf, days.last) if word == "BEF" else Span(days.first, math.inf)
    years = SLACK.get(text[:3].upper(), SLACK[word])  # `gregorian` reads EST and CAL as ABT
    slack = _ABOUT_A_DAY if date.day else _ABOUT_A_MONTH if date.month else years * _YEAR
    return Span(days.first - slack, days.last + slack)


def _days(exact: str) -> Span:
    *day_and_month, year = exact.removesuffix(" BCE").split()
    first = (-1 if exact.endswith("BCE") else 1) * int(year) * _YEAR
    if not day_and_month:
        return Span(first, first + _YEAR - 1)
    first += MONTHS.index(day_and_month.pop()) * _MONTH
    return Span(*[first + int(day_and_month[0]) - 1] * 2) if day_and_month else Span(first, first + _MONTH - 1)


@lru_cache(maxsize=_REMEMBERED)
def date_covers(vague: str, sharp: str) -> bool:
    """Whether `sharp` says all that `vague` does. A period, a phrase, a calendar and a dual year say more than days."""
    if not vague:
        return True
    words, others = (re.sub(r"\b0+(?=\d)", "", plain_words(text)) for text in (vague, sharp))
    if words == others:
        return True
    outer, inner = span(vague), span(sharp)
    if not outer or not inner or re.search(r"FROM|TO|\(", words) or re.search("FROM|TO", others):
        return False
    marks = set(re.findall("JULIAN|HEBREW|FRENCH_R|/", words))
    return inner.within(outer) and all(mark in others for mark in marks)


def dates_conflict(one: str, other: str) -> bool:
    a, b = span(one), span(other)
    return bool(a and b and not a.overlaps(b))


@lru_cache(maxsize=_REMEMBERED)
def place_covers(vague: str, sharp: str) -> bool:
    """Whether each jurisdiction of `vague` is one of `sharp`, in order: "Lewes, England", "Lewes, Sussex, England"."""
    parts = iter(_jurisdictions(sharp))
    return all(part in parts for part in _jurisdictions(vague))


def places_conflict(one: str, other: str) -> bool:
    one, other = unaccented(one), unaccented(other)
    return not (place_covers(one, other) or place_covers(other, one))


def _jurisdictions(place: str) -> list[str]:
    return [" ".join(words) for part in place.casefold().split(",") if (words := part.replace(".", " ").split())]


def name_covers(vague: str, sharp: str) -> bool:
    """Whether `sharp` only adds to `vague`: a surname, later given names, or the rest of an initial."""
    (given, surname, suffix), (all_given, own_surname, own_suffix) = _name_parts(vague), _name_parts(sharp)
    if surname not in ([], own_surname) or suffix not in ([], own_suffix) or len(given) > len(all_given):
        return False
    return all(
        word == whole or (_is_initial(word) and word == whole[0]) for word, whole in zip(given, all_given, strict=False)
    )


def _is_initial(word: str) -> bool:
    return len(word) == 1 and word != word.upper() and bool(squash(word))


def _name_parts(name: str) -> list[list[str]]:
    return [part.replace(".", " ").split() for part in [*name.casefold().split("/", 2), "", ""][:3]]

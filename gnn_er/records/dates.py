"""Dates as people, spreadsheets and GEDCOM write them."""

import datetime
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from gnn_er.records.values import ABOUT, PartlyReadError, is_placeholder, unaccented

_MONTH_NAMES = (
    "jan january enero ene gener gen janvier janv januar janner januari janeiro",
    "feb february febrero febrer fevrier fevr fev februar februari fevereiro",
    "mar march marzo marc mars marz maerz mrz maart mrt marco",
    "apr april abril abr avril avr",
    "may mayo maig mai mei maio",
    "jun june junio juny juin juni junho",
    "jul july julio juliol juillet juil juli julho",
    "aug august agosto ago agost aout augustus",
    "sep sept september septiembre setiembre set setembre septembre setembro",
    "oct october octubre octobre oktober okt outubro out",
    "nov november noviembre novembre novembro",
    "dec december diciembre dic desembre des decembre dezember dez dezembro",
)
MONTHS = tuple(names[:3].upper() for names in _MONTH_NAMES)
"""As GEDCOM, and so our output, spells them."""

_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_DAYS_IN_MONTH = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LAST_YEAR = 2200  # a later year is a typing mistake
_LAST_DUAL_YEAR = 1752

# GEDCOM's keyword, the words for it, and the years either way that we take it to allow.
_QUALIFIERS = (
    ("ABT", rf"{ABOUT}|cerca de", 2.0),
    ("EST", r"est(?:imated)?", 5.0),
    ("CAL", r"cal(?:c|culated)?", 1.0),
    ("BEF", r"bef(?:ore)?|by|to|until|prior to|pre|ante|antes de|abans de|avant|vor|voor|<", 10.0),
    ("AFT", r"aft(?:er)?|from|since|post|despues de|despres de|apres|nach|na|depois de|>", 10.0),
)
_QUALIFIED = "|".join(f"(?P<{keyword}>{words})" for keyword, words, _ in _QUALIFIERS)
SLACK = {keyword: slack for keyword, _, slack in _QUALIFIERS}
_FILLERS = frozenset({"de", "del", "d", "of", "the", "in", "on", "st", "nd", "rd", "th", "er", "o", "ad", "int"})
_ISO = re.compile(r"(\d{4})(?:-(\d\d)-(\d\d))?")
_DAY_NUMBER = re.compile(r"([0-9]{3,5})(?:[.,]0+|(?<=\d{5})[.,](?:\d{3,}|5|25|75))?")  # maybe with a time of day
_DAY_ZERO = datetime.date(1899, 12, 30)
_LAST_DAY = 73_050  # the end of 2099; beyond it lie codes such as 99999
_YEAR_LAST = re.compile(r"(?<![\d/-])(?<!\d\.)(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d{4}")
_YEAR = r"(?<!\d)(?:1\d|20)\d\d(?!\d)"
_WITH_YEAR = r"\d{4}-\d\d(?:-\d\d)?|.*?\d{4}"
_RANGES = (
    r"(?:bet(?:ween)?|btw|from|entre|zwischen|tussen)\.? (.+?) (?:and|to|y|i|et|e|und|en|&|-) (.+)",
    rf"(?:(?:{ABOUT})\.? ?)?({_WITH_YEAR}) ?(?:[-/]|to|or|a|o|ou|bis|oder|tot|of) ?({_WITH_YEAR})",
)
_RANGE_OR_ERA = r"(?i)\b(?:bet|between|from|b\.?c\.?e?)\b"  # beside which a lone year is not the date's own
_QUARTER = r"(?:q|qr|qtr|quarter)\.?"
_WEEKDAY = r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b"
_TIME = r"[t ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"


class Date(NamedTuple):
    year: float
    month: int | None
    day: int | None
    slack: float  # years either way
    text: str  # in GEDCOM's spelling


class _NoSuchDayError(ValueError):
    """Its argument is a day beyond the end of its month, such as 31 April, which clerks and transcribers do write."""


@lru_cache(maxsize=1 << 16)  # the days of nearly two centuries
def parse_date(text: str, order: str | None = None) -> Date | None:
    """A date, None for a placeholder, or ValueError. With no `order` (dmy or mdy), 03/04/1950 is just 1950.

    Where the month or the year can still be read, the error is a `PartlyReadError` that holds it.
    """
    try:
        return _parse(text, order)
    except _NoSuchDayError as error:
        month = _parse(re.sub(rf"(?<!\d){error.args[0]}(?!\d)", "00", text, count=1), order)
        raise PartlyReadError("has a day that its month lacks, and is read without it", month) from None
    except ValueError:
        if len(years := set(re.findall(_YEAR, text))) != 1 or re.search(_RANGE_OR_ERA, text):
            raise
        year = _date(int(years.pop()))
        year = _qualified("ABT", year) if re.search(r"[^\W\d]{2}", text) else year  # an unknown word may qualify it
        raise PartlyReadError("not understood, and only its year is read", year) from None


def _parse(text: str, order: str | None) -> Date | None:
    if found := _ISO.fullmatch(text):
        return _date(*(int(part or 0) for part in found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        return _date(int(text[-4:]), *_month_and_day(int(found[1]), int(found[2]), order))
    if is_placeholder(text):
        return None
    plain = re.sub(rf"{_TIME}|{_WEEKDAY}|(?<=\d) ?\(.*\)$|[\[\]]", "", re.sub("[–—]", "-", unaccented(text)))
    plain = re.sub(r"(?<!\d)(\d{4})([-/])(\d{1,4})(?![\d./-])", _two_years, plain.strip(" ,"))
    if span := _span(plain, order):
        return _between(*span)
    if found := re.match(rf"(?:{_QUALIFIED})(?:\.? |[.-]?(?=\d))", plain):
        return _qualified(str(found.lastgroup), _exact(plain[found.end() :], order))
    if re.search(r"\d{4} ?\?$", plain):
        return _qualified("ABT", _exact(plain[:-1].strip(), order))
    return _exact(plain, order)


def _span(text: str, order: str | None) -> tuple[Date | None, Date | None] | None:
    """The ends of a decade, a quarter, a range or a choice of two dates. None if the text is none of these."""
    if found := re.fullmatch(r"(\d{2,3}0) ?['’]?s", text):
        return _date(int(found[1])), _date(int(found[1]) + 9)
    if (year := re.search(_YEAR, text)) and (months := _months(text.replace(year[0], "").strip(" ,-/"))):
        return _date(int(year[0]), months[0]), _date(int(year[0]), months[1])
    found = re.fullmatch(_RANGES[0], text) or re.fullmatch(_RANGES[1], text)
    return (_exact(found[1], order), _exact(found[2], order)) if found else None


def _months(text: str) -> tuple[int, int] | None:
    """The first and last month of "Q3", "3rd quarter" or "Jul-Sep". England's indexes name a quarter by its end."""
    word, is_quarter = re.subn(rf"(?<![a-z]){_QUARTER}(?![a-z])|(?<=\d)(?:st|nd|rd|th) (?={_QUARTER})| of$", "", text)
    if is_quarter and (word := word.strip(" .")) in ("1", "2", "3", "4"):
        return 3 * int(word) - 2, 3 * int(word)
    months = [_MONTH_NUMBERS.get(name, 0) for name in re.split(r"\.? ?[-/ ] ?", word)]
    if is_quarter and len(months) == 1 and months[0] in (3, 6, 9, 12):
        return months[0] - 2, months[0]
    return (months[0], months[-1]) if all(months) and months[0] < months[-1] else None


def day_numbers(values: Collection[str]) -> dict[str, str]:
    """A column's values that are a spreadsheet's day numbers, with their dates. From 1000 to 2200, one is a year."""
    numbers = {value: int(found[1]) for value in values if (found := _DAY_NUMBER.fullmatch(value))}
    days = {value: number for value, number in numbers.items() if _LAST_YEAR < number <= _LAST_DAY and number != 9999}
    sure = sum(number > 9999 for number in days.values())
    if not sure or (sure == 1 and sum(len(value) == 4 and value.isdigit() for value in values) > len(days)):
        return {}  # a lone 19500 among years is a typo
    days |= {value: number for value, number in numbers.items() if 0 < number < 999}  # which is a code for unknown
    return {value: (_DAY_ZERO + datetime.timedelta(number)).isoformat() for value, number in days.items()}


def order_shown(text: str) -> str | None:
    """For a date in figures with the year last: "dmy" or "mdy" if it fits only one, "either" if it fits both."""
    found = _YEAR_LAST.search(text)
    one, other = map(int, found.groups()) if found else (0, 0)
    if one == other or not 0 < min(one, other) <= 12 or max(one, other) > 31:
        return None
    return "dmy" if one > 12 else "mdy" if other > 12 else "either"


def _qualified(keyword: str, date: Date | None) -> Date | None:
    if date is None:
        return None
    month, day = (None, None) if keyword in ("BEF", "AFT") else (date.month, date.day)
    return Date(date.year, month, day, SLACK[keyword], f"{keyword} {date.text}")


def _between(first: Date | None, last: Date | None) -> Date | None:
    if first is None or last is None:
        return _qualified("AFT", first) or _qualified("BEF", last)
    if first.year > last.year:
        first, last = last, first
    month = first.month if (first.year, first.month) == (last.year, last.month) else None
    slack = (last.year - first.year) / 2
    return Date(first.year + slack, month, None, slack, f"BET {first.text} AND {last.text}")


def _exact(text: str, order: str | None) -> Date | None:
    """Parse a date that has no qualifier and is not a range."""
    text, before_christ = re.subn(r" ?b\.? ?c\.?(?:e\.?)?$", "", text)
    text = re.sub(r"^(\d{4})[.,]0+$", r"\1", text)  # a year that passed through a column of floats
    text = re.sub(r"^([12])\.(\d{1,3})0*e\+0*3$", lambda found: found[1] + found[2].ljust(3, "0"), text)
    text = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)  # or one of numbers with a thousands separator
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    tokens = [token for token in re.findall(r"\d+|[^\W\d]+", re.sub(r"\?\?|xx", "0", text)) if token not in _FILLERS]
    months = [_MONTH_NUMBERS[token] for token in tokens if token in _MONTH_NUMBERS]
    figures = [token for token in tokens if token not in _MONTH_NUMBERS]
    years = [figure for figure in figures if len(figure) > 2 or (before_christ and figure is figures[-1])]
    if len(years) != 1 or len(months) > 1 or len(tokens) > 3 or re.search(r"\d\?|^-\d", text):
        raise ValueError(text)  # a year of two figures could be in any century
    rest = months + [int(figure) for figure in figures if figure is not years[0]]
    if len(rest) == 2 and not months and tokens[0] != years[0]:
        rest = _month_and_day(rest[0], rest[1], order)
    return _date(-int(years[0]) if before_christ else int(years[0]), *rest)


def _month_and_day(one: int, other: int, order: str | None) -> list[int]:
    """From two figures that come before the year. Empty if they could be either way round."""
    if one > 12 or (other <= 12 and order == "dmy") or (not one and not order):
        return [other, one]
    return [] if other <= 12 and one != other and not order else [one, other]


def _two_years(found: re.Match[str]) -> str:
    """1731/32 is 1732, as England's year began in March until 1752. 1756/60 is a range, and 1950/03 a month."""
    year, mark, end = found.groups()
    following, other, is_no_month = str(int(year) + 1), year[: -len(end)] + end, int(end) > len(MONTHS)
    if mark == "/" and following.endswith(end) and (int(year) <= _LAST_DUAL_YEAR or is_no_month):
        return following
    return f"{year}-{other}" if is_no_month and other > year else found[0]


def _date(year: int, month: int = 0, day: int = 0) -> Date | None:
    if year in (0, 9999):  # how databases write "unknown"
        return None
    if year > _LAST_YEAR or month > 12 or day > max(_DAYS_IN_MONTH):
        raise ValueError(f"{year}-{month}-{day}")
    # Leap years by the Julian rule, since 29 February 1700 was a real day in England.
    if day > _DAYS_IN_MONTH[month - 1] - (month == 2 and year % 4 > 0):
        raise _NoSuchDayError(day)
    day = day if month else 0
    parts = [str(day)] * bool(day) + [MONTHS[month - 1]] * bool(month)
    text = " ".join([*parts, str(year) if year > 0 else f"{-year} BCE"])
    return Date(year, month or None, day or None, 0.0, text)


def parse_month(text: str) -> int | None:
    """The number of a month that is given by itself, as a name or a number."""
    return _MONTH_NUMBERS.get(unaccented(text).rstrip(".")) or _whole_number(text, 12)


def parse_day(text: str) -> int | None:
    return _whole_number(text, 31)


def _whole_number(text: str, last: int) -> int | None:
    number = 0.0 if is_placeholder(text) else float(text)
    if number not in range(last + 1):
        raise ValueError(text)
    return int(number) or None

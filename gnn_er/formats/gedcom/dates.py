"""GEDCOM's dates, in any of its calendars, as plain Gregorian ones: "3 MAR 1850", "ABT 1850", "BET 1850 AND 1855"."""

import re
from datetime import date, timedelta
from functools import lru_cache

from gnn_er.records.dates import MONTHS, parse_date

FRENCH = ("VEND", "BRUM", "FRIM", "NIVO", "PLUV", "VENT", "GERM", "FLOR", "PRAI", "MESS", "THER", "FRUC", "COMP")
HEBREW = ("NSN", "IYR", "SVN", "TMZ", "AAV", "ELL", "TSH", "CSH", "KSL", "TVT", "SHV", "ADR", "ADS")
_DATE = re.compile(
    r"(?:(GREGORIAN|JULIAN|HEBREW|FRENCH_R) )?(?:(?:([0-9]{1,2}) )?([A-Z]{3,4}) )?([0-9]{1,4})(/[0-9]{1,4})?"
)
_DUAL_YEAR = re.compile(r"\b([A-Z]{3,9} )?([0-9]{3,4}) ?([-–/]) ?([0-9]{1,4})\b(?![-/])")
_TWO_YEARS = re.compile(r"^([0-9]{1,2} [A-Z]{3}) ([0-9]{4}) ?[-–] ?([0-9]{4})$")
_LAST_DUAL_YEAR = 1753  # Britain began its year in January from 1752
_PERIODS = {"BET": "FROM", "AFT": "FROM", "BEF": "TO"}
_QUALIFIERS = {"ABT": "ABT", "EST": "ABT", "CAL": "ABT", "BEF": "BEF", "TO": "BEF", "AFT": "AFT", "FROM": "AFT"}


@lru_cache(maxsize=1 << 16)
def gregorian(text: str) -> str:
    """Convert a GEDCOM date. Other text is returned for `parse_date` to try if it has a digit, or else dropped."""
    plain = plain_words(text.partition("(")[0]).removeprefix("INT ")
    try:
        if ends := re.fullmatch(r"(?:BET|FROM) (.{1,40}) (?:AND|TO) (.+)", plain):
            return f"BET {_span(ends[1])[0]} AND {_span(ends[2])[1]}"
        word, _, rest = plain.partition(" ")
        qualifier = _QUALIFIERS.get(word)
        first, last = _span(rest if qualifier else plain)
    except (ValueError, OverflowError):
        if "/" in plain and "/" not in text:  # a dual year, in a date that is otherwise not GEDCOM's
            return plain
        return text.strip("()") if re.search(r"\d", text) else ""
    if first == last:
        return f"{qualifier} {first}" if qualifier else first
    if qualifier == "ABT":
        return f"ABT {last.split()[-1]}"
    return {"BEF": f"BEF {first}", "AFT": f"AFT {last}"}.get(qualifier or "", f"BET {first} AND {last}")


@lru_cache(maxsize=1 << 16)
def plain_date(text: str) -> str | None:
    """A date as the merged family has it: Gregorian, with a period still a period, and other words in brackets."""
    try:
        date = parse_date(gregorian(text))
    except ValueError:
        date = None
    if date is None:
        return f"({text.strip('()')})" if text else None
    keyword, _, rest = date.text.partition(" ")
    is_period = plain_words(text).startswith(("FROM ", "TO ")) and keyword in _PERIODS
    return f"{_PERIODS[keyword]} {rest.replace(' AND ', ' TO ')}" if is_period else date.text


@lru_cache(maxsize=1 << 16)
def plain_words(text: str) -> str:
    """A date in capitals, with calendars as version 7 names them, and with a dual year as "1546/47"."""
    plain = re.sub(r"@#D([A-Z _]+)@", lambda escape: escape[1].replace(" ", "_") + " ", text.upper())
    plain = _DUAL_YEAR.sub(_dual_year, " ".join(plain.split()))
    return _TWO_YEARS.sub(r"BET \1 \2 AND \1 \3", plain)


def _dual_year(found: re.Match[str]) -> str:
    month, year, mark, next_year = found.groups("")
    following = str(int(year) + 1)
    # A dash also marks a range, so it is a dual year only before 25 March, when the old year began.
    dual = mark == "/" or (month[:3] in MONTHS[:3] and len(next_year) > 1 and int(year) < _LAST_DUAL_YEAR)
    return f"{month}{year}/{following[-2:]}" if dual and following.endswith(next_year) else found[0]


def _span(text: str) -> tuple[str, str]:
    """The first and last Gregorian date that this one covers. A French or Hebrew month straddles two of ours."""
    found = _DATE.fullmatch(text)
    if not found:
        raise ValueError(text)
    calendar, month, day, year = found[1], found[3], int(found[2] or 0), int(found[4])
    if found[5]:  # "FEB 1699/00": the year began in March, and we would call it 1700
        if not str(year + 1).endswith(found[5][1:]):
            raise ValueError(text)
        year += 1
    if calendar == "FRENCH_R" or month in FRENCH:
        first, last = _french(year, month)
    elif calendar == "HEBREW" or month in HEBREW:
        first, last = _hebrew(year, month)
    elif month and month not in MONTHS:
        raise ValueError(text)
    elif calendar == "JULIAN" and day:
        # The calendars drift apart by the leap days that the Gregorian one leaves out.
        number = MONTHS.index(month) + 1
        centuries = (year - (number <= 2)) // 100
        first = date(year, number, 1) + timedelta(centuries - centuries // 4 - 2)
        last = first + timedelta(30)
    else:
        return (" ".join(str(part) for part in (day, month, year) if part),) * 2
    if day:
        if day > (last - first).days + 1:
            raise ValueError(text)
        first = last = first + timedelta(day - 1)
    return _spelled(first), _spelled(last)


def _french(year: int, month: str | None) -> tuple[date, date]:
    """Twelve months of 30 days, then the days left over. Years 3, 7 and 11 had one more."""
    start, following = (date(1792, 9, 22) + timedelta(365 * (y - 1) + y // 4) for y in (year, year + 1))
    first = start + timedelta(30 * FRENCH.index(month) if month else 0)
    return first, (following if month in (None, "COMP") else first + timedelta(30)) - timedelta(1)


def _hebrew(year: int, month: str | None) -> tuple[date, date]:
    from pyluach.hebrewcal import Month, Year

    # A common year has one Adar, which GEDCOM may spell either way.
    period = Month(year, min(HEBREW.index(month) + 1, 12 + Year(year).leap)) if month else Year(year)
    first = next(period.iterdates()).to_pydate()
    return first, first + timedelta(len(period) - 1)


def _spelled(day: date) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"

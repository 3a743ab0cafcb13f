"""A date as each version of GEDCOM must spell it. What a version cannot hold stays beside the date as its phrase."""

import re
from functools import lru_cache

from gnn_er.formats.gedcom.dates import FRENCH, HEBREW, plain_words
from gnn_er.formats.gedcom.nodes import Node
from gnn_er.formats.gedcom.versions.choices import add_phrase
from gnn_er.records.dates import MONTHS, parse_date
from gnn_er.records.values import squash

_CALENDARS = {"GREGORIAN": MONTHS, "JULIAN": MONTHS, "HEBREW": HEBREW, "FRENCH_R": FRENCH}
_DATE = re.compile(
    rf"(?:({'|'.join(_CALENDARS)}) )?"
    r"(?:(?:([0-9]{1,2}) )?([A-Z]{3,4}) )?([0-9]{1,4})(/[0-9]{2})? ?(BCE|B\.C\.)?"
)
_FORMS = re.compile(r"(BET) (.+) (AND) (.+)|(FROM) (.+) (TO) (.+)|(ABT|CAL|EST|BEF|AFT|FROM|TO) (.+)|()(.+)")
_KEYWORDS = ("ABT", "CAL", "EST", "BEF", "AFT", "BET", "FROM", "TO", "INT", "(")
_LONGEST_MONTHS = (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LONGEST_DATE = 200  # characters; anything longer is prose


def respell(date: Node, source: int, version: int) -> None:
    """Give a DATE line from a file of version `source` its form in `version`."""
    date.value, phrase = respelled(date.value, source, version) if date.value else ("", "")
    if version == 7:
        add_phrase(date, phrase)
        return
    # 5.5.1 has a phrase only alone, or after one plain date.
    if source == 7 and not phrase and date.all("PHRASE") and not date.value.startswith(_KEYWORDS):
        phrase = "; ".join(one.value for one in date.take("PHRASE"))
        if date.value:
            date.value, phrase = f"INT {date.value} ({phrase})", ""
    for one in date.all("PHRASE") if source == 7 else ():
        one.tag = "_PHRASE"
    if phrase and not date.value:
        date.value = f"({phrase})"
    elif phrase:
        date.children.append(Node("_PHRASE", phrase))


@lru_cache(maxsize=1 << 16)
def respelled(text: str, source: int, version: int) -> tuple[str, str]:
    """The value and the phrase of a date from a file of version `source`. Either may be empty."""
    if source == version == 7 and re.search(r"(?:^| )_[A-Z]", text):  # a calendar that an extension defines
        return text, ""
    if found := re.fullmatch(r"(?is)(?:INT (.*?) ?)?\((.*)\)", text):
        date, changed = _standard(found[1] or "", version)
        if version == 5 and (not found[1] or (date and not changed)):
            return text, ""
        return date, text if found[1] and (changed or not date) else found[2]
    date, changed = _standard(text, version)
    if version == source == 5 and date and not changed:  # 5.5.1 allows any case, but no calendar without its escape
        if date == " ".join(text.upper().split()):
            return text, ""
        return date, "" if squash(date) == squash(text) else text
    return date, text if changed or not date else ""


def _standard(text: str, version: int) -> tuple[str, bool]:
    """The date in a version's words, or "" if it is unreadable, and whether more than its notation had to change."""
    if len(text) > _LONGEST_DATE:
        return "", True
    plain = plain_words(text)
    if date := _in_version(plain, version):
        dual_respelled = re.findall(r"\d+|[-–/]", plain) != re.findall(r"\d+|[-–/]", text)
        return date, dual_respelled or (version == 7 and "/" in plain)
    try:
        parsed = parse_date(plain if "/" in plain and "/" not in text else text)
    except ValueError:
        return "", True
    date = _in_version(parsed.text, version) if parsed else ""
    return date, squash(date) != squash(text)  # "Abt. 1850" loses nothing with its full stop


def _in_version(plain: str, version: int) -> str:
    found = _FORMS.fullmatch(plain)
    parts = [part for part in found.groups() if part is not None] if found else []  # keywords and dates by turns
    parts[1::2] = [_one_date(part, version) for part in parts[1::2]]
    return " ".join(parts).strip() if all(parts[1::2]) else ""


def _one_date(plain: str, version: int) -> str:
    found = _DATE.fullmatch(plain)
    if not found:
        return ""
    calendar, day, month, year, dual, epoch = found.groups("")
    calendar = calendar or ("HEBREW" if month in HEBREW else "FRENCH_R" if month in FRENCH else "")
    if month and month not in _CALENDARS[calendar or "GREGORIAN"]:
        return ""
    if day and not 0 < int(day) <= (_LONGEST_MONTHS[MONTHS.index(month)] if month in MONTHS else 30):
        return ""
    if dual and not f"{int(year) + 1:02}".endswith(dual[1:]):
        return ""
    if version == 7:
        return " ".join(filter(None, (calendar, day, month, str(int(year) + 1) if dual else year, epoch and "BCE")))
    if epoch and month:  # 5.5.1 has only years before Christ
        return ""
    escape = calendar and f"@#D{calendar.replace('_', ' ')}@"
    return " ".join(filter(None, (escape, day, month, year + dual, epoch and "B.C.")))

"""One merged person as CanRisk's values. What the reports do not give is written as unknown, and noted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from gnn_er.formats.canrisk import columns
from gnn_er.formats.canrisk.columns import AGE_UNKNOWN, UNKNOWN
from gnn_er.formats.clinical import BREAST, CANCERS, NO, YES, Finding, age_of, names_organ
from gnn_er.records.dates import Date, parse_date
from gnn_er.records.reports import CARRIED
from gnn_er.records.values import is_placeholder, squash

_LONGEST_NAME = 8
_FIRST_YEAR = 1850  # CanRisk refuses an earlier birth
_ONLY_IN = {"OC": "F", "PRO": "M"}
_RESULTS = {"HET": "hetero|^het$", "HOM": "homo|^hom$", "N": "|".join(f"^{word}$" for word in NO)}
_RESULTS["P"] = "|".join(f"^{word}$" for word in (*YES, "pathogenic"))
_METHODS = {"S": r"search|screen|panel|sequenc|^s:", "T": r"direct|predictive|targeted|^t:"}

_TESTS = {name: CARRIED + name.lower() for name in (*columns.GENES, *columns.MARKERS)}
_UNTESTED = dict.fromkeys(columns.GENES, f"{UNKNOWN}:{UNKNOWN}")
_UNTESTED |= dict.fromkeys([*columns.MARKERS, *(gene + part for gene in columns.GENES for part in "tr")], UNKNOWN)


@dataclass
class Line:
    """A person's values by column, with what a user should know of them."""

    values: dict[str, str]
    notes: list[tuple[bool, str]] = field(default_factory=list)  # whether CanRisk refuses it as it is, and why

    def note(self, text: str, refused: bool = False) -> None:
        self.notes.append((refused, text))


def plain_id(text: str) -> str:
    """Only the ASCII letters, digits and inner hyphens that CanRisk allows."""
    return re.sub(r"[^\w-]", "", unicodedata.normalize("NFKD", text), flags=re.ASCII).strip("-")


def line_of(person: Mapping[str, Any], mentions: Sequence[Mapping[str, Any]], found: Sequence[list[Finding]]) -> Line:
    """From a row of the merged people, their mentions (with squashed headers), and each mention's findings."""
    names = [person["first_name"], *_said(mentions, squash(columns.LABEL))]
    name = plain_id(next(filter(None, names), ""))[:_LONGEST_NAME]
    line = Line({"Name": name or "NA", "Sex": person["sex"] or "U", "MZtwin": UNKNOWN})
    if not person["sex"]:
        line.note("the sex is unknown", refused=True)
    line.values["Dead"] = str(int(person.get("living") is False))
    if mentions and person["living"] is None:
        line.note("no report says whether they are living; Dead is 0, as the format has no code for unknown")
    line.values["Ashkn"] = str(int(any(squash(value) in YES for value in _said(mentions, "ashkenazi", "ashkn"))))
    _add_years(line, person, mentions)
    _add_cancers(line, found)
    _add_tests(line, mentions)
    for refused, text in _objections(line.values, bool(mentions)):
        line.note(text, refused)
    return line


def _said(mentions: Sequence[Mapping[str, Any]], *headers: str) -> list[str]:
    values = (mention.get(CARRIED + header) for mention in mentions for header in headers)
    return [value for value in values if value and not is_placeholder(value)]


def _whole_years(text: str) -> int | None:
    """An exact age. A rough one, such as "40s", has no number that we could write without making it up."""
    age = age_of(text)
    return None if age is None or age.slack else int(age.years)


@lru_cache(maxsize=1 << 12)
def _date(text: str) -> Date | None:
    try:
        return parse_date(text)
    except ValueError:  # the year that a slip in an age gives may be no real one
        return None


def _years_between(birth: str | None, day: str | None) -> int | None:
    start, end = (_date(text) if birth and day else None for text in (birth, day))
    if not start or not end or start.slack or end.slack:
        return None
    before_birthday = bool(start.month and end.month) and (end.month, end.day or 31) < (start.month, start.day or 1)
    return int(end.year) - int(start.year) - before_birthday


def _add_years(line: Line, person: Mapping[str, Any], mentions: Sequence[Mapping[str, Any]]) -> None:
    """The year of birth, and the age at death or else at the latest report."""
    birth = person.get("birth_date") or ""
    year = None if birth.startswith(("BEF", "AFT")) else person.get("birth_year")
    if person.get("living") is False:
        stated = Counter(map(_whole_years, _said(mentions, "ageatdeath", "deathage", "ageofdeath")))
        ages = [age for age, _ in stated.most_common()] + [_years_between(birth, person["death_date"])]
    else:
        ages = [_years_between(birth, mention["report_date"]) for mention in mentions if not mention["age"]]
        ages += [mention["age"] for mention in mentions if not mention["birth_slack"]]
        ages = [max(filter(None, ages), default=None)]
    age = next(filter(None, [*ages, person.get("age")]), 0)
    line.values |= {"Yob": str(year or UNKNOWN), "Age": str(max(int(age), 0))}
    dated = [mention for mention in mentions if mention["age"] or mention["birth_year"]]
    if dated and all(mention["birth_slack"] for mention in dated):
        line.note("the reports give only a rough age or year of birth")


def _add_cancers(line: Line, found: Sequence[list[Finding]]) -> None:
    everything = [finding for findings in found for finding in findings]
    for column, cancer in columns.CANCER_COLUMNS.items():
        told = [[one for one in findings if one.condition == cancer and one.affected] for findings in found]
        if not any(told):
            line.values[column] = UNKNOWN
            continue
        firsts = (min(filter(None, (_whole_years(one.onset or "") for one in own)), default=0) for own in told)
        ages = Counter(sorted(filter(None, firsts)))
        line.values[column] = str(ages.most_common(1)[0][0]) if ages else AGE_UNKNOWN
        if len(ages) > 1:
            line.note(
                f"the reports put the {cancer} at ages {', '.join(map(str, ages))}; {line.values[column]} is used"
            )
        elif not ages:
            rough = next((f" (a report says {one.onset!r})" for own in told for one in own if one.onset), "")
            line.note(f"the age at diagnosis of the {cancer} is unknown{rough}")
        if any(one.condition == cancer and not one.affected for one in everything):
            line.note(f"the {cancer} is written, though a report denies it")
        elif not all(told):
            line.note(f"only {sum(map(bool, told))} of their {len(told)} reports give the {cancer}")
        if cancer == BREAST and any(len({one.onset for one in own} - {None}) > 1 for own in told):
            line.note("a later breast cancer is not written, as no report calls it contralateral")
    for name in sorted({one.condition for one in everything if one.affected} - set(CANCERS)):
        if names_organ(name):
            line.note(f"{name!r} is not written as a cancer")


def _add_tests(line: Line, mentions: Sequence[Mapping[str, Any]]) -> None:
    line.values |= _UNTESTED
    for name in (name for name, header in _TESTS.items() if mentions and header in mentions[0]):
        tests = []
        for said in _said(mentions, name.lower()):
            word = re.sub(r"^[st0]:|\s*\(.*", "", said.lower())
            result = next((code for code, pattern in _RESULTS.items() if re.search(pattern, squash(word))), None)
            method = next((code for code, pattern in _METHODS.items() if re.search(pattern, said.lower())), UNKNOWN)
            if result and word != UNKNOWN:
                tests.append((result if name == "HOXB13" or result == "N" else "P", method))
            elif word != UNKNOWN and squash(word) not in ("untested", "nottested"):
                line.note(f"the {name} result {said!r} is not understood, and not written")
        # To miss a variant does more harm than to count one too many, so a positive result wins.
        result, method = min(tests, key=lambda one: (one[0] == "N", one[1] == UNKNOWN, one), default=(UNKNOWN, UNKNOWN))
        if len({one for one, _ in tests}) > 1:
            line.note(f"the reports differ on {name}; the positive result is used")
        if name in columns.MARKERS:
            line.values[name] = result
            continue
        line.values |= {name: f"{method}:{result}", f"{name}t": method, f"{name}r": result}
        if tests and method == UNKNOWN:
            line.note(f"no report says whether {name} had a mutation search (S) or a direct test (T)", refused=True)
    line.values[columns.PATHOLOGY] = ":".join(line.values[marker] for marker in columns.MARKERS)


def _objections(values: Mapping[str, str], listed: bool) -> Iterator[tuple[bool, str]]:
    """What CanRisk's own checks would say of a line."""
    cancers = {column: values[column] for column in columns.CANCER_COLUMNS if values[column] != UNKNOWN}
    if not listed:
        yield False, "a parent whom no report lists, and whom the format needs"
    elif cancers and values["Yob"] == UNKNOWN:
        yield True, "someone with a cancer needs a year of birth"
    elif not cancers and UNKNOWN in (values["Yob"], values["Age"]):
        yield False, "without both an age and a year of birth, they do not count in the risk"
    if 0 < int(values["Yob"]) < _FIRST_YEAR:
        yield True, f"the year of birth is before {_FIRST_YEAR}"
    if any(age != AGE_UNKNOWN and int(age) > int(values["Age"]) for age in cancers.values()):
        yield True, "the age at death or at last follow-up is unknown, or is below an age at diagnosis"
    for column, sex in _ONLY_IN.items():
        if column in cancers and values["Sex"] not in (sex, "U"):
            yield True, f"the {columns.CANCER_COLUMNS[column]} does not fit their sex"
    if "BC1" not in cancers and ("BC2" in cancers or any(values[marker] != UNKNOWN for marker in columns.MARKERS)):
        yield True, "a contralateral cancer or a pathology result needs a first breast cancer"

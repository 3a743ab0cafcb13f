"""One merged person as CanRisk's values. What the reports do not give is written as unknown, and noted."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from gnn_er.family.follow_up import follow_up, whole_years
from gnn_er.formats.canrisk import columns
from gnn_er.formats.canrisk.columns import AGE_UNKNOWN, UNKNOWN
from gnn_er.records.conditions import AFFECTED, BREAST, CONDITION, DENIED, GENES, MARKERS, ONSET_YEAR, UNCERTAIN
from gnn_er.records.health_columns import YES
from gnn_er.records.reports import CARRIED
from gnn_er.records.values import is_placeholder, squash

Row = Mapping[str, Any]

# The limits of the CanRisk tool
_LONGEST_NAME = 8
_FIRST_YEAR = 1850
_OLDEST, _OLDEST_TARGET = 125, 79
_END_THE_RISK = ("BC2", "OC", "PRO", "PAN")  # for a target with one of these, no risk of cancer is computed
_ONLY_IN = {"OC": "F", "PRO": "M"}

# In the name of a condition that might be taken for one of its cancers
_ORGANS = re.compile(r"breast|mammary|ovar|fallopian|periton|prostat|pancrea|^cancer$")
_CODES = {meaning: code for code, meaning in (columns.RESULTS | columns.METHODS).items()}


@dataclass
class Line:
    """A person's values by column, with what a user should know of them."""

    values: dict[str, str]
    notes: list[tuple[bool, str]] = field(default_factory=list)  # whether CanRisk refuses it as it is, and why

    def note(self, text: str, refused: bool = False) -> None:
        self.notes += [(refused, text)] * ((refused, text) not in self.notes)


def plain_id(text: str) -> str:
    """Only the ASCII letters, digits and inner hyphens that CanRisk allows."""
    return re.sub(r"[^\w-]", "", unicodedata.normalize("NFKD", text), flags=re.ASCII).strip("-")


def line_of(person: Row, mentions: Sequence[Row], said: Sequence[Row], diagnoses: Sequence[Row]) -> Line:
    """From a person's rows of the merged family, and their mentions with squashed headers."""
    names = [person["first_name"], *_said(mentions, squash(columns.LABEL))]
    name = plain_id(next(filter(None, names), ""))[:_LONGEST_NAME]
    line = Line({"Name": name or "NA", "Sex": person["sex"] or "U", "MZtwin": UNKNOWN})
    if not person["sex"]:
        line.note("the sex is unknown", refused=True)
    line.values["Dead"] = str(int(person.get("living") is False))
    if mentions and person["living"] is None:
        line.note("no report says whether they are living; Dead is 0, as the format has no code for unknown")
    line.values["Ashkn"] = str(int(any(squash(value) in YES for value in _said(mentions, "ashkenazi", "ashkn"))))
    known = follow_up(person, mentions)
    line.values |= {"Yob": str(known.birth_year or UNKNOWN), "Age": str(known.age or UNKNOWN)}
    for name, inferred in (("year of birth", known.birth_inferred), ("age", known.age_inferred)):
        if inferred:
            line.note(f"the {name} is inferred, as no report gives it exactly")
    believed = {one["condition"]: one for one in diagnoses}
    _add_cancers(line, believed, said)
    _add_tests(line, believed, said)
    for refused, text in _objections(line.values, bool(mentions)):
        line.note(text, refused)
    return line


def _said(mentions: Sequence[Row], *headers: str) -> list[str]:
    values = (mention.get(CARRIED + header) for mention in mentions for header in headers)
    return [value for value in values if value and not is_placeholder(value)]


def _versions(diagnosis: Row) -> str:
    return "; ".join(f"{one['mention']}: {one['says']}" for one in diagnosis["versions"])


def _add_cancers(line: Line, believed: Mapping[str, Row], said: Sequence[Row]) -> None:
    for column, cancer in columns.CANCER_COLUMNS.items():
        found = believed.get(cancer)
        is_written = found is not None and found["status"] == AFFECTED
        line.values[column] = _age_at_diagnosis(line, found) if found and is_written else UNKNOWN
        if found and (found["disputed"] or len({one["says"] for one in found["versions"]} - {"yes"}) > 1):
            written = f"{line.values[column]} is written" if is_written else "it is not written"
            line.note(f"the reports differ on the {cancer} ({_versions(found)}); {written}")
    onsets = {(one["mention"], one["onset"]) for one in said if one["condition"] == BREAST and one["onset"]}
    if len(onsets) > len(dict(onsets)) and line.values["BC2"] == UNKNOWN:
        line.note("a later breast cancer is not written, as no report calls it contralateral")
    for one in (one for one in said if one["kind"] == CONDITION):
        is_other = one["status"] == AFFECTED and one["condition"] not in columns.CANCER_COLUMNS.values()
        if one["status"] == UNCERTAIN:
            line.note(f"{one['as_written']!r} is uncertain, and not written as a cancer")
        elif is_other and _ORGANS.search(one["condition"]):
            line.note(f"{one['as_written']!r} is not written as a cancer")


def _age_at_diagnosis(line: Line, diagnosis: Row) -> str:
    cancer, onset = diagnosis["condition"], diagnosis["onset"]
    if age := whole_years(onset):
        return str(age)
    year, born, last_seen = re.fullmatch(ONSET_YEAR, onset or ""), int(line.values["Yob"]), int(line.values["Age"])
    if year and born and (age := int(year[1]) - born) > 0:
        line.note(f"the age at diagnosis of the {cancer} is inferred from its year, {year[1]}")
        return str(last_seen if age == last_seen + 1 else age)  # as it may have been before that year's birthday
    rough = f" (a report says {onset!r})" if onset else ""
    line.note(f"the age at diagnosis of the {cancer} is unknown{rough}, so CanRisk takes Age for it")
    return AGE_UNKNOWN


def _add_tests(line: Line, believed: Mapping[str, Row], said: Sequence[Row]) -> None:
    for name in GENES + MARKERS:
        found, method, result = believed.get(name), UNKNOWN, UNKNOWN
        if found and found["status"] != UNCERTAIN:
            method, result = _CODES.get(found["method"], UNKNOWN), "N" if found["status"] == DENIED else "P"
            if name == "HOXB13" and result == "P" and (result := _CODES.get(found["variant"], "P")) == "P":
                line.note("no report says whether HOXB13 is heterozygous (HET) or homozygous (HOM)", refused=True)
            if name in GENES and method == UNKNOWN:
                line.note(f"no report says whether {name} had a mutation search (S) or a direct test (T)", refused=True)
        if found and found["disputed"]:
            line.note(f"the reports differ on {name} ({_versions(found)}); {result} is written")
        line.values |= {name: f"{method}:{result}" if name in GENES else result, f"{name}t": method, f"{name}r": result}
    for one in said:
        if one["kind"] != CONDITION and one["status"] == UNCERTAIN:
            line.note(f"the {one['condition']} result {one['as_written']!r} is uncertain, and not written")
    line.values[columns.PATHOLOGY] = ":".join(line.values[marker] for marker in MARKERS)


def target_objections(values: Mapping[str, str]) -> Iterator[tuple[bool, str]]:
    """CanRisk refuses a target for whom it can compute neither a risk of cancer nor the chance of being a carrier."""
    if UNKNOWN in (values["Age"], values["Yob"]):
        yield True, "the target needs both an age and a year of birth"
    causes = [f"has had {columns.CANCER_COLUMNS[name]}" for name in _END_THE_RISK if values[name] != UNKNOWN]
    if values["Dead"] == "1":
        causes.append("is dead")
    if int(values["Age"]) > _OLDEST_TARGET:
        causes.append(f"is over {_OLDEST_TARGET}")
    is_carrier = any(values[f"{gene}r"] not in (UNKNOWN, "N") for gene in GENES)
    if causes:
        known = "is a known carrier and " * is_carrier
        yield is_carrier, f"no risk of cancer is computed for a target who {known}{' and '.join(causes)}"
    elif is_carrier and values["Sex"] == "M":
        yield False, "the target is a man and a known carrier, for whom only the prostate model computes anything"


def _objections(values: Mapping[str, str], listed: bool) -> Iterator[tuple[bool, str]]:
    """What CanRisk's own checks would say of a line."""
    cancers = {column: values[column] for column in columns.CANCER_COLUMNS if values[column] != UNKNOWN}
    if not listed:
        yield False, "a parent whom no report lists, and whom the format needs"
    elif cancers and values["Yob"] == UNKNOWN:
        yield True, "someone with a cancer needs a year of birth"
    elif not cancers and UNKNOWN in (values["Yob"], values["Age"]):
        yield False, "without both an age and a year of birth, they do not count in the risk"
    if values["Yob"] != UNKNOWN and not _FIRST_YEAR <= int(values["Yob"]) <= date.today().year:
        yield True, f"the year of birth is before {_FIRST_YEAR} or in the future"
    if int(values["Age"]) > _OLDEST:
        yield True, f"the age is over {_OLDEST}"
    if AGE_UNKNOWN in cancers.values() and values["Age"] == UNKNOWN:
        yield False, "both Age and the age at diagnosis are unknown, so the cancer has no age in the risk: give either"
    if all(values[column].isdigit() for column in ("BC1", "BC2")) and int(values["BC1"]) > int(values["BC2"]) > 0:
        yield True, "the contralateral breast cancer is earlier than the first"
    if any(age != AGE_UNKNOWN and int(age) > int(values["Age"]) for age in cancers.values()):
        yield True, "the age at death or at last follow-up is unknown, or is below an age at diagnosis"
    for column, sex in _ONLY_IN.items():
        if column in cancers and values["Sex"] not in (sex, "U"):
            yield True, f"the {columns.CANCER_COLUMNS[column]} does not fit their sex"
    if "BC1" not in cancers and ("BC2" in cancers or any(values[marker] != UNKNOWN for marker in MARKERS)):
        yield True, "a contralateral cancer or a pathology result needs a first breast cancer"

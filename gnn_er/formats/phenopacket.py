"""GA4GH Phenopackets, versions 1 and 2: a Family, a GA4GH Pedigree, a Cohort or a single Phenopacket."""

import re
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any

from gnn_er.formats import kin_ontology
from gnn_er.formats.documents import age_on, date, each, get, text
from gnn_er.formats.parentage import Individual, add_individuals
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.conditions import coded_name, spelled_conditions
from gnn_er.records.errors import GnnErError
from gnn_er.records.tables import Tables

# Protobuf's JSON gives each choice by name or by number. Its sexes are numbered the other way round from PED's.
_SEXES = {"FEMALE": "F", "1": "F", "MALE": "M", "2": "M"}
_AFFECTED = {"UNAFFECTED": "unaffected", "1": "unaffected", "AFFECTED": "affected", "2": "affected"}
_LIVING = {"ALIVE": "yes", "1": "yes", "DECEASED": "no", "2": "no"}
_SOLVED = ("SOLVED", "3")
_UNREAD = ("measurements", "biosamples", "medicalActions", "genes", "variants")
_DURATION = re.compile(r"P(?:(\d{1,3})Y)?(?:(\d{1,4})M)?(?:(\d{1,4})W)?(?:(\d{1,5})D)?(?:T.*)?")


def is_phenopacket(document: object) -> bool:
    packets = [document, get(document, "proband"), *each(document, "members")[:1], *each(document, "individuals")[:1]]
    return any(isinstance(get(one, "subject"), dict) for one in packets) or bool(get(document, "pedigree", "persons"))


def read(documents: list[Any], path: Path) -> Tables:
    """Each family or pedigree is a report, as is each Phenopacket that stands alone or in a cohort."""
    try:
        documents = _in_camel_case(documents)
    except RecursionError:
        raise GnnErError(f"{path}: the JSON is nested too deeply") from None
    reports = [report for document in documents for report in each(document, "members") or [document]]
    tree, individuals, relationships = Tree(path), [], []
    for number, report in enumerate(reports, 1):
        name = path.stem if len(reports) == 1 else f"{path.stem}:{number}"
        individuals += _individuals(report, str(number), name, tree)
        relationships += [(str(number), one) for one in each(report, "relationships")]
    mentions = add_individuals(tree, individuals)
    for pedigree, relationship in relationships:
        ids = [text(relationship, f"{end}Id") or text(relationship, end) for end in ("individual", "relative")]
        one, other = (mentions.get((pedigree, id_)) for id_ in ids)
        if one and other:
            code, label = (text(relationship, "relation", part) for part in ("id", "label"))
            kin_ontology.relate(tree, one, code, label, other)
        else:
            tree.doubt("a relationship with someone who is not listed was left out", " and ".join(ids))
    return tree.tables()


def _in_camel_case(node: Any) -> Any:
    """Protobuf's JSON allows `date_of_birth` as well as `dateOfBirth`."""
    if isinstance(node, dict):
        return {re.sub("_(.)", lambda c: c[1].upper(), key): _in_camel_case(value) for key, value in node.items()}
    return [_in_camel_case(value) for value in node] if isinstance(node, list) else node


def _individuals(report: object, pedigree: str, name: str, tree: Tree) -> list[Individual]:
    """Everyone who has a Phenopacket, a line in the pedigree, or both."""
    proband = each(report, "proband") or [report] * bool(get(report, "subject"))
    persons = [one for one in each(get(report, "pedigree"), "persons") if text(one, "individualId")]
    placed = {text(one, "individualId") for one in persons}
    rows: dict[str, Row] = {}
    for number, packet in enumerate([*proband, *each(report, "relatives"), *each(report, "individuals")], 1):
        ids = list(filter(None, (text(packet, "subject", "id"), text(packet, "id"), f"unnamed{number}")))
        id_ = next((one for one in ids if one in placed), ids[0])  # some pedigrees list the packets' ids
        for part in _unread(packet):
            tree.doubt("some parts of a Phenopacket are not read", part)
        row = _row(packet) | {"proband": "yes" if number <= len(proband) else None}
        rows[id_] = row | {column: value for column, value in rows.get(id_, {}).items() if value}
    for id_ in map(text, each(report, "indexPatients")):
        rows.get(id_, {})["proband"] = "yes"
    shared: Row = {"report": name, "family": next(filter(None, (text(one, "familyId") for one in persons)), None)}
    found = []
    for number, person in enumerate(persons, 1):
        id_, father, mother = (text(person, f"{whose}Id") for whose in ("individual", "paternal", "maternal"))
        row, sex = rows.get(id_, {}), _SEXES.get(text(person, "sex"))
        if sex and (row.get("sex") or sex) != sex:
            tree.doubt("the pedigree and the Phenopacket differ on a sex; the Phenopacket was believed", id_)
        row = row | shared | {"sex": row.get("sex") or sex, "phenotype": _AFFECTED.get(text(person, "affectedStatus"))}
        found.append(Individual(f"person {number} of the pedigree", pedigree, id_, father, mother, row))
    for id_ in (id_ for id_ in rows if id_ not in placed):
        if persons:
            tree.doubt("a Phenopacket's subject is not in the pedigree, and so has no relatives", id_)
        found.append(Individual(id_, pedigree, id_, "", "", rows[id_] | shared))
    return found


def _unread(packet: object) -> list[str]:
    interpretations = each(packet, "interpretations")
    found = {part: get(packet, part) for part in _UNREAD} | {
        "unsolved interpretations": any(text(one, "progressStatus") not in _SOLVED for one in interpretations),
        "variants": get(packet, "variants")
        or any(get(one, "diagnosis", "genomicInterpretations") for one in interpretations),
    }
    return [part for part, present in found.items() if present]


def _is_excluded(finding: object) -> bool:
    return bool(get(finding, "excluded") or get(finding, "negated"))


def _row(packet: object) -> Row:
    subject = get(packet, "subject")
    seen = get(subject, "timeAtLastEncounter") or get(subject, "ageAtCollection")
    vital, birth = get(subject, "vitalStatus"), _as_known(text(subject, "dateOfBirth"))
    death = get(vital, "timeOfDeath")

    def present(kind: str, term: str) -> list[tuple[str, str]]:
        named = ((one, _condition(get(one, term))) for one in each(packet, kind))
        return [(f"no {name}", "") if _is_excluded(one) else (name, _onset(one, birth)) for one, name in named if name]

    diseases = present("diseases", "term")
    solved = (one for one in each(packet, "interpretations") if text(one, "progressStatus") in _SOLVED)
    further = [
        *(_condition(get(one, "diagnosis", "disease")) for one in solved),
        _condition(get(vital, "causeOfDeath")),
    ]
    diseases += [(name, "") for name in further if name not in dict(diseases)]
    return {
        "sex": _SEXES.get(text(subject, "sex")),
        "birth_date": date(birth),
        "age": _age(seen),
        "report_date": date(text(seen, "timestamp")),
        "living": _LIVING.get(text(vital, "status")),
        "death_date": date(_as_known(text(death, "timestamp"))),
        "age_at_death": _age(death),
        "alternate ids": "; ".join(map(text, each(subject, "alternateIds"))),
        "karyotypic_sex": text(subject, "karyotypicSex").replace("UNKNOWN_KARYOTYPE", ""),
        "conditions": spelled_conditions(diseases),
        "phenotypic_features": spelled_conditions(present("phenotypicFeatures", "type")),
    }


def _as_known(timestamp: str) -> str:
    """The standard rounds a date down to what is known, so midnight on 1 January stands for the year."""
    try:
        written = datetime.fromisoformat(timestamp)
        moment = written.astimezone(UTC) if written.tzinfo and written.time() != time() else written
    except (ValueError, OverflowError):
        return timestamp
    day = moment.date().isoformat()
    return re.sub("(?:-01)?-01$", "", day) if ":" in timestamp and moment.time() == time() else day


def _label(term: object) -> str:
    return text(term, "label") or text(term, "id")


def _condition(term: object) -> str:
    return coded_name(text(term, "label"), text(term, "id"))


def _onset(finding: object, birth: str) -> str:
    onset = get(finding, "onset") or get(finding, "ageOfOnset") or {"ageRange": get(finding, "ageRangeOfOnset")}
    stage = _label(get(onset, "ontologyClass") or get(finding, "classOfOnset")).lower().removesuffix(" onset")
    day = text(onset, "timestamp")
    return _age(onset) or stage or age_on(day, birth) or (day and f"in {day[:4]}")


def _age(element: object) -> str:
    """The age, or the range of ages, of a TimeElement."""
    low, high = (_duration(get(element, "ageRange", end)) for end in ("start", "end"))
    if low and high:
        return "-".join(f"{round(one[0] + one[1] / 12 + (7 * one[2] + one[3]) / 365.25, 2):g}" for one in (low, high))
    if not (parts := _duration(get(element, "age"))):
        return ""
    units = zip(parts, ("years", "months", "weeks", "days"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in units if count) if any(parts[1:]) else str(parts[0])


def _duration(age: object) -> list[int]:
    """Years, months, weeks and days, or nothing. Version 1 names the field `age`, or has only the text."""
    found = _DURATION.fullmatch(text(age, "iso8601duration") or text(age, "age") or text(age))
    return [int(part or 0) for part in found.groups()] if found else []

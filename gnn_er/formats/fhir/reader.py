"""FHIR R4 JSON: a patient and their FamilyMemberHistory resources are one report."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gnn_er.formats.fhir import values
from gnn_er.formats.fhir.values import each, get, text
from gnn_er.formats.limits import read_bytes
from gnn_er.formats.text import decode
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.errors import GnnErError
from gnn_er.records.tables import Tables

_KIN_EXTENSION = re.compile(r"family-member-history-genetics-(parent|sibling)$")


class _Resource(NamedTuple):
    resource: dict[str, Any]
    key: str  # "Patient/7", or "3#7" for one that is contained in the resource with scope 3
    url: str  # in a Bundle
    scope: int
    container: dict[str, Any]


def is_fhir(document: object) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return bool(text(first, "resourceType"))


def read(path: Path, encoding: str | None = None) -> Tables:
    """Read one resource, a Bundle, a List with its contained resources, or several of those in an array or in lines."""
    found = list(_resources(_documents(path, encoding)))
    keys = {one.url: one.key for one in found if one.url}
    by_type: dict[str, dict[str, _Resource]] = defaultdict(dict)
    tree = Tree(path)
    for one in found:
        if text(one.resource, "status") != "entered-in-error":
            kind = text(one.resource, "resourceType")
            earlier = by_type[kind].setdefault(one.key, one)
            if kind == "FamilyMemberHistory" and earlier.resource != one.resource:
                tree.doubt("two resources share an id; references go to the first", one.key)
                by_type[kind][f"{one.key} {one.scope}"] = one

    def target(reference: object, scope: int) -> str:
        link = text(reference, "reference")
        if link.startswith("#"):
            return f"{scope}{link}"
        return keys.get(link) or "/".join(link.partition("/_history")[0].split("/")[-2:])

    def subject(one: _Resource, field: str) -> tuple[str, object]:
        reference = get(one.resource, field) or get(one.container, "subject")
        named = text(reference, "identifier", "value") or text(reference, "display") or "patient"
        return target(reference, one.scope) or named, reference

    patients = {key: values.patient(one.resource) for key, one in by_type["Patient"].items()}
    members: dict[str, list[tuple[str, Row]]] = defaultdict(list)
    for key, one in by_type["FamilyMemberHistory"].items():
        patient, reference = subject(one, "patient")
        row = values.member(one.resource)
        row["report_date"] = row["report_date"] or values.date(text(one.container, "date"))
        own = patients.setdefault(patient, {})
        if row["relation"] == "self":
            own |= {name: value for name, value in row.items() if not own.get(name)}
        members[patient].append((key, row))
        own.setdefault("display", text(reference, "display"))
    for one in by_type["Condition"].values():
        if (own := patients.get(subject(one, "subject")[0], {})) and values.is_real(one.resource):
            own["conditions"] = "; ".join(filter(None, (own.get("conditions"), values.condition(one.resource))))

    mentions = _add_reports(tree, patients, members)
    for key, one in by_type["FamilyMemberHistory"].items():
        for relation, reference in _kin(one.resource):
            relative = mentions.get(target(reference, one.scope))
            if relative and tree.mentions[relative]["report"] == tree.mentions[mentions[key]]["report"]:
                tree.relate(mentions[key], relation, relative)
            else:
                tree.doubt("a parent or sibling who is not in the patient's history was left out", mentions[key])
    return tree.tables()


def _add_reports(tree: Tree, patients: dict[str, Row], members: dict[str, list[tuple[str, Row]]]) -> dict[str, str]:
    """Add every patient and relative, and return the mention that each resource became."""
    mentions, stem = {}, tree.path.stem
    for patient, own in patients.items():
        dates = [date for _, row in members[patient] if (date := row["report_date"])]
        display = own.pop("display", None)
        if own.get("first_name") or own.get("last_name"):
            own["name"] = None
        elif not own.get("name"):
            own["name"] = re.sub(r"\s*(\(.*|,.*[,\d].*)", "", (display or "")[:200])  # "Ann Lee, female, born 1966"
        latest = max(dates, key=lambda date: date[-4:], default=None)  # a date ends in its year
        own |= {"relation": "self", "report_date": own.get("report_date") or latest}
        mentions[patient] = tree.add(_id(patient), own)
        own["report"] = stem if len(patients) == 1 else f"{stem}:{mentions[patient]}"
    for patient, own in patients.items():
        for key, row in members[patient]:
            is_patient = row["relation"] == "self"
            mentions[key] = mentions[patient] if is_patient else tree.add(_id(key), row | {"report": own["report"]})
    return mentions


def _id(key: str) -> str:
    return re.split("[/#:]", key)[-1]


def _documents(path: Path, encoding: str | None) -> list[Any]:
    source, documents, at = decode(read_bytes(path), path, encoding), [], 0
    decoder, filled = json.JSONDecoder(strict=False, parse_constant=lambda _: None), re.compile(r"\S")
    try:
        while start := filled.search(source, at):
            document, at = decoder.raw_decode(source, start.start())
            documents += document if isinstance(document, list) else [document]
    except (ValueError, RecursionError) as error:
        raise GnnErError(f"{path} is not valid JSON: {error}") from None
    if not is_fhir(documents):
        raise GnnErError(f"{path} is not FHIR: it has no resourceType")
    return documents


def _resources(documents: list[Any]) -> Iterator[_Resource]:
    pending = [(document, "") for document in documents]
    for scope, (resource, url) in enumerate(pending):  # a Bundle's entries join the end of the queue
        if not isinstance(resource, dict):
            continue
        pending += [(get(entry, "resource"), text(entry, "fullUrl")) for entry in each(resource, "entry")]
        id_ = text(resource, "id") or _id(url) or f"unnamed{scope}"
        yield _Resource(resource, f"{text(resource, 'resourceType')}/{id_}", url, scope, {})
        for k, inner in enumerate(each(resource, "contained")):
            if isinstance(inner, dict):
                yield _Resource(inner, f"{scope}#{text(inner, 'id') or f'unnamed{k}'}", "", scope, resource)


def _kin(member: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """The relation and the reference of each genetics-parent or genetics-sibling extension."""
    for extension in each(member, "extension"):
        if kind := _KIN_EXTENSION.search(text(extension, "url")):
            parts = {text(part, "url"): part for part in each(extension, "extension")}
            relation = values.relation(get(parts.get("type"), "valueCodeableConcept")) or kind[1]
            yield relation, get(parts.get("reference"), "valueReference")

"""FHIR R4 JSON. A patient with their family history is one report, as are patients who form a GA4GH pedigree."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gnn_er.formats import kin_ontology
from gnn_er.formats.documents import date, each, get, text
from gnn_er.formats.fhir import values
from gnn_er.formats.fhir.resources import Resource, Resources, is_modified
from gnn_er.formats.trees import Row, Tree
from gnn_er.graph.arrays import components
from gnn_er.records.conditions import spelled_conditions
from gnn_er.records.health_columns import IDENTICAL
from gnn_er.records.identifiers import spelled
from gnn_er.records.tables import Tables

_KIN_EXTENSION = re.compile(r"family-member-history-genetics-(parent|sibling)$")
_RECORD_EXTENSION = "familymemberhistory-patient-record"


class _Link(NamedTuple):
    """A relationship of the GA4GH profile: what the relative, who is a patient too, is to the patient."""

    relative: str
    code: str
    label: str
    patient: str


def is_fhir(document: object) -> bool:
    return bool(text(document, "resourceType"))


def read(documents: list[Any], path: Path) -> Tables:
    """Read resources, Bundles, and Lists with their contained resources."""
    return _Histories(Resources(documents, Tree(path))).tables()


class _Histories:
    """The patients of a file and their relatives, by the keys of their resources."""

    def __init__(self, resources: Resources) -> None:
        self.resources, self.tree = resources, resources.tree
        self.records = {one.key: one for one in resources.of_kind("Patient")}
        self.patients = {key: values.patient(one.fields) for key, one in self.records.items()}
        self.members: dict[str, list[tuple[Resource, Row]]] = defaultdict(list)
        self.links: list[_Link] = []
        self.mentions: dict[str, str] = {}
        for history in resources.of_kind("FamilyMemberHistory"):
            self._take(history)
        self._take_conditions()

    def tables(self) -> Tables:
        reports = self._pedigrees()
        for key, own in self.patients.items():
            self._add_patient(key, own, in_pedigree=key in reports)
        alone = len({reports.get(key, key) for key in self.patients}) == 1
        for key, own in self.patients.items():
            own["report"] = self.tree.path.stem + ("" if alone else f":{self.mentions[reports.get(key, key)]}")
            self._add_members(key, in_pedigree=key in reports)
        for relative, code, label, patient in self.links:
            kin_ontology.relate(self.tree, self.mentions[relative], code, label, self.mentions[patient])
        for members in self.members.values():
            for history, _ in members:
                self._relate_members(history)
        return self._with_own_records(self.tree.tables())

    def _patient(self, reference: object, source: Resource) -> str:
        """The key of a patient, who is added if the file only refers to them."""
        key = self.resources.resolve(reference, source) or text(reference, "display") or "patient"
        own = self.patients.setdefault(key, {})
        own["display"] = own.get("display") or text(reference, "display")
        return key

    def _take(self, history: Resource) -> None:
        fields, outer = history.fields, history.container
        reference = get(fields, "patient") or (outer and get(outer.fields, "subject"))
        patient = self._patient(reference or {"reference": "#" if outer and outer.kind == "Patient" else ""}, history)
        codings = each(get(fields, "relationship"), "coding")
        coding = next((one for one in codings if kin_ontology.is_code(text(one, "code"))), None)
        if coding and (record := _own_record(fields)):
            label = text(coding, "display")
            self.links.append(_Link(self._patient(record, history), text(coding, "code"), label, patient))
            return
        if any(map(is_modified, each(fields, "condition"))):
            self.resources.doubt_modified(f"a condition of FamilyMemberHistory/{history.id}")
        row = values.member(fields, partial(self._doubt_unit, history))
        row["report_date"] = row["report_date"] or date(text(outer and outer.fields, "date"))
        own = self.patients[patient]
        if row["relation"] == "self":
            conditions = "; ".join(filter(None, (own.get("conditions"), row["conditions"])))
            own |= {name: value for name, value in row.items() if not own.get(name)} | {"conditions": conditions}
        elif row["twin"]:
            own["twin"] = IDENTICAL
        self.members[patient].append((history, row))

    def _doubt_unit(self, resource: Resource, unit: str) -> None:
        self.tree.doubt("an age in a unit that is not one of time was read as missing", f"{resource.id}: {unit}")

    def _take_conditions(self) -> None:
        for one in self.resources.of_kind("Condition"):
            reference = get(one.fields, "subject") or get(one.fields, "patient")
            key = self.resources.resolve(reference or (one.container and get(one.container.fields, "subject")), one)
            key = key or text(reference, "display")
            if key not in self.patients:
                self.tree.doubt("a condition of someone who is not in the file was left out", f"Condition/{one.id}")
                continue
            birth = text(self.records[key].fields, "birthDate") if key in self.records else ""
            found = values.diagnosis(one.fields, birth, partial(self._doubt_unit, one))
            own = self.patients[key]
            own["conditions"] = "; ".join(filter(None, (own.get("conditions"), spelled_conditions(found))))

    def _pedigrees(self) -> dict[str, str]:
        """For each patient who is part of a pedigree, the first patient of it. Marks the probands."""
        ties = [(link.relative, link.patient) for link in self.links]
        for composition in self.resources.of_kind("Composition") if ties else ():
            sections: dict[str, list[object]] = defaultdict(list)
            for section in each(composition.fields, "section"):
                for coding in each(get(section, "code"), "coding"):
                    sections[text(coding, "code")] += each(section, "entry")
            probands, listed = (
                [key for one in references if (key := self.resources.resolve(one, composition)) in self.patients]
                for references in (sections["proband"] or each(composition.fields, "subject"), sections["individuals"])
            )
            for key in probands:
                self.patients[key]["proband"] = "yes"
            for key in probands + listed:
                self.patients[key]["report_date"] = date(text(composition.fields, "date"))
                ties.append((key, (probands + listed[:1])[0]))
        keys = list(self.patients)
        row = {key: k for k, key in enumerate(keys)}
        one, other = np.array([(row[a], row[b]) for a, b in ties], np.int64).reshape(-1, 2).T
        first = components(len(keys), one, other)
        return {key: keys[first[row[key]]] for tie in ties for key in tie}

    def _add_patient(self, key: str, own: Row, in_pedigree: bool) -> None:
        display = own.pop("display", None)
        if own.get("first_name") or own.get("last_name"):
            own["name"] = None
        elif not own.get("name"):
            own["name"] = re.sub(r"\s*(\(.*|,.*[,\d].*)", "", (display or "")[:200])  # "Ann Lee, female, born 1966"
        dates = [day for _, row in self.members[key] if (day := row["report_date"])]
        latest = max(dates, key=lambda day: day[-4:], default=None)  # a date ends in its year
        own |= {"relation": None if in_pedigree else "self", "report_date": own.get("report_date") or latest}
        id_ = self.records[key].id if key in self.records else re.split("[/#:|]", key)[-1]
        self.mentions[key] = self.tree.add(id_, own)

    def _add_members(self, patient: str, in_pedigree: bool) -> None:
        for history, row in self.members[patient]:
            if row["relation"] == "self":
                self.mentions[history.key] = self.mentions[patient]
                continue
            row["report"] = self.patients[patient]["report"]
            self.mentions[history.key] = self.tree.add(history.id, row)
            if in_pedigree:  # which has no one informant
                self.tree.relate(self.mentions[patient], row.pop("relation") or "relative", self.mentions[history.key])

    def _relate_members(self, history: Resource) -> None:
        own = self.mentions[history.key]
        for relation, concept, reference in _kin(history.fields):
            relative = self.mentions.get(self.resources.resolve(reference, history))
            if relative and self.tree.mentions[relative]["report"] == self.tree.mentions[own]["report"]:
                self.tree.relate(own, values.relation(concept) or relation, relative)
                if values.is_identical_twin(concept):
                    self.tree.mentions[own]["twin"] = self.tree.mentions[relative]["twin"] = IDENTICAL
            else:
                self.tree.doubt("a parent or sibling who is not in the patient's history was left out", own)

    def _with_own_records(self, tables: Tables) -> Tables:
        """Relatives who point at one Patient record are one person, which an identifier of their own says."""
        stem, shared = self.tree.path.stem, dict[str, str]()
        for members in self.members.values():
            for history, _ in members:
                if key := self.resources.resolve(_own_record(history.fields), history):
                    identifier = spelled([(f"Patient record in {stem}", self.mentions.get(key, key))])
                    holders = (self.mentions[one] for one in (history.key, key) if one in self.mentions)
                    shared |= {f"{stem}:{holder}": identifier for holder in holders}
        if not shared:
            return tables
        held = [pl.col("^identifiers$"), pl.col("mention").replace_strict(shared, default=None)]
        joined = pl.concat_str(held, separator="\n", ignore_nulls=True).replace("", None)
        return tables._replace(mentions=tables.mentions.with_columns(identifiers=joined))


def _own_record(member: dict[str, Any]) -> object:
    """The reference to a relative's own Patient resource, if there is one."""
    found = (one for one in each(member, "extension") if text(one, "url").endswith(_RECORD_EXTENSION))
    return get(next(found, None), "valueReference")


def _kin(member: dict[str, Any]) -> Iterator[tuple[str, object, object]]:
    """The kind, the type and the reference of each genetics-parent or genetics-sibling extension."""
    for extension in each(member, "extension"):
        if kind := _KIN_EXTENSION.search(text(extension, "url")):
            parts = {text(part, "url"): part for part in each(extension, "extension")}
            yield kind[1], get(parts.get("type"), "valueCodeableConcept"), get(parts.get("reference"), "valueReference")

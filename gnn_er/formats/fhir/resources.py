"""The resources of a FHIR file: which of them hold, and which one a reference means."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from gnn_er.formats.documents import each, get, text
from gnn_er.formats.trees import Tree

_READ = ("Patient", "FamilyMemberHistory", "Condition", "List", "Composition")
_FINDINGS = ("Observation", "RelatedPerson", "Procedure", "AllergyIntolerance", "MolecularSequence")  # not read
_REST_URL = re.compile(r"(.*/)?([A-Z][A-Za-z]+/[^/]+)")  # the server, then the type and the id


class Resource(NamedTuple):
    fields: dict[str, Any]
    key: str  # its full URL, or else "Patient/7"; for a contained resource, its container's key and "#7"
    id: str
    server: str  # against which its relative references are resolved
    container: "Resource | None" = None
    entry: object = None  # of the Bundle

    @property
    def kind(self) -> str:
        return text(self.fields, "resourceType")


def is_modified(element: object) -> bool:
    """Whether it has a modifier that may reverse its meaning. We know of none, and FHIR forbids ignoring one."""
    return bool(get(element, "modifierExtension") or get(element, "implicitRules"))


class Resources:
    def __init__(self, documents: list[Any], tree: Tree) -> None:
        self.tree = tree
        self._by_key: dict[str, Resource] = {}
        self._by_name: dict[str, list[Resource]] = defaultdict(list)  # by "Patient/7", and patients by identifier
        for resource in _walk(documents):
            self._add(resource)
        for resource in self._by_key.values():
            if not resource.container:
                self._by_name[f"{resource.kind}/{resource.id}"].append(resource)
            for identifier in each(resource.fields, "identifier") if resource.kind == "Patient" else ():
                self._by_name[_identifier_key(identifier)].append(resource)
            if resource.kind in _FINDINGS:
                tree.doubt("some kinds of resource are not read", resource.kind)
        self._successors: dict[str, str] = {}
        self._void = set(self._withdrawn())
        self._successors = dict(self._replacements())

    def of_kind(self, kind: str) -> list[Resource]:
        """Those that hold."""
        found = (one for one in self._by_key.values() if one.kind == kind and one.key not in self._successors)
        return [one for one in found if self._void.isdisjoint((one.key, (one.container or one).key))]

    def resolve(self, reference: object, source: Resource) -> str:
        """The key of what a reference means, which need not be in the file; or nothing, if it only has a display."""
        key = self._key_of(reference, source)
        return self._successors.get(key, key)

    def _key_of(self, reference: object, source: Resource) -> str:
        link = text(reference, "reference").partition("/_history")[0]
        if link.startswith("#"):  # alone, it means the container
            return (source.container or source).key + link.removesuffix("#")
        rest = _REST_URL.fullmatch(link)
        server = (rest[1] or source.server) if rest else ""
        name = rest[2] if rest else link or _identifier_key(get(reference, "identifier"))
        if server + name in self._by_key:
            return server + name
        found = [one.key for one in self._by_name.get(name, ()) if not (server and one.server)] if name else []
        if len(found) > 1:
            self.tree.doubt("a reference fits several resources, and was taken for none of them", name)
        return found[0] if len(found) == 1 else server + name

    def _add(self, resource: Resource) -> None:
        earlier = self._by_key.setdefault(resource.key, resource)
        if earlier.fields == resource.fields:
            return
        if _version(earlier) != _version(resource):
            self._by_key[resource.key] = max(earlier, resource, key=_version)
        elif resource.kind in _READ:
            self.tree.doubt("two resources share an id; references go to the first", f"{resource.kind}/{resource.id}")
            if resource.kind != "Patient":
                key = f"{resource.key} {len(self._by_key)}"
                self._by_key[key] = resource._replace(key=key)

    def _withdrawn(self) -> Iterator[str]:
        """The keys of resources that were entered in error, deleted from a list, or modified."""
        for one in self._by_key.values():
            if text(one.fields, "status") == "entered-in-error":
                yield one.key
            elif is_modified(one.fields) or is_modified(one.entry):
                if one.kind in _READ:
                    self.doubt_modified(f"{one.kind}/{one.id}")
                yield one.key
            elif one.kind == "List":
                yield from self._deleted(one)

    def _deleted(self, listing: Resource) -> set[str]:
        kept, gone = set[str](), set[str]()
        for entry in each(listing.fields, "entry"):
            if is_modified(entry):
                self.doubt_modified(text(entry, "item", "reference"))
            deleted = is_modified(entry) or text(entry, "deleted").lower() == "true"
            (gone if deleted else kept).add(self._key_of(get(entry, "item"), listing))
        return gone - kept

    def doubt_modified(self, place: str) -> None:
        self.tree.doubt("a modifierExtension or implicitRules may reverse what it is on, which was left out", place)

    def _replacements(self) -> Iterator[tuple[str, str]]:
        """Each duplicate record of a patient, with the one that replaces it."""
        patients = {one.key: one for one in self.of_kind("Patient")}
        links = {
            key: self._key_of(get(link, "other"), one)
            for key, one in patients.items()
            for link in each(one.fields, "link")
            if text(link, "type") == "replaced-by"
        }
        return ((old, new) for old, new in links.items() if new in patients and new not in links)


def _identifier_key(identifier: object) -> str:
    return text(identifier, "value") and f"{text(identifier, 'system')}|{text(identifier, 'value')}"


def _version(resource: Resource) -> tuple[str, str]:
    return text(resource.fields, "meta", "lastUpdated"), text(resource.fields, "meta", "versionId").zfill(64)


def _walk(documents: list[Any]) -> Iterator[Resource]:
    pending = [(document, None) for document in documents]
    for number, (fields, entry) in enumerate(pending):  # a Bundle's entries join the end of the queue
        if not isinstance(fields, dict):
            continue
        pending += [(get(inner, "resource"), inner) for inner in each(fields, "entry")]
        url = text(entry, "fullUrl").partition("/_history")[0]
        id_ = text(fields, "id") or re.split("[/:]", url)[-1] or f"unnamed{number}"
        rest = _REST_URL.fullmatch(url)
        key = url or f"{text(fields, 'resourceType')}/{id_}"
        yield (outer := Resource(fields, key, id_, (rest and rest[1]) or "", entry=entry))
        for k, inner in enumerate(each(fields, "contained")):
            if isinstance(inner, dict):
                inner_id = text(inner, "id") or f"unnamed{k}"
                yield Resource(inner, f"{key}#{inner_id}", inner_id, outer.server, outer)

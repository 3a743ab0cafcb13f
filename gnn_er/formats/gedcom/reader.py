"""A GEDCOM file as one report: its people are the mentions, and its families give their relations."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gnn_er.formats.gedcom.dates import gregorian
from gnn_er.formats.gedcom.lines import Node, records
from gnn_er.formats.gedcom.names import name_columns
from gnn_er.formats.limits import MAX_REPORT_MENTIONS
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.errors import GnnErError
from gnn_er.records.identifiers import spelled
from gnn_er.records.tables import Tables

_PARENT = {"M": "father", "F": "mother", "": "parent"}
_SPOUSE = {"M": "husband", "F": "wife", "": "spouse"}
_SLOTS = {"HUSB": "M", "WIFE": "F"}
_NOT_BY_BIRTH = {  # by the start of the word, as the standard and vendors spell it; None is no parent at all
    "adop": "adoptive ", "fost": "foster ", "guard": "foster ", "step": "step",
    "seal": None, "other": None, "relat": None, "friend": None, "disproven": None,
}  # fmt: skip
_UNQUALIFIED = re.compile(r"^(?!ABT|BEF|AFT)(?=(\d+ )?([A-Z]{3} )?\d+$)")
_MOST_SIBLINGS = 30  # to whom each child of a family with no parents is tied, so that the ties grow linearly


@dataclass
class _Family:
    """What a FAM record, and the people who point at it, say of it. Either side alone is enough."""

    recorded: bool = False
    ended: bool = False
    partners: dict[str, str] = field(default_factory=dict)  # the sex that each one's slot implies
    children: dict[str, dict[str, str | None]] = field(default_factory=dict)  # by slot, ties other than birth


def read(path: Path, encoding: str | None = None) -> Tables:
    """Read GEDCOM 5.5, 5.5.1 or 7, or a GEDZIP archive."""
    tree = Tree(path)
    families: dict[str, _Family] = defaultdict(_Family)  # apart from people, since a file may use one xref for both
    for xref, record in records(tree, encoding):
        if record.tag == "INDI":
            _add_person(tree, xref, record, families)
        elif record.tag == "FAM":
            if xref and families[xref].recorded:
                tree.doubt("an xref is used for two families; pointers go to the first", xref)
            _add_family(families[xref if xref and not families[xref].recorded else f"@{len(families)}"], record)
    for xref, family in families.items():
        if not family.recorded:
            tree.doubt("people point to a family that has no record", xref)
        _relate(tree, xref, family)
    return tree.tables()


def _pointers(record: Node, *tags: str) -> list[tuple[str, Node]]:
    found = ((node.value.strip("@").partition("@")[0].strip(), node) for node in record.all(*tags))
    return [(xref, node) for xref, node in found if xref not in ("", "VOID")]


def _add_person(tree: Tree, xref: str, record: Node, families: dict[str, _Family]) -> None:
    if len(tree.mentions) == MAX_REPORT_MENTIONS:
        raise GnnErError(f"{tree.path} lists more people than the limit of {MAX_REPORT_MENTIONS:,} for one report")
    if xref in tree.mentions:
        tree.doubt("an xref is used for two people; pointers go to the first", xref)
    person = tree.add(xref or "unnamed", name_columns(record) | _facts(record) | _identifiers(record))
    for family, _ in _pointers(record, "FAMS"):
        families[family].partners.setdefault(person, "")
    for family, node in _pointers(record, "FAMC"):
        _add_child(families[family], person, node)
    for adoption in record.all("ADOP"):
        for family, node in _pointers(adoption, "FAMC"):
            slot = _SLOTS.get(node.text("ADOP").upper())
            ties = families[family].children.setdefault(person, {})
            ties.update(dict.fromkeys(slot or "MF", "adoptive "))


def _identifiers(record: Node) -> Row:
    """Those that hold across files. REFN, RIN and the xref do not, and neither does an EXID of no stated type."""
    found = [("_FSFTID", node.value.upper()) for node in record.all("_FSFTID")]
    found += [(f"EXID {node.text('TYPE')}", node.value) for node in record.all("EXID") if node.text("TYPE")]
    for node in record.all("UID", "_UID"):
        plain = re.sub(r"^urn:uuid:|[-{} ]", "", node.value.lower())
        # Many programs append a checksum of four digits to the 32 of the UUID.
        found.append(("UID", plain[:32] if re.fullmatch("[0-9a-f]{36}", plain) else plain))
    return {"identifiers": spelled(found)}


def _facts(record: Node) -> Row:
    deaths = [node for node in record.all("DEAT") if node.value.upper() != "N"]
    burials = record.all("BURI", "CREM")
    birth_date, birth_place = _event(record.all("BIRT"), record.all("CHR", "BAPM"))
    death_date, death_place = _event(deaths, burials)
    conditions = [node.value for node in record.all("_MDCL", "_MEDICAL", "_DCAUSE")]
    return {
        "sex": record.text("SEX").upper(),
        "birth_date": birth_date,
        "death_date": death_date,
        "living": "no" if deaths or burials else None,
        "birth_place": birth_place,
        "death_place": death_place,
        "conditions": "; ".join(dict.fromkeys(filter(None, [*conditions, *(node.text("CAUS") for node in deaths)]))),
    }


def _event(events: list[Node], soon_after: list[Node]) -> tuple[str, str]:
    """The first date and place given. A baptism or burial stands in, roughly, for a birth or death with no date."""
    dates = (gregorian(event.text("DATE")) for event in events)
    rough = (_UNQUALIFIED.sub("ABT ", gregorian(event.text("DATE"))) for event in soon_after)
    places = (event.text("PLAC").strip(", ") for event in events)
    return next(filter(None, dates), "") or next(filter(None, rough), ""), next(filter(None, places), "")


def _add_family(family: _Family, record: Node) -> None:
    family.recorded = True
    endings = [node for node in record.all("DIV", "ANUL") if node.value.upper() != "N"]
    family.ended = len(endings) >= max(len(record.all("MARR")), 1)  # a couple may marry again
    for person, node in _pointers(record, "HUSB", "WIFE"):
        family.partners[person] = _SLOTS[node.tag]
    for person, node in _pointers(record, "CHIL"):
        _add_child(family, person, node)


def _add_child(family: _Family, person: str, link: Node) -> None:
    ties = family.children.setdefault(person, {})
    for node in link.all("PEDI", "_PEDI", "STAT", "_FREL", "_MREL"):
        words = (node.text("PHRASE").lower(), node.value.lower())  # GEDCOM 7 has steps only as OTHER with a phrase
        if found := [tie for word in words for start, tie in _NOT_BY_BIRTH.items() if word.startswith(start)]:
            ties.update(dict.fromkeys({"_FREL": "M", "_MREL": "F"}.get(node.tag, "MF"), found[0]))


def _relate(tree: Tree, xref: str, family: _Family) -> None:
    for person in (*family.partners, *family.children):
        if person not in tree.mentions:
            tree.doubt("pointers to people who have no record were left out", person)
    children = {person: ties for person, ties in family.children.items() if person in tree.mentions}
    partners = [person for person in family.partners if person in tree.mentions]
    if len(partners) > 2:
        tree.doubt("a family has more than two partners; two were kept", xref)
        partners = sorted(partners, key=lambda person: (not family.partners[person], person))[:2]
    for partner in partners:
        slot = family.partners[partner]
        stated = tree.mentions[partner]["sex"] or slot
        sex = stated if stated in _PARENT else ""
        for other in partners:
            if other != partner:
                tree.relate(other, "ex-" * family.ended + _SPOUSE[sex], partner)
        for child, ties in children.items():
            tie = ties.get(slot or sex or "M", "")
            if tie is not None:
                tree.relate(child, tie + _PARENT[sex], partner)
    if not partners:
        born = sorted(child for child, ties in children.items() if not ties)
        for k, child in enumerate(born):
            for sibling in born[k + 1 : k + _MOST_SIBLINGS]:
                tree.relate(child, "full sibling", sibling)

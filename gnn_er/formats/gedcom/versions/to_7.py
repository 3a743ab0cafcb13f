"""The form that each structure of GEDCOM 5.5.1 takes in version 7."""

import re
from collections.abc import Callable

from gnn_er.formats.gedcom.grammar import EVENTS, FACTS, RECORD_OF, allowed, structure
from gnn_er.formats.gedcom.nodes import VOID, Node
from gnn_er.formats.gedcom.privacy import STRICTEST_FIRST
from gnn_er.formats.gedcom.versions import vocabulary
from gnn_er.formats.gedcom.versions.choices import CHOICES, ORDINANCE_STATUS, add_phrase, choice_to_7
from gnn_er.formats.gedcom.versions.dates import respell, respelled

_SHAPES = {  # of values that version 7 defines more narrowly than programs write them in 5.5.1
    "TIME": r"([01]?\d|2[0-3])(:[0-5]\d){1,2}(\.\d+)?Z?",
    "LATI": r"[NS]\d\d?(\.\d+)?",
    "LONG": r"[EW]\d{1,3}(\.\d+)?",
    "NCHI": r"\d+",
    "NMR": r"\d+",
    "LANG": r"[a-zA-Z]{2,3}(-[a-zA-Z0-9]{2,8})*",
    "RESN": "(?:(?:{})(?:, ?|$))+".format("|".join(STRICTEST_FIRST)),
}
_NEED_A_TYPE = ("EVEN", "FACT", "IDNO")
_ONLY_PERIODS = ("NO", "recorded events")  # the structures whose date must be FROM or TO
_RESPELLED: dict[str, Callable[[str], str]] = {
    "RESN": str.upper,
    "LANG": lambda name: vocabulary.LANGUAGE_TAGS.get(name.lower(), name),
    "exact date": lambda date: respelled(date, 5, 7)[0] or date,
    "ordinance status": lambda word: ORDINANCE_STATUS.get(word.upper(), word.upper()),
}


def to_7(node: Node, parent: str) -> bool:
    """Give a node, but not those below it, its form under that structure. Says whether it has one."""
    _retag(node, parent)
    if node.tag not in allowed(parent, 7):
        return False
    kind = structure(parent, node.tag)
    if node.tag in FACTS and parent in ("0 INDI", "0 FAM"):
        (_event if node.tag in EVENTS else _attribute)(node)
    elif kind == "DATE" and parent in _ONLY_PERIODS:
        _period(node)
    elif kind in ("DATE", "SDATE"):
        respell(node, 5, 7)
    elif kind in CHOICES:
        return choice_to_7(node, kind)
    elif kind in _RESPELLED:
        node.value = _RESPELLED[kind](node.value)
    elif kind in _RESHAPED:
        _RESHAPED[kind](node)
    return _is_complete(node, parent, kind)


def _retag(node: Node, parent: str) -> None:
    if node.tag in ("RIN", "AFN", "RFN") and "EXID" in allowed(parent, 7):
        node.children.append(Node("TYPE", vocabulary.TERMS + node.tag))
        node.tag = "EXID"
    elif node.tag == "NOTE" and (node.pointer or not parent):
        node.tag = "SNOTE"
    elif (parent, node.tag) == ("0 INDI", "ALIA") and node.value:  # Family Tree Maker's way with another name
        node.tag, node.children = "NAME", [Node("TYPE", "AKA"), *node.children]
    elif (parent, node.tag) == ("ASSO", "RELA"):
        node.tag = "ROLE"
    elif (parent, node.tag) == ("FORM", "TYPE"):
        node.tag = "MEDI"
    elif node.tag in ("FONE", "ROMN") and parent in ("personal name", "PLAC"):
        if script := vocabulary.SCRIPTS.get(node.text("TYPE").lower()):
            node.take("TYPE")
        node.children.insert(0, Node("LANG", script or ("und-Latn" if node.tag == "ROMN" else "und")))
        node.tag = "TRAN"


def _is_complete(node: Node, parent: str, kind: str) -> bool:
    """Whether a node has the value and the substructures that version 7 demands of it."""
    if node.tag in _SHAPES:
        return bool(re.fullmatch(_SHAPES[node.tag], node.value))
    if kind in ("CHAN", "CREA", "ordinance status"):
        return not node.value.islower() and bool(
            re.fullmatch(r"\d\d? [A-Z]{3} \d+", respelled(node.text("DATE"), 5, 7)[0])
        )
    if kind == "MAP":
        return all(re.fullmatch(_SHAPES[tag], node.text(tag)) for tag in ("LATI", "LONG"))
    if kind == "personal name":
        return node.value.count("/") in (0, 2)
    if kind in ("DATA", "source data", "partner's age"):
        return not (node.value or node.pointer)
    return not parent or bool(node.pointer) == (node.tag in RECORD_OF and node.tag != "NOTE")


def _event(node: Node) -> None:
    if node.value.upper() == "N":
        node.tag, node.value = "NO", node.tag
    elif node.value.upper() in ("Y", ""):
        node.value = "Y" if node.value or not _has_details(node) else ""
    else:
        node.children.append(Node("NOTE", node.value))
        node.value = "" if node.all("DATE", "PLAC") else "Y"


def _attribute(node: Node) -> None:
    """Some facts must have a TYPE. A bare one gets it too, as version 7 forbids an empty line."""
    if not node.text("TYPE") and (node.tag in _NEED_A_TYPE or not (node.value or _has_details(node))):
        node.children.insert(0, Node("TYPE", "Unknown"))


def _has_details(node: Node) -> bool:
    return any(one.value or one.pointer for one in node.below())


def _period(date: Node) -> None:
    """Any other kind of date becomes a phrase."""
    if respelled(date.value, 5, 7)[0].startswith(("FROM ", "TO ")):
        respell(date, 5, 7)
    else:
        add_phrase(date, date.value)
        date.value = ""


def _event_tags(node: Node, given: list[str]) -> None:
    """What a source records must be named by tags. Other words become the generic EVEN, and are kept as a phrase."""
    words = [word.strip().upper() for word in given]
    if not FACTS.issuperset(words):
        add_phrase(node, node.value)
    if node.value or _has_details(node):
        node.value = ", ".join(dict.fromkeys(word if word in FACTS else "EVEN" for word in words))


def _age(node: Node) -> None:
    node.value, phrase = vocabulary.age(node.value, 7)
    add_phrase(node, phrase)


def _citation(node: Node) -> None:
    """A citation that describes its source, and points to no record, becomes a page of the void source."""
    if not node.pointer:
        pages = [node.value, *(page.value for page in node.take("PAGE"))]
        node.children.insert(0, Node("PAGE", "; ".join(filter(None, pages))))
        node.value, node.pointer = "", VOID
    if texts := node.take("TEXT"):
        if not node.all("DATA"):
            node.children.append(Node("DATA"))
        node.all("DATA")[0].children += texts


def _media(record: Node) -> None:
    """GEDCOM 5.5, and many programs since, put the format and the title beside the file and not under it."""
    if not record.all("FILE"):  # the data was within the record, or on a website
        record.children.insert(0, Node("FILE"))
    file = record.all("FILE")[0]
    file.children += [one for tag in ("FORM", "TITL") if not file.all(tag) for one in record.take(tag)]
    paths = (one.value for one in record.all("FILE") if vocabulary.leaves_its_folder(one.value))
    record.children += [Node("NOTE", f"Original path: {path}") for path in paths]


def _file(file: Node) -> None:
    if not file.all("FORM"):
        file.children.insert(0, Node("FORM"))
    for form in file.all("FORM"):
        form.value = vocabulary.media_type(form.value, file.value)
    file.value = vocabulary.as_uri(file.value) or "missing"


def _association(node: Node) -> None:
    if not node.text("RELA", "ROLE"):
        node.children.append(Node("ROLE", "OTHER"))


def _name(node: Node) -> None:
    node.value = " ".join(node.value.split()) + "/" * (node.value.count("/") == 1)
    if not node.value and node.children:
        node.value = f"{node.text('GIVN')} /{node.text('SURN')}/".strip()


def _record(node: Node) -> None:
    if node.value:  # only a shared note has text of its own
        node.children.append(Node("NOTE", node.value))
        node.value = ""
    if node.tag in ("SUBM", "REPO") and not node.text("NAME"):
        node.children.append(Node("NAME", "Unknown"))
    if node.tag == "OBJE":
        _media(node)


_RESHAPED: dict[str, Callable[[Node], None]] = {
    "AGE": _age,
    "ASSO": _association,
    "EVEN": lambda node: _event_tags(node, [node.value]),
    "recorded events": lambda node: _event_tags(node, node.value.split(",")),
    "FILE": _file,
    "SOUR": _citation,
    "personal name": _name,
    **dict.fromkeys(("0 INDI", "0 FAM", "0 SOUR", "0 REPO", "0 SUBM", "0 OBJE"), _record),
}

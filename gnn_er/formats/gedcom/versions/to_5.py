"""The form that each structure of GEDCOM 7 takes in version 5.5.1."""

from collections.abc import Callable

from gnn_er.formats.gedcom.grammar import allowed, structure
from gnn_er.formats.gedcom.nodes import VOID, Node
from gnn_er.formats.gedcom.versions import vocabulary
from gnn_er.formats.gedcom.versions.choices import CHOICES, ORDINANCE_STATUS, choice_to_5, in_words
from gnn_er.formats.gedcom.versions.dates import respell

_NAME_PARTS = ("NPFX", "GIVN", "NICK", "SPFX", "SURN", "NSFX")
_OLD_STATUS = {new: old for old, new in ORDINANCE_STATUS.items()}
_RESPELLED: dict[str, Callable[[str], str]] = {  # each gives "" for a value that 5.5.1 lacks
    "AGE": lambda age: vocabulary.age(age, 5)[0],
    "LANG": vocabulary.language_name,
    "RESN": str.lower,
    "TIME": lambda time: time.removesuffix("Z"),
    "ordinance status": lambda word: _OLD_STATUS.get(word, word),
}


def to_5(node: Node, parent: str) -> bool:
    """Give a node, but not those below it, its form under that structure. Says whether it has one."""
    _retag(node, parent)
    if node.tag not in allowed(parent, 5):
        return False
    kind = "MEDI" if (parent, node.tag) == ("FORM", "TYPE") else structure(parent, node.tag)
    if kind in CHOICES:
        return choice_to_5(node, kind)
    if kind in _RESPELLED:
        value = _RESPELLED[kind](node.value)
        node.value = value or node.value
        return bool(value)
    if node.pointer == VOID and node.tag == "SOUR":  # a citation with no source record
        node.pointer, node.value = "", "; ".join(page.value for page in node.take("PAGE")) or "Unknown source"
    elif kind == "FILE":
        _file(node)
    elif kind == "DATE":
        respell(node, 7, 5)
    elif node.tag == "RESI" and node.value:
        node.value, node.children = "", [*node.children, Node("NOTE", node.value)]
    elif kind in ("personal name", "name variant"):
        _join_name_parts(node)
    elif kind == "FAMC":  # a program that skips the extension would take a stepchild for a child by birth
        kinds = (one.text("PHRASE") or "other" for one in node.all("PEDI") if one.value.upper() == "OTHER")
        node.children += [Node("NOTE", f"Kind of link: {words}") for words in kinds]
    return node.tag != "SLGC" or bool(node.all("FAMC"))


def _retag(node: Node, parent: str) -> None:
    if node.tag == "SNOTE":
        node.tag = "NOTE"
    elif (parent, node.tag) == ("0 FAM", "FACT"):
        node.tag = "EVEN"
    elif node.tag == "EXID":
        old = node.text("TYPE").removeprefix(vocabulary.TERMS)
        if old in ("RIN", "AFN", "RFN") and old in allowed(parent, 5):
            node.take("TYPE")
            node.tag = old
    elif (parent, node.tag) == ("FORM", "MEDI"):
        node.tag = "TYPE"
    elif (parent, node.tag) == ("ASSO", "ROLE"):
        node.tag, node.value = "RELA", in_words(node)
    elif node.tag == "TRAN" and parent in ("personal name", "PLAC") and "-latn" in node.text("LANG").lower():
        node.tag, node.all("LANG")[0].tag = "ROMN", "TYPE"


def _file(file: Node) -> None:
    """A media type that its short name does not tell is kept beside it."""
    file.value = vocabulary.as_path(file.value)
    for form in file.all("FORM"):
        media, form.value = form.value, vocabulary.ending(form.value, file.value)
        if "/" in media and vocabulary.media_type(form.value, file.value) != media:
            form.children.append(Node("_MIME", media))


def _join_name_parts(name: Node) -> None:
    """5.5.1 has one line for each kind of part, with commas."""
    for tag in _NAME_PARTS:
        if len(parts := name.all(tag)) > 1:
            parts[0].value = ", ".join(part.value for part in parts)
            parts[0].children = [child for part in parts for child in part.children]
            name.children = [child for child in name.children if child.tag != tag or child is parts[0]]

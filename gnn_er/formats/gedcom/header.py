"""The header of the merged file, with what the inputs' headers said."""

from collections.abc import Iterator, Sequence

from gnn_er.formats.gedcom.nodes import VOID, Node, key
from gnn_er.formats.gedcom.versions import vocabulary

_REPLACED = ("GEDC", "CHAR", "SCHMA", "_SCHMA", "SUBM", "SUBN")  # or else carried as lines, and so not in the note


def header(
    version: int,
    submitter: str,
    heads: Sequence[tuple[str, Node]] = (),
    place_form: str = "",
    remarks: Sequence[str] = (),
) -> Node:
    """From each input's name and header, whose pointers are those of the merged file.

    The lines that describe an input, such as its program and date, are not true of this file and go into its note,
    before `remarks`.
    """
    lines = [Node("SOUR", "GNN-ER", [Node("NAME", "gnn-er")]), Node("SUBM", pointer=submitter)]
    if version == 7:
        lines.insert(0, Node("GEDC", "", [Node("VERS", "7.0")]))
    else:
        lines += [Node("GEDC", "", [Node("VERS", "5.5.1"), Node("FORM", "LINEAGE-LINKED")]), Node("CHAR", "UTF-8")]

    def distinct(nodes: Iterator[Node]) -> list[Node]:
        return list({key(node): node for node in nodes}.values())

    def given(*tags: str) -> list[Node]:
        return distinct(node for _, head in heads for node in head.all(*tags))

    if definitions := distinct(tag for schema in given("SCHMA", "_SCHMA") for tag in schema.children):
        lines.append(Node("SCHMA" if version == 7 else "_SCHMA", "", definitions))
    lines += [node for node in given("SUBN") if version == 5 and node.pointer][:1]
    if rights := "; ".join(node.value for node in given("COPR") if node.value):
        lines.append(Node("COPR", rights))
    names = {(vocabulary.language_name(name := head.text("LANG")) or name).lower() for _, head in heads}
    if len(names) == 1 and (tag := vocabulary.LANGUAGE_TAGS.get(names.pop())):
        lines.append(Node("LANG", tag if version == 7 else vocabulary.language_name(tag)))
    if place_form:
        lines.append(Node("PLAC", "", [Node("FORM", place_form)]))
    vendors = (node for _, head in heads for node in head.children if node.tag[0] == "_" and node.tag not in _REPLACED)
    lines += distinct(vendors)
    if outlines := [line for name, head in heads for line in _outline(name, head)] + list(remarks):
        lines.append(Node("NOTE", "\n".join(outlines)))
    return Node("HEAD", "", lines)


def our_submitter() -> Node:
    """5.5.1 demands a submitter, so this one stands in where no input names any."""
    return Node("SUBM", "", [Node("NAME", "gnn-er")])


def place_form_of(head: Node) -> str:
    return next((place.text("FORM") for place in head.all("PLAC")), "")


def _outline(name: str, head: Node) -> Iterator[str]:
    def lines(node: Node, path: str) -> Iterator[str]:
        if value := node.value or (node.pointer not in ("", VOID) and f"record {node.pointer}"):
            yield f"{path}: {value}"
        for child in node.children:
            yield from lines(child, f"{path} {child.tag}")

    for node in head.children:
        if node.tag not in _REPLACED and node.tag[0] != "_":
            yield from lines(node, f"{name} {node.tag}")

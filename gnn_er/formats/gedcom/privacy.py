"""RESN, the mark that keeps a record or a fact private."""

from gnn_er.formats.gedcom.nodes import Node

STRICTEST_FIRST = ("CONFIDENTIAL", "PRIVACY", "LOCKED")


def restrict(node: Node, version: int) -> None:
    """Make one RESN of those under a node: a list in version 7, and in 5.5.1 the strictest, then extensions."""
    if not (found := node.all("RESN")):
        return
    words = dict.fromkeys(word.strip().upper() for one in found for word in one.value.split(",") if word.strip())
    if not words or len(found) == len(words) == 1:
        return
    words = dict.fromkeys([*(word for word in STRICTEST_FIRST if word in words), *words])
    below = [child for one in found for child in one.children]
    if version == 7:
        marks = [Node("RESN", ", ".join(words), below)]
    else:
        strictest, *others = (word.lower() for word in words)
        aside = [one.value for one in node.all("_RESN")]
        marks = [Node("RESN", strictest, below), *(Node("_RESN", word) for word in others if word not in aside)]
    at = node.children.index(found[0])
    node.take("RESN")
    node.children[at:at] = marks

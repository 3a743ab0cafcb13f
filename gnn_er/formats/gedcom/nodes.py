"""A GEDCOM record as a tree of nodes, and the compact text in which it is stored."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

VOID = "VOID"  # GEDCOM 7's pointer to nothing
_POINTER = re.compile(r"\n\d+ (\S+) @([^@\n].*)")


@dataclass(slots=True)
class Node:
    """A line with the lines below it. It has a value or a pointer, and never both."""

    tag: str
    value: str = ""  # without escapes, and with CONT lines joined by newlines
    children: list["Node"] = field(default_factory=list)
    pointer: str = ""  # an xref without its @ signs
    event: int | None = field(default=None, compare=False)  # of a fact: its number among the merged family's events

    def all(self, *tags: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tags]

    def text(self, *tags: str) -> str:
        """The first value under any of these tags that is not empty, on one line."""
        for child in self.children:
            if child.tag in tags and child.value:
                return " ".join(child.value.split())
        return ""

    def take(self, *tags: str) -> list["Node"]:
        """Remove the children with these tags, and return them."""
        taken = self.all(*tags)
        if taken:
            self.children = [child for child in self.children if child.tag not in tags]
        return taken

    def below(self) -> Iterator["Node"]:
        """Every node under this one, at any depth."""
        nodes = list(self.children)
        for node in nodes:
            yield node
            nodes += node.children


def folded(text: str) -> str:
    return " ".join(text.casefold().split())


def key(node: Node) -> tuple:
    """Equal for nodes that differ only in case, spacing and the order of their lines."""
    return node.tag, node.pointer, folded(node.value), tuple(sorted(map(key, node.children))) if node.children else ()


def packed(record: Node) -> str:
    """A line "level tag value" for each node. A newline in a value is a carriage return, and a leading @ is doubled."""
    lines = []

    def add(node: Node, level: int) -> None:
        value = f"@{node.pointer}" if node.pointer else "@" * node.value.startswith("@") + node.value
        lines.append(f"{level} {node.tag} " + value.replace("\n", "\r"))
        for child in node.children:
            add(child, level + 1)

    add(record, 0)
    return "\n".join(lines)


def unpacked(text: str) -> Node:
    """The inverse of `packed`."""
    latest = {-1: Node("")}  # at each level
    for line in text.split("\n"):
        digits, tag, value = line.split(" ", 2)
        if value[:1] != "@":
            node = Node(tag, value.replace("\r", "\n"), [])
        elif value[1:2] == "@":
            node = Node(tag, value[1:].replace("\r", "\n"), [])
        else:
            node = Node(tag, "", [], value[1:])
        level = int(digits)
        latest[level - 1].children.append(node)
        latest[level] = node
    return latest[0]


def only(text: str, tags: str) -> Node:
    """A packed record with only the level-1 lines whose tags match a pattern, which is quicker than all of it."""
    return unpacked("0 _ " + "".join(re.findall(rf"\n1 (?:{tags}) .*(?:\n(?!1 ).*)*", text)))


def pointers(text: str) -> list[tuple[str, str]]:
    """The tag and the xref of each pointer in a packed record."""
    return _POINTER.findall(text)


def pointerless(text: str) -> str:
    """A packed record without its xrefs, which mean nothing outside their file."""
    return _POINTER.sub(r"\n\1", text)

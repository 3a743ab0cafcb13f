"""Nodes as the lines of a GEDCOM file, escaped so that no value can start a line of its own."""

import re

from gnn_er.formats.gedcom.nodes import Node

LINE_BYTES = 240  # of text; a whole line of 5.5.1 may have 255
CONTROL = r"[\x00-\x1f\x7f-\x9f\u2028\u2029]"
_LONGEST_LINE = 253  # without its line end
_BREAK = re.compile(r"\r\n|[\n\r\x0b\x0c\x85\u2028\u2029]")
_AWKWARD = re.compile(rf"@|{CONTROL}|[\ufffe\uffff]")
_BANNED = {5: re.compile(rf"{CONTROL}|[\ufffe\uffff]"), 7: re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\ufffe\uffff]")}
_ESCAPED_CALENDAR = re.compile(r"@(@#D[A-Za-z ]+@)@")
_PLAIN_LENGTH = 50  # characters that fit a line in any script, after any usual tag


def spelled(record: Node, xref: str, version: int) -> str:
    """A whole record, with a newline after each line."""
    lines: list[str] = []

    def add(node: Node, level: int, start: str) -> None:
        value = node.value
        if node.pointer:
            lines.append(f"{start} @{node.pointer}@")
        elif not value:
            lines.append(start)
        elif len(value) <= _PLAIN_LENGTH and not _AWKWARD.search(value):
            lines.append(f"{start} {value}")
        else:
            text = continued(value, level, version, min(LINE_BYTES, _LONGEST_LINE - len(start) - 1))
            text = _ESCAPED_CALENDAR.sub(r"\1", text) if version == 5 and node.tag.endswith("DATE") else text
            lines.append(start + text if text[:1] in ("", "\n") else f"{start} {text}")
        for child in node.children:
            add(child, level + 1, f"{level + 1} {child.tag}")

    add(record, 0, f"0 @{xref}@ {record.tag}" if xref else f"0 {record.tag}")
    return "\n".join(lines) + "\n"


def continued(value: str, level: int, version: int = 5, room: int = LINE_BYTES) -> str:
    """The value of a line at this level, with the CONT and CONC lines that it needs."""
    if not value.isprintable():
        first, *rest = (_escaped(_BANNED[version].sub(" ", line), level, version, room) for line in _BREAK.split(value))
        return first + "".join(f"\n{level + 1} CONT" + (line and f" {line}") for line in rest)
    return _escaped(value, level, version, room)


def _escaped(line: str, level: int, version: int, room: int) -> str:
    if version == 7:
        return "@" * line.startswith("@") + line.rstrip()
    return f"\n{level + 1} CONC ".join(_pieces(line.rstrip(), max(room, _PLAIN_LENGTH)))


def _pieces(text: str, room: int) -> list[str]:
    """Escaped pieces that each fit a line. Readers may trim a line, so a cut avoids spaces where it can."""
    pieces, at = [], 0
    while at < len(text):
        size = room
        while len(text[at : at + size].replace("@", "@@").encode()) > room:
            size = size * 3 // 4
        for cut in range(at + size, at + size // 2, -1):
            if " " not in text[cut - 1 : cut + 1]:
                break
        else:
            cut = at + size
        pieces.append(text[at:cut].replace("@", "@@"))
        at = cut
    return pieces

"""From a GEDCOM file's bytes to its records, as vendors write them rather than as the standard asks."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from gnn_er.formats.gedcom.grammar import RECORD_OF, STANDARD
from gnn_er.formats.gedcom.nodes import Node
from gnn_er.formats.text import decode, is_utf8
from gnn_er.formats.trees import Tree
from gnn_er.records.errors import GnnErError

_BLANK = r"[^\S\n]"
_LINE = re.compile(
    rf"^[ \t\xa0\ufeff]*(?:([0-9]{{1,2}}){_BLANK}+(?:@([^@\n]+)@{_BLANK}*)?([A-Za-z_][\w.-]*)(?:{_BLANK}|$))?(.*)",
    re.MULTILINE,
)
_POINTER = re.compile(r"@ *([^@#\s][^@]*?) *@")
_CONC = rb"\n\n?[ \t]*\d\d?[ \t]+(?i:CONC)\b[ \t]?"
_TOP_TAGS = {"HEAD", "TRLR", "INDI", "FAM"}
_LINKS = {"HUSB", "WIFE", "CHIL", "FAMC", "FAMS"}
_SPACED = {"NOTE", "SNOTE", "TEXT", "CONT"}  # whose indentation may be meant
_NO_PROSE = {"", "DATE", "SEX", "NAME", "TRLR"}  # which a stray line cannot be the rest of
_CODE_PAGES = {"IBMPC": "cp850", "IBM DOS": "cp850", "MSDOS": "cp850", "MACINTOSH": "mac_roman"}


def version_of(text: str) -> int:
    """7, or 5 for any earlier GEDCOM."""
    return 7 if re.search(r"(?im)^\s*1\s+GEDC\s+2\s+VERS\s+7", text[: 1 << 20]) else 5


def records(text: str, tree: Tree) -> Iterator[tuple[str, Node]]:
    """Each record with its xref, which may be empty."""
    if not re.search(r"(?im)^[ \t\xa0]*0+[ \t\xa0]+(?:HEAD|@[^@\n]+@[ \t]*INDI)\b", text):
        cause = "no line says `0 HEAD`" if text.strip() else "it is empty"
        raise GnnErError(f"{tree.path} is not a GEDCOM file: {cause}")
    # The standard doubles every @ in text up to version 5.5.1, and from version 7 only a leading one.
    doubled = re.compile("^@@" if version_of(text) == 7 else "@@")
    xref, record = "", Node("")
    open_nodes = [(-1, record)]  # with their levels, which may skip
    continued: list[tuple[Node, str]] = []  # joined once a record ends, as a note may have very many lines
    for number, line in enumerate(_LINE.finditer(text), 1):
        digits, label, tag, value = line.groups()
        if not digits or not (tag.isupper() or label or _is_tag(tag, int(digits))):
            if stray := line[0].strip(" \t\x1a\0"):
                tree.doubt("lines with no level and tag were kept as text", f"line {number}")
                last = open_nodes[-1][1]
                if last.value and last.tag not in _NO_PROSE:
                    continued.append((last, stray))
                else:
                    record.children.append(Node("NOTE", stray))
            continue
        level, node = int(digits), _node(tag.upper(), value, doubled)
        if level == 0:
            _join(continued)
            if node.pointer:  # a record cannot point, so this is text
                node.value, node.pointer = f"@{node.pointer}@", ""
            if record.tag:
                yield xref, record
            xref, record, open_nodes = (label or "").strip(), node, [(0, node)]
            continue
        while open_nodes[-1][0] >= level and not (node.tag == "CONT" and _is_sibling_cont(open_nodes, level)):
            open_nodes.pop()
        parent = open_nodes[-1][1]
        if node.tag != "CONT":
            parent.children.append(node)
            open_nodes.append((level, node))
        elif parent.pointer:
            parent.children.append(Node("NOTE", node.value))
        else:
            continued.append((parent, node.value))
    if record.tag != "TRLR":
        tree.doubt("the file may be cut short", "it does not end with `0 TRLR`")
    _join(continued)
    yield xref, record


def _is_tag(word: str, level: int) -> bool:
    """Whether a word that is not in capitals is a tag. A note may go on with a raw line such as "2 sons lived"."""
    return word.upper() in (STANDARD if level else _TOP_TAGS) or word.startswith("_")


def _is_sibling_cont(open_nodes: list[tuple[int, Node]], level: int) -> bool:
    """Whether a CONT line stands at the level of the text that it continues, and not one below."""
    return open_nodes[-1][0] == level and bool(open_nodes[-1][1].value) and not open_nodes[-2][1].value


def _node(tag: str, value: str, doubled: re.Pattern[str]) -> Node:
    value = value.rstrip() if tag in _SPACED else value.strip()
    if tag in _LINKS and (
        value.startswith("@") or " " not in value
    ):  # some programs leave out the @ signs, or add a name after them
        xref, _, rest = value.lstrip("@").partition("@")
        return Node(tag, "", [Node("NOTE", rest.strip("@ "))] if rest.strip("@ ") else [], xref.strip())
    if "@" not in value:
        return Node(tag, value, [])
    if tag != "CONT" and (found := _POINTER.fullmatch(value.strip() if tag in RECORD_OF else value)):
        return Node(tag, "", [], found[1])
    return Node(tag, doubled.sub("@", value), [])


def _join(continued: list[tuple[Node, str]]) -> None:
    """Add each waiting line to its node's value."""
    for _, run in groupby(continued, lambda waiting: id(waiting[0])):
        nodes, lines = zip(*run, strict=True)
        nodes[0].value = "\n".join((nodes[0].value, *lines))
    continued.clear()


def decoded(data: bytes, tree: Tree, encoding: str | None) -> str:
    """The text, with plain line ends and with CONC lines joined, which must be done first: they may split a letter."""
    if b"\0" in data[:64]:
        data, encoding = decode(data, tree.path).encode(), "utf-8"
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = re.sub(rb"%s.*(?:%s.*)*" % (_CONC, _CONC), _join_conc_lines, data)
    found = re.search(rb"(?im)^[ \t]*1[ \t]+CHAR(?:ACTER)?[ \t]+([ -~]+)", data[: 1 << 16])
    declared = found[1].decode().strip().upper() if found else ""
    # Editors save as UTF-8 and leave the header as it was, so the bytes outrank it.
    if encoding or data.startswith(codecs.BOM_UTF8) or is_utf8(data):
        text = decode(data, tree.path, encoding)
    elif declared == "ANSEL" and _is_ansel(data):
        from ansel.encodings.gedcom import Codec

        text = Codec().decode(data, "replace")[0]
    else:
        page = re.fullmatch(r"(?:CP|WINDOWS)-?(125[0-8]|85[02]|866|437)|ISO-?8859-([1-9]|15)", declared)
        named = page and (f"cp{page[1]}" if page[1] else f"iso8859-{page[2]}")
        text = decode(data, tree.path, named or _CODE_PAGES.get(declared))
    return unicodedata.normalize("NFC", text)


def _join_conc_lines(run: re.Match[bytes]) -> bytes:
    """The text of a run of CONC lines. Its newlines move to the end, so that messages give true line numbers."""
    before = run.string[run.string.rfind(b"\n", 0, run.start()) + 1 : run.start()]
    space = b" " if re.fullmatch(rb"\s*\d+\s+(?:@[^@]+@\s+)?\w+", before) else b""  # a tag with no text yet
    return space + re.sub(_CONC, b"", run[0]) + b"\n" * run[0].count(b"\n")


def _is_ansel(data: bytes) -> bool:
    """Whether few bytes break ANSEL's rule that an accent precedes a letter. Many files claim ANSEL wrongly."""
    odd = re.findall(rb"[\x80-\x9f\xc7-\xcc\xd0-\xdf\xfc\xfd]|[\xe0-\xfe][ /,\n]|[\xe0-\xe9][bdfmptvx]", data)
    return len(odd) <= len(re.findall(rb"[\x80-\xff]", data)) / 5

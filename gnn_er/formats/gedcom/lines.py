"""From a GEDCOM file's bytes to its records, as vendors write them rather than as the standard asks."""

import codecs
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gnn_er.formats.limits import DAMAGED_ARCHIVE, MAX_FILE_BYTES, read_bytes
from gnn_er.formats.text import decode, is_utf8
from gnn_er.formats.trees import Tree
from gnn_er.records.errors import GnnErError

_BLANK = r"[^\S\n]"
_LINE = re.compile(
    rf"^[ \t\xa0\ufeff]*(?:([0-9]{{1,2}}){_BLANK}+(?:@([^@\n]+)@{_BLANK}*)?(\w+)(?:{_BLANK}|$))?(.*)", re.MULTILINE
)
_CONC = rb"\n\n?[ \t]*\d\d?[ \t]+(?i:CONC)\b[ \t]?"
_TOP_TAGS = {"HEAD", "TRLR", "INDI", "FAM"}
_CODE_PAGES = {"IBMPC": "cp850", "IBM DOS": "cp850", "MSDOS": "cp850", "MACINTOSH": "mac_roman"}


class Node(NamedTuple):
    tag: str
    value: str
    children: list["Node"]

    def all(self, *tags: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tags]

    def text(self, *tags: str) -> str:
        """The first value under any of these tags that is not empty."""
        for child in self.children:
            if child.tag in tags and child.value:
                return child.value
        return ""


def records(tree: Tree, encoding: str | None) -> Iterator[tuple[str, Node]]:
    """Each record with its xref, which may be empty."""
    text = _decoded(_unpacked(tree.path), tree, encoding)
    if not re.search(r"(?im)^[ \t\xa0]*0+[ \t\xa0]+(?:HEAD|@[^@\n]+@[ \t]*INDI)\b", text):
        cause = "no line says `0 HEAD`" if text.strip() else "it is empty"
        raise GnnErError(f"{tree.path} is not a GEDCOM file: {cause}")
    # The standard doubles every @ in text up to version 5.5.1, and from version 7 only a leading one.
    doubled = re.compile("^@@" if re.search(r"GEDC\s+2 VERS 7", text[:4096]) else "@@")
    xref, record = "", Node("", "", [])
    open_nodes = [(-1, record)]  # with their levels, which may skip
    for number, line in enumerate(_LINE.finditer(text), 1):
        digits, label, tag, value = line.groups()
        level = int(digits or 0)
        # A note with a raw newline continues on a line that may look like a record: "0 children lived".
        if not digits or not (level or label or tag.upper() in _TOP_TAGS or tag.isupper()):
            if line[0].strip(" \t\x1a\0"):
                tree.doubt("lines with no level and tag were skipped", f"line {number}")
            continue
        node = Node(tag.upper(), (doubled.sub("@", value) if "@@" in value else value).strip(), [])
        if level == 0:
            yield xref, record
            xref, record, open_nodes = (label or "").strip(), node, [(0, node)]
            continue
        while open_nodes[-1][0] >= level:
            open_nodes.pop()
        open_nodes[-1][1].children.append(node)
        open_nodes.append((level, node))
    if record.tag != "TRLR":
        tree.doubt("the file may be cut short", "it does not end with `0 TRLR`")
    yield xref, record


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"PK"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [name for name in archive.namelist() if re.search(r"(?i)(?:^|/)[^./][^/]*\.ged$", name)]
            if "gedcom.ged" not in names and len(names) != 1:
                raise GnnErError(f"{path} holds {len(names)} GEDCOM files, and none is named gedcom.ged")
            member = archive.getinfo("gedcom.ged" if "gedcom.ged" in names else names[0])
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack unbounded
                raise GnnErError(f"{path} uses a compression that GEDZIP does not; unpack it and give the .ged file")
            if member.file_size > MAX_FILE_BYTES:
                raise GnnErError(f"{path}, once unpacked, is larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB")
            with archive.open(member) as file:
                return file.read(member.file_size)
    except GnnErError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise GnnErError(f"{path} is a damaged or encrypted archive: {error}") from error


def _decoded(data: bytes, tree: Tree, encoding: str | None) -> str:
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

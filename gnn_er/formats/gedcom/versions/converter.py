"""The walk over a record that converts it.

Within a version only dates are touched. Between versions, each structure takes the other's form. One that has none
becomes an extension, with `_` before its tag, which keeps it in the file though few programs will show it.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from anyascii import anyascii

from gnn_er.formats.gedcom.grammar import allowed, structure
from gnn_er.formats.gedcom.nodes import VOID, Node, key
from gnn_er.formats.gedcom.privacy import restrict
from gnn_er.formats.gedcom.versions.dates import respell
from gnn_er.formats.gedcom.versions.to_5 import to_5
from gnn_er.formats.gedcom.versions.to_7 import to_7

_STANDARD_IN_7 = ("_UID", "_EXID", "_PHRASE")


@dataclass
class Converter:
    """Converts records in place. Their pointers must already be those of the merged file."""

    version: int
    new_xref: Callable[[str], str] = str  # gives an unused one that starts with a letter
    homeless: Counter[str] = field(default_factory=Counter)  # the tags that had to become extensions
    objects: dict[tuple, tuple[str, Node]] = field(default_factory=dict)  # media records made for version 7

    def __call__(self, record: Node, source: int) -> Node:
        if source == self.version:
            self._respell_dates(record, structure("", record.tag))
        else:
            self._convert(record, "")
        return record

    def _respell_dates(self, node: Node, kind: str) -> None:
        standard = allowed(kind, self.version)
        for child in tuple(node.children):
            if child.tag == "DATE" and child.tag in standard and structure(kind, "DATE") == "DATE":
                respell(child, self.version, self.version)
                if child.children and self.version == 5:
                    _phrases_as_notes(node, kind)
            elif child.children and child.tag in standard:
                self._respell_dates(child, structure(kind, child.tag))

    def _convert(self, node: Node, parent: str) -> None:
        if self.version == 7 and node.tag in _STANDARD_IN_7 and node.tag[1:] in allowed(parent, 7):
            node.tag = node.tag[1:]
        if self.version == 7 and node.tag == "OBJE" and parent and node.children and not node.pointer:
            self._make_media_record(node)
        if not node.tag.startswith("_") and not (to_7 if self.version == 7 else to_5)(node, parent):
            if node.tag != "UID":  # every program reads _UID
                self.homeless[node.tag] += 1
            node.tag = "_" + node.tag
        if node.tag.startswith("_"):
            self.as_extension(node)
            return
        kind = structure(parent, node.tag)
        for child in node.children:
            self._convert(child, kind)
        if self.version == 7:  # it forbids a line that says nothing
            node.children = [
                one for one in node.children if one.value or one.pointer or one.children or one.tag[0] == "_"
            ]
        else:
            restrict(node, 5)
            _phrases_as_notes(node, kind)

    def as_extension(self, node: Node) -> None:
        """Whoever defined an extension also defines what is below it, so only its spelling can be put right."""
        for one in (node, *node.below()):
            if self.version == 7:
                one.tag = re.sub("[^A-Z0-9_]", "_", anyascii(one.tag).upper())
            else:
                one.tag = "NOTE" if one.tag == "SNOTE" else one.tag
                one.pointer = "" if one.pointer == VOID else one.pointer

    def _make_media_record(self, link: Node) -> None:
        """Version 7 has no media within a link, so the link points to a new record. Equal links share one."""
        record = Node("OBJE", link.value, link.children)
        content = key(record)
        if content not in self.objects:
            self.objects[content] = self.new_xref("M"), record
            self._convert(record, "")
        link.value, link.children, link.pointer = "", [], self.objects[content][0]


def _phrases_as_notes(event: Node, kind: str) -> None:
    """In 5.5.1 the words that a date cannot hold are a note on its event, which every program shows."""
    for date in event.all("DATE") if "NOTE" in allowed(kind, 5) else ():
        event.children += [Node("NOTE", phrase.value, phrase.children) for phrase in date.take("_PHRASE")]

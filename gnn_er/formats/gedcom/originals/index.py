"""The records of all the input files in one list, and what their pointers lead to."""

from collections import defaultdict
from typing import NamedTuple

import polars as pl

from gnn_er.formats.gedcom.grammar import RECORD_OF, kind_of

_KINDS = frozenset(RECORD_OF.values())
PROVENANCE = "records: "
"""Starts the note that names the input records behind one of ours."""


class Record(NamedTuple):
    file: int
    name: str  # of the file
    version: int
    kind: str  # its tag, with NOTE for SNOTE
    xref: str
    person: int | None  # the row in the pedigree of an INDI
    text: str


def listed(records: pl.DataFrame, assignments: pl.DataFrame, people: pl.Series) -> list[Record]:
    """From the table of original records, each mention's person, and the ids of the people in their order."""
    numbers = assignments.select("mention", "person").join(people.to_frame("person").with_row_index("number"), "person")
    table = records.join(numbers, "mention", "left", maintain_order="left")
    rows = table.select("file", "name", "version", "tag", "xref", "number", "text").iter_rows()
    return [Record(file, name, version, kind_of(tag), *rest) for file, name, version, tag, *rest in rows]


class RecordIndex:
    """A record is known by its row in `records`."""

    def __init__(self, records: list[Record]) -> None:
        self.records: list[Record] = []
        self._rows: dict[tuple[int, str], dict[str, int]] = defaultdict(dict)  # by file and kind, then by xref
        for record in records:
            self.add(record)

    def add(self, record: Record) -> int:
        row = len(self.records)
        self.records.append(record)
        if record.xref:  # a repeated xref leads to its first record
            self._rows[record.file, record.kind if record.kind in _KINDS else ""].setdefault(record.xref, row)
        return row

    def target(self, file: int, tag: str, xref: str) -> int | None:
        """The record that a line points to. A file may use one xref for a person and a family, so the tag counts."""
        for kind in (RECORD_OF[tag], "") if tag in RECORD_OF else ("", "INDI", *sorted(_KINDS)):
            if (row := self._rows[file, kind].get(xref)) is not None:
                return row
        return None

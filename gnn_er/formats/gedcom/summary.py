"""What each person's record says of their life, and on what sources, in words for the review page."""

import math
from collections.abc import Iterator
from functools import cache

import polars as pl

from gnn_er.formats.gedcom.dates import plain_date
from gnn_er.formats.gedcom.grammar import FACTS, FAMILY_EVENTS, KINDS, PARTNERS
from gnn_er.formats.gedcom.nodes import VOID, Node, only, unpacked
from gnn_er.formats.gedcom.originals.index import PROVENANCE, RecordIndex, listed
from gnn_er.records.originals import Originals
from gnn_er.records.spans import span_of

SCHEMA = {
    "mention": pl.UInt32,
    **dict.fromkeys(("label", "value", "date", "place", "sources"), pl.String),
    "day": pl.Float64,
}
_LABELS = {tag: kind.capitalize() for tag, kind in KINDS.items()}
_LABELS |= {"NAME": "Name", "NOTE": "Note", "RESN": "Restricted", "SNOTE": "Note", "SOUR": "Source"}
_OUR_NOTES = ("person: p", "mentions: ", PROVENANCE)  # in a tree that an earlier run wrote
_LONGEST_TEXT = 300  # characters of a note or a citation, which keeps the page small


def events(originals: Originals | None, mentions: pl.Series) -> pl.DataFrame:
    """A row of SCHEMA for each event, note and source of these mentions, which are numbered by their place."""
    if originals is None:
        return pl.DataFrame()
    index = RecordIndex(listed(originals.records, pl.DataFrame({"mention": mentions, "person": mentions}), mentions))

    def targets(node: Node, file: int, *tags: str) -> list[int]:
        return [row for one in node.all(*tags) if (row := index.target(file, one.tag, one.pointer)) is not None]

    @cache
    def heading(file: int, tag: str, xref: str) -> str:
        """The title of a source, or the text of a note."""
        row = index.target(file, tag, xref)
        record = Node("") if row is None else unpacked(index.records[row].text)
        return record.value or record.text("TITL") or record.text("ABBR", "AUTH", "TEXT") or "Untitled"

    def words(node: Node, file: int) -> str:
        text = heading(file, node.tag, node.pointer) if node.pointer not in ("", VOID) else node.value
        text = ", ".join(filter(None, (" ".join(text.split()), node.text("PAGE"))))
        return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"

    def described(node: Node, file: int, partner: str = "") -> tuple:
        date = node.text("DATE") or "".join(one.text("PHRASE") for one in node.all("DATE"))
        value = {"Y": "", "N": "did not happen"}.get(node.value) if node.tag in FACTS else None
        value = words(node, file) if value is None else value
        value = " ".join(value.replace("/", " ").split()) if node.tag == "NAME" else value
        label = _LABELS.get(node.tag, node.tag.strip("_").capitalize())
        label = (node.text("TYPE") if node.tag in ("EVEN", "FACT") else "") or label
        value = ", ".join(filter(None, (value, partner, node.text("CAUS"))))
        sources = "\n".join(dict.fromkeys(words(one, file) for one in node.all("SOUR")))
        known = min(span_of(plain_date(date)), key=abs)  # of a date that is only before or after, that end
        day = round(known, 3) if math.isfinite(known) else None
        return label, value, date, node.text("PLAC").strip(", ") or node.text("ADDR"), sources, day

    def lines(row: int) -> Iterator[tuple]:
        record = index.records[row]
        person = unpacked(record.text)
        for node in person.children:
            shown = node.tag in _LABELS or (node.tag[0] == "_" and node.all("DATE", "PLAC"))
            is_known = node.tag == "NAME" and node is person.all("NAME")[0] and not node.all("SOUR")
            if shown and not is_known and not node.value.startswith(_OUR_NOTES):
                yield described(node, record.file)
        for home in targets(person, record.file, "FAMS"):
            family = unpacked(index.records[home].text)
            others = (one for one in targets(family, record.file, *PARTNERS) if one != row)
            names = (only(index.records[one].text, "NAME").text("NAME") for one in others)
            partner = " ".join(" and ".join(filter(None, names)).replace("/", " ").split())
            for node in family.all(*FAMILY_EVENTS, "EVEN", "RESI"):
                yield described(node, record.file, partner and f"with {partner}")

    people = ((row, record.person) for row, record in enumerate(index.records) if record.person is not None)
    table = pl.DataFrame([(number, *line) for row, number in people for line in lines(row)], SCHEMA, orient="row")
    return table.with_columns(pl.col(pl.String).replace("", None))

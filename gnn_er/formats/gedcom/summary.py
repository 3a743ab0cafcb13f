"""What each person's record says of their life, and on what sources, in words for the review page."""

from collections.abc import Iterator
from functools import cache

import polars as pl

from gnn_er.formats.gedcom.grammar import FACTS, FAMILY_EVENTS, PARTNERS
from gnn_er.formats.gedcom.merge.agreement import span
from gnn_er.formats.gedcom.merge.inputs import PROVENANCE, Inputs, listed
from gnn_er.formats.gedcom.nodes import VOID, Node, only, unpacked
from gnn_er.records.originals import Originals

SCHEMA = {
    "mention": pl.UInt32,
    **dict.fromkeys(("label", "value", "date", "place", "sources"), pl.String),
    "day": pl.Int64,
}
_LABELS = {
    "ADOP": "Adoption", "ANUL": "Annulment", "BAPM": "Baptism", "BARM": "Bar mitzvah", "BASM": "Bat mitzvah",
    "BIRT": "Birth", "BLES": "Blessing", "BURI": "Burial", "CAST": "Caste", "CENS": "Census", "CHR": "Baptism",
    "CHRA": "Adult baptism", "CONF": "Confirmation", "CREM": "Cremation", "DEAT": "Death", "DIV": "Divorce",
    "DIVF": "Divorce filed", "DSCR": "Description", "EDUC": "Education", "EMIG": "Emigration", "ENGA": "Engagement",
    "EVEN": "Event", "FACT": "Fact", "FCOM": "First communion", "GRAD": "Graduation", "IDNO": "Id number",
    "IMMI": "Immigration", "MARB": "Banns", "MARC": "Marriage contract", "MARL": "Marriage licence", "MARR": "Marriage",
    "MARS": "Marriage settlement", "NAME": "Name", "NATI": "Nationality", "NATU": "Naturalisation",
    "NCHI": "Children", "NMR": "Marriages", "NOTE": "Note", "OCCU": "Occupation", "ORDN": "Ordination",
    "PROB": "Probate", "PROP": "Property", "RELI": "Religion", "RESI": "Residence", "RESN": "Restricted",
    "RETI": "Retirement", "SNOTE": "Note", "SOUR": "Source", "SSN": "Id number", "TITL": "Title", "WILL": "Will",
}  # fmt: skip
_OUR_NOTES = ("person: p", "mentions: ", PROVENANCE)  # in a tree that an earlier run wrote
_LONGEST_TEXT = 300  # characters of a note or a citation, which keeps the page small


def events(originals: Originals | None, mentions: pl.Series) -> pl.DataFrame:
    """A row of SCHEMA for each event, note and source of these mentions, which are numbered by their place."""
    if originals is None:
        return pl.DataFrame()
    inputs = Inputs(listed(originals.records, pl.DataFrame({"mention": mentions, "person": mentions}), mentions))

    def targets(node: Node, file: int, *tags: str) -> list[int]:
        return [row for one in node.all(*tags) if (row := inputs.target(file, one.tag, one.pointer)) is not None]

    @cache
    def heading(file: int, tag: str, xref: str) -> str:
        """The title of a source, or the text of a note."""
        row = inputs.target(file, tag, xref)
        record = Node("") if row is None else unpacked(inputs.records[row].text)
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
        days = span(date)
        day = days and int(min(days, key=abs))  # the end that is known, of a date that is only before or after
        return label, value, date, node.text("PLAC").strip(", ") or node.text("ADDR"), sources, day

    def lines(row: int) -> Iterator[tuple]:
        record = inputs.records[row]
        person = unpacked(record.text)
        for node in person.children:
            shown = node.tag in _LABELS or (node.tag[0] == "_" and node.all("DATE", "PLAC"))
            if shown and not node.value.startswith(_OUR_NOTES) and (node.tag != "NAME" or node.all("SOUR")):
                yield described(node, record.file)
        for home in targets(person, record.file, "FAMS"):
            family = unpacked(inputs.records[home].text)
            others = (one for one in targets(family, record.file, *PARTNERS) if one != row)
            names = (only(inputs.records[one].text, "NAME").text("NAME") for one in others)
            partner = " ".join(" and ".join(filter(None, names)).replace("/", " ").split())
            for node in family.all(*FAMILY_EVENTS, "EVEN", "RESI"):
                yield described(node, record.file, partner and f"with {partner}")

    people = ((row, record.person) for row, record in enumerate(inputs.records) if record.person is not None)
    table = pl.DataFrame([(number, *line) for row, number in people for line in lines(row)], SCHEMA, orient="row")
    return table.with_columns(pl.col(pl.String).replace("", None))

"""A GEDCOM file as one report: its people are the mentions, and its families give their relations."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from gnn_er.formats.gedcom.archive import contents
from gnn_er.formats.gedcom.dates import gregorian
from gnn_er.formats.gedcom.lines import decoded, records, version_of
from gnn_er.formats.gedcom.links import BY_BIRTH, CHALLENGED, ties_of
from gnn_er.formats.gedcom.names import name_columns
from gnn_er.formats.gedcom.nodes import VOID, Node, packed
from gnn_er.formats.limits import MAX_REPORT_MENTIONS, read_bytes
from gnn_er.formats.signatures import is_gedzip
from gnn_er.formats.tables.cells import text_of
from gnn_er.formats.tables.links import PAIRS_SCHEMA
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.errors import GnnErError
from gnn_er.records.identifiers import spelled
from gnn_er.records.kinship import Step
from gnn_er.records.originals import GUESSES, RECORDS_SCHEMA, Originals
from gnn_er.records.reports import MENTION_SCHEMA, Reports
from gnn_er.records.tables import Tables

_PARENT = {"M": "father", "F": "mother", "": "parent"}
_SPOUSE = {"M": "husband", "F": "wife", "": "spouse"}
_SLOTS = {"HUSB": "M", "WIFE": "F"}
# A challenged link is as likely wrong as right, which keeps it out of the pedigree. No table has a word for it.
_DOUBTFUL_TERMS = {CHALLENGED + word: (((Step("P", sex),), 0.5),) for sex, word in _PARENT.items()}
_UNQUALIFIED = re.compile(r"^(?!ABT|BEF|AFT)(?=(\d+ )?([A-Z]{3} )?\d+$)")
_RECORDS_AT_ONCE = 5_000  # held as Python objects, which take several times the room of a table
_MOST_SIBLINGS = 30  # to whom each child of a family with no parents is tied, so that the ties grow linearly


@dataclass
class _Family:
    """What a FAM record, and the people who point at it, say of it. Either side alone is enough."""

    recorded: bool = False
    ended: bool = False
    partners: dict[str, str] = field(default_factory=dict)  # the sex that each one's slot implies
    children: dict[str, dict[str, str | None]] = field(default_factory=dict)  # by slot, ties other than birth


def read(path: Path, encoding: str | None = None) -> Tables:
    """The people and relations of GEDCOM 5.5, 5.5.1 or 7, or of a GEDZIP archive."""
    return read_whole(path, encoding, None if is_gedzip(path) else read_bytes(path))[0]


def read_whole(path: Path, encoding: str | None, data: bytes | None) -> tuple[Tables, Reports]:
    """As `read`, and then what no table holds: the records themselves, and the links that the file doubts."""
    tree = Tree(path)
    data, media = contents(path, data)
    text = decoded(data, tree, encoding)
    families: dict[str, _Family] = defaultdict(_Family)  # apart from people, since a file may use one xref for both
    kept: list[tuple] = []
    stored = []
    for xref, record in records(text, tree):
        mention, guessed = None, 0
        if record.tag == "INDI":
            facts, guessed = _facts(record)
            mention = f"{path.stem}:{_add_person(tree, xref, record, facts, families)}"
        elif record.tag == "FAM":
            if xref and families[xref].recorded:
                tree.doubt("an xref is used for two families; pointers go to the first", xref)
            _add_family(families[xref if xref and not families[xref].recorded else f"@{len(families)}"], record)
        if record.tag != "TRLR":
            kept.append((record.tag, xref, mention, guessed, packed(record)))
        if len(kept) == _RECORDS_AT_ONCE:
            stored.append(_records_table(kept))
            kept.clear()
    stored.append(_records_table(kept))
    version = version_of(text)
    del text
    for xref, family in families.items():
        if not family.recorded:
            tree.doubt("people point to a family that has no record", xref)
        _relate(tree, xref, family)
    tables = tree.tables()
    assert tables.relations is not None
    doubtful = pl.col("relation").is_in(list(_DOUBTFUL_TERMS))
    # The ids must be those that the tables' reader will make of the mentions'.
    challenged = pl.DataFrame(map(text_of, tables.relations.filter(doubtful)))
    rest = Reports(
        pl.DataFrame(schema=MENTION_SCHEMA),
        challenged,
        pl.DataFrame(schema=PAIRS_SCHEMA),
        {word: _DOUBTFUL_TERMS[word] for word in challenged["relation"].unique()},
        frozenset(),
        originals=_originals(path.stem, version, pl.concat(stored), media),
    )
    return tables._replace(relations=tables.relations.filter(~doubtful)), rest


def _records_table(rows: list[tuple]) -> pl.DataFrame:
    columns = ("tag", "xref", "mention", "guessed", "text")
    return pl.DataFrame(rows, {name: RECORDS_SCHEMA[name] for name in columns}, orient="row")


def _originals(name: str, version: int, table: pl.DataFrame, media: pl.DataFrame) -> Originals:
    table = table.with_columns(text_of(table["mention"]), file=0, name=pl.lit(name), version=version, first=True)
    return Originals(table.select(pl.col(column).cast(kind) for column, kind in RECORDS_SCHEMA.items()), media)


def _pointers(record: Node, *tags: str) -> list[tuple[str, Node]]:
    return [(node.pointer, node) for node in record.all(*tags) if node.pointer not in ("", VOID)]


def _add_person(tree: Tree, xref: str, record: Node, facts: Row, families: dict[str, _Family]) -> str:
    if len(tree.mentions) == MAX_REPORT_MENTIONS:
        raise GnnErError(f"{tree.path} lists more people than the limit of {MAX_REPORT_MENTIONS:,} for one report")
    if xref in tree.mentions:
        tree.doubt("an xref is used for two people; pointers go to the first", xref)
    person = tree.add(xref or "unnamed", name_columns(record) | facts | _identifiers(record))
    for family, _ in _pointers(record, "FAMS"):
        families[family].partners.setdefault(person, "")
    for family, node in _pointers(record, "FAMC"):
        _add_child(families[family], person, node)
    for adoption in record.all("ADOP"):
        for family, node in _pointers(adoption, "FAMC"):
            slot = _SLOTS.get(node.text("ADOP").upper())
            ties = families[family].children.setdefault(person, {})
            ties.update(dict.fromkeys(slot or "MF", "adoptive "))
    return person


def _identifiers(record: Node) -> Row:
    """Those that hold across files. REFN, RIN and the xref do not, and neither does an EXID of no stated type."""
    found = [("_FSFTID", node.value.upper()) for node in record.all("_FSFTID")]
    found += [(f"EXID {node.text('TYPE')}", node.value) for node in record.all("EXID", "_EXID") if node.text("TYPE")]
    for node in record.all("UID", "_UID"):
        plain = re.sub(r"^urn:uuid:|[-{} ]", "", node.value.lower())
        # Many programs append a checksum of four digits to the 32 of the UUID.
        found.append(("UID", plain[:32] if re.fullmatch("[0-9a-f]{36}", plain) else plain))
    return {"identifiers": spelled(found)}


def _facts(record: Node) -> tuple[Row, int]:
    """A person's columns other than names, and the bits of those that a baptism or burial stands in for."""
    deaths = [node for node in record.all("DEAT") if node.value.upper() != "N"]
    burials = record.all("BURI", "CREM")
    row: Row = {"sex": record.text("SEX").upper(), "living": "no" if deaths or burials else None}
    guessed = 0
    lives = {"birth": (record.all("BIRT"), record.all("CHR", "BAPM")), "death": (deaths, burials)}
    for part, value_of in (("date", _date), ("place", _place)):
        for name, (events, soon_after) in lives.items():
            value = next(filter(None, map(value_of, events)), "")
            if not value and (value := next(filter(None, map(value_of, soon_after)), "")):
                value = _UNQUALIFIED.sub("ABT ", value) if part == "date" else value
                guessed |= GUESSES.get(f"{name}_{part}", 0)
            row[f"{name}_{part}"] = value
    conditions = [node.value for node in record.all("_MDCL", "_MEDICAL", "_DCAUSE")]
    return row | {
        "conditions": _listed([*conditions, *(node.text("CAUS") for node in deaths)]),
        "residence": _listed(_place(node) or node.text("ADDR") or node.value for node in record.all("RESI")),
        "occupation": _listed(node.value for node in record.all("OCCU")),
    }, guessed


def _date(event: Node) -> str:
    return gregorian(event.text("DATE"))


def _place(event: Node) -> str:
    return event.text("PLAC").strip(", ")


def _listed(values: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(" ".join(value.split()) for value in values if value.strip()))


def _add_family(family: _Family, record: Node) -> None:
    family.recorded = True
    endings = [node for node in record.all("DIV", "ANUL") if node.value.upper() != "N"]
    family.ended = len(endings) >= max(len(record.all("MARR")), 1)  # a couple may marry again
    for person, node in _pointers(record, "HUSB", "WIFE"):
        family.partners[person] = _SLOTS[node.tag]
    for person, node in _pointers(record, "CHIL"):
        _add_child(family, person, node)


def _add_child(family: _Family, person: str, link: Node) -> None:
    ties = family.children.setdefault(person, {})
    ties.update({slot: tie for slot, tie in ties_of(link).items() if tie != CHALLENGED or slot not in ties})


def _relate(tree: Tree, xref: str, family: _Family) -> None:
    for person in (*family.partners, *family.children):
        if person not in tree.mentions:
            tree.doubt("pointers to people who have no record were left out", person)
    children = {person: ties for person, ties in family.children.items() if person in tree.mentions}
    partners = [person for person in family.partners if person in tree.mentions]
    if len(partners) > 2:
        tree.doubt("a family has more than two partners; two were kept", xref)
        partners = sorted(partners, key=lambda person: (not family.partners[person], person))[:2]
    for partner in partners:
        slot = family.partners[partner]
        stated = tree.mentions[partner]["sex"] or slot
        sex = stated if stated in _PARENT else ""
        for other in partners:
            if other != partner:
                tree.relate(other, "ex-" * family.ended + _SPOUSE[sex], partner)
        for child, ties in children.items():
            tie = ties.get(slot or sex or "M", BY_BIRTH)
            if tie is not None:
                tree.relate(child, tie + _PARENT[sex], partner)
    if not partners:
        born = sorted(child for child, ties in children.items() if not ties)
        for k, child in enumerate(born):
            for sibling in born[k + 1 : k + _MOST_SIBLINGS]:
                tree.relate(child, "full sibling", sibling)

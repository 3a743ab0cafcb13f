"""Gramps' CSV: tables of places, people, marriages and children, one below another."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from gnn_er.formats.tables.sheets import Sheet, SkippedCell, from_frame
from gnn_er.formats.trees import Row, Tree
from gnn_er.records.values import parse_sex, squash

_SECTIONS = {
    "person": "surname given lastname firstname",
    "marriage": "husband wife father mother parent1 parent2",
    "family": "child",
    "place": "title name",
}
_OURS = {
    "surname": "last_name", "lastname": "last_name", "given": "first_name", "firstname": "first_name",
    "call": "nickname", "callname": "nickname", "suffix": "suffix", "gender": "sex", "birthdate": "birth_date",
    "deathdate": "death_date", "birthplace": "birth_place", "deathplace": "death_place", "source": "citation",
}  # fmt: skip
# The columns that Gramps exports. It translates their headers, so in another language their number tells the table.
_EXPORTED = (
    "place title name type latitude longitude code enclosedby date",
    "person surname given call suffix prefix title gender birthdate birthplace birthsource baptismdate baptismplace"
    " baptismsource deathdate deathplace deathsource burialdate burialplace burialsource note",
    "marriage husband wife date place source note",
    "family child",
)
_BY_WIDTH = {len(headers.split()): headers.split() for headers in _EXPORTED}
_PARTNERS = (("husband", "father", "parent1"), ("wife", "mother", "parent2"))
_WORDS = {"M": ("husband", "father"), "F": ("wife", "mother")}
_SECOND_WORD = r"(?<=[a-z])(?=(?:date|place|source|descr)$)"  # of a squashed header, such as "burialplace"
_LINKS = rb'(?im)^"?(?:marriage"?[,;\t] ?"?(?:husband|father|parent1)|family"?[,;\t] ?"?child)"?(?:[,;\t]|$)'
_CHILD = rb'(?m)^"?\[F\d+\]"?[,;\t]"?\[I\d+\]'


def is_gramps(head: list[list[str]], data: bytes) -> bool:
    """Whether a file with these first rows is one: it opens with a table of Gramps', and has ids or links like its."""
    first = next((row for row in head if sum(map(bool, row)) > 2), None)  # a title may stand above it
    if not first or "report" in map(squash, first):
        return False
    if _section(first) not in ("person", "place"):
        return bool(_exported(first) and re.search(_CHILD, data))
    return bool(re.search(_LINKS, data) or re.search(rb'(?m)(?:^|[,;\t])"?\[I\d+\]"?[,;\t\r\n]', data))


def _section(row: list[str]) -> str | None:
    """The table that this row heads, if it is a row of headers."""
    keys = set(map(squash, row))
    return next((name for name, others in _SECTIONS.items() if name in keys and keys & set(others.split())), None)


def _exported(row: list[str]) -> list[str] | None:
    """The English headers, if this could be a row of them in another language."""
    return _BY_WIDTH.get(len(list(takewhile(bool, row))))


def read(rows: Iterable[list[str]], path: Path) -> list[Sheet]:
    """The file is one tree."""
    tree, (tables, skipped) = Tree(path), _tables(rows)
    places = {row["place"]: row.get("title") or row.get("name") for _, row in tables["place"]}
    for _, row in tables["person"]:
        person: Row = {
            _OURS.get(key) or re.sub(_SECOND_WORD, "_", key): places.get(_id(value), value) if "place" in key else value
            for key, value in row.items()
        }
        person["last_name"] = " ".join(filter(None, (person.pop("prefix", None), person.get("last_name"))))
        person["living"] = "no" if row.get("burialdate") else None
        id_ = person.pop("person")
        if id_ in tree.mentions:  # Gramps reads a later row as more about the same person
            tree.mentions[id_] |= {key: value for key, value in person.items() if value}
        else:
            tree.add(id_ or "unnamed", person)

    def listed(id_: str, number: int) -> bool:
        if id_ and id_ not in tree.mentions:
            tree.doubt("a link to someone who is not in the table of people was left out", f"row {number}")
        return id_ in tree.mentions

    def words(id_: str) -> tuple[str, str]:
        with suppress(ValueError, KeyError):
            return _WORDS[parse_sex(tree.mentions[id_].get("sex") or "") or ""]
        return "spouse", "parent"

    couples = {}
    for number, row in tables["marriage"]:
        named = [_id(next((row[key] for key in keys if row.get(key)), "")) for keys in _PARTNERS]
        couples[row["marriage"]] = couple = [id_ for id_ in named if listed(id_, number)]
        for one, other in zip(couple, reversed(couple), strict=True):
            if one != other:
                tree.relate(one, words(other)[0], other)
            for key in (key for key in row if key not in ("marriage", *_PARTNERS[0], *_PARTNERS[1])):
                known, value = tree.mentions[one].get(f"marriage_{key}"), row.get(key, "")
                tree.mentions[one][f"marriage_{key}"] = "; ".join(filter(None, (known, places.get(_id(value), value))))
    eldest: dict[str, str] = {}
    for number, row in tables["family"]:
        if listed(child := _id(row.get("child", "")), number):
            for key in (key for key in row if key not in ("family", "child") and row[key]):
                column = "sex" if key == "gender" else f"child_{key}"
                tree.mentions[child][column] = tree.mentions[child].get(column) or row[key]
            if row["family"] not in couples:
                tree.doubt("a family has no row in the table of marriages, and so no parents", f"row {number}")
            for parent in couples.get(row["family"], ()):
                tree.relate(child, words(parent)[1], parent)
            if not couples.get(row["family"]) and eldest.setdefault(row["family"], child) != child:
                tree.relate(child, "sibling", eldest[row["family"]])
    mentions, relations, _ = tree.tables()
    people = replace(from_frame(mentions, str(path), "mentions", first_row=None), skipped=skipped)
    return [people, from_frame(relations, str(path), "relations", first_row=None)]


def _tables(rows: Iterable[list[str]]) -> tuple[dict[str, list[tuple[int, dict[str, str]]]], list[SkippedCell]]:
    """Each table's numbered rows, as values by squashed header and with a bare id; and the cells of no table."""
    tables, skipped = defaultdict(list), []
    headers: list[str] = []
    section = ""
    stripped = ([cell.strip() for cell in row] for row in rows)
    filled = [(number, cells) for number, cells in enumerate(stripped, 1) if any(cells[1:]) or _is_id(cells)]
    is_english = any(_section(cells) == "person" for _, cells in filled)
    for number, cells in filled:
        if is_english and (named := _section(cells)):
            section, headers = named, list(map(squash, cells))
        elif not is_english and cells[0] and not _is_id(cells):
            headers = _exported(cells) or []
            section = "".join(headers[:1])
        elif headers:
            row = dict(zip(headers, cells, strict=False))
            tables[section].append((number, row | {section: _id(row.get(section, ""))}))
        else:
            skipped += [SkippedCell(number, "", cell) for cell in cells if cell]
    return tables, skipped


def _is_id(row: list[str]) -> bool:
    return bool(row) and row[0].startswith("[")


def _id(reference: str) -> str:
    return reference.strip("[]")

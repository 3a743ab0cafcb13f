"""Gramps' CSV: tables of places, people, marriages and children, one below another."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from gnn_er.formats.trees import Row, Tree
from gnn_er.records.tables import Tables
from gnn_er.records.values import squash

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
_PARTNERS = (("husband", "father", "parent1"), ("wife", "mother", "parent2"))
_WORDS = {"male": ("husband", "father"), "female": ("wife", "mother")}
_LINKS = rb'(?im)^"?(?:marriage"?[,;\t] ?"?(?:husband|father|parent1)|family"?[,;\t] ?"?child)"?(?:[,;\t]|$)'


def is_gramps(head: list[list[str]], data: bytes) -> bool:
    """Whether a file with these first rows is one: it opens with a table of Gramps', and has ids or links like its."""
    rows = [row for row in head if any(row)]
    if not rows or _section(rows[0]) not in ("person", "place") or "report" in map(squash, rows[0]):
        return False
    return bool(re.search(_LINKS, data) or re.search(rb'(?m)^"?\[I\d+\]"?[,;\t]', data))


def _section(row: list[str]) -> str | None:
    """The table that this row heads, if it is a row of headers."""
    first, *rest = map(squash, row)
    return first if set(_SECTIONS.get(first, "").split()) & set(rest) else None


def read(rows: Iterable[list[str]], path: Path) -> Tables:
    """The file is one tree."""
    tree, tables = Tree(path), _tables(rows)
    places = {row["place"]: row.get("title") or row.get("name") for _, row in tables["place"]}
    for _, row in tables["person"]:
        person: Row = {
            _OURS.get(key, key): places.get(_id(value), value) if "place" in key else value
            for key, value in row.items()
        }
        person["last_name"] = " ".join(filter(None, (person.pop("prefix", None), person.get("last_name"))))
        person["living"] = "no" if row.get("burialdate") else None
        id_ = person.pop("person") or "unnamed"
        if id_ in tree.mentions:  # Gramps reads a later row as more about the same person
            tree.mentions[id_] |= {key: value for key, value in person.items() if value}
        else:
            tree.add(
                id_,
                {
                    re.sub(r"(?<=[a-z])(?=(?:date|place|source|descr)$)(?<!_)", "_", key): value
                    for key, value in person.items()
                },
            )

    def listed(id_: str, number: int) -> bool:
        if id_ and id_ not in tree.mentions:
            tree.doubt("a link to someone who is not in the table of people was left out", f"row {number}")
        return id_ in tree.mentions

    def words(id_: str) -> tuple[str, str]:
        return _WORDS.get((tree.mentions[id_].get("sex") or "").lower(), ("spouse", "parent"))

    couples = {}
    for number, row in tables["marriage"]:
        named = [_id(next((row[key] for key in keys if row.get(key)), "")) for keys in _PARTNERS]
        couples[row["marriage"]] = couple = [id_ for id_ in named if listed(id_, number)]
        for one, other in zip(couple, reversed(couple), strict=True):
            if one != other:
                tree.relate(one, words(other)[0], other)
            for key in ("date", "place"):
                known, value = tree.mentions[one].get(f"marriage_{key}"), row.get(key, "")
                tree.mentions[one][f"marriage_{key}"] = "; ".join(filter(None, (known, places.get(_id(value), value))))
    eldest: dict[str, str] = {}
    for number, row in tables["family"]:
        if listed(child := _id(row.get("child", "")), number):
            for parent in couples.get(row["family"], ()):
                tree.relate(child, words(parent)[1], parent)
            if not couples.get(row["family"]) and eldest.setdefault(row["family"], child) != child:
                tree.relate(child, "sibling", eldest[row["family"]])
    return tree.tables()


def _tables(rows: Iterable[list[str]]) -> dict[str, list[tuple[int, dict[str, str]]]]:
    """Each table's rows with their numbers, as values by squashed header. The first value is a bare id."""
    tables = defaultdict(list)
    headers: list[str] = []
    for number, row in enumerate(rows, 1):
        cells = [cell.strip() for cell in row]
        if any(cells) and _section(cells):
            headers = list(map(squash, cells))
        elif any(cells) and headers:
            tables[headers[0]].append((number, dict(zip(headers, [_id(cells[0]), *cells[1:]], strict=False))))
    return tables


def _id(reference: str) -> str:
    return reference.strip("[]")

"""Pedigrees that give each individual a father and a mother by id: those of PED, CanRisk and Phenopackets."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.family.pedigree import Pedigree
from gnn_er.formats.trees import Row, Tree
from gnn_er.graph.arrays import Index, components
from gnn_er.records.errors import GnnErError, warn

NOBODY = ("", "0", "-9", "-1", ".", "NA")  # what files write for an unknown parent
_PARENTS = {"M": "father", "F": "mother"}
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\0\x1a\u200b\ufeff]")  # a terminal's colours, padding and stray marks
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"[\s,;]*')


class Individual(NamedTuple):
    place: str  # for messages: "line 3"
    pedigree: str  # ids hold within it
    id: str
    father: str
    mother: str
    row: Row  # with M, F or nothing as its sex


def filled_lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold anything, with their numbers. A spreadsheet may have quoted a whole line as one cell."""
    lines = enumerate(re.split(r"\r\n|\r|\n", _INVISIBLE.sub("", text)), 1)
    bare = ((k, cell[1].replace('""', '"') if (cell := _ONE_CELL.fullmatch(line)) else line) for k, line in lines)
    return [(k, line) for k, line in bare if line.strip(" \t\xa0,;") and not line.startswith("```")]


def add_individuals(tree: Tree, individuals: Iterable[Individual]) -> dict[tuple[str, str], str]:
    """Add them, and any parents who are only referred to. Gives the mention of each (pedigree, id)."""
    listed: dict[tuple[str, str], Individual] = {}
    for one in individuals:
        if (earlier := listed.setdefault((one.pedigree, one.id), one)) is not one:
            if earlier[1:] != one[1:]:
                raise GnnErError(f"{tree.path}, {one.place}: {one.id!r} is also on {earlier.place}")
            tree.doubt("repeated lines were read once", one.place)
    rows = {key: one.row for key, one in listed.items()}
    for one in listed.values():
        for parent in (one.father, one.mother):
            if parent not in NOBODY:
                rows.setdefault((one.pedigree, parent), {name: one.row.get(name) for name in ("family", "report")})
    distinct = len({id_ for _, id_ in rows}) == len(rows)
    mentions = {key: tree.add(key[1] if distinct else ":".join(key), row) for key, row in rows.items()}
    for key, one in listed.items():
        named = [("M", (one.pedigree, one.father)), ("F", (one.pedigree, one.mother))]
        parents = [(role, relative, rows[relative].get("sex")) for role, relative in named if relative in rows]
        if misplaced := any(sex and sex != role for role, _, sex in parents):
            tree.doubt("a father is female or a mother male; the sex column was believed", one.place)
        for role, relative, sex in parents:
            relation = _PARENTS[sex] if sex else "parent" if misplaced else _PARENTS[role]
            tree.relate(mentions[key], relation, mentions[relative])
    return mentions


def warn_if_never_compared(tables: Sequence[pl.DataFrame]) -> None:
    """Each clinic numbers its families in its own way, so two files of one family may not look it."""
    families = pl.concat([table["family"].unique() for table in tables])
    if len(tables) > 1 and not families.is_duplicated().any():
        warn(
            "no two files share a family id, so nobody is compared across them. If they are of one family, give them"
            " one id; where people have names, `family: carried` under `input: columns:` in the config will do too"
        )


def lines_of_descent(tree: Pedigree) -> Index:
    """For each person, a number that they share with all whom a chain of parents and children joins to them."""
    links = tree.people.with_row_index().drop_nulls("father")
    child = np.tile(links["index"].to_numpy(), 2)
    return components(tree.people.height, child, np.append(links["father"].to_numpy(), links["mother"].to_numpy()))

"""PED, the geneticists' format: family, individual, father, mother, sex and phenotype on each line."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.formats.folder import new_file
from gnn_er.formats.limits import read_bytes
from gnn_er.formats.text import decode
from gnn_er.formats.trees import Tree
from gnn_er.graph.arrays import components
from gnn_er.records.errors import GnnErError
from gnn_er.records.tables import Tables
from gnn_er.resolve.family import MergedFamily, commonest
from gnn_er.resolve.pedigree import Pedigree

_MISSING = ("", "0", "-9", "-1", ".", "NA")
_SEXES = {"1": "M", "m": "M", "male": "M", "2": "F", "f": "F", "female": "F"}
_PHENOTYPES = {"affected": "2", "case": "2", "yes": "2", "unaffected": "1", "control": "1", "no": "1"}
# What would split a line, start a comment or a formula, or pass for a missing id; and %, to keep ids distinct.
_UNSAFE = r"""[\s\x00-\x1f\x7f-\x9f%"]|^[#=+@-]|^[0.]$|^NA$"""


class _Line(NamedTuple):
    number: int
    family: str
    individual: str
    father: str
    mother: str
    sex: str
    phenotype: str = ""


def read(path: Path, encoding: str | None = None) -> Tables:
    """Each family of the file is a report, to be compared with the family of that id in other files."""
    tree = Tree(path)
    lines: dict[tuple[str, str], _Line] = {}
    text = decode(read_bytes(path), path, encoding)
    if not text.strip():
        raise GnnErError(f"{path} is empty")
    for line in _lines(text, path):
        if (earlier := lines.setdefault((line.family, line.individual), line)) is not line:
            if earlier[1:] != line[1:]:
                raise GnnErError(f"{path}, line {line.number}: {line.individual!r} is also on line {earlier.number}")
            tree.doubt("repeated lines were read once", f"line {line.number}")
    parents = [
        (line, sex, parent)
        for line in lines.values()
        for sex, parent in (("M", line.father), ("F", line.mother))
        if parent not in _MISSING or (line.family, parent) in lines
    ]
    people = dict.fromkeys([*lines, *((line.family, parent) for line, _, parent in parents)])
    distinct = len({individual for _, individual in people}) == len(people)
    case_control = {line.phenotype for line in lines.values()} <= {"1", "2", *_MISSING}
    no_phenotype = _MISSING if case_control else ("-9", ".", "NA")  # a measured trait may well be 0
    ids = {}
    for family, individual in people:
        row = {"family": None if family == "0" else family}
        if known := lines.get((family, individual)):
            row["sex"] = _SEXES.get(known.sex.lower())
            row["phenotype"] = None if known.phenotype in no_phenotype else known.phenotype
        ids[family, individual] = tree.add(individual if distinct else f"{family}:{individual}", row)
    for line, column_sex, parent in parents:
        relative = ids[line.family, parent]
        sex = tree.mentions[relative].get("sex") if (line.family, parent) in lines else column_sex
        if sex and sex != column_sex:
            tree.doubt("a father is female or a mother male; the sex column was believed", f"line {line.number}")
        relation = {"M": "father", "F": "mother"}[sex or column_sex]
        tree.relate(ids[line.family, line.individual], relation, relative)
    return tree.tables()


def _lines(text: str, path: Path) -> Iterator[_Line]:
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if not line.strip(" \t\xa0,;\x1a") or line.lstrip().startswith("#"):
            continue
        # Tabs come first, since ids between them may hold spaces. Any genotypes stay in the seventh piece.
        splits = ((line.strip(" ") if mark else line).split(mark, 6)[:6] for mark in ("\t", None, ",", ";"))
        fields = next((fields for fields in splits if len(fields) >= 5 and fields[0] and fields[1]), None)
        if fields is None:
            raise GnnErError(
                f"{path}, line {number}: a PED line needs family, individual, father, mother and sex; got {line[:60]!r}"
            )
        fields = [field.strip().strip('"') for field in fields]
        if fields[4].lower() not in ("sex", "gender"):
            if fields[1] in ("", "0"):
                raise GnnErError(f"{path}, line {number}: an individual's id cannot be 0 or empty")
            yield _Line(number, *fields[:5], *" ".join(fields[5:]).split()[:1])


def write(family: MergedFamily, tree: Pedigree, path: Path) -> None:
    people = tree.people
    placeholders = people.height - family.people.height
    ids = _escaped(people["person"])
    table = pl.DataFrame(
        {
            "family": _family_ids(people, _escaped(family.people["family"]).extend_constant(None, placeholders)),
            "individual": ids,
            "father": ids.gather(people["father"]),
            "mother": ids.gather(people["mother"]),
            "sex": people["sex"].replace({"M": "1", "F": "2"}),
            "phenotype": _phenotypes(family).extend_constant(None, placeholders).fill_null("-9"),
        }
    )
    with new_file(path) as scratch, scratch.open("wb") as file:
        table.sort("family", maintain_order=True).write_csv(
            file, include_header=False, separator="\t", quote_style="never", null_value="0"
        )


def _escaped(ids: pl.Series) -> pl.Series:
    """Ids with what PED cannot hold percent-encoded, as in a URL."""

    def encoded(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode())

    unsafe = ids.filter(ids.str.contains(_UNSAFE)).unique()
    return ids.replace(unsafe, [re.sub(_UNSAFE, encoded, id_) for id_ in unsafe]) if len(unsafe) else ids


def _family_ids(people: pl.DataFrame, given: pl.Series) -> pl.Series:
    """A family id for each connected component of descent, given or new, as PED finds parents only within a family."""
    links = people.with_row_index().drop_nulls("father")
    child = np.tile(links["index"].to_numpy(), 2)
    parent = np.append(links["father"].to_numpy(), links["mother"].to_numpy())
    root = components(people.height, child, parent)
    prefix = "pedigree"
    while given.str.starts_with(prefix).any():
        prefix += "_"
    new = pl.format(prefix + "{}", pl.col("root").rank("dense"))
    table = pl.DataFrame({"given": given, "root": root})
    return table.select(pl.coalesce(pl.col("given").drop_nulls().first().over("root"), new)).to_series()


def _phenotypes(family: MergedFamily) -> pl.Series:
    """A carried column named phenotype, where it holds a number or says affected or unaffected."""
    name = next((name for name in family.carried if name.lower() == "phenotype"), None)
    if name is None:
        return family.people["person"].clear(family.people.height)
    value = commonest(name).str.to_lowercase().replace(_PHENOTYPES)
    return family.people.select(value.str.extract(r"^-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?$", 0)).to_series()

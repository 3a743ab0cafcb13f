"""Writing the merged family as PED."""

import re
from pathlib import Path

import polars as pl

from gnn_er.family.health_tables import statuses
from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import MergedFamily
from gnn_er.family.versions import commonest
from gnn_er.formats.folder import new_file
from gnn_er.formats.parentage import lines_of_descent
from gnn_er.records.conditions import AFFECTED, DENIED
from gnn_er.records.errors import warn
from gnn_er.records.health_columns import PHENOTYPE
from gnn_er.records.reports import CARRIED, Reports

_CODES = {AFFECTED: "2", DENIED: "1"}
# What would split a line, start a comment or a formula, or pass for a missing id; and %, to keep ids distinct.
_UNSAFE = r"""[\s\x00-\x1f\x7f-\x9f%"]|^[#=+@-]|^[0.]$|^NA$"""


def write(reports: Reports, assignments: pl.DataFrame, family: MergedFamily, tree: Pedigree, path: Path) -> None:
    write_rows(ped_table(reports, assignments, family, tree).sort("family", maintain_order=True), path)


def write_rows(table: pl.DataFrame, path: Path) -> None:
    with new_file(path) as scratch, scratch.open("wb") as file:
        table.write_csv(file, include_header=False, separator="\t", quote_style="never", null_value="0")


def ped_table(reports: Reports, assignments: pl.DataFrame, family: MergedFamily, tree: Pedigree) -> pl.DataFrame:
    """The six columns, in the order of the pedigree's people."""
    people = tree.people
    placeholders = people.height - family.people.height
    ids = _escaped(people["person"])
    return pl.DataFrame(
        {
            "family": _family_ids(tree, _escaped(family.people["family"]).extend_constant(None, placeholders)),
            "individual": ids,
            "father": ids.gather(people["father"]),
            "mother": ids.gather(people["mother"]),
            "sex": _sexes(people),
            "phenotype": _phenotypes(reports, assignments, family).extend_constant(None, placeholders).fill_null("-9"),
        }
    )


def _sexes(people: pl.DataFrame) -> pl.Series:
    """PLINK refuses a parent of unknown sex, so one who stands as a father is male, and as a mother female."""
    sexes = people["sex"].replace({"M": "1", "F": "2"})
    by_place = sexes.clear(len(sexes))
    for place, code in (("father", "1"), ("mother", "2")):
        by_place.scatter(people[place].drop_nulls().unique().sort(), code)
    if (sexes.is_null() & by_place.is_not_null() & ~people["placeholder"]).any():
        warn("tree.ped gives a parent of unknown sex that of their column, father or mother, for PLINK")
    return sexes.fill_null(by_place)


def _escaped(ids: pl.Series) -> pl.Series:
    """Ids with what PED cannot hold percent-encoded, as in a URL."""

    def encoded(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode())

    unsafe = ids.filter(ids.str.contains(_UNSAFE)).unique()
    return ids.replace(unsafe, [re.sub(_UNSAFE, encoded, id_) for id_ in unsafe]) if len(unsafe) else ids


def _family_ids(tree: Pedigree, given: pl.Series) -> pl.Series:
    """A family id for each connected component of descent, given or new, as PED finds parents only within a family."""
    prefix = "pedigree"
    while given.str.starts_with(prefix).any():
        prefix += "_"
    new = pl.format(prefix + tree.label + "{}", pl.col("root").rank("dense"))
    table = pl.DataFrame({"given": given, "root": lines_of_descent(tree)})
    return table.select(pl.coalesce(pl.col("given").drop_nulls().first().over("root"), new)).to_series()


def _phenotypes(reports: Reports, assignments: pl.DataFrame, family: MergedFamily) -> pl.Series:
    """What is believed of the chosen condition. With none, the column `phenotype` may also hold a measurement."""
    people, chosen = family.people["person"], reports.health.phenotype
    believed = statuses(family, chosen or PHENOTYPE).with_columns(pl.col("status").replace_strict(_CODES, default=None))
    codes = people.to_frame().join(believed, "person", "left", maintain_order="left")["status"]
    name = next((name for name in reports.carried if name.lower() == "phenotype"), None)
    if chosen or name is None:
        return codes
    said = reports.mentions.select("mention", value=CARRIED + name).join(assignments, "mention")
    return codes.fill_null(commonest(said, people).str.extract(r"(?i)^-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?$", 0))

"""What tables, FHIR and PED say in a run that has GEDCOM too, as the records of one more file."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import polars as pl

from gnn_er.formats.gedcom import writer
from gnn_er.formats.gedcom.acts import acts_of
from gnn_er.formats.gedcom.lines import records
from gnn_er.formats.gedcom.merge.families import Family
from gnn_er.formats.gedcom.merge.inputs import Inputs, Record
from gnn_er.formats.gedcom.nodes import packed
from gnn_er.formats.trees import Tree
from gnn_er.records.reports import Reports
from gnn_er.resolve.family import BIRTH_PARENTS, SIBLINGS, MergedFamily
from gnn_er.resolve.merge import merged_people
from gnn_er.resolve.pedigree import pedigree


def without_trees(reports: Reports) -> Reports:
    """The reports that did not come from GEDCOM."""
    assert reports.originals is not None
    return reports.only(reports.mentions.join(reports.originals.records, "mention", "anti", maintain_order="left"))


def as_records(reports: Reports, assignments: pl.DataFrame, family: MergedFamily, file: int) -> list[Record]:
    """The records that tables alone would give, but for people who are numbered as in `family`."""
    tables = without_trees(reports)
    if tables.mentions.is_empty():
        return []
    assert reports.originals is not None
    person = tables.mentions.select("mention").join(assignments, "mention", maintain_order="left")["person"]
    said = merged_people(tables.mentions, person)
    people = family.people.select("person", "sex").join(said.drop("sex"), "person", "left", maintain_order="left")
    # The trees' sure links stay, since a table's grandmother hangs on them. What we guessed from trees is no fact.
    trees = reports.originals.records["name"].unique().to_list()
    tabled = pl.col("reports").str.split("; ").list.set_difference(trees).list.len() > 0
    sure = (pl.col("probability") == 1) & pl.col("relation").is_in(BIRTH_PARENTS + SIBLINGS)
    some = replace(family, people=people.select(said.columns), relations=family.relations.filter(tabled | sure))
    in_trees = family.people["person"].is_in(assignments.join(tables.mentions, "mention", "anti")["person"].implode())
    in_tables = people["mentions"].is_not_null()
    text = b"".join(writer.pieces(some, pedigree(some), acts_of(tables, assignments, people["person"]))).decode()

    found = []
    for xref, record in records(text, Tree(Path())):
        number = int(xref[1:]) - 1 if record.tag == "INDI" else None
        if number is not None and number < people.height:
            ids = ("person: ", "mentions: ")  # the merged record gets its own
            lines = [one for one in record.children if one.tag != "NOTE" or not one.value.startswith(ids)]
            record.children = lines if in_tables[number] else record.all("FAMS", "FAMC")
            record.children = [one for one in record.children if one.value not in ("//", "U") or not in_trees[number]]
        if record.tag in ("INDI", "FAM"):
            found.append(Record(file, "", 5, record.tag, xref, number, packed(record)))
    return found


def with_news(families: list[Family], inputs: Inputs, person: list[int | None]) -> list[Family]:
    """The families less those made of tables that add no link and no event to the trees'."""
    homes, couples = defaultdict(list), set()  # the partners of each family of each child, and of any family
    for family in families:
        if inputs.records[family.row].name:
            couples.add(partners := frozenset(person[row] for row in family.partners))
            for child in family.children:
                homes[person[child]].append(partners)

    def is_news(family: Family) -> bool:
        record, partners = inputs.records[family.row], frozenset(person[row] for row in family.partners)
        if record.name or "\n1 MARR" in record.text or "\n1 DIV" in record.text:
            return True
        if not family.children:
            return partners not in couples
        return not all(any(partners <= home for home in homes[person[child]]) for child in family.children)

    return list(filter(is_news, families))

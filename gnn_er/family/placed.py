"""What the pedigree adds to the table of relations: the links that it inferred, and whom it could not place."""

from dataclasses import replace

import polars as pl

from gnn_er.family.pedigree import Pedigree
from gnn_er.family.relations import is_further_kin, with_sexed_words
from gnn_er.family.structure import LIKELY, MergedFamily
from gnn_er.graph.arrays import components, positions

_ENDS = ["person", "relative"]


def with_placed_kin(family: MergedFamily, tree: Pedigree) -> MergedFamily:
    """Give `relations` the pedigree's own links between listed people, and the columns `inferred` and `unplaced`."""
    relations = family.relations.with_columns(unplaced=is_further_kin() & (pl.col("probability") > 0))
    if relations["unplaced"].any():
        born, adopted = (
            table.unpivot(["father", "mother"], index="child").drop_nulls().select(person="child", relative="value")
            for table in (tree.people.with_row_index("child"), tree.adoptions)
        )
        wed = tree.couples.select(person="one", relative="other")
        ties = pl.concat([born, adopted, wed], how="vertical_relaxed")
        group = components(tree.people.height, *ties.to_numpy().T)
        one, other = (positions(relations[end], family.people["person"]) for end in _ENDS)
        relations = relations.with_columns(pl.col("unplaced") & (group[one] != group[other]))
        wed = pl.concat([wed, wed.select(person="relative", relative="person")])
        links = pl.concat([_rows(born, "parent", family), _rows(wed, "spouse", family)])
        links = links.join(relations.filter(pl.col("probability") >= LIKELY), _ENDS, "anti", maintain_order="left")
        relations = relations.join(links, [*_ENDS, "relation"], "anti", maintain_order="left")
        relations = pl.concat([relations, links], how="diagonal").sort("person", maintain_order=True)
    inferred = pl.col("probability").is_between(0, 1, closed="none").alias("inferred")  # a reviewer has denied a 0
    return replace(family, relations=relations.select(pl.exclude("unplaced"), inferred, "unplaced"))


def _rows(pairs: pl.DataFrame, relation: str, family: MergedFamily) -> pl.DataFrame:
    """Rows for `relations`, from those pairs of rows of the pedigree that are of listed people."""
    ids, pairs = family.people["person"], pairs.filter(pl.max_horizontal(_ENDS) < family.people.height)
    links = with_sexed_words(pairs.with_columns(relation=pl.lit(relation)), family.people["sex"])
    links = links.select(ids[links["person"]], "relation", relative=ids[links["relative"]])
    return links.with_columns(probability=pl.lit(LIKELY), reports=pl.lit(""), unplaced=pl.lit(False))

"""Everyone who is a couple in the pedigree: by a child, by a stated marriage, or by a wedding in a register."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import COUPLES_EVENTS, MergedFamily
from gnn_er.graph.arrays import positions


class Couples(NamedTuple):
    """People are rows of the pedigree, and a `couple` is a row of `partners`."""

    partners: pl.DataFrame  # one, other, ex: the father or husband first; a lone adopter or spouse has a null
    children: pl.DataFrame  # couple, child, tie (null for a birth, else adopted or foster)
    facts: pl.DataFrame  # those of the family that are a couple's, in order of `couple`


def couples_of(family: MergedFamily, tree: Pedigree) -> Couples:
    births = tree.people.with_row_index("child").drop_nulls("father")
    adoptions = tree.adoptions.with_columns(tie=pl.when("foster").then(pl.lit("foster")).otherwise(pl.lit("adopted")))
    children = pl.concat([births.select("child", "father", "mother"), adoptions], how="diagonal_relaxed")
    facts = family.facts.filter(pl.col("kind").is_in(COUPLES_EVENTS))
    one, other = (positions(facts[end], family.people["person"]) for end in ("person", "other"))
    is_woman = np.append((tree.people["sex"] == "F").fill_null(False), False)
    is_man = np.append((tree.people["sex"] == "M").fill_null(False), False)
    wed = np.where(is_woman[one] | is_man[other], [other, one], [one, other])  # [2, facts]
    given = (children.select("father", "mother"), tree.couples.select("one", "other"))
    ends = np.concatenate([*(table.fill_null(-1).to_numpy().T for table in given), wed], axis=1)  # [2, links]
    pair = (ends.min(axis=0) + 1) * (tree.people.height + 1) + ends.max(axis=0)
    _, first, couple = np.unique(pair, return_index=True, return_inverse=True)
    of_child, of_spouses, of_fact = np.split(couple, np.cumsum([table.height for table in given]))
    ex = np.zeros(len(first), bool)
    ex[of_spouses] = tree.couples["ex"].to_numpy()
    partners = pl.DataFrame({"one": ends[0, first], "other": ends[1, first], "ex": ex})
    return Couples(
        partners.with_columns(pl.col("one", "other").replace(-1, None)),
        children.select("child", "tie", couple=of_child),
        facts.with_columns(couple=of_fact).sort("couple", maintain_order=True),
    )

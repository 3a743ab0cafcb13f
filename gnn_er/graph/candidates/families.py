"""Blocking between families: which two are worth comparing, by the rare names and births that they share."""

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, hash_columns
from gnn_er.graph.mentions.kin import PROBABLE, SIBLING
from gnn_er.graph.mentions.profiles import Profiles

FAMILIES = ("family", "other_family")

_MOST_HOLDERS = 50  # families that have a key; the work on a key is the square of their number
_PARTNERS = 3  # that each family asks to be compared with; in simulated interviews a fourth added nothing
_MOST_PARTNERS = 20  # that it accepts, so that a very large family is not compared with every other
_KEYS_AT_ONCE = 500_000
_YEARS_IN_CELL = 6  # of two staggered grids, so that births up to three years apart share a cell


def family_keys(profiles: Profiles) -> pl.DataFrame:
    """Each `key` of each `family`, with the given `name` that it is about. Keys are alike in every batch."""
    kin, everyone = profiles.kin, np.arange(len(profiles.batch))
    given, year = profiles.trait("first", "root"), np.nan_to_num(profiles.numbers["birth_year"]).astype(np.int64)
    cells = [((year + shift) // _YEARS_IN_CELL * 2 + (shift > 0)) * (year > 0) for shift in (0, _YEARS_IN_CELL // 2)]
    surnames = [profiles.trait(part, "sound") for part in ("last", "maiden", "birth", "married")]
    near = (kin.relation <= SIBLING) & (kin.weight > PROBABLE)
    mention, relative = kin.mention[near], given[kin.relative[near]]
    kinds: list[list[tuple[Index, ...]]] = [
        [(everyone, surname) for surname in surnames],
        [(everyone, cell) for cell in cells],
        [(everyone, surname, cell) for surname in surnames for cell in cells],
        [(mention, relative, kin.relation[near] + 1)],
        [(mention, relative, cell[mention]) for cell in cells],
        [(mention, relative, surname[mention]) for surname in surnames],
    ]
    found = []
    for number, keys in enumerate(kinds):
        for rows, *parts in keys:
            known = np.logical_and.reduce([given[rows] != 0, *(part != 0 for part in parts)])
            key = hash_columns(np.full(len(rows), number), given[rows], *parts)
            found.append(pl.DataFrame({"row": rows, "name": given[rows], "key": key}).filter(known))
    table = pl.concat(found)
    return table.select("key", "name", family=profiles.batch.mentions["family"].gather(table["row"])).unique()


def family_pairs(keys: pl.DataFrame) -> pl.DataFrame:
    """The pairs to compare, as `family` and a later `other_family`, from the keys of all families."""
    keys = keys.with_columns(holders=pl.len().over("key")).filter(pl.col("holders").is_between(2, _MOST_HOLDERS))
    holders, slices = keys.select("key", other_family="family"), keys.height // _KEYS_AT_ONCE + 1
    parts = keys.with_columns(part=pl.col("family").hash() % slices).partition_by("part") or [keys]
    ranked = pl.concat(_best_partners(part, holders) for part in parts)
    ends = pl.min_horizontal(FAMILIES).alias("family"), pl.max_horizontal(FAMILIES).alias("other_family")
    pairs = ranked.group_by(ends).agg(pl.col("rank").min(), pl.len())
    return pairs.filter(pl.col("rank") < _PARTNERS, len=2).select(FAMILIES).sort(FAMILIES)


def _best_partners(keys: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
    """The keys about one name say much the same, so each further one adds less."""
    shared = keys.join(holders, "key").filter(pl.col("family") != pl.col("other_family"))
    by_name = shared.group_by(*FAMILIES, "name").agg(weight=(1 / (pl.col("holders") - 1)).sum().log1p())
    pairs = by_name.group_by(FAMILIES).agg(pl.col("weight").sum().round(6)).sort(-pl.col("weight"), "other_family")
    return pairs.with_columns(rank=pl.int_range(pl.len()).over("family")).filter(pl.col("rank") < _MOST_PARTNERS)

"""How well `predict --across` finds a report that was enrolled under a new family id.

    python benchmarks/overlaps.py MENTIONS [--seeds 5]

MENTIONS is a labelled table of interviews whose labels are a family's id followed by a tree's xref, as in the
`histories` set. Its families are cut from a few trees and so share people already: two mentions of different families
count as one person if they have one xref, one sex and given names that start alike.
"""

import argparse
from random import Random

import polars as pl

import gnn_er

MOVED, LEAST_SHARED, FAMILIES = 20, 3, ["family", "other_family"]


def with_reports_moved(mentions: pl.DataFrame, seed: int) -> pl.DataFrame:
    pick = Random(seed)
    families = pick.sample(mentions["family"].unique().sort().to_list(), MOVED)
    reports = [one + pick.choice(mentions.filter(family=one)["report"].unique().sort().to_list()) for one in families]
    is_moved = (pl.col("family") + pl.col("report")).is_in(reports)
    xref = pl.col("person").str.strip_prefix(pl.col("family"))
    return mentions.with_columns(
        xref=xref, family=pl.when(is_moved).then(pl.col("family") + "-new").otherwise("family")
    )


def true_overlaps(mentions: pl.DataFrame) -> pl.DataFrame:
    people = mentions.select("family", "person", "xref", like=pl.col("sex") + pl.col("first_name").str.head(3))
    pairs = people.join(people, "xref").filter(pl.col("family") < pl.col("family_right"))
    was_moved = pl.col("person") == pl.col("person_right")
    same = pairs.filter(was_moved | (pl.col("like") == pl.col("like_right"))).rename({"family_right": "other_family"})
    return same.group_by(FAMILIES).agg(true=pl.col("xref").n_unique(), moved=was_moved.any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mentions")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    given, tables = pl.read_csv(arguments.mentions, infer_schema=False), []
    for seed in range(arguments.seeds):
        mentions = with_reports_moved(given, seed)
        listed = gnn_er.predict(mentions.drop("person", "xref"), across=True).table("overlaps")
        tables.append(listed.join(true_overlaps(mentions), FAMILIES, "full", coalesce=True))
    table = pl.concat(tables)
    listed, wanted = table.drop_nulls("probability"), table.filter(pl.col("true") >= LEAST_SHARED)
    for name, rows in (("moved reports", wanted.filter("moved")), ("other overlaps", wanted.filter(moved=False))):
        print(f"{name} that share {LEAST_SHARED} people: {rows['probability'].count()} of {rows.height} found")
    print(f"listed overlaps: {listed['true'].count()} of {listed.height} real")


if __name__ == "__main__":
    main()

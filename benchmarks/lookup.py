"""How well `gnn_er.find` looks up people who were left out of a result.

    python benchmarks/lookup.py MENTIONS [--reports 40]

MENTIONS is a labelled table. Some reports are left out, and for half of them so is every other mention of their first
named person. That person is then looked up by name and year of birth, and again with their whole report.
"""

import argparse
import warnings

import polars as pl

import gnn_er

NAME = pl.concat_str("first_name", "last_name", separator=" ")
SURE = 0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mentions")
    parser.add_argument("--reports", type=int, default=40)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gnn_er.GnnErWarning)
    given = pl.read_csv(arguments.mentions, infer_schema=False)
    asked = given.filter(NAME.is_not_null()).unique("report", keep="first", maintain_order=True)
    asked = asked.sample(arguments.reports, seed=0).with_columns(name=NAME)
    held = given.join(asked, "report", "anti").join(asked.gather_every(2), "person", "anti")
    result = gnn_er.predict(held)
    labels = result.assignments.join(held.select("mention", label="person"), "mention")

    outcomes = []
    for row in asked.iter_rows(named=True):
        right = set(labels.filter(label=row["person"])["person"])
        is_dated = row.get("age") and row["age"].isdigit() and row.get("living") != "no"
        born = int(row["report_date"][:4]) - int(row["age"]) if is_dated else None
        by_report = gnn_er.find(result, given.filter(report=row["report"])).filter(query=row["mention"])
        for way, found in (("name", gnn_er.find(result, row["name"], born=born)), ("report", by_report)):
            first, probability = found.select("person", "probability").row(0) if found.height else (None, 0.0)
            outcomes.append((way, bool(right), first in right, probability))
    table = pl.DataFrame(outcomes, ["way", "present", "right", "probability"], orient="row")
    sure = pl.col("probability") >= SURE
    counts = {"first": pl.col("right"), "sure": sure, "sure and right": sure & pl.col("right")}
    print(
        table.group_by("way", "present").agg(pl.len(), **{k: v.sum() for k, v in counts.items()}).sort("way", "present")
    )


if __name__ == "__main__":
    main()

"""The default model with no labels and no config: on real data, and on simulated data with complete truth.

python -m benchmarks.pretrained DATA [--only real registers often kinds]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import polars as pl

import gnn_er
from benchmarks.common import outcomes, print_table
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import network_method
from gnn_er.metrics.scores import labelled_pairs, summarise

REAL = ("histories", "households", "branches", "bible", "yadvashem", "soure", "vienna", "census", "nih")
KEYS = ("precision", "recall", "f1", "candidate_recall", "chained_recall")
BANDS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1.01)
SEED = 10  # `make model` takes those below it


def real(data):
    method = network_method(gnn_er.load_model(), None)
    found = {name: outcomes(read_reports(data / name), method) for name in REAL}
    scores = {name: summarise(each) for name, each in found.items()}
    print_table(["", *KEYS], [[name, *(each[key] for key in KEYS)] for name, each in scores.items()])
    rows = []
    for name, each in found.items():
        probability, truth = labelled_pairs(each)
        band = np.digitize(probability, BANDS)
        rows.append([name, *(float(truth[band == k].mean()) for k in range(1, len(BANDS)))])
    print_table(["share true, from", *BANDS[:-1]], rows)


def pairwise_f1(rows, found):
    def pairs(*same):
        return rows.group_by(*same).len().select((pl.col("len").cast(pl.Int64) * (pl.col("len") - 1)).sum()).item()

    return 2 * pairs("person", found) / (pairs("person") + pairs(found))


def predicted(tables, **options):
    """The mentions as read, with our person as `found`, and as `named` the one that joining equal names gives."""
    mentions = read_reports(tables).mentions
    name = pl.concat_str("first_name", "middle_name", "last_name", "second_last_name", separator=" ", ignore_nulls=True)
    mentions = mentions.with_columns(named=pl.concat_str("family", name.str.to_lowercase(), ignore_nulls=True))
    return mentions.join(gnn_er.predict(tables, **options).assignments.rename({"person": "found"}), "mention")


def registers(_):
    rows = []
    for custom in ("english", "portuguese", "german", "nordic"):
        each = [predicted(gnn_er.simulate(60, kind="registers", seed=SEED + k, custom=custom)) for k in range(3)]
        means = (float(np.mean([pairwise_f1(one, found) for one in each])) for found in ("named", "found"))
        rows.append([custom, sum(map(len, each)), *means])
    print_table(["custom", "mentions", "equal names", "gnn-er"], rows)


def often(_):
    """Thirty couples, each of whom the same number of reports describe alike."""
    names = gnn_er.simulate(60, kind="census", seed=SEED, custom="english", noise=0)
    couples = read_reports(names).mentions.filter(pl.col("relation").is_in(["head", "self", "wife", "spouse"]))
    couples = couples.filter(pl.col("source") == pl.col("source").min(), pl.len().over("report") == 2)
    couples = couples.filter(pl.col("report").rank("dense") <= 30)
    couples = couples.select("report", "relation", "first_name", "last_name", "sex", "person")
    rows = []
    for times in (10, 100, 1000, 10_000):
        copies = couples.join(pl.DataFrame({"copy": range(times)}), how="cross")
        mentions = copies.with_columns(report=pl.format("{}-{}", "report", "copy")).drop("copy")
        began = time.process_time()
        found = predicted(mentions)
        rows.append([times, len(mentions), pairwise_f1(found, "found"), (time.process_time() - began) / len(mentions)])
    relative = [[*row[:3], row[3] / rows[1][3]] for row in rows]
    print_table(["mentions a person", "mentions", "F1", "time a mention, against the second row"], relative)


def kinds(_):
    found = predicted(gnn_er.simulate(1000, seed=SEED))
    twice = predicted(gnn_er.simulate(200, seed=SEED, kind="duplicates"), within=True)
    kind = pl.when(pl.col("+sim_names") == "no").then(pl.lit("no names")).otherwise("+sim_kind").alias("kind")
    groups = pl.concat([found, twice], how="diagonal").with_columns(kind).partition_by("kind", as_dict=True)
    rows = [
        [name, group["family"].n_unique(), pairwise_f1(group, "named"), pairwise_f1(group, "found")]
        for (name,), group in sorted(groups.items())
    ]
    print_table(["kind", "families", "equal names", "gnn-er"], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (real, registers, often, kinds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=tables, default=list(tables))
    arguments = parser.parse_args()
    for name in arguments.only:
        tables[name](arguments.data)

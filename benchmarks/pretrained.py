"""The default model with no labels: on real data, on interviews of outside pedigrees, and by simulated group.

python -m benchmarks.pretrained DATA --trees FOLDER_OF_GEDCOM_FILES --simulated runs
"""

import argparse
from pathlib import Path

import polars as pl

import gnn_er
from benchmarks.baselines import fit_baseline
from benchmarks.common import print_table, where
from gnn_er.api.evaluate import outcomes
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import network_method
from gnn_er.metrics.scores import summarise

KEYS = ("precision", "recall", "f1", "calibration_error")
LEVELS = ("low", "medium", "high")
SEED = 2  # 0 is the training data's and 1 the validation data's


def real(data, method):
    scores = {name: summarise(outcomes(read_reports(data / name), method)) for name in ("census", "nih")}
    print_table(["", *KEYS], [[name, *(found[key] for key in KEYS)] for name, found in scores.items()])


def outside_pedigrees(trees, simulated, method):
    """The trees learn from the interviews alone of the model's training data, which is the kind they are tested on."""
    interviews = (where(read_reports(simulated / name), "sim_kind", "interviews") for name in ("train", "valid"))
    baseline = fit_baseline("boosted trees", *interviews)
    rows, pooled = [], ([], [])
    for path in sorted(trees.glob("*.ged")):
        reports = read_reports(gnn_er.simulate(40, seed=SEED, kind="interviews", pedigree=path))
        found = [outcomes(reports, each) for each in (baseline, method)]
        rows.append([path.stem, *(summarise(each)["f1"] for each in found)])
        for pool, each in zip(pooled, found, strict=True):
            pool += each
    print_table(["pedigree", "boosted trees", "gnn-er"], [*rows, ["all", *(summarise(pool)["f1"] for pool in pooled)]])


def by_group():
    tables = gnn_er.simulate(2500, seed=SEED)
    found = tables.mentions.join(gnn_er.predict(tables).assignments.rename({"person": "found"}), "mention")

    def pairs(rows, *same):
        return rows.group_by(*same).len().select((pl.col("len") * (pl.col("len") - 1)).sum()).item()

    def f1(rows):
        return 2 * pairs(rows, "person", "found") / (pairs(rows, "person") + pairs(rows, "found"))

    named = found.filter(sim_names="yes")
    kinds = pl.concat([named, found.filter(sim_names="no").with_columns(sim_kind=pl.lit("no names"))])
    for column, mentions in (("sim_kind", kinds), ("sim_custom", named)):
        rows = [
            [value, group["family"].n_unique(), *(f1(group.filter(sim_noise=level)) for level in LEVELS)]
            for (value,), group in sorted(mentions.partition_by(column, as_dict=True).items())
        ]
        print_table([column.removeprefix("sim_"), "families", *(f"{level} noise" for level in LEVELS)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trees", type=Path, required=True)
    parser.add_argument("--simulated", type=Path, default=Path("runs"), help="holds train and valid, from `make model`")
    arguments = parser.parse_args()
    default = network_method(gnn_er.load_model(), None)
    real(arguments.data, default)
    outside_pedigrees(arguments.trees, arguments.simulated, default)
    by_group()

"""The default model with no labels: on real data, on interviews of outside pedigrees, and by simulated group.

python -m benchmarks.pretrained DATA --trees FOLDER_OF_GEDCOM_FILES --simulated runs
"""

import argparse
from pathlib import Path

import gnn_er
from benchmarks.baselines import fit_baseline
from benchmarks.common import f1, print_table, where
from gnn_er.formats.read import read_reports
from gnn_er.metrics import summarise
from gnn_er.pipeline.evaluate import outcomes
from gnn_er.pipeline.predict import network_method

KEYS = ("precision", "recall", "f1", "calibration_error")
SEED = 2  # 0 is the training data's and 1 the validation data's


def real(data, method):
    scores = {name: summarise(outcomes(read_reports(data / name), method)) for name in ("census", "nih")}
    print_table(["", *KEYS], [[name, *(found[key] for key in KEYS)] for name, found in scores.items()])


def outside_pedigrees(trees, simulated, method):
    baseline = fit_baseline("boosted trees", read_reports(simulated / "train"), read_reports(simulated / "valid"))
    rows, pooled = [], ([], [])
    for path in sorted(trees.glob("*.ged")):
        reports = read_reports(gnn_er.simulate(40, seed=SEED, kind="interviews", pedigree=path))
        found = [outcomes(reports, each) for each in (baseline, method)]
        rows.append([path.stem, *(summarise(each)["f1"] for each in found)])
        for pool, each in zip(pooled, found, strict=True):
            pool += each
    print_table(["pedigree", "boosted trees", "gnn-er"], [*rows, ["all", *(summarise(pool)["f1"] for pool in pooled)]])


def by_group(method):
    reports = read_reports(gnn_er.simulate(2500, seed=SEED))
    named, levels = where(reports, "sim_names", "yes"), ("low", "medium", "high")
    for column in ("sim_kind", "sim_custom"):
        groups = {value: where(named, column, value) for value in named.mentions[f"+{column}"].unique().sort()}
        groups |= {"no names": where(reports, "sim_names", "no")} if column == "sim_kind" else {}
        rows = [
            [value, group.mentions["family"].n_unique(), *(f1(where(group, "sim_noise", at), method) for at in levels)]
            for value, group in groups.items()
        ]
        print_table([column.removeprefix("sim_"), "families", *(f"{level} noise" for level in levels)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trees", type=Path, required=True)
    parser.add_argument("--simulated", type=Path, default=Path("runs"), help="holds train and valid, from `make model`")
    arguments = parser.parse_args()
    default = network_method(gnn_er.load_model(), None)
    real(arguments.data, default)
    outside_pedigrees(arguments.trees, arguments.simulated, default)
    by_group(default)

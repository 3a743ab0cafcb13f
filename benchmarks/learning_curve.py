"""F1 against the number of labelled families or components, fine-tuned with no options, as the mean of three draws.

Two fifths of the families are the test, and the labels come from the others.

    python -m benchmarks.learning_curve DATA [--only histories ...]
"""

import argparse
from pathlib import Path

import numpy as np

import gnn_er
from benchmarks.common import ONE_CHECK, f1, print_table, trained
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import network_method
from gnn_er.resolve.known import labels
from gnn_er.training.splits import independent_units, partition, select

SIZES, SEEDS = (1, 5, 20, 60, None), range(3)


def curve(reports, seed):
    default, (batch, fold, _) = gnn_er.load_model(), partition(reports, 5, seed)
    test, unit = select(batch, fold < 2), independent_units(batch, 5)
    order = np.random.default_rng(seed).permutation(np.unique(unit[labels(batch).linked & (fold >= 2)]))
    scores = [f1(test, network_method(default, None))]
    for size in SIZES:
        data = select(batch, fold >= 2 if size is None else np.isin(unit, order[:size]))
        is_enough = size is None or size < len(order)
        scores.append(
            f1(test, trained(data, config={"training": {"seed": seed, **ONE_CHECK}}, start=default))
            if is_enough
            else np.nan
        )
    return scores


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["histories", "census", "vienna"])
    arguments = parser.parse_args()
    rows = []
    for name in arguments.only:
        reports = read_reports(arguments.data / name)
        rows.append([name, *np.mean([curve(reports, seed) for seed in SEEDS], 0).tolist()])
    print_table(["", 0, *(size or "all" for size in SIZES)], rows)

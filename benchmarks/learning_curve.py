"""F1 against the number of labelled families or components, for fine-tuning and for training from nothing.

Folds 1 and 2 are the test. The labels come from folds 3 to 5, and each run holds out its own validation share.

    python -m benchmarks.learning_curve DATA
"""

import argparse
from pathlib import Path

import numpy as np

import gnn_er
from benchmarks.common import f1, print_table, trained, where
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import network_method
from gnn_er.resolve.known import labels
from gnn_er.training.splits import independent_units, select

SIZES = (5, 20, None)


def curve(reports):
    default, test = gnn_er.load_model(), where(reports, "fold", 1, 2)
    batch = one_batch(where(reports, "fold", 3, 4, 5))
    unit = independent_units(batch, 5)
    order = np.random.default_rng(0).permutation(np.unique(unit[labels(batch).linked]))
    sets = [batch.reports if size is None else select(batch, np.isin(unit, order[:size])) for size in SIZES]
    yield [
        "fine-tuned",
        f1(test, network_method(default, None)),
        *(f1(test, trained(data, start=default)) for data in sets),
    ]
    yield ["from nothing", "", *(f1(test, trained(data)) for data in sets)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["wikidata", "nih", "census"])
    arguments = parser.parse_args()
    rows = [[name, *row] for name in arguments.only for row in curve(read_reports(arguments.data / name))]
    print_table(["", "", 0, *(size or "all" for size in SIZES)], rows)

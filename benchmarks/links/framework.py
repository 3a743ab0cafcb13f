"""The framework's Table 3 on simulated incidents, and its three algorithms on all of citeseer."""

import numpy as np
import polars as pl
from common import data_folder, print_table

import gnn_er
from gnn_er.classic import framework
from gnn_er.classic.references import people
from gnn_er.classic.similarity import Attributes, similarities
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.profiles import profile
from gnn_er.resolve.known import labels, pairs_within

A, B, R = (1, 0, 0), (0.7, 0.3, 0), (0.5, 0.25, 0.25)
VARIANTS = {
    "A": (A, 17.0), "A*": (A, 14.2), "B": (B, 44.4), "B*": (B, 44.7), "R": (R, 50.4), "R*": (R, 50.4), "CR": (R, 58.2),
}  # fmt: skip
THRESHOLDS = (0.95, 0.96, 0.97, 0.98, 0.99)


def scorer(seeds):
    """Precision, recall and F over pairs of references, as means over the data sets, each of which is a family."""
    sets = [gnn_er.simulate(kind="incidents", seed=seed).mentions.with_columns(family=seed) for seed in seeds]
    table = pl.concat(sets).with_columns(mention=pl.format("{}/{}", "family", "mention"))
    batch = one_batch(read_reports(table))
    found = similarities(profile(batch), Attributes(*([Column(name, "number")] for name in "xyz")), None)
    first, family = found.references.first, found.references.family
    truth = labels(batch).group[first]

    def scores(variant, threshold):
        weights = VARIANTS[variant][0]
        if variant == "CR":
            left, right = pairs_within(people(framework.collective(found, weights, threshold, None), None)[first])
        elif variant.endswith("*"):
            left, right = pairs_within(people(framework.closure(found, weights, threshold), None)[first])
        else:  # the paper judges the single decisions, which candidates.csv gives, and not people
            passed = framework.closure(found, weights, threshold).joined
            left, right = found.left[passed], found.right[passed]
        right_ones, claimed, true = (
            np.bincount(family[ends], minlength=len(sets))
            for ends in (left[truth[left] == truth[right]], left, pairs_within(truth)[0])
        )
        return 100 * np.mean([right_ones / claimed.clip(1), right_ones / true, 2 * right_ones / (claimed + true)], 1)

    return scores


def table_3():
    valid, test = scorer(range(100, 110)), scorer(range(50))
    for variant, (_, paper) in VARIANTS.items():
        best = max(THRESHOLDS, key=lambda threshold: valid(variant, threshold)[2])
        for threshold in [0.9] * (variant == "A") + [best]:  # the paper's A looks to have been run at 0.9
            yield variant, paper, threshold, *(f"{value:.1f}" for value in test(variant, threshold))


if __name__ == "__main__":
    citeseer = data_folder() / "citeseer"
    print_table(["Variant", "Paper's F", "Threshold", "Precision", "Recall", "F"], table_3())
    methods = ("pairwise", "closure", "collective")
    scores = {method: gnn_er.evaluate(citeseer, method=method) for method in methods}
    keys = ("precision", "recall", "f1")
    print_table(["Method", "Precision", "Recall", "F1"], ([m, *(f"{scores[m][k]:.4f}" for k in keys)] for m in methods))

"""Every method that applies against a trained network, by pairwise F1 on people whose labels nothing has seen.

Further arguments choose among citeseer, hepth and devices.
"""

import sys
import zlib
from dataclasses import replace

import networkx as nx
import polars as pl
from common import config, data_folder, print_table

import gnn_er
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.matching.classic import classic_method
from gnn_er.matching.path import NetworkMethod
from gnn_er.metrics.scores import f1, pair_counts
from gnn_er.nn.engine import TorchEngine, find_device
from gnn_er.resolve.known import labels, pairs_within
from gnn_er.training.fit import fit

NAMES = (0.7, 0.75, 0.8, 0.85, 0.9)
THRESHOLDS = {
    "pairwise": NAMES,
    "closure": NAMES,
    "collective": NAMES,
    "owa": (0.1, 0.15, 0.2, 0.25, 0.3, 0.5),
    "containment": (0.5, 1),
    "pgrr": (0.8, 0.9, 0.95, 0.99),
}


def by_people(reports, fold):
    """One graph three times: with the labels of folds 0 and 1, of fold 2, and of all, with folds 3 and 4 to test on."""
    reports = replace(reports, mentions=reports.mentions.with_columns(_fold=fold))

    def showing(*folds):
        person = pl.when(pl.col("_fold").is_in(folds)).then("person")
        return replace(reports, mentions=reports.mentions.with_columns(person=person).drop("_fold"))

    return showing(0, 1), showing(2), showing(*range(5)), reports.mentions.filter(pl.col("_fold") > 2)["mention"]


def citeseer():
    """Authors are dealt by the first two letters of their surname, so that rivals for a name share a fold."""
    reports = read_reports(data_folder() / "citeseer")
    start = pl.col("last_name").fill_null("").str.to_lowercase().str.slice(0, 2).mode().min().over("person")
    fold = [zlib.crc32(letters.encode()) % 5 for letters in reports.mentions.select(start).to_series()]
    return by_people(reports, pl.Series(fold))


def hepth():
    """People are dealt by their community, so that most candidate pairs lie within a fold."""
    network = read_reports(data_folder() / "hepth")
    graph = nx.Graph(sorted(network.relations.select("mention", "relative").iter_rows()))
    graph = nx.convert_node_labels_to_integers(graph, label_attribute="id")  # sets of numbers have one order
    communities = sorted(nx.community.louvain_communities(graph, seed=0), key=len)
    fold = {graph.nodes[node]["id"]: number % 5 for number, nodes in enumerate(communities) for node in nodes}
    reports = read_reports(gnn_er.simulate(kind="ambiguation", pedigree=network))
    return by_people(reports, pl.col("person").replace_strict(fold, default=0))


def devices():
    train, valid, test = (
        read_reports(gnn_er.simulate(kind="devices", people=people, seed=seed))
        for people, seed in ((4000, 3), (4000, 4), (10_000, 2))
    )
    return train, valid, test, test.mentions["mention"]


DATA = {
    "citeseer": (citeseer, "authors", ("pairwise", "closure", "collective", "owa", "containment")),
    "hepth": (hepth, "links", ("owa", "containment")),
    "devices": (devices, "devices", ("pgrr",)),
}


def column(name):
    make, kind, methods = DATA[name]
    (train, valid, test, tested), settings = make(), config(kind)
    batch, validated = one_batch(test), labels(one_batch(valid))
    truth, weight = labels(batch).group, batch.mentions["mention"].is_in(tested.implode()).to_numpy() / 2

    def person(method, reports):
        return method(one_batch(unlabelled(reports)), None).person

    def tested_f1(found):
        """A pair counts a half for each end among the test people, so that a wrong match to anyone else counts too."""
        (left, right), true = pairs_within(found), pairs_within(truth)
        claimed = weight[left] + weight[right]
        return f1(claimed[truth[left] == truth[right]].sum(), claimed.sum(), 2 * weight[true[0]].sum())

    cells = {}
    for method in methods:
        tried = [classic_method(method, threshold, settings) for threshold in THRESHOLDS[method]]
        best = max(tried, key=lambda one: f1(*pair_counts(validated, person(one, valid))))
        cells[method] = f"{tested_f1(person(best, test)):.4f} ({best.threshold})"
    network, card, _ = fit(train, valid, settings, None, "cpu")
    model = NetworkMethod(card, TorchEngine(network, card, find_device("cpu")))
    return cells | {"network": f"{tested_f1(person(model, with_links(test, card.config))):.4f} ({card.threshold})"}


if __name__ == "__main__":
    columns = {name: column(name) for name in sys.argv[2:] or DATA}
    rows = ([method, *(cells.get(method, "") for cells in columns.values())] for method in [*THRESHOLDS, "network"])
    print_table(["Method", *columns], rows)

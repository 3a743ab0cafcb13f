"""PGRR against connected components and plain network lasso, on simulated devices. It needs no data."""

from functools import partial

import numpy as np
import polars as pl
from common import config, print_table

import gnn_er
from gnn_er.classic.identifiers import identifier_graph
from gnn_er.classic.pgrr import fuse, indicator, mca, pgrr
from gnn_er.classic.references import Scored, people
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.matching.classic import THRESHOLDS
from gnn_er.metrics.scores import Outcome, summarise
from gnn_er.resolve.known import known_from, labels

SETTINGS = config("devices")
ATTRIBUTES, CAP, FUSED = sorted(SETTINGS.evidence.columns), SETTINGS.method.most_shared, THRESHOLDS["pgrr"]
FUSIONS = (0.125, 0.25, 0.5, 1, 2, 4)


def graph_of(batch, cap=CAP):
    return identifier_graph(batch, SETTINGS.method.identifiers, None, cap)


def connected(batch, cap):
    graph = graph_of(batch, cap)
    return people(Scored(graph.references, graph.left, graph.right, np.ones(len(graph.left)), graph.left >= 0), None)


def network_lasso(batch, fusion):
    """Every edge pulls alike, and there is no ridge."""
    graph = graph_of(batch)
    features = mca([indicator(graph.references, name) for name in ATTRIBUTES])
    near = fuse(features, graph.left, graph.right, np.full(len(graph.left), fusion), ridge=0)
    return people(Scored(graph.references, graph.left, graph.right, near, near >= FUSED), None)


def resolved(batch, fusion, decided=0.0):
    graph, known = graph_of(batch), None
    if decided:
        rows = np.random.default_rng(0).random(len(graph.left)) < decided
        left, right = (batch.mentions[graph.references.first[end[rows]]] for end in (graph.left, graph.right))
        answers = {"left": left["mention"], "right": right["mention"], "match": left["person"] == right["person"]}
        known = known_from(batch, pl.DataFrame(answers))
    return people(pgrr(graph, ATTRIBUTES, FUSED, fusion, known, map), known)


def scores(batch, person):
    none = np.zeros(0, np.int64)
    found = summarise([Outcome(labels(batch), person, none, none, np.zeros(0), 0)])
    return [100 * found[name] for name in ("psir", "sir_recall", "sir_f1")]


def row(name, method, choices):
    best = max(choices, key=lambda choice: scores(valid, method(valid, choice))[2])
    return name.format(best), *(f"{score:.1f}" for score in scores(test, method(test, best)))


if __name__ == "__main__":
    valid, test = (one_batch(read_reports(gnn_er.simulate(kind="devices", people=10_000, seed=k))) for k in (1, 2))
    rows = [
        ("Connected components, cap {}", connected, [CAP]),
        ("Connected components, best cap ({})", connected, (3, 5, 8, 12, 20, 50)),
        ("Plain network lasso, fusion {}", network_lasso, FUSIONS),
        ("PGRR, fusion {}", resolved, FUSIONS),
        ("PGRR with 5% of the edges decided, fusion {}", partial(resolved, decided=0.05), FUSIONS),
    ]
    print_table(["Method", "PSIR", "Recall", "SIR-F1"], (row(*each) for each in rows))

"""Containment on ambiguated random graphs of 100,000 nodes and mean degree 8. It needs no data."""

from itertools import product

import numpy as np
import polars as pl
from common import print_table

import gnn_er
from gnn_er.classic.containment import containment
from gnn_er.classic.link_graph import link_graph
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.profiles import profile
from gnn_er.resolve.known import labels

NODES = 100_000
PS, QS, RS = (0.1, 0.9), (0.1, 0.5, 0.9), (0.1, 0.3, 0.5, 0.9)


def watts_strogatz():
    """A ring with four neighbours on each side, and 2% of the links rewired."""
    rng, one = np.random.default_rng(0), np.repeat(np.arange(NODES), 4)
    other = (one + np.tile(np.arange(1, 5), NODES)) % NODES
    other = np.where(rng.random(len(one)) < 0.02, rng.integers(NODES, size=len(one)), other)
    links = pl.DataFrame({"mention": one, "relation": "link", "relative": other})
    return read_reports(gnn_er.Tables(pl.DataFrame({"report": range(NODES), "mention": range(NODES)}), links))


def scores(graph, p, q, r):
    """The share of the merges that are right, and of the duplicates that are found."""
    batch = one_batch(read_reports(gnn_er.simulate(kind="ambiguation", p=p, q=q, r=r, **graph)))
    found, person = containment(link_graph(profile(batch), None, 200), 1, 0), labels(batch).group
    right = (person[found.left] == person[found.right])[found.joined]
    return right.mean(), right.sum() / (len(batch) - NODES)


def row(graphs, r):
    yield r
    for graph in graphs:
        for values in zip(*(scores(graph, p, q, r) for p, q in product(PS, QS)), strict=True):
            yield f"{min(values):.2f} to {max(values):.2f}"


if __name__ == "__main__":
    graphs = [{"people": NODES}, {"pedigree": watts_strogatz()}]
    header = ["r", "Erdős–Rényi precision", "Recall", "Watts–Strogatz precision", "Recall"]
    print_table(header, (list(row(graphs, r)) for r in RS))

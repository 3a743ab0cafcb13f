"""Aliases in the top K pairs of the ambiguated hepth network: OWA against Connected-Triple, SimRank and PageSim."""

import numpy as np
from common import data_folder, print_table
from scipy.sparse import csr_array, diags_array, eye_array

import gnn_er
from gnn_er.classic.link_graph import link_graph
from gnn_er.classic.owa import choose_beta, owa, shared_neighbours
from gnn_er.formats.read import read_reports
from gnn_er.graph.arrays import join
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.profiles import profile
from gnn_er.resolve.known import labels

TOPS = (100, 200, 400, 600, 1000)
DECAY, DAMPING, ROUNDS = 0.8, 0.85, 3  # three rounds and paths of three links, as in Boongoen and Shen


def walk(graph):
    return (diags_array(1 / graph.degree.clip(1)) @ (graph.frequency > 0)).astype(np.float32).tocsr()


def simrank(graph, left, right):
    step, alike = walk(graph), np.eye(len(graph.degree), dtype=np.float32)
    for _ in range(ROUNDS):
        alike = step @ np.ascontiguousarray((step @ alike).T) * np.float32(DECAY)
        np.fill_diagonal(alike, 1)
    return alike[left, right]


def pagesim(graph, left, right):
    """Each node sends its PageRank along every simple path; two nodes are alike by min² / max of what they receive."""
    (start, end), size, step = graph.ends, len(graph.degree), walk(graph)
    rank = np.full(size, 1 / size)
    for _ in range(ROUNDS):
        rank = (1 - DAMPING) / size + DAMPING * (step.T @ rank)
    paths, sent, received = np.arange(size)[None], rank, eye_array(size) * rank
    for _ in range(ROUNDS):
        path, link = join(paths[-1], start, size)
        simple = (paths[:, path] != end[link]).all(0)
        path, link = path[simple], link[simple]
        paths, sent = np.vstack([paths[:, path], end[link]]), sent[path] * DECAY / graph.degree[start[link]]
        received = received + csr_array((sent, (paths[-1], paths[0])), shape=(size, size))
    received, scores = received.tocsr(), []
    for rows in np.array_split(np.arange(len(left)), len(left) // 10_000 + 1):
        one, other = received[left[rows]], received[right[rows]]
        highest = one.maximum(other)
        highest.data **= -1
        scores.append((one.minimum(other).power(2) * highest).sum(1))
    return np.concatenate(scores)


def found_in_top(score, true):
    """The expected count, where a tie reaches across the Kth place."""
    _, level = np.unique(-score.astype(np.float32), return_inverse=True)
    pairs, aliases = (np.append(0, np.cumsum(np.bincount(level, weights))) for weights in (None, true))
    return [round(count) for count in np.interp(TOPS, pairs, aliases)]


if __name__ == "__main__":
    batch = one_batch(read_reports(gnn_er.simulate(kind="ambiguation", pedigree=data_folder() / "hepth")))
    graph, person = link_graph(profile(batch), None, 200), labels(batch).group
    shared = shared_neighbours(graph)
    left, right = shared.left, shared.right
    true, beta = person[left] == person[right], choose_beta(shared, 0 * left)[0]
    print(f"{len(batch) - len(set(person))} aliases, {true.sum()} of them among {len(true):,} pairs; beta is {beta}\n")
    scores = {
        "OWA, constant stress": owa(graph, 1, "constant", None).score,
        "OWA, decreasing stress": owa(graph, 1, "decreasing", None).score,
        "OWA, constant, highest beta": owa(graph, 1, "constant", shared.cardinality.max()).score,
        "Connected-Triple": shared.cardinality,
        "SimRank": simrank(graph, left, right),
        "PageSim": pagesim(graph, left, right),
    }
    header = ["Method", *(f"K = {top}" for top in TOPS)]
    print_table(header, ([name, *found_in_top(score, true)] for name, score in scores.items()))

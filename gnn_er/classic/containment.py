"""Structural disambiguation (Gomide, Kling and Figueiredo): an alias's neighbours are a subset of the original's."""

import numpy as np

from gnn_er.classic.link_graph import LinkGraph
from gnn_er.classic.references import Scored, check_pairs
from gnn_er.graph.arrays import firsts, join, pair_keys, unpack


def containment(graph: LinkGraph, threshold: float, least_links: int) -> Scored:
    """Score 1/n for a node and each of the n nodes at distance two that have all of its neighbours.

    At the threshold 1 this is the paper's Algorithm 2, except that every node is judged on the graph as it was given,
    since merging on the way would make the result depend on the order of the nodes.
    """
    (start, end), degree = graph.ends, graph.degree
    # A node that contains another is linked to all of its neighbours, so search around the one of lowest degree.
    pivot = np.lexsort((degree[end], start))[firsts(start)]
    pivot = pivot[(degree[start[pivot]] >= least_links) & (degree[end[pivot]] <= graph.most_shared)]
    check_pairs(int(degree[end[pivot]].sum()))
    each, link = join(end[pivot], start, len(degree))
    inner, outer = start[pivot[each]], end[link]
    pending = np.flatnonzero((inner != outer) & (degree[inner] <= degree[outer]))
    contained, step = np.zeros(len(inner), bool), 0
    while len(pending):  # test one neighbour a round, as most pairs fail early; linked pairs fail on each other
        pending = pending[graph.linked(end[graph.frequency.indptr[inner[pending]] + step], outer[pending])]
        step += 1
        contained[pending[degree[inner[pending]] == step]] = True
        pending = pending[degree[inner[pending]] > step]
    inner, outer = inner[contained], outer[contained]
    keys, pair = np.unique(pair_keys(inner, outer), return_inverse=True)
    score = np.zeros(len(keys))
    np.maximum.at(score, pair, 1 / np.bincount(inner)[inner])
    return Scored(graph.references, *unpack(keys), score, score >= threshold)

"""Structural disambiguation (Gomide, Kling and Figueiredo): a second label has only neighbours that the first has."""

import numpy as np

from gnn_er.classic.link_graph import LinkGraph
from gnn_er.classic.references import Scored, check_pairs
from gnn_er.graph.arrays import firsts, join, pair_keys, unpack


def containment(graph: LinkGraph, threshold: float, least_links: int) -> Scored:
    """Score 1/n for a node and each of the n nodes at distance two that have all of its neighbours.

    At the threshold 1 this is the paper's Algorithm 2, but that every node is judged on the graph as it was given,
    since merging on the way would make the result depend on the order of the nodes.
    """
    (start, end), degree = graph.ends, graph.degree
    # Whoever has all of a node's neighbours has the one with the fewest links, so only that one's need be tried.
    quietest = np.lexsort((degree[end], start))[firsts(start)]
    quietest = quietest[(degree[start[quietest]] >= least_links) & (degree[end[quietest]] <= graph.most_shared)]
    check_pairs(int(degree[end[quietest]].sum()))
    each, link = join(end[quietest], start, len(degree))
    inner, outer = start[quietest[each]], end[link]
    alive = np.flatnonzero((inner != outer) & (degree[inner] <= degree[outer]))
    holds, step = np.zeros(len(inner), bool), 0
    while len(alive):  # one neighbour at a time, as most pairs fail at once; so does a linked pair, in the end
        alive = alive[graph.linked(end[graph.frequency.indptr[inner[alive]] + step], outer[alive])]
        step += 1
        holds[alive[degree[inner[alive]] == step]] = True
        alive = alive[degree[inner[alive]] > step]
    inner, outer = inner[holds], outer[holds]
    keys, pair = np.unique(pair_keys(inner, outer), return_inverse=True)
    score = np.zeros(len(keys))
    np.maximum.at(score, pair, 1 / np.bincount(inner)[inner])
    return Scored(graph.references, *unpack(keys), score, score >= threshold)

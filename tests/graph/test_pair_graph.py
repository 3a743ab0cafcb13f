from collections import defaultdict
from itertools import combinations, product

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from gnn_er.graph.arrays import components
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.graph.candidates.screen import ScreenedPairs
from gnn_er.graph.features.layout import Layout
from gnn_er.graph.pair_graph import network_inputs, pair_graph
from tests.helpers import profiles_of


def test_slots_squares_and_triangles_are_those_of_their_definitions(example):
    profiles = profiles_of(pl.read_csv(example))
    left, right = candidates(profiles)
    graph = pair_graph(
        profiles, Layout([], [], []), ScreenedPairs(left, right, np.zeros(len(left))), np.zeros((len(left), 0))
    )
    graph = graph.only_pairs(np.random.default_rng(0).random(len(graph.left)) < 0.7)
    inputs = network_inputs(graph)
    number = {ends: k for k, ends in enumerate(zip(graph.left, graph.right, strict=True))}
    kin = defaultdict(set)
    for mention, relative, relation in graph.kin.T:
        kin[mention, relative].add(relation)

    ends = [(i, graph.source[j]) for i, j in number] + [(j, graph.source[i]) for i, j in number]
    slots = inputs.pairs[2:4].ravel()
    assert len(set(ends)) == len(set(slots)) == len(set(zip(ends, slots, strict=True)))

    squares = {(number[p], number[q], r) for p, q in product(number, number) for r in kin[p[0], q[0]] & kin[p[1], q[1]]}
    assert sorted(map(tuple, inputs.squares.T)) == sorted(squares)

    sides = (list(combinations(three, 2)) for three in combinations(range(len(graph.source)), 3))
    triangles = [tuple(number[side] for side in three) for three in sides if all(side in number for side in three)]
    assert sorted(map(tuple, inputs.triangles.T)) == sorted(triangles)
    assert len(squares) > 100
    assert len(triangles) > 100


@given(st.lists(st.tuples(st.integers(0, 29), st.integers(0, 29)), max_size=40))
def test_components_are_those_that_scipy_finds(edges):
    one, other = np.array(edges, int).reshape(-1, 2).T
    label = connected_components(coo_matrix((np.ones(len(one)), (one, other)), (30, 30)))[1]
    assert components(30, one, other).tolist() == [int(np.argmax(label == own)) for own in label]

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

from gnn_er.graph.candidates.thinning import _spanning_forest


@given(st.dictionaries(st.tuples(st.integers(0, 11), st.integers(1, 6)), st.integers(0, 5), min_size=1))
def test_the_spanning_forest_is_the_one_with_the_highest_scores_and_of_equal_ones_the_first(pairs):
    (left, gap), score = np.array(list(pairs)).T, np.array(list(pairs.values()))
    order = np.argsort(-score, kind="stable")
    costs = coo_array((np.arange(1.0, len(order) + 1), (left[order], (left + gap)[order])), shape=(18, 18))
    expected = order[csgraph.minimum_spanning_tree(costs).data.astype(int) - 1]
    assert sorted(_spanning_forest(18, left, left + gap, score)) == sorted(expected)

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gnn_er.graph.arrays import sort_order


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-2, 2)))
def test_whole_numbers_are_ordered_as_by_a_stable_sort(values):
    assert sort_order(np.array(values, np.int64)).tolist() == sorted(range(len(values)), key=values.__getitem__)


@given(
    st.lists(st.floats(allow_nan=False, width=32) | st.sampled_from([0.0, -0.0, 1.0])), st.sampled_from(["f4", "f8"])
)
def test_floats_are_ordered_as_by_a_stable_sort(values, kind):
    assert sort_order(np.array(values, kind)).tolist() == sorted(range(len(values)), key=values.__getitem__)

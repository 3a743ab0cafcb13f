import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

from gnn_er.graph.arrays import cycles, find, numbered, pack, sort_order


@pytest.fixture(scope="module", autouse=True)
def few_keys():
    """So that short lists take the ways that are meant for long ones."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gnn_er.graph.arrays._FEW_KEYS", 3)
        yield


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-(2**31), 2**31) | st.integers(-2, 2)))
def test_whole_numbers_are_ordered_as_by_a_stable_sort(values):
    assert sort_order(np.array(values, np.int64)).tolist() == sorted(range(len(values)), key=values.__getitem__)


@given(
    st.lists(st.floats(allow_nan=False, width=32) | st.sampled_from([0.0, -0.0, 1.0])), st.sampled_from(["f4", "f8"])
)
def test_floats_are_ordered_as_by_a_stable_sort(values, kind):
    assert sort_order(np.array(values, kind)).tolist() == sorted(range(len(values)), key=values.__getitem__)


@given(st.lists(st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 3) | st.integers(0, 2**32 - 1))))
def test_packed_keys_are_ordered_and_numbered_as_by_numpy(pairs):
    keys = pack(*np.array(pairs * 2, np.int64).reshape(-1, 2).T)
    assert sort_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()
    for found, expected in zip(numbered(keys), np.unique(keys, return_inverse=True), strict=True):
        assert found.tolist() == expected.tolist()


KEYS = st.integers(-(2**63), 2**63 - 1) | st.integers(0, 40)


@given(st.sets(KEYS, max_size=30), st.lists(KEYS, max_size=30), st.integers(0, 2))
def test_keys_are_found_whether_they_are_few_or_many(known, others, repeats):
    known = sorted(known)
    sought = others + known * repeats
    which, where = find(np.array(known, np.int64), np.array(sought, np.int64))
    expected = [(number, known.index(key)) for number, key in enumerate(sought) if key in known]
    assert list(zip(which, where, strict=True)) == expected


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=20), st.sampled_from([1, 200]))
def test_links_share_a_number_when_they_lie_on_one_cycle_whether_cycles_are_few_or_many(links, copies):
    ends = np.array(links, np.int64).reshape(-1, 2).T
    child, parent = (ends[:, None] + 10 * np.arange(copies)[:, None]).reshape(2, -1)
    graph = coo_array((np.ones(len(child)), (child, parent)), shape=(10 * copies, 10 * copies))
    ring = csgraph.connected_components(graph, connection="strong")[1]
    found, on_cycle = cycles(child, parent), ring[child] == ring[parent]
    assert ((found >= 0) == on_cycle).all()
    ours, theirs = found[on_cycle], ring[child][on_cycle]
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))

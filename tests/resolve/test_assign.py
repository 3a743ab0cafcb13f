import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from gnn_er.graph.arrays import distinct, pair_keys
from gnn_er.graph.pair_graph import slots
from gnn_er.nn import assign as on_device
from gnn_er.resolve.assign import accept
from gnn_er.resolve.known import Known
from gnn_er.resolve.people import join_unless_apart

seeds = st.integers(0, 10**6)


def random_pairs(seed):
    """Scores take few values, so that ties are everywhere."""
    rng = np.random.default_rng(seed)
    source = np.sort(rng.integers(rng.integers(2, 6), size=rng.integers(2, 30)))
    left, right = np.nonzero((source[:, None] < source) & (rng.random((len(source),) * 2) < rng.random()))
    score = rng.integers(-2, 6, len(left)).astype(np.float32)
    return source, np.stack([left, right, *slots(source, left, right)[1]]), score


def sequential(source, pairs, score):
    taken, used = [], set()
    for k in sorted(np.flatnonzero(score >= 0), key=lambda k: -score[k]):
        i, j = pairs[:2, k]
        if used.isdisjoint(ends := {(i, source[j]), (j, source[i])}):
            used |= ends
            taken.append(k)
    return taken


@given(seeds)
def test_both_back_ends_take_the_pairs_of_the_sequential_algorithm(seed):
    source, pairs, score = random_pairs(seed)
    taken = accept(pairs, score, 0.0)
    assert sorted(taken) == sorted(sequential(source, pairs, score))
    assert on_device.accept(torch.from_numpy(pairs), torch.from_numpy(score), 0.0, len(source)).tolist() == list(taken)


@given(seeds)
def test_rounding_noise_does_not_break_a_tie(seed):
    _, pairs, score = random_pairs(seed)
    noisy = score + np.random.default_rng(seed).normal(0, 3e-6, len(score)).astype(np.float32)
    assert accept(pairs, noisy, -0.5).tolist() == accept(pairs, score, -0.5).tolist()


@pytest.mark.parametrize("bans", [0, 4])
@given(seed=seeds)
def test_people_are_those_of_merging_pair_by_pair(seed, bans):
    source, pairs, score = random_pairs(seed)
    left, right = pairs[:2, accept(pairs, score, 0.0)]
    banned = [ban for ban in np.random.default_rng(seed).integers(len(source), size=(bans, 2)) if ban[0] != ban[1]]
    people = [{mention} for mention in range(len(source))]
    for i, j in zip(left, right, strict=True):
        both = people[i] | people[j]
        if len(set(source[list(both)])) == len(both) and not any(set(ban) <= both for ban in banned):
            for mention in both:
                people[mention] = both
    apart = distinct(pair_keys(*np.array(banned, int).reshape(-1, 2).T))
    known = Known(source, np.arange(len(source)), np.zeros(len(source), bool), apart)
    assert join_unless_apart(known, left, right).tolist() == [min(person) for person in people]

"""People who take part in incidents under shifting identities: the identity-resolution framework's generator."""

import random

import polars as pl

from gnn_er.records.tables import Tables

_RANGE = 100  # of each attribute, from 0
_TIES, _INCIDENTS = 2, 4  # for each person
_REUSE, _AFFINITY, _JOIN = 0.8, 0.9, 0.6  # the paper's Pa, Pb and Pc


def simulate_incidents(people: int, seed: int) -> Tables:
    """A report for each incident. `x` is a personal attribute, `y` one of the incident and `z` one of a part in it."""
    rng = random.Random(seed)
    x, y, z = ([rng.uniform(0, _RANGE) for _ in range(people)] for _ in range(3))
    ties: list[list[int]] = [[] for _ in range(people)]
    wanted = min(_TIES * people, people * (people - 1) // 2)
    while wanted:
        one, other = rng.sample(range(people), 2)
        if other not in ties[one] and rng.random() < _AFFINITY ** abs(y[one] - y[other]):
            ties[one].append(other)
            ties[other].append(one)
            wanted -= 1

    identities: list[list[float]] = [[] for _ in range(people)]  # the values of x that each has gone by
    rows = []
    for incident in range(_INCIDENTS * people):
        members = [rng.randrange(people)]
        untried = rng.sample(ties[members[0]], len(ties[members[0]]))
        while untried and rng.random() < _JOIN:
            members.append(untried.pop())
        rng.shuffle(members)
        nature = sum(y[member] for member in members) / len(members)
        for place, member in enumerate(members):
            if identities[member] and rng.random() < _REUSE:
                given = rng.choice(identities[member])
            else:
                identities[member].append(given := rng.gauss(x[member], 1))
            values = (f"{value:.5f}" for value in (given, nature, (z[member] + nature) / 2))
            rows.append((f"i{incident}", f"i{incident}.{place}", *values, f"p{member}"))
    return Tables(pl.DataFrame(rows, ["report", "mention", "x", "y", "z", "person"], orient="row"))

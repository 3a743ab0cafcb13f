"""Parallel graph-based record resolution (Shen et al., 2018): which identifier sets are one device, or one person."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from gnn_er.classic.identifiers import IdentifierGraph
from gnn_er.classic.lasso import Problem, closeness
from gnn_er.classic.references import References, Scored
from gnn_er.execution.threads import on_workers
from gnn_er.graph.arrays import Floats, Index, codes, components, firsts, pack
from gnn_er.graph.features.column_values import ColumnValues
from gnn_er.resolve.known import Known

DIMENSIONS = 32  # principal axes kept as a vertex's features; the solver's time grows in proportion
RIDGE = 0.1  # it shrinks every centre by one factor, and so cannot change which of them fuse
_CATEGORIES = 1000  # only the commonest are kept, or MCA would spend its axes on categories of a few vertices
_EDGES_PER_CALL = 20_000  # the size of one task for a thread or a worker; it does not affect the result
_SIMILARITY_POWER = 4  # so that the many weak edges of a cloned identifier do not outweigh the few true ones
_ROUNDS = 2  # of the semi-supervised loop, each of which solves the lasso again
_FEWEST_DECIDED = 10  # edges decided "same", and as many "different", before the threshold is fitted to them


def pgrr(
    graph: IdentifierGraph,
    attributes: Sequence[str],
    threshold: float,
    fusion: float,
    known: Known | None,
) -> Scored:
    """Score each edge by how close its two centres come. A family with enough decided edges is semi-supervised."""
    vertices, left, right = graph.references, graph.left, graph.right
    tables = [indicator(vertices, name) for name in attributes]
    weight = similarity(tables, left, right)
    verdict = np.zeros(len(left)) if known is None else known.verdict(vertices.first[left], vertices.first[right])
    score, joined, family = np.zeros(len(left)), np.zeros(len(left), bool), vertices.family
    starts = np.flatnonzero(firsts(family[left])).tolist()
    for edges in map(slice, starts, [*starts[1:], len(left)]):
        low, high = np.searchsorted(family, family[left[edges.start]] + np.arange(2))
        ends, features = (left[edges] - low, right[edges] - low), mca([table[low:high] for table in tables])
        near = fuse(features, *ends, fusion * weight[edges])
        boundary = threshold
        if min((verdict[edges] > 0).sum(), (verdict[edges] < 0).sum()) >= _FEWEST_DECIDED:
            for _ in range(_ROUNDS):  # Algorithm 2: edges within a current component count as wholly similar
                linked = np.where(verdict[edges] == 0, near >= best_boundary(near, verdict[edges]), verdict[edges] > 0)
                part = components(high - low, ends[0][linked], ends[1][linked])
                inside = (part[ends[0]] == part[ends[1]]) & (verdict[edges] >= 0)
                near = fuse(features, *ends, fusion * np.where(inside, 1, weight[edges]))
            boundary = best_boundary(near, verdict[edges])
        score[edges], joined[edges] = near, near >= boundary
    return Scored(vertices, left, right, score, joined)


def indicator(vertices: References, name: str) -> csr_array:
    """[vertices, categories]: the share of a vertex's records with each value, of those that have any."""
    code = ColumnValues.whole(vertices.batch.mentions, name).codes
    rows, category = vertices.of[code > 0], codes(pack(vertices.batch.family, code)[code > 0])
    shape = len(vertices), category.max(initial=0) + 1
    return csr_array(((1 / np.bincount(rows)[rows]).astype(np.float32), (rows, category)), shape=shape)


def similarity(tables: Sequence[csr_array], left: Index, right: Index) -> Floats:
    """The share of agreement among the attributes that both have, to a power; 1 where they have none to compare."""
    agree, both = np.zeros((2, len(left)))
    for table in tables:
        has = np.diff(table.indptr) > 0
        agree += table[left].minimum(table[right]).sum(1)
        both += has[left] & has[right]
    return np.where(both > 0, agree / both.clip(1), 1) ** _SIMILARITY_POWER


def mca(tables: Sequence[csr_array]) -> Floats:  # [vertices, dimensions]
    """Multiple correspondence analysis: each vertex's principal coordinates, scaled to the length 1."""
    table = hstack(tables, "csr")
    used, column = np.unique(table.indices, return_inverse=True)  # other families' categories are empty here
    table = csr_array((table.data.astype(np.float64), column, table.indptr), shape=(table.shape[0], len(used)))
    table = table[:, np.argsort(-table.sum(0).round(3), kind="stable")[:_CATEGORIES]]
    rows, mass = table.sum(1), table.sum(0)
    profiles = diags_array(1 / np.where(rows > 0, rows, 1)) @ table @ diags_array(mass**-0.5)
    mean = np.sqrt(mass) / max(mass.sum(), 1)
    inertia, axes = np.linalg.eigh(
        (profiles.T @ diags_array(rows) @ profiles).toarray() - np.outer(mean, mean) * mass.sum()
    )
    axes = axes[:, inertia > 1e-9][:, -DIMENSIONS:].astype(np.float32)
    features = profiles.astype(np.float32) @ axes
    features -= (mean @ axes).astype(np.float32) * (rows > 0)[:, None]
    features /= np.linalg.norm(features, axis=1, keepdims=True).clip(1e-9)
    return features


def fuse(features: Floats, left: Index, right: Index, pull: Floats, ridge: float = RIDGE) -> Floats:
    """The closeness of each edge's centres. Components are independent, so workers solve them in groups."""
    component = components(len(features), left, right)[left]
    sizes = np.bincount(component)
    call = ((np.cumsum(sizes) - sizes) // _EDGES_PER_CALL)[component]
    order = np.argsort(call, kind="stable")

    def problems() -> Iterator[Problem]:
        for edges in np.split(order, np.flatnonzero(firsts(call[order]))[1:]):
            vertices, ends = np.unique([left[edges], right[edges]], return_inverse=True)
            yield Problem(features[vertices], ends[0], ends[1], pull[edges], ridge)

    near = np.empty(len(left))
    near[order] = np.concatenate(list(on_workers(closeness, problems())))
    return near.round(4)


def best_boundary(near: Floats, verdict: Floats) -> float:
    """The delta of equation 11: the closeness that misjudges the fewest decided edges, midway between two of them."""
    values, level = np.unique(near[verdict != 0], return_inverse=True)
    lost = np.cumsum(np.append(0, np.bincount(level, verdict[verdict != 0])[:-1]))
    best = int(lost.argmin())
    return float(values[max(best - 1, 0)] + values[best]) / 2

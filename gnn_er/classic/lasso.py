"""Network lasso by ADMM: centres that stay near their vertices' features, and fuse along edges."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gnn_er.graph.arrays import Floats, Index

STEPS = 60
"""Fixed, so that time is linear in the edges and a component's result does not depend on those solved with it."""

_RHO = 1.0  # ADMM's penalty parameter, which sets the speed of convergence and leaves the optimum as it is


class Problem(NamedTuple):
    """Minimise, over centres c, the sum of |x - c|² + ridge |c|² over vertices and of pull |c_i - c_j| over edges."""

    features: Floats  # [vertices, dimensions]: x
    left: Index  # [edges]
    right: Index  # [edges]
    pull: Floats  # [edges]
    ridge: float


def centres(problem: Problem, steps: int = STEPS) -> Floats:  # [vertices, dimensions]
    """Equations 9 and 10 of Shen et al.

    An edge's two duals are always opposite, and its two copies z follow from them, so one array holds all four.
    """
    features, left, right, pull, ridge = problem
    edges, kind = np.arange(len(left)), features.dtype
    signs = np.repeat(np.array([1, -1], kind), len(left))
    difference = csr_array((signs, (np.tile(edges, 2), np.append(left, right))), shape=(len(left), len(features)))
    gather = difference.T.tocsr()
    degree = np.diff(gather.indptr).astype(kind)[:, None]
    divisor, limit = 2 + 2 * ridge + _RHO * degree, (pull / _RHO).astype(kind)
    centre = features / (1 + ridge)
    dual, force = np.zeros((len(left), features.shape[1]), kind), np.zeros_like(centre)  # force: duals by vertex
    for _ in range(steps):
        dual *= 2
        dual += difference @ centre
        length = np.sqrt(np.einsum("ij,ij->i", dual, dual))
        dual *= np.minimum(limit / np.maximum(length, 1e-12), 0.5)[:, None]  # 1 - theta
        before, force = force, gather @ dual
        centre = (2 * features + _RHO * (degree * centre + before - 2 * force)) / divisor
    return centre


def closeness(problem: Problem) -> Floats:
    """For each edge, from 0 for opposite centres to 1 for fused ones. The features are at most 1 long."""
    centre = centres(problem) * (1 + problem.ridge)
    return (1 - np.linalg.norm(centre[problem.left] - centre[problem.right], axis=1) / 2).clip(0)

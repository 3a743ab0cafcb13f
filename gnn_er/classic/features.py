"""Features of pairs of references, from the classic methods and their graphs, as evidence for a model."""

from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import diags_array

from gnn_er.classic.identifiers import IdentifierGraph
from gnn_er.classic.link_graph import LinkGraph
from gnn_er.classic.owa import shared_neighbours
from gnn_er.classic.references import References, Scored, people
from gnn_er.graph.arrays import Floats, Index, Mask


class Evidence(NamedTuple):
    references: References
    left: Index  # [pairs]
    right: Index  # [pairs]
    values: dict[str, Floats | Mask]  # each [pairs], symmetric

    def table(self, prefix: str) -> pl.DataFrame:
        """left, right (the lower row first), and a column for each value; mentions written alike have `alike`."""
        one, other, row = self.references.mention_pairs(self.left, self.right)
        columns = {name: np.append(values, np.nan)[row] for name, values in self.values.items()} | {"alike": row < 0}
        named = {f"{prefix}.{name}": values.astype(np.float32) for name, values in columns.items()}
        return pl.DataFrame({"left": one, "right": other} | named).fill_nan(None)


def score_evidence(scored: Scored) -> Evidence:
    """A method's score for each pair, and whether the method puts the two in one person."""
    found, left, right, score, _ = scored
    person = people(scored, None)[found.first]
    return Evidence(found, left, right, {"score": score, "same": person[left] == person[right]})


def neighbour_evidence(graph: LinkGraph) -> Evidence:
    """How many neighbours a pair shares, how unique they are, and how that compares with each end's other pairs."""
    shared = shared_neighbours(graph)
    ends, count = np.stack([shared.left, shared.right]), shared.cardinality  # [2, pairs], [pairs]
    ends = np.where(graph.degree[shared.left] <= graph.degree[shared.right], ends, ends[::-1])  # lower degree first
    degree, total = graph.degree[ends], np.bincount(shared.pair, shared.uniqueness)
    strength = np.tile((total * count / degree.prod(0) ** 0.5).round(9), (2, 1))
    best = np.zeros(len(graph.degree))
    np.maximum.at(best, ends, strength)

    adjacent = (graph.frequency > 0).astype(np.float32)
    closed = ((adjacent @ diags_array((graph.degree <= graph.most_shared) * 1.0) @ adjacent) * adjacent).sum(1)
    clustering = closed / (graph.degree * (graph.degree - 1)).clip(1)
    by_end = {
        "links": np.log(degree),
        "unshared": np.log1p(degree - count),
        "covered": count / degree,
        "of_best": strength / best[ends],
        "rivals": np.log(np.bincount(ends.ravel())[ends]),
        "clustering": clustering[ends],
    }
    values = {"shared": np.log(count), "uniqueness": shared.mean_uniqueness, "total": np.log(total)}
    for name, (one, other) in by_end.items():  # ends of equal degree are ordered by value, to stay symmetric
        tied = degree[0] == degree[1]
        values[f"{name}_lesser"] = np.where(tied, np.minimum(one, other), one)
        values[f"{name}_greater"] = np.where(tied, np.maximum(one, other), other)
    return Evidence(graph.references, shared.left, shared.right, values)


def identifier_evidence(graph: IdentifierGraph) -> Evidence:
    """Which identifiers a pair shares or differs in, how many others hold them, and how many edges its ends have."""
    left, right = graph.left, graph.right
    degree = np.log(np.bincount(np.append(left, right))[[left, right]])
    values: dict[str, Floats | Mask] = {"fewer_edges": degree.min(0), "more_edges": degree.max(0)}
    for name, code in graph.held.items():
        same = np.where((code[left] > 0) & (code[right] > 0), code[left] == code[right], np.nan)
        values[f"{name}.same"] = same
        values[f"{name}.holders"] = np.where(same == 1, np.log(np.bincount(code)[code[left]]), np.nan)
    return Evidence(graph.references, left, right, values)

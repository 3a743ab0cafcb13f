"""The graph of who is tied to whom, which is all that alias detection and containment read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gnn_er.classic.references import References, check_pairs, references, written_name
from gnn_er.graph.arrays import Index, Mask, distinct, find, pack, pair_keys, unpack
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import warn
from gnn_er.resolve.known import Known, pairs_within


@dataclass(frozen=True)
class LinkGraph:
    """An undirected graph with a node for each reference, that is, each distinct name."""

    references: References
    frequency: csr_array  # [nodes, nodes], symmetric and sorted: how often the two are tied
    most_shared: int  # a node of higher degree is a hub, and does not count as a shared neighbour

    @cached_property
    def degree(self) -> Index:
        return np.diff(self.frequency.indptr).astype(np.int64)

    @cached_property
    def ends(self) -> tuple[Index, Index]:
        """Each link in both directions, sorted."""
        return np.repeat(np.arange(len(self.degree)), self.degree), self.frequency.indices.astype(np.int64)

    @cached_property
    def _keys(self) -> Index:
        return pack(*self.ends)

    def linked(self, one: Index, other: Index) -> Mask:
        tied = np.zeros(len(one), bool)
        tied[find(self._keys, pack(one, other))[0]] = True
        return tied


def link_graph(profiles: Profiles, known: Known | None, most_shared: int) -> LinkGraph:
    """Two mentions are tied by a row of `relations`, or by being in one report of at most `most_shared`."""
    batch = profiles.batch
    nodes, relations = references(batch, written_name(profiles), known), batch.reports.relations
    sizes = np.bincount(batch.report)
    small = np.flatnonzero(sizes[batch.report] <= most_shared)
    check_pairs(int(sizes[batch.report[small]].sum()) // 2)
    together = pack(*(small[end] for end in pairs_within(batch.report[small])))
    related = pair_keys(batch.rows(relations["mention"]), batch.rows(relations["relative"]))
    one, other = unpack(distinct(np.concatenate([together, related])))
    kept = (nodes.of[one] != nodes.of[other]) & (batch.family[one] == batch.family[other])
    one_way = csr_array((np.ones(kept.sum()), (nodes.of[one[kept]], nodes.of[other[kept]])), shape=(len(nodes),) * 2)
    graph = LinkGraph(nodes, (one_way + one_way.T).tocsr().sorted_indices(), most_shared)
    if graph.degree.max() > most_shared:
        example = batch.mentions["mention"][int(nodes.first[graph.degree.argmax()])]
        warn(f"some mentions have over {most_shared} links (`method.most_shared`), and suggest no aliases", example)
    return graph

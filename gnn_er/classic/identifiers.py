"""The identifier-linkage graph: a vertex for each distinct set of identifiers, and an edge where two share one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gnn_er.classic.references import References, check_pairs, references
from gnn_er.graph.arrays import Index, codes, distinct, pack, unpack
from gnn_er.graph.batches import Batch
from gnn_er.records.errors import warn
from gnn_er.records.reports import CARRIED
from gnn_er.resolve.known import Known, pairs_within


@dataclass(frozen=True)
class IdentifierGraph:
    references: References
    left: Index  # [edges], sorted
    right: Index  # [edges]
    held: dict[str, Index]  # for each column, [vertices]: a number for the identifier within its family, or 0


def identifier_graph(batch: Batch, names: Sequence[str], known: Known | None, most_shared: int) -> IdentifierGraph:
    """Identifiers are compared exactly. One that more than `most_shared` sets hold is noise, and counts as missing."""
    written = [batch.mentions[CARRIED + name].rank("dense").fill_null(0).to_numpy().astype(np.int64) for name in names]
    held, vertices = {}, references(batch, written, known)
    for name, value in zip(names, written, strict=True):
        code = (codes(pack(vertices.family, value[vertices.first])) + 1) * (value[vertices.first] > 0)
        noise = (np.bincount(code)[code] > most_shared) & (code > 0)
        if noise.any():
            example = batch.mentions[CARRIED + name][int(vertices.first[noise.argmax()])]
            warn(f"values of {name!r} in over {most_shared} identifier sets (`method.most_shared`) link none", example)
        held[name] = code * ~noise
    check_pairs(sum(int((np.bincount(code)[1:] ** 2).sum()) // 2 for code in held.values()))
    keys = [pack(*(np.flatnonzero(code)[end] for end in pairs_within(code[code > 0]))) for code in held.values()]
    return IdentifierGraph(vertices, *unpack(distinct(np.concatenate(keys))), held)

"""How many sources a family has, as the screen and the network see it."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask
from gnn_er.graph.batches import Batch

RETIRED = {"many_sources"}
"""Features that stored models may read, and that no new model is given."""

_MANY = 24
_MOST_BITS = 12  # past 4,000 sources, more say nothing new


def source_features(batch: Batch, mention: Index | slice = slice(None)) -> dict[str, Floats | Mask]:
    count = batch.source_count[mention]
    half_bits = np.rint(2 * np.log2(count, dtype=np.float32))  # in steps, so that one more report seldom changes it
    return {"sources": np.minimum(half_bits / (2 * _MOST_BITS), 1), "many_sources": count > _MANY}

"""Which pairs of mentions are worth comparing at all."""

from collections.abc import Sequence

import numpy as np

from gnn_er.graph.arrays import Index, expand_ranges, firsts, pair_keys
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.blocking import IN_ALL_SOURCES, PER_SOURCE, blocked_pairs
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import NAME_PARTS

_LARGEST_NAMELESS = 2000  # all pairs of more would be over two million
MOST_CANDIDATES = 50_000_000
"""In one family. Blocking gives a mention some tens of candidates, so this is over a million mentions."""


def is_blocked(batch: Batch) -> bool:
    """Whether the batch is one large family. Blocking needs names or `pairs`, so without them the limit is higher."""
    if not batch.is_one_large_family:
        return False
    named = any(batch.mentions[part].count() for part in NAME_PARTS)
    return named or len(batch) > _LARGEST_NAMELESS or not batch.reports.pairs.is_empty()


def candidates(profiles: Profiles, columns: Sequence[Column] = ()) -> tuple[Index, Index]:
    """Sorted pairs (left < right) of one family and, unless duplicates are sought, of two sources."""
    batch = profiles.batch
    if is_blocked(batch):
        if (least := len(batch) * min(PER_SOURCE * int(batch.source[-1]), IN_ALL_SOURCES)) > MOST_CANDIDATES:
            raise GnnErError(
                f"{len(batch):,} mentions in one family would give about {least:,} candidate pairs, and the limit is "
                f"{MOST_CANDIDATES:,}: add a `family` column that divides them, such as a parish or a district"
            )
        keys = np.concatenate([*blocked_pairs(profiles, columns), pair_keys(*batch.listed)])
        keys.sort()
        keys = keys.compress(firsts(keys))
        left, right = (keys >> 32).astype(np.int32), keys.astype(np.int32)  # the halves of a key, in half the memory
        del keys
        apart = left != right if batch.reports.within else batch.source[left] != batch.source[right]
        return left[apart], right[apart]
    # The mentions are sorted, so a mention's candidates run from the end of its source to the end of its family.
    start = np.arange(1, len(batch) + 1) if batch.reports.within else np.cumsum(np.bincount(batch.source))[batch.source]
    return expand_ranges(start, np.cumsum(np.bincount(batch.family))[batch.family] - start)

"""References, which are what these methods compare, and the way from them back to mentions and people.

A reference is a group of mentions written exactly alike: one name on several papers, or one set of identifiers on
several records. A mention of which nothing is written, such as a node of an edge list, is a reference by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, codes, join, occurrences, pack, ranks
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.pairs import MOST_CANDIDATES
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.known import Known, decisions_in, pairs_within
from gnn_er.resolve.people import join_unless_apart

MOST_COMPARED = 50
"""Of a reference's mentions, only this many are paired with other references', since the pairs grow quadratically."""


@dataclass(frozen=True)
class References:
    batch: Batch
    of: Index  # [mentions]: the mention's reference
    first: Index  # [references], ascending: its lowest mention

    def __len__(self) -> int:
        return len(self.first)

    @property
    def family(self) -> Index:
        return self.batch.family[self.first]

    def mention_pairs(self, left: Index, right: Index) -> tuple[Index, Index, Index]:
        """Pairs of mentions (lower, higher) for these pairs of references, and the row of the pair that each is for.

        The pairs within each reference follow, with the row -1.
        """
        compared = ranks(self.of, np.zeros(len(self.of))) < MOST_COMPARED
        members = np.flatnonzero(compared)[np.argsort(self.of[compared], kind="stable")]
        sizes = np.bincount(self.of[members])
        check_pairs(int(sizes[left] @ sizes[right]))
        row, one = join(left, self.of[members], len(self))
        each, other = join(right[row], self.of[members], len(self))
        inner, rest = pairs_within(self.of[members]), np.flatnonzero(~compared)
        one = np.concatenate([members[one[each]], members[inner[0]], self.first[self.of[rest]]])
        other = np.concatenate([members[other], members[inner[1]], rest])
        return np.minimum(one, other), np.maximum(one, other), np.append(row[each], np.full(len(one) - len(each), -1))


class Scored(NamedTuple):
    """A method's result: the pairs of references that it compared, their scores, and which it joins."""

    references: References
    left: Index  # [pairs]
    right: Index  # [pairs]
    score: Floats  # [pairs], from 0 to 1
    joined: Mask  # [pairs]: those that the method takes for one person


def references(batch: Batch, written: Sequence[Index], known: Known | None) -> References:
    """Group the mentions of a family that agree on every array of `written`, in which 0 means missing.

    A name that occurs twice in one source belongs to several people, so each of its mentions is its own reference.
    """
    everyone, key = np.arange(len(batch)), batch.family
    for part in written:
        key = codes(pack(key, part))
    blank = np.all([everyone >= 0, *(part == 0 for part in written)], 0)
    ambiguous = blank | (np.bincount(key, occurrences(pack(key, batch.source)) > 1) > 0)[key]
    lowest = np.where(ambiguous, everyone, _lowest(key))
    if known is not None:
        lowest = _lowest(pack(lowest, join_unless_apart(known, lowest, everyone)))
    first, of = np.unique(lowest, return_inverse=True)
    return References(batch, of, first)


def _lowest(key: Index) -> Index:
    _, first, each = np.unique(key, return_index=True, return_inverse=True)
    return first[each]


def written_name(profiles: Profiles) -> list[Index]:
    return [profiles.words[part] for part in ("first", "middle", "given", "surname", "second", "suffix")]


def people(scored: Scored, known: Known | None) -> Index:
    """Each mention's person. Join each reference's mentions, then the pairs from best to worst, within constraints."""
    found = scored.references
    best = np.flatnonzero(scored.joined)[np.argsort(-scored.score[scored.joined], kind="stable")]
    left = np.concatenate([found.first[found.of], found.first[scored.left[best]]])
    right = np.concatenate([np.arange(len(found.of)), found.first[scored.right[best]]])
    return join_unless_apart(known or decisions_in(found.batch, None), left, right)


def check_pairs(count: int) -> None:
    if count > MOST_CANDIDATES:
        raise GnnErError(
            f"the method would compare {count:,} pairs, and the limit is {MOST_CANDIDATES:,}: "
            "lower `method.most_shared` in the config, or add a `family` column that divides the mentions"
        )

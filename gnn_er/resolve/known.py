"""What is known of who is who before any model runs: labels for training, and users' decisions."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from gnn_er.graph.arrays import (
    Floats,
    Index,
    Mask,
    components,
    distinct,
    find,
    join,
    neighbours,
    pack,
    pair_keys,
    unpack,
)
from gnn_er.graph.batches import Batch
from gnn_er.graph.mentions.events import listings

_KNOWN_NEIGHBOURS = 8  # so that an identifier on thousands of mentions gives a linear number of pairs


@dataclass(frozen=True)
class Known:
    """Partial knowledge, closed under transitivity. A pair of which it says nothing is open, not different."""

    source: Index  # [mentions]: see `listings`
    group: Index  # [mentions]: the lowest mention known to be the same person
    labelled: Mask  # [mentions]: the group has a `person` label, and so differs from every other that has one
    apart: Index  # sorted keys of the pairs of groups that are said to differ
    unique_ids: Floats | None = None  # [kinds, mentions]: identifiers of which a person has only one, numbered, or NaN

    @staticmethod
    def nothing(source: Index) -> "Known":
        return Known(source, np.arange(len(source)), np.zeros(len(source), bool), np.zeros(0, np.int64))

    @property
    def linked(self) -> Mask:
        """The mentions that are known to be the same person as some other."""
        return np.bincount(self.group)[self.group] > 1

    @property
    def pairs(self) -> Index:
        """Keys of pairs that are known to be one person: all those of a small group, and enough to span a large one."""
        linked = np.flatnonzero(self.linked)
        linked = linked[np.argsort(self.group[linked], kind="stable")]
        return pack(*(linked[end] for end in neighbours(self.group[linked], _KNOWN_NEIGHBOURS)))

    def verdict(self, left: Index, right: Index) -> Floats:
        """1 for the same person, -1 for different people and 0 for open."""
        if not (len(self.apart) or self.labelled.any() or self.linked.any()):
            return np.zeros(len(left), np.float32)
        different = self.labelled[left] & self.labelled[right]
        different[find(self.apart, pair_keys(self.group[left], self.group[right]))[0]] = True
        # Two mentions of one source differ, so two groups do that reach the same source. Labels are left out of this:
        # where they are partial, it would mark the wrong candidates of a mention and never its right one.
        reach = distinct(pack(self.group, self.source)[~self.labelled])
        groups, sources = unpack(reach)
        linked = np.flatnonzero(~different & (self.linked[left] | self.linked[right]))
        each, at = join(self.group[left[linked]], groups, len(self.group))
        different[linked[each[find(reach, pack(self.group[right[linked[each]]], sources[at]))[0]]]] = True
        return np.where(self.group[left] == self.group[right], 1, -1 * different).astype(np.float32)


def known_from(batch: Batch, pairs: pl.DataFrame, person: pl.Series | None = None) -> Known:
    """From `pairs` (left, right, match) among the batch's mentions, and a label for any of those."""
    pairs = pairs.drop_nulls("match")
    left, right, same = batch.rows(pairs["left"]), batch.rows(pairs["right"]), pairs["match"].to_numpy().astype(bool)
    label = np.zeros(len(batch), np.int64) if person is None else person.rank("dense").fill_null(0).to_numpy()
    named = np.flatnonzero(label)
    _, first, each = np.unique(pack(batch.family[named], label[named]), return_index=True, return_inverse=True)
    group = components(
        len(batch), np.concatenate([left[same], named]), np.concatenate([right[same], named[first[each]]])
    )
    apart = distinct(pair_keys(group[left[~same]], group[right[~same]]))
    return Known(listings(batch), group, np.isin(group, group[named]), apart)


def decisions_in(batch: Batch, decisions: pl.DataFrame | None) -> Known:
    """What reviewers' decisions (left, right, match) say of this batch."""
    if decisions is None:
        return Known.nothing(listings(batch))
    return known_from(batch, among(batch, decisions))


def among(batch: Batch, pairs: pl.DataFrame) -> pl.DataFrame:
    """The pairs whose `left` and `right` are both in the batch."""
    return pairs.filter(pl.all_horizontal(pl.col("left", "right").is_in(batch.mentions["mention"].implode())))


def labels(batch: Batch) -> Known:
    return known_from(batch, batch.reports.pairs, batch.mentions["person"])


def pairs_within(group: Index) -> tuple[Index, Index]:
    """Every pair (left < right) of mentions that share a group."""
    order = np.argsort(group, kind="stable")
    left, at = join(group, group[order], group.max(initial=0) + 1)
    return left[left < order[at]], order[at][left < order[at]]

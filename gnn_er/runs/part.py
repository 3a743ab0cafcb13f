"""The rows that some families add to a result."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from gnn_er.graph.arrays import Index
from gnn_er.graph.mentions.kin import PARENT, SPOUSE, Kin, in_one_frame
from gnn_er.heap import return_freed_memory
from gnn_er.matching.explain import reasons, refused_pairs
from gnn_er.matching.method import Matched
from gnn_er.resolve.family import MergedFamily
from gnn_er.resolve.merge import merge

NEAR_MISS = 0.01
"""Pairs below this probability are left out of a result, unless they are one person."""

_FEW_MENTIONS = 5_000  # whose matching frees too little to be worth a pass over the heap
_LIKELY_KIN = 0.5  # a parent or spouse whom no report states is listed from this probability up


class Unmerged(NamedTuple):
    """A batch that has been matched. The assignments, candidates and count are as in a `Part`."""

    mentions: pl.DataFrame
    kin: pl.DataFrame  # between rows of `mentions`
    assignments: pl.DataFrame  # in the order of `mentions`
    candidates: pl.DataFrame
    reused: int


class Part(NamedTuple):
    assignments: pl.DataFrame  # mention, person, fingerprint
    candidates: pl.DataFrame  # left, right, probability, matched, the method's details, reason
    family: MergedFamily
    reused: int  # how many mentions kept the scores of an earlier result


def default_ids(mention: pl.Series, person: Index) -> pl.Series:
    """Each person is named after the least of its mention ids, and so alike in any run that finds that person."""
    frame = pl.DataFrame({"mention": mention, "person": person})
    return frame.select(person="p:" + pl.col("mention").min().over("person")).to_series()


def candidate_table(matched: Matched) -> pl.DataFrame:
    """The matches, the near misses and the plausible pairs that a constraint refused, by mention id."""
    same, ids, reason = matched.same_person, matched.profiles.batch.mentions["mention"], reasons(matched)
    kept = same | (matched.probability >= NEAR_MISS) | reason.is_not_null().to_numpy()
    values = {"probability": matched.probability, "matched": same, **matched.details}
    ends = {"left": ids.gather(matched.left[kept]), "right": ids.gather(matched.right[kept])}
    table = pl.DataFrame(ends | {name: column[kept] for name, column in values.items()})
    table = table.with_columns(reason=reason.filter(kept))
    if matched.workings is None:
        return table
    left, right, reason = refused_pairs(matched.workings)
    refused = pl.DataFrame({"left": ids.gather(left), "right": ids.gather(right), "reason": reason})
    refused = refused.with_columns(probability=pl.zeros(pl.len()), matched=pl.repeat(False, pl.len()))
    return pl.concat([table, refused], how="diagonal")


def listed_kin(kin: Kin) -> pl.DataFrame:
    """The ties that a merged family lists."""
    derived = ((kin.relation == PARENT) | (kin.relation == SPOUSE)) & (kin.weight >= _LIKELY_KIN)
    return kin.frame(kin.stated | derived)


def merged(batches: Sequence[Unmerged]) -> Part:
    """Merge several batches at once, since most of what a merge costs does not depend on its size."""
    mentions, kin, assignments, candidates, reused = zip(*batches, strict=True)
    if sum(map(len, mentions)) > _FEW_MENTIONS:
        return_freed_memory()  # from here on the work is polars', which has a heap of its own
    people = pl.concat(assignments, rechunk=True)
    rows, edges = in_one_frame(mentions, kin)
    family = merge(rows, people["person"], edges)
    return Part(people, pl.concat(candidates, how="diagonal"), family, sum(reused))


def concatenated(parts: Iterable[Part]) -> Part:
    assignments, candidates, families, reused = zip(*parts, strict=True)
    merged = (pl.concat(frames) for frames in zip(*(vars(family).values() for family in families), strict=True))
    return Part(pl.concat(assignments), pl.concat(candidates, how="diagonal"), MergedFamily(*merged), sum(reused))

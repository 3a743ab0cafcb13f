"""What every method makes of a batch, and the one way from there to the tables of a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, Mask
from gnn_er.graph.kin import PARENT, SPOUSE
from gnn_er.graph.profiles import Profiles
from gnn_er.records.family import MergedFamily
from gnn_er.records.reports import Reports
from gnn_er.resolve.family import merge
from gnn_er.resolve.known import Known

NEAR_MISS = 0.01
"""Pairs below this probability are left out of a result, unless they are one person."""


@dataclass(frozen=True)
class Matched:
    profiles: Profiles
    candidates: tuple[Index, Index]  # before any screen
    left: Index  # [pairs]: those that were scored
    right: Index  # [pairs]
    probability: Floats  # [pairs]
    person: Index  # [mentions]: any number that the mentions of one person share
    details: Mapping[str, Floats] = field(default_factory=dict)  # further columns of `candidates`, each [pairs]
    fingerprint: Index | None = None  # [mentions]: of all that the mention's scores depend on
    reused: Mask | None = None  # [mentions]: taken from an earlier result


class Method(Protocol):
    """A model, or one of the methods that need none."""

    def check(self, reports: Reports) -> None:
        """Refuse input that the method cannot work on."""

    def __call__(self, profiles: Profiles, known: Known | None) -> Matched:
        """Match one batch, keeping to what users have decided."""


class Part(NamedTuple):
    """The rows that one batch adds to a result."""

    assignments: pl.DataFrame  # mention, person, fingerprint
    candidates: pl.DataFrame  # left, right, probability, matched, then the method's details
    family: MergedFamily
    reused: int  # how many mentions kept the scores of an earlier result


def default_ids(mention: pl.Series, person: Index) -> pl.Series:
    """Each person is named after the least of its mention ids, and so alike in any run that finds that person."""
    frame = pl.DataFrame({"mention": mention, "person": person})
    return frame.select(person="p:" + pl.col("mention").min().over("person")).to_series()


def tables(matched: Matched, ids: pl.Series) -> Part:
    """Merge the family, given the id of each mention's person."""
    mentions, kin = matched.profiles.batch.mentions, matched.profiles.kin
    same = matched.person[matched.left] == matched.person[matched.right]
    kept = same | (matched.probability >= NEAR_MISS)
    left, right = (mentions["mention"].gather(end[kept]) for end in (matched.left, matched.right))
    candidates = {"left": left, "right": right, "probability": matched.probability[kept], "matched": same[kept]}
    fingerprint = np.zeros(len(ids), np.int64) if matched.fingerprint is None else matched.fingerprint
    structural = ((kin.relation == PARENT) | (kin.relation == SPOUSE)) & (kin.weight >= 0.5)
    return Part(
        pl.DataFrame({"mention": mentions["mention"], "person": ids, "fingerprint": fingerprint}),
        pl.DataFrame(candidates | {name: values[kept] for name, values in matched.details.items()}),
        merge(mentions, ids, kin.frame(kin.stated | structural)),
        0 if matched.reused is None else int(matched.reused.sum()),
    )

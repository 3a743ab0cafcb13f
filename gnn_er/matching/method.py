"""What the network and the classic methods have in common: a batch goes in, and scored pairs and people come out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gnn_er.graph.arrays import Floats, Index, Mask
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.screen import ScreenedPairs
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.pair_graph import PairGraph
from gnn_er.metrics.scores import Outcome, blocking_counts
from gnn_er.records.reports import Reports
from gnn_er.resolve.constraints import Constraints
from gnn_er.resolve.known import Known


@dataclass(frozen=True)
class Candidates:
    """A batch before the screen: its mentions, their constraints, and the pairs worth comparing."""

    profiles: Profiles
    rules: Constraints
    left: Index  # [candidates]
    right: Index  # [candidates]

    @property
    def pairs(self) -> tuple[Index, Index]:
        return self.left, self.right


@dataclass(frozen=True)
class Workings:
    """The pair graph, and what became of the candidates that are not in it."""

    candidates: Candidates
    dropped: Mask  # [candidates]: by the screen or by a constraint
    refused: ScreenedPairs  # those that passed the screen's first stage, and broke a constraint
    graph: PairGraph
    proposed: PairGraph  # by matched kin; kept apart, so that the graph's features are not copied

    def scored(self, *fields: str) -> list[NDArray]:
        """These fields of the graph's pairs, followed by those of the proposed ones."""
        return [np.append(getattr(self.graph, name), getattr(self.proposed, name)) for name in fields]


@dataclass(frozen=True)
class Matched:
    """What a method found in one batch."""

    profiles: Profiles
    candidates: tuple[Index, Index]  # before any screen
    left: Index  # [pairs]: those that were scored
    right: Index  # [pairs]
    probability: Floats  # [pairs]
    person: Index  # [mentions]: any number that the mentions of one person share
    details: Mapping[str, Floats] = field(default_factory=dict)  # further columns of `candidates`, each [pairs]
    # Only a model gives the rest.
    workings: Workings | None = None
    logit: Floats | None = None  # [pairs]
    refusal: Index | None = None  # [3, pairs]: the `Refusal` that settled a pair against its score, or -1

    @property
    def same_person(self) -> Mask:
        """For each pair, whether its mentions were made one person."""
        return self.person[self.left] == self.person[self.right]

    def outcome(self, labels: Known) -> Outcome:
        """The result beside the batch's labels, for the metrics."""
        found = blocking_counts(labels, *self.candidates)
        mentions = self.profiles.batch.mentions
        return Outcome(labels, self.person, self.left, self.right, self.probability, *found, mentions)


class Method(Protocol):
    """A model, or one of the methods that need none."""

    def check(self, reports: Reports) -> None:
        """Refuse input that the method cannot work on."""

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        """Match one batch, keeping to the reviewers' decisions (left, right, match)."""

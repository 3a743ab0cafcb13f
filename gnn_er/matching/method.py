"""What the network and the classic methods have in common: a batch goes in, and scored pairs and people come out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, sigmoid
from gnn_er.graph.batches import Batch
from gnn_er.graph.candidates.screen import ScreenedPairs
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.pair_graph import PairGraph
from gnn_er.model.engine import Scores
from gnn_er.records.reports import Reports
from gnn_er.resolve.constraints import REASONS, Constraints, Reason


class Workings(NamedTuple):
    """What the path built on its way, for explaining the result."""

    rules: Constraints
    refused: ScreenedPairs  # plausible pairs that broke a rule, and so were not scored
    graph: PairGraph
    scores: Scores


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
    workings: Workings | None = None  # of a model
    refusal: Index | None = None  # [pairs]: the place in REASONS of the rule that kept an accepted pair apart, or -1

    @staticmethod
    def by_network(
        profiles: Profiles, candidates: tuple[Index, Index], workings: Workings, people: tuple[Index, Index]
    ) -> "Matched":
        (_, _, graph, scores), (person, refusal) = workings, people
        probability = np.where(graph.decided == 0, sigmoid(scores.logit), graph.decided > 0)
        probability[refusal == REASONS.index(Reason.NO_GROUNDS)] = 0
        details = {"unrefined": sigmoid(scores.unrefined)}
        return Matched(profiles, candidates, graph.left, graph.right, probability, person, details, workings, refusal)

    @property
    def same_person(self) -> np.ndarray:
        """For each pair, whether its mentions were made one person."""
        return self.person[self.left] == self.person[self.right]


class Method(Protocol):
    """A model, or one of the methods that need none."""

    def check(self, reports: Reports) -> None:
        """Refuse input that the method cannot work on."""

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        """Match one batch, keeping to the reviewers' decisions (left, right, match)."""

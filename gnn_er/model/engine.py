"""What a back end does: score a pair graph, and assign its pairs 1:1."""

from typing import NamedTuple, Protocol

import numpy as np

from gnn_er.graph.arrays import Floats, Index
from gnn_er.graph.pair_graph import NetworkInputs

DECIDED = 100.0
"""The logit of a pair that a user has decided: beyond any score, so that assignment cannot overrule it."""

CPU_PAIRS, GPU_PAIRS = 3_000, 200_000
"""A CPU is quickest when the arrays fit its cache, and a GPU when there are few calls."""


class Scores(NamedTuple):
    logit: Floats  # [pairs], calibrated
    unrefined: Floats  # [pairs]: the logit before refinement
    accepted: Index  # the pairs that won their slots, best first

    @staticmethod
    def none(pairs: int) -> "Scores":
        """For pairs that are not scored: NaN, and none accepted."""
        return Scores(np.full(pairs, np.nan, np.float32), np.full(pairs, np.nan, np.float32), np.zeros(0, np.int64))


class Engine(Protocol):
    @property
    def pairs_per_call(self) -> int:
        """About how many pairs it is quickest with."""

    def __call__(self, inputs: NetworkInputs, cut: float) -> Scores:
        """Score the pairs, and assign those whose logit is at least `cut`."""

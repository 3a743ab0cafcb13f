"""Scoring one set of mentions against another, where the people within each set are already settled."""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, unpack
from gnn_er.graph.batches import Batch
from gnn_er.graph.pair_graph import PairGraph
from gnn_er.matching.choose import network_method
from gnn_er.matching.correction import Correction
from gnn_er.matching.path import NetworkMethod, build_graph, find_candidates
from gnn_er.model.card import logit_of
from gnn_er.model.store import Model, load_model
from gnn_er.records.reports import REPORT_YEAR
from gnn_er.resolve.identifiers import known_in

SOURCES_APART = {
    "source": pl.concat_str("family", "source", separator="\t", ignore_nulls=True),
    "report_year": REPORT_YEAR,
}
"""For `with_columns`, before families are pooled: each keeps its own sources, and a census the year in its name."""


def method_between(model: Model | None, correction: Correction | None) -> NetworkMethod:
    """A result's model, or the default one if it has none or needs `pairs`, which no new pair has."""
    if model is None or any(one.kind == "pair" for one in model.card.layout.columns):
        model, correction = load_model(), None
    return network_method(model, None, "cpu").with_correction(correction)


def score_between(
    method: NetworkMethod, batch: Batch, side: Mask, wanted: Index = NO_PAIRS, *, use_context: bool = True
) -> tuple[PairGraph, Floats]:
    """The graph of the pairs with one end on each side, and their logits.

    The pairs whose keys are in `wanted` need not pass blocking or the screen, but the constraints hold for them too.
    Without `use_context`, kin and competing candidates count for nothing.
    """
    found = find_candidates(batch, known_in(batch, None), method.card.layout.columns)
    crosses = side[found.left] != side[found.right]
    found = replace(found, left=found.left[crosses], right=found.right[crosses])
    graph = build_graph(found, method.card, wanted[found.rules.allow(*unpack(wanted))]).graph
    graph = graph.only_pairs(side[graph.left] != side[graph.right])  # identifiers may have added others
    logit = method.score(graph, use_kin=use_context, use_rivals=use_context).logit
    return graph, np.where(graph.decided > 0, logit_of(1), logit)

"""Why a pair got its score."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from gnn_er.api.result import Result, open_run
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import network_method, with_links
from gnn_er.matching.effects import explained_pair
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.decisions import binding


@dataclass(frozen=True)
class Explanation:
    left: str
    right: str
    same_person: bool  # in the result
    probability: float
    unrefined: float  # the probability before refinement
    effects: dict[str, float]  # base, names, dates, columns, kin and rivals: they add up to the log-odds
    scored: bool  # False if the run never scored this pair, which was then added to the graph to explain it
    decided: bool  # True if decisions settle the pair; the figures are then the model's own view without that one


def explain(result: str | Path | Result, left: str, right: str) -> Explanation:
    """Explain the score of two mentions in a result, or in a result folder."""
    run = open_run(result)
    if run.model is None:
        raise GnnErError(f"this result comes from the method {run.method}, and only a model's scores can be explained")
    mentions = run.reports.mentions
    both = mentions.filter(pl.col("mention").is_in([left, right]))
    for mention in sorted({left, right} - set(both["mention"])):
        raise GnnErError(f"the result has no mention {mention!r}")
    if both["family"].n_unique() > 1 or both["source"].n_unique() == 1:
        cause = "are of different families" if both["family"].n_unique() > 1 else "are in one source"
        raise GnnErError(f"{left!r} and {right!r} {cause}, and so are never compared")

    method = network_method(run.model, run.threshold, "cpu")
    family = run.reports.only(mentions.filter(pl.col("family").eq_missing(both["family"][0])))
    batch = one_batch(with_links(family, method.card.config))
    pair = explained_pair(method, batch, binding(run.decisions, mentions), *batch.rows(pl.Series([left, right])))
    same_person = run.assignments.filter(pl.col("mention").is_in([left, right]))["person"].n_unique() == 1
    return Explanation(left, right, same_person, *pair)

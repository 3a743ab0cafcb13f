"""Why a pair got its score."""

from pathlib import Path

import polars as pl

from gnn_er.api.result import Result, open_run
from gnn_er.graph.batches import one_batch
from gnn_er.matching.choose import network_method, with_links
from gnn_er.matching.explain import Explanation, explain_pair
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.decisions import binding


def explain(result: str | Path | Result, left: str, right: str) -> Explanation:
    """Explain the score of two mentions in a result, or in a result folder."""
    run = open_run(result, (left, right))
    if run.model is None:
        raise GnnErError(f"this result comes from the method {run.method}, and only a model's scores can be explained")
    mentions = run.reports.mentions
    both = mentions.filter(pl.col("mention").is_in([left, right]))
    for mention in sorted({left, right} - set(both["mention"])):
        raise GnnErError(f"the result has no mention {mention!r}")
    if both["family"].n_unique() > 1:
        raise GnnErError(f"{left!r} and {right!r} are of different families, and so are never compared")
    found = run.assignments.filter(pl.col("mention").is_in([left, right]))["person"]
    if left == right or (both["source"].n_unique() == 1 and not run.reports.within and found.n_unique() > 1):
        raise GnnErError(f"{left!r} and {right!r} are in one source, and so are compared only with --within")

    method = network_method(run.model, run.threshold, "cpu").with_correction(run.correction)
    family = run.reports.only(mentions.filter(pl.col("family").eq_missing(both["family"][0])))
    batch = one_batch(with_links(family, method.card.config))
    people = batch.mentions.select("mention").join(run.assignments, "mention", maintain_order="left")
    person = people.select(pl.int_range(pl.len()).alias("row"), "person").select(pl.col("row").min().over("person"))
    noted = run.candidates.filter(pl.all_horizontal(pl.col("left", "right").is_in([left, right]))).to_dicts()
    loaded = pl.all_horizontal(pl.col("left", "right").is_in(mentions["mention"].implode()))
    decisions = binding(run.decisions.filter(loaded), mentions)
    return explain_pair(method, batch, decisions, person.to_series().to_numpy(), (left, right), next(iter(noted), {}))

"""From a model or a method's name to the thing that matches, and the input that it needs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from gnn_er import __version__
from gnn_er.matching.backends import WorkerEngine, choose_engine
from gnn_er.matching.path import NetworkMethod
from gnn_er.matching.scoring import Scorer
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports


def network_method(
    model: Model, threshold: float | None, device: str = "auto", backend: str = "auto", distributed: bool = False
) -> NetworkMethod:
    threshold = model.threshold if threshold is None else threshold
    if not 0 < threshold < 1:
        raise GnnErError(f"the threshold is a probability above 0 and below 1, not {threshold}")
    engine = (WorkerEngine.of if distributed else choose_engine)(model, device, backend)
    settings_key = f"{model.fingerprint} {threshold} {backend == 'torch-bf16'} {__version__}"
    return NetworkMethod(model.card, Scorer(engine, threshold), settings_key)


def with_links(reports: Reports, trained_with: Mapping[str, Any]) -> Reports:
    """Add the link evidence that a model's config asks for. A model with none imports nothing for it."""
    if not trained_with.get("evidence", {}).get("links"):
        return reports
    from gnn_er.config import load_config
    from gnn_er.matching.classic import with_link_evidence

    return with_link_evidence(reports, load_config({key: trained_with.get(key) for key in ("evidence", "method")}))


def unlabelled(reports: Reports) -> Reports:
    """The reports without their labels, so that no method can use them and no result can show them."""
    mentions = reports.mentions.with_columns(person=pl.lit(None, pl.String))
    return replace(reports, mentions=mentions, pairs=reports.pairs.with_columns(match=pl.lit(None, pl.Boolean)))

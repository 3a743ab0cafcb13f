"""Setting a model up to match, and adding the link evidence and the estimates that it reads to the input."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from gnn_er import __version__
from gnn_er.graph.features.column_estimates import estimate, name_of
from gnn_er.matching.backends import WorkerEngine, choose_engine
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.card import checked_threshold
from gnn_er.model.store import Model
from gnn_er.records.estimates import Estimate
from gnn_er.records.health_columns import health_headers
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.records.values import squash


def network_method(
    model: Model, threshold: float | None, device: str = "auto", backend: str = "auto", distributed: bool = False
) -> NetworkMethod:
    threshold = checked_threshold(model.threshold if threshold is None else threshold)
    engine = (WorkerEngine.of if distributed else choose_engine)(model, device, backend)
    settings_key = f"{model.fingerprint} {threshold} {backend == 'torch-bf16'} {__version__}"
    return NetworkMethod(replace(model.card, threshold=threshold), engine, settings_key)


def with_links(reports: Reports, trained_with: Mapping[str, Any]) -> Reports:
    """Add the link evidence that a model's config asks for. A model with none imports nothing for it."""
    if not trained_with.get("evidence", {}).get("links"):
        return reports
    from gnn_er.config import load_config
    from gnn_er.matching.classic import with_link_evidence

    return with_link_evidence(reports, load_config({key: trained_with.get(key) for key in ("evidence", "method")}))


def with_estimates(reports: Reports, settings: Mapping[str, Any], earlier: Reports | None = None) -> Reports:
    """Add the estimates of the further columns: those that the config pins, an earlier run's, or the input's own."""
    return replace(reports, estimates=tuple(column_use(reports, settings, earlier)[0]))


def column_use(
    reports: Reports, settings: Mapping[str, Any], earlier: Reports | None = None
) -> tuple[list[Estimate], dict[str, str]]:
    """The estimates by name, and why each other further column is not used."""
    evidence = settings.get("evidence") or {}
    off = [*evidence.get("ignore", ()), *evidence.get("columns", ())]
    fixed = {one.name: one for one in earlier.estimates} if earlier else {}
    fixed |= {name: Estimate(name, **fields) for name, fields in evidence.get("estimates", {}).items()}
    headers = {header: name_of(header) for header in reports.carried}
    ignored = {name for header, name in headers.items() if {squash(header), squash(name)} & set(map(squash, off))}
    fixed = {name: one for name, one in fixed.items() if name in headers.values() and name not in ignored}
    # A column that an earlier run had values for and did not use stays unused.
    settled = [name for name in earlier.carried if earlier.mentions[CARRIED + name].count()] if earlier else []
    studied = [] if evidence.get("health") else health_headers(reports)
    found, unused = estimate(reports, [*ignored, *fixed, *settled, *studied])
    unused |= dict.fromkeys(studied, "matching on health would inflate the reports' agreement on it")
    unused = {header: cause for header, cause in unused.items() if headers.get(header) not in fixed}
    return sorted([*found, *fixed.values()], key=lambda one: one.name), unused


def unlabelled(reports: Reports) -> Reports:
    """The reports without their labels, so that no method can use them and no result can show them."""
    mentions = reports.mentions.with_columns(person=pl.lit(None, pl.String))
    return replace(reports, mentions=mentions, pairs=reports.pairs.with_columns(match=pl.lit(None, pl.Boolean)))

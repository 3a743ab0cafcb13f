"""The arguments that several verbs share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from gnn_er.formats.read import ReadOptions
from gnn_er.matching.choose import network_method, with_estimates
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.card import Card
from gnn_er.model.store import Model, load_model
from gnn_er.records.condition_words import lexicon_with
from gnn_er.records.conditions import UNCERTAIN, condition_named
from gnn_er.records.errors import GnnErError
from gnn_er.records.health_columns import statements_in, with_digits
from gnn_er.records.reports import HealthSettings, Reports

if TYPE_CHECKING:
    from gnn_er.matching.classic import ClassicMethod

Data = str | Path | Sequence[Any] | Any
"""A file, a folder, a pandas or polars frame, a list of dicts, `Tables` of frames, or a list of these."""

ConfigLike = str | Path | Mapping[str, Any] | None


def read_options(config: ConfigLike, trained_with: Mapping[str, Any] | None = None) -> ReadOptions:
    """From the config if there is one. Else input is read as the model's training data was."""
    if config is None:
        return ReadOptions(**(trained_with or {}).get("input", {}))
    from gnn_er.config import load_config

    return ReadOptions(**load_config(config).input.model_dump())


def with_health_settings(
    reports: Reports, config: ConfigLike, earlier: HealthSettings, phenotype: str | None = None
) -> Reports:
    """Add what the config says of health. What it leaves out stays as it was for the `earlier` result or the model."""
    settings = earlier
    if config is not None:
        from gnn_er.config import load_config

        settings = replace(earlier, **load_config(config).health.model_dump(exclude_unset=True))
    reports = with_digits(replace(reports, health=settings))
    settings = reports.health
    if not (asked := settings.phenotype if phenotype is None else phenotype) or asked == earlier.phenotype:
        return replace(reports, health=replace(settings, phenotype=asked or None))
    stated = statements_in(reports).filter(pl.col("status") != UNCERTAIN)["condition"].unique().sort()
    name = {one.lower(): one for one in stated}.get(asked.lower())
    if not (name := name or condition_named(asked, lexicon_with(settings.conditions))):
        raise GnnErError(
            f"the phenotype {asked!r} is no condition that we know; `gnn-er check` lists those of the input"
        )
    return replace(reports, health=replace(settings, phenotype=name))


def chosen_method(
    model: str | Path | Model | None,
    method: str | None,
    threshold: float | None,
    config: ConfigLike,
    device: str = "auto",
    backend: str = "auto",
    distributed: bool = False,
) -> tuple["NetworkMethod | ClassicMethod", Model | None]:
    """What will match the mentions, and its model if it has one."""
    if method is None:
        model = load_model(model)
        return network_method(model, threshold, device, backend, distributed), model
    if model is not None:
        raise GnnErError("give a model or a method, not both")
    from gnn_er.config import load_config
    from gnn_er.matching.classic import classic_method

    return classic_method(method, threshold, load_config(config)), None


def estimated(reports: Reports, card: Card, config: ConfigLike = None, earlier: Reports | None = None) -> Reports:
    """The reports with the estimates that a model reads. A config may turn columns off, and pin others."""
    if not card.uses_estimates:
        return replace(reports, estimates=())
    return with_estimates(reports, evidence_settings(config, card.config), earlier)


def evidence_settings(config: ConfigLike, trained_with: Mapping[str, Any]) -> dict[str, Any]:
    """The model's `evidence` section, with what the config says of the estimates."""
    evidence = dict(trained_with.get("evidence", {}))
    if config is not None:
        from gnn_er.config import load_config

        evidence |= load_config(config).evidence.model_dump(
            include={"ignore", "estimates", "health"}, exclude_unset=True
        )
    return {"evidence": evidence}

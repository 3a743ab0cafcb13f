"""gnn-er evaluate"""

import json
from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import (
    MATCHING,
    OUTPUT,
    Config,
    Device,
    Json,
    Labelled,
    Method,
    Model,
    Threshold,
    Within,
    option,
)
from gnn_er.cli.terminal import print_scores


def evaluate(
    data: Labelled,
    model: Model = None,
    method: Method = None,
    folds: Annotated[
        int | None, option("N", "Cross-validate: train N models, from --model if given.", MATCHING)
    ] = None,
    threshold: Threshold = None,
    config: Config = None,
    within: Within = False,
    as_json: Json = False,
    plots: Annotated[bool, option("", "Draw precision-recall and calibration curves.", OUTPUT, "--plots")] = False,
    out: Annotated[Path, option("DIR", "The folder for the plots.", OUTPUT)] = Path("plots"),
    device: Device = "auto",
) -> None:
    """Score a model or a method against labels that it does not see."""
    folder = out if plots else None
    scores = gnn_er.evaluate(
        data, model, method=method, folds=folds, threshold=threshold, config=config, device=device, plots=folder,
        within=within,
    )  # fmt: skip
    if as_json:
        typer.echo(json.dumps(scores, indent=2))
    else:
        print_scores("Scores", scores)
    if plots:
        typer.echo(f"Wrote the plots to {out}.", err=as_json)

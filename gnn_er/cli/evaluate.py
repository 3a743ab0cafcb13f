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
    Threshold,
    Within,
    option,
)
from gnn_er.cli.terminal import print_scores


def evaluate(
    data: Labelled,
    models: Annotated[
        list[str] | None, option("MODEL", "A model's folder or ONNX file. Repeat it to compare.", MATCHING, "--model")
    ] = None,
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
    chosen, scores = list[str | None](dict.fromkeys(models or ())) or [None], {}
    for number, model in enumerate(chosen, 1):
        folder = out / str(number) if len(chosen) > 1 else out
        scores[model] = gnn_er.evaluate(
            data, model, method=method, folds=folds, threshold=threshold, config=config, device=device,
            plots=folder if plots else None, within=within,
        )  # fmt: skip
        if not as_json:
            print_scores(f"Scores of {model}" if len(chosen) > 1 else "Scores", scores[model])
    if as_json:
        typer.echo(json.dumps(scores if len(chosen) > 1 else scores[chosen[0]], indent=2))
    if plots:
        typer.echo(f"Wrote the plots to {out}.", err=as_json)

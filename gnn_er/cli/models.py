"""gnn-er train, evaluate and export"""

import json
from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.results import MethodOption
from gnn_er.cli.terminal import ConfigOption, Decisions, Device, Json, Labelled, ModelOption, Threshold, section


def train(
    data: Labelled,
    out: Annotated[Path, typer.Option(help="The folder for the model.")],
    valid: Annotated[
        list[Path] | None, typer.Option(help="Labelled validation data.", show_default="a share of DATA")
    ] = None,
    config: ConfigOption = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="A model to fine-tune, such as `default`.")
    ] = None,
    decisions: Decisions = None,
    device: Device = "auto",
) -> None:
    """Train a model on labelled reports. Repeat a run that was killed, and it resumes."""
    model = gnn_er.train(data, out, valid=valid or None, config=config, start=start, decisions=decisions, device=device)
    _print_scores("On the validation data", model.metrics)
    typer.echo(f"Wrote {out}, with the threshold {model.threshold}.")


def evaluate(
    data: Labelled,
    model: ModelOption = None,
    method: MethodOption = None,
    folds: Annotated[
        int | None, typer.Option(help="Cross-validate: train this many models, from --model if it is given.")
    ] = None,
    threshold: Threshold = None,
    config: ConfigOption = None,
    device: Device = "auto",
    plots: Annotated[bool, typer.Option("--plots", help="Draw precision-recall and calibration curves.")] = False,
    out: Annotated[Path, typer.Option(help="The folder for the plots.")] = Path("plots"),
    as_json: Json = False,
) -> None:
    """Score a model or a method against labels that it does not see."""
    scores = gnn_er.evaluate(
        data,
        model,
        method=method,
        folds=folds,
        threshold=threshold,
        config=config,
        device=device,
        plots=out if plots else None,
    )
    if as_json:
        typer.echo(json.dumps(scores, indent=2))
    else:
        _print_scores("Scores", scores)
    if plots:
        typer.echo(f"Wrote the plots to {out}.", err=as_json)


def export(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's folder, or `default`.")],
    out: Annotated[Path, typer.Option(help="The ONNX file to write.")],
) -> None:
    """Write a model as one self-contained ONNX file."""
    gnn_er.export(model, out)
    typer.echo(f"Wrote {out}, which agrees with torch.")


def _print_scores(title: str, scores: dict[str, float]) -> None:
    def label(key: str) -> str:
        words = {"f1": "F1", "bcubed": "B-cubed", "psir": "PSIR", "sir": "SIR"}
        return " ".join(words.get(word, word) for word in key.split("_")).replace("SIR F1", "SIR-F1")

    section(
        title,
        ((label(key), f"{value:,}" if isinstance(value, int) else f"{value:.4f}") for key, value in scores.items()),
    )

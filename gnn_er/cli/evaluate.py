"""gnn-er evaluate"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import gnn_er
from gnn_er.cli.options import (
    MATCHING,
    OUTPUT,
    Config,
    Device,
    Json,
    Method,
    Threshold,
    Within,
    option,
)
from gnn_er.cli.terminal import f1_gain_text, print_scores, print_section


def evaluate(
    data: Annotated[
        list[Path] | None, typer.Argument(metavar="[DATA...]", help="Labelled files, or a folder of them.")
    ] = None,
    models: Annotated[
        list[str] | None, option("MODEL", "A model's folder or ONNX file. Repeat it to compare.", MATCHING, "--model")
    ] = None,
    results: Annotated[
        list[Path] | None, option("DIR", "A result to score as it stands. Repeat it to compare.", MATCHING, "--result")
    ] = None,
    decisions: Annotated[Path | None, option("FILE", "A decisions.csv, to use as labels.", MATCHING)] = None,
    method: Method = None,
    folds: Annotated[
        int | None, option("N", "Cross-validate: train N models, from --model or `scratch`.", MATCHING)
    ] = None,
    threshold: Threshold = None,
    config: Config = None,
    within: Within = False,
    as_json: Json = False,
    sweep: Annotated[bool, option("", "Also score at thresholds from 0.05 to 0.99.", OUTPUT, "--sweep")] = False,
    errors: Annotated[Path | None, option("FILE", "Write the wrong pairs to a .csv or .parquet file.", OUTPUT)] = None,
    plots: Annotated[bool, option("", "Draw precision-recall and calibration curves.", OUTPUT, "--plots")] = False,
    out: Annotated[Path, option("DIR", "The folder for the plots.", OUTPUT)] = Path("plots"),
    device: Device = "auto",
) -> None:
    """Score models, a method or results against labels that they do not see."""
    models, results = list(dict.fromkeys(models or ())), list(dict.fromkeys(results or ()))
    found = gnn_er.evaluate(
        data or None, models, method=method, folds=folds, threshold=threshold, config=config, device=device,
        plots=out if plots else None, within=within, result=results, decisions=decisions, sweep=sweep, errors=errors,
    )  # fmt: skip
    if as_json:
        typer.echo(json.dumps(found, indent=2))
    elif isinstance(found.get("f1"), float):
        _print("Scores", found)
    else:
        for name, scores in found.items():
            _print(f"Scores of {name}", scores)
        first, *others = found
        print_section(
            f"F1 against {first}, with its 95% interval", ((name, f1_gain_text(found[name])) for name in others)
        )
    if plots:
        typer.echo(f"Wrote the plots to {out}.", err=as_json)
    if errors:
        typer.echo(f"Wrote the wrong pairs to {errors}.", err=as_json)


def _print(title: str, scores: dict[str, Any]) -> None:
    print_scores(title, {name: value for name, value in scores.items() if not name.startswith(("sweep", "f1_gain"))})
    if "sweep" in scores:
        line = "precision {precision:.4f}  recall {recall:.4f}  F1 {f1:.4f}".format_map
        print_section("At each threshold", ((f"{row['threshold']:.2f}", line(row)) for row in scores["sweep"]))

"""gnn-er train"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import OUTPUT, Device, Labelled, option
from gnn_er.cli.terminal import print_scores

_TRAINING = "Training"


def train(
    data: Labelled,
    valid: Annotated[list[Path] | None, option("PATH", "Validation data. Default: a share of DATA.", _TRAINING)] = None,
    decisions: Annotated[Path | None, option("FILE", "A review's decisions.csv, as more labels.", _TRAINING)] = None,
    start: Annotated[
        str | None, option("MODEL", "A model to fine-tune, such as `default`.", _TRAINING, "--from")
    ] = None,
    config: Annotated[Path | None, option("FILE", "A YAML config; see docs/training.md.", _TRAINING)] = None,
    *,
    out: Annotated[Path, option("DIR", "The folder for the model.", OUTPUT)],
    device: Device = "auto",
) -> None:
    """Train a model on labelled reports. Repeat a run that was killed, and it resumes."""
    model = gnn_er.train(data, out, valid=valid or None, config=config, start=start, decisions=decisions, device=device)
    print_scores("On the validation data", model.metrics)
    typer.echo(f"Wrote {out}, with the threshold {model.threshold}.")

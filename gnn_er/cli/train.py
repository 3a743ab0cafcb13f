"""gnn-er train"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import OUTPUT, Device, Labelled, option
from gnn_er.cli.terminal import f1_gain_text, print_scores, print_section

_TRAINING = "Training"
_OF_FINE_TUNING = ("start_f1", "f1_gain", "weights_moved", "corrected_by")


def train(
    data: Labelled,
    valid: Annotated[list[Path] | None, option("PATH", "Validation data. Default: a share of DATA.", _TRAINING)] = None,
    decisions: Annotated[Path | None, option("FILE", "A review's decisions.csv, as more labels.", _TRAINING)] = None,
    start: Annotated[
        str | None, option("MODEL", "The model to fine-tune, or `scratch`. Default: ours.", _TRAINING, "--from")
    ] = None,
    config: Annotated[Path | None, option("FILE", "A YAML config; see docs/training.md.", _TRAINING)] = None,
    *,
    out: Annotated[Path, option("DIR", "The folder for the model.", OUTPUT)],
    device: Device = "auto",
) -> None:
    """Train a model on labelled reports. Repeat a run that was killed, and it resumes."""
    model = gnn_er.train(data, out, valid=valid or None, config=config, start=start, decisions=decisions, device=device)
    scores = model.metrics
    own = {name: value for name, value in scores.items() if not name.startswith(_OF_FINE_TUNING)}
    caution = ": a review's hardest pairs, so scores are low" if "corrected_by" in scores else ""
    print_scores(f"On labels that it had not learnt from{caution}", own)
    if "start_f1" in scores:
        lines = {
            "F1": f"{scores['start_f1']:.4f} before, {scores['f1']:.4f} now",
            "gain, with its 95% interval": f1_gain_text(scores),
            "weights": f"moved {scores['weights_moved']:.0%} of the way to the fine-tuned ones"
            if scores["weights_moved"]
            else "kept, since these labels show no clear gain",
        }
        if "corrected_by" in scores:
            lines["weights"] = f"kept, and corrected by {scores['corrected_by']:,} answered pairs as `--learn` does"
        print_section("Beside the model that it started from", lines.items())
    typer.echo(f"Wrote {out}, with the threshold {model.threshold}.")

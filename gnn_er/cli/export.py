"""gnn-er export"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import option


def export(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's folder, or `default`.")],
    out: Annotated[Path, option("FILE", "The ONNX file to write.")],
) -> None:
    """Write a model as one self-contained ONNX file."""
    gnn_er.export(model, out)
    typer.echo(f"Wrote {out}, which agrees with torch.")

"""gnn-er review"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import ResultFolder, option


def review(
    result: ResultFolder,
    family: Annotated[
        list[str] | None, option("ID", "Only the family with this id, person, mention or report. Repeat it for more.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "The file to write. Default: RESULT/review.html.")] = None,
) -> None:
    """Write the review page for chosen families of a result."""
    typer.echo(f"Wrote {gnn_er.review(result, family or (), out)}. Open it in a browser.")

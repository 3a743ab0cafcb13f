"""gnn-er review"""

from pathlib import Path
from typing import Annotated

import typer

from gnn_er.cli.results import ResultArgument


def review(
    result: ResultArgument,
    family: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID",
            help="A family, or any person, mention or report in it. Repeat it for more.",
            show_default="every family",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The file to write.", show_default="RESULT/review.html")] = None,
) -> None:
    """Write the review page for chosen families of a result."""
    from gnn_er.api.review import review as write

    out = out or result / "review.html"
    write(result, family or [], out)
    typer.echo(f"Wrote {out}. Open it in a browser.")

"""gnn-er review"""

from pathlib import Path
from typing import Annotated

import typer

from gnn_er.cli.options import ResultFolder, option


def review(
    result: ResultFolder,
    family: Annotated[
        list[str] | None, option("ID", "Only the family with this id, person, mention or report. Repeat it for more.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "The file to write. Default: RESULT/review.html.")] = None,
) -> None:
    """Write the review page for chosen families of a result."""
    from gnn_er.api.review import review as write

    out = out or result / "review.html"
    write(result, family or [], out)
    typer.echo(f"Wrote {out}. Open it in a browser.")

"""gnn-er anonymise"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import ResultFolder, option


def anonymise(
    result: ResultFolder,
    out: Annotated[Path, option("DIR", "The folder to share.")],
    key: Annotated[Path | None, option("FILE", "Who is who, to keep private. Default: DIR.key.csv.")] = None,
) -> None:
    """Write the pedigree, conditions and tables under random ids, with no names, places or free text."""
    from gnn_er.api.anonymise import CAUTION

    key = gnn_er.anonymise(result, out, key=key)
    typer.echo(f"Wrote {out}. Keep {key} private: it says who is who.\n{CAUTION}")

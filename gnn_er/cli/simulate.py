"""gnn-er simulate"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.terminal import count


def simulate(
    out: Annotated[Path, typer.Option(help="The folder for the tables.")],
    families: Annotated[int, typer.Option(min=1, help="How many families.")] = 100,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same families.")] = 0,
    kind: Annotated[str, typer.Option(help="mixed, interviews, census or trees.")] = "mixed",
    custom: Annotated[str | None, typer.Option(help="One naming custom.", show_default="drawn per family")] = None,
    noise: Annotated[float | None, typer.Option(min=0, max=1, help="0 to 1.", show_default="drawn per family")] = None,
    pedigree: Annotated[Path | None, typer.Option("--from", help="Observe this pedigree, such as a GEDCOM file.")] = None,
) -> None:
    """Write simulated, labelled reports in the input format."""
    tables = gnn_er.simulate(families, out=out, seed=seed, kind=kind, custom=custom, noise=noise, pedigree=pedigree)
    people = count(tables.mentions["person"].n_unique(), "person", "people")
    typer.echo(f"Wrote {count(tables.mentions.height, 'mention')} of {people} to {out}.")

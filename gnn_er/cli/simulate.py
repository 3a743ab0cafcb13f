"""gnn-er simulate"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.terminal import count


def simulate(
    out: Annotated[Path, typer.Option(help="The folder for the tables.")],
    families: Annotated[int | None, typer.Option(min=1, help="How many families.", show_default="100")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same families.")] = 0,
    kind: Annotated[
        str, typer.Option(help="mixed, interviews, census or trees; or ambiguation, incidents or devices.")
    ] = "mixed",
    custom: Annotated[str | None, typer.Option(help="One naming custom.", show_default="drawn per family")] = None,
    noise: Annotated[float | None, typer.Option(min=0, max=1, help="0 to 1.", show_default="drawn per family")] = None,
    pedigree: Annotated[
        Path | None, typer.Option("--from", help="A pedigree to observe, or an edge list to ambiguate.")
    ] = None,
    people: Annotated[int | None, typer.Option(min=1, help="How many, for ambiguation, incidents and devices.")] = None,
    p: Annotated[float | None, typer.Option(help="Ambiguation: duplicate a node.", show_default="0.1")] = None,
    q: Annotated[float | None, typer.Option(help="Ambiguation: copy a link.", show_default="0.5")] = None,
    r: Annotated[float | None, typer.Option(help="Ambiguation: remove a copied link.", show_default="0.3")] = None,
) -> None:
    """Write simulated, labelled reports in the input format."""
    tables = gnn_er.simulate(
        families,
        out=out,
        seed=seed,
        kind=kind,
        custom=custom,
        noise=noise,
        pedigree=pedigree,
        people=people,
        p=p,
        q=q,
        r=r,
    )
    found = count(tables.mentions["person"].n_unique(), "person", "people")
    typer.echo(f"Wrote {count(tables.mentions.height, 'mention')} of {found} to {out}.")

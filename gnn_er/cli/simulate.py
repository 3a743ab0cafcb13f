"""gnn-er simulate"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import option
from gnn_er.cli.terminal import count

_FAMILIES, _LINKS = "Families", "Link data: ambiguation, incidents and devices"


def simulate(
    out: Annotated[Path, option("DIR", "The folder for the tables.")],
    kind: Annotated[str, option("NAME", "mixed, interviews, trees, census, registers or more.")] = "mixed",
    seed: Annotated[int, option("N", "The same seed gives the same reports.", min=0)] = 0,
    pedigree: Annotated[Path | None, option("FILE", "A pedigree or edge list to start from.", None, "--from")] = None,
    families: Annotated[int | None, option("N", "How many families. Default: 100.", _FAMILIES, min=1)] = None,
    custom: Annotated[str | None, option("NAME", "A naming custom. Default: drawn per family.", _FAMILIES)] = None,
    noise: Annotated[float | None, option("X", "0 to 1. Default: drawn per family.", _FAMILIES, min=0, max=1)] = None,
    people: Annotated[int | None, option("N", "How many people.", _LINKS, min=1)] = None,
    p: Annotated[float | None, option("X", "Ambiguation: duplicate a node. Default: 0.1.", _LINKS)] = None,
    q: Annotated[float | None, option("X", "Ambiguation: copy a link. Default: 0.5.", _LINKS)] = None,
    r: Annotated[float | None, option("X", "Ambiguation: remove a copied link. Default: 0.3.", _LINKS)] = None,
) -> None:
    """Write simulated, labelled reports in the input format."""
    tables = gnn_er.simulate(
        families, out=out, seed=seed, kind=kind, custom=custom, noise=noise, pedigree=pedigree,
        people=people, p=p, q=q, r=r,
    )  # fmt: skip
    found = count(tables.mentions["person"].n_unique(), "person", "people")
    typer.echo(f"Wrote {count(tables.mentions.height, 'mention')} of {found} to {out}.")

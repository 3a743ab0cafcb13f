"""What the commands share: their common options, and printing that users' text cannot disturb."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

Inputs = Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files, or a folder of them.")]
Labelled = Annotated[list[Path], typer.Argument(metavar="DATA...", help="Labelled files, or a folder of them.")]
ModelOption = Annotated[
    str | None, typer.Option("--model", metavar="MODEL", help="A model's folder or ONNX file.", show_default="default")
]
ConfigOption = Annotated[Path | None, typer.Option(help="A YAML config; see docs/training.md.")]
Device = Annotated[str, typer.Option(metavar="auto|cpu|cuda|mps", help="Where the network runs.")]
Threshold = Annotated[
    float | None, typer.Option(help="The least probability of a match.", show_default="the model's own")
]
Decisions = Annotated[Path | None, typer.Option(help="A decisions.csv from the review page.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def section(title: str, lines: Iterable[tuple[str, str]]) -> None:
    safe = [(printable(left[:300]), printable(right[:300])) for left, right in lines]
    width = min(max((len(left) for left, _ in safe), default=0), 48)
    typer.secho(printable(title), bold=True)
    typer.echo("".join(f"  {left:{width}}  {right}".rstrip() + "\n" for left, right in safe))


def printable(text: str) -> str:
    """A cell must not be able to move the cursor or start a line of its own."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"

"""gnn-er check"""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

_SHOWN = 10  # rows for each cause


def check(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Files, or a folder of them.")],
    config: Annotated[Path | None, typer.Option(help="A YAML config whose `input:` section is used.")] = None,
    show_all: Annotated[bool, typer.Option("--all", help=f"List every suspect row, not {_SHOWN} of a kind.")] = False,
) -> None:
    """Show how each column and relation is understood, and list suspect rows."""
    from gnn_er.pipeline.check import check as run
    from gnn_er.pipeline.options import read_options

    found = run(inputs, read_options(config))
    for table in found.tables:
        _section(f"{table.file}: {table.kind}, {_count(table.rows, 'row')}", table.columns.items())
    if found.terms:
        _section("Relations", found.terms.items())
    for (cause,), rows in found.suspects.group_by("cause", maintain_order=True):
        listed = (rows if show_all else rows.head(_SHOWN)).select("file", "row", "detail").rows()
        lines = [(f"{file}, {'row ' * row.isdigit()}{row}", detail) for file, row, detail in listed]
        if len(rows) > len(listed):
            lines.append((f"and {len(rows) - len(listed):,} more", "(see --all)"))
        _section(f"Suspect: {cause}", lines)
    families = f" of {_count(found.families, 'family', 'families')}" if found.families else ""
    suspects = _count(len(found.suspects.unique(["file", "row"])), "suspect row")
    typer.echo(f"{_count(found.mentions, 'mention')} in {_count(found.reports, 'report')}{families}; {suspects}.")


def _section(title: str, lines: Iterable[tuple[str, str]]) -> None:
    safe = [(_printable(left), _printable(right)) for left, right in lines]
    width = min(max((len(left) for left, _ in safe), default=0), 48)
    typer.secho(_printable(title), bold=True)
    typer.echo("".join(f"  {left:{width}}  {right}\n" for left, right in safe))


def _printable(text: str) -> str:
    """A cell must not be able to move the cursor or start a line of its own."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:300])


def _count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"

"""gnn-er table"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gnn_er
from gnn_er.cli.options import ResultFolder, option
from gnn_er.cli.terminal import count, print_section, printable

if TYPE_CHECKING:
    import polars as pl

_ROWS_SHOWN, _WIDEST_CELL = 40, 28  # on a terminal; a file or a pipe gets everything


def table(
    result: ResultFolder,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The table. Leave it out to list them.")] = None,
    out: Annotated[Path | None, option("FILE", "Write it to a .csv or .parquet file.")] = None,
    base: Annotated[str | None, option("SOURCE", "For additions: your own tree or source.")] = None,
) -> None:
    """Show or save a table of a result, such as its events or couples."""
    from gnn_er.formats.tables.writer import as_csv, write_table
    from gnn_er.runs.tables import ROWS

    opened = gnn_er.open_result(result)
    if name is None:
        print_section("Tables, with a row for each", ROWS.items())
        return
    found = opened.table(name, base=base)
    if out is not None:
        write_table(found, out)
        typer.echo(f"Wrote {count(found.height, 'row')} to {out}.")
    elif sys.stdout.isatty():
        _print_aligned(found)
    else:
        typer.echo(as_csv(found), nl=False)


def _print_aligned(found: "pl.DataFrame") -> None:
    """The first rows, less the columns that are empty in them."""
    used = [column for column in found.head(_ROWS_SHOWN) if column.count() or not found.height]
    columns = [[_cell(value) for value in (column.name, *column.cast(str))] for column in used]
    widths = [max(map(len, cells)) for cells in columns]
    for number, row in enumerate(zip(*columns, strict=True)):
        typer.secho("  ".join(map(str.ljust, row, widths)).rstrip(), bold=not number)
    if found.height > _ROWS_SHOWN:
        typer.echo(f"... and {count(found.height - _ROWS_SHOWN, 'more row')}. --out FILE saves them all.")


def _cell(value: str | None) -> str:
    text = printable(value or "")
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 1] + "…"

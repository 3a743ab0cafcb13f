"""gnn-er check"""

from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import InputPaths, option
from gnn_er.cli.terminal import count, print_section

_SHOWN = 10  # rows for each cause
_VALUES_SHOWN = 200  # about health, which may be free text


def check(
    inputs: InputPaths,
    config: Annotated[Path | None, option("FILE", "A YAML config of how to read the input.")] = None,
    show_all: Annotated[bool, option("", f"List every suspect row, not {_SHOWN} of a kind.", None, "--all")] = False,
) -> None:
    """Show how each column, relation and condition is understood, and list suspect rows."""
    found = gnn_er.check(inputs, config=config)
    for table in found.tables:
        print_section(f"{table.file}: {table.kind}, {count(table.rows, 'row')}", table.columns.items())
    if found.terms:
        print_section("Relations", found.terms.items())
    if found.health:
        values = list(found.health.items())[: None if show_all else _VALUES_SHOWN]
        more = len(found.health) - len(values)
        print_section("Conditions and tests", values + [(f"and {more:,} more", "(see --all)")] * bool(more))
    if found.evidence:
        print_section("Further columns as evidence", found.evidence.items())
    for (cause,), rows in found.suspects.group_by("cause", maintain_order=True):
        listed = (rows if show_all else rows.head(_SHOWN)).select("file", "row", "detail").rows()
        lines = [(f"{file}, {'row ' * row.isdigit()}{row}", detail) for file, row, detail in listed]
        if len(rows) > len(listed):
            lines.append((f"and {len(rows) - len(listed):,} more", "(see --all)"))
        print_section(f"Suspect: {cause}", lines)
    families = f" of {count(found.families, 'family', 'families')}" if found.families else ""
    suspects = count(len(found.suspects.unique(["file", "row"])), "suspect row")
    typer.echo(f"{count(found.mentions, 'mention')} in {count(found.reports, 'report')}{families}; {suspects}.")

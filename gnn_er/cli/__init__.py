"""The `gnn-er` command: a thin shell over the API, which turns its errors and warnings into plain lines."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from gnn_er import __version__
from gnn_er.cli.anonymise import anonymise
from gnn_er.cli.audit import audit
from gnn_er.cli.check import check
from gnn_er.cli.evaluate import evaluate
from gnn_er.cli.explain import explain
from gnn_er.cli.export import export
from gnn_er.cli.find import find
from gnn_er.cli.options import Command, Group
from gnn_er.cli.predict import predict
from gnn_er.cli.review import review
from gnn_er.cli.serve import serve
from gnn_er.cli.simulate import simulate
from gnn_er.cli.table import table
from gnn_er.cli.terminal import printable
from gnn_er.cli.train import train
from gnn_er.execution.heap import tune_process
from gnn_er.records.errors import GnnErError, each_warning_once

app = typer.Typer(cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_RESULTS = (review, audit, explain, table, find, anonymise)
for command in (predict, check, *_RESULTS, train, evaluate, export, serve, simulate):
    app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gnn-er {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Work out who is who across family reports, and merge them into one family."""


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # batches already run on threads of our own
    tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows has a code page that lacks most letters
        sys.stdout.reconfigure(errors="backslashreplace")
    with each_warning_once(lambda message: typer.secho(f"warning: {printable(message)}", fg="yellow", err=True)):
        try:
            app(arguments, prog_name="gnn-er")
        except (GnnErError, MemoryError) as error:
            cause = str(error) if isinstance(error, GnnErError) else "out of memory: divide the input by family"
            typer.secho(f"error: {printable(cause)}", fg="red", err=True)
            sys.exit(1)

"""gnn-er review"""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import ResultFolder, option
from gnn_er.execution.heap import collect_garbage_often
from gnn_er.records.errors import GnnErError

_LIVE, _PAGE = "Live", "An offline page"


def review(
    result: ResultFolder,
    live: Annotated[bool, option("", "Serve the page here, and apply each answer at once.", _LIVE, "--live")] = False,
    port: Annotated[int, option("N", "0 takes any free port.", _LIVE, min=0, max=65535)] = 0,
    learn: Annotated[bool, option("", "Let the answers correct the model too.", _LIVE, "--learn/--no-learn")] = True,
    browser: Annotated[bool, option("", "Open the page in a browser.", _LIVE, "--browser/--no-browser")] = True,
    family: Annotated[
        list[str] | None,
        option("ID", "Only the family with this id, person, mention or report. Repeat it for more.", _PAGE),
    ] = None,
    out: Annotated[Path | None, option("FILE", "The file to write. Default: RESULT/review.html.", _PAGE)] = None,
) -> None:
    """Review a result live, or write the review page for chosen families."""
    if live and (family or out):
        raise GnnErError("--family and --out are for an offline page; the live one shows any family")
    if live:
        _serve(result, port, learn, browser)
    else:
        typer.echo(f"Wrote {gnn_er.review(result, family or (), out)}. Open it in a browser.")


def _serve(result: Path, port: int, learn: bool, browser: bool) -> None:
    import threading
    import webbrowser

    from gnn_er.api.live import live_server

    with live_server(result, port, learn) as server:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        collect_garbage_often()
        with suppress(KeyboardInterrupt):
            typer.echo(f"Reviewing at {server.address}\nEach answer is saved at once. Press Ctrl+C to finish.")
            if browser:  # on a thread, since some browsers return only when they close
                threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
            server.serve_forever()
        typer.echo(f"\nUpdating {result}.")
    typer.echo("Its files are up to date.")

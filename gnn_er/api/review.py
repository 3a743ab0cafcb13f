"""Writing the review page of a stored result."""

from collections.abc import Sequence
from pathlib import Path

from gnn_er.formats.folder import write_atomically
from gnn_er.records.errors import GnnErError
from gnn_er.review.html import MARK
from gnn_er.review.page import page
from gnn_er.runs.run import load_run


def review(result: Path, families: Sequence[str], out: Path) -> None:
    """Write the page of a result folder, for the families named, or else as `predict` wrote it."""
    run = load_run(result)
    if out.is_file() and not _is_page(out):
        raise GnnErError(f"{out} exists and is not a review page: move it, or choose another name")
    write_atomically(out, page(run, families))


def _is_page(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return MARK in file.read(1000)
    except OSError:
        return False

"""Writing the review page of a result."""

from collections.abc import Sequence
from pathlib import Path

from gnn_er.api.result import Result, open_run
from gnn_er.formats.folder import write_atomically
from gnn_er.records.errors import GnnErError
from gnn_er.review.html import MARK
from gnn_er.review.page import page
from gnn_er.runs.folder import PAGE


def review(result: str | Path | Result, families: str | Sequence[str] = (), out: str | Path | None = None) -> Path:
    """Write a result's page, for the families named or else as `predict` does, and give its path.

    A family is named by its id or by that of a person, mention or report. `out` defaults to the folder's own page.
    """
    if out is None:
        if isinstance(result, Result):
            raise GnnErError("give `out`, the file for the page, or give the result as its folder")
        out = Path(result, PAGE)
    write_page(Path(out), page(open_run(result), [families] if isinstance(families, str) else families))
    return Path(out)


def write_page(out: Path, html: bytes) -> None:
    if out.is_file() and not _is_page(out):
        raise GnnErError(f"{out} exists and is not a review page: move it, or choose another name")
    write_atomically(out, html)


def _is_page(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return MARK in file.read(1000)
    except OSError:
        return False

"""Setting up the live review of a result folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from gnn_er.api.options import chosen_method
from gnn_er.api.predict import predict
from gnn_er.api.result import Result, open_run
from gnn_er.formats.folder import check_destination, read_manifest
from gnn_er.formats.gedcom.writer import NAMES
from gnn_er.formats.swap import MANIFEST, hidden_beside
from gnn_er.records.errors import GnnErError
from gnn_er.review.live import UNSAVED, LiveReview
from gnn_er.review.live_server import LiveServer
from gnn_er.runs.run import Run


@contextmanager
def live_server(result: Path, port: int = 0, learn: bool = True) -> Iterator[LiveServer]:
    """A server that is ready to serve. The result's files are brought up to date when the block ends without error."""
    files = read_manifest(result, "result")["files"]
    check_destination(result, "result")
    written = (result / MANIFEST).read_bytes()

    def write(stored: Run, decisions: pl.DataFrame) -> Run:
        nonlocal written
        read_manifest(result, "result")
        if (result / MANIFEST).read_bytes() != written:
            raise GnnErError(
                f"another run has replaced {result}. Your answers are kept in {UNSAVED} there: start the review again"
            )
        previous = Result(replace(stored, decisions=decisions))
        parquet, gedcom7 = "people.parquet" in files, NAMES[7] in files
        found = predict(previous=previous, out=result, learn=learns or None, parquet=parquet, gedcom7=gedcom7)
        written = (result / MANIFEST).read_bytes()
        return open_run(found)

    with _one_at_a_time(result):
        run = open_run(result)
        method, _ = chosen_method(run.model, run.method, run.threshold, run.config, "cpu")
        learns = learn and run.model is not None
        with LiveServer(LiveReview(result, run, method, write, learns), port) as server:
            yield server
        server.review.save()


@contextmanager
def _one_at_a_time(result: Path) -> Iterator[None]:
    lock = FileLock(hidden_beside(result, "review.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise GnnErError(f"{result} is already under live review: use that page, or stop its server") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there the release removes it
            Path(lock.lock_file).unlink()
        lock.release()

"""Progress of long work, on standard error: a bar in a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 15  # between lines in a log, so that short work prints none


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@contextmanager
def progress(what: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """Gives a function to call after each of `total` steps, which may be given a remark to show."""
    if total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(what, total=total, completed=done)
            yield lambda remark="": bar.update(task, advance=1, description=f"{what} {remark}".rstrip())
        return

    last_printed = time.monotonic()

    def advance(remark: str = "") -> None:
        nonlocal done, last_printed
        done += 1
        if time.monotonic() - last_printed > _QUIET_SECONDS:
            last_printed = time.monotonic()
            say(f"{what}: {done:,} of {total:,} {remark}".rstrip())

    yield advance

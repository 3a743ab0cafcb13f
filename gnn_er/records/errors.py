"""The one error and the one warning that users meet."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_EXAMPLE = "; one is "


class GnnErError(ValueError):
    """A problem that the user can fix. The message names the file, the row and the cause where there are any."""


class GnnErWarning(UserWarning):
    """Something doubtful in the input that did not stop the run."""


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def warn(message: str, example: str | None = None) -> None:
    """Issue a GnnErWarning, or add it to `collected_warnings`. Warnings that differ only in `example` count as one."""
    message += "" if example is None else f"{_EXAMPLE}{example!r}"
    if listener := _listener.get():
        listener(message)
    else:
        warnings.warn(message, GnnErWarning, stacklevel=2)


def gist(message: str) -> str:
    """A warning without its example, by which repeats from several batches are recognised."""
    return message.partition(_EXAMPLE)[0]


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect our warnings in a list, without repeats. Unlike `catch_warnings`, this is safe in threads."""
    kept: list[str] = []
    token = _listener.set(lambda message: None if gist(message) in map(gist, kept) else kept.append(message))
    try:
        yield kept
    finally:
        _listener.reset(token)


def missing_extra(purpose: str, extra: str) -> GnnErError:
    return GnnErError(f"{purpose} needs the `{extra}` extra: in a clone of gnn-er, run pip install '.[{extra}]'")

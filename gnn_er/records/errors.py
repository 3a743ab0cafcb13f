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


def _issue(message: str) -> None:
    warnings.warn(message, GnnErWarning, stacklevel=3)


_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=_issue)


def warn(message: str, example: str | None = None) -> None:
    """Issue a GnnErWarning, or add it to `collected_warnings`. Warnings that differ only in `example` count as one."""
    message += "" if example is None else f"{_EXAMPLE}{example!r}"
    _listener.get()(message)


def gist(message: str) -> str:
    """A warning without its example, by which repeats from several batches are recognised."""
    return message.partition(_EXAMPLE)[0]


@contextmanager
def each_warning_once(listener: Callable[[str], None] | None = None) -> Iterator[None]:
    """Pass on only the first warning of each gist, to `listener` if there is one."""
    pass_on, seen = listener or _listener.get(), set[str]()

    def listen(message: str) -> None:
        if gist(message) not in seen:
            seen.add(gist(message))
            pass_on(message)

    token = _listener.set(listen)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect our warnings in a list, without repeats. Unlike `catch_warnings`, this is safe in threads."""
    kept: list[str] = []
    with each_warning_once(kept.append):
        yield kept


def missing_extra(purpose: str, extra: str) -> GnnErError:
    return GnnErError(f"{purpose} needs the `{extra}` extra: in a clone of gnn-er, run pip install '.[{extra}]'")

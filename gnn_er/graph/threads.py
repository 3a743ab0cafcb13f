"""Spreading work over this machine's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

A = TypeVar("A")
B = TypeVar("B")

_MOST_THREADS = 8  # Python's lock leaves little to gain from more


def cores() -> int:
    """How many threads to use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable, _MOST_THREADS)


def on_threads(work: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
    """`map` on every core. It looks only a little ahead, which bounds memory and keeps a GPU fed."""
    with ThreadPoolExecutor(cores()) as pool:
        running: deque[Future[B]] = deque()
        for item in items:
            running.append(pool.submit(copy_context().run, work, item))
            if len(running) > cores():
                yield running.popleft().result()
        yield from (future.result() for future in running)

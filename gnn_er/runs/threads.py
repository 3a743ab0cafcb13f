"""Running batches side by side on this machine."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from gnn_er.graph.batches import Mapper
from gnn_er.progress import progress
from gnn_er.records.reports import Reports

A = TypeVar("A")
B = TypeVar("B")

_MOST_THREADS = 8  # Python's lock leaves little to gain from more
_BATCHES_A_TRIM = 16  # trimming takes a pass over the heap, which a short run need not pay for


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


def each_batch(work: Callable[[Reports], B], batches: Sequence[Reports], mapper: Mapper = on_threads) -> Iterator[B]:
    """`map` over the batches, showing progress."""
    with progress("matching", len(batches)) as advance:
        for number, done in enumerate(mapper(work, batches), 1):
            advance()
            yield done
            if number % _BATCHES_A_TRIM == 0 or _BATCHES_A_TRIM < number == len(batches):
                _return_freed_memory()


def _return_freed_memory() -> None:
    """Glibc keeps what each thread's largest batch took, which adds up to more than a million mentions' result."""
    if trim := sys.platform == "linux" and getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)

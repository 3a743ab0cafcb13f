"""Mapping work over threads, or over the workers that a run has chosen. Results always come in the items' order.

`on_threads` stays in this process. `on_workers` goes wherever the enclosing `using_workers` says, which may be a
cluster, so its work and items must be plain values that can be pickled.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from gnn_er.execution.heap import return_freed_memory
from gnn_er.execution.progress import progress

A = TypeVar("A")
B = TypeVar("B")

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""`map`, or one that spreads its calls over threads, processes or machines."""

FEW_ROWS = 5_000
"""Below this, the steps on a table lose more by waiting for Python's lock than they gain from threads."""

_BATCHES_A_TRIM = 16  # trimming takes a pass over the heap, which a short run need not pay for
_workers: ContextVar[Mapper] = ContextVar("workers", default=map)
_most_threads = 8  # Python's lock leaves little to gain from more


def cores() -> int:
    """How many threads to use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable, _most_threads)


def use_one_thread() -> None:
    """For a worker process, which has one core's share of the machine."""
    global _most_threads
    _most_threads = 1


def on_threads(work: Callable[[A], B], items: Iterable[A], *, parallel: bool = True) -> Generator[B, None, None]:
    """`map` on every core. It looks only a little ahead, which bounds memory and keeps a GPU fed."""
    if cores() == 1 or not parallel:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(cores()) as pool:
        yield from in_order((pool.submit(copy_context().run, _undivided, work, item) for item in items), cores())


def _undivided(work: Callable[[A], B], item: A) -> B:
    """A thread does the whole of its item, since the workers are busy with the other items."""
    with using_workers(map):
        return work(item)


@contextmanager
def using_workers(mapper: Mapper) -> Iterator[None]:
    """Within the block, `on_workers` is `mapper`. Outside any such block it is `map`."""
    token = _workers.set(mapper)
    try:
        yield
    finally:
        _workers.reset(token)


def on_workers(work: Callable[[A], B], items: Iterable[A]) -> Iterable[B]:
    """`map` for the heavy steps within one batch: blocking, comparing and scoring."""
    return _workers.get()(work, items)


def each_batch(
    work: Callable[[A], B], batches: Sequence[A], mapper: Mapper = on_threads, what: str = "matching"
) -> Generator[B, None, None]:
    """`map` over the batches, showing progress."""
    with progress(what, len(batches)) as advance:
        for number, done in enumerate(mapper(work, batches), 1):
            advance()
            yield done
            if number % _BATCHES_A_TRIM == 0 or _BATCHES_A_TRIM < number == len(batches):
                return_freed_memory()


@contextmanager
def meanwhile(*steps: Callable[[], object]) -> Iterator[None]:
    """Call these on the other cores while the block runs, and wait for them at its end. Put the longest first."""
    if cores() == 1:
        for step in steps:
            step()
        yield
        return
    with ThreadPoolExecutor(cores() - 1) as pool:
        running = [pool.submit(copy_context().run, step) for step in steps]
        yield
        list(in_order(running, len(running)))


def in_order(futures: Iterable[Future[B]], ahead: int) -> Iterator[B]:
    """The results, with up to `ahead` more futures drawn. Once it is closed or has failed, no work is under way."""
    running: deque[Future[B]] = deque()
    try:
        for future in futures:
            running.append(future)
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        wait([future for future in running if not future.cancel()])

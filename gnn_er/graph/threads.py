"""Spreading work over this machine's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

A = TypeVar("A")
B = TypeVar("B")

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""`map`, or one that spreads its calls over threads, processes or machines."""

_most_threads = 8  # Python's lock leaves little to gain from more


def cores() -> int:
    """How many threads to use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable, _most_threads)


def use_one_thread() -> None:
    """For a worker process, which has one core's share of the machine."""
    global _most_threads
    _most_threads = 1


def on_threads(work: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
    """`map` on every core. It looks only a little ahead, which bounds memory and keeps a GPU fed."""
    if cores() == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(cores()) as pool:
        yield from in_order((pool.submit(copy_context().run, work, item) for item in items), cores())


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

"""The path of one batch, and of all the batches of a run side by side."""

import ctypes
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import TypeVar

import polars as pl

from gnn_er.graph.batches import Batch, Mapper, one_batch
from gnn_er.graph.profiles import profile
from gnn_er.pipeline.matched import Matched, Method, Part, default_ids, tables
from gnn_er.pipeline.previous import Previous
from gnn_er.progress import progress
from gnn_er.records.family import MergedFamily
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import Known, known_from

A = TypeVar("A")
B = TypeVar("B")


@dataclass(frozen=True)
class Job:
    method: Method
    decided: pl.DataFrame | None = None  # left, right, match
    previous: Previous | None = None

    def known(self, batch: Batch) -> Known | None:
        if self.decided is None:
            return None
        own = self.decided.filter(pl.col("left").is_in(batch.mentions["mention"].implode()))
        return known_from(batch, own) if own.height else None

    def match(self, reports: Reports) -> Matched:
        batch = one_batch(reports)
        return self.method(profile(batch), self.known(batch))

    def __call__(self, reports: Reports) -> Part:
        matched = self.match(reports)
        batch = matched.profiles.batch
        ids = default_ids(batch.mentions["mention"], matched.person)
        return tables(matched, self.previous.ids(batch, ids) if self.previous else ids)


def cores() -> int:
    """Those that this process may use, up to 8; Python's lock leaves little to gain from more threads."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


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
    with progress("matching", len(batches)) as advance:
        for number, done in enumerate(mapper(work, batches), 1):
            advance()
            yield done
            if number % 16 == 0 or 16 < number == len(batches):
                _return_freed_memory()


def _return_freed_memory() -> None:
    """Glibc keeps what each thread's largest batch took, which adds up to more than a million mentions' result."""
    if trim := sys.platform == "linux" and getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def joined(parts: Iterable[Part]) -> Part:
    assignments, candidates, families, reused = zip(*parts, strict=True)
    merged = (pl.concat(frames) for frames in zip(*(vars(family).values() for family in families), strict=True))
    return Part(pl.concat(assignments), pl.concat(candidates), MergedFamily(*merged), sum(reused))

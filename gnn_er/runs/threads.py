"""Running batches side by side on this machine."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from gnn_er.graph.threads import Mapper, on_threads
from gnn_er.heap import return_freed_memory
from gnn_er.progress import progress
from gnn_er.records.reports import Reports

B = TypeVar("B")

_BATCHES_A_TRIM = 16  # trimming takes a pass over the heap, which a short run need not pay for


def each_batch(work: Callable[[Reports], B], batches: Sequence[Reports], mapper: Mapper = on_threads) -> Iterator[B]:
    """`map` over the batches, showing progress."""
    with progress("matching", len(batches)) as advance:
        for number, done in enumerate(mapper(work, batches), 1):
            advance()
            yield done
            if number % _BATCHES_A_TRIM == 0 or _BATCHES_A_TRIM < number == len(batches):
                return_freed_memory()

"""Spreading shards over processes on this machine, since Python's lock lets threads gain little on them.

A worker imports this module before it has set its libraries' thread counts, so it must import none of them.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec
from typing import Any

from gnn_er.execution.threads import Mapper, cores, in_order, on_threads, use_one_thread
from gnn_er.heap import tune_process
from gnn_er.records.errors import GnnErError

_THREAD_COUNTS = ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_AHEAD = 3  # shards for each worker that may be under way or done, so that one slow shard idles nobody


@contextmanager
def without_main_script() -> Iterator[None]:
    """A new process runs its parent's script again, unless that is named `__main__`. Our workers need none of it."""
    script = sys.modules["__main__"]
    spec, script.__spec__ = getattr(script, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        script.__spec__ = spec


@contextmanager
def on_processes() -> Iterator[Mapper]:
    """A `map` on a process for each core, or on threads where this process can start no others."""
    if not (pool := _pool()):
        yield on_threads
        return

    def mapper(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        return in_order((pool.submit(work, item) for item in items), _AHEAD * cores())

    try:
        with without_main_script(), pool:
            for _ in range(cores()):  # each task starts a worker, which gets ready while the caller deals the rows
                pool.submit(_import_steps)
            yield mapper
    except BrokenProcessPool:
        raise GnnErError("a worker process was killed, perhaps for lack of memory: run on fewer cores") from None


def _pool() -> ProcessPoolExecutor | None:
    if cores() == 1 or multiprocessing.current_process().daemon:
        return None
    try:
        return ProcessPoolExecutor(cores(), multiprocessing.get_context("spawn"), _start_worker)
    except (OSError, NotImplementedError):  # some sandboxes have no semaphores
        return None


def _start_worker() -> None:
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, who then stops the workers
    threading.Thread(target=_exit_with_caller, daemon=True).start()
    use_one_thread()
    tune_process()


def _exit_with_caller() -> None:
    if caller := multiprocessing.parent_process():
        caller.join()
        os._exit(1)


def _import_steps() -> None:
    import_module("gnn_er.runs.shard")

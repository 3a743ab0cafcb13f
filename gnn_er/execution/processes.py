"""Mapping work over processes on this machine, since Python's lock lets threads gain little on them.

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
from functools import partial
from importlib.machinery import ModuleSpec
from typing import Any

from gnn_er.execution.heap import tune_process
from gnn_er.execution.threads import Mapper, cores, in_order, on_threads, use_one_thread
from gnn_er.records.errors import GnnErError, collected_warnings, warn

_THREAD_COUNTS = ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_AHEAD = 3  # items for each worker that may be under way or done, so that one slow item idles nobody


def call_with_warnings(work: Callable[[Any], Any], item: Any) -> tuple[Any, list[str]]:
    """The work's value and its warnings, which nobody would see in another process."""
    with collected_warnings() as warnings:
        return work(item), warnings


def reissue_warnings(answer: tuple[Any, list[str]]) -> Any:
    """The value that `call_with_warnings` gave, after warning of the rest."""
    value, warnings = answer
    for message in warnings:
        warn(message)
    return value


def on_threads_instead(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """A `map` on threads whose warnings come in the items' order, as those of processes do."""
    return map(reissue_warnings, on_threads(partial(call_with_warnings, work), items))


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
def on_processes(preload: str = __name__) -> Iterator[Mapper]:
    """A `map` on a process for each core, or on threads where this process can start no others.

    The workers import the module `preload` while the caller prepares their items.
    """
    if not (pool := _pool()):
        yield on_threads_instead
        return

    def mapper(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        futures = (pool.submit(call_with_warnings, work, item) for item in items)
        return map(reissue_warnings, in_order(futures, _AHEAD * cores()))

    try:
        with without_main_script():
            for _ in range(cores()):  # each task starts a worker
                pool.submit(_import, preload)
            yield mapper
    except BrokenProcessPool:
        raise GnnErError("a worker process was killed, perhaps for lack of memory: run on fewer cores") from None
    finally:
        pool.shutdown(cancel_futures=True)  # which waits for any worker that is still writing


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


def _import(module: str) -> None:
    __import__(module)  # and return nothing, since a module cannot be sent back

"""Keeping the process's memory near what it uses, and Python's own costs low. Most of it needs glibc."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Callable

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
_OBJECTS_A_COLLECTION = 400_000  # more than the imports make; searching those for garbage took a tenth of a short run
_OBJECTS_WHEN_SERVING = 4_000
_LARGE_ARRAY = 16 << 20  # bytes; it goes back to the system when it is freed, and leaves no hole in the heap
_SPARE = 128 << 20  # bytes that the heap may keep free at its end; taking pages back from the system is slow
_SWITCH_SECONDS = 0.0005  # that a thread waits for Python's lock; the default is longer than most calls of NumPy
_POLARS_DECAY = "dirty_decay_ms:100,muzzy_decay_ms:0"  # by default its jemalloc keeps what is freed for 1.5 seconds


def tune_process() -> None:
    """For a process of our own. Its threads share one heap, so that each can use what another has freed."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)  # or Python would search all its objects for garbage, several times, as it leaves
    os.environ.setdefault("_RJEM_MALLOC_CONF", _POLARS_DECAY)  # which polars reads when it is imported
    if mallopt := _of_glibc("mallopt"):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _LARGE_ARRAY)
        mallopt(_M_TRIM_THRESHOLD, _SPARE)


def collect_garbage_often() -> None:
    """For a process that lives on after its imports, and whose memory should stay level."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_WHEN_SERVING)


def return_freed_memory() -> None:
    """Glibc keeps what each thread's largest batch took, which adds up to more than a million mentions' result."""
    if trim := _of_glibc("malloc_trim"):
        trim(0)


def _of_glibc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None

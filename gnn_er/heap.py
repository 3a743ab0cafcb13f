"""Keeping the process's memory near what it uses, where the C library is glibc."""

import ctypes
import sys
from collections.abc import Callable

_M_ARENA_MAX = -8  # from malloc.h


def share_one_heap() -> None:
    """For a process of our own. With glibc's heap for each thread, none can use the memory that another has freed."""
    if mallopt := _of_glibc("mallopt"):
        mallopt(_M_ARENA_MAX, 1)


def return_freed_memory() -> None:
    """Glibc keeps what each thread's largest batch took, which adds up to more than a million mentions' result."""
    if trim := _of_glibc("malloc_trim"):
        trim(0)


def _of_glibc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None

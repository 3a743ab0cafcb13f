"""A short hash of what a step depends on, to name the folder that keeps its work."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import polars as pl

_DIGITS = 32


def digest(value: Any) -> str:
    """A hash of nested dataclasses, tables and arrays that is the same in another process."""
    if isinstance(value, pl.Series):
        value = value.to_frame()
    if isinstance(value, pl.DataFrame):
        value = value.columns, np.sort(value.hash_rows().to_numpy())
    elif is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value) if field.compare)
    elif isinstance(value, frozenset):
        value = sorted(value)
    if isinstance(value, tuple):
        value = "".join(map(digest, value))
    if isinstance(value, np.ndarray):
        value = value.tobytes()
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()[:_DIGITS]

"""The part of the config that says how to read input."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gnn_er.formats.read import ReadOptions

Data = str | Path | Sequence[Any] | Any
"""A file, a folder, a pandas or polars frame, `Tables` of frames, or a list of these."""

ConfigLike = str | Path | Mapping[str, Any] | None


def read_options(config: ConfigLike, trained_with: Mapping[str, Any] | None = None) -> ReadOptions:
    """From the config if there is one. Else input is read as the model's training data was."""
    if config is None:
        return ReadOptions(**(trained_with or {}).get("input", {}))
    from gnn_er.config import load_config

    return ReadOptions(**load_config(config).input.model_dump())

"""The three input tables as a file, a user or the simulator gives them, before any cleaning."""

from typing import NamedTuple

import polars as pl

RELATIONS_SCHEMA = dict.fromkeys(("mention", "relation", "relative"), pl.String)


class Tables(NamedTuple):
    mentions: pl.DataFrame
    relations: pl.DataFrame | None = None  # mention, relation, relative
    pairs: pl.DataFrame | None = None  # left, right, evidence columns, match

"""Sorting more rows than memory holds into files on disk. A spill file holds Arrow tables, each after its length."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, firsts, sort_order

Pieces = dict[int, bytes]
"""What to add to each file, by its number."""

_LENGTH_BYTES = 8


def partition(table: pl.DataFrame, numbers: Index) -> Pieces:
    """The rows of each number, in their order. This is the slow half of spilling, which any thread may do."""
    if (numbers[1:] < numbers[:-1]).any():
        order = sort_order(numbers)
        table, numbers = table[order], numbers[order]
    starts = np.flatnonzero(firsts(numbers)).tolist()
    return {int(numbers[start]): packed(table[start:stop]) for start, stop in pairwise([*starts, len(numbers)])}


def packed(table: pl.DataFrame) -> bytes:
    return table.write_ipc_stream(None, compression="lz4").getvalue()


def append(pieces: Pieces, path_of: Callable[[int], Path]) -> None:
    for number, data in pieces.items():
        with path_of(number).open("ab") as file:
            file.writelines([len(data).to_bytes(_LENGTH_BYTES), data])


def read(path: Path) -> pl.DataFrame:
    tables = []
    with path.open("rb") as file:
        while length := file.read(_LENGTH_BYTES):
            tables.append(pl.read_ipc_stream(file.read(int.from_bytes(length))))
    return pl.concat(tables, rechunk=True)


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """A copy of some rows of a table. The rows themselves would keep all of that table's text in memory."""
    return pl.read_ipc_stream(rows.write_ipc_stream(None).getvalue())

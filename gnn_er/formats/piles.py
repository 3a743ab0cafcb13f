"""Sorting more rows than memory holds into piles on disk. A pile is a file of Arrow tables, each after its length."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, firsts

_LENGTH_BYTES = 8


def deal(table: pl.DataFrame, numbers: Index, pile: Callable[[int], Path]) -> None:
    """Add each row to the pile of its number. Rows keep their order."""
    if (numbers[1:] < numbers[:-1]).any():
        order = np.argsort(numbers, kind="stable")
        table, numbers = table[order], numbers[order]
    starts = np.flatnonzero(firsts(numbers)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(numbers)], strict=False):
        add(table[start:stop], pile(int(numbers[start])))


def add(table: pl.DataFrame, pile: Path) -> None:
    data = table.write_ipc_stream(None, compression="lz4").getbuffer()
    with pile.open("ab") as file:
        file.writelines([len(data).to_bytes(_LENGTH_BYTES), data])


def gathered(pile: Path) -> pl.DataFrame:
    tables = []
    with pile.open("rb") as file:
        while length := file.read(_LENGTH_BYTES):
            tables.append(pl.read_ipc_stream(file.read(int.from_bytes(length))))
    return pl.concat(tables, rechunk=True)


def detached(rows: pl.DataFrame) -> pl.DataFrame:
    """A copy of some rows of a table. The rows themselves would keep all of that table's text in memory."""
    return pl.read_ipc_stream(rows.write_ipc_stream(None).getvalue())

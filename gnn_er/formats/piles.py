"""Sorting more rows than memory holds into piles on disk. A pile is a file of Arrow tables, each after its length."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, firsts

Pieces = dict[int, bytes]
"""What to add to each pile, by its number."""

_LENGTH_BYTES = 8


def cut(table: pl.DataFrame, numbers: Index) -> Pieces:
    """The rows of each number, in their order. This is the slow half of dealing, which any thread may do."""
    if (numbers[1:] < numbers[:-1]).any():
        order = np.argsort(numbers, kind="stable")
        table, numbers = table[order], numbers[order]
    starts = np.flatnonzero(firsts(numbers)).tolist()
    return {
        int(numbers[start]): table[start:stop].write_ipc_stream(None, compression="lz4").getvalue()
        for start, stop in pairwise([*starts, len(numbers)])
    }


def deal(pieces: Pieces, pile: Callable[[int], Path]) -> None:
    for number, data in pieces.items():
        with pile(number).open("ab") as file:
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

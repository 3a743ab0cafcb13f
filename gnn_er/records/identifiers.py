"""The `identifiers` column: a mention's identifiers as one text, with a line for each."""

from collections.abc import Iterable

import polars as pl

_UNIQUE, _SHARED = "==", "="  # between kind and value: whether a different value means a different person


def spelled(identifiers: Iterable[tuple[str, str]]) -> str:
    """The text for some (kind, value) pairs."""
    return "\n".join(f"{_plain(kind)}\t{_SHARED}\t{_plain(value)}" for kind, value in identifiers if value.strip())


def listed(identifiers: pl.Series) -> pl.DataFrame:
    """row, kind, unique and value, once for each identifier of each row."""
    lines = identifiers.alias("line").to_frame().with_row_index("row").drop_nulls()
    lines = lines.with_columns(pl.col("line").str.split("\n")).explode("line")
    kind, mark, value = (pl.col("line").str.split("\t").list.get(k) for k in range(3))
    return lines.select("row", kind=kind, unique=mark == _UNIQUE, value=value).unique(maintain_order=True)


def column_from(held: pl.DataFrame, size: int) -> pl.Series:
    """The inverse of `listed`, for a table of `size` rows."""
    mark = pl.when("unique").then(pl.lit(_UNIQUE)).otherwise(pl.lit(_SHARED))
    line = pl.concat_str("kind", mark, "value", separator="\t")
    texts = held.group_by("row").agg(line.sort().str.join("\n").alias("text")).sort("row")
    return pl.Series("identifiers", dtype=pl.String).clear(size).scatter(texts["row"], texts["text"])


def _plain(text: str) -> str:
    return " ".join(text.split())

"""The records of GEDCOM files, kept whole beside the mentions so that the merged tree can give all of them back."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from gnn_er.records.identifiers import spelled

RECORDS_SCHEMA: dict[str, type[pl.DataType]] = {
    "file": pl.UInt32,  # counts the files from 0, since an earlier run may have read another file of the same name
    "name": pl.String,  # the file's stem
    "version": pl.UInt8,  # 5 or 7
    "tag": pl.String,
    "xref": pl.String,  # without its @ signs; empty where the record has none
    "mention": pl.String,  # of an INDI
    "guessed": pl.UInt8,  # the bits of GUESSES
    "text": pl.String,  # see `formats/gedcom/nodes.py`
    "first": pl.Boolean,  # whether its file was the first to be given, and so keeps its xrefs
}
MEDIA_SCHEMA: dict[str, type[pl.DataType]] = {
    "file": pl.UInt32,
    "path": pl.String,  # as its tree points to it
    "content": pl.String,  # its size and checksum
    "location": pl.String,  # the archive or the plain file that holds it, since it may be too large for memory
    "member": pl.String,  # its name in that archive
    "data": pl.Binary,  # in place of those two, if it came from a pipe or from a result of version 2
}

GUESSES = {"birth_place": 4, "death_place": 8}
"""A bit for each column of a mention that a baptism or burial may stand in for."""

_COPY = "place in two equal files"  # a kind of identifier


class Originals(NamedTuple):
    records: pl.DataFrame  # RECORDS_SCHEMA, in the order of the files
    media: pl.DataFrame  # MEDIA_SCHEMA: the other members of archives


def together(parts: Sequence[Originals]) -> Originals | None:
    """All the files, numbered in the order of their names so that the order of the inputs changes nothing."""
    files = [
        (name, k, file) for k, part in enumerate(parts) for name, file in part.records["name", "file"].unique().rows()
    ]
    first = next((k for k, part in enumerate(parts) if part.records["first"].any()), 0)
    parts = [
        one._replace(records=one.records.with_columns(pl.col("first") & (k == first))) for k, one in enumerate(parts)
    ]
    pieces = [
        [table.filter(file=file).with_columns(file=pl.lit(number, pl.UInt32)) for table in parts[k]]
        for number, (_, k, file) in enumerate(sorted(files))
    ]
    return Originals(*map(pl.concat, zip(*pieces, strict=True))) if pieces else None


def with_copies_identified(mentions: pl.DataFrame, originals: Originals | None) -> pl.DataFrame:
    """Where one file is given under two names, an identifier for each of its people, even those with no name.

    Files that name nobody may be equal by chance, and get none.
    """
    if originals is None:
        return mentions
    line = pl.struct("xref", "text", place=pl.int_range(pl.len()).over("file")).hash()
    records = originals.records.select("file", "mention", line=line).with_columns(
        whole=pl.col("line").sum().over("file")
    )
    named = mentions.drop_nulls(["first_name", "last_name"])["mention"].implode()
    copies = records.filter(
        (pl.col("file").n_unique().over("whole") > 1) & pl.col("mention").is_in(named).any().over("file")
    )
    if copies.is_empty():
        return mentions
    value = pl.format("{}-{}", pl.col("file").min().over("whole"), pl.int_range(pl.len()).over("file"))
    given = copies.select("mention", copy=pl.lit(spelled([(_COPY, "#")]).removesuffix("#")) + value).drop_nulls()
    earlier = pl.col("identifiers").str.replace_all(rf"(?m)^{_COPY}\t.*\n?", "").str.strip_chars("\n").replace("", None)
    both = pl.concat_str(earlier, "copy", separator="\n", ignore_nulls=True).replace("", None)
    return mentions.join(given, "mention", "left", maintain_order="left").with_columns(identifiers=both).drop("copy")


def with_guesses(mentions: pl.DataFrame, originals: Originals | None) -> pl.DataFrame:
    """The mentions with the column `guessed`, which only input with GEDCOM has."""
    if originals is None:
        return mentions
    guessed = originals.records.select("mention", "guessed").drop_nulls()
    return mentions.drop("guessed", strict=False).join(guessed, "mention", "left", maintain_order="left")

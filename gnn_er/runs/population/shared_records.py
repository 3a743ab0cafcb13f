"""The GEDCOM records that several parts of a population have, each united into one.

Every part that sees a person, or a couple, adds the families and the children that it knows of.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from gnn_er.formats.gedcom import NAMES
from gnn_er.formats.gedcom.family_lines import SHARED
from gnn_er.runs import spill_files
from gnn_er.runs.run import read_rows, store_tables

_RECORD = re.compile(rf"\n(0 @([IF]{SHARED}\w+)@ [^\n]*(?:\n[^0][^\n]*)*)".encode())
_LINK = r"\n1 (?:FAMS|CHIL) @\w+@"
_SCHEMA = {"text": pl.Binary, "xref": pl.Binary}
_PARTS_AT_ONCE = 4  # whose shared records are in memory together


def set_aside(path: Path, guests: pl.Series) -> None:
    """Move the shared records of a GEDCOM file to a table beside it. `guests` are those people's shared numbers."""
    pieces = _RECORD.split(path.read_bytes())
    path.write_bytes(b"".join(pieces[::3]))
    records = pl.DataFrame({"text": pieces[1::3], "xref": pieces[2::3]}, _SCHEMA).cast(pl.String)
    is_guest = pl.col("xref").is_in((f"I{SHARED}" + guests.cast(pl.String)).implode())
    store_tables({path.name: records.with_columns(is_guest=is_guest)}, path.parent)


def spill(part: Path, scratch: Path, parts: int) -> None:
    """Sort the records that a part has set aside, if any, into files in `scratch` by their xrefs."""
    for name in NAMES.values():
        if (part / f"{name}.parquet").exists():
            records, files = read_rows([part], name), parts // _PARTS_AT_ONCE + 1
            pieces = spill_files.partition(records, (records["xref"].hash() % files).to_numpy())
            spill_files.append(pieces, [scratch / f"{name}.{number}" for number in range(files)].__getitem__)


def united(scratch: Path) -> Iterator[tuple[str, bytes]]:
    """The name of a GEDCOM file and records for it, some at a time. Each is its fullest version, with all the links."""
    text = pl.col("text")
    body, links = text.str.replace_all(_LINK, ""), text.str.extract_all(_LINK)
    fullest = pl.col("body").sort_by("is_guest", -pl.col("body").str.len_bytes().cast(pl.Int64), "body").first()
    for name in NAMES.values():
        for path in sorted(scratch.glob(f"{name}.*")):
            records = spill_files.read(path).select("xref", "is_guest", body=body, links=links)
            records = records.group_by("xref").agg(fullest, pl.col("links").explode().drop_nulls().unique().sort())
            whole = records.sort("xref").select(pl.col("body") + pl.col("links").list.join("") + "\n")
            yield name, whole.to_series().str.join().item().encode()

"""`decisions.csv`: a reviewer's answers, as the review page saves them or as someone types them."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.family.corrections import CHOICES, CORRECTIONS, NOT_PARENT, PARENT
from gnn_er.formats.files import read_file
from gnn_er.formats.folder import new_file
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.sheets import as_text, from_frame, from_rows, is_frame
from gnn_er.formats.tables.writer import as_csv, unguard
from gnn_er.records.errors import GnnErError

VERSION = 2  # which added the corrections
SCHEMA = dict.fromkeys(("left", "right", "decision", "where"), pl.String)
_COLUMNS = ("version", "left", "right", "decision")  # the first may be left out
_ANSWERS = ("same", "different", "unsure")


def read_decisions(source: Any, is_sample: bool = False) -> pl.DataFrame:
    """From a file in any table format, a frame or a list of dicts. `where` names each row, for messages.

    A choice of a value has its one mention as both `left` and `right`. An audit's sample may have empty decisions.
    """
    allowed = (*_ANSWERS, "") if is_sample else (*_ANSWERS, *CORRECTIONS)
    if isinstance(source, str | os.PathLike):
        sheet = read_file(Path(source), ReadOptions())[0]
    elif is_frame(source):
        sheet = from_frame(source, "the decisions")
    elif not isinstance(source, list | tuple):
        raise GnnErError(f"the decisions must be a path, a frame or a list of dicts, not {type(source).__name__}")
    else:
        sheet = from_rows(source or [dict.fromkeys(_COLUMNS)], "the decisions")
    columns = {header.strip().lower(): column for header, column in zip(sheet.headers, sheet.columns, strict=True)}
    for name in _COLUMNS[1:]:
        if name not in columns:
            raise GnnErError(f"{sheet.name} has no column {name!r}: decisions have left, right and decision")
    columns.setdefault("version", pl.repeat("", len(columns["left"]), eager=True))
    cells = [unguard(as_text(columns[name])).str.strip_chars().fill_null("") for name in _COLUMNS]
    rows = []
    for number, (version, left, right, answer) in enumerate(zip(*cells, strict=True), sheet.first_row or 1):
        where = f"{sheet.name}, row {number}"
        if not (left or right or answer):
            continue
        if version.removesuffix(".0") not in ("", *map(str, range(1, VERSION + 1))):
            raise GnnErError(f"{where}: the version is {version!r}, and this gnn-er reads {VERSION}: upgrade gnn-er")
        if (decision := answer.lower()) not in allowed:
            raise GnnErError(f"{where}: the decision is {answer!r}, not one of {', '.join(filter(None, allowed))}")
        if decision in CHOICES:
            if not left or right not in ("", left):
                raise GnnErError(f"{where}: {decision!r} needs one mention, as left")
            right = left
        elif not left or not right or left == right:
            raise GnnErError(f"{where}: a decision needs two different mentions, as left and right")
        rows.append((*((left, right) if decision in CORRECTIONS else sorted((left, right))), decision, where))
    return pl.DataFrame(rows, SCHEMA, orient="row")


def overridden(earlier: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    """Both, less the earlier decisions that a later one replaces: those on the same pair, link or value."""
    topic = pl.col("decision").replace(dict.fromkeys(_ANSWERS, "") | {NOT_PARENT: PARENT})
    return pl.concat([earlier.join(later, ["left", "right", topic], "anti", maintain_order="left"), later])


def write_decisions(decisions: pl.DataFrame, path: Path) -> None:
    """As CSV, which is on the disk itself when this returns. Each row has the oldest version that can read it."""
    version = pl.when(pl.col("decision").is_in(CORRECTIONS)).then(VERSION).otherwise(1)
    with new_file(path) as scratch, scratch.open("wb") as file:
        file.write(as_csv(decisions.with_columns(version=version).select(_COLUMNS)))
        file.flush()
        os.fsync(file.fileno())

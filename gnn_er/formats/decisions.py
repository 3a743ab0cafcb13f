"""`decisions.csv`: a reviewer's answers, as the review page saves them or as someone types them."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.formats.files import read_file
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.sheets import as_text, from_frame, from_rows, is_frame
from gnn_er.formats.tables.writer import unguard
from gnn_er.records.errors import GnnErError

VERSION = 1
SCHEMA = dict.fromkeys(("left", "right", "decision", "where"), pl.String)
_COLUMNS = ("version", "left", "right", "decision")  # the first may be left out
_ANSWERS = ("same", "different", "unsure")


def read_decisions(source: Any) -> pl.DataFrame:
    """From a file in any table format, a frame or a list of dicts. `where` names each row, for messages."""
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
        if version not in ("", str(VERSION), f"{VERSION}.0"):
            raise GnnErError(f"{where}: the version is {version!r}, and this gnn-er reads {VERSION}: upgrade gnn-er")
        if answer.lower() not in _ANSWERS:
            raise GnnErError(f"{where}: the decision is {answer!r}, not one of {', '.join(_ANSWERS)}")
        if not left or not right or left == right:
            raise GnnErError(f"{where}: a decision needs two different mentions, as left and right")
        rows.append((min(left, right), max(left, right), answer.lower(), where))
    return pl.DataFrame(rows, SCHEMA, orient="row")

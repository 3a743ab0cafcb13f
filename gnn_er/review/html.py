"""One HTML file that holds its own data, style and script, and may load nothing else."""

import base64
import hashlib
import io
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

import polars as pl

from gnn_er.execution.threads import FEW_ROWS, on_threads

MARK = b'<meta name="generator" content="gnn-er">'
_DATA = "\0"  # holds the place of the data, which is too large to copy from string to string

_SCRIPTS = (
    "dom",
    "data",
    "facts",
    "answers",
    "sides",
    "health",
    "layout",
    "drawing",
    "legend",
    "events",
    "person",
    "search",
    "families",
    "comparison",
    "evidence",
    "questions",
    "decisions",
    "live",
    "main",
)


def html(about: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> bytes:
    """The page for the tables of `content`."""
    style = _asset("page.css")
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    page = Template(_asset("page.html")).substitute(
        style=style,
        style_hash=_digest(style),
        script=script,
        script_hash=_digest(script),
        connect="; connect-src 'self'" if "live" in about else "",
        data=_DATA,
    )
    data = as_json(about, tables).replace(b"<", b"\\u003c")  # so that no name can end the element or open a comment
    return page.encode().replace(_DATA.encode(), data)


def as_json(about: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> bytes:
    members = b",".join(on_threads(_member, tables.items(), parallel=sum(map(len, tables.values())) > FEW_ROWS))
    return b'{"about":%b,"tables":{%b}}' % (json.dumps(about).encode(), members)


def _member(named: tuple[str, pl.DataFrame]) -> bytes:
    """A table's name, and a JSON object of its columns that hold anything, with null for NaN."""
    (name, table), text = named, io.BytesIO()
    if used := [column.implode() for column in table if column.null_count() < table.height]:
        pl.DataFrame(used).write_ndjson(text)
    return b'"%b":%b' % (name.encode(), text.getvalue() or b"{}")


def _asset(name: str) -> str:
    return (files("gnn_er.review") / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

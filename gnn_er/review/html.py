"""One HTML file that holds its own data, style and script, and may load nothing else."""

import base64
import hashlib
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

import polars as pl

MARK = b'<meta name="generator" content="gnn-er">'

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
        data=as_json(about, tables).replace("<", "\\u003c"),  # so that no name can end the element or open a comment
    )
    return page.encode()


def as_json(about: Mapping[str, Any], tables: Mapping[str, pl.DataFrame]) -> str:
    columns = ",".join(f'"{name}":{_columns(table)}' for name, table in tables.items())
    return f'{{"about":{json.dumps(about)},"tables":{{{columns}}}}}'


def _columns(table: pl.DataFrame) -> str:
    """A JSON object of the columns that hold anything, with null for NaN."""
    used = [column.implode() for column in table if column.null_count() < table.height]
    return pl.DataFrame(used).write_ndjson() if used else "{}"


def _asset(name: str) -> str:
    return (files("gnn_er.review") / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()

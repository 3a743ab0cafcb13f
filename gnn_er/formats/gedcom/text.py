"""A table of lines as the text of a GEDCOM file of either version, escaped so that no value can start a line."""

import io
import re
from collections.abc import Iterable, Iterator

import polars as pl

from gnn_er.formats.gedcom.nodes import Node

LINE_SCHEMA: dict[str, type[pl.DataType]] = {
    "level": pl.UInt8,
    "tag": pl.String,
    "value": pl.String,
    "pointer": pl.String,  # without its @ signs; at level 0, the record's own xref
}
_LINE_BYTES = 240  # of text; a whole line of 5.5.1 may have 255
_LONGEST_LINE = 253  # without its line end
_CONTROL = r"\x00-\x1f\x7f-\x9f\u2028\u2029"
_BREAK = re.compile(r"\r\n|[\n\r\x0b\x0c\x85\u2028\u2029]")
_AWKWARD = rf"[@{_CONTROL}\ufffe\uffff]|\s$"
_BANNED = {5: re.compile(rf"[{_CONTROL}\ufffe\uffff]"), 7: re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\ufffe\uffff]")}
_ESCAPED_CALENDAR = re.compile(r"@(@#D[A-Za-z ]+@)@")
_SHORTEST_PIECE = 50  # bytes of a value on each line, however long its tag
_LINES_AT_ONCE = 20_000  # as Python objects


def serialised(lines: pl.DataFrame, version: int) -> bytes:
    """The text of rows of LINE_SCHEMA, in UTF-8."""
    level, pointer, value = pl.col("level"), "@" + pl.col("pointer") + "@", pl.col("value")
    words = (level, pl.when(level == 0).then(pointer), "tag", pl.when(level > 0).then(pointer))
    start = pl.concat_str(words, separator=" ", ignore_nulls=True)
    text = lines.select(pl.concat_str(*words, value, separator=" ", ignore_nulls=True)).to_series()
    rows = (lines["value"].str.contains(_AWKWARD) | (text.str.len_bytes() > _LINE_BYTES)).arg_true()
    awkward = lines[rows].select(level, "tag", value, start.alias("start")).drop_nulls().iter_rows()
    text = text.scatter(
        rows.filter(lines["value"][rows].is_not_null()), [_continued(version, *line) for line in awkward]
    )
    buffer = io.BytesIO()
    text.to_frame().write_csv(buffer, include_header=False, quote_style="never")
    return buffer.getvalue()


def as_lines(records: Iterable[tuple[str, Node]]) -> Iterator[pl.DataFrame]:
    """Records with their xrefs as tables of LINE_SCHEMA, a bounded number of lines at a time."""
    rows: list[tuple] = []

    def add(node: Node, level: int, pointer: str) -> None:
        rows.append((level, node.tag, node.value or None, pointer or None))
        for child in node.children:
            add(child, level + 1, child.pointer)

    for xref, record in records:
        if len(rows) >= _LINES_AT_ONCE:
            yield pl.DataFrame(rows, LINE_SCHEMA, orient="row")
            rows.clear()
        add(record, 0, xref)
    yield pl.DataFrame(rows, LINE_SCHEMA, orient="row")


def as_records(lines: pl.DataFrame) -> list[tuple[int, Node]]:
    """Each `record` of a table of lines, whose facts have their `event`."""
    records = []
    latest: dict[int, Node] = {}  # at each level
    for record, event, level, tag, value, pointer in lines.select("record", "event", *LINE_SCHEMA).iter_rows():
        latest[level] = Node(tag, value or "", [], pointer or "" if level else "", event if level == 1 else None)
        if level:
            latest[level - 1].children.append(latest[level])
        else:
            records.append((record, latest[0]))
    return records


def _continued(version: int, level: int, tag: str, value: str, start: str) -> str:
    """A line, with the CONT and CONC lines that its value needs."""
    room = max(min(_LINE_BYTES, _LONGEST_LINE - len(start) - 1), _SHORTEST_PIECE)
    first, *rest = (_escaped(_BANNED[version].sub(" ", line), level, version, room) for line in _BREAK.split(value))
    first = _ESCAPED_CALENDAR.sub(r"\1", first) if version == 5 and tag.endswith("DATE") else first
    return start + (first and f" {first}") + "".join(f"\n{level + 1} CONT" + (line and f" {line}") for line in rest)


def _escaped(line: str, level: int, version: int, room: int) -> str:
    if version == 7:
        return "@" * line.startswith("@") + line.rstrip()
    return f"\n{level + 1} CONC ".join(_pieces(line.rstrip(), room))


def _pieces(text: str, room: int) -> list[str]:
    """Escaped pieces that each fit a line. Readers may trim a line, so a cut avoids spaces where it can."""
    pieces, at = [], 0
    while at < len(text):
        size = room
        while len(text[at : at + size].replace("@", "@@").encode()) > room:
            size = size * 3 // 4
        for cut in range(at + size, at + size // 2, -1):
            if " " not in text[cut - 1 : cut + 1]:
                break
        else:
            cut = at + size
        pieces.append(text[at:cut].replace("@", "@@"))
        at = cut
    return pieces

"""CSV and TSV, with whatever separator, line ends and title rows they were saved with; and edge lists."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

import polars as pl

from gnn_er.formats.limits import check_shape, most_cells
from gnn_er.formats.tables import freereg, gramps
from gnn_er.formats.tables.sheets import HEAD_ROWS, Sheet, header_row
from gnn_er.formats.tables.two_row_headers import whole_headers
from gnn_er.records.errors import GnnErError
from gnn_er.records.values import squash

_SEPARATORS = ",\t;|"
_HEAD_BYTES = 100_000  # searched for the separator and the headers
_BLOCK_ROWS = 20_000  # held as Python objects at once
_EDGE_HEADERS = (["source", "target"], ["from", "to"], ["node1", "node2"])


def read(data: bytes, path: Path, mapping: Mapping[str, str]) -> list[Sheet]:
    """`data` is UTF-8, with lines that end in a line feed."""
    top = data[:_HEAD_BYTES].decode(errors="ignore")
    heads = {mark: _head(top, mark) for mark in _SEPARATORS if mark in top or mark == ","}
    found = {mark: header_row([row for row, _ in head], mapping) for mark, head in heads.items()}
    separator = max(heads, key=lambda mark: (found[mark][1], len(heads[mark][found[mark][0]][0])))
    (index, known), head = found[separator], heads[separator]
    regular = _as_regular(data, separator)
    if regular is not None and regular is not data:
        return read(regular, path, mapping)
    rows = [row for row, _ in head]
    if gramps.is_gramps(rows, data):
        return gramps.read(_rows(data, separator, path), path)
    if edges := _edge_list(data, top, path, known):
        return edges
    if implied := freereg.implied_headers(rows, path.stem):
        names, skipped = implied
        acts = _read_irregular(data, separator, skipped, len(names), path)
        return [Sheet(str(path), names, acts, path.stem, skipped + 1)]
    headers, index, above = whole_headers(rows, index)
    width = max(map(len, rows[index:]))
    check_shape(data.count(b"\n"), width, str(path), most_cells(len(data)))
    columns = _read_regular(data, separator, head[index][1], width) if regular and width == len(headers) else None
    if columns is None:
        columns = _read_irregular(data, separator, index + 1, len(headers), path)
    return [Sheet(str(path), headers, columns, path.stem, index + 2, separator=separator, skipped=above)]


def read_on(data: bytes, path: Path, last: Sheet, lines: int) -> Sheet:
    """The rows that follow those of `last`, after so many lines of the file."""
    width, first_row = len(last.headers), (last.first_row or 1) + len(last.columns[0])
    data = (last.separator.join("-" * width) + "\n").encode() + data  # for the headers, so that every row counts
    regular = _as_regular(data, last.separator)
    columns = None if regular is None else _read_regular(regular, last.separator, 0, width)
    if columns is None:
        columns = _read_irregular(data, last.separator, 0, width, path, first_row - 2, lines - 1)
    else:
        columns = [column[1:] for column in columns]
    return replace(last, columns=columns, first_row=first_row)


def _head(top: str, separator: str) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of lines up to its end."""
    reader = csv.reader(io.StringIO(top), delimiter=separator, skipinitialspace=True)
    return [(row, reader.line_num) for row in islice(reader, HEAD_ROWS)]


def _as_regular(data: bytes, separator: str) -> bytes | None:
    """The text itself if it is regular, or with its ditto marks quoted if that makes it so."""
    if _is_regular(data, separator):
        return data
    return escaped if _is_regular(escaped := _with_dittos_quoted(data, separator), separator) else None


def _is_regular(data: bytes, separator: str) -> bool:
    """Whether the text keeps to RFC 4180. If it does not, polars may silently lose rows."""
    cell = f'(?:"(?:[^"]|"")*"|[^"{separator}\n]*)'
    return b'"' not in data or _as_one_string(data).str.contains(rf"\A{cell}(?:[{separator}\n]{cell})*\z").item()


def _with_dittos_quoted(data: bytes, separator: str) -> bytes:
    """Quote the cells that are, start with or end in a lone `"`, as a ditto mark does when it is typed by hand."""
    text = f'[^"{separator}\n]'
    cell = f'(?<![^{separator}\n])(?:("|{text}+ "|" {text}+)|"(?:[^"\n]|"")*+")(?![^{separator}\n])'
    return re.sub(cell.encode(), lambda found: b'"%b"' % found[1].replace(b'"', b'""') if found[1] else found[0], data)


def _read_regular(data: bytes, separator: str, skip: int, width: int) -> list[pl.Series] | None:
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    with suppress(pl.exceptions.PolarsError):
        table = pl.read_csv(data, has_header=False, separator=separator, skip_lines=skip, schema=schema)
        return table.get_columns()
    return None


def _read_irregular(
    data: bytes, separator: str, skip: int, width: int, path: Path, rows_before: int = 0, lines_before: int = 0
) -> list[pl.Series]:
    """Read with the slower csv module, which allows spaces after separators, stray quotes and spare separators."""

    def checked() -> Iterator[list[str]]:
        for number, row in islice(enumerate(_rows(data, separator, path, lines_before), 1 + rows_before), skip, None):
            if len(row) > width and "".join(row[width:]).strip():
                raise GnnErError(
                    f"{path}, row {number}: {len(row)} cells under {width} headers;"
                    f" put a value that contains {separator!r} in double quotes"
                )
            yield row[:width]

    columns = [pl.Series(dtype=pl.String) for _ in range(width)]
    rows = checked()
    while block := list(islice(rows, _BLOCK_ROWS)):
        for column, cells in zip(columns, zip_longest(*block, [""] * width), strict=True):
            column.append(pl.Series(cells[:-1], dtype=pl.String))
    return columns


def _rows(data: bytes, separator: str, path: Path, lines_before: int = 0) -> Iterator[list[str]]:
    lines = data.removesuffix(b"\n").split(b"\n")
    reader = csv.reader(
        (line.decode() + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    while (start := reader.line_num) < len(lines):
        try:
            yield next(reader)
        except csv.Error as error:
            place = f"{path}, line {lines_before + start + 1}"
            if "limit" in str(error) and reader.line_num == start + 1:
                raise GnnErError(f"{place}: a cell is too long") from None
            if reader.line_num > start + 1 or lines[start].count(b'"') % 2:
                raise GnnErError(f"{place}: a double quote opens here and is not closed") from None
            yield next(csv.reader([lines[start].decode()], delimiter=separator, skipinitialspace=True))  # "Peggy" Jones


def _as_one_string(data: bytes) -> pl.Series:
    return pl.Series([data]).cast(pl.String)


def _edge_list(data: bytes, top: str, path: Path, known: int) -> list[Sheet] | None:
    """Two ids a line, as one mention and one report for each node. None if this is some other table."""
    found = re.search(r"(?m)^[ \t]*([^#%\s,;]+)[ \t,;]+([^\s,;]+)[ \t]*$", top)
    if found is None or re.search(r"(?m)^[ \t]*[^#%\s]", top[: found.start()]):
        return None
    has_header = list(map(squash, found.groups())) in _EDGE_HEADERS
    # Two words above a CSV are more likely headers that we do not know than an edge.
    named = not known and path.suffix.lower() not in (".csv", ".tsv")
    if not (has_header or named or "".join(found.groups()).isdigit()):
        return None
    lines = _as_one_string(data).str.split("\n").explode().str.strip_chars()
    lines = lines.scatter(top.count("\n", 0, found.start()), None) if has_header else lines
    skipped = lines.str.contains("^(?:[#%]|$)").fill_null(True)
    ends = lines.set(skipped, None).str.extract_groups(r"^([^\s,;]+)[\s,;]+([^\s,;]+)$").struct.unnest()
    one, other = ends.get_columns()
    if (bad := (one.is_null() & ~skipped).arg_true()).len():
        raise GnnErError(f"{path}, line {bad[0] + 1}: an edge list has two ids on each line")
    nodes = pl.concat([one, other]).drop_nulls().unique().sort()
    edges = ends.filter(one != other).get_columns()
    link = pl.repeat("link", len(edges[0]), eager=True)
    return [
        Sheet(str(path), ["mention", "report"], [nodes, nodes], "mentions", None),
        Sheet(str(path), ["mention", "relative", "relation"], [*edges, link], "relations", None),
    ]

"""From a path to its sheets: the one place that tells the formats apart."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import tee
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.formats import markup
from gnn_er.formats.limits import check_shape, most_cells, read_bytes
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.signatures import ZIP, head_of, is_fhir_xml, is_gedzip, is_json, is_phenopacket_yaml, tree_format
from gnn_er.formats.tables import delimited, workbook
from gnn_er.formats.tables.cells import shown
from gnn_er.formats.tables.headers import REQUIRED, kind_of
from gnn_er.formats.tables.sheets import Sheet, from_frame, from_rows
from gnn_er.formats.text import as_utf8
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.events import event_named_in
from gnn_er.records.reports import Reports
from gnn_er.records.tables import Tables
from gnn_er.records.values import squash

_TREES = {".ged": "gedcom", ".gdz": "gedcom", ".ped": "ped", ".fam": "ped"}  # for a file whose content does not tell
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".parquet", ".json", ".jsonl", ".ndjson")
_JSON_TREES = (b'"resourceType"', b'"subject"', b'"persons"')  # keys of FHIR and of Phenopackets
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as a plain xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"<?xml": "XML, but not FHIR; save a table as CSV or xlsx, and a tree as GEDCOM",
    b"%PDF": "a PDF; we need the table itself, as CSV or xlsx",
}


@dataclass(frozen=True, kw_only=True)
class GedcomSheet(Sheet):
    rest: Reports  # what no table holds of the file


def files_in(folder: Path) -> list[Path]:
    """The files to read in a folder: its mentions table (or else its trees or edge list), relations and pairs."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise GnnErError(f"{folder} cannot be read: {error.strerror}") from None
    tables = {
        kind: [path for path in files if path.stem.lower() == kind and path.suffix.lower() in _TABLES]
        for kind in (*REQUIRED, "edges")
    }
    for paths in tables.values():
        if len(paths) > 1:
            raise GnnErError(f"{folder} has both {paths[0].name} and {paths[1].name}; keep one, or name the files")
    others = tables["relations"] + tables["pairs"]
    trees = [path for path in files if not tables["mentions"] and _is_tree(path)]
    registers = [path for path in files if path.suffix.lower() in _TABLES and event_named_in(path.stem)]
    if not (first := tables["mentions"] or trees or registers or tables["edges"]):
        raise GnnErError(
            f"{folder} has no mentions table (such as mentions.csv) and no GEDCOM or clinical pedigree file"
        )
    return first + others


def _is_tree(path: Path) -> bool:
    if path.suffix.lower() in _TREES:
        return True
    try:
        with path.open("rb") as file:
            start = file.read(1 << 16)
    except OSError:
        return False
    if is_json(head := head_of(start)):
        return any(key in read_bytes(path).replace(b"\0", b"") for key in _JSON_TREES)
    return tree_format(start) is not None or is_fhir_xml(head) or is_phenopacket_yaml(head)


def read_file(path: Path, options: ReadOptions) -> list[Sheet]:
    if is_gedzip(path):
        return _read_tree("gedcom", path, options.encoding, None)
    suffix, data = path.suffix.lower(), read_bytes(path)
    if module := tree_format(data) or (suffix in _TREES and not _is_table(data, options) and _TREES[suffix]):
        return _read_tree(module, path, options.encoding, data)
    if data.startswith(ZIP):
        return workbook.read(data, path, options.columns)
    if suffix == ".parquet" or (data.startswith(b"PAR1") and data.endswith(b"PAR1")):
        return [_read_parquet(data, path)]
    if is_fhir_xml(head := head_of(data)) or is_phenopacket_yaml(head):
        parse = markup.from_fhir_xml if is_fhir_xml(head) else markup.from_yaml
        return _read_document(parse(as_utf8(data, path, options.encoding), path), path, len(data))
    if suffix in (".yaml", ".yml") and not _is_table(data, options):
        raise GnnErError(f"{path} is YAML, but not a Phenopacket; if it is a config, give it with --config")
    for signature, cause in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise GnnErError(f"{path} is {cause}")
    data = as_utf8(data, path, options.encoding)
    if not data or data.isspace():
        raise GnnErError(f"{path} is empty")
    if is_json(head_of(data)) or (suffix in (".json", ".jsonl", ".ndjson") and not _is_table(data, options)):
        try:
            return _read_document(markup.from_json(data, path), path, len(data))
        except markup.NotJsonError as error:
            sheets = _read_document(markup.from_json(markup.without_comments(data), path), path, len(data))
            warn(f"{error}. It was read without its comments, code fences and spare commas")
            return sheets
    return delimited.read(data, path, options.columns)


def _is_table(data: bytes, options: ReadOptions) -> bool:
    """Whether a file that is named as something else is plainly JSON, or has the headers of one of our tables."""
    head = head_of(data)
    headers = re.split("[,;\t|]", head.lstrip().partition("\n")[0])
    has_report = "report" in map(squash, headers) or "report" in options.columns.values()
    return is_json(head) or (has_report and kind_of(headers, options.columns) is not None)


def from_tables(tables: Tables, name: str, first_row: int | None = 1) -> list[Sheet]:
    return [
        from_frame(frame, name if first_row is None else f"the {kind} of {name}", kind, first_row)
        for kind, frame in zip(REQUIRED, tables, strict=True)
        if frame is not None
    ]


def _read_tree(module: str, path: Path, encoding: str | None, data: bytes | None) -> list[Sheet]:
    reader = import_module(f"gnn_er.formats.{module}")
    if module != "gedcom":
        return from_tables(reader.read(path, encoding, data), str(path), first_row=None)
    tables, rest = reader.read_whole(path, encoding, data)
    mentions, relations = from_tables(tables, str(path), first_row=None)
    return [mentions, GedcomSheet(**vars(relations), rest=rest)]


def _read_parquet(data: bytes, path: Path) -> Sheet:
    try:
        table = pl.scan_parquet(io.BytesIO(data))
        rows, columns = table.select(pl.len()).collect().item(), table.collect_schema().len()
        check_shape(rows, columns, str(path), most_cells(len(data)))
        return from_frame(table, str(path), path.stem)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise GnnErError(f"{path} is not a readable Parquet file: {str(error).splitlines()[0]}") from None


def _read_document(value: Any, path: Path, size: int) -> list[Sheet]:
    """FHIR, Phenopackets or tables."""
    from gnn_er.formats import fhir, phenopacket

    is_many = isinstance(value, list | Iterator)
    documents, start = tee(value if is_many else [value])
    first = next(filter(None, start), None)
    del start  # or it would hold every line of JSON Lines
    if reader := fhir if fhir.is_fhir(first) else phenopacket if phenopacket.is_phenopacket(first) else None:
        return from_tables(reader.read(list(filter(None, documents)), path), str(path), first_row=None)
    sheet = partial(from_rows, name=str(path), named=path.stem, most=most_cells(size))
    if isinstance(value, dict) and isinstance(value.get("mentions"), list):
        for kind in REQUIRED:
            if not isinstance(value.get(kind) or [], list):
                raise GnnErError(f"{path}: {kind!r} must be a list of rows")
        if unread := [key for key, rows in value.items() if key not in REQUIRED and isinstance(rows, list) and rows]:
            warn(f"{path}: only mentions, relations and pairs are read, and not {', '.join(map(shown, unread))}")
        return [sheet(value[kind], name=f"{path} [{kind}]", named=kind) for kind in REQUIRED if value.get(kind)]
    if is_many or path.suffix.lower() in (".jsonl", ".ndjson"):
        return [sheet(documents)]
    raise GnnErError(f'{path}: expected a list of rows, an object with a "mentions" list, FHIR or a Phenopacket')

"""The work of one request, done off the event loop."""

import base64
import io
import json
import os
import tempfile
import zipfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from pydantic import BaseModel, ValidationError

from gnn_er.api.find import find, rows_for
from gnn_er.api.options import read_options
from gnn_er.api.predict import predict
from gnn_er.api.result import Result, open_run
from gnn_er.formats import gedcom
from gnn_er.formats.decisions import read_decisions
from gnn_er.formats.folder import portable_name
from gnn_er.formats.read import read_reports
from gnn_er.formats.tables.sheets import from_rows
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError, collected_warnings, warn
from gnn_er.records.reports import Reports
from gnn_er.server.schema import Limits, NameBody, Options, ReportsBody

DECISIONS = "decisions"  # the key of the body, or the field of the form
_MOST_UNPACKED = 20  # times the limit on the body
_LONGEST_NAME = 60  # characters of up to 4 bytes, where file systems allow 255 bytes
_ON_WINDOWS = os.name == "nt"


class Upload(NamedTuple):
    name: str
    data: bytes
    field: str = "file"  # of the form


def resolve(content: bytes | list[Upload], model: Model, device: str, limits: Limits, options: Options) -> bytes:
    """The JSON answer to a JSON body, or to uploaded files."""
    with collected_warnings() as warnings, ExitStack() as cleanup:
        reports, decisions = _read(content, model, limits, cleanup)
        result = predict(
            reports, model, device=device, within=options.within, threshold=options.threshold, decisions=decisions
        )
        trees = _trees(result, options.gedcom7) if reports.originals or options.gedcom7 else ""
    names = ("assignments", "matches", "people", "relations", "conflicts")
    tables = "".join(f'"{name}":{getattr(result, name).write_json()},' for name in names)
    return f'{{{tables}{trees}"warnings":{json.dumps(warnings)}}}'.encode()


def look_up(content: bytes | list[Upload], result: Result, model: Model, limits: Limits) -> bytes:
    """The JSON answer to a name, or to reports in any form that `resolve` takes."""
    with collected_warnings() as warnings, ExitStack() as cleanup:
        if isinstance(content, bytes) and b'"mentions"' not in content:
            asked = _parsed(NameBody, content)
            found = find(result, rows_for(asked["name"], asked["born"]))  # never as text, which could name a file
        else:
            reports, decisions = _read(content, model, limits, cleanup)
            if decisions:
                raise GnnErError("a look-up takes no decisions")
            found = find(result, reports)
    return f'{{"people":{found.write_json()},"warnings":{json.dumps(warnings)}}}'.encode()


def _read(
    content: bytes | list[Upload], model: Model, limits: Limits, cleanup: ExitStack
) -> tuple[Reports, list[dict] | None]:
    if isinstance(content, bytes):
        reports, decisions = _from_json(content, model)
    else:  # the files stay to the end, since an archive's media are read only when the tree is written
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="gnn-er-"))
        reports, decisions = _from_files(content, folder, model, limits)
    if (count := reports.mentions.height) > limits.mentions:
        raise GnnErError(f"the request has {count:,} mentions, and the limit is {limits.mentions:,}")
    return reports, decisions


def _trees(result: Result, gedcom7: bool) -> str:
    """The answer's `trees` and `media`, as members of a JSON object."""
    run = open_run(result)
    written = gedcom.files(run.reports.originals, run.assignments, run.family, run.pedigree, gedcom7)
    files = {name: b"".join(pieces) for name, pieces in written}
    trees = {name: files.pop(name).decode() for name in gedcom.NAMES.values() if name in files}
    media = {name: base64.b64encode(data).decode() for name, data in files.items()}
    return f'"trees":{json.dumps(trees)},"media":{json.dumps(media)},'


def _parsed(kind: type[BaseModel], body: bytes) -> dict[str, Any]:
    try:
        return kind.model_validate_json(body).model_dump()
    except ValidationError as error:
        first = error.errors()[0]
        where = ", ".join(f"row {part + 1}" if isinstance(part, int) else part for part in first["loc"][:3])
        raise GnnErError(f"{where or 'the body'}: {first['msg']}") from None


def _from_json(body: bytes, model: Model) -> tuple[Reports, list[dict] | None]:
    tables = _parsed(ReportsBody, body)
    decisions = tables.pop(DECISIONS) or None
    sheets = [from_rows(rows, kind, kind) for kind, rows in tables.items() if rows]
    return read_reports(sheets, read_options(None, model.card.config)), decisions


def _from_files(uploads: list[Upload], folder: str, model: Model, limits: Limits) -> tuple[Reports, list[dict] | None]:
    paths, answers = list[Path](), list[Path]()
    for given, data, field in uploads:
        path = Path(folder, _file_name(given))
        if path.exists():  # the file system knows whether case counts
            raise GnnErError(f"two files are named {path.name!r}")
        _check_packed(path.name, data, limits)
        path.write_bytes(data)
        (answers if field == DECISIONS else paths).append(path)
    try:
        with collected_warnings() as warnings:
            reports = read_reports(paths, read_options(None, model.card.config))
            decisions = [row for path in answers for row in read_decisions(path).drop("where").to_dicts()]
    except GnnErError as error:
        raise GnnErError(str(error).replace(folder + os.sep, "")) from None
    for message in warnings:
        warn(message.replace(folder + os.sep, ""))
    return reports, decisions or None


def _file_name(given: str) -> str:
    """A name that stays in its folder. It starts the ids of a tree's mentions, so it changes no more than it must."""
    last = given.replace("\\", "/").rpartition("/")[2]
    name = "".join(filter(str.isprintable, last))[-_LONGEST_NAME:].lstrip(".") or "upload"
    return portable_name(name) if _ON_WINDOWS else name


def _check_packed(name: str, data: bytes, limits: Limits) -> None:
    """Refuse an archive or Parquet file that unpacks to too much. A damaged one is left for its reader to report."""
    most = _MOST_UNPACKED * limits.body_bytes
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        if sum(member.file_size for member in archive.infolist()) > most:
            raise GnnErError(f"{name} unpacks to more than the limit of {most:,} bytes")
    if data.startswith(b"PAR1"):
        with suppress(pl.exceptions.PolarsError, OSError):
            table = pl.scan_parquet(io.BytesIO(data))
            if table.select(pl.len()).collect().item() * table.collect_schema().len() > limits.body_bytes:
                raise GnnErError(f"{name} unpacks to more than the limit of {limits.body_bytes:,} cells")

"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from gnn_er.formats.limits import DAMAGED_ARCHIVE, MAX_SHEET_CELLS, check_shape, check_unpacking, most_cells
from gnn_er.formats.tables.headers import REQUIRED, count_known_headers, kind_of
from gnn_er.formats.tables.sheets import HEAD_ROWS, Sheet, header_row
from gnn_er.formats.tables.two_row_headers import whole_headers
from gnn_er.formats.tables.wide_headers import is_wide_header
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.events import event_named_in

_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,7})(\d{1,12})["'](?![^<>]{0,200}/>)""")
_UNPLACED_CELL = re.compile(rb"[<:]c(?:>|\s(?![^<>]{0,200}\br\s*=))")
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d{1,12})["']""")


def read(data: bytes, path: Path, mapping: Mapping[str, str]) -> list[Sheet]:
    """The sheets named after our tables. With none named "mentions", every visible sheet that has our headers."""
    import fastexcel

    try:
        _check_size(data, path)
        book = fastexcel.read_excel(data)
        loaded = [book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string") for title in book.sheet_names]
        filled = [_sheet(pl.DataFrame(sheet), path, sheet.name, mapping) for sheet in loaded if sheet.width]
    except GnnErError:
        raise
    except (fastexcel.FastExcelError, *DAMAGED_ARCHIVE) as error:
        cause = (str(error) or "it is cut short").splitlines()[0]
        raise GnnErError(f"{path} is not a readable xlsx workbook: {cause}") from None
    ours = [sheet.name for sheet in loaded if sheet.name.strip().lower() in REQUIRED]
    named = "mentions" in (title.strip().lower() for title in ours)
    wanted = ours if named else [sheet.name for sheet in loaded if sheet.visible == "visible"]
    if not (sheets := [sheet for sheet in filled if sheet.named in wanted]):
        raise GnnErError(f"{path} is empty")
    tables = [sheet for sheet in sheets if sheet.named in ours or _is_table(sheet, mapping)]
    tables = tables or [max(sheets, key=lambda sheet: len(sheet.headers))]
    for sheet in filled:
        if all(sheet is not table for table in tables) and count_known_headers(sheet.headers, mapping) > 1:
            cause = "another is named mentions" if named else "it is hidden or has no `report` column"
            warn(f"{sheet.name} looks like a table of people, but is not read, as {cause}")
    return tables


def _is_table(sheet: Sheet, mapping: Mapping[str, str]) -> bool:
    is_register = event_named_in(sheet.named) and count_known_headers(sheet.headers, mapping)
    return bool(kind_of(sheet.headers, mapping) or is_register or any(map(is_wide_header, sheet.headers)))


def _sheet(cells: pl.DataFrame, path: Path, title: str, mapping: Mapping[str, str]) -> Sheet:
    head = cells.head(HEAD_ROWS).fill_null("").rows()
    headers, index, above = whole_headers(head, header_row(head, mapping)[0])
    return Sheet(f"{path} [{title}]", headers, cells[index + 1 :].get_columns(), title, index + 2, skipped=above)


def _check_size(data: bytes, path: Path) -> None:
    """Refuse a sheet that spans too many cells. It loads as a full rectangle: half a terabyte for a far corner."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise GnnErError(f"{path} is an archive, but not an xlsx workbook; unpack it, or save it as xlsx or CSV")
        check_unpacking(archive, path)
        for member in archive.infolist():
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as file:
                while block := file.read(1 << 20):
                    rows, columns = map(max, (rows, columns), _extent(tail + block))
                    check_shape(rows, columns, f"a sheet of {path}", min(MAX_SHEET_CELLS, most_cells(len(data))))
                    tail = block[-(1 << 16) :]


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that are filled in this stretch of a sheet."""
    xml = xml[: xml.rfind(b">") + 1]
    cells = _FILLED_CELL.findall(xml)
    rows = {row for _, row in cells}
    columns = [_column_number(letters) for letters in {letters for letters, _ in cells}]
    if _UNPLACED_CELL.search(xml):  # such a cell follows the one before it
        rows.update(_ROW_NUMBER.findall(xml))
        columns += [len(_UNPLACED_CELL.findall(row)) for row in xml.split(b"row")]
    return max(map(int, rows), default=0), max(columns, default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))

"""How large an input may be. The limits lie well above real use, and are checked before the memory is spent."""

import zipfile
import zlib
from pathlib import Path

from gnn_er.records.errors import GnnErError

MAX_FILE_BYTES = 1 << 30  # also of an archive's contents, once unpacked
MAX_CELLS = 200_000_000  # in one table
MAX_SHEET_CELLS = 30_000_000  # in a worksheet's rectangle, all of which is held in memory, empty or not
MAX_COLUMNS = 2_000
MAX_REPORT_MENTIONS = 500_000
MAX_INFORMANT_KIN = 2_000  # each of an informant's kin is related to every other, so the work grows as the square

DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)  # what zipfile raises


def read_bytes(path: Path) -> bytes:
    """A file's contents, unless it is too large or cannot be read."""
    try:
        _check_bytes(path.stat().st_size, f"{path} is")
        with path.open("rb") as file:
            if path.is_file():
                return file.read()
            data = bytearray()  # a pipe states no size
            while block := file.read(1 << 20):
                data += block
                _check_bytes(len(data), f"{path} is")
            return bytes(data)
    except FileNotFoundError:
        raise GnnErError(f"{path}: no such file or folder") from None
    except OSError as error:
        raise GnnErError(f"{path} cannot be read: {error.strerror}") from None


def check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse an archive that unpacks to too much. `zipfile` itself stops at the sizes that are declared."""
    _check_bytes(sum(member.file_size for member in archive.infolist()), f"{path}, once unpacked, is")


def most_cells(file_bytes: int) -> int:
    """The most cells that a file of this size may have. An empty cell takes no room on disk but 16 bytes in memory."""
    return min(MAX_CELLS, 5_000_000 + 50 * file_bytes)


def check_shape(rows: int, columns: int, name: str, most: int) -> None:
    if columns > MAX_COLUMNS:
        raise GnnErError(f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    if rows * columns > most:
        raise GnnErError(f"{name} spans {rows:,} rows by {columns:,} columns; the limit for it is {most:,} cells")


def _check_bytes(size: int, subject: str) -> None:
    if size > MAX_FILE_BYTES:
        raise GnnErError(f"{subject} larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB; split it by family")

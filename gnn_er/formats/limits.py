"""How large an input may be. The limits lie well above real use, and are checked before the memory is spent."""

import zipfile
import zlib
from pathlib import Path

from gnn_er.records.errors import GnnErError

MAX_FILE_BYTES = 1 << 30  # also of an archive's contents, once unpacked
_MOST_GROWTH = 4  # of an archive of pictures and scans, most of which are compressed already
MAX_CELLS = 200_000_000  # in one table
MAX_SHEET_CELLS = 30_000_000  # in a worksheet's rectangle, all of which is held in memory, empty or not
MAX_COLUMNS = 2_000
MAX_REPORT_MENTIONS = 500_000
MAX_INFORMANT_KIN = 2_000  # each of an informant's kin is related to every other, so the work grows as the square

DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)  # what zipfile raises


def read_bytes(path: Path) -> bytes:
    """A file's contents, unless it is too large or cannot be read."""
    try:
        check_bytes(path.stat().st_size, f"{path} is")
        with path.open("rb") as file:
            if path.is_file():
                return file.read()
            data = bytearray()  # a pipe states no size
            while block := file.read(1 << 20):
                data += block
                check_bytes(len(data), f"{path} is")
            return bytes(data)
    except FileNotFoundError:
        raise GnnErError(f"{path}: no such file or folder") from None
    except OSError as error:
        raise GnnErError(f"{path} cannot be read: {error.strerror}") from None


def check_unpacking(archive: zipfile.ZipFile, path: Path, packed_bytes: int = 0) -> None:
    """Refuse an archive that unpacks to too much. `zipfile` itself stops at the sizes that are declared.

    Give `packed_bytes` for one that goes to disk and not to memory. It may be of any size, unless it grows too much.
    """
    size = sum(member.file_size for member in archive.infolist())
    if size > _MOST_GROWTH * packed_bytes:
        check_bytes(size, f"{path}, once unpacked, is")


def most_cells(file_bytes: int) -> int:
    """The most cells that a file of this size may have. An empty cell takes no room on disk but 16 bytes in memory."""
    return min(MAX_CELLS, 5_000_000 + 50 * file_bytes)


def check_shape(rows: int, columns: int, name: str, most: int) -> None:
    if columns > MAX_COLUMNS:
        raise GnnErError(f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    if rows * columns > most:
        raise GnnErError(f"{name} spans {rows:,} rows by {columns:,} columns; the limit for it is {most:,} cells")


def check_bytes(size: int, subject: str) -> None:
    if size > MAX_FILE_BYTES:
        raise GnnErError(f"{subject} larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB; split it by family")

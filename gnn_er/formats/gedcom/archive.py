"""A GEDZIP archive's GEDCOM file, and its media, which stay on disk until they are copied a block at a time."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import polars as pl

from gnn_er.formats.limits import DAMAGED_ARCHIVE, check_bytes, check_unpacking
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.originals import MEDIA_SCHEMA

_BLOCK = 1 << 20  # bytes


def contents(path: Path, data: bytes | None) -> tuple[bytes, pl.DataFrame]:
    """The bytes of a GEDCOM file, packed or not, and the other files of its archive as rows of MEDIA_SCHEMA.

    Without `data`, `path` is an archive.
    """
    if data is not None and not data.startswith(b"PK"):
        return data, pl.DataFrame(schema=MEDIA_SCHEMA)
    try:
        with zipfile.ZipFile(path if data is None else io.BytesIO(data)) as archive:
            members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
            names = [name for name in members if re.search(r"(?i)(?:^|/)[^./][^/]*\.ged$", name)]
            if "gedcom.ged" not in names and len(names) != 1:
                raise GnnErError(f"{path} holds {len(names)} GEDCOM files, and none is named gedcom.ged")
            # The other compressions unpack without a bound.
            if any(one.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in members.values()):
                raise GnnErError(f"{path} uses a compression that GEDZIP does not; unpack it and give the .ged file")
            check_unpacking(archive, path, path.stat().st_size if data is None else 0)
            main = members.pop("gedcom.ged" if "gedcom.ged" in names else names[0])
            check_bytes(main.file_size, f"the GEDCOM file in {path} is")
            folder = main.filename[: main.filename.rfind("/") + 1]
            rows = [
                (0, name.removeprefix(folder), content_of(one.file_size, one.CRC))
                + ((str(path.resolve()), name, None) if data is None else (None, None, archive.read(one)))
                for name, one in members.items()
                if not name.startswith("__MACOSX/")
            ]
            return archive.read(main), pl.DataFrame(rows, MEDIA_SCHEMA, orient="row")
    except GnnErError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise GnnErError(f"{path} is a damaged or encrypted archive: {error}") from error


def content_of(size: int, checksum: int) -> str:
    return f"{size} {checksum:08x}"


def copies(media: pl.DataFrame) -> Iterator[Iterator[bytes]]:
    """The blocks of each of these files, to be read in turn. An archive is opened once, however many it holds."""
    with ExitStack() as stack:
        archives: dict[str, zipfile.ZipFile] = {}

        def blocks(content: str, location: str, member: str | None) -> Iterator[bytes]:
            size = checksum = 0
            try:
                if member is not None and location not in archives:
                    archives[location] = stack.enter_context(zipfile.ZipFile(location))
                with Path(location).open("rb") if member is None else archives[location].open(member) as file:
                    while block := file.read(_BLOCK):
                        size, checksum = size + len(block), zlib.crc32(block, checksum)
                        yield block
            except (*DAMAGED_ARCHIVE, KeyError) as error:
                raise GnnErError(f"cannot copy {member or 'media'} from {location}: {error}") from error
            if content_of(size, checksum) != content:
                warn("a media file has changed since its tree was read, and is copied as it is now", member or location)

        for *place, data in media.select("content", "location", "member", "data").iter_rows():
            yield blocks(*place) if data is None else iter([data])

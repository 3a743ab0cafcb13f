"""A GEDZIP archive's GEDCOM file and its media."""

import io
import re
import zipfile
from pathlib import Path

from gnn_er.formats.limits import DAMAGED_ARCHIVE, check_archive
from gnn_er.records.errors import GnnErError


def contents(path: Path, data: bytes) -> tuple[bytes, dict[str, bytes]]:
    """The bytes of a GEDCOM file, packed or not, and any other files of its archive by their paths from it."""
    if not data.startswith(b"PK"):
        return data, {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            names = [one.filename for one in members if re.search(r"(?i)(?:^|/)[^./][^/]*\.ged$", one.filename)]
            if "gedcom.ged" not in names and len(names) != 1:
                raise GnnErError(f"{path} holds {len(names)} GEDCOM files, and none is named gedcom.ged")
            # The other compressions unpack without a bound.
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise GnnErError(f"{path} uses a compression that GEDZIP does not; unpack it and give the .ged file")
            check_archive(archive, path)
            files = {member.filename: _read(archive, member) for member in members}
    except GnnErError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise GnnErError(f"{path} is a damaged or encrypted archive: {error}") from error
    main = "gedcom.ged" if "gedcom.ged" in names else names[0]
    folder = main[: main.rfind("/") + 1]
    data = files.pop(main)
    return data, {name.removeprefix(folder): one for name, one in files.items() if not name.startswith("__MACOSX/")}


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)

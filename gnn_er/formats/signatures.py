"""Telling a family tree's format from the start of its file."""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from gnn_er.formats import ped
from gnn_er.formats.limits import DAMAGED_ARCHIVE

ZIP = b"PK\x03\x04"
_HEAD_BYTES = 1 << 14
_SIGNATURES = {
    "gedcom": r"\A\s*0 +(?:HEAD\s|@[^@\s]+@ +(?:INDI|FAM)\b)",
    "canrisk": r'(?im)\A\W*(?:CanRisk \d|BOADICEA\s+import\s+pedigree)|^[#" ]*FamID\W+Name\W+Target\W+IndivID\b',
}


def head_of(data: bytes) -> str:
    """The first lines, as far as they are ASCII. That is enough here, and needs no guess at the encoding."""
    head = data[:_HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    whole_lines = head[: max(head.rfind("\n"), head.rfind("\r")) + 1]
    return whole_lines if len(data) > _HEAD_BYTES and whole_lines else head


def is_json(head: str) -> bool:
    return bool(re.match(r'(?:\s*(?:```|//).*\n)*\s*(?:\[\s*)?\{\s*(?://.*\s+)*+"', head))


def is_fhir_xml(head: str) -> bool:
    return bool(re.match(r"""(?s)\s*<.*xmlns(?::\w+)?\s*=\s*["']http://hl7.org/fhir["']""", head))


def is_phenopacket_yaml(head: str) -> bool:
    head = head.replace("\r", "\n")
    opens_with_key = re.match(r"(?:\s*(?:#|---|%YAML|```).*\n)*\s*(?:- )?\w+:", head)
    return bool(opens_with_key and re.search(r"(?m)^[ -]*(?:subject|persons):\s*$", head))


def is_gedzip(file: Path | io.BytesIO) -> bool:
    """Whether this is an archive with a GEDCOM file in it. A pipe is not looked into, as that would use it up."""
    with suppress(*DAMAGED_ARCHIVE):
        if not isinstance(file, Path) or file.is_file():
            with zipfile.ZipFile(file) as archive:
                return any(name.lower().endswith(".ged") for name in archive.namelist())
    return False


def tree_format(data: bytes) -> str | None:
    """The module that reads this file, if it is GEDCOM, CanRisk or PED. JSON must be parsed before it can be told."""
    if data.startswith(ZIP):
        return "gedcom" if is_gedzip(io.BytesIO(data)) else None
    head = head_of(data)
    found = next((name for name, signature in _SIGNATURES.items() if re.search(signature, head)), None)
    is_document = is_json(head) or is_fhir_xml(head) or is_phenopacket_yaml(head)
    return found or ("ped" if not is_document and ped.is_ped(head) else None)

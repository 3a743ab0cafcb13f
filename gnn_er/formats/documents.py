"""JSON documents from clinical systems, in which any field may be missing or of the wrong shape."""

import re
from typing import Any

from gnn_er.records.dates import MONTHS


def get(node: object, *path: str) -> Any:
    for name in path:
        node = node.get(name) if isinstance(node, dict) else None
    return node


def each(node: object, name: str) -> list[Any]:
    value = get(node, name)
    return value if isinstance(value, list) else [] if value is None else [value]


def text(node: object, *path: str) -> str:
    value = get(node, *path)
    # JSON can spell half of a surrogate pair, which is no character.
    return str(value).encode(errors="replace").decode().strip() if isinstance(value, str | int | float) else ""


def date(iso: str) -> str:
    """An ISO date or timestamp in GEDCOM's spelling. Anything else stays as it is."""
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2])(?:-0?(\d\d?)(?:T.*)?)?)?", iso)
    if not found:
        return iso
    return " ".join(filter(None, (found[3], found[2] and MONTHS[int(found[2]) - 1], found[1])))


def age_on(day: str, birth: str) -> str:
    """The whole years between two ISO dates, or nothing unless both are known to the day."""
    born, then = (re.match(r"(\d{4})-(\d\d-\d\d)", iso) for iso in (birth, day))
    years = int(then[1]) - int(born[1]) - (then[2] < born[2]) if born and then else -1
    return str(years) if years >= 0 else ""

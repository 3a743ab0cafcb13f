"""What a user can tell the reader about their files."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # their header: our column, or "carried"
    terms: Mapping[str, str] = field(default_factory=dict)  # their word: a phrase that we know
    date_order: str | None = None  # "dmy" or "mdy"
    encoding: str | None = None  # of text files with no byte-order mark

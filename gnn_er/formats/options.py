"""What a user can tell the reader about their files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # their header: our column, or "carried"
    terms: Mapping[str, str] = field(default_factory=dict)  # their word: a phrase that we know
    date_order: str | None = None  # "dmy" or "mdy"
    encoding: str | None = None  # of text files with no byte-order mark
    identifiers: Sequence[str] = ()  # columns whose equal values mean one person
    unique_identifiers: Sequence[str] = ()  # columns or kinds whose different values also mean two people

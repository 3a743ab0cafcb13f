"""FreeREG's transcription files, whose columns have a fixed order in place of headers."""

import re
from collections.abc import Sequence
from itertools import takewhile

_FIRST = "chapman_code place_name church_name register_entry_number"
_LAST = "notes film film_number"
_COLUMNS = {  # by the two letters that end a file's name and start its kind of act
    "BA": "birth_date baptism_date person_forename person_sex father_forename mother_forename father_surname"
    " mother_surname person_abode father_occupation",
    "MA": "marriage_date groom_forename groom_surname groom_age groom_parish groom_condition groom_occupation"
    " groom_abode bride_forename bride_surname bride_age bride_parish bride_condition bride_occupation bride_abode"
    " groom_father_forename groom_father_surname groom_father_occupation bride_father_forename bride_father_surname"
    " bride_father_occupation witness1_forename witness1_surname witness2_forename witness2_surname",
    "BU": "burial_date burial_person_forename relationship male_relative_forename female_relative_forename"
    " relative_surname burial_person_surname person_age burial_person_abode",
}
_FILE_NAME = re.compile(r"([A-Z]{3})[A-Z]{3}(BA|MA|BU)\d*")  # the county, the place and the kind of act
_INFO = ("+INFO", "#NAME?")  # Excel takes the first for a formula, and saves the second
_KIND = 4  # the cell of the +INFO line that says the kind of act
_KINDS = re.compile("(BAPTISM|MARRIAGE|BURIAL)S?|BA|MA|BU")


def implied_headers(head: Sequence[Sequence[str]], stem: str) -> tuple[list[str], int] | None:
    """The headers, and how many rows come before the acts. None for any other file, or one that names its columns."""
    rows = [[cell.strip().upper() for cell in row] or [""] for row in head]
    info = next((k for k, row in enumerate(rows) if _is_info(row)), None)
    opening = rows[: info or 0] + list(takewhile(_is_no_act, rows[info or 0 :]))
    if len(opening) == len(rows) or any(row[:2] == ["#", "DEF"] for row in opening):
        return None
    named = _FILE_NAME.fullmatch(stem.upper())
    if info is not None:
        kind = rows[info][_KIND][:2]
    else:
        kind = named[2] if named and named[1] == rows[len(opening)][0] else ""
    return (f"{_FIRST} {_COLUMNS[kind]} {_LAST}".split(), len(opening)) if kind in _COLUMNS else None


def _is_info(row: list[str]) -> bool:
    return row[0] in _INFO and len(row) > _KIND and bool(_KINDS.fullmatch(row[_KIND]))


def _is_no_act(row: list[str]) -> bool:
    """Whether it is a line about the file, or a title."""
    return row[0].startswith(("+", "#")) or not any(row[1:])

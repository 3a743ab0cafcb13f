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
_KIND = 4  # the cell of the +INFO line that says BAPTISMS, MARRIAGES or BURIALS


def implied_headers(head: Sequence[Sequence[str]], stem: str) -> tuple[list[str], int] | None:
    """The headers, and how many rows come before the acts. None for any other file, or one that names its columns."""
    rows = [[cell.strip().upper() for cell in row] or [""] for row in head]
    opening = list(takewhile(lambda row: row[0][:1] in ("+", "#", ""), rows))
    if len(opening) == len(rows) or not re.fullmatch("[A-Z]{3}", county := rows[len(opening)][0]):
        return None
    stated = [row[_KIND][:2] for row in opening if row[0] in ("+INFO", "#NAME?") and len(row) > _KIND]
    named = [found[2]] if (found := _FILE_NAME.fullmatch(stem.upper())) and found[1] == county else []
    kind = next((kind for kind in (*stated, *named) if kind in _COLUMNS), None)
    return (f"{_FIRST} {_COLUMNS[kind]} {_LAST}".split(), len(opening)) if kind else None

"""Kin terms with a typo, such as "daugther", or cut to a census clerk's initials."""

import re

from gnn_er.records.terms import parse_term
from gnn_er.records.values import squash, words

_USUAL = words(
    "father mother daughter brother sister husband nephew niece uncle cousin servant lodger boarder visitor grandson"
    " granddaughter grandfather grandmother grandchild stepson stepdaughter stepfather stepmother adopted maternal"
    " paternal proband sibling spouse"
)
_INITIALS = {  # too short to be sure of, so they must fill the cell, and are warned of
    "w": "wife", "s": "son", "d": "daughter", "mo": "mother", "br": "brother", "si": "sister", "bdr": "boarder",
    "gs": "grandson", "gd": "granddaughter", "gf": "grandfather", "gm": "grandmother", "gc": "grandchild",
    "gmother": "grandmother", "gfather": "grandfather", "gchild": "grandchild", "gdaughter": "granddaughter",
    "ss": "stepson", "sson": "stepson", "sd": "stepdaughter", "sdau": "stepdaughter", "adson": "adopted son",
    "addau": "adopted daughter", "ml": "mother-in-law", "mil": "mother-in-law", "minl": "mother-in-law",
    "fl": "father-in-law", "fil": "father-in-law", "finl": "father-in-law", "dl": "daughter-in-law",
    "dil": "daughter-in-law", "dinl": "daughter-in-law", "bl": "brother-in-law", "bil": "brother-in-law",
    "binl": "brother-in-law",
}  # fmt: skip
_SHORTEST, _LONG = 4, 9  # letters: a shorter word is too like others, and a long one may have two typos


def respelled(text: str) -> str | None:
    """The term that was meant, if each word that we do not know is one typo from just one usual word."""
    meant = _INITIALS.get(squash(text)) or re.sub(r"[a-z]+", lambda found: _word(found[0]), text.lower())
    return meant if parse_term(meant) else None


def _word(word: str) -> str:
    from rapidfuzz.distance import OSA

    if len(word) < _SHORTEST or word in _USUAL or parse_term(word):
        return word
    typos = 2 if len(word) >= _LONG else 1
    near = [usual for usual in _USUAL if usual[0] == word[0] and OSA.distance(word, usual) <= typos]
    nearest = [usual for usual in near if OSA.distance(word, usual) == 1] or near
    return nearest[0] if len(nearest) == 1 else word

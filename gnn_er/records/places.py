"""Whether two texts name one place: "Brookline, Norfolk County, MA" and "Brookline, Norfolk, Massachusetts, USA"."""

import re
from functools import cache, lru_cache
from importlib.resources import files

from rapidfuzz.distance import OSA, LCSseq

from gnn_er.records.values import unaccented

_KIND_OF_DIVISION = re.compile(
    r"^(?:county|co|parish|township|province|state)(?: of)? | (?:county|co|parish|twp|township)$"
)
_BY_A_RIVER = re.compile(r" (?:on|under|sur|am|an der) .*")  # Stratford on Avon, Frankfurt am Main
_SPELLINGS = {"upon": "on", "saint": "st", "sainte": "ste", "mount": "mt", "fort": "ft"}
_SHORTEST_ABBREVIATION = 3  # letters. Codes of two are listed, since MA could be Maine or Maryland
_SHORTEST_WITH_A_TYPO = 8  # letters. Shorter names differ in one by chance, as Bolton and Boston do
_REMEMBERED = 1 << 16


@lru_cache(maxsize=_REMEMBERED)
def place_covers(vague: str, sharp: str) -> bool:
    """Whether each jurisdiction of `vague` is one of `sharp`, in order: "Lewes, England", "Lewes, Sussex, England"."""
    return _covers(_jurisdictions(vague), _jurisdictions(sharp))


def places_conflict(one: str, other: str) -> bool:
    """Whether neither can lie in the other. "Lewes, Sussex" and "Lewes, England" may both be right."""
    ours, theirs = _jurisdictions(one), _jurisdictions(other)
    countries = _known()[1]
    if not (countries.intersection(ours) and countries.intersection(theirs)):
        ours, theirs = (tuple(part for part in parts if part not in countries) for parts in (ours, theirs))
    return not (_covers(ours, theirs) or _covers(theirs, ours))


def _covers(vague: tuple[str, ...], sharp: tuple[str, ...]) -> bool:
    rest = enumerate(sharp)
    return all(
        any(_are_one(part, other, is_region=k > 0 and at > 0) for at, other in rest) for k, part in enumerate(vague)
    )


def _are_one(one: str, other: str, is_region: bool) -> bool:
    """Only a region may be abbreviated freely, as Yorks or Mass: York is not Yorkshire."""
    short, long = sorted((one, other), key=len)
    if short in (long, _BY_A_RIVER.sub("", long)):
        return True
    if re.search(r"\d", short + long) or {short, long} <= _known()[0].keys():
        return False
    if len(short) >= _SHORTEST_WITH_A_TYPO and OSA.distance(short, long) == 1:
        return True
    is_abbreviation = short[0] == long[0] and LCSseq.similarity(short, long) == len(short) >= _SHORTEST_ABBREVIATION
    return is_region and is_abbreviation


@lru_cache(maxsize=_REMEMBERED)
def _jurisdictions(place: str) -> tuple[str, ...]:
    """The parts between commas, each in one spelling."""
    text = re.sub(r",\s*(?=(?:up)?on[ -]\w)", " ", unaccented(place))  # "Stratford, On Avon"
    text = re.sub(r"(?<=\b\w)\.|['’]", "", text)  # U.S.A., King's Lynn
    parts = (" ".join(_SPELLINGS.get(word, word) for word in re.findall(r"\w+", part)) for part in text.split(","))
    return tuple(_known()[0].get(name := _KIND_OF_DIVISION.sub("", part), name) for part in parts if part)


@cache
def _known() -> tuple[dict[str, str], frozenset[str]]:
    """The usual name for each listed one, and those that are of countries."""
    lines = files("gnn_er.records").joinpath("places.txt").read_text(encoding="ascii").splitlines()
    groups = {line: line.removeprefix("* ").split(", ") for line in lines if not line.startswith("#")}
    countries = frozenset(names[0] for line, names in groups.items() if line.startswith("*"))
    return {name: names[0] for names in groups.values() for name in names}, countries

"""FHIR's resources and data types as our columns. Any field may be missing or of the wrong shape."""

import re
from functools import cache
from typing import Any

from gnn_er.formats.trees import Row
from gnn_er.records.dates import MONTHS
from gnn_er.records.identifiers import spelled

_NOUNS = {
    "PRN": "parent", "FTH": "father", "MTH": "mother", "SIB": "sibling", "BRO": "brother", "SIS": "sister",
    "CHLD": "child", "SON": "son", "DAU": "daughter",
}  # fmt: skip
_SIDED = {
    "AUNT": "aunt", "UNCLE": "uncle", "COUSN": "cousin", "GRPRN": "grandparent", "GRFTH": "grandfather",
    "GRMTH": "grandmother", "GGRPRN": "great-grandparent", "GGRFTH": "great-grandfather", "GGRMTH": "great-grandmother",
}  # fmt: skip
_IRREGULAR = {
    "ONESELF": "self", "CHILD": "child", "NCHILD": "child", "SONC": "son", "DAUC": "daughter",
    "ADOPTP": "adoptive parent", "ADOPTF": "adoptive father", "ADOPTM": "adoptive mother",
    "NFTHF": "father", "NMTHF": "mother", "GESTM": "relative",  # a surrogate is no genetic parent
    "GRNDCHILD": "grandchild", "GRNDSON": "grandson", "GRNDDAU": "granddaughter",
    "NIENEPH": "niece or nephew", "NEPHEW": "nephew", "NIECE": "niece",
    "SPS": "spouse", "HUSB": "husband", "WIFE": "wife", "FMRSPS": "ex-spouse", "DOMPART": "partner",
    "SIGOTHR": "partner", "FAMMEMB": "relative", "EXT": "relative", "INLAW": "in-law",
    "FRND": "friend", "NBOR": "neighbor", "ROOM": "roommate",
}  # fmt: skip
_UNITS = {"mo": " months", "wk": " weeks", "d": " days"}


@cache
def role_codes() -> dict[str, str]:
    """The personal relationships of HL7's v3 RoleCode, most of which are a noun with an affix."""
    codes: dict[str, str] = {}
    for code, noun in _NOUNS.items():
        codes |= {code: noun, f"N{code}": noun, f"STP{code}": f"step{noun}", f"{code}INLAW": f"{noun}-in-law"}
        codes |= {f"{code}FOST": f"foster {noun}", f"{code}ADOPT": f"adopted {noun}"}
    for code in ("SIB", "BRO", "SIS"):
        codes |= {f"N{code}": f"full {_NOUNS[code]}", f"H{code}": f"half {_NOUNS[code]}"}
        codes |= {f"{kind}TWIN{code.removesuffix('SIB')}": f"twin {_NOUNS[code]}" for kind in ("", "F", "I")}
    for code, noun in _SIDED.items():
        codes |= {code: noun, f"M{code}": f"maternal {noun}", f"P{code}": f"paternal {noun}"}
    return codes | _IRREGULAR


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


def relation(concept: object) -> str:
    """A v3 code's meaning, or else the words that came with the code, as SNOMED's do."""
    for coding in each(concept, "coding"):
        if (code := text(coding, "code").upper()) in role_codes():
            return role_codes()[code]
    return _words(concept).removesuffix(" (person)")


def _words(concept: object) -> str:
    codings = each(concept, "coding")
    options = (text(concept, "text"), *(text(coding, part) for part in ("display", "code") for coding in codings))
    return next(filter(None, options), text(concept))


def date(iso: str) -> str:
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2])(?:-0?(\d\d?)(?:T.*)?)?)?", iso)
    if not found:
        return iso
    return " ".join(filter(None, (found[3], found[2] and MONTHS[int(found[2]) - 1], found[1])))


def _period(period: object) -> str:
    start, end = date(text(period, "start")), date(text(period, "end"))
    return f"BET {start} AND {end}" if start and end else f"AFT {start}" if start else f"BEF {end}" if end else ""


def _age(node: object, field: str) -> str:
    """An age, a range of ages or words, from whichever of the three forms the field has."""

    def amount(quantity: object) -> str:
        value = text(quantity, "value").removesuffix(".0")
        return value and text(quantity, "comparator") + value + _UNITS.get(text(quantity, "code"), "")

    low, high = (amount(get(node, f"{field}Range", end)) for end in ("low", "high"))
    if low and high:
        return f"{low.split()[0]}-{high}"
    exact = amount(get(node, f"{field}Age"))
    return exact or (low and f">{low}") or (high and f"<{high}") or text(node, f"{field}String")


def condition(node: object) -> str:
    name, onset = _words(get(node, "code")), _age(node, "onset")
    return f"{name} (onset {onset})" if name and onset else name


def is_real(diagnosis: object) -> bool:
    statuses = {text(coding, "code") for coding in each(get(diagnosis, "verificationStatus"), "coding")}
    return not statuses & {"refuted", "entered-in-error"}


def _living(resource: dict[str, Any]) -> str:
    said = [value for name, value in resource.items() if name.startswith("deceased") and value not in (None, "")]
    return "" if not said else "yes" if all(value in (False, "false") for value in said) else "no"


def _identifiers(resource: dict[str, Any]) -> str:
    """A value with no system is local to its file, and one marked as old may have passed to someone else."""
    held = (one for one in each(resource, "identifier") if text(one, "system") and text(one, "use") != "old")
    return spelled((f"identifier {text(one, 'system')}", text(one, "value")) for one in held)


def member(resource: dict[str, Any]) -> Row:
    age = _age(resource, "age")
    sexes = [text(coding, "code") for coding in each(get(resource, "sex"), "coding")]
    sex = next((code for code in sexes if code.isalpha()), "") or _words(get(resource, "sex"))
    born = date(text(resource, "bornDate")) or _period(get(resource, "bornPeriod")) or text(resource, "bornString")
    return {
        "relation": relation(get(resource, "relationship")) or "relative",
        "name": text(resource, "name"),
        "sex": sex or text(resource, "gender"),
        "age": f"about {age}" if age[:1].isdigit() and get(resource, "estimatedAge") is True else age,
        "report_date": date(text(resource, "date")),
        "birth_date": born,
        "death_date": date(text(resource, "deceasedDate")),
        "living": _living(resource),
        "identifiers": _identifiers(resource),
        "age_at_death": _age(resource, "deceased"),
        "conditions": "; ".join(filter(None, map(condition, each(resource, "condition")))),
    }


def patient(resource: dict[str, Any]) -> Row:
    def given(name: object) -> list[str]:
        return " ".join(map(text, each(name, "given"))).split()

    def whole(name: object) -> str:
        return " ".join([*given(name), text(name, "family")]).strip() or text(name, "text")

    names = each(resource, "name")
    main, maiden, nickname = (
        next((name for use in uses for name in names if text(name, "use") == use), None)
        for uses in (("official", "", "usual"), ("maiden",), ("nickname", "usual"))
    )
    main = main or next(iter(names), None)
    extensions = each(resource, "extension")
    place = next((get(one, "valueAddress") for one in extensions if text(one, "url").endswith("birthPlace")), None)
    address = (text(place, part) for part in ("city", "state", "country"))
    return {
        "relation": "self",
        "name": text(main, "text"),
        "first_name": " ".join(given(main)[:1]),
        "middle_name": " ".join(given(main)[1:]),
        "last_name": text(main, "family"),
        "maiden_name": text(maiden, "family"),
        "nickname": "" if nickname is main else " ".join(given(nickname)) or text(nickname, "text"),
        "suffix": " ".join(map(text, each(main, "suffix"))),
        "other_names": "; ".join(filter(None, (whole(name) for name in names if name not in (main, maiden, nickname)))),
        "identifiers": _identifiers(resource),
        "sex": text(resource, "gender"),
        "birth_date": date(text(resource, "birthDate")),
        "death_date": date(text(resource, "deceasedDateTime")),
        "living": _living(resource),
        "birth_place": text(place, "text") or ", ".join(filter(None, address)),
    }

"""FHIR's resources and data types as our columns. Any field may be missing or of the wrong shape."""

from collections.abc import Callable
from functools import cache
from typing import Any

from gnn_er.formats.documents import age_on, date, each, get, text
from gnn_er.formats.fhir.resources import is_modified
from gnn_er.formats.trees import Row
from gnn_er.records.condition_words import lexicon_with
from gnn_er.records.conditions import coded_name, condition_named, spelled_conditions
from gnn_er.records.health_columns import IDENTICAL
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
_DAYS = {"years": 365.25, "months": 365.25 / 12, "weeks": 7.0, "days": 1.0}  # the units that our ages may have
_UNITS = {  # UCUM's codes and the usual words, each in days
    unit: days
    for units, days in {
        "a a_j a_g y yr year": _DAYS["years"], "mo mo_j mo_g month": _DAYS["months"], "wk week": 7.0, "d day": 1.0,
        "h hr hour": 1 / 24, "min minute": 1 / (24 * 60), "s second": 1 / (24 * 60 * 60),
    }.items()
    for unit in units.split()
}  # fmt: skip
# What is put before the name of a condition, by its verification status.
_VERDICTS = {"refuted": "no", "differential": "possible", "provisional": "provisional", "unconfirmed": "unconfirmed"}
_NOT_DECEASED = ("false", "no", "alive", "living")  # a form may put its answer in deceasedString
_SNOMED_SEXES = {"248153007": "male", "248152002": "female"}

Doubt = Callable[[str], None]  # is told of a unit that we do not know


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


def _period(period: object) -> str:
    start, end = date(text(period, "start")), date(text(period, "end"))
    return f"BET {start} AND {end}" if start and end else f"AFT {start}" if start else f"BEF {end}" if end else ""


def is_identical_twin(concept: object) -> bool:
    return any(text(coding, "code").upper().startswith("ITWIN") for coding in each(concept, "coding"))


def _age(node: object, field: str, doubt: Doubt) -> str:
    """An age, a range of ages or words, from whichever of the three forms the field has."""
    exact, low, high = get(node, f"{field}Age"), get(node, f"{field}Range", "low"), get(node, f"{field}Range", "high")
    given = [one for one in ([exact] if text(exact, "value") else [low, high]) if text(one, "value")]
    if not given:
        return text(node, f"{field}String")
    units = [(text(one, "code") or text(one, "unit")).lower() for one in given]
    units = [unit or max(units) or "a" for unit in units]
    lengths = [_UNITS.get(unit) or _UNITS.get(unit.removesuffix("s"), 0) for unit in units]
    if not all(lengths):
        doubt(units[lengths.index(0)])
        return ""
    word = next((word for word, days in _DAYS.items() if days <= min(lengths)), "days")  # the finest that is used
    try:
        amounts = [float(text(one, "value")) * days / _DAYS[word] for one, days in zip(given, lengths, strict=True)]
    except ValueError:
        return text(given[0], "value")
    sign = "" if len(given) == 2 else {id(low): ">", id(high): "<"}.get(id(given[0]), text(exact, "comparator"))
    return sign + "-".join(f"{round(amount, 2):g}" for amount in amounts) + ("" if word == "years" else f" {word}")


def _condition(node: object, birth: str, doubt: Doubt) -> tuple[str, str]:
    """The name, and the age at onset or else its year."""
    day = text(node, "onsetDateTime") or text(node, "onsetPeriod", "start")
    concept = get(node, "code")
    codes = [text(coding, "code") for coding in each(concept, "coding")]
    code = max(codes, key=lambda code: bool(condition_named(code, lexicon_with({}))), default="")
    name = coded_name("" if _words(concept) in codes else _words(concept), code)
    return name, _age(node, "onset", doubt) or age_on(day, birth) or (day and f"in {day[:4]}")


def diagnosis(condition: object, birth: str, doubt: Doubt) -> list[tuple[str, str]]:
    """A Condition resource's name and onset. One that is refuted or unsure says so in its name."""
    (name, onset), status = _condition(condition, birth, doubt), get(condition, "verificationStatus")
    codes = {text(status), text(status, "text").lower(), *(text(one, "code") for one in each(status, "coding"))}
    verdict = next((f"{word} " for code, word in _VERDICTS.items() if code in codes), "")
    return [(verdict + name, onset)] if name and "entered-in-error" not in codes else []


def _living(resource: dict[str, Any]) -> str:
    said = [value for name, value in resource.items() if name.startswith("deceased") and value not in (None, "")]
    return "" if not said else "yes" if all(str(value).lower() in _NOT_DECEASED for value in said) else "no"


def _identifiers(resource: dict[str, Any]) -> str:
    """A value with no system is local to its file, and one marked as old may have passed to someone else."""
    held = (one for one in each(resource, "identifier") if text(one, "system") and text(one, "use") != "old")
    return spelled((f"identifier {text(one, 'system')}", text(one, "value")) for one in held)


def member(resource: dict[str, Any], doubt: Doubt) -> Row:
    age, birth = _age(resource, "age", doubt), text(resource, "bornDate")
    stated = [one for one in each(resource, "condition") if not is_modified(one)]
    conditions = (_condition(one, birth, doubt) for one in stated)
    fatal = [_words(get(one, "code")) for one in stated if text(one, "contributedToDeath").lower() == "true"]
    notes = (text(note, "text") for one in (resource, *stated) for note in each(one, "note"))
    sexes = [text(coding, "code") for coding in each(get(resource, "sex"), "coding")]
    sexes = [_SNOMED_SEXES.get(code, code) for code in sexes]
    sex = next((code for code in sexes if code.isalpha()), "") or _words(get(resource, "sex"))
    born = date(birth) or _period(get(resource, "bornPeriod")) or text(resource, "bornString")
    return {
        "relation": relation(get(resource, "relationship")) or "relative",
        "name": text(resource, "name"),
        "sex": sex or text(resource, "gender"),
        "age": f"about {age}" if age[:1].isdigit() and text(resource, "estimatedAge").lower() == "true" else age,
        "report_date": date(text(resource, "date")),
        "birth_date": born,
        "death_date": date(text(resource, "deceasedDate")),
        "living": _living(resource) or ("no" if any(fatal) else ""),
        "identifiers": _identifiers(resource),
        "age_at_death": _age(resource, "deceased", doubt) if _living(resource) == "no" else "",
        "conditions": spelled_conditions(conditions),
        "contributed_to_death": "; ".join(filter(None, fatal)),
        "note": "; ".join(filter(None, notes)),
        "twin": IDENTICAL if is_identical_twin(get(resource, "relationship")) else None,
    }


def _address(address: object) -> str:
    """From the smallest place to the largest, as GEDCOM has them."""
    parts = [
        *map(text, each(address, "line")),
        *(text(address, one) for one in ("city", "district", "state", "country")),
    ]
    return text(address, "text") or ", ".join(filter(None, parts))


def patient(resource: dict[str, Any]) -> Row:
    def given(name: object) -> list[str]:
        return " ".join(map(text, each(name, "given"))).split()

    def whole(name: object) -> str:
        return " ".join([*given(name), text(name, "family")]).strip() or text(name, "text")

    names = each(resource, "name")
    present_and_past = [[one for one in names if bool(get(one, "period", "end")) is ended] for ended in (False, True)]
    main, maiden, nickname = (
        next((name for some in present_and_past for use in uses for name in some if text(name, "use") == use), None)
        for uses in (("official", "", "usual"), ("maiden",), ("nickname", "usual"))
    )
    main = main or next(iter(names), None)
    extensions = each(resource, "extension")
    place = next((get(one, "valueAddress") for one in extensions if text(one, "url").endswith("birthPlace")), None)
    homes = [one for one in each(resource, "address") if text(one, "use") not in ("work", "billing")]
    home = min(
        homes, key=lambda one: text(one, "use") in ("old", "temp") or bool(get(one, "period", "end")), default=None
    )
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
        "birth_place": _address(place),
        "residence": _address(home),
    }

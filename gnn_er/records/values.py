"""Single cells as people type them: placeholders, numbers, ages, sexes and yes or no.

A parser returns None for a value that says "unknown", and raises ValueError for one that it cannot read.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

T = TypeVar("T")

_OLDEST = 125  # years; a greater age is a mistake, or a code such as 999


class PartlyReadError(ValueError):
    """A cell of which only a part could be read. `cause` follows the column's name in a warning."""

    def __init__(self, cause: str, part: object) -> None:
        super().__init__(cause)
        self.cause, self.part = cause, part


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


PLACEHOLDERS = words(
    "unknown unk unkn ukn notknown dontknow donotknow dk notsure unsure notstated notgiven notrecorded notavailable"
    " notapplicable unspecified undisclosed missing blank none null nil nan nat na nn nk nd xx xxx xxxx tbd unreadable"
    " desconocido desconocida noconsta sinnombre sindatos desconegut desconeguda inconnu inconnue illisible"
    " unbekannt unleserlich onbekend onleesbaar desconhecido desconhecida ignorado ignorada"
)
ILLEGIBLE = ("illegi", "ilegi")  # how that word starts in several languages
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_NOT_WORD = re.compile(r"[\W_]+")


def unaccented(text: str) -> str:
    """Lower case without accents, for looking a word up. Other scripts stay as they are."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text.replace("´", "'")).casefold().replace("œ", "oe")
    return re.sub("[\u0300-\u036f]", "", decomposed)


def squash(text: str) -> str:
    """Only the letters and digits, in lower case and unaccented: "Date of birth:" equals "date_of_birth"."""
    plain = unaccented(text)
    return plain if plain.isalnum() else _NOT_WORD.sub("", plain)


def is_placeholder(text: str) -> bool:
    key = squash(text)
    if not key or key in PLACEHOLDERS or key.startswith(ILLEGIBLE):
        return True
    return text[0] == "#" and bool(_SPREADSHEET_ERROR.fullmatch(text))


def parse_number(text: str) -> float | None:
    """A number with a decimal point or comma, or a percentage; yes and no count as 1 and 0."""
    if is_placeholder(text):
        return None
    plain = unaccented(text).replace(",", ".").replace("−", "-")
    try:
        number = float(plain[:-1]) / 100 if plain.endswith("%") else float(plain)
    except ValueError:
        return float(bool(parse_flag(text)))
    return number if math.isfinite(number) else None


class Age(NamedTuple):
    years: float
    slack: float = 0.0  # years either way


ABOUT = r"about|abt|approx(?:imately)?|aprox|around|circa|ca|c|hacia|cap a|vers|env(?:iron)?|um|etwa|omstreeks|rond|~"
_ROUGHLY = re.compile(rf"^(?:{ABOUT}|unos|uns|cerca de)\.? ?(?=\d)| ?(?:\?|-?ish|or so)$")
_NUMBER = r"\d+(?:\.\d+)?"
_UNITS = {
    **dict.fromkeys(words("y yr yrs year years yo a an ans ano anos any anys j jahr jahre jaar"), 1.0),
    **dict.fromkeys(words("m mo mos mth mths month months mes meses mesos mois monat monate maand maanden"), 1 / 12),
    **dict.fromkeys(words("w wk wks week weeks semana semanas setmana setmanes semaine semaines"), 7 / 365.25),
    **dict.fromkeys(words("woche wochen weken"), 7 / 365.25),
    **dict.fromkeys(words("d day days dia dias dies jour jours tag tage dag dagen"), 1 / 365.25),
}
_AGE_WORDS = {
    **dict.fromkeys(words("newborn stillborn reciennacido reciennacida nouveaune"), Age(0.0)),
    **dict.fromkeys(words("infant baby bebe"), Age(0.5, 0.5)),
    **dict.fromkeys(words("teen teens teenager"), Age(16.0, 3.0)),
}
# A marriage register often says only whether someone was of age.
_NO_AGE = words(
    "full fullage offullage ofage minor underage adult majeur majeure mineur mineure meerderjarig minderjarig"
)
_PART_OF_DECADE = {None: Age(5, 5), "early": Age(2, 2), "mid": Age(5, 2), "late": Age(8, 2)}


def parse_age(text: str) -> Age | None:
    """An age: "43", "43,5", "6 months", "2y 3m", "3/12", "40s", "late 60s", "40-45", "about 40", "90+"."""
    if is_placeholder(text) or squash(text) in _NO_AGE:
        return None
    plain = unaccented(re.sub(r"(?<=\d)(?=[¼-¾])", " ", text)).replace("⁄", "/").replace("–", "-")
    plain = re.sub(r"^aged? |^in (?:his|her|their) |[ -]old$", "", re.sub(r"(?<=\d),(?=\d)", ".", plain))
    plain, rough = _ROUGHLY.subn("", plain)
    age = _AGE_WORDS.get(squash(plain)) or _age(plain)
    if not 0 <= age.years <= _OLDEST:
        raise ValueError(text)
    return Age(age.years, max(age.slack, 2.0)) if rough else age


@lru_cache(maxsize=1 << 12)
def age_in(text: str | None) -> Age | None:
    """The age in a text that may well not be one."""
    try:
        return parse_age(text) if text else None
    except ValueError:
        return None


def _age(text: str) -> Age:
    if found := re.fullmatch(r"(?:(early|mid|late)[ -]?)?(\d+0) ?['’]?s", text):
        part = _PART_OF_DECADE[found[1]]
        return Age(int(found[2]) + part.years, part.slack)
    if found := re.fullmatch(rf"({_NUMBER}) ?(?:-|to|or) ?({_NUMBER})( ?[a-z]+)?", text):
        low, high = (_years(number + (found[3] or "")) for number in found.group(1, 2))
        return Age((low + high) / 2, abs(high - low) / 2)
    if found := re.fullmatch(r"(?:<=?|under|less than) ?(.+)", text):
        bound = _years(found[1])
        return Age(bound - min(bound / 2, 5), min(bound / 2, 5))
    if found := re.fullmatch(r"(?:>=?|over) ?(.+)|(.+?) ?\+", text):
        return Age(_years(found[1] or found[2]) + 5, 5)
    return Age(_years(text))


def _years(text: str) -> float:
    if found := re.fullmatch(r"(?:(\d{1,3}) )?(\d\d?)/(2|3|4|12|52)", text):  # censuses give months as twelfths
        return int(found[1] or 0) + int(found[2]) / int(found[3])
    amount = rf"({_NUMBER}) ?([a-z]+)[., ]*(?:and |y |i |et |und |en |e )?"
    amounts = re.findall(amount, text)
    if amounts and not re.sub(amount, "", text) and all(unit in _UNITS for _, unit in amounts):
        return sum(float(number) * _UNITS[unit] for number, unit in amounts)
    return float(text)


_SEXES = {
    **dict.fromkeys(words("m 1 male man boy masc masculino masculi masculin hombre varon home homme homem"), "M"),
    **dict.fromkeys(words("h son mannlich maennlich mann mannelijk ♂"), "M"),
    **dict.fromkeys(words("f 2 female woman girl fem femenino femeni feminin feminino mujer hembra dona femme"), "F"),
    **dict.fromkeys(words("w d v dau daughter weiblich frau vrouw vrouwelijk mulher ♀"), "F"),
    **dict.fromkeys(words("u x o 0 9 other nonbinary intersex divers diverse undetermined prefernottosay"), None),
}


OTHER_SEX_CODES: list[dict[str, str | None]] = [
    {"1": "F", "2": "M"},
    {"0": "F", "1": "M", "2": None},
    {"0": "M", "1": "F", "2": None},
]
"""What studies use in place of the usual 1 for male and 2 for female."""


def code_of(text: str) -> str:
    """The key under which a coded value is looked up: "Male." gives "male", and "-1.0" gives "-1"."""
    number = re.fullmatch(r"(-?\d+)(?:[.,]0+)?(?:e\+?0+)?", unaccented(text))
    return number[1] if number else squash(text) or text


def sex_codings(values: Collection[str]) -> list[dict[str, str | None]]:
    """The ways to read a column of sexes. M is a man beside F, a woman beside H, and either beside V."""
    codes = set(map(code_of, values))
    if "f" not in codes:
        if {"v", "h"} <= codes:
            return [_SEXES | {"v": "M", "h": "F"}]
        if {"h", "m"} <= codes:
            return [_SEXES | {"m": "F"}]
        if "v" in codes:
            return [_SEXES, _SEXES | {"v": "M", "m": "F"}]
    if {"0", "1"} <= codes and "2" not in codes:
        return [_SEXES | coding for coding in OTHER_SEX_CODES[1:]]
    return [_SEXES if "h" in codes else _SEXES | {"d": None}]  # German "divers", unless beside Catalan "home"


_FLAGS = {
    **dict.fromkeys(words("1 true t yes y si s oui ja j sim wahr vrai verdadero waar verdadeiro"), True),
    **dict.fromkeys(words("0 false f no n non nein nee nao falsch faux falso onwaar"), False),
}
_VITAL = {
    **dict.fromkeys(words("alive living stillalive a l vivo viva viu vivant vivante lebend lebt levend"), True),
    **dict.fromkeys(words("dead deceased died dec decd d † muerto muerta fallecido fallecida difunto difunta"), False),
    **dict.fromkeys(words("mort morta morte difunt decede decedee tot verstorben gestorben overleden dood"), False),
    **dict.fromkeys(words("morto falecido falecida"), False),
}


def _look_up(text: str, coding: Mapping[str, T | None]) -> T | None:
    code = code_of(text)
    if code in coding or is_placeholder(text):
        return coding.get(code)
    raise ValueError(text)


parse_sex = partial(_look_up, coding=_SEXES)
parse_flag = partial(_look_up, coding=_FLAGS)
# All three say whether someone is living. A vital status is read from words alone: studies code a death as 0 or as 1.
parse_living = partial(_look_up, coding=_FLAGS | _VITAL)
parse_deceased = partial(_look_up, coding={word: not flag for word, flag in _FLAGS.items()} | _VITAL)
parse_vital_status = partial(_look_up, coding=_VITAL)

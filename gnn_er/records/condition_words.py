"""The words of health that we know, from the lists beside this file and from the config."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from gnn_er.records.terms import parse_term
from gnn_er.records.values import unaccented

_WORD = re.compile(r"[<>~]?\d+(?:\.\d+)?(?:-\d+(?:\.\d+)?)?\+?(?!\w)|[^\W_]+(?:\.\w*\d\w*)?\+?|[^\w\s()\[\]:\"*]")
_HYPHEN = re.compile(r"(?<=\w)-(?=[a-z])|(?<=[a-z])-(?=\d)| - |, (?=type\b)")  # and the comma of "diabetes, type 2"
_ICD = re.compile(r"[a-z]\d\d(?:\d{0,3}|\.\w{1,4})")
_AGE = re.compile(
    r"(?P<cue>(?:(?:at|aged?|the|of|onset|since|when|she|he|was|in|her|his|their|for|@) )*)"
    r"(?P<age>(?:(?:about|around|approx|early|mid|late) )?[<>~]?(?P<number>\d{1,4})(?:\.\d+)?"
    r"(?:-[\d.]+| (?:or|to) \d+)?(?:s|\+)?)"
    r"(?:yo|y| (?:years?|yrs?) old| years of age| y / o| yo|(?P<unit> (?:years?|yrs?)(?: ago)?))?(?: |$)"
)
_DECADES = ("twenties", "thirties", "forties", "fifties", "sixties", "seventies", "eighties", "nineties")
_IN_DIGITS = {word: f"{number}0s" for number, word in enumerate(_DECADES, 2)} | {".": ","}
_LONGEST_PHRASE = 12  # in words
_SHORTEST_KIN = 3  # letters, as in "mum"
_NO_KIN = ("head", "self", "patient", "proband", "other", "child", "baby", "infant")  # which notes use in other senses
_YEARS = range(1800, 2100)


class Token(NamedTuple):
    kind: str  # a label in the lists of words, or "condition", "site", "age", "," or "unknown"
    value: str  # the condition's name, the age, or else the words


Lexicon = Mapping[str, tuple[Token, ...]]


def words_in(text: str) -> list[str]:
    plain = re.sub(r"['’]|(?<=tumo)u|[ao](?=e[a-z]{2})", "", unaccented(text).replace("–", "-"))  # as in leukaemia
    return [_IN_DIGITS.get(word, word) for word in _WORD.findall(_HYPHEN.sub(" ", plain))]


def key_of(text: str) -> str:
    return " ".join(words_in(text))


def _lines(name: str) -> list[str]:
    lines = files("gnn_er.records").joinpath(name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


@cache
def words_by_kind(file: str) -> Lexicon:
    lists = (line.split(": ", 1) for line in _lines(file))
    found = {key_of(phrase): (Token(kind, phrase),) for kind, phrases in lists for phrase in phrases.split(", ")}
    return found | {",": (Token(",", ","),)}


@cache
def _conditions() -> dict[str, list[str]]:
    rows = ([cell.strip() for cell in line.split("|")] for line in _lines("conditions.txt"))
    return {name: cells for name, *cells in rows}


def listed_conditions() -> list[str]:
    return list(_conditions())


def broader(condition: str) -> tuple[str, ...]:
    """The conditions that this one is a kind of, the broadest last: for melanoma, skin cancer and cancer."""
    parent = _conditions().get(condition, [""])[0]
    return (parent, *broader(parent)) if parent else ()


def lexicon_with(own: Mapping[str, str]) -> Lexicon:
    """`own` maps a user's word or code to words that we know, or else to the name of a further condition."""
    return _lexicon(tuple(own.items()))


@lru_cache(maxsize=8)
def _lexicon(own: tuple[tuple[str, str], ...]) -> Lexicon:
    known: dict[str, tuple[Token, ...]] = {}
    for name, (_, codes, sites, others) in _conditions().items():
        known |= {f"#{code.lower()}": (Token("condition", name),) for code in codes.split()}
        known |= {key_of(site): (Token("site", name),) for site in sites.split(", ")}
        # A cancer of a site is read word by word, so that "cancer" may serve several sites.
        names = others.split(", ") + [name] * (not sites)
        known |= {key_of(other): (Token("condition", name),) for other in names}
    known |= words_by_kind("condition_words.txt")
    further: dict[str, tuple[Token, ...]] = {}
    for word, meaning in own:
        tokens = tuple(tokens_in(meaning, known))
        if any(token.kind in ("unknown", "warning", "scope") for token in tokens):
            tokens = further[key_of(meaning)] = (Token("condition", meaning),)
        key = key_of(word)
        further[f"#{key.replace('.', '')}" if _ICD.fullmatch(key) else key] = tokens
    return known | further


def tokens_in(text: str, lexicon: Lexicon, ages: bool = True) -> Iterator[Token]:
    """The longest phrases that the lexicon has, from left to right."""
    words = words_in(text)
    while words:
        if ages and (found := _AGE.match(" ".join(words))) and (age := _age(found)):
            yield age
            del words[: len(found[0].split())]
            continue
        sizes = [len(words), *range(min(len(words), _LONGEST_PHRASE), 0, -1)]
        size = next((size for size in sizes if " ".join(words[:size]) in lexicon), 1)
        yield from lexicon.get(" ".join(words[:size])) or _unlisted(words[0], lexicon)
        del words[:size]


def _age(found: re.Match[str]) -> Token | None:
    cue, number = found["cue"].split(), int(found["number"])
    if found["unit"] and (not cue or "for" in cue or "ago" in found["unit"]):
        return Token("detail", found[0])  # how long, and not how old
    if number in _YEARS:
        return Token("age", f"in {found['age']}")
    is_count = len(found["age"]) == 1 and not {"at", "age", "aged", "onset"} & set(cue)  # as in "breast cancer 2"
    descends = (span := re.search(r"-(\d+)", found["age"])) and int(span[1]) < number  # as a part of a date does
    return None if is_count or descends or len(found["number"]) > 2 else Token("age", found["age"])


def _unlisted(word: str, lexicon: Lexicon) -> tuple[Token, ...]:
    """A word that is no phrase of the lexicon may still be a code, or name a relative."""
    code = word.replace(".", "")
    starts = [code[:size] for size in range(len(code), 0, -1)] if _ICD.fullmatch(word) else [word] * word.isdigit()
    coded = next(filter(None, (lexicon.get(f"#{start}") for start in starts)), None)
    return coded or (Token("scope" if _is_relative(word) else "unknown", word),)


@lru_cache(maxsize=1 << 12)
def _is_relative(word: str) -> bool:
    """Whether it is a word for a relative, or its plural or possessive. Shorter ones are as often something else."""
    is_word = word.isalpha() and len(word) >= _SHORTEST_KIN
    return is_word and word not in _NO_KIN and bool(parse_term(word) or parse_term(word.removesuffix("s")))

"""Names split into their parts, which keep their case and accents."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

import polars as pl

from gnn_er.records.cognates import cognate_groups
from gnn_er.records.values import ILLEGIBLE, PLACEHOLDERS, is_placeholder, squash, unaccented, words


class Name(NamedTuple):
    first_name: str | None = None
    middle_name: str | None = None
    last_name: str | None = None
    second_last_name: str | None = None
    maiden_name: str | None = None
    nickname: str | None = None
    suffix: str | None = None


_NO_NAME = words(
    "noname unnamed nameless anonymous anon private withheld redacted living deceased fnu lnu mnu nmn nmi baby babyboy"
    " babygirl infant stillborn newborn reciennacido reciennacida"
    " hidden confidential restricted privatized privatised stillliving livingperson privateperson livingindividual"
    " namewithheld detailswithheld anonymised anonymized prive privat privado privada privato vivant vivante lebend"
    " levend lebende"
)
_REAL_NAMES = words("Null Na Nan Nat Nil Blank")  # when written so; a program writes NULL, NA, nan and NaT
_TITLES = words(
    "mr mrs ms miss mx dr prof rev revd capt col sgt lt sir dame lady lord sr sra srta dna mme mlle herr frau"
)
_KIN_TITLES = words(
    "aunt auntie aunty uncle grandma grandpa granny grannie grandad granddad grandmother grandfather cousin cousine"
    " abuela abuelo abuelita abuelito tio tieta tiet iaia iaio oncle tonton tante oom onkel oma opa vovo titia titio"
    " tía àvia avó avô"  # Tia and Avia, with no accent, are given names
)
WIFES_TITLES = ("mrs", "mme", "madame", "frau", "mevr", "mevrouw")
_DEGREES = words("phd md esq dds rn mba")
_SUFFIXES = {"jr": "Jr", "jnr": "Jr", "junior": "Jr", "sr": "Sr", "snr": "Sr", "ii": "II", "iii": "III", "iv": "IV"}
_PARTICLES = words("van von vom zu zur der den ter ten te t de del dela della di da das do dos du des la las le los st")
JOINERS = words("y i e")  # García y López
# Without a comma, only knowing the surname tells Juan García López from John Henry Smith.
_IBERIAN_SURNAMES = words(
    "garcia ruiz diaz moreno munoz romero alonso navarro torres ramos gil serrano blanco molina morales ortega delgado"
    " castro ortiz rubio marin sanz iglesias medina garrido cortes castillo santos lozano guerrero cano prieto calvo"
    " gallego vidal herrera pena flores cabrera campos vega fuentes carrasco caballero reyes nieto aguilar pascual"
    " herrero vargas rivera mendoza rojas soto contreras silva ferrer soler puig serra vila roca pujol font ribas"
    " ferreira pereira oliveira costa rodrigues martins sousa souza fernandes goncalves gomes lopes alves almeida"
    " ribeiro pinto carvalho teixeira moreira correia mendes nunes soares vieira monteiro cardoso rocha lima"
)
_BORN_WORDS = ("née", "nee", "né", "born", "geb", "geb.", "geboren", "geborene", "nacida", "nascida")
_BORN = rf"(?:{'|'.join(map(re.escape, _BORN_WORDS))}):? "
_MAIDEN = rf"(?i)[,(\[ ]*(?<![^ ,(\[]){_BORN}([^,()\[\]]+)[)\]]?"
_QUOTED = r"""["“„«]([^"“”«»]+)["”“»]|(?<!\S)['‘]([^'‘’]{2,})['’](?![^ ,])"""
_BRACKETED = r"[(\[]([^()\[\]]*)[)\]]"
_MAY_HAVE_ASIDE = re.compile(rf"""["“„«'‘(\[]|(?i:{_BORN})""")
_INITIALS = r"(?:[^\W\d]\.-?)+[^\W\d]?|[^\W\d]"
_NOT_A_NAME = re.compile(r"(?s)[<>=@]|^.{300}")  # markup, a formula or a note: kept whole, for a person to see
_REMEMBERED = 1 << 13  # words and parts of names, which recur as whole names seldom do
SPECIAL_WORDS = sorted({*_NO_NAME, *PLACEHOLDERS, *_TITLES, *_KIN_TITLES, *_DEGREES, *_SUFFIXES, *_BORN_WORDS})
"""The words that `parse_part` may drop or move."""


def are_plain_parts(texts: pl.Series) -> pl.Series:
    """Which texts are ordinary words in ASCII, so that `parse_part` would keep them as they are. Most names are."""
    lower = pl.first().str.to_lowercase()
    run_together = lower.str.replace_all(" ", "", literal=True)  # as in "not known"
    marks = [*(f" {word} " for word in SPECIAL_WORDS), *(f" {start}" for start in ILLEGIBLE)]
    is_special = pl.concat_str(pl.lit(""), lower, run_together, pl.lit(""), separator=" ").str.contains_any(marks)
    is_plain = pl.first().str.contains("^[A-Za-z]+(?: [A-Za-z]+)*$") & ~is_special
    return texts.to_frame("text").select(is_plain.fill_null(False)).to_series()


@lru_cache(maxsize=_REMEMBERED)
def parse_part(text: str, part: str) -> Name:
    """A cell that should hold one part of a name, though a nickname, maiden name or suffix may come with it."""
    if _is_blank(text):
        return Name()
    if text.isalpha() or _NOT_A_NAME.search(text):
        return Name(**{part: _SUFFIXES.get(text.lower(), text) if part == "suffix" else text})
    if part == "suffix":
        return Name(suffix=_SUFFIXES.get(squash(text), text))
    surname = part in ("last_name", "second_last_name", "maiden_name")
    text, asides = _split_asides(text, "maiden_name" if surname else "nickname")
    tokens, suffix = _without_suffix(text.replace(",", " ").split())
    tokens = _without_titles(tokens, keep=0 if part == "first_name" else len(tokens))
    return Name(**{**asides, "suffix": suffix, part: _join_known(tokens) or asides.get(part)})


def parse_name(text: str) -> Name:
    """A whole name: "Smith, John Jr.", "Margaret 'Peggy' Jones (née Hall)", "van de Velde, W.", "John /Smith/"."""
    if _is_blank(text):
        return Name()
    if _NOT_A_NAME.search(text):
        return Name(text)
    text, asides = _split_asides(text)
    if "." in text:  # "S.Young", "St . John", and the full stop that ends a citation
        text = re.sub(r"\.(?=[^\W\d]{3})", ". ", text.replace(" .", "."))
        text = re.sub(r"(?<=\w[a-z])\.$", "", text)
    if "/" in text and (found := re.fullmatch(r"([^/]*)/([^/]*)/([^/]*)", text)):
        text = f"{found[2].strip() or '?'}, {found[1].strip() or '?'} {found[3]}"
    # "Smith, John, Jr.", "Smith Jr., John" and "John Smith, Jr." all occur.
    pieces, suffix = [], None
    for k, piece in enumerate(text.split(",")):
        tokens, found_suffix = _without_suffix(piece.split(), keep=0 if k else 1)
        suffix = suffix or found_suffix
        pieces += [tokens] if tokens else []
    if len(pieces) > 1:
        given, surnames = (
            _without_titles([token for piece in pieces[1:] for token in piece]),
            _with_particles(pieces[0]),
        )
        while len(given) > 1 and given[-1] in _PARTICLES and surnames:  # Beethoven, Ludwig van
            surnames[0].insert(0, given.pop())
    else:
        given, surnames = _given_and_surnames(pieces[0] if pieces else [])
    if given and "." in given[0] and re.fullmatch(r"(?:[^\W\d]\.){2,}[^\W\d]?", given[0]) and squash(given[0]) != "nn":
        given[:1] = re.findall(r"\w\.?", given[0])  # A.G.
    return Name(
        _join_known(given[:1]),
        _join_known(given[1:]),
        _join_known(surnames[0], text.isupper() and bool(_join_known(given))) if surnames else None,
        _join_known([token for group in surnames[1:] for token in group]),
        asides.get("maiden_name"),
        asides.get("nickname"),
        suffix,
    )


@lru_cache(maxsize=_REMEMBERED)
def _is_blank(text: str) -> bool:
    key = squash(text)
    if text in _REAL_NAMES or (len(key) == 2 and text[1:2] == "." and key not in ("nn", "na")):  # D.K. are initials
        return False
    return key in _NO_NAME or is_placeholder(text)


def _join_known(tokens: list[str], capitals: bool = False) -> str | None:
    """The words that are not placeholders. In a whole name written in `capitals`, NULL and NA are names."""
    return " ".join([token for token in tokens if not _is_blank(token.title() if capitals else token)]) or None


def _split_asides(text: str, bracketed: str | None = None) -> tuple[str, dict[str, str | None]]:
    """The text without its maiden name and nickname, and those two. `bracketed` says which of them brackets hold."""
    asides: dict[str, str | None] = {}
    if not _MAY_HAVE_ASIDE.search(text):
        return text, asides
    for pattern, part in ((_MAIDEN, "maiden_name"), (_QUOTED, "nickname"), (_BRACKETED, bracketed)):
        found = re.search(pattern, text)
        if found is None or (pattern is _MAIDEN and not found.start() and bracketed != "maiden_name"):
            continue
        before, aside, after = text[: found.start()], found[found.lastindex or 0].strip(), text[found.end() :]
        if not (before + after).strip() and pattern is not _MAIDEN:
            return aside, asides
        text = f"{before} {after}"
        if aside and not _is_blank(aside) and not re.search(r"\d", aside):
            asides.setdefault(part or _bracketed_part(aside, before, after, asides), aside)
    return text, asides


def _bracketed_part(aside: str, before: str, after: str, asides: dict[str, str | None]) -> str:
    """Which part a word in brackets is: a nickname in Margaret (Peggy) Jones, a maiden name in Ann (Hall) Lee."""
    if "nickname" in asides:
        return "maiden_name"
    known = unaccented(aside) in _given_names() or unaccented(aside)[:3] == unaccented(before.strip())[:3]
    return "nickname" if known or "," in before or len((before + after).split()) < 2 else "maiden_name"


def is_given_name(word: str) -> bool:
    """Whether this is a usual given name, in any language whose names we know."""
    return unaccented(word) in _given_names() or unaccented(word) in _cognates()


@cache
def _cognates() -> frozenset[str]:
    return frozenset().union(*cognate_groups())


@cache
def _given_names() -> frozenset[str]:
    from nicknames import NickNamer

    lookup = NickNamer().nickname_lookup
    return frozenset(lookup).union(*lookup.values())


def _without_suffix(tokens: list[str], keep: int = 1) -> tuple[list[str], str | None]:
    suffix = None
    while len(tokens) > keep:
        key = unaccented(tokens[-1]).rstrip(".")
        if key in _SUFFIXES:
            suffix = _SUFFIXES[key]
        elif key not in _DEGREES and key != "ph.d":
            break
        tokens = tokens[:-1]
    return tokens, suffix


def _without_titles(tokens: list[str], keep: int = 0) -> list[str]:
    while len(tokens) > keep and (
        (key := unaccented(tokens[0]).rstrip(".")) in _TITLES or key in _KIN_TITLES or tokens[0].lower() in _KIN_TITLES
    ):
        tokens = tokens[1:]
    return tokens


def _with_particles(tokens: list[str]) -> list[list[str]]:
    """Group each word with the particles before it: "van der Berg" is one surname."""
    groups: list[list[str]] = []
    after_particle = False
    for k, token in enumerate(tokens):
        if token in JOINERS and 0 < k < len(tokens) - 1:
            continue
        if after_particle:
            groups[-1].append(token)
        else:
            groups.append([token])
        initial = len(token) <= 2 and token[0].lower() == "t" and token != "te"  # "T.", unlike the Dutch "'t"
        after_particle = unaccented(token).strip(".'’") in _PARTICLES and not initial
    return groups


def _given_and_surnames(written: list[str]) -> tuple[list[str], list[list[str]]]:
    tokens = [token for token in _without_titles(written) if token != "-"]
    if len(tokens) < 2:
        formal = len(written) > 1 and unaccented(written[0]).rstrip(".") in _TITLES  # Mrs Jones, but Aunt Mary
        return ([], [tokens]) if formal else (tokens, [])
    if tokens[0] in _PARTICLES and not tokens[-1].islower():  # van Gogh, but Van Morrison
        return [], _with_particles(tokens)
    if cut := _surname_first(tokens):
        given = tokens[cut:]
        return list(given[0]) if _is_run_of_initials(given[0]) else given, _with_particles(tokens[:cut])
    groups = _with_particles(tokens[1:])
    double = len(groups) > 1 and (tokens[-2] in JOINERS or _is_iberian(groups[-2][-1]))
    count = 2 if double else 1
    return [tokens[0], *(token for group in groups[:-count] for token in group)], groups[-count:]


def _surname_first(tokens: list[str]) -> int:
    """How many words are a surname that leads without a comma: "Maes P.", "Kaplan RM", "DUPONT Jean"; not "Mary P."."""
    if len(tokens[0]) > 3 and tokens[0].isalpha() and tokens[0].isupper() and tokens[-1].istitle():
        return next(k for k, token in enumerate(tokens) if not token.isupper() or token is tokens[-1])
    if _is_run_of_initials(tokens[-1]) and tokens[-2].istitle():
        return len(tokens) - 1
    cut = len(tokens)
    while cut and tokens[cut - 1].isupper() and re.fullmatch(_INITIALS, tokens[cut - 1]):
        cut -= 1
    letters = len(squash("".join(tokens[cut:])))
    return cut if letters > 1 or (letters and unaccented(tokens[0]) not in _given_names()) else 0


def _is_run_of_initials(token: str) -> bool:
    """Two capitals that are not a syllable, as the surnames LI, WU and NG are."""
    return len(token) == 2 and bool(re.fullmatch("(?!NG|OH)[A-Z][B-DF-HJ-NP-TV-XZ]", token))


def _is_iberian(word: str) -> bool:
    plain = unaccented(word)
    return plain in _IBERIAN_SURNAMES or (len(plain) > 4 and plain.endswith("ez"))

"""Headers that say whom they describe as well as what: "Bride Father Forename", "sibling_1_age", "Taufdatum"."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gnn_er.formats.tables.headers import column_of
from gnn_er.records.events import SUBJECT, parse_event, parse_role
from gnn_er.records.extra_columns import ADDRESS, OCCUPATION, meaning_of
from gnn_er.records.reports import CARRIED
from gnn_er.records.roles import is_relative, parse_participant, trimmed, words_of
from gnn_er.records.values import squash, words

_LONGEST = 12  # words; a longer header is a question, and slow to parse
EVENT, PLACE = CARRIED + "event", CARRIED + "event_place"
_ACT_WORDS = {
    "report_date": "date dates fecha data datum when",
    "year": "year ano any annee jahr jaar anno",
    "month": "month mes mois monat maand mese",
    "day": "day dia jour tag dag giorno",
    PLACE: "place parish church where lugar parroquia lloc lieu paroisse commune ort pfarrei"
    " kirchspiel plaats parochie gemeente local freguesia paroquia luogo parrocchia",
}
_ACT_FIELDS = {word: field for field, listed in _ACT_WORDS.items() for word in listed.split()}
_OF_THE_ACT = words("event act acte acta akte entry registration register registro ceremony on am op em")
_MORE_FIELDS = {  # too loose for a table of mentions, where they stay carried under their own headers
    "name": "names, nombres, namen, nombre y apellidos, nombres y apellidos, apellidos y nombre, nome e apelido,"
    " nom et prenom, nom et prenoms, vor und nachname, vor und zuname, voor en achternaam",
    "first_name": "christian names, fore name, nomes, nome proprio, nomi, taufname, rufname, doopnaam",
    "last_name": "surnames, apelidos, cognome, zuname, familienaam, geslachtsnaam, patronyme",
    "maiden_name": "maiden surname",
    "sex": "son or daughter, son/daughter, son/dau, boy or girl",
    "age": "aged, eta",
    "birth_date": "when born, geboren, geboren am, geboren op, ne le, nee le, nacimiento, naissance, nascimento",
    "death_date": "when died, gestorben, gestorben am, overleden op, decede le, todesdatum, todestag, sterbetag",
    "deceased": "late, decd",
    CARRIED + "residence": ADDRESS,
    CARRIED + "occupation": OCCUPATION,
    CARRIED + "marital_status": "marital status, civil status, estado civil, etat civil, familienstand",
}
_FIELDS = {squash(header): field for field, headers in _MORE_FIELDS.items() for header in headers.split(", ")}
_OF_A_PERSON = {"type": "relation", "parish": CARRIED + "residence", "id": CARRIED + "id"}
_ORDINAL_WORDS = (
    "first primer primero primera primeiro primeira premier premiere erste erster eerste",
    "second segundo segunda segon segona deuxieme seconde zweite zweiter tweede",
    "third tercer tercero tercera terceiro terceira troisieme dritte dritter derde",
    "fourth cuarto cuarta quarto quarta quatrieme vierte vierter vierde",
)
_ORDINALS = {word: str(number) for number, listed in enumerate(_ORDINAL_WORDS, 1) for word in listed.split()}
_REWORDED = {
    r"^(?:what )?(?:is |was )?your[ _]| still(?= alive| living)": " ",  # a question: "Is your mother still alive?"
    r"(?<=\d)(?:st|nd|rd|th|er|re|e|[eè]me|[oaºª])\b": " ",  # "2nd witness"
    r"(?<=izado|funto|ecido) ?[/(]a\b": " ",  # "bautizado/a"
    r"\b(?:la|da)[ _](?:contrayente|contraente?|nubente)": "novia",  # only the article tells her from the groom
}
TABLE_FIELDS = ("report", "mention", "family", "source", "report_date", "year", "month", "day")
"""The fields that describe a whole row, not one of its people."""


class Heading(NamedTuple):
    field: str  # one of our columns, a part of the act's date, or a carried name with its prefix
    who: str = ""  # the words for the person; empty for the row's subject, or the act itself
    number: str = ""  # which sibling or witness
    event: str | None = None  # the kind of act whose date or place this is


@lru_cache(maxsize=4096)
def parse_heading(header: str) -> Heading | None:
    """What a header means, or None. A person's bare title, such as "Father", gives the field "title"."""
    said = _words(header)
    if not 0 < len(said) <= _LONGEST:
        return None
    if act := _of_act(said):
        return act
    if field := field_of(said):
        return Heading(field)
    if parse_event(said[0]) and not parse_role(said[0]) and len(said) > 1:  # burial_person_forename
        return parse_heading(" ".join(said[1:])) if said[1] == "person" else None
    return min(_of_person(said), key=lambda heading: has_spare_words(heading.who), default=None)


def has_spare_words(who: str) -> bool:
    """Whether the words for a godparent or a witness include others, which may name a field: "godfather condition"."""
    meant = parse_participant(who, "baptism") if " " in who else None
    return meant is not None and meant.relation == "other" and meant.role is not None


def _words(header: str) -> list[str]:
    for pattern, replacement in _REWORDED.items():
        header = re.sub(pattern, replacement, header, flags=re.IGNORECASE)
    return words_of(header)


def field_of(said: list[str]) -> str | None:
    """The column that these words name by themselves."""
    key = "".join(said)
    meaning = meaning_of(key)
    if meaning and meaning != "event_place":
        return CARRIED + meaning
    bare = [word for word in said if trimmed([word])]
    if len(bare) == 2 and _ACT_FIELDS.get(bare[0]) == "report_date" and parse_event(bare[1]) in ("birth", "death"):
        return f"{parse_event(bare[1])}_date"  # "Datum overlijden", "Date du décès"
    return column_of(key) or _FIELDS.get(key)


def _of_act(said: list[str]) -> Heading | None:
    """A date or a place, and the kind of act if it is named. Births and deaths are the person's own."""
    if len(said) == 1 and (found := re.fullmatch(r"(\w{4,})(datum|jahr|jaar|tag|ort|plaats|date|place)", said[0])):
        stems = (found[1], found[1] + "e", found[1].removesuffix("s"), found[1] + "ung")  # Taufdatum, Heiratsort
        said = [next((stem for stem in stems if parse_event(stem)), found[1]), found[2]]
    said = [word for word in said if trimmed([word])]
    fields = [_ACT_FIELDS[word] for word in said if word in _ACT_FIELDS]
    rest = [word for word in said if word not in _ACT_FIELDS and word not in _OF_THE_ACT]
    if rest == ["name"] and fields == [PLACE]:
        rest = []
    event = parse_event("".join(rest))
    if len(fields) > 1 or (rest and event not in ("baptism", "marriage", "burial")):
        return None
    return Heading(fields[0] if fields else "report_date", event=event) if fields or event else None


def _of_person(said: list[str]) -> Iterator[Heading]:
    """The readings as a person and a field, the likeliest first."""
    unnumbered = [word for word in said if not word.isdigit()]
    if len(unnumbered) == 1 and not _person(unnumbered):  # fathername, Vatersname
        word = unnumbered[0]
        cuts = [([word[:k]], [word[k:]]) for k in range(3, len(word) - 2)]
    else:
        cuts = [(said[:k], said[k:]) for k in range(1, len(said))]
    numbers = [word for word in said if word.isdigit()]
    for one, other in [*cuts, (said, []), *(cut[::-1] for cut in reversed(cuts))]:
        for named in (other, [word for word in other if not word.isdigit()]):  # "apellido 2", before "age 2"
            field = _field_of_person(trimmed(named)) if other else "title"
            if field and (person := _person([*one, *(word for word in numbers if word not in [*one, *named])])):
                yield Heading(field, *person)


def _field_of_person(said: list[str]) -> str | None:
    field = _OF_A_PERSON.get("".join(said)) or field_of(said)
    return None if field in TABLE_FIELDS else field


def _person(said: list[str]) -> tuple[str, str] | None:
    """The words for someone and their number, if these words name someone."""
    number = "".join(word for word in said if word.isdigit())
    said = trimmed([word for word in said if not word.isdigit()])
    if len(said) == 2 and said[0] in _ORDINALS and not said[1].startswith(("cousin", "prim")):
        number, said = _ORDINALS[said[0]], said[1:]
    who = " ".join(said)
    meanings = (parse_participant(who, event) for event in (*SUBJECT, None))
    return (who, number) if any(meant and is_relative(who, meant) for meant in meanings) else None


def possible_owners(header: str) -> Iterator[Heading]:
    """The ways to read a header of unknown meaning, such as "mother_cancer", as a person and a carried column."""
    said = _words(header)
    if len(said) > _LONGEST:
        return
    for k in range(1, len(said)):
        cuts = [(said[:k], said[k:]), (said[-k:], said[:-k])]
        if said[-1].isdigit():
            cuts.append(([*said[:k], said[-1]], said[k:-1]))
        for who, rest in cuts:
            if trimmed(rest) and (person := _person(who)):
                yield Heading(CARRIED + "_".join(trimmed(rest)), *person)


def is_phrase(header: str) -> bool:
    return len(words_of(header)) > 1


def is_wide_header(header: str) -> bool:
    """Whether this is surely a header of a wide table, and no value such as "father" or "married"."""
    heading = parse_heading(header) if is_phrase(header) else None
    return heading is not None and heading.field != "title" and bool(heading.who or heading.event)


def is_form_status(header: str) -> bool:
    """Whether it is a column that REDCap adds to an export, raw or labelled. It says nothing of any person."""
    labels = r"complete\?|data access group|survey identifier|survey timestamp"
    return bool(re.fullmatch(rf"(?i)(?:redcap_\w+|\w+_complete|\w+_timestamp|{labels})(?: \(\d+\))?", header))

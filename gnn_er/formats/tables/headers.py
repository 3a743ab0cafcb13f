"""Which of our columns a header stands for, which row holds the headers, and which table they belong to."""

import re
from collections.abc import Mapping, Sequence

from gnn_er.records.values import squash

CARRY = "carried"
REQUIRED = {"mentions": ("report",), "relations": ("mention", "relation", "relative"), "pairs": ("left", "right")}

_RELATION = "relationship, relation to informant, relationship to informant, kinship, parentesco, parentiu, parente"
_INFORMANTS = (
    "head, head of household, head of family, head of house, household head, householder, hoh, proband, patient,"
    " participant, informant, respondent, subject, you"
)
_RELATION_TO = ", ".join(
    f"{word} to {whom}" for whom in _INFORMANTS.split(", ") for word in ("relation", "relationship", "rel")
)
# Where two headers could be one column, our own name wins, and then the earlier synonym. Each may end in "id" too.
_SYNONYMS = {
    "mentions": {
        "report": "interview, household, household number, household no, hh, hhid, informant, respondent, reporter,"
        " reported by, informe, hogar, llar, menage, haushalt, huishouden, domicilio, act number, act no,"
        " entry, entry number, entry no, acta, acte, akte, schedule number, schedule no, schedule, sch no,"
        " no of schedule, household schedule, household schedule number, sched no, sched, hh no, hh number,"
        " household identifier, dwelling number, dwelling no, dwelling",
        "family": "fam, fid, pedigree, pedigree name, kindred, familia, famille, familie",
        "source": "census, wave, fuente, font, quelle, bron, fonte",
        "mention": "record, id",
        "relation": f"{_RELATION}, {_RELATION_TO}, relacion, lien de parente, verwandtschaft, beziehung, relatie,"
        " verwantschap",
        "name": "full name, person name, name and surname, nombre completo, nom complet, nome completo, nombre, nom,"
        " naam, nome",
        "first_name": "first names, given name, given names, given, forename, forenames, christian name, first, fname,"
        " prenom, prenoms, vorname, vornamen, voornaam, voornamen, nombre de pila, primeiro nome",
        "middle_name": "middle names, middle, middle initial, mname, segundo nombre",
        "last_name": "surname, family name, last, lname, married name, apellido, primer apellido, apellido 1,"
        " apellidos, cognom, primer cognom, cognom 1, cognoms, nom de famille, nachname, familienname, achternaam,"
        " sobrenome, apelido, apellido paterno",
        "second_last_name": "second surname, surname 2, last name 2, segundo apellido, apellido 2, segon cognom,"
        " cognom 2, apellido materno",
        "maiden_name": "maiden, birth surname, birth name, nee, nom de jeune fille, nom de naissance, geburtsname,"
        " meisjesnaam, apellido de soltera",
        "nickname": "known as, preferred name, apodo, surnom, spitzname, roepnaam",
        "suffix": "name suffix",
        "sex": "sex assigned at birth, sex at birth, assigned sex at birth, assigned sex, birth sex, natal sex,"
        " biological sex, gender, m/f, sexo, sexe, geschlecht, geslacht, genero",
        "age": "age years, age in years, age yrs, current age, edad, edat, alter, leeftijd, idade",
        "report_date": "report year, interview date, date of interview, interview year, census date, census year,"
        " date of report, year",
        "birth_date": "dob, date of birth, born, birth, fecha de nacimiento, data de naixement,"
        " date de naissance, geburtsdatum, geboortedatum, data de nascimento",
        "birth_year": "yob, year of birth, year born, ano de nacimiento, any de naixement, annee de naissance,"
        " geburtsjahr, geboortejaar, ano de nascimento",
        "birth_month": "month of birth",
        "birth_day": "day of birth",
        "death_date": "dod, date of death, died, death, fecha de defuncion, data de defuncio, date de deces,"
        " sterbedatum, overlijdensdatum, data de obito",
        "death_year": "yod, year of death, year died",
        "living": "alive, is living, is alive, living status, vivo, viu, vivant, lebend, levend",
        "deceased": "dead, is deceased, fallecido, decede, verstorben, overleden, falecido",
        "vital_status": "",
        "person": "",
    },
    "relations": {"mention": "", "relation": _RELATION, "relative": ""},
    "pairs": {"left": "", "right": "", "match": "is match, label"},
}
_IDS = ("report", "family", "source", "mention", "relative", "left", "right")  # a "person id" may be just a row's


def _spellings(column: str, synonyms: str) -> list[str]:
    plain = [squash(name) for name in [column, *synonyms.split(", ")] if name]
    spellings = [name + ending for name in plain for ending in (("", "id") if column in _IDS else ("",))]
    return spellings + ["actid", "eventid"] * (column == "report")  # a bare "act" or "event" is its kind


_KNOWN = {
    kind: {
        spelling: (rank, column)
        for column, synonyms in columns.items()
        for rank, spelling in enumerate(dict.fromkeys(_spellings(column, synonyms)))
    }
    for kind, columns in _SYNONYMS.items()
}


COLUMNS = tuple(dict.fromkeys(column for columns in _SYNONYMS.values() for column in columns))


def column_of(key: str) -> str | None:
    """The column of `mentions` that a squashed header stands for."""
    return "birth_date" if key == "birthday" else _KNOWN["mentions"].get(key, (0, None))[1]


def sex_of_ages(header: str) -> str | None:
    """M or F, for one of the two columns in which a census form gives the ages of males and of females."""
    found = re.fullmatch(r"age(?:lastbirthday)?(?:of)?(?:(m|male)|f|female)s?|(?:(male)|female)s?age", squash(header))
    return None if not found else "M" if any(found.groups()) else "F"


def is_surname_beside(first_name: str) -> bool:
    """Whether "Nom", "Name" or "Naam" is the surname, as it is beside a header such as "Prénom" or "Vorname"."""
    return any(word in squash(first_name) for word in ("prenom", "vorname", "voorna"))


def find_columns(headers: Sequence[str], kind: str, mapping: Mapping[str, str]) -> dict[str, int]:
    """The position of each of our columns among the headers of a table of this kind."""
    own = {squash(header): column for header, column in mapping.items()}
    claims = []
    for position, header in enumerate(headers):
        key = squash(header)
        rank, column = (-1, own[key]) if key in own else _KNOWN[kind].get(key, (0, CARRY))
        if key == "birthday" and key not in own and "birthmonth" not in map(squash, headers):
            rank, column = 99, "birth_date"  # and not the day of the month
        if column in _SYNONYMS[kind]:
            claims.append((rank, position, column))
    found: dict[str, int] = {}
    for _, position, column in sorted(claims):
        found.setdefault(column, position)
    if "name" in found and "first_name" in found and "last_name" not in found:
        name, first = (squash(headers[found[column]]) for column in ("name", "first_name"))
        if name not in own and is_surname_beside(first):
            found["last_name"] = found.pop("name")
    return found


def kind_of(headers: Sequence[str], mapping: Mapping[str, str], named: str = "") -> str | None:
    """The table whose required columns are all here. One that the file or sheet is `named` after is tried first."""
    kinds = sorted(REQUIRED, key=lambda kind: kind != named)
    return next((kind for kind in kinds if find_columns(headers, kind, mapping).keys() >= set(REQUIRED[kind])), None)


def count_known_headers(row: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How many cells of a row are headers that we know."""
    keys = {squash(cell) for cell in row if len(cell) < 100}
    return len(keys & {*map(squash, mapping)} | {key for key in keys for known in _KNOWN.values() if key in known})

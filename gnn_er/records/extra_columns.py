"""Further columns whose meaning we know. They are carried to the output under their own headers, like any other."""

from collections.abc import Iterable

import polars as pl

from gnn_er.records.reports import CARRIED
from gnn_er.records.values import squash, words

_HEADERS = {
    "event": "event, event type, act, act type, record type, type of event, tipo de acta, tipo de evento,"
    " type d acte, soort akte",
    "role": "role, event role, role in event",
    "other_names": "other names, other name, alias, aliases, aka, also known as, alternative names, alternate names",
    "birth_place": "birth place, place of birth, where born, born in, born at, birth parish, birth town, birth city,"
    " birth county, birth state, birth country, country of birth, native of, bpl, pob, lugar de nacimiento,"
    " lloc de naixement, lieu de naissance, geburtsort, geboorteplaats, naturalidade, luogo di nascita,"
    " natural de, verbatim birth place",
    "death_place": "death place, place of death, where died, died in, died at, burial place, lugar de defuncion,"
    " lieu de deces, sterbeort, overlijdensplaats",
    "residence": "residence, place of residence, abode, domicile, lives in, residencia, wohnort, woonplaats, residenza",
    "event_place": "event place, place of event",
}
ADDRESS = "address, street address, vecindad, vecino de, morada, demeure, usual residence"
OCCUPATION = (
    "occupation, profession, trade, rank or profession, quality trade or profession, trade or profession, beruf,"
    " beroep, metier, oficio, ofici, profesion, ocupacion, profissao, professione"
)
_FACT_HEADERS = {  # these give the merged family a fact, but the matching treats them as it does any column
    "residence": ADDRESS,
    "occupation": OCCUPATION,
    "burial_place": "burial place, place of burial, buried at, cemetery",
    "reference": "reference, ref, citation, archive reference, folio",
    "book": "source",
}
_MARITAL_STATUS = "marital status, status, condition, civil status, estado civil, etat civil, familienstand"
_NEVER_MARRIED = words(
    "s single bachelor spinster nevermarried solteiro solteira soltero soltera celibataire ledig celibe nubile"
)
PLACES = ("birth_place", "death_place", "residence")
MEANINGS = tuple(_HEADERS)
_MEANING_OF = {squash(header): meaning for meaning, headers in _HEADERS.items() for header in headers.split(", ")}
_FACT_OF = {squash(header): fact for fact, headers in _FACT_HEADERS.items() for header in headers.split(", ")}


def meaning_of(header: str) -> str | None:
    """One of MEANINGS, or None."""
    return _MEANING_OF.get(squash(header))


def headers_for(meaning: str, headers: Iterable[str]) -> list[str]:
    return sorted(header for header in headers if meaning_of(header) == meaning)


def fact_headers(fact: str, headers: list[str]) -> list[str]:
    """Those that state a fact of the merged family, which is one of MEANINGS or such as "occupation"."""
    return sorted(header for header in headers if fact_in(header) == fact)


def fact_in(header: str) -> str | None:
    return _FACT_OF.get(squash(header)) or meaning_of(header)


def says_never_married(mentions: pl.DataFrame) -> pl.Series:
    """Whether a column of marital status calls each mention a bachelor or a spinster."""
    headers = {squash(header) for header in _MARITAL_STATUS.split(", ")}
    found = pl.repeat(False, mentions.height, eager=True)
    for column in mentions:
        if column.name.startswith(CARRIED) and squash(column.name.removeprefix(CARRIED)) in headers:
            found |= column.is_in([text for text in column.drop_nulls().unique() if squash(text) in _NEVER_MARRIED])
    return found.fill_null(False)


def texts_of(mentions: pl.DataFrame, name: str) -> pl.Series:
    """The cells of a further column, named by its header or its meaning."""
    carried = [column.removeprefix(CARRIED) for column in mentions.columns if column.startswith(CARRIED)]
    return joined_texts(mentions, headers_for(name, carried) if name in MEANINGS else [name] * (name in carried), ",")


def joined_texts(mentions: pl.DataFrame, headers: list[str], separator: str) -> pl.Series:
    """A place may stand in several columns, which are joined with the smallest first."""
    if not headers:
        return pl.Series(dtype=pl.String).clear(mentions.height)
    headers = sorted(headers, key=lambda header: [word in header.lower() for word in ("country", "state", "county")])
    columns = [mentions[CARRIED + header] for header in headers]
    if len(columns) == 1:
        return columns[0]
    return pl.select(pl.concat_str(*columns, separator=separator, ignore_nulls=True).replace("", None)).to_series()

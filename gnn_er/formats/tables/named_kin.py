"""Relations that go through someone whom the report names: "Bob's daughter"."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from gnn_er.formats.tables.cells import Doubt, Rows, doubts_at
from gnn_er.records.kinship import GENERIC, LONGEST_PATH, SELF, Term, in_words, moves, sex_of
from gnn_er.records.reports import NAME_PARTS, REPORT, Reports
from gnn_er.records.terms import chained, parse_term, word_and_gloss
from gnn_er.records.values import unaccented, words
from gnn_er.records.vocabulary import OF

if TYPE_CHECKING:
    from nicknames import NickNamer

_FORMS = (r"(?P<owner>[^'()]+)(?:'s|(?<=s)') (?P<kin>.+)", rf"(?P<kin>.+?) (?:{'|'.join(sorted(OF))})[ '](?P<owner>.+)")
_ALSO_NAMES = words("avi bil dona fil gran irma jo mae mamie nan nana neta nora oma tia ward")  # besides kin words
_MEANS = " = "  # in a relation's key, before what it was found to mean in its report
_UNKNOWN_NAME = "unknown relation, or one through a name that not exactly one other person of the report has"


class Phrase(NamedTuple):
    """The parts of "cousin (Aunt Sue's daughter)"."""

    owner: tuple[str, ...]  # aunt, sue
    kin: str  # daughter
    word: str = ""  # cousin


class _Member(NamedTuple):
    row: int
    mention: str
    relation: str | None
    names: set[str]


def through_a_name(relation: str, extra: Mapping[str, str]) -> Phrase | None:
    """The parts of a relation that may name someone."""
    word, text = word_and_gloss(relation) or ("", relation)
    if _MEANS in relation or (word and not parse_term(word, extra)):
        return None
    for form in _FORMS:
        found = re.fullmatch(form, text)
        if found and parse_term(found["kin"], extra) not in (None, SELF):
            is_name = found["owner"] in _ALSO_NAMES or not parse_term(found["owner"], extra)
            return Phrase(_words(found["owner"]), found["kin"], word) if is_name else None
    return None


def with_named_kin(reports: Reports, extra: Mapping[str, str], origins: Sequence[Rows]) -> tuple[Reports, list[Doubt]]:
    """Give Bob's daughter her relation to the informant, and a link to Bob."""
    phrases = {key: phrase for key in reports.terms if (phrase := through_a_name(key, extra))}
    if not phrases:
        return reports, []
    mentions, terms = reports.mentions, dict(reports.terms)
    name = pl.concat_str(NAME_PARTS, separator=" ", ignore_nulls=True)
    concerned = mentions.with_row_index("row").filter(pl.col("relation").is_in(list(phrases)).any().over(REPORT))
    by_report = concerned.select(*REPORT, member=pl.struct("row", "mention", "relation", name)).group_by(REPORT).all()
    rows, keys, links, doubtful = [], [], [], []
    for report in by_report["member"].to_list():
        members = [_Member(row, id_, key, set(_words(name))) for row, id_, key, name in map(dict.values, report)]
        for member in members:
            if phrase := phrases.get(member.relation or ""):
                term, owner = _resolved(member, members, phrases, reports.terms, extra)
                if owner:
                    terms[phrase.kin] = parse_term(phrase.kin, extra) or GENERIC
                    links.append((owner.mention, phrase.kin, member.mention))
                elif reports.terms[member.relation or ""] == GENERIC:
                    doubtful.append(member.row)
                key = f"{member.relation}{_MEANS}{_spelled(term)}"
                terms[key] = term
                rows.append(member.row)
                keys.append(key)
    sexes = {key: sex_of(parse_term(phrase.kin, extra) or GENERIC) or None for key, phrase in phrases.items()}
    mentions = mentions.with_columns(
        pl.col("sex").fill_null(pl.col("relation").replace_strict(sexes, default=None, return_dtype=pl.String)),
        mentions["relation"].clone().scatter(rows, keys),
    )
    relations = pl.concat([reports.relations, pl.DataFrame(sorted(links), reports.relations.schema, orient="row")])
    used = {*mentions["relation"].unique(), *relations["relation"].unique()}
    terms = {key: terms[key] for key in sorted(terms) if key in used or key not in phrases}
    doubts = doubts_at(doubtful, _UNKNOWN_NAME, reports.mentions["relation"], origins)
    return replace(reports, mentions=mentions, relations=relations, terms=terms), doubts


def _resolved(
    member: _Member, members: list[_Member], phrases: Mapping[str, Phrase], terms: Mapping[str, Term],
    extra: Mapping[str, str], depth: int = LONGEST_PATH,
) -> tuple[Term, _Member | None]:  # fmt: skip
    """Someone's relation to the informant, and the one whom it names. Amy's son may be Bob's daughter's son."""
    as_written = terms.get(member.relation or "", GENERIC)
    phrase = phrases.get(member.relation or "")
    if phrase is None or not depth:
        return as_written, None
    title, owners = _bearers(phrase.owner, [one for one in members if one is not member], extra)
    # Only a sole bearer is followed further, or namesakes would multiply the work at each step.
    left = depth - 1 if len(owners) == 1 else 0
    meant = [(one, _resolved(one, members, phrases, terms, extra, left)[0]) for one in owners]
    if title:
        meant = [(one, term) for one, term in meant if _shapes(term) & _shapes(title)]
    senses = {term for _, term in meant}
    link = senses.pop() if len(senses) == 1 else title
    term = chained([link, parse_term(phrase.kin, extra) or GENERIC]) if link else as_written
    word = parse_term(phrase.word, extra) if phrase.word else None
    if word and not _shapes(word) & _shapes(term):
        term = word
    return term, meant[0][0] if len(meant) == 1 else None


def _bearers(
    owner: tuple[str, ...], members: list[_Member], extra: Mapping[str, str]
) -> tuple[Term | None, list[_Member]]:
    """What the "Aunt" of "Aunt Sue" means, and those who have the name, or else a formal name that it is short for."""
    if named := [one for one in members if owner and one.names.issuperset(owner)]:
        return None, named
    titles = ((parse_term(" ".join(owner[:cut]), extra), owner[cut:]) for cut in range(len(owner) - 1, 0, -1))
    title, name = next((found for found in titles if found[0]), (None, owner))
    named = [one for one in members if name and one.names.issuperset(name)]
    forms = [{word, *_nicknames().canonicals_of(word)} for word in name]
    return title, named or [one for one in members if name and all(one.names & either for either in forms)]


@cache
def _nicknames() -> "NickNamer":
    from nicknames import NickNamer

    return NickNamer()


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", unaccented(text.casefold())))


def _shapes(term: Term) -> set[str]:
    return {moves(path) for path, _ in term}


def _spelled(term: Term) -> str:
    return "other" if term == GENERIC else " or ".join(in_words(path) or "self" for path, _ in term)

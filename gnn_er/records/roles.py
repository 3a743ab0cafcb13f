"""From the words for someone in an act, such as "mother of the bride", to their relation to its subject."""

import re
from functools import lru_cache
from typing import NamedTuple

from gnn_er.records.events import SUBJECT, role_and_sex
from gnn_er.records.kinship import GENERIC, SELF, Term, in_words, moves, sex_of
from gnn_er.records.terms import parse_term
from gnn_er.records.values import unaccented, words
from gnn_er.records.vocabulary import OF

LINKING = OF | words("s the la le l el dos das dels della dell dem den het")
"""The words that join an owner to what is owned: "father of the bride", "bride's father"."""

ATTENDANTS = ("godparent", "witness", "informant")
_LATE = words(
    "late deceased decd dead feu feue difunto difunta difunt defunt defunte decede decedee fallecido fallecida"
    " verstorben weiland wijlen overleden falecido falecida defunto defunta"
)
_SUBJECTS = words("person principal subject primary main pt")
_KIN_OF_NO_KIND = words("relative rel relation kin member")
_OFFICIANTS = words("officiant minister priest celebrant notary")
_SEX_WORDS = {"male": "M", "female": "F"}
_GODPARENT = {"M": "godfather", "F": "godmother", None: "godparent"}


class Participant(NamedTuple):
    relation: str  # to the child, the groom or the deceased, as a phrase that `parse_term` knows
    role: str | None = None  # as a word that `parse_role` knows
    sex: str | None = None  # where the relation does not imply it
    dead: bool = False


_GROOM, _BRIDE = Participant("self", "groom", "M"), Participant("wife", "bride")


def words_of(text: str) -> list[str]:
    """A header's or a phrase's words and numbers, in lower case: "Witness1_FirstName" has four."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text)
    text = re.sub(r"vó\b", "vof", re.sub(r"vô\b", "vom", text.casefold()))  # as in `terms`
    return re.findall(r"\d+|[^\W\d_]+", unaccented(text))


@lru_cache(maxsize=4096)
def parse_participant(text: str, event: str | None) -> Participant | None:
    """Who this is in an act of this kind, or in an informant's report if there is no event. None if it is unknown."""
    if found := re.fullmatch(r"([^(,]+)[(,]([^(,)]+)\)?", text):  # "informant (son)"
        one, other = (parse_participant(part, event) for part in found.groups())
        if one and other and [one.relation, other.relation].count("other") == 1 and not (one.dead or other.dead):
            attendant, kin = (one, other) if one.relation == "other" else (other, one)
            return kin._replace(role=kin.role or attendant.role)
    said = [word for word in words_of(text) if not word.isdigit()]
    late = [k for k in range(len(said)) if _marks_death(said, k, event)]
    who = _participant(trimmed([word for k, word in enumerate(said) if k not in late]), event)
    return who._replace(dead=True) if who and (late or who.role == "deceased" or "†" in text) else who


def trimmed(said: list[str]) -> list[str]:
    """Without the linking words at either end."""
    kept = [k for k, word in enumerate(said) if word not in LINKING]
    return said[kept[0] : kept[-1] + 1] if kept else []


def _marks_death(said: list[str], k: int, event: str | None) -> bool:
    """Whether a word says that this person is dead. In "father of the deceased" it names someone else."""
    if said[k] not in _LATE or len(trimmed(said)) == 1:
        return False
    is_subject = SUBJECT.get(event or "") == role_and_sex(said[k])[0] == "deceased"
    return not is_subject or (k == len(said) - 1 and said[k - 1] not in LINKING)


def _participant(said: list[str], event: str | None) -> Participant | None:
    if not said:
        return None
    if principal := _principal("".join(said), event):
        return principal
    for k, word in enumerate(said):
        role, sex = role_in(word)
        if role in ATTENDANTS and event:
            rest = trimmed(said[:k] + said[k + 1 :])
            if rest and not _principal("".join(rest), event) and parse_term(" ".join(rest)):
                return Participant("other")  # a godmother's husband takes no part
            named = _GODPARENT[sex] if role == "godparent" else "officiant" if word in _OFFICIANTS else role
            return Participant("other", named, sex)
    return _kin_of_principal(said, event) or _kin(said)


@lru_cache(maxsize=4096)
def role_in(word: str) -> tuple[str | None, str | None]:
    """The role that a word names, though it be a plural or a genitive: "brides", "Kindes", "Verstorbenen"."""
    stems = (word.removesuffix(ending) for ending in ("", "s", "es", "n"))
    return next((found for stem in stems if (found := role_and_sex(stem))[0]), (None, None))


def _principal(word: str, event: str | None) -> Participant | None:
    """The child, the deceased, the groom or the bride, if the word names one of them."""
    role, sex = role_in(word)
    subject = SUBJECT.get(event or "")
    if event == "marriage" and (term := parse_term(word)) and moves(term[0][0]) == "S" and not term[0][0][0].tag:
        role = {"M": "groom", "F": "bride"}.get(sex_of(term))
    if role in ("groom", "bride"):
        return _GROOM if role == "groom" else _BRIDE
    if role == "deceased" or (role == "child" == subject):
        return Participant("self", role, sex)
    if word in _SUBJECTS or word == "self":
        return Participant("self", None if event == "marriage" else subject)  # either spouse may head an index's row
    return None


def _kin_of_principal(said: list[str], event: str | None) -> Participant | None:
    if len(said) == 1:
        said = re.sub(r"^(brautigams?|braut|bride?groom|groom|brides?|kinds)(?=.{4})", r"\1 ", said[0]).split()
    for size in (1, 2):  # "bride groom" is one word
        for owner, rest in ((said[:size], said[size:]), (said[-size:], said[:-size])):
            principal, kin = _principal("".join(owner), event), _term(trimmed(rest))
            if principal is None or kin is None or kin == SELF:
                continue
            if moves(kin[0][0]) == "S" and not role_in(owner[0])[0] and len(trimmed(rest)) == 1:
                continue  # "former wife" is not the wife's former spouse
            if principal != _BRIDE or kin == GENERIC:
                return _kin(trimmed(rest))
            return _kin([*_phrase(kin, trimmed(rest)).split(), "of", "wife"])
    return None


def _kin(said: list[str]) -> Participant | None:
    term = _term(said)
    if term == GENERIC or (term is None and set(said) - _SEX_WORDS.keys() in ({word} for word in _KIN_OF_NO_KIND)):
        return Participant("other", sex=_SEX_WORDS.get(said[0]))
    return Participant(_phrase(term, said)) if term else None


def _term(said: list[str]) -> Term | None:
    """The kin term, where a header may have left out the possessive: "mother father" is the mother's father."""
    readings = [said, *([*said[:k], "s", *said[k:]] for k in range(1, len(said)))]
    return next(filter(None, (parse_term(" ".join(reading)) for reading in readings)), None)


def _phrase(term: Term, said: list[str]) -> str:
    """The term in English if it is one plain chain of steps, so that all its spellings agree; else as it was said."""
    (path, _), *others = term
    if others or any(step.tag == "step" for step in path) or not all(step.sex for step in path[:-1]):
        return " ".join(said).replace(" s ", "'s ")
    return in_words(path) or "self"


def is_relative(said: str, who: Participant) -> bool:
    """Whether someone is kin or has a role, unlike an employer or a nurse."""
    return who.relation != "other" or bool(who.role) or names_a_relative(said)


def names_a_relative(said: str) -> bool:
    """Whether it has a word for kin of any kind, as "family member" does."""
    return bool(_KIN_OF_NO_KIND.intersection(words_of(said)))

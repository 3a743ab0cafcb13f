"""Whether two dates or two names can both be right, and whether one says all that the other does."""

from functools import lru_cache

from rapidfuzz.distance import OSA

from gnn_er.graph.mentions.vocabulary import ascii_words, variant_groups
from gnn_er.records.spans import ANY_TIME, span_of
from gnn_er.records.values import squash

_LETTERS_A_TYPO = 4  # a name may have one typo for so many letters
_MOST_TYPOS = 2
_SHORTEST_SHORT_FORM = 3  # letters at the start of a name, such as Jon of Jonathan


def dates_conflict(one: str, other: str) -> bool:
    return not span_of(one).overlaps(span_of(other))


def date_covers(vague: str, sharp: str) -> bool:
    """Whether `sharp` says all that `vague` does. A period (FROM, TO) says more than any day within it."""
    if vague == sharp:
        return True
    if ANY_TIME in (span_of(vague), span_of(sharp)) or any(date.startswith(("FROM", "TO")) for date in (vague, sharp)):
        return False
    words = vague.split()
    if words[0] == "ABT" and len(words) > 2 and words[-2:] != sharp.split()[-2:]:
        return False  # "ABT 9 JAN 1852" names a month, which another date within its slack would lose
    return span_of(sharp).within(span_of(vague))


@lru_cache(maxsize=1 << 16)
def names_conflict(one: str, other: str) -> bool:
    """Whether each of two given names, or two surnames, has a word that the other has in no form."""
    ours, theirs = ascii_words(one), ascii_words(other)
    if "".join(ours) == "".join(theirs):
        return False
    return not any(
        all(any(_are_variants(word, rival) for rival in many) for word in few)
        for few, many in ((ours, theirs), (theirs, ours))
    )


def _are_variants(one: str, other: str) -> bool:
    """Whether one word is the other's initial, short form, nickname, translation or other spelling."""
    short, long = sorted((one, other), key=len)
    if long.startswith(short) and (len(short) == 1 or len(short) >= _SHORTEST_SHORT_FORM):
        return True
    if OSA.distance(short, long) <= min(len(long) // _LETTERS_A_TYPO, _MOST_TYPOS):
        return True
    return not set(variant_groups().get(short, ())).isdisjoint(variant_groups().get(long, ()))


def name_covers(vague: str, sharp: str) -> bool:
    """Whether "John Paul /Lee/" only adds to another name: a surname, later given names, or the rest of an initial."""
    (given, surname, suffix), (all_given, own_surname, own_suffix) = _name_parts(vague), _name_parts(sharp)
    if surname not in ([], own_surname) or suffix not in ([], own_suffix) or len(given) > len(all_given):
        return False
    return all(
        word == whole or (_is_initial(word) and word == whole[0]) for word, whole in zip(given, all_given, strict=False)
    )


def _is_initial(word: str) -> bool:
    return len(word) == 1 and word != word.upper() and bool(squash(word))


def _name_parts(name: str) -> list[list[str]]:
    return [part.replace(".", " ").split() for part in [*name.casefold().split("/", 2), "", ""][:3]]

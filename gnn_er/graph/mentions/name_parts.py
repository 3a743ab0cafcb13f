"""Each mention's name as numbered words: its given names and surnames, without particles and numerals."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import chain, count

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, pack, positions
from gnn_er.graph.batches import Batch
from gnn_er.graph.mentions.declension import undeclined
from gnn_er.graph.mentions.vocabulary import Vocabulary, ascii_words
from gnn_er.records.extra_columns import texts_of
from gnn_er.records.names import WIFES_TITLES
from gnn_er.records.values import words as word_set

_BEFORE_BYNAME = word_set("ab ap bin bint binti ferch ibn ingen merch of the vch verch von zu")
"""What follows one of these is a seat, an epithet or a father's name, even where it stands among the given names."""

_PARTICLES = _BEFORE_BYNAME | word_set(
    "af al av d da dal das de del della den der des di do dos du e el i la las le los ten ter v van vd vda viuda y"
)
_GERMAN_PARTICLE = re.compile(r"\b(?:am|an|auf|aus|bei|dem|die|im|in|ob|unter|vom|vor|ze|zem|zum|zur)\b(?![-'])")
"""In lower case only, since An, In and Im are names too."""

_NUMERALS = word_set("xv xxv").union(  # not Vi, Xi or a lone letter, which may be names
    tens + ones for tens in ("", "x", "xx") for ones in ("ii", "iii", "iv", "vii", "viii", "ix")
)
_NOT_NAMES = _PARTICLES | _NUMERALS
_CACHED = 1 << 14  # texts, since the batches of a run share their commoner names


def name_words(batch: Batch) -> tuple[Vocabulary, dict[str, Index]]:
    """Split each distinct name once, and number the words."""
    numbers = defaultdict(count(1).__next__, {"": 0})  # a new word gets the next number

    def parts(column: str | pl.Series, split: Callable[[str], tuple[str, ...]]) -> Index:  # [parts, mentions]
        texts = batch.mentions[column] if isinstance(column, str) else column
        if texts.null_count() == len(texts):
            return np.zeros((len(split("")), len(texts)), np.int64)
        texts = texts.fill_null("")
        known = texts.unique().sort()
        table = np.fromiter(map(numbers.__getitem__, chain.from_iterable(map(split, known.to_list()))), np.int64)
        return table.reshape(len(known), -1).T.take(positions(texts, known), 1)

    def first_of(*choices: Index) -> Index:
        return np.select([choice > 0 for choice in choices], choices, 0)

    given, middle = parts("first_name", _given_names), parts("middle_name", _middle_names)
    nickname, husband = parts("nickname", _nickname)
    last, second, maiden = (parts(column, _surnames) for column in ("last_name", "second_last_name", "maiden_name"))
    surname, byname = first_of(last[0], maiden[0]), first_of(given[4], middle[4])
    # "given" and "surname" are all the words of their column run together; the other parts are single words.
    words = {
        "first": first_of(given[0], nickname, middle[0]),
        "middle": first_of(given[1], middle[0] * (given[0] > 0)),
        "alias": first_of(nickname * (given[0] > 0), given[2], np.where(given[1] > 0, middle[0], middle[1])),
        "given": given[3],
        "last": first_of(surname, byname),
        "second": first_of(second[0], last[1], byname * ((surname > 0) & (byname != surname))),
        "maiden": maiden[0],
        "surname": last[2],
        "suffix": parts("suffix", _surnames)[0],
        "husband": husband,
    }
    words["other_first"], words["other_last"] = parts(texts_of(batch.mentions, "other_names"), _other_name)
    if words["other_first"].any():
        _place_other_names(batch.family, words)
    words |= undeclined(batch.family, numbers, words)
    vocabulary = Vocabulary.of(list(numbers))
    in_characters = batch.mentions["first_name"].str.contains(r"\p{Han}").fill_null(False).to_numpy()
    vocabulary.traits["in_characters"][given[0][in_characters]] = 1
    return vocabulary, {part: word.astype(np.int32) for part, word in words.items()}


def _place_other_names(family: Index, words: dict[str, Index]) -> None:
    """Move a further name to a free part of the name, if the family uses its word as a surname or as a given name."""
    for other in ("other_last", "other_first"):
        keys = pack(family, words[other])
        uses = (np.sort(pack(family, words[part])) for part in ("last", "first"))
        as_surname, as_given = (np.searchsorted(used, keys, "right") - np.searchsorted(used, keys) for used in uses)
        for part, fits in (("second", as_surname > as_given), ("alias", as_given > as_surname)):
            moved = fits & (words[part] == 0)
            words[part], words[other] = np.where(moved, words[other], words[part]), words[other] * ~moved


@lru_cache(maxsize=_CACHED)
def _given_names(text: str) -> tuple[str, ...]:
    """The first, second and third given name, all of them run together, and a byname such as "of Kent"."""
    words = ascii_words(text)
    if len(words) == 1 or _NOT_NAMES.isdisjoint(words):
        return *_leading(words, 3), "".join(words), ""
    end = next((k for k in range(1, len(words) - 1) if words[k] in _BEFORE_BYNAME), len(words))
    given, byname = words[:end], [word for word in words[end:] if _is_name(word)]
    kept = [word for word in given if len(word) == 1 or _is_name(word)]
    return *_leading(kept or given, 3), "".join(given), *_leading(byname, 1)


def _middle_names(text: str) -> tuple[str, ...]:
    return _given_names(_GERMAN_PARTICLE.sub("", text))


def _nickname(text: str) -> tuple[str, ...]:
    """Its first word, and the husband's name in "Mrs. Horace"."""
    title, dot, rest = text.partition(". ")
    return ("", _given_names(rest)[0]) if dot and title.lower() in WIFES_TITLES else (_given_names(text)[0], "")


@lru_cache(maxsize=_CACHED)
def _surnames(text: str) -> tuple[str, ...]:
    """The first and second surname without their particles, and all the words run together."""
    words = ascii_words(_GERMAN_PARTICLE.sub("", text) if " " in text else text)
    if len(words) == 1:
        return words[0], "", words[0]
    return *_leading(list(filter(_is_name, words)) or words, 2), "".join(words)


@lru_cache(maxsize=_CACHED)
def _other_name(text: str) -> tuple[str, ...]:
    """The first word of a list of further names, and the last."""
    words = list(filter(_is_name, ascii_words(text))) or [""]
    return words[0], words[-1] * (len(words) > 1)


def _is_name(word: str) -> bool:
    return word not in _NOT_NAMES


def _leading(words: list[str], size: int) -> tuple[str, ...]:
    return (*words, *[""] * size)[:size]

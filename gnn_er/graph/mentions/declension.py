"""Names in other grammatical cases: Gulielmi for Gulielmus, and Ulrichen for Ulrich."""

from collections.abc import Mapping

import numpy as np

from gnn_er.graph.arrays import Index, distinct, find, join, pack, unpack

_LATIN = {"us": ("i", "um"), "es": ("is", "em", "i"), "a": ("ae", "am")}  # less the cases that look like other names
_ENDINGS = (
    *((ending, "") for ending in ("ens", "ns", "es", "en", "s", "n")),
    *((case, plain) for plain, cases in _LATIN.items() for case in cases),
)
_SHORTEST = 4  # letters of a name that may be declined
_KINDS = (("first", "middle", "alias", "given", "husband"), ("last", "second", "maiden", "surname"))
# Williams is not William. A family declines names only if so many of its given names are others with an ending.
_FEWEST, _LEAST_SHARE = 4, 0.12


def latin_cases(name: str) -> list[str]:
    """The other cases of a name, if it looks like Latin."""
    stems = ((name.removesuffix(plain), cases) for plain, cases in _LATIN.items() if name.endswith(plain))
    return [stem + case for stem, cases in stems if len(name) >= _SHORTEST for case in cases]


def undeclined(family: Index, numbers: Mapping[str, int], words: Mapping[str, Index]) -> dict[str, Index]:
    """The parts of the names, with each declined word replaced by the plain one that its family also has."""
    forms = [
        (number, numbers[plain])
        for word, number in numbers.items()
        if word[-1:] in "snime"
        for ending, instead in _ENDINGS
        if word.endswith(ending) and len(plain := word.removesuffix(ending) + instead) >= _SHORTEST and plain in numbers
    ]
    if len(forms) < _FEWEST:
        return {}
    forms_of = np.array(forms).T
    given = distinct(pack(family, words["first"])[words["first"] > 0])
    size = family[-1] + 1
    count = np.bincount(unpack(given)[0], _plain_words(given, *forms_of) != unpack(given)[1], size)
    declines = (count >= _FEWEST) & (count >= _LEAST_SHARE * np.bincount(unpack(given)[0], minlength=size))
    rows, changed = np.flatnonzero(declines[family]), {}
    for parts in _KINDS if len(rows) else ():
        used, place = np.unique([pack(family[rows], words[part][rows]) for part in parts], return_inverse=True)
        for part, plain in zip(parts, _plain_words(used, *forms_of)[place.reshape(len(parts), -1)], strict=True):
            changed[part] = words[part].copy()
            changed[part][rows] = plain
    return changed


def _plain_words(used: Index, declined: Index, plain: Index) -> Index:
    """For these sorted keys (family, word), the word's plainest form among those of the same family."""
    family, word = unpack(used)
    row, form = join(word, declined, max(word.max(initial=0), declined.max()) + 1)
    found, at = find(used, pack(family[row], plain[form]))
    target = np.arange(len(used))
    target[row[found][::-1]] = at[::-1]  # the first ending that fits wins
    return word[target[target]]  # Jansens, Jansen, Jans

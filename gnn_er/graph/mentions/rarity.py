"""How rare a name is, and how many people bear it. Counts are within the family, and fall back on the world's."""

from dataclasses import dataclass

import numpy as np

from gnn_er.graph.arrays import Floats, Index, codes, distinct, pack, unpack
from gnn_er.graph.mentions.vocabulary import Vocabulary

GIVEN, SURNAMES = ("first", "middle", "alias", "other_first"), ("last", "second", "maiden", "other_last")
_WORLD_WEIGHT = 200  # as many people as the world's frequencies count for
_OTHER_USE = 20  # a given name is taken to be this many times rarer as a surname, and the reverse
_BITS_PER_LETTER = 3  # the most surprise that a word can have, so that an initial says little


@dataclass(frozen=True)
class Rarity:
    """Each array is [mentions]. Surprise is -log2 of a word's frequency, and 0 for a missing word."""

    name: Index  # numbers each family's full names; a nameless mention has a number of its own
    surprise: dict[str, Floats]  # of each part of the name
    pool: Floats  # about how many people the family has, in bits

    def variety(self, value: Index) -> Floats:
        """How many different values, apart from 0, the bearers of each mention's name have."""
        held = distinct(pack(self.name, value)[value > 0])
        return np.bincount(unpack(held)[0], minlength=len(self.name)).astype(np.float32)[self.name]


def rarity_of(family: Index, vocabulary: Vocabulary, words: dict[str, Index], population: int = 0) -> Rarity:
    """A name with n mentions counts as the square root of n people, since it may be one person mentioned often.

    Where these mentions are a part of a `population` of so many, the pool is that of the whole.
    """
    size, root, sound = len(family), vocabulary.traits["root"], vocabulary.traits["sound"]
    first, last = root[words["first"]], sound[words["last"]]
    name = codes(pack(codes(pack(family, first)), np.where((first > 0) | (last > 0), last, np.arange(size))))
    own = np.sqrt(np.bincount(name))[name]
    total = np.bincount(family, 1 / own)[family]

    surprise: dict[str, Floats] = {}
    for kind, parts, key in (("given", GIVEN, root), ("surname", SURNAMES, sound)):
        word = np.stack([words[part] for part in parts])
        part, mention = np.nonzero(word)
        word = word[part, mention]
        code = codes(pack(family[mention], key[word]))
        others = (np.bincount(code, 1 / own[mention])[code] - own[mention]).clip(0)
        unseen = total[mention] / (total[mention] + _WORLD_WEIGHT) / 2  # smoothing: up to half a bearer more
        world = vocabulary.shares[kind][word]
        world = np.maximum(world, vocabulary.shares["surname" if kind == "given" else "given"][word] / _OTHER_USE)
        bits = np.zeros((len(parts), size), np.float32)
        share = (others + unseen + _WORLD_WEIGHT * world) / (total[mention] + _WORLD_WEIGHT)
        # Rounded, so that a few more reports leave most features as they were.
        rounded = np.rint(-2 * np.log2(share)) / 2
        bits[part, mention] = np.minimum(rounded, _BITS_PER_LETTER * vocabulary.traits["length"][word])
        surprise |= dict(zip(parts, bits, strict=True))
    pool = total * max(population / max(size, 1), 1)
    return Rarity(name, surprise, (np.rint(2 * np.log2(pool)) / 2).astype(np.float32))

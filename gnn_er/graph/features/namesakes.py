"""Evidence that tells one person from their namesakes: how rare the shared names are, and the names of close kin.

The features follow the conventions of `attributes.py`.
"""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, codes, find, hash_columns, join, numbered, pack, unpack
from gnn_er.graph.features.attributes import Features, best_birth_gap, birthday, name_features, signed
from gnn_er.graph.features.string_similarity import word_similarity
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.graph.mentions.rarity import GIVEN, SURNAMES

_OPTIONAL = ("alias", "other_first", "other_last", "maiden")  # parts that a report may well leave out
_BITS = 12  # that make a feature of 1
_NOBODY = 20  # in half bits: more bearers than are counted, which stands for no shared word
_LARGEST_COMPANY = 40  # mentions in a report; the work on a pair of reports grows with it
_OTHER_BIRTH = 5  # years, from which two births differ by more than a rounded age explains
_SAME_NAME = 0.8  # the similarity above which two relatives' names agree, and their rarity counts
_OTHER_NAME = 0.6  # and that below which no typo or spelling explains the difference


def rarity_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """The names as bags of words, each word weighed by its surprise."""
    rarity, words = profiles.rarity, profiles.words
    parts = [part for part in (*GIVEN, *SURNAMES) if words[part].any()]
    if not parts:
        return {}
    keys = np.array([profiles.vocabulary.traits[trait] for trait in ("root", "sound")]).astype(np.int32)
    ends = [keys.take([words[part][end] for part in parts], 1) for end in (left, right)]  # each [2, parts, pairs]
    found = np.zeros((2, len(parts), len(left)), bool)  # whether each end's word is among the other's
    for k in range(len(parts)):
        equal = (ends[0][:, k, None] == ends[1]).any(0) & (ends[0][0, k] != 0)
        found[0, k], found[1] = equal.any(0), found[1] | equal
    bits = np.array([[rarity.surprise[part][end] for part in parts] for end in (left, right)])
    required = np.array([part not in _OPTIONAL for part in parts])[:, None]
    shared, unshared = (bits * found).sum(1).min(0), (bits * (~found & required)).sum(1)
    named = bits.sum(1).min(0) > 0
    features: Features = {
        "shared_bits": np.minimum(shared / _BITS, 3.5),
        "unshared_bits_low": named * np.minimum(unshared.min(0) / _BITS, 2),
        "unshared_bits_high": named * np.minimum(unshared.max(0) / _BITS, 2),
        "chance_namesakes": named * np.clip((rarity.pool[left] - shared) / _BITS, -1.5, 1.2),
        "contained": signed(named, unshared.min(0) == 0),
        "same_words": signed(named, unshared.max(0) == 0),
    }
    for part, kind in (("first", "given"), ("last", "surname")):
        one, other = rarity.surprise[part][left], rarity.surprise[part][right]
        world = np.append(np.float32(0), -np.log2(profiles.vocabulary.shares[kind][1:], dtype=np.float32))
        features[f"{part}_bits"] = np.minimum(one, other) / _BITS
        features[f"{part}_bits_world"] = np.minimum(world[words[part][left]], world[words[part][right]]) / _BITS
    features |= _bearers_of_shared_words(profiles, dict(zip(parts, found[0], strict=True)), left, right)
    for name, steps in profiles.cached(_namesake_counts).items():
        features[f"bearers_{name}"] = named * np.maximum(steps[left], steps[right])
    return {f"name.{name}": values for name, values in features.items()}


def names_share_nothing(profiles: Profiles, left: Index, right: Index) -> Mask:
    """Whether both have a given name, those are unlike, and no word of one's name sounds like a word of the other's."""
    first = profiles.words["first"]
    unlike = (first[left] > 0) & (first[right] > 0) & (first[left] != first[right])
    if len(rows := np.flatnonzero(unlike)):
        similarity, where = word_similarity(profiles.vocabulary, first[left[rows]], first[right[rows]])
        shared = rarity_features(profiles, left[rows], right[rows])["name.shared_bits"]
        unlike[rows] = (similarity.alike[where] < _OTHER_NAME) & (shared == 0)
    return unlike


def look_like_siblings(profiles: Profiles, left: Index, right: Index) -> Mask:
    """Whether given names and sexes both differ, or the names are unlike and the births on one day or years apart."""
    first, sex = profiles.words["first"], profiles.batch.sex
    rows = np.flatnonzero((first[left] > 0) & (first[right] > 0) & (first[left] != first[right]))
    siblings = np.zeros(len(left), bool)
    siblings[rows] = (sex[left[rows]] > 0) & (sex[right[rows]] > 0) & (sex[left[rows]] != sex[right[rows]])
    births = profiles.numbers, left[rows], right[rows]
    if len(rows := rows[(birthday(*births) > 0) | (best_birth_gap(*births) >= _OTHER_BIRTH)]):
        siblings[rows] |= name_features(profiles, left[rows], right[rows])["name.given_best"] < 2 * _OTHER_NAME - 1
    return siblings


def _bearers_of_shared_words(profiles: Profiles, is_shared: dict[str, Mask], left: Index, right: Index) -> Features:
    """Who else the words that two names share could stand for. "Luis Manhos" is short for one name, "Luis" for many.

    `is_shared` says which parts of the left name the right one has too.
    """
    own, alone, with_first = profiles.cached(_bearer_counts)
    has_first = is_shared.get("first", np.zeros(len(left), bool))
    fewest = np.full((2, len(left)), _NOBODY, np.int8)
    for part in is_shared.keys() & alone.keys():
        rows = np.flatnonzero(is_shared[part])
        counts = np.where(has_first[rows], with_first[part][:, left[rows]], alone[part][:, left[rows]])
        fewest[:, rows] = np.minimum(fewest[:, rows], counts)
    names, mentions = fewest
    known, scale = names < _NOBODY, np.float32(_BITS)
    return {
        "other_names": known * (names + 1) / scale,
        "other_mentions": known * ((mentions - np.maximum(own[left], own[right])).clip(0) + 1) / scale,
    }


def _bearer_counts(profiles: Profiles) -> tuple[Index, dict[str, Index], dict[str, Index]]:
    """In half bits: the mentions of each one's full name, and for each part the [full names, mentions] that have it.

    The parts are counted alone, and then together with the first name.
    """
    family, first = profiles.batch.family, profiles.trait("first", "root")
    parts = ["first", "last", *(part for part in ("middle", "second", "maiden") if profiles.words[part].any())]
    words = np.array([first, *(profiles.trait(part, "sound") for part in parts[1:])])  # [parts, mentions]
    _, example, name, size = np.unique(hash_columns(family, *words), True, True, True)
    part, holder = np.nonzero(words[:, example])

    def half_bits(counts: Floats | Index) -> Index:
        return np.minimum(np.rint(2 * np.log2(counts)), _NOBODY - 1).astype(np.int8)

    def counted(*unit: Index) -> dict[str, Index]:
        key = codes(hash_columns(*(column[example[holder]] for column in unit), words[part, example[holder]]))
        counts = np.zeros((len(parts), 2, len(size)), np.int8)
        counts[part, :, holder] = half_bits(np.stack([np.bincount(key), np.bincount(key, size[holder])], 1))[key]
        return dict(zip(parts, counts.take(name, 2), strict=True))

    return half_bits(size)[name], counted(family), counted(family, first)


def company_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """The surprise of the other full names that both reports have, as when two deeds have the same witnesses."""
    listed, bits, own_bits = profiles.cached(_listed_names)
    report, name = profiles.batch.report, profiles.rarity.name
    links, link = numbered(pack(report[left], report[right]))
    one, other = unpack(links)
    row, at = join(one, unpack(listed)[0], len(report))
    found = find(listed, pack(other[row], unpack(listed)[1][at]))[0]
    shared = np.bincount(row[found], bits[at[found]], len(links))[link]
    others = (shared - own_bits[left] * (name[left] == name[right])).clip(0) * (one != other)[link]
    return {"relatives.company_bits": np.log1p(others / _BITS, dtype=np.float32)}


def _listed_names(profiles: Profiles) -> tuple[Index, Floats, Floats]:
    """The sorted keys (report, full name) of the smaller reports, and the surprise of each key and of each mention."""
    report, rarity = profiles.batch.report, profiles.rarity
    has_full_name = (profiles.words["first"] > 0) & (profiles.words["last"] > 0)
    counts = has_full_name & (np.bincount(report)[report] <= _LARGEST_COMPANY)
    bits = (rarity.surprise["first"] + rarity.surprise["last"]) * counts
    listed, first = np.unique(pack(report, rarity.name)[counts], return_index=True)
    return listed, bits[counts][first], bits


def _namesake_counts(profiles: Profiles) -> dict[str, Floats]:
    """For each mention's name, counts that show whether it is one person's or many people's, in coarse steps."""
    name, events, kin_words = profiles.rarity.name, profiles.events, profiles.kin_words
    root, year = profiles.vocabulary.traits["root"], profiles.numbers["report_year"]
    first, last = np.full((2, len(name)), np.nan)
    np.fmin.at(first, name, year)
    np.fmax.at(last, name, year)
    lives = (np.bincount(name, events.are(*roles))[name] for roles in (["child"], ["deceased"], ["groom", "bride"]))
    counts = {
        "mentions": np.minimum(np.bincount(name)[name], 256),
        "kin": np.maximum(*(profiles.rarity.variety(root[kin_words[whose]]) for whose in ("spouse", "father"))),
        "acts": np.maximum.reduce(list(lives)),
        "years": np.nan_to_num(last - first)[name] / 15,
    }
    return {
        kind: (np.rint(2 * np.log2(np.maximum(count, 1))) / 10).astype(np.float32) for kind, count in counts.items()
    }


def relative_features(profiles: Profiles, left: Index, right: Index) -> Features:
    """Whether the two have a father, a mother and a spouse of the same name, even if those are no candidates."""
    features: Features = {}
    for whose, word in profiles.kin_words.items():
        rows = np.flatnonzero((word[left] > 0) & (word[right] > 0))
        if len(rows):
            similarity, where = word_similarity(profiles.vocabulary, word[left[rows]], word[right[rows]])
            alike = similarity.alike[where]
            bits = profiles.kin_surprise[whose]
            values = np.zeros((2, len(left)), np.float32)
            values[:, rows] = (
                2 * alike - 1,
                (alike > _SAME_NAME) * np.minimum(bits[left[rows]], bits[right[rows]]) / _BITS,
            )
            features[f"relatives.{whose}"], features[f"relatives.{whose}_bits"] = values
    return features

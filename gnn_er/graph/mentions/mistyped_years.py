"""Mistyped years. One wrong year in records that otherwise agree must not keep them, or their kin, apart."""

from dataclasses import replace

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, find, hash_columns, join, numbered, pack, unpack
from gnn_er.graph.mentions.kin import SIBLING
from gnn_er.graph.mentions.lifetimes import BIRTH, DEATH, lifetimes_of
from gnn_er.graph.mentions.profiles import Profiles

_ABOUT_THE_SAME = 2  # years between two reports of one birth or death that still agree
_FAR_APART = 8  # years between the births of two relatives of one name, who are then two people


def is_mistyped_year(one: Floats, other: Floats) -> Mask:
    """Whether two years that are not about the same differ in one digit, or by a swap of two."""
    rows, typo = np.flatnonzero(np.abs(one - other) > _ABOUT_THE_SAME), np.zeros(len(one), bool)
    a, b = (years[rows].astype(np.int32) for years in (one, other))
    a, b = (np.stack([years // 10**place % 10 for place in range(4)]) for years in (a, b))  # [digits, rows]
    differing = (a != b).sum(0)
    swapped = ((a[1:] == b[:-1]) & (a[:-1] == b[1:]) & (a[1:] != a[:-1])).any(0)
    typo[rows] = (differing == 1) | ((differing == 2) & swapped)
    return typo


def allow_for_mistyped_years(profiles: Profiles, left: Index, right: Index) -> Profiles:
    """The profiles, with their lifetimes worked out again without the years that these pairs show to be mistyped."""
    lives, first = profiles.lifetimes, profiles.trait("first", "root")
    if not np.isfinite(lives.high[BIRTH]).any():
        return profiles
    namesakes = np.flatnonzero((first[left] == first[right]) & (first[left] > 0))
    left, right = left[namesakes], right[namesakes]
    clash = np.flatnonzero((lives.gaps(BIRTH, left, right) > 0) | (lives.gaps(DEATH, left, right) > 0))
    left, right = left[clash], right[clash]

    mistyped = np.zeros((2, len(first)), bool)
    wrong_birth, wrong_death = _mistyped(profiles, left, right)
    for dates, wrong in zip(mistyped, (wrong_birth, wrong_death), strict=True):
        dates[left[wrong]] = dates[right[wrong]] = True
    if not mistyped.any():
        return profiles
    again = lifetimes_of(profiles.batch, profiles.kin, profiles.numbers, profiles.events, profiles.informant, mistyped)
    ends, year = (left[wrong_birth], right[wrong_birth]), profiles.numbers["birth_year"]
    alternatives: dict[int, tuple[float, ...]] = {}
    for own, other in sorted(set(zip(np.append(*ends).tolist(), year[np.append(*ends[::-1])].tolist(), strict=True))):
        alternatives[own] = (*alternatives.get(own, (float(year[own]),)), other)
    return replace(profiles, lifetimes=again, alternative_birth_years=alternatives)


def _mistyped(profiles: Profiles, left: Index, right: Index) -> tuple[Mask, Mask]:
    """Of namesakes whose lifetimes clash, those where the birth year is the one thing wrong, and the death year."""
    numbers, lives = profiles.numbers, profiles.lifetimes

    def gap(values: Floats) -> Floats:
        return np.abs(values[left] - values[right])

    surnames = [profiles.trait(part, "sound") for part in ("last", "maiden")]
    same_surname = np.any([(a[left] == b[right]) & (a[left] > 0) for a in surnames for b in surnames], 0)
    surnames_fit = same_surname | (surnames[0][left] == 0) | (surnames[0][right] == 0)
    # An age that may be one at death gives a birth year that is only a guess, and so no typo.
    birth, death = np.where(np.isfinite(lives.born.start), numbers["birth_year"], np.nan), numbers["death_year"]
    month, day = gap(numbers["birth_month"]), gap(numbers["birth_day"])
    same_day, other_day = (month == 0) & (day == 0), (month > 0) | (day > 0)
    typed_birth, typed_death = (is_mistyped_year(year[left], year[right]) for year in (birth, death))
    # Kin are costly to compare, and matter only where the dates themselves suggest a typo.
    rows = np.flatnonzero(typed_birth | typed_death | same_day | (gap(birth) == 0) | (gap(death) == 0))
    kin_agree, kin_differ, has_kin = of_kin = np.zeros((3, len(left)), bool)
    of_kin[:, rows] = _namesake_kin(profiles, left[rows], right[rows])

    # A child often got the name of one who had died, so two such are not taken for a typo on their years alone.
    reused = (lives.died.end[left] < lives.born.start[right]) | (lives.died.end[right] < lives.born.start[left])
    typed = typed_birth & ~reused & (kin_agree | (same_surname & ~has_kin))
    wrong_birth = (gap(birth) > _ABOUT_THE_SAME) & ~other_day & ~(gap(death) > _ABOUT_THE_SAME)
    wrong_birth &= same_day | (gap(death) == 0) | typed

    typed = typed_death & (kin_agree | (same_surname & ~has_kin))
    wrong_death = ~(gap(birth) > _ABOUT_THE_SAME) & ~other_day & ~(gap(death) <= _ABOUT_THE_SAME)
    wrong_death &= ((gap(birth) == 0) & (same_day | kin_agree | same_surname)) | typed
    agree = (surnames_fit | kin_agree) & ~kin_differ
    return wrong_birth & agree, wrong_death & agree


def _namesake_kin(profiles: Profiles, left: Index, right: Index) -> tuple[Mask, Mask, Mask]:
    """Three masks over the pairs, about parents, children, spouses and siblings.

    `agree`: the two have such a relative with the same relation and given name. `differ`: they have, but those two
    were born far apart. Where several kin share a name, one that fits is enough. The last: each has some such relative
    with a name.
    """
    kin, first, lives = profiles.kin, profiles.trait("first", "root"), profiles.lifetimes
    close = np.flatnonzero((kin.relation <= SIBLING) & (first[kin.relative] > 0))
    mention, relative, relation = kin.mention[close], kin.relative[close], kin.relation[close]
    keys, namesakes = numbered(hash_columns(mention, relation, first[relative]))
    order = np.argsort(namesakes)
    pair, edge = join(left, mention, len(first))
    found, theirs = find(keys, hash_columns(right[pair], relation[edge], first[relative[edge]]))
    each, at = join(theirs, namesakes[order], len(keys))
    one, other, born = relative[edge[found[each]]], relative[order[at]], lives.born
    apart = np.maximum(born.start[one] - born.end[other], born.start[other] - born.end[one]) > _FAR_APART
    shared, name = numbered(pack(pair[found[each]], theirs[each]))  # each name that the kin of a pair share
    fits = np.bincount(name, ~apart, len(shared)) > 0
    agree, differ = (np.bincount(unpack(shared)[0], votes, len(left)) > 0 for votes in (fits, ~fits))
    has_kin = np.bincount(mention, minlength=len(first)) > 0
    return agree, differ, has_kin[left] & has_kin[right]

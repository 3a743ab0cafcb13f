"""What a person's parents and partners say against a merge: one father, one mother, and one marriage at a time.

Records do contradict these rules, and so did some lives. They give way to a match that is plain: see `plain_from`.
"""

from itertools import islice
from math import prod
from typing import NamedTuple

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, components, join, occurrences, pack, pair_keys, sort_order
from gnn_er.graph.batches import FEMALE, MALE
from gnn_er.graph.features.namesakes import names_share_nothing
from gnn_er.graph.mentions.kin import PARENT, SPOUSE
from gnn_er.graph.mentions.lifetimes import BIRTH, PREGNANCY, WEDDINGS_APART, is_certain
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.records.extra_columns import says_never_married
from gnn_er.resolve.reasons import Reason, Refusal

FATHER, MOTHER, PARTNER, WEDDING = range(4)
NOBODY = -1  # the partner of someone who has never married

_BROKEN = {FATHER: Reason.FATHERS, MOTHER: Reason.MOTHERS, PARTNER: Reason.PARTNERS, WEDDING: Reason.WED_TWICE}
# The odds against a match that breaks a rule, beyond what the network has seen. Reports often misname a parent.
_ODDS_AGAINST = {Reason.FATHERS: 4, Reason.MOTHERS: 4}
_ODDS_AGAINST_OTHERS = 20
_THROUGH_A_SIBLING = 0.9  # the weight from which a guessed parent is a sibling's, and not a cousin's or a spouse's
_MOST_BONDS = 16  # of a person, that are compared: two parents and seven marriages. It keeps the time linear
_COURTSHIP = 10  # years before a first wedding in which a bachelor or a spinster may well have had children


class Bonds(NamedTuple):
    """A row for each parent or partner of a mention, with a time in which no other of that kind can have been one."""

    mention: Index  # [bonds]
    relative: Index  # [bonds], or NOBODY
    kind: Index  # [bonds]
    start: Floats  # [bonds]: after `end` where the date is rough, so that only a certain overlap counts
    end: Floats  # [bonds]


NO_BONDS = Bonds(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))

Spells = dict[tuple[int, int], tuple[float, float, int]]
"""A person's bonds, by their kind and the relative's person: the start, the end, and a mention of that relative."""


def bonds_of(profiles: Profiles) -> Bonds:
    """Parents are so for life, and partners at their wedding and from a child's conception to its birth."""
    lives, events, batch = profiles.lifetimes, profiles.events, profiles.batch
    child, parent = lives.ties.younger[lives.ties.parent], lives.ties.elder[lives.ties.parent]
    fathers, mothers = ((child[batch.sex[parent] == sex], parent[batch.sex[parent] == sex]) for sex in (MALE, FEMALE))
    rows: list[tuple] = [(*fathers, FATHER, -np.inf, np.inf), (*mothers, MOTHER, -np.inf, np.inf)]

    def add_couples(one: Index, other: Index, kind: int, start: Floats, end: Floats) -> None:
        dated = np.isfinite(start) & np.isfinite(end)
        rows.extend((a[dated], b[dated], kind, start[dated], end[dated]) for a, b in ((one, other), (other, one)))

    his, hers = join(fathers[0], mothers[0], len(batch))
    earliest, latest = np.where(events.are("child"), lives.when, (lives.low[BIRTH], lives.high[BIRTH]))
    born, mother = fathers[0][his], mothers[1][hers]
    add_couples(fathers[1][his], mother, PARTNER, latest[born] - PREGNANCY, earliest[born])

    if (wedding := events.of("marriage")).any():
        grooms, brides = (np.flatnonzero(events.are(role) & wedding) for role in ("groom", "bride"))
        his, hers = join(batch.report[grooms], batch.report[brides], len(batch))
        for kind in (PARTNER, WEDDING):
            add_couples(grooms[his], brides[hers], kind, lives.when.end[grooms[his]], lives.when.start[grooms[his]])
        single = np.append(grooms, brides)
        single = single[says_never_married(batch.mentions).to_numpy()[single]]
        rows.append((single, NOBODY, PARTNER, -np.inf, lives.when.start[single] - _COURTSHIP))
    return Bonds(*map(np.concatenate, zip(*(np.broadcast_arrays(*row) for row in rows), strict=True)))


def add_spells(spells: Spells, more: Spells) -> Spells:
    """Add `more` in place. Two spells with one relative become one, from the first to the last."""
    for key, (since, until, relative) in more.items():
        start, end, relative = spells.get(key, (since, until, relative))
        spells[key] = min(start, since), max(end, until), relative
    return spells


def new_faults(a: Spells, b: Spells) -> list[Refusal]:
    """The rules that two people would break as one, each once. What either breaks already does not count."""
    a, b = (dict(islice(spells.items(), _MOST_BONDS)) if len(spells) > _MOST_BONDS else spells for spells in (a, b))
    both = add_spells(dict(a), b)
    if both in (a, b):
        return []
    found: dict[Reason, Refusal] = {}
    for key in sorted(a if len(a) <= len(b) else b):  # a new fault takes a bond of each
        for other in both:
            if _clash(both, key, other) and not (_clash(a, key, other) or _clash(b, key, other)):
                relative, rival = sorted((both[key][2], both[other][2]), reverse=True)
                reason = Reason.NEVER_MARRIED if rival == NOBODY else _BROKEN[key[0]]
                found.setdefault(reason, Refusal(reason, relative, rival))
    return list(found.values())


def _clash(spells: Spells, one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether two bonds of one kind overlap, or one couple's weddings lie far apart."""
    if one[0] != other[0] or one not in spells or other not in spells:
        return False
    (start, end, _), (since, until, _) = spells[one], spells[other]
    if one[0] == WEDDING:
        return one == other and end - start > WEDDINGS_APART
    return one != other and start < until and since < end


def plain_from(*broken: Reason) -> float:
    """The probability from which a match is likelier than not, even though it breaks these rules."""
    return 1 - 1 / (1 + prod(_ODDS_AGAINST.get(rule, _ODDS_AGAINST_OTHERS) for rule in broken))


def may_break_a_rule(bonds: Bonds, person: Index, moved: Mask) -> Mask:
    """The mentions of the merged people whose bonds overlap, and a relative of whom has `moved` to a new person."""
    size, own = len(person), person[bonds.mention]
    rows = (np.bincount(own, moved[bonds.relative], size) * (np.bincount(person, minlength=size) - 1))[own] > 0
    mention, relative, kind = bonds.mention[rows], bonds.relative[rows], bonds.kind[rows]
    since, until = bonds.start[rows], bonds.end[rows]
    whose = person[mention] * (WEDDING + 1) + kind
    _, first, spell = np.unique(pack(whose, np.append(person + 1, 0)[relative]), return_index=True, return_inverse=True)
    whose, start, end = whose[first], since[first], until[first]
    np.minimum.at(start, spell, since)
    np.maximum.at(end, spell, until)
    broken = (kind[first] == WEDDING) & (end - start > WEDDINGS_APART)
    order = np.lexsort((start, whose))
    broken[order[1:]] |= (whose[order[1:]] == whose[order[:-1]]) & (start[order[1:]] < end[order[:-1]])
    return np.isin(person, person[mention[first[broken]]])


def parent_pairs(profiles: Profiles, left: Index, right: Index) -> tuple[Index, Index]:
    """The keys of these pairs' two birth fathers and two birth mothers, and the pair whose parents they are."""
    ties, sex = profiles.lifetimes.ties, profiles.batch.sex
    child, parent = ties.younger[ties.parent], ties.elder[ties.parent]
    pair, ours = join(left, child, len(sex))
    each, theirs = join(right[pair], child, len(sex))
    one, other = parent[ours[each]], parent[theirs]
    same = (sex[one] == sex[other]) & (sex[one] > 0)
    return pair_keys(one[same], other[same]), pair[each[same]]


def namesake_spouses(profiles: Profiles, left: Index, right: Index) -> tuple[Index, Index]:
    """The keys of these pairs' sole spouses, where those bear one full name, and the pair whose spouses they are."""
    kin, spouse = profiles.kin, np.full(len(profiles.batch), -1)
    edges = np.flatnonzero(kin.relation == SPOUSE)
    edges = edges[occurrences(kin.mention[edges]) == 1]
    spouse[kin.mention[edges]] = kin.relative[edges]
    one, other = spouse[left], spouse[right]
    same = (one >= 0) & (other >= 0)
    for word in (profiles.words["first"], profiles.words["last"]):
        same &= (word[one] == word[other]) & (word[one] > 0)
    return pair_keys(one[same], other[same]), np.flatnonzero(same)


def half_siblings_parents(profiles: Profiles, left: Index, right: Index) -> Index:  # [2, pairs]
    """For accepted pairs whose names share nothing and who have a child in common only as a sibling: the child, or -1.

    Siblings who call each other "brother" may have two mothers.
    """
    kin, size, found = profiles.kin, len(profiles.batch), np.full((2, len(left)), -1)
    edges = np.flatnonzero((kin.relation == PARENT) & (kin.weight > _THROUGH_A_SIBLING))
    edges = edges[sort_order(kin.relative[edges])]
    guessed, child, parent = ~is_certain(kin, profiles.events)[edges], kin.mention[edges], kin.relative[edges]
    rows = np.flatnonzero(np.isin(left, parent[guessed]) | np.isin(right, parent[guessed]))
    rows = rows[names_share_nothing(profiles, left[rows], right[rows])]
    if len(rows):
        pair, ours = join(left[rows], parent, size)
        each, theirs = join(right[rows[pair]], parent, size)
        pair, ours, person = rows[pair[each]], ours[each], components(size, left, right)
        same = person[child[ours]] == person[child[theirs]]
        found[:, pair[same]] = child[ours[same]], child[theirs[same]]
        found[:, pair[same & ~guessed[ours] & ~guessed[theirs]]] = -1
    return found

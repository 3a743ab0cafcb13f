"""The rules that hold for every person, as tests on pairs of mentions. `groups.py` applies them to whole groups.

To add a constraint that is a range, such as the year of a birth, give `Lifetimes` a row before its rows for acts, and
`Reason` a member at the same position. Any other needs a `Reason` and three checks: on pairs in `Constraints.refusal`,
on groups in `Groups.refusal`, and in `_impossible` (`people.py`), which picks the groups to build pair by pair.
The rules that rest on who a person's parents and partners are stand in `couples.py`.
"""

from dataclasses import dataclass, field

import numpy as np

from gnn_er.graph.arrays import NO_PAIRS, Floats, Index, Mask, distinct, find, pair_keys, sort_order, unpack
from gnn_er.graph.mentions.kin import OTHER, SIBLING
from gnn_er.graph.mentions.lifetimes import CHILDBEARING, WRONG_YEAR, YOUNGEST_WED, Lifetimes, Ties
from gnn_er.graph.mentions.profiles import Profiles
from gnn_er.resolve.couples import NO_BONDS, Bonds, bonds_of
from gnn_er.resolve.known import Known
from gnn_er.resolve.reasons import REASONS, Reason

TOO_CLOSE = (1 / 12, 7 / 12)
"""Years between two baptisms that are neither of twins nor of two pregnancies."""

_LIKELY_KIN = 0.5  # a less likely derived relation does not keep two mentions apart


@dataclass(frozen=True)
class Constraints:
    """The rules for one batch. Mentions that are known to be one person have that person's bounds."""

    known: Known
    low: Floats  # [ranges, mentions]: the rows of `Lifetimes`, then any identifiers that must not differ
    high: Floats
    reasons: list[Reason]  # [ranges]
    ties: Ties
    related: Index  # sorted keys of the pairs that a report relates, and that their source does not keep apart already
    delivery: Floats  # [mentions]: for the mother in a baptism or birth, its date; else NaN
    delivery_event: Index  # [mentions]: the kind of that event
    alternative_birth_years: dict[int, tuple[float, ...]] = field(default_factory=dict)  # see `Profiles`
    bonds: Bonds = NO_BONDS

    @staticmethod
    def only_known(known: Known) -> "Constraints":
        """No rules but the sources and what is known, as for the classic methods."""
        size, nothing = len(known.group), np.zeros(0)
        low, ties = np.full((2, size), -np.inf), Ties(NO_PAIRS, NO_PAIRS, nothing, nothing, nothing > 0, nothing)
        return Constraints(known, low, -low, REASONS[:2], ties, NO_PAIRS, np.full(size, np.nan), np.zeros(size, int))

    def refusal(self, left: Index, right: Index) -> Index:
        """For each pair, the place in REASONS of a rule that it breaks, or -1. Known matches break none."""
        reason = np.full(len(left), -1)
        if len(self.related):
            reason[find(self.related, pair_keys(left, right))[0]] = REASONS.index(Reason.RELATED)
        if not np.isnan(self.delivery).all():
            gap = np.abs(self.delivery[left] - self.delivery[right])
            same_event = self.delivery_event[left] == self.delivery_event[right]
            close = same_event & (TOO_CLOSE[0] < gap) & (gap < TOO_CLOSE[1])
            reason[close] = REASONS.index(Reason.SPACING)
        for low, high, broken in zip(self.low[::-1], self.high[::-1], self.reasons[::-1], strict=True):
            if np.isfinite(high).any():
                reason[(low[left] > high[right]) | (low[right] > high[left])] = REASONS.index(broken)
        return np.where(self.known.group[left] == self.known.group[right], -1, reason)

    def relatives(self, lives: Lifetimes, person: Index, left: Index, right: Index, reason: Index) -> Index:
        """For pairs whose people's ranges do not meet, the two mentions that the clashing bounds come from, or -1."""
        found = np.full((2, len(left)), -1)  # [2, pairs]
        for row, broken in enumerate(self.reasons):
            if len(pairs := np.flatnonzero(reason == REASONS.index(broken))):
                ends, low, high = person[[left[pairs], right[pairs]]], self.low[row], self.high[row]
                latest, earliest = np.zeros((2, len(person)), np.int64)
                for tightest, order in ((latest, sort_order(low)), (earliest, sort_order(-high))):
                    tightest[person[order]] = order  # the last write to a person wins
                for one, other in (ends, ends[::-1]):
                    clash = low[latest[one]] > high[earliest[other]]
                    mentions = np.stack([latest[one], earliest[other]])[:, clash]
                    if row <= CHILDBEARING:
                        mentions = np.take_along_axis(lives.dated_by[:, row], mentions, 1)
                    found[:, pairs[clash]] = mentions
        return found

    def allow(self, left: Index, right: Index) -> Mask:
        return self.refusal(left, right) < 0


def constraints_of(profiles: Profiles, known: Known) -> Constraints:
    lives, events = profiles.lifetimes, profiles.events
    low, high, reasons = lives.low, lives.high, REASONS[: len(lives.low)]
    if events.of("marriage").any():  # as bounds on the birth, without the allowance for a late baptism
        wed = np.where(events.are("groom", "bride"), lives.when.end - YOUNGEST_WED, np.inf)
        baptised = events.are("child") & np.isfinite(lives.born.end)
        born = np.where(baptised, np.minimum(lives.born.end, lives.when.start), -np.inf)
        low, high, reasons = np.vstack([low, born]), np.vstack([high, wed]), [*reasons, Reason.CHILD_WED]
    if known.unique_ids is not None:  # as a range of one value, which meets only itself
        low = np.concatenate([low, np.nan_to_num(known.unique_ids, nan=-np.inf)])
        high = np.concatenate([high, np.nan_to_num(known.unique_ids, nan=np.inf)])
        reasons += [Reason.IDENTIFIERS] * len(known.unique_ids)
    if known.linked.any():
        low, high = bounds_of_people(low, high, known.group)
        overruled = low > high  # by a reviewer or an identifier, so that either mention's dates may be the right ones
        low, high = np.where(overruled, high, low), np.where(overruled, low, high)
        slack = np.where(overruled & (np.arange(len(low)) <= CHILDBEARING)[:, None], 2 * WRONG_YEAR, 0)
        low, high = low - slack, high + slack

    ties = lives.ties
    mother = ties.elder[ties.parent & (ties.outlives == 0) & events.are("child")[ties.younger]]
    delivery = np.full(len(known.group), np.nan)
    delivery[mother] = np.where(lives.when.start == lives.when.end, lives.when.start, np.nan)[mother]
    related, alternatives = _related(profiles, known.source), profiles.alternative_birth_years
    return Constraints(
        known, low, high, reasons, ties, related, delivery, events.event, alternatives, bonds_of(profiles)
    )


def bounds_of_people(low: Floats, high: Floats, person: Index) -> tuple[Floats, Floats]:
    """For each mention, the tightest bounds among the mentions of its person."""
    lows, highs = np.full_like(low, -np.inf), np.full_like(high, np.inf)
    for row in range(len(low)):
        np.maximum.at(lows[row], person, low[row])
        np.minimum.at(highs[row], person, high[row])
    return lows[:, person], highs[:, person]


def _related(profiles: Profiles, listing: Index) -> Index:
    kin, born = profiles.kin, profiles.lifetimes.born
    edges = np.flatnonzero(listing[kin.mention] != listing[kin.relative])
    edges = edges[(kin.relation[edges] != OTHER) & (kin.weight[edges] >= _LIKELY_KIN)]
    if not len(edges):
        return NO_PAIRS
    keys = distinct(pair_keys(kin.mention[edges], kin.relative[edges]))
    # Twins have different names, so "siblings" of one name and birthday are one child entered twice.
    siblings = edges[kin.relation[edges] == SIBLING]
    one, other = unpack(distinct(pair_keys(kin.mention[siblings], kin.relative[siblings])))
    given, has_day = profiles.words["given"], ~np.isnan(profiles.numbers["birth_day"])
    twice = (given[one] == given[other]) & (given[one] > 0) & has_day[one] & (born.start[one] == born.start[other])
    return np.setdiff1d(keys, pair_keys(one[twice], other[twice]), assume_unique=True)

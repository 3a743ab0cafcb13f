"""The families that trees record, each a couple or a lone parent with their children, and which of them are one."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

_MOST_ALIKE = 30  # families with one thing in common that are each compared with each; the rest only with the first


class Member(NamedTuple):
    person: int
    record: int | None = None  # in a tree, which may have two records of one person


@dataclass(slots=True)
class Union:
    """One family as one tree records it, or as the tables give it, which have no `file`."""

    row: int  # among the trees' records, or else among the couples
    file: int | None
    partners: dict[Member, str] = field(default_factory=dict)  # M or F for the place that each holds, if any
    children: dict[Member, bool] = field(default_factory=dict)  # whether by birth
    weddings: tuple[str, ...] = ()  # their dates
    content: Hashable = None  # equal for records that say the same; for the tables', set if it has an event

    @property
    def couple(self) -> frozenset[int]:
        return frozenset(member.person for member in self.partners)


def drop_redundant_families(families: Sequence[Union]) -> list[Union]:
    """All but those from tables that add no link and no event to the trees'."""
    homes, couples = defaultdict(list), set()  # the partners of each family of each child, and of any family
    for family in families:
        if family.file is not None:
            couples.add(family.couple)
            for child in family.children:
                homes[child.person].append(family.couple)

    def is_needed(family: Union) -> bool:
        if family.file is not None or family.content:
            return True
        if not family.children:
            return family.couple not in couples
        return not all(any(family.couple <= home for home in homes[child.person]) for child in family.children)

    return list(filter(is_needed, families))


def grouped(families: Sequence[Union]) -> list[list[Union]]:
    """The records of each merged family.

    Two families are one if they have the same two partners. With fewer, they must also share a child or the date of
    the wedding. One that lacks a partner joins a fuller one on the same terms, if only one such fits.
    """
    partners = [family.couple for family in families]
    group = [[k] for k in range(len(families))]  # one list, shared by all that are joined

    def join(one: int, other: int) -> None:
        ours, theirs = sorted((group[one], group[other]), key=len, reverse=True)
        pairs = ((families[a], families[b]) for a in ours[:_MOST_ALIKE] for b in theirs[:_MOST_ALIKE])
        if ours is not theirs and not any(_kept_apart(a, b) for a, b in pairs):
            ours += theirs
            for k in theirs:
                group[k] = ours

    fuller = defaultdict(list)
    for (one, other), _ in _in_common(families).most_common():
        if partners[one] == partners[other]:
            join(one, other)
        elif partners[one] < partners[other] or partners[other] < partners[one]:
            fewer, more = sorted((one, other), key=lambda k: len(partners[k]))
            fuller[fewer].append(more)
    for fewer in sorted(fuller, key=lambda k: -len(partners[k])):
        homes = {id(group[more]): more for k in group[fewer] for more in fuller.get(k, ())}
        if len(homes) == 1:
            join(fewer, *homes.values())
    return [[families[k] for k in sorted(ks)] for first, ks in enumerate(group) if first == min(ks)]


def _in_common(families: Sequence[Union]) -> Counter[tuple[int, int]]:
    """For each two families that have anything in common, how many things."""
    copies: Counter[Hashable] = Counter()

    def traits(family: Union) -> Iterator[Hashable]:
        if len(couple := family.couple) > 1:
            yield couple
        yield from {(child.person, by_birth) for child, by_birth in family.children.items()}
        yield from {(partner, date) for partner in couple for date in family.weddings}
        # The nth of several like records of one file is the nth of another.
        whole = hash((couple, *(child.person for child in family.children), family.content))
        copies[family.file, whole] += 1
        yield "whole", whole, copies[family.file, whole]

    holders = defaultdict(list)
    for k, family in enumerate(families):
        for trait in traits(family):
            holders[trait].append(k)
    pairs = Counter(pair for ks in holders.values() for pair in combinations(ks[:_MOST_ALIKE], 2))
    pairs.update((ks[0], k) for ks in holders.values() for k in ks[_MOST_ALIKE:])
    return Counter(dict(sorted(pairs.items())))


def _kept_apart(one: Union, other: Union) -> bool:
    """Whether one file meant these as two, as it may two marriages of a couple, and no merge of its people says not."""
    if one.file != other.file:
        return False
    ours, theirs = one.partners.keys(), other.partners.keys()
    record_of = {child.person: child for child in one.children}
    twice = any(record_of.get(child.person, child) != child for child in other.children)
    return (ours <= theirs or theirs <= ours) and not twice


def interleaved(orders: Sequence[Sequence[str]], year: Mapping[str, int | None]) -> list[str]:
    """One order that keeps each of these, the longest where they differ. Where none decides, the earlier year does."""
    result: list[str] = []
    for order in sorted(orders, key=len, reverse=True):
        place = {item: k for k, item in enumerate(result)}
        before = defaultdict(list)  # the new items that go before each place
        waiting, at = [], 0
        for item in [*dict.fromkeys(order), None]:
            if item is not None and item not in place:
                waiting.append(item)
                continue
            end = len(result) if item is None else max(place[item], at)
            for new in waiting:
                if born := year.get(new):
                    at = next((k for k in range(at, end) if (year.get(result[k]) or 0) > born), end)
                before[at if born else end].append(new)
                at = at if born else end
            waiting, at = [], end if item is None else max(place[item] + 1, at)
        result = [item for k in range(len(result) + 1) for item in (*before[k], *result[k : k + 1])]
    return result

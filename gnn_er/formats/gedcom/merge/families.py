"""Which FAM records are one family, and its members and their order."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from gnn_er.formats.gedcom.dates import gregorian
from gnn_er.formats.gedcom.grammar import PARTNERS
from gnn_er.formats.gedcom.links import CHALLENGED, ties_of
from gnn_er.formats.gedcom.merge.inputs import Inputs
from gnn_er.formats.gedcom.nodes import VOID, Node, only, pointerless

_MOST_ALIKE = 30  # families with one thing in common that are each compared with each; the rest only with the first


@dataclass(slots=True)
class Family:
    """One FAM record. Members are rows of the inputs, whether the family points to them or they to it."""

    row: int
    file: int
    partners: dict[int, str] = field(default_factory=dict)  # HUSB or WIFE, or "" where only the person points
    children: dict[int, bool] = field(default_factory=dict)  # whether by birth
    weddings: tuple[str, ...] = ()  # their dates


def families_of(inputs: Inputs) -> list[Family]:
    families: dict[int, Family] = {}
    for row, record in enumerate(inputs.records):
        if record.kind == "FAM":
            lines = only(record.text, "HUSB|WIFE|CHIL|MARR")
            family = families[row] = Family(row, record.file)
            family.weddings = tuple(filter(None, (gregorian(one.text("DATE")) for one in lines.all("MARR"))))
            for link in lines.all(*PARTNERS, "CHIL"):
                member = inputs.target(record.file, link.tag, link.pointer)
                if member is not None and inputs.records[member].person is not None:
                    _add_member(family, member, link)
    for row, record in enumerate(inputs.records):
        for link in only(record.text, "FAMS|FAMC").children if record.kind == "INDI" else ():
            if link.pointer not in ("", VOID):
                home = inputs.target(record.file, link.tag, link.pointer)
                if home is None:  # people who point to one missing family are still a family
                    home = inputs.add(record._replace(kind="FAM", xref=link.pointer, person=None, text="0 FAM "))
                    families[home] = Family(home, record.file)
                if home in families:
                    _add_member(families[home], row, link)
    return list(families.values())


def _add_member(family: Family, member: int, link: Node) -> None:
    if link.tag in ("CHIL", "FAMC"):
        by_birth = set(ties_of(link).values()) <= {CHALLENGED} if link.children else True
        family.children[member] = family.children.get(member, True) and by_birth
    else:
        family.partners.setdefault(member, link.tag if link.tag in PARTNERS else "")


def grouped(families: Sequence[Family], inputs: Inputs) -> list[list[Family]]:
    """The records of each merged family.

    Two families are one if they have the same two partners. With fewer, they must also share a child or the date of
    the wedding. One that lacks a partner joins a fuller one on the same terms, if only one such fits.
    """
    person = [record.person for record in inputs.records]
    partners = [frozenset(person[row] for row in family.partners) for family in families]
    group = [[k] for k in range(len(families))]  # one list, shared by all that are joined

    def join(one: int, other: int) -> None:
        ours, theirs = sorted((group[one], group[other]), key=len, reverse=True)
        pairs = ((families[a], families[b]) for a in ours[:_MOST_ALIKE] for b in theirs[:_MOST_ALIKE])
        if ours is not theirs and not any(_kept_apart(a, b, person) for a, b in pairs):
            ours += theirs
            for k in theirs:
                group[k] = ours

    fuller = defaultdict(list)
    for (one, other), _ in _in_common(families, partners, person, inputs).most_common():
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


def _in_common(
    families: Sequence[Family], partners: Sequence[frozenset], person: Sequence[int | None], inputs: Inputs
) -> Counter[tuple[int, int]]:
    """For each two families that have anything in common, how many things."""
    copies: Counter[Hashable] = Counter()

    def traits(family: Family, couple: frozenset) -> Iterator[Hashable]:
        if len(couple) > 1:
            yield couple
        yield from {(person[child], by_birth) for child, by_birth in family.children.items()}
        yield from {(partner, date) for partner in couple for date in family.weddings}
        # The nth of several like records of one file is the nth of another.
        whole = hash(
            (couple, *(person[child] for child in family.children), pointerless(inputs.records[family.row].text))
        )
        copies[family.file, whole] += 1
        yield "whole", whole, copies[family.file, whole]

    holders = defaultdict(list)
    for k, family in enumerate(families):
        for trait in traits(family, partners[k]):
            holders[trait].append(k)
    pairs = Counter(pair for ks in holders.values() for pair in combinations(ks[:_MOST_ALIKE], 2))
    pairs.update((ks[0], k) for ks in holders.values() for k in ks[_MOST_ALIKE:])
    return Counter(dict(sorted(pairs.items())))


def _kept_apart(one: Family, other: Family, person: Sequence[int | None]) -> bool:
    """Whether one file meant these as two, as it may two marriages of a couple, and no merge of its people says not."""
    if one.file != other.file:
        return False
    ours, theirs = one.partners.keys(), other.partners.keys()
    record_of = {person[child]: child for child in one.children}
    twice = any(record_of.get(person[child], child) != child for child in other.children)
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

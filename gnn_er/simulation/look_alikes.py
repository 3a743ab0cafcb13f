"""Hard cases: reports that resemble each other and share nobody, and sources that list someone twice."""

from collections import Counter
from dataclasses import replace
from math import prod
from random import Random

from gnn_er.simulation.names import Namer
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import Report

_MOST_COINCIDENCES = 4  # people whose names two unrelated families may share
_FEWEST_SEARCHED, _MOST_SEARCHED = 1e5, 1e7  # the households among which someone looks for a name
_TWINS_PICKED = 8  # times as often as others, for a short list
_NEAR_HITS = 0.25  # the share of searches that find only others of the surname
_COUPLES_ONLY = 0.25  # the share of excerpts that stop after the head and the next person


def excerpt(rng: Random, reports: list[Report]) -> list[Report]:
    """A household and the few that are most like it, as someone would pick them out of a town's censuses."""

    def names(report: Report) -> set[str]:
        return {name for entry in report.entries for name in (*entry.person.given[:1], entry.person.line)}

    first, roll = rng.choice([report for report in reports if len(report.entries) > 1] or reports), rng.random()
    wanted, people = names(first), tuple(entry.person for entry in first.entries)
    others = [report for report in reports if report is not first]
    if roll < 0.15:  # their own later household is not among them
        others = [report for report in others if not any(entry.person in people for entry in report.entries)]
    line = first.entries[0].person.line
    others.sort(key=lambda report: -len(wanted & (own := names(report))) / len(wanted | own) - 0.3 * (line in own))
    others = others[: rng.choice((1, 1, 1, 2, 3))]
    if roll > 0.7:  # a household that is like theirs by chance, in the same census or another
        like = others[0] if others and rng.random() < 0.6 else first
        others = [replace(like, strangers=tuple(entry.person for entry in like.entries), nearby=rng.random() < 0.6)]
    elif roll > 0.5 and others:  # someone has died, and a second wife or a later child has the same name
        again = [entry.person for entry in others[0].entries[1:] if entry.person in people]
        others = [replace(others[0], strangers=tuple(again[:1] if roll > 0.56 else again[-1:]), nearby=True)]
    listed = 2 if rng.random() < _COUPLES_ONLY else None
    return [replace(report, source=None, entries=report.entries[:listed]) for report in (first, *others)]


def flat_list(rng: Random, reports: list[Report], few: bool) -> list[Report]:
    """Each mention as a report of its own, with no kin. With `few`, only a few people, their twins and some kin."""
    entries = [(report, entry) for report in reports for entry in report.entries]
    if few:
        births = Counter((entry.person.born, report.year) for report, entry in entries)
        weights = [_TWINS_PICKED if births[entry.person.born, report.year] > 1 else 1 for report, entry in entries]
        picked = [entry.person for _, entry in rng.choices(entries, weights, k=rng.randint(1, 4))]
        lines, wanted = {one.line for one in picked}, {one.born for one in picked}
        entries = [
            (report, entry)
            for report, entry in entries
            if entry.person.born in wanted or (entry.person.line in lines and rng.random() < 0.1)
        ]
    kept, has_sources = rng.uniform(0.5, 1), not few and rng.random() < 0.5
    entries = [one for one in entries if rng.random() < kept] or entries
    return [
        replace(report, source=report.source if has_sources else None, entries=[entry._replace(relation=None)])
        for report, entry in entries
    ]


def search_hit(rng: Random, namer: Namer, reports: list[Report]) -> list[Report]:
    """Someone, perhaps with a spouse, by name alone, and what a search of a country's records finds for those names.

    The commoner the names, the likelier it is to be other people.
    """
    first = rng.choice(reports)
    head = first.entries[0].person
    listed = [one for one in first.entries if one.person is head or one.person in head.spouses][: rng.choice((1, 2, 2))]
    people = tuple(entry.person for entry in listed)
    expected = _FEWEST_SEARCHED * (_MOST_SEARCHED / _FEWEST_SEARCHED) ** rng.random() * namer.surnames.share(head.line)
    expected *= prod(namer.given[one.sex or "M"].share(one.given[one.called]) for one in people if one.given)
    sought = replace(first, source=None, entries=[entry._replace(detail="name") for entry in listed])
    hit = replace(sought, writer=first.writer + 1)
    if rng.random() < _NEAR_HITS:
        return [sought, replace(hit, strangers=people, nearby=True)]
    return [sought, replace(hit, strangers=people, namesakes=True) if rng.random() < expected / (expected + 1) else hit]


def estrange(rng: Random, namer: Namer, report: Report) -> None:
    """Turn a report's strangers into other people of about the same years. A few keep their given name."""
    alone = len(report.strangers) == 1
    shift = rng.uniform(2, 16) if alone else rng.gauss(0, 4) * rng.choice((0.3, 1, 2, 5))
    lines: dict[str, str] = {}
    for number, person in enumerate(report.strangers):
        person.born = min(person.born + shift + rng.gauss(0, 1.8), report.year - 0.1)
        died = max(person.died + shift + rng.gauss(0, 14), person.born + 1, *(one.born for one in person.children))
        person.died = died if person.died <= report.year else max(died, report.year + 1)
        given = namer.given[person.sex or "M"]
        related = report.nearby and number > 0  # the heads of such households are often brothers, and names recur
        may_keep = person.given and (alone or related or given.is_common(person.given[person.called]))
        if not (may_keep and number < _MOST_COINCIDENCES and rng.random() < (0.6 if report.nearby else 0.85)):
            person.given, person.called = (given.draw(),), 0
        elif len(person.given) > 1:
            person.given, person.called = (person.given[person.called], given.draw()), 0
        for old in (person.line, *person.surnames):
            if old not in lines:
                kept = not lines and (person.parents or not alone) and (report.nearby or namer.surnames.is_common(old))
                lines[old] = old if kept else namer.surnames.draw()
        person.line, person.surnames = lines[person.line], tuple(lines[old] for old in person.surnames)


def repeated(rng: Random, report: Report) -> list[Person]:
    """Whom a tree lists a second time: single people, and whole branches."""
    listed = [entry.person for entry in report.entries]
    found: dict[Person, None] = {}
    for _ in range(rng.choice((0, 1, 1, 2, 1 + len(listed) // 15))):
        branch, size = [rng.choice(listed)], rng.choice((1, 1, 1, 2, 4, 8, 20))
        upwards = rng.random() < 0.4
        for person in branch:
            kin = (*person.spouses, *(person.parents if upwards else person.children))
            branch += [one for one in kin if one in listed and one not in branch][: size - len(branch)]
        found.update(dict.fromkeys(branch))
    return list(found)

"""Deeds, rolls and biographies: reports in which a mention is little more than a name, and a few people recur often."""

from itertools import accumulate

from gnn_er.simulation.noise import vary_form
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import Entry, Report, Scene
from gnn_er.simulation.town import grow_town

_GROWN = 16
_TRIES = 6


def observe_lists(scene: Scene, size: int) -> list[Report]:
    """About `size` reports. Its people are partly kin, as in a town, and partly strangers to each other."""
    rng, pedigree = scene.rng, scene.pedigree
    first = rng.choice(pedigree.people).born + _GROWN if scene.given else scene.year
    span = 2 * 30 ** rng.random() * (1 if rng.random() < 0.85 else 4)
    count = 2 + int(size * 0.15 * 20 ** rng.random())
    if not scene.given:
        pedigree.until = first + min(span, 40)
        grow_town(pedigree, int(count * rng.choice((0, 0, 0.03, 0.08))), first)
        for _ in range(count):
            active = first + span * rng.random()
            stranger = pedigree.stranger(active - rng.uniform(20, 55), active, "M" if rng.random() < 0.7 else "")
            stranger.parents_grown = stranger.unions_grown = True
            stranger.notable = rng.random() < 0.1
    people = [
        one for one in pedigree.people if one.born + _GROWN < first + span and one.died > first
    ] or pedigree.people
    rng.shuffle(people)
    forms = [vary_form(rng, "lists", scene.form, scene.variety) for _ in range(5)]
    with_kin, together = rng.choice((0, 0, 0.3, 0.8)), rng.choice((1, 1, 2, 4, 8))
    rolls = [first + span * k / 3 for k in range(rng.randint(2, 4))] if rng.random() < 0.3 else []

    def report(source: str | None, year: float, named: list[Person]) -> Report:
        entries = {person: Entry(person, None, 1) for person in named}
        ties = []
        for person in named:
            union = person.union_at(year)
            word, kin = ("spouse", union.other(person)) if union else ("father", next(iter(person.parents[:-1]), None))
            if kin and kin not in entries and not source and rng.random() < with_kin:
                entries[kin] = Entry(kin, None, 1, None, "name")
                ties.append((person, word, kin))
        writer = rng.randrange(len(forms))
        return Report(source, year, forms[writer], writer, list(entries.values()), ties)

    if rolls:
        taxed = rng.uniform(0.4, 0.95)
        listed = ((year, one) for year in rolls for one in people[:size] if _grown(one, year) and rng.random() < taxed)
        return [report(f"roll {rolls.index(year)}", year, [one]) for year, one in listed] or [
            report(None, first, people[:1])
        ]

    skew = rng.choice((0, 0.5, 0.9, 1.2))
    standing = list(accumulate((rank + 2) ** -skew for rank in range(len(people))))
    reports = []
    for _ in range(size):
        place = rng.choices(range(len(people)), cum_weights=standing)[0]
        start, end = max(first, people[place].born + _GROWN), min(first + span, people[place].died)
        year, named = rng.uniform(start, max(start, end)), {people[place]: None}
        for _ in range(rng.randint(1, together) - 1):  # neighbours in the list stand for associates
            for _ in range(_TRIES):
                near = people[(place + rng.randint(-4, 4)) % len(people)]
                other = near if rng.random() < 0.4 else rng.choices(people, cum_weights=standing)[0]
                if _grown(other, year):
                    named[other] = None
                    break
        reports.append(report(None, year, list(named)))
    return reports


def _grown(person: Person, year: float) -> bool:
    return person.born + _GROWN < year < person.died

"""A town's people over the years: its families marry one another, and share houses by the habits of the place."""

from collections import defaultdict
from random import Random

from gnn_er.simulation.pedigree import Pedigree, Person, may_marry


def grow_town(pedigree: Pedigree, families: int, first: float) -> None:
    """Found families in the decades before the first census and let their children marry, until the pedigree ends."""
    rng = pedigree.rng
    seeking: dict[int, list[Person]] = defaultdict(list)
    local, depth = rng.uniform(0.3, 0.9), rng.uniform(30, 55)

    def seek(person: Person, year: float) -> None:
        if year < min(person.died, pedigree.until):
            seeking[int(year) + 1].append(person)

    def wed(person: Person, year: float, spouse: Person | None = None) -> None:
        union = pedigree.wed(person, year, spouse)
        for partner in (union.one, union.two):
            seek(partner, pedigree.next_wedding(partner, union))

    for k in range(families):
        year = first - depth * k / families
        alive_in = max(year, first - 10) if k else pedigree.until  # so that even the smallest town never dies out
        wed(pedigree.stranger(year - rng.uniform(21, 33), alive_in, "M"), year)
    planned = 0
    for year in range(int(first - depth), int(pedigree.until) + 1):
        while planned < len(pedigree.people):
            person, planned = pedigree.people[planned], planned + 1
            if not person.unions:
                wedding = pedigree.first_wedding(person)
                pedigree.bear_alone(person, wedding)
                seek(person, wedding)
        day = min(year + rng.random(), pedigree.until)
        single = [person for person in seeking.pop(year, ()) if person.alive(day)]
        single.sort(key=lambda person: person.born + rng.gauss(3 * (person.sex == "M"), 4))
        while single:
            person = single.pop()
            near = range(len(single) - 1, max(len(single) - 9, -1), -1) if rng.random() < local else ()
            match = next((k for k in near if may_marry(person, single[k], day)), None)
            wed(person, day, None if match is None else single.pop(match))
    for person in pedigree.people:
        person.parents_grown = person.unions_grown = True


class Housing:
    """Who lives with whom. A person's random `leaning` is drawn once, so that households persist across censuses."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.stem = rng.choice((0.02, 0.1, 0.3, 0.7))  # couples who stay with a parent
        self.service = rng.choice((0.0, 0.05, 0.15, 0.4))  # single young people who live with strangers
        self.retirement = rng.uniform(55, 85)
        self.leaning: dict[Person, float] = defaultdict(rng.random)

    def households(self, people: list[Person], year: float) -> tuple[dict[Person, list[Person]], list[Person]]:
        """Each head's household, with the head first; and the people who need a place as servants or lodgers."""
        hosts = {person: self._host(person, year) for person in people if person.alive(year)}
        homes: dict[Person, list[Person]] = {}
        unhoused = []
        for person in hosts:
            chain = [person]
            while (host := hosts.get(chain[-1])) is not None and host not in chain:
                chain.append(host)
            # Where two would each live with the other, the elder is the head.
            head = min(chain[chain.index(host) :], key=lambda one: one.born) if host else chain[-1]
            if host is None and head is person:
                unhoused.append(person)
            elif head is not person:
                homes.setdefault(head, [head]).append(person)
            else:
                homes.setdefault(head, [head])
        return homes, [person for person in unhoused if person not in homes]

    def _host(self, person: Person, year: float) -> Person | None:
        """Whom someone lives with: themselves if they keep house, None if with strangers."""
        age, leaning, union = year - person.born, self.leaning[person], person.union_at(year)
        parents = [parent for parent in (person.adopters + person.parents)[::-1] if parent.alive(year)]
        if union and union.end > year:
            spouse = union.other(person)
            if (person.sex, -person.born) < (spouse.sex, -spouse.born):
                return spouse
            parents += [parent for parent in spouse.parents if parent.alive(year)]
            stays = leaning < self.stem * (1 if year - union.start < 6 else 0.5)
            return parents[0] if stays and parents and year - parents[0].born < self.retirement else person
        if union:
            married = [child for child in person.children if child.alive(year) and child.union_at(year)]
            if married and age > self.retirement - 15 and leaning < 0.4 + self.stem:
                return married[int(leaning * 1000) % len(married)]
            return parents[0] if parents and age < 40 and leaning < 0.4 else person
        if 12 < age < 35 and (leaning + age / 40) % 1 < self.service:
            return None
        if parents and (age < 22 or leaning < 0.8):
            return parents[0]
        elders = [one for parent in person.parents for one in (*parent.children, *parent.spouses, *parent.parents)]
        elders += [one for parent in person.parents for elder in parent.parents[:1] for one in elder.children]
        if age < 18 or leaning < 0.5:
            for elder in elders:
                if elder is not person and elder.alive(year) and elder.born < min(year - 20, person.born + 10):
                    return elder
        return person if age > 22 and leaning > 0.7 else None

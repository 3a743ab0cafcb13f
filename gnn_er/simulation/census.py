"""Censuses: one town's households, listed in several years while people come and go."""

from itertools import accumulate, islice
from random import Random

from gnn_er.simulation.kin import WORDS, walk
from gnn_er.simulation.noise import Form, vary_form
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import PRESENT, Entry, Report, Scene, said
from gnn_er.simulation.town import Housing, grow_town

_HOUSEHOLDS_PER_WRITER = 120  # one enumerator's district

Homes = dict[Person, list[Person]]  # people by the head of their household


def observe_census(scene: Scene, families: int) -> list[Report]:
    rng, pedigree = scene.rng, scene.pedigree
    longest = rng.choice((3, 6, 12, 12, 12, 20))
    gaps = [rng.randint(1, longest) for _ in range(rng.choice((1, 1, 2, 2, 3)))]
    if rng.random() < 0.3:
        gaps = [rng.choice((5, 10, 10))] * len(gaps)
    first = min(rng.choice(pedigree.people).born if scene.given else scene.year, PRESENT - sum(gaps))
    years = list(accumulate(gaps, initial=first))
    turnover = 0.05 * 12 ** rng.random()
    # Newcomers need pasts and kin too, so the whole district is grown, and part of it lives in the town.
    share = 1 / (1 + turnover * (0.5 + len(gaps) / 2))
    if not scene.given:
        pedigree.until = years[-1]
        grow_town(pedigree, round(families / share), first)
    housing, register = Housing(rng), _Register(scene)
    in_town: dict[Person, bool] = {}
    employer_of: dict[Person, Person] = {}
    reports = []
    for number, year in enumerate(years):
        homes, unhoused = housing.households(pedigree.people, year)
        homes = _migrate(rng, homes, year, in_town, share, turnover)
        guests: Homes = {head: [] for head in homes}
        heads = list(homes)
        employers = heads[:: register.employers]
        for person in unhoused:
            if heads and rng.random() < (1 - turnover if in_town.get(person) else share * (turnover if number else 1)):
                if employer_of.get(person) not in homes or rng.random() < 0.6:
                    employer_of[person] = rng.choice(employers)
                guests[employer_of[person]].append(person)
                in_town[person] = True
            else:
                in_town[person] = False
        form = vary_form(rng, "census", scene.form, scene.variety)
        writers = 1 + len(homes) // _HOUSEHOLDS_PER_WRITER if rng.random() < 0.6 else 1
        for entries in register.households(form, homes, guests, year):
            writer = number + len(years) * rng.randrange(writers)
            reports.append(Report(str(int(year)), year, form, writer, entries))
    return reports


def _migrate(
    rng: Random, homes: Homes, year: float, in_town: dict[Person, bool], share: float, turnover: float
) -> Homes:
    """The households now in town, less any member who is away. `in_town` is brought up to date."""
    staying: Homes = {}
    arriving = min(turnover * share / (1 - share), 1) if in_town else share
    for head, members in homes.items():
        here = rng.random() < (1 - turnover * 0.8 if any(in_town.get(one) for one in members[:2]) else arriving)
        here = here or not staying  # no census is empty
        for person in members:
            in_town[person] = here
        if here:
            staying[head] = [
                one
                for one in members
                if one is head or one.born > year - 14 or one.union_at(year) or rng.random() > turnover * 0.7
            ]
    return staying


class _Register:
    """How one town's censuses word the relation to the head."""

    def __init__(self, scene: Scene) -> None:
        rng, self.scene = scene.rng, scene
        coarse = scene.noise.vague_relation > 0
        self.employers = rng.choice((1, 3, 3, 8, 8, 40, 200))  # one household in so many takes in strangers
        self.sharing = rng.choice((0, 0, 0.02, 0.1))  # households listed within another
        self.head = rng.choice(("head", "head", "head", "self"))
        self.blank = rng.choice((0,) * 8 + (0.02, 0.1, 0.4, 1)) * coarse
        self.vague_kin = rng.choice((0, 0, 0, 0.2, 1)) * coarse  # beyond spouse and children
        self.vague_house = rng.choice((0, 0, 0, 0.05, 0.3)) * coarse
        self.guests = rng.choice((("servant", "lodger"), ("servant", "boarder"), ("servant", "other"), ("other",) * 2))

    def households(self, form: Form, homes: Homes, guests: Homes, year: float) -> list[list[Entry]]:
        rng = self.scene.rng
        listed: list[list[Entry]] = []
        for head, members in homes.items():
            entries = self._entries(form, members, guests[head], year)
            if listed and rng.random() < self.sharing:  # as lodgers, or under a second head
                lodging = rng.random() < 0.6 and self.blank < 1
                rng.choice(listed).extend(one._replace(relation=self.guests[1]) if lodging else one for one in entries)
            elif entries:
                listed.append(entries)
        return listed

    def _entries(self, form: Form, members: list[Person], guests: list[Person], year: float) -> list[Entry]:
        scene, rng, noise = self.scene, self.scene.rng, self.scene.noise
        head = members[0]
        if len(members) > 1 and rng.random() < noise.wrong_relation and members[1].born < year - 20:
            head = members[1]
        in_house = ((person, tie) for person, tie in walk(scene.pedigree, head, year, WORDS) if person in members)
        kin = dict(islice(in_house, len(members)))
        vague = rng.random() < self.vague_house
        entries = [] if rng.random() < noise.omitted / 8 else [Entry(head, self.head, 0.6)]
        for person in members:
            if person is head or rng.random() < noise.omitted / 6:
                continue
            tie = kin.get(person)
            if tie is None or vague or rng.random() < (self.vague_kin if tie.shape not in ("S", "C") else 0):
                relation = "relative" if rng.random() < 0.75 else "other"
            elif person.unions and person.born < year - 25 and rng.random() < noise.wrong_relation:
                relation = self.head
            else:
                relation = said(scene, form, tie, person)
            entries.append(Entry(person, relation, 0.7))
        entries += [Entry(person, self.guests[not 11 < year - person.born < 25], 1.5) for person in guests]
        if self.blank:
            return [one._replace(relation=None) if rng.random() < self.blank else one for one in entries]
        return entries

"""Invented places, and where people are born, live and die."""

from bisect import bisect_right
from random import Random
from typing import NamedTuple

from gnn_er.simulation.pedigree import Person

_SYLLABLES = (
    "ab", "al", "an", "ar", "bal", "ber", "bro", "cal", "car", "dal", "dor", "el", "fen", "gar", "hal", "ing", "kir",
    "lan", "lod", "mar", "mel", "nor", "os", "pen", "quin", "ros", "sal", "sten", "tor", "ul", "val", "wes", "yar",
    "zel",
)  # fmt: skip
_ENDINGS = ("ton", "by", "ford", "ia", "os", "berg", "heim", "ac", "ino", "ville", "ow", "ei", " Green", " de Cima")
_STREETS = ("Street", "Road", "Lane", "Avenue", "Drive", "Way")
_LEAVES_HOME = 22  # the age at which a single person stops following their parents
_LONGEST_LIFE = 110


class Place(NamedTuple):
    town: str
    other_name: str  # in another language
    region: str
    country: str


class Home(NamedTuple):
    since: float
    place: Place
    address: str


class Geography:
    """The places of one community. Each person's homes are drawn when first wanted, and then kept."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.size = 2 * 150 ** rng.random()
        self.flatness = 0.3 * 20 ** rng.random()
        self.moves = 0.001 * 60 ** rng.random()  # a year, to another place
        self.flits = 0.02 * 8 ** rng.random()  # a year, within one
        self.countries = [self._word() for _ in range(rng.choice((1, 1, 2, 4)))]
        self.regions = [(self._word() + "shire", rng.choice(self.countries)) for _ in range(rng.choice((1, 3, 12)))]
        self.streets = [f"{self._word()} {rng.choice(_STREETS)}" for _ in range(rng.choice((3, 20, 100)))]
        self.rooted = rng.choice((0, 0.5, 0.9, 0.9))  # founders who are born where others of their surname were
        self.seats: dict[str, Place] = {}
        self.by_rank: dict[int, Place] = {}
        self.homes: dict[Person, list[Home]] = {}
        self.born_in: dict[Person, Place] = {}

    def draw(self) -> Place:
        """A place, the large ones more often."""
        rank = int(self.flatness * ((self.size / self.flatness + 1) ** self.rng.random() - 1))
        if rank not in self.by_rank:
            town = self._word() + self.rng.choice(_ENDINGS)
            self.by_rank[rank] = Place(town, town[:2] + self._word().lower(), *self.rng.choice(self.regions))
        return self.by_rank[rank]

    def birthplace(self, person: Person) -> Place:
        if person not in self.born_in:
            self.born_in[person] = self.draw()  # first, so that a pedigree with a cycle ends here
            if not person.parents and self.rng.random() < self.rooted:
                self.born_in[person] = self.seats.setdefault(person.line, self.born_in[person])
            elif person.parents and self.rng.random() < 0.93:
                self.born_in[person] = self.home(person.parents[-1], person.born).place
        return self.born_in[person]

    def home(self, person: Person, year: float) -> Home:
        """A wife lives with her husband, and a child with its mother."""
        union = person.union_at(year)
        if union and person.sex == "F" and union.other(person).sex == "M":
            person = union.other(person)
        elif (
            not union and year - person.born < _LEAVES_HOME and person.parents and person.parents[-1].born < person.born
        ):
            return self.home(person.parents[-1], year)
        homes = self.homes.get(person) or self._life(person)
        return homes[max(bisect_right(homes, year, key=lambda home: home.since) - 1, 0)]

    def _life(self, person: Person) -> list[Home]:
        rng, year, place = self.rng, person.born, self.birthplace(person)
        homes = self.homes[person] = []
        while year < person.born + _LONGEST_LIFE:
            homes.append(Home(year, place, f"{rng.randint(1, 200)} {rng.choice(self.streets)}"))
            year += rng.expovariate(self.moves + self.flits)
            place = self.draw() if rng.random() < self.moves / (self.moves + self.flits) else place
        return homes

    def _word(self) -> str:
        return "".join(self.rng.choices(_SYLLABLES, k=2)).title()

"""The further columns of simulated reports: places, and traits that are personal, shared at home, or mere noise."""

from random import Random

from gnn_er.simulation import spelling
from gnn_er.simulation.noise import Noise
from gnn_er.simulation.pedigree import RULER, Person
from gnn_er.simulation.places import Geography, Place
from gnn_er.simulation.scene import Entry, Report

COLUMNS = (
    "birth_place", "death_place", "residence", "address", "district", "occupation", "title", "religion", "phone",
    "remark",
)  # fmt: skip
_CHANCES = {  # that a kind of report has each of COLUMNS, if it has any
    "interviews": (5, 1, 4, 1, 1, 3, 0, 1, 1, 4),
    "census": (7, 0, 2, 6, 2, 5, 0, 3, 1, 2),
    "trees": (9, 6, 2, 0, 0, 3, 1, 0, 0, 1),
    "registers": (2, 0, 9, 0, 1, 5, 5, 0, 0, 3),
    "testimonies": (9, 6, 8, 1, 5, 5, 0, 2, 0, 2),
    "lists": (2, 0, 6, 2, 2, 6, 4, 1, 1, 3),
    "deeds": (0, 0, 3, 0, 0, 9, 8, 0, 0, 2),
}  # in tenths
_ANY = {
    "interviews": 0.25, "census": 0.6, "trees": 0.7, "registers": 0.8, "testimonies": 0.85, "lists": 0.6, "deeds": 0.85,
}  # fmt: skip
_TRADES = (
    "farm", "mill", "smith", "weav", "tail", "bak", "brew", "cart", "coop", "dy", "fish", "glaz", "hatt", "join", "mas",
    "plumb", "sadd", "tann", "thatch", "turn",
)  # fmt: skip
_WORKING_AGE = 14


class Traits:
    """Which further columns one family's reports have, and each person's true values."""

    def __init__(self, rng: Random, kind: str, noise: Noise) -> None:
        self.rng, self.noise = rng, noise
        chances = _CHANCES[kind] if rng.random() < _ANY[kind] else [0] * len(COLUMNS)
        self.filled = {  # the share of mentions that have each
            column: rng.choice((1, 1, 0.9, 0.6, 0.3))
            for column, chance in zip(COLUMNS, chances, strict=True)
            if rng.random() < chance / 10
        }
        self.geography = Geography(rng)
        self.trades, self.faiths = 3 * 60 ** rng.random(), rng.choice((2, 3, 8))
        self.changes = rng.choice((0.03, 0.15, 0.4))  # a trade is given otherwise
        self.depths = rng.choice(((1,), (1,), (3,), (2,), (1, 2, 3)))  # how many levels of a place are written
        self.renames = rng.choice((0, 0, 0, 0, 0, 0.1, 0.5))  # writers who use another language's name for a place
        self.misplaced = noise.wrong_name * 2 + rng.choice((0, 0.01, 0.04))
        self.trade: dict[Person, int] = {}
        self.faith: dict[Person, int] = {}
        self.phone: dict[Person, str] = {}

    def forget(self, report: Report) -> None:
        """Start afresh for a report's strangers, who only look like people written so far."""
        if not report.nearby:
            self.geography = Geography(self.rng)
        for person in report.strangers:
            for drawn in (self.trade, self.faith, self.phone, self.geography.homes):
                drawn.pop(person, None)
            if report.nearby and report.year - person.born > _WORKING_AGE:
                self.geography.born_in[person] = self.geography.draw()

    def write(self, entry: Entry, report: Report, at_home: bool) -> dict[str, str | None]:
        """`at_home` says that the report lists one household."""
        rng = self.rng
        host = report.entries[0].person if at_home else entry.person
        columns = (column for column, share in self.filled.items() if rng.random() < share)
        if entry.detail != "all":
            columns = (
                one for one in columns if entry.detail != "given" and one in ("residence", "occupation", "title")
            )
        row = {column: self._value(column, entry.person, host, report) for column in columns}
        if entry.office and (column := "title" if entry.office == RULER else "occupation") in self.filled:
            row[column] = entry.office if rng.random() < 0.75 else None
        typos = self.noise.mistyped + self.noise.respelt / 3
        return {
            name: spelling.mistyped(rng, text) if text and rng.random() < typos else text for name, text in row.items()
        }

    def _value(self, column: str, person: Person, host: Person, report: Report) -> str | None:
        rng, geography, year = self.rng, self.geography, min(report.year, host.died)
        match column:
            case "birth_place":
                return self._place(geography.birthplace(person), person, report)
            case "death_place" if person.died <= report.year:
                return self._place(geography.home(person, person.died).place, person, report)
            case "residence":
                return self._place(geography.home(host, year).place, host, report)
            case "district":
                return geography.home(host, year).place.region
            case "address":
                return geography.home(host, year).address
            case "occupation" if year - person.born > _WORKING_AGE and (person.sex == "M" or person.obscurity < 0.3):
                rank = self._trade(person) if rng.random() > self.changes else int(self.trades ** rng.random())
                return person.office or f"{_TRADES[rank % len(_TRADES)]}er {_TRADES[rank // len(_TRADES)]}"
            case "title" if person.notable:
                return ("Dr", "Esquire", "Dom", "Captain")[int(person.obscurity * 4)] if person.sex == "M" else "Dame"
            case "religion":
                return f"faith {'ABCDEFGH'[self._faith(person)] * 4}"
            case "phone":
                if person not in self.phone or rng.random() < self.changes:
                    self.phone[person] = f"{rng.randrange(1000):03}-{rng.randrange(10_000):04}"
                return self.phone[person]
            case "remark":
                return f"see {_TRADES[int(len(_TRADES) ** rng.random()) - 1]}"
        return None

    def _place(self, place: Place, person: Person, report: Report) -> str:
        rng = self.rng
        if rng.random() < self.misplaced:  # where they lived, or somewhere else altogether
            place = self.geography.home(person, report.year).place if rng.random() < 0.6 else self.geography.draw()
        habit = Random(f"{report.writer} {self.trades}")
        town = place.other_name if habit.random() < self.renames else place.town
        levels = (town, place.region, place.country)[: habit.choice(self.depths)]
        return ", ".join(levels[1:] if len(levels) > 1 and rng.random() < 0.15 else levels)

    def _trade(self, person: Person) -> int:
        if person not in self.trade:
            self.trade[person] = int(self.trades ** self.rng.random())
            if person.parents and self.rng.random() < 0.5:
                self.trade[person] = self._trade(person.parents[0])
        return self.trade[person]

    def _faith(self, person: Person) -> int:
        if person not in self.faith:
            self.faith[person] = int(self.faiths * self.rng.random() ** 2.5)
            if person.parents and self.rng.random() < 0.9:
                self.faith[person] = self._faith(person.parents[0])
        return self.faith[person]

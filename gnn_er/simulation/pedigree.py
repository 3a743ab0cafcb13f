"""The true pedigree, generated lazily: someone's parents or marriages are drawn when a report first needs them."""

from dataclasses import dataclass, field
from math import inf
from random import Random

RULER = "duke"
"""The office of someone who goes by a given name and a number."""


@dataclass(eq=False, slots=True, repr=False)
class Person:
    sex: str  # M or F; empty only in a given pedigree
    born: float  # in years, the fraction being the day
    died: float
    parents: tuple["Person", ...] = ()  # by birth
    adopters: tuple["Person", ...] = ()
    children: list["Person"] = field(default_factory=list)  # born or adopted
    unions: list["Union"] = field(default_factory=list)
    parents_grown: bool = True
    unions_grown: bool = False
    obscurity: float = 0.0  # from 0 to 1: different reports tend to miss the same people
    born_known: int = 3  # how many of year, month and day anyone can report
    died_known: int = 3
    given: tuple[str, ...] = ()
    surnames: tuple[str, ...] = ()  # at birth
    line: str = ""  # the surname that passes down, in its masculine form
    called: int = 0  # which given name is in daily use
    nickname: str = ""
    suffix: str = ""  # Jr, or an epithet
    takes_name: bool = False  # on marriage
    notable: bool = False  # has a longer name, and perhaps a title
    office: str = ""  # such as priest

    @property
    def spouses(self) -> list["Person"]:
        return [union.other(self) for union in self.unions]

    def alive(self, year: float) -> bool:
        return self.born <= year < self.died

    def union_at(self, year: float) -> "Union | None":
        """The last marriage begun by that year, even if it has ended."""
        return max((union for union in self.unions if union.start <= year), key=lambda union: union.start, default=None)


@dataclass(eq=False, slots=True, repr=False)
class Union:
    one: Person
    two: Person
    start: float
    end: float
    divorced: bool = False

    def other(self, person: Person) -> Person:
        return self.two if person is self.one else self.one


def modernity(year: float) -> float:
    """From 0, with many births and early deaths, to 1, with few of either and more divorce."""
    return 0.0 if year < 1880 else 1.0 if year > 1975 else (year - 1880) / 95


class Pedigree:
    """People, and the rates by which more are grown. Nobody is born or married after `until`."""

    def __init__(self, rng: Random, until: float = inf, polygyny: float = 0.0) -> None:
        self.rng, self.until, self.polygyny = rng, until, polygyny
        self.people: list[Person] = []
        self.fertility = rng.uniform(0.6, 1.5)
        self.mortality = rng.uniform(0.4, 1.4)
        self.divorce = rng.uniform(0.05, 0.45)
        self.adoption = rng.choice((0.005, 0.01, 0.02, 0.08))
        self.twins = rng.choice((0.018, 0.018, 0.018, 0.05, 0.15))  # above nature's rate, so that a model meets enough
        self.endogamy = rng.choice((0.0, 0.01, 0.03, 0.2))

    def stranger(self, born: float, alive_in: float, sex: str = "") -> Person:
        """Someone new, whose parents are yet to be grown."""
        person = self._person(born, sex)
        person.died, person.parents_grown = self.death(born, alive_in), False
        return person

    def death(self, born: float, alive_in: float) -> float:
        rng, modern = self.rng, modernity(born + 20)
        if alive_in <= born and rng.random() < (0.24 - 0.225 * modern) * self.mortality:
            return born + 0.003 + 12 * rng.random() ** 4
        youngest = max(alive_in - born, 12.0)
        oldest = max(90 + 10 * modern, youngest + 3)
        return born + youngest + 0.01 + (oldest - youngest) * rng.random() ** (0.75 - 0.47 * modern)

    def first_wedding(self, person: Person) -> float:
        """When someone would marry, if they live; some never do."""
        rng = self.rng
        if rng.random() < 0.1:
            return inf
        return person.born + (17 if person.sex == "F" else 20) + 6 * rng.random() + rng.expovariate(0.25)

    def next_wedding(self, person: Person, union: Union) -> float:
        rng = self.rng
        if person.sex == "M" and rng.random() < self.polygyny:
            return union.start + rng.uniform(2, 15)
        chance = (0.85 if person.sex == "M" else 0.6) - max(union.end - person.born - 35, 0) / 40
        return union.end + 0.3 + rng.expovariate(0.4) if rng.random() < chance else inf

    def grow_parents(self, person: Person) -> None:
        person.parents_grown, rng = True, self.rng
        mother = self.stranger(person.born - rng.triangular(18, 43, 26), person.born, "F")
        father = self.stranger(min(mother.born - rng.gauss(3, 4), person.born - 19), person.born, "M")
        wedding = min(person.born - 0.7, max(mother.born + rng.uniform(18, 28), father.born + 18))
        person.parents = (father, mother)
        father.children.append(person)
        mother.children.append(person)
        self.wed(father, wedding, mother, person)

    def grow_unions(self, person: Person) -> None:
        """Draw all of someone's marriages and children, before and after any marriage that they already have."""
        person.unions_grown, rng = True, self.rng
        if person.unions:
            known = person.unions[0]
            earlier = self.first_wedding(person)
            if earlier < known.start - 4 and rng.random() < 0.5:
                self.wed(person, earlier, over_by=known.start - rng.uniform(0.3, 3))
            year = self.next_wedding(person, known)
        else:
            year = self.first_wedding(person)
            self.bear_alone(person, year)
        while year < min(person.died, self.until):
            match = self._kin_match(person, year) if rng.random() < self.endogamy else None
            year = self.next_wedding(person, self.wed(person, year, match))

    def bear_alone(self, person: Person, before: float) -> None:
        """Now and then a woman has a child whose father no report knows."""
        if person.sex == "F" and self.rng.random() < 0.04:
            born = person.born + self.rng.uniform(17, 28)
            if born < min(before - 1, person.died, self.until):
                self._child(born, (person,))

    def wed(
        self,
        person: Person,
        year: float,
        spouse: Person | None = None,
        child: Person | None = None,
        over_by: float = inf,
    ) -> Union:
        """A marriage and its children. It lasts until the birth of `child`, who exists already."""
        rng, modern = self.rng, modernity(year)
        if spouse is None:
            same_sex = year > 1985 and rng.random() < 0.04
            sex = person.sex if same_sex else "F" if person.sex == "M" else "M"
            gap = rng.gauss(3, 4) + (max(year - person.born - 30, 0) * rng.random() * 0.7 if sex == "F" else 0)
            spouse = self.stranger(min(person.born + (gap if sex == "F" else -gap), year - 17), year, sex)
            if over_by < spouse.died and rng.random() > modern:
                spouse.died = over_by
        widowed = min(person.died, spouse.died)
        parted = inf
        if rng.random() < self.divorce * (0.04 + modern):
            parted = (child.born if child else year) + 1 + rng.expovariate(0.11)
        union = Union(person, spouse, year, min(widowed, parted, over_by), min(parted, over_by) < widowed)
        for one, other in ((person, spouse), (spouse, person)):
            one.unions.append(union)
            if other.children and rng.random() < 3 * self.adoption:
                for ward in other.children:
                    if 0 < year - ward.born < 12 and not ward.adopters and one not in ward.parents:
                        ward.adopters = (one,)
                        one.children.append(ward)
        self._bear(union, child)
        return union

    def _bear(self, union: Union, known: Person | None) -> None:
        rng, modern = self.rng, modernity(union.start)
        father, mother = (union.one, union.two) if union.two.sex == "F" else (union.two, union.one)
        last, born = min(union.end, mother.born + 44, self.until), union.start
        wanted = int(self.fertility * (10 - 6.3 * modern) * (rng.random() + rng.random()) / 2 + 0.6)
        if known and rng.random() < 1.4 * self.twins:
            self._child(known.born, known.parents)
        for _ in range(wanted - bool(known)):
            born += 1 + rng.expovariate(0.7 - 0.25 * modern)
            if known and abs(born - known.born) < 1:
                born = known.born + 1 + rng.random()
            if born > last:
                break
            if father.sex == mother.sex == "F" and rng.random() < 0.6:
                self._child(born, (mother,), (father,))
            elif father.sex == mother.sex or rng.random() < self.adoption:
                self._child(born, (), (father, mother))
            else:
                for _ in range(2 if rng.random() < self.twins else 1):
                    self._child(born, (father, mother))

    def _child(self, born: float, parents: tuple[Person, ...], adopters: tuple[Person, ...] = ()) -> None:
        child = self._person(born)
        child.died, child.parents, child.adopters = self.death(born, born), parents, adopters
        for parent in parents + adopters:
            parent.children.append(child)

    def _person(self, born: float, sex: str = "") -> Person:
        person = Person(sex or ("M" if self.rng.random() < 0.51 else "F"), born, inf, obscurity=self.rng.random())
        self.people.append(person)
        return person

    def _kin_match(self, person: Person, year: float) -> Person | None:
        """Someone already in the pedigree, such as a cousin or a brother's sister-in-law, who is free to marry."""
        for other in self.rng.sample(self.people, min(len(self.people), 25)):
            if not other.unions and not other.unions_grown and may_marry(person, other, year):
                other.unions_grown = True
                return other
        return None


def may_marry(one: Person, other: Person, year: float) -> bool:
    if one.sex == other.sex or abs(one.born - other.born) > 14 or not other.born + 17 < year < other.died:
        return False
    mine, theirs = one.parents + one.adopters, other.parents + other.adopters
    return not (
        any(parent in theirs for parent in mine)
        or any(grandparent in theirs for parent in mine for grandparent in parent.parents)
        or any(grandparent in mine for parent in theirs for grandparent in parent.parents)
    )

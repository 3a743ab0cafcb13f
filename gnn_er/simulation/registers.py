"""Parish registers: the baptisms, marriages and burials of one parish, with godparents and witnesses."""

from itertools import accumulate

from gnn_er.simulation.noise import vary_form
from gnn_er.simulation.pedigree import Person, Union
from gnn_er.simulation.scene import Entry, Report, Scene
from gnn_er.simulation.town import grow_town

_GROWN = 14  # the age of the youngest godparent or witness
_TRIES = 12  # to find someone who is alive and grown


def observe_registers(scene: Scene, families: int) -> list[Report]:
    rng, pedigree = scene.rng, scene.pedigree
    first = min(one.born for one in pedigree.people) if scene.given else scene.year
    last = max(one.born for one in pedigree.people) if scene.given else first + rng.uniform(10, 50)
    if not scene.given:
        pedigree.until = last
        grow_town(pedigree, families, first)
    parish = _Parish(scene, first, last)
    acts = []
    for person in parish.people:
        acts += [parish.baptism(person), parish.burial(person)]
        acts += [parish.marriage(union) for union in person.unions if union.one is person]
    lost = rng.choice((0, 0.05, 0.2))
    return [act for act in acts if act and rng.random() >= lost]


class _Parish:
    """What one parish's clerks write down, who lives there, and whom its people ask to stand for them."""

    def __init__(self, scene: Scene, first: float, last: float) -> None:
        rng, self.scene, self.first, self.last = scene.rng, scene, first, last
        self.people = list(scene.pedigree.people)
        self.godparents, self.witnesses = rng.choice(("", "MF", "MF", "MF", "MMF")), rng.choice((0, 2, 2, 3))
        self.child = rng.choice(("given", "given", "name"))  # how much of a name each is given
        self.mother = rng.choice(("given", "name", "name", "name"))
        self.godmother = rng.choice((0, 0.2, 0.6))  # the share with no surname
        self.wedding_parents = rng.choice(("", "M", "MF", "MF"))
        self.buried = rng.choice(("name", "name", "all"))  # "all" has an age
        self.kin_at_burial, self.bystanders = rng.choice((0, 0.6, 1)), rng.choice((0, 0, 0.2, 0.6))
        self.says_late, self.says_born = rng.choice((0, 0.5, 0.9)), rng.choice(("given", "given", "all"))
        self.of_kin, self.of_notables = rng.uniform(0.05, 0.4), rng.choice((0.05, 0.2, 0.45))
        self.migration = rng.choice((0.05, 0.2, 0.4))  # couples who live elsewhere
        self.away: dict[Union | None, bool] = {None: False}
        self.years_a_clerk = rng.uniform(4, 30)
        self.forms = [vary_form(rng, "registers", scene.form, scene.variety) for _ in range(4)]

        count = 2 + len(self.people) // rng.choice((25, 60, 150))
        self.notables = rng.sample(self.people, min(count, len(self.people)))
        for _ in range(0 if scene.given else rng.randint(1, 2 + count // 3)):
            arrives = rng.uniform(first - 10, last)
            priest = scene.pedigree.stranger(arrives - 30, arrives + 10, "M")
            priest.office, priest.parents_grown, priest.unions_grown = "priest", True, True
            self.notables.insert(rng.randrange(3), priest)
        for person in self.notables:
            person.notable = not scene.given and rng.random() < 0.7
        self.standing = list(accumulate(1 / (rank + 2) for rank in range(len(self.notables))))

    def baptism(self, child: Person) -> Report | None:
        rng = self.scene.rng
        year = min(child.born + rng.expovariate(40), child.died)
        if not child.parents or not self._here(child.parents[-1], year):
            return None
        detail = "all" if self.says_born == "all" else self.child
        entries = [Entry(child, "self", 0.3, "child", detail), *self._parents(child, "", "MF")]
        ties = []
        for sex in self.godparents:
            if sponsor := self._sponsor(child, sex, year, entries):
                bare = sex == "F" and not sponsor.notable and rng.random() < self.godmother
                role = "godfather" if sex == "M" else "godmother"
                entries.append(Entry(sponsor, "other", 1, role, "given" if bare else "name"))
                word, relative = self._known_by(sponsor, year)
                new = relative and all(relative is not entry.person for entry in entries)
                if relative and new and rng.random() < self.bystanders * (1 + bare):
                    entries.append(Entry(relative, "other", 1, None, "name"))
                    ties.append((sponsor, word, relative))
        return self._act("baptism", year, entries, ties)

    def marriage(self, union: Union) -> Report | None:
        groom, bride = (union.one, union.two) if union.one.sex == "M" else (union.two, union.one)
        if not (bride.parents or groom.parents) or not self._here(bride, union.start - 0.01):
            return None
        entries = [Entry(groom, "self", 0.5, "groom", self.buried), Entry(bride, "wife", 0.5, "bride", self.buried)]
        entries += self._parents(groom, "", self.wedding_parents) + self._parents(
            bride, "wife's ", self.wedding_parents
        )
        for _ in range(self.witnesses):
            if witness := self._sponsor(self.scene.rng.choice((groom, bride)), "M", union.start, entries):
                entries.append(Entry(witness, "other", 1, "witness", "name"))
        return self._act("marriage", union.start, list({entry.person: entry for entry in entries}.values()), [])

    def burial(self, person: Person) -> Report | None:
        if not self._here(person, person.died):
            return None
        child = person.died - person.born < _GROWN and self.buried != "all"
        entries = [Entry(person, "self", 1, "deceased", self.child if child else self.buried)]
        word, relative = self._known_by(person, person.died)
        if relative and self.scene.rng.random() < self.kin_at_burial:
            entries.append(Entry(relative, word, 1, None, "name"))
        return self._act("burial", person.died + 0.003, entries, [])

    def _act(
        self, event: str, year: float, entries: list[Entry], ties: list[tuple[Person, str, Person]]
    ) -> Report | None:
        if not self.first <= year <= self.last:
            return None
        writer = int((year - self.first) / self.years_a_clerk)
        form = self.forms[writer % len(self.forms)]._replace(birth="age" if event != "baptism" else "date")
        late = [entry.person for entry in entries[1:] if entry.person.died < year]
        named_dead = frozenset(person for person in late if self.scene.rng.random() < self.says_late)
        return Report(None, year, form, writer, entries, ties, event, named_dead)

    def _here(self, person: Person, year: float) -> bool:
        """Whether the year is in the registers, and the couple that someone belongs to lives in the parish."""
        union = person.union_at(year) or (person.parents[-1].union_at(person.born) if person.parents else None)
        return self.first <= year <= self.last and not self.away.setdefault(
            union, self.scene.rng.random() < self.migration
        )

    def _parents(self, child: Person, whose: str, sexes: str) -> list[Entry]:
        return [
            Entry(
                one,
                whose + ("father" if one.sex == "M" else "mother"),
                0.7,
                None,
                "name" if one.sex == "M" else self.mother,
            )
            for one in child.parents
            if one.sex and one.sex in sexes
        ]

    def _known_by(self, person: Person, year: float) -> tuple[str, Person | None]:
        """The husband or father who is named to say which person is meant."""
        if union := person.union_at(year):
            return "husband", union.other(person) if person.sex == "F" else None
        return "father", next((parent for parent in person.parents if parent.sex == "M"), None)

    def _sponsor(self, person: Person, sex: str, year: float, present: list[Entry]) -> Person | None:
        """A relative, a notable or a neighbour, to be a godparent or a witness."""
        rng, roll = self.scene.rng, self.scene.rng.random()
        kin = [one for parent in person.parents for elder in parent.parents for one in (elder, *elder.children)]
        for attempt in range(_TRIES):
            if roll < self.of_kin and kin and attempt < _TRIES // 2:
                chosen = rng.choice(kin)
            elif roll > 1 - self.of_notables:
                chosen = rng.choices(self.notables, cum_weights=self.standing)[0]
            else:
                chosen = rng.choice(self.people)
            fit = chosen.sex == sex and chosen.born + _GROWN < year < chosen.died
            if fit and all(chosen is not entry.person for entry in present):
                return chosen
        return None

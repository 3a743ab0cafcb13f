"""People's true names, before any mistake: drawn with Zipf-like frequencies, and passed on by a naming custom."""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from random import Random

from rapidfuzz.distance import Postfix, Prefix

from gnn_er.graph.mentions.vocabulary import Vocabulary, ascii_words
from gnn_er.records.common_names import RARE
from gnn_er.simulation.customs import FEMININE, PATRONYMIC, Custom
from gnn_er.simulation.pedigree import RULER, Person
from gnn_er.simulation.spelling import is_traditional, pet_name

_LISTS = {
    "M": ("first_romanized_names_male", "first_names_male"),
    "F": ("first_romanized_names_female", "first_names_female"),
    "surname": ("last_romanized_names", "male_last_names", "last_names_male", "last_names"),
}
_EPITHETS = ("the Bold", "the Elder", "the Younger", "the Good", "the Fair", "the Pious", "the Red")
_REGNAL_NUMBERS = ("I", "II", "III", "IV", "V", "VI", "VII")


@cache
def _listed(locale: str, what: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Faker's names for a sex or "surname": those from which the commonest are drawn, and all of them."""
    if (locale, what) == ("is_IS", "surname"):  # Iceland has none; farms stand in
        locale = "no_NO"
    provider = import_module(f"faker.providers.person.{locale}").Provider
    # Other scripts are romanised letter by letter when written, which Japanese does not allow.
    attributes = _LISTS[what] if locale == "ja_JP" else _LISTS[what][1:]
    listed = next(getattr(provider, name) for name in attributes if hasattr(provider, name))
    ranked = sorted(listed, key=lambda name: (-listed[name] if isinstance(listed, dict) else 0, name))
    names = tuple(name for name in ranked if name.strip() and (what == "surname" or " " not in name))
    traditional = () if what == "surname" else tuple(name for name in names if is_traditional(name))
    if len(traditional) >= 20:
        return traditional, names
    return names[: len(names) // 4] if isinstance(listed, dict) else names, names


@cache
def _shares(locale: str, what: str) -> dict[str, float]:
    """Those of Faker's names that `records/common_names.txt` lists, in any of their forms, with their shares."""
    names = _listed(locale, what)[1]
    forms = {"".join(ascii_words(name)): name for name in names}
    shares = Vocabulary.of(["", *forms]).shares["surname" if what == "surname" else "given"][1:]
    usual = sorted(zip(shares.tolist(), forms.values(), strict=True), key=lambda found: -found[0])
    return {name: share for share, name in usual if share > 3 * RARE["surname" if what == "surname" else "given"]}


class NamePool:
    """Names whose frequency falls as 1 / (rank + flatness). A rank gets its name when first drawn."""

    def __init__(self, rng: Random, locale: str, what: str, size: float, flatness: float, common: float) -> None:
        self.rng, self.flatness, self.span, self.common = rng, flatness, size / flatness + 1, common
        self.commonest, self.all = _listed(locale, what)
        self.invents = what == "surname" and len(self.all) >= 50 and len(self.all[0]) > 1
        self.by_rank: dict[int, str] = {}
        # Names that are common in the world tend to take the first ranks, though each community has its own order.
        self.shares = known = _shares(locale, what)
        self.rare_share = RARE["surname" if what == "surname" else "given"]
        loose = rng.choice((0.7, 1.2, 2.5))
        self.famous = sorted(known, key=lambda name: -known[name] * rng.lognormvariate(0, loose))
        self.local = rng.choice((0.05, 0.3, 0.6)) * (1 if what == "surname" else 0.4)  # first ranks that go to others

    def is_common(self, name: str) -> bool:
        return any(name == other for rank, other in self.by_rank.items() if rank < 3 * self.flatness + 3)

    def share(self, name: str) -> float:
        """Of the people in the world at large."""
        return self.shares.get(name, self.rare_share)

    def draw(self, rare: bool = False, skip: int = 0) -> str:
        rng = self.rng
        rank = skip + int(self.flatness * (self.span ** rng.uniform(rare / 2, 1 + rare / 4) - 1))
        if rank not in self.by_rank:
            name = rng.choice(self.commonest if rank < self.common else self.all)
            if rank < len(self.famous) and rng.random() > self.local:
                name = self.famous[rank]
            elif self.invents and (rank > len(self.all) / 2 or rng.random() < 0.5):
                # A city has more surnames than any list.
                other = rng.choice(self.all).split()[-1]
                name = name[: len(name) // 2 + 1] + other[len(other) // 2 :].lower()
            self.by_rank[rank] = name
        return self.by_rank[rank]


class Namer:
    """Names the people of one community. `local` is the number of families in a town, which has fewer surnames."""

    def __init__(self, rng: Random, custom: Custom, year: float, local: int = 0) -> None:
        self.rng, self.custom, self.locale = rng, custom, rng.choice(custom.locales)
        old = year < 1930 or custom.titled or rng.random() < 0.25
        size = 12 * (6 if custom.titled else 30) ** rng.random() if old else 100 * 10 ** rng.random()
        flatness = 0.7 * 8 ** rng.random() if old else 3 * 10 ** rng.random()
        common = rng.choice((15, 40, 200)) if old else rng.choice((0, 10, 40))
        self.given = {sex: NamePool(rng, self.locale, sex, size, flatness, common) for sex in "MF"}
        surnames = 8 + local * 0.15 * (60 if old else 300) ** rng.random() if local else 30 * 1000 ** rng.random()
        flatness = rng.uniform(0.7, 3) if custom.generation else 1 + surnames * 0.005 * 40 ** rng.random()
        self.surnames = NamePool(rng, self.locale, "surname", surnames, flatness, 10)
        self.pet_names: dict[Person, str] = {}
        self.second_names: dict[Person, str] = {}
        self.honour = min(custom.honour * rng.uniform(0.3, 1.7) * (1 if old else 0.5), 0.9)
        self.several = custom.several * rng.choice((0.1, 0.6, 1, 1.5))
        self.shared = rng.choice((0, 0, 0.15, 0.4, 0.8)) * (1 if old else 0.3)
        self.declines = rng.random() < 0.5  # whether the language of its deeds gives names endings
        self.fashion = 0 if old else rng.choice((0, 0.5, 0.9))
        self.particles = 0.8 if custom.titled else rng.choice((0, 0, 0.03, 0.15))
        middle_rates = {"patronymic": 1.0, "father": rng.choice((0, 1, 1)), "maiden": 0.08}
        self.parental_middle = middle_rates.get(custom.middle, 0)

    def christen(self, people: Iterable[Person]) -> None:
        """Name these people, their spouses and their forebears, eldest first."""
        found = dict.fromkeys(people)
        found.update({spouse: None for person in found for spouse in person.spouses})
        queue = list(found)
        for person in queue:
            for parent in person.parents or person.adopters:
                if parent not in found:
                    found[parent] = None
                    queue.append(parent)
        for person in sorted(queue, key=lambda person: person.born):
            self._name(person)

    def pet_name(self, person: Person) -> str:
        """A nickname for this person, usually the same one in every report."""
        fresh = pet_name(self.rng, person.given[person.called], person.sex)
        usual = self.pet_names.setdefault(person, person.nickname or fresh)
        return usual if self.rng.random() < 0.75 else fresh

    def second_name(self, person: Person) -> str:
        """A religious name beside a civil one, or the one taken in a new country. Some begin as the first does."""
        if person not in self.second_names:
            choices = [self.given[person.sex or "M"].draw() for _ in range(self.rng.choice((1, 1, 6)))]
            self.second_names[person] = max(choices, key=lambda name: Prefix.similarity(name, person.given[0]))
        return self.second_names[person]

    def inflected(self, surname: str, sex: str) -> str:
        if sex == "F" and surname:
            for masculine, feminine in FEMININE.get(self.locale, ()):
                if surname.endswith(masculine):
                    return surname.removesuffix(masculine) + feminine
        return surname

    def _name(self, person: Person) -> None:
        rng, custom, sex = self.rng, self.custom, person.sex or "M"
        parents = [parent for parent in person.parents or person.adopters if parent.given]
        father = parents[0] if parents and parents[0].sex != "F" else None
        mother = parents[-1] if parents and parents[-1] is not father else None
        siblings = [child for child in parents[-1].children if child.given] if parents else []
        person.given = (self._everyday_name(person, sex, parents, siblings),)
        if rng.random() < self.shared and custom.shared[0]:
            first = rng.choice(custom.shared[sex == "F"].split())
            if first != person.given[0]:
                person.given, person.called = (first, *person.given), 1
        elif rng.random() < self.several:
            more = [self.given[sex].draw() for _ in range(rng.choice((1, 1, 1, 1, 2, 3 if custom.titled else 1)))]
            person.given = tuple(dict.fromkeys((*person.given, *more)))
            person.called = int(len(person.given) > 1 and rng.random() < 0.15)
        if custom.juniors and father and sex == "M" and person.given[0] == father.given[0] and not person.called:
            person.given, person.called = father.given, father.called
            person.suffix, father.suffix = "III" if father.suffix == "Jr" else "Jr", father.suffix or "Sr"
        elif rng.random() < self.parental_middle:
            person.given += (self._parental_middle(sex, father, mother),)
        if person.office == RULER:
            person.suffix = _regnal_number(person, father)
        elif custom.titled and rng.random() < 0.4:
            person.suffix = self._byname(person, father)
        self._surname(person, father, mother)
        if person.notable and person.surnames:
            person.surnames += tuple(self.surnames.draw(rare=True) for _ in range(rng.choice((1, 1, 2))))

    def _everyday_name(self, person: Person, sex: str, parents: list[Person], siblings: list[Person]) -> str:
        rng, pool = self.rng, self.given[sex]
        if not parents:
            return self._new_given_name(pool, person.born)
        taken = [other.given[other.called] for other in siblings if other.died > person.born]
        elders = [other for other in siblings if other.sex == sex]
        twin = next((other for other in siblings if other.born == person.born and other.sex != sex), None)
        if twin and rng.random() < 0.3:  # Daniel and Daniela
            name = twin.given[twin.called]
            return max(name.rstrip("aeo") + rng.choice(("a", "e") if sex == "F" else ("", "o")), name[:2], key=len)
        for elder in elders:
            name = elder.given[elder.called]
            if elder.born == person.born and rng.random() < 0.5:  # twins' names often start or end alike
                choices = [choice for choice in (pool.draw() for _ in range(15)) if choice not in taken]
                if choices:
                    return max(choices, key=lambda choice: _shared_ends(choice, name))
            if name not in taken and rng.random() < self.honour * 1.3:  # a dead child's name is used again
                return name
        if rng.random() < self.honour * (0.6 if len(elders) > 1 else 1.2):
            grandparents = [grandparent for parent in parents for grandparent in parent.parents]
            uncles = [child for grandparent in grandparents[:1] for child in grandparent.children]
            namesakes = parents * 2 + grandparents * 2 + uncles
            kin = [one.given[one.called] for one in namesakes if one.given and one.sex == sex]
            if kin and (name := rng.choice(kin)) not in taken:
                return name
        for _ in range(8):
            name = self._new_given_name(pool, person.born)
            if self.custom.generation and elders and self.shared:
                name = _syllables(elders[0].given[0])[0] + _syllables(name)[1]
            if name not in taken:
                break
        return name

    def _new_given_name(self, pool: NamePool, born: float) -> str:
        if self.locale == "vi_VN":  # Faker lists the two syllables apart
            return f"{self.rng.choice(('Thị', 'Văn', 'Ngọc', 'Minh', 'Hữu', 'Thanh'))} {pool.draw()}"
        if self.rng.random() < self.fashion:  # each decade has its own favourites
            return pool.draw(skip=int(born / 10 + self.rng.random()) % 12 * int(pool.flatness + 4))
        return pool.draw()

    def _byname(self, person: Person, father: Person | None) -> str:
        """A seat, an epithet or a number."""
        roll = self.rng.random()
        if father and father.suffix.startswith("of ") and self.rng.random() < 0.6:  # children share their father's seat
            return father.suffix
        if roll < 0.55 or person.sex == "F":
            return f"of {self.surnames.draw()}" if roll < 0.4 or person.sex == "F" else self.rng.choice(_EPITHETS)
        return _regnal_number(person, father)

    def _parental_middle(self, sex: str, father: Person | None, mother: Person | None) -> str:
        if self.custom.middle == "maiden":
            return mother.line if mother else self.surnames.draw()
        if self.custom.middle == "patronymic":
            return self._patronymic(sex, father)
        return father.given[0] if father else self.given["M"].draw()

    def _patronymic(self, sex: str, father: Person | None) -> str:
        name = father.given[father.called] if father else self.given["M"].draw()
        ending = PATRONYMIC[self.locale][sex == "F"]
        if ending.endswith(" "):
            return ending + name
        return name[:-1] + "е" + ending[1:] if name[-1] in "йь" else name.rstrip("sаяо") + ending

    def _surname(self, person: Person, father: Person | None, mother: Person | None) -> None:
        rng, custom = self.rng, self.custom
        if custom.surname == "none":
            return
        giver = father or mother
        keeps = giver and not (custom.titled and rng.random() < 0.2)  # a younger son may found a house
        person.line = giver.line if giver and keeps else self._new_line()
        own = self.inflected(person.line, person.sex)
        if custom.surname == "father":
            person.surnames = (own,)
        elif custom.surname == "patronymic":
            person.line = self._patronymic("M", father)
            person.surnames = (self._patronymic(person.sex, father),)
        else:
            maternal = mother.line if father and mother else self._new_line()
            person.surnames = (own, maternal) if custom.surname == "father mother" else (maternal, own)
        if custom.alias:
            if giver and rng.random() < 0.75:
                person.surnames += giver.surnames[1:]
            elif rng.random() < custom.alias:
                person.surnames += (self.surnames.draw(),)

    def _new_line(self) -> str:
        line = self.surnames.draw()
        if self.custom.particles and " " not in line and self.rng.random() < self.particles:
            return f"{self.rng.choice(self.custom.particles)} {line}"
        return line


def _regnal_number(man: Person, father: Person | None) -> str:
    """It counts the namesakes among his forefathers, from a start that depends on the name."""
    number = len(man.given[0])
    while father:
        number += father.given[:1] == man.given[:1]
        father = father.parents[0] if len(father.parents) > 1 and father.parents[0].born < father.born else None
    return _REGNAL_NUMBERS[number % len(_REGNAL_NUMBERS)]


def _shared_ends(one: str, other: str) -> int:
    return Prefix.similarity(one, other) + Postfix.similarity(one, other)


def _syllables(name: str) -> tuple[str, str]:
    """The first and the last of a Chinese, Korean or Vietnamese given name."""
    first, space, last = name.partition(" ")
    return (first + space, last) if space else (name[0], name[-1])

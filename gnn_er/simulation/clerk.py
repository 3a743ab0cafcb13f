"""Writing people down: each writer has habits, and makes mistakes at the family's rates."""

from math import inf
from random import Random

from gnn_er.simulation import spelling
from gnn_er.simulation.dates import spelt, told_age, told_date
from gnn_er.simulation.names import Namer
from gnn_er.simulation.noise import Form, Noise
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import Entry, Report

Row = dict[str, str | None]

_OFFICIAL = ("census", "registers", "lists", "deeds")  # kinds that are written on the spot, with fewer gaps
_PLACEHOLDERS = ("", "", "", "", "Unknown", "unknown", "?", "N.N.", "---", "nan", "illegible", "n/a", "Unk")
_TITLES = {"M": ("Sir", "Lord", "Count", "Duke", "King", "Prince"), "F": ("Lady", "Countess", "Queen", "Princess")}


class Clerk:
    def __init__(self, rng: Random, namer: Namer, noise: Noise, form: Form, kind: str) -> None:
        care = rng.uniform(0.4, 1.6)
        self.rng, self.namer, self.custom, self.form, self.kind = rng, namer, namer.custom, form, kind
        self.noise = noise = Noise(*(rate * care for rate in noise))
        foreign = rng.random() < noise.foreign_clerk * (0.3 if kind == "interviews" else 1) * (1 + self.custom.titled)
        self.translates = rng.uniform(0.5, 1) if foreign else noise.translated * (0.4 if kind == "interviews" else 1)
        self.latin = foreign and kind != "interviews" and rng.random() < 0.3
        self.habits = spelling.draw_habits(rng) if rng.random() < noise.foreign_clerk / 2 else ()
        self.romanisation = spelling.draw_romanisation(rng) if rng.random() < noise.foreign_clerk * 2 else ()
        self.pet_names = noise.pet_name * (1 if kind == "interviews" else 0.35)
        self.abbreviates = noise.abbreviated * (1 if kind in _OFFICIAL else 0.15)
        self.daily_name = rng.choice((0.0, 0.9, 1.0, 1.0)) if noise.other_given else 1.0
        self.family_first = self.custom.family_first and rng.random() > noise.swapped * 5
        self.suffixed = rng.choice((0.8, 0.8, 0.4))
        self.placeholder = rng.choice(_PLACEHOLDERS)
        self.titles = rng.choice((0, 0.2, 0.7)) if self.custom.titled else 0
        self.houses = rng.choice((0, 0.5, 1, 1)) if self.custom.titled else 1
        self.declines = 0.6 * (kind == "deeds" and namer.declines)
        self.translations: dict[str, str] = {}
        self.spellings: dict[str, str] = {}

    def write(self, report: Report, named: bool) -> list[Row]:
        """One row for each entry, in their order."""
        self.spellings.clear()  # a surname is spelt one way throughout a report
        date = spelt(report.year, 1 if self.kind == "census" else 3) if self.form.dated else None
        rows = []
        for entry in report.entries:
            row: Row = {"relation": entry.relation, "report_date": date, "event": report.event, "role": entry.role}
            if entry.distance == inf:
                row.update(first_name="Living" if named else None, sex=entry.person.sex or None)
            else:
                self._facts(row, entry, report)
                if named:
                    self._names(row, entry, report)
            rows.append(row)
        return rows

    def _facts(self, row: Row, entry: Entry, report: Report) -> None:
        rng, noise, form, year = self.rng, self.noise, self.form, report.year
        person, distance, birth = entry.person, entry.distance, report.form.birth if report.event else form.birth
        dead = person.died <= year
        if form.sex and person.sex and rng.random() >= noise.no_sex:
            row["sex"] = "MF"[(person.sex == "F") != (rng.random() < noise.wrong_sex)]
        if person in report.named_dead:
            row["living"] = "no"
        if form.living and rng.random() >= noise.no_date * distance / 3:
            row["living"] = "no" if dead != (rng.random() < noise.wrong_living * (distance - 0.5)) else "yes"
        gaps = noise.no_date * distance * (0.15 if self.kind in _OFFICIAL else 1)
        if entry.detail != "all" or person.obscurity * min(distance, 1) > form.researched:
            return

        def born() -> float:
            mistaken = self.kind == "census" and rng.random() < noise.miscopied / 2
            return (rng.choice(report.entries).person if mistaken else person).born

        if birth != "none" and person.born_known and rng.random() >= gaps:
            if birth != "age":
                parts = 1 if birth == "year" else person.born_known
                column = "birth_year" if birth == "year" and self.kind != "trees" else "birth_date"
                row[column] = told_date(rng, noise, born(), parts, form.gedcom, distance)
            if birth in ("age", "both") and (not dead or entry.role or (form.dead_ages and person.died_known)):
                row["age"] = told_age(rng, noise, max(min(year, person.died) - born(), 0), distance)
        if dead and form.death != "none" and person.died_known and rng.random() >= gaps * 1.5:
            parts = person.died_known if form.death == "date" else 1
            row["death_date"] = told_date(rng, noise, person.died, parts, form.gedcom, distance)

    def _names(self, row: Row, entry: Entry, report: Report) -> None:
        rng, noise, form, person, distance = self.rng, self.noise, self.form, entry.person, entry.distance
        gaps = distance * (0.25 if self.kind in _OFFICIAL else 1)
        given = self._given(person, report, distance) if rng.random() >= noise.no_given * gaps else []
        surnames, maiden = self._surnames(person, report)
        if given and self.custom.marriage == "ne" and maiden and rng.random() < 0.5:
            given = [f"{name}né" for spouse in person.spouses[-1:] for name in spouse.given[:1]] or given
        shown = form.surnames == "all" or (form.surnames == "informant" and entry is report.entries[0])
        shown &= entry.detail not in ("given", "title")
        if not shown or rng.random() < noise.no_surname * gaps or rng.random() > self.houses:
            surnames, maiden = [], ""
        elif rng.random() < noise.wrong_name * distance * (12 if self.custom.titled else 0.7) and surnames:
            surnames[rng.randrange(len(surnames))] = self.namer.surnames.draw()
        surnames = [self._surname(name) for name in surnames]
        if rng.random() < noise.swapped:
            if len(surnames) > 1:
                surnames.reverse()
            elif given and surnames:
                given[0], surnames[0] = surnames[0], given[0]
        if person.notable and len(surnames) > 1:
            surnames = surnames[: len(surnames) - (rng.random() < 0.15)]
        elif len(surnames) > 1 and (form.second == "dropped" or rng.random() < noise.no_surname * gaps):
            surnames = [surnames[-1 if self.custom.surname == "mother father" else 0]]
        if given and rng.random() < self.titles:
            given[0] = f"{rng.choice(_TITLES[person.sex or 'M'])} {given[0]}"
        elif surnames and person.sex and report.year - person.born > 20 and rng.random() < form.formal:
            given = self._formal(person, report, given)
        if rng.random() < self.declines:
            ending = rng.choice(("s", "en", "en", "n", "es"))
            given, surnames = ([*(name + ending for name in names[:1]), *names[1:]] for names in (given, surnames))
        self._lay_out(row, given, surnames, maiden and self._surname(maiden), person.suffix)

    def _formal(self, person: Person, report: Report, given: list[str]) -> list[str]:
        """Mr Lee, Mrs Lee or Mrs John Lee."""
        union, roll = person.union_at(report.year), self.rng.random()
        title = "Mr" if person.sex == "M" else "Mrs" if union else "Miss"
        if union and person.takes_name and roll < 0.25:
            given = list(union.other(person).given[:1])
        return [" ".join([title, *given[: roll < 0.5]])]

    def _given(self, person: Person, report: Report, distance: float) -> list[str]:
        rng, noise, form = self.rng, self.noise, self.form
        names = list(person.given)
        if not names:
            return names
        if person.died < person.born + 0.1 and rng.random() < noise.no_given * 4:
            return [rng.choice(("Baby", "Infant", "Stillborn"))]
        if len(names) > 1:
            daily = person.called if rng.random() < self.daily_name else 0
            if rng.random() < noise.other_given * 0.4:
                if self.custom.middle not in ("patronymic", "father") and rng.random() < 0.35:
                    names = names[::-1] if rng.random() < 0.3 else names[1:2]
                else:
                    names = [names[daily]]
            elif form.middle == "dropped":
                names = [names[daily]]
            elif form.middle == "initial":
                names[1:] = [name[0] for name in names[1:]]
        if rng.random() < noise.wrong_name * distance:
            names[0] = self.namer.given[person.sex or "M"].draw()
        elif report.second_names and rng.random() < report.second_names:
            names = [self.namer.second_name(person)]
        elif rng.random() < self.pet_names * (1.5 if report.year - person.born < 15 else 1):
            names = [self.namer.pet_name(person)]
        elif rng.random() < self.translates:
            names = [self._translated(name, person.sex) for name in names]
        names = [self._spelt(name, 0.6) for name in names]
        if rng.random() < self.abbreviates:
            names[0] = spelling.abbreviated(rng, names[0])
        elif rng.random() < noise.initial:
            names = [name[0] + "." for name in names]
        return names

    def _translated(self, name: str, sex: str) -> str:
        if name not in self.translations:
            self.translations[name] = spelling.translated(self.rng, name, sex, self.latin) if len(name) > 1 else name
        return self.translations[name]

    def _surnames(self, person: Person, report: Report) -> tuple[list[str], str]:
        """The surnames that someone goes by, and the birth surname if marriage has replaced it."""
        rng, marriage, own = self.rng, self.custom.marriage, list(person.surnames)
        wedding_day = report.event == "marriage"  # a bride is entered under the name that she came with
        union = person.union_at(report.year - 0.01 * wedding_day) if person.takes_name else None
        if union and rng.random() < self.form.married * (0.5 if union.divorced and union.end < report.year else 1):
            if len(person.unions) > 1 and rng.random() < self.noise.ditto:  # known by an earlier husband's name
                union = min(person.unions, key=lambda union: union.start)
            husband = union.other(person)
            if his := self.namer.inflected(husband.line, "F"):
                if marriage == "de":  # a style of address, so it comes and goes
                    if rng.random() < 0.35:
                        return own, ""
                    return [*own[:1], f"{'viuda de' if husband.died < report.year else 'de'} {his}"], ""
                if marriage == "add":
                    return [*own[-1:], his], ""
                if own and rng.random() < (0.5 if marriage == "hyphen" else 0.04 * (union.start > 1970)):
                    return [f"{his}-{own[0]}" if marriage == "hyphen" else f"{own[0]}-{his}"], ""
                return [his], own[0] if own else ""
        head = report.entries[0].person
        if head.line and head.line != person.line and self.kind in ("interviews", "census"):
            stepchild = any(parent in head.spouses for parent in person.parents)
            if rng.random() < self.noise.ditto * (1.5 if stepchild else 0.2):
                return [self.namer.inflected(head.line, person.sex), *own[1:]], ""
        return own, ""

    def _surname(self, name: str) -> str:
        if name not in self.spellings or self.rng.random() < (0.6 if self.kind == "trees" else 0.1):
            written = name
            if " " in name and self.rng.random() < self.noise.respelt * 2:  # the particle is lost or run in
                written = name.split()[-1] if self.rng.random() < 0.7 else name.replace(" ", "").title()
            if written.endswith(("dotter", "datter")) and self.rng.random() < self.noise.respelt * 2:
                written = written[:-6] + self.rng.choice(("dr", "dtr", "d.", "en", "on"))
            written = self._spelt(written, 1.0)
            if name in self.spellings:
                return written
            self.spellings[name] = written
        return self.spellings[name]

    def _spelt(self, name: str, unfamiliar: float) -> str:
        rng = self.rng
        if not name.isascii() and not self.form.native and not spelling.is_latin(name):
            name = spelling.transliterated(name, self.romanisation)
        elif self.habits:
            name = spelling.with_habits(name, self.habits)
        if len(name) > 2:
            while rng.random() < self.noise.respelt * unfamiliar:
                name, unfamiliar = spelling.respelt(rng, name), unfamiliar * 0.6
            if rng.random() < self.noise.mistyped * unfamiliar:
                name = spelling.mistyped(rng, name)
        return name

    def _lay_out(self, row: Row, given: list[str], surnames: list[str], maiden: str, suffix: str) -> None:
        form, parts = self.form, {}
        if maiden and form.maiden == "column":
            parts["maiden_name"] = maiden
        elif maiden and form.maiden == "bracket":
            surnames = [*surnames, f"(née {maiden})"]
        suffix = suffix if form.suffixes and given and self.rng.random() < self.suffixed else ""
        if suffix and (form.names == "parts" or self.custom.titled):
            given, suffix = [*given[:-1], f"{given[-1]} {suffix}"], ""
        if form.names == "last_word":
            *before, last = " ".join([*given, *surnames, suffix]).split() or [""]
            parts |= {"first_name": " ".join(before), "last_name": last} if before else {"first_name": last}
        elif form.names != "parts":
            first, last = " ".join(given), " ".join(surnames)
            if form.names == "comma" and first and last:
                words = [f"{last},", first, suffix]
            else:
                words = [last, first, suffix] if self.family_first else [first or self.placeholder, last, suffix]
            unspaced = self.family_first and self.custom.generation and not spelling.is_latin(first + last)
            parts["name"] = ("" if unspaced else " ").join(filter(None, words))
        else:
            if form.middle == "column" and len(given) > 1:
                parts["middle_name"], given = " ".join(given[1:]), given[:1]
            if form.second == "column" and len(surnames) > 1 and not surnames[-1].startswith("("):
                parts["second_last_name"], surnames = " ".join(surnames[1:]), surnames[:1]
            parts["first_name"] = " ".join(given) or self.placeholder
            expected = form.surnames == "all" and self.custom.surname != "none"
            parts["last_name"] = " ".join(surnames) or (self.placeholder if expected else "")
        for column, text in parts.items():
            if form.letters != "plain":
                text = spelling.romanised(text) if spelling.is_latin(text) else text
                text = text.lower() if form.letters == "lower" else text.upper() if form.letters == "upper" else text
            row[column] = text or None

"""What surnames and ages say of which listed person a placeholder is."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from gnn_er.family.ancestry import Ancestry

# Usual and not merely possible, since a link that no report gave should be a likely one.
_PARENTS_AGES = ((17, 65), (15, 47))  # of a father and of a mother, at a birth
_SPOUSES_GAP = 20  # years
_YOUNGEST_SPOUSE = 16


class _Person(NamedTuple):
    last: str | None = None
    second: str | None = None  # the mother's surname, where people bear two
    maiden: str | None = None
    born: float | None = None
    died: float | None = None
    age: float | None = None  # of the living


_UNKNOWN = _Person()


class Clues:
    def __init__(self, people: pl.DataFrame, ancestry: Ancestry) -> None:
        names = pl.col("last_name", "second_last_name", "maiden_name").str.to_lowercase()
        age = pl.when(pl.col("living").ne_missing(False)).then("age")
        self._people = list(map(_Person._make, people.select(names, "birth_year", "death_year", age).iter_rows()))
        self._ancestry = ancestry

    def _person(self, number: int) -> _Person:
        return self._people[number] if 0 <= number < len(self._people) else _UNKNOWN

    def _spouses_surnames(self, number: int) -> set[str | None]:
        return {self._person(spouse).last for spouse in self._ancestry.spouses.get(number, ())}

    def surname_of_line(self, line: Sequence[int], roles: Sequence[int]) -> str | None:
        """The surname at birth of the last of a line of ancestors, by their own name or else by their child's."""
        name = None
        for number, role in zip(line, (None, *roles), strict=True):
            one = self._person(number)
            is_woman = number >= 0 and self._ancestry.sex[number] == 1
            may_be_married = is_woman and one.last in {name, *self._spouses_surnames(number)}
            name = one.maiden or (None if may_be_married else one.last) or (name if role == 0 else None)
        return name

    def likeliest(self, candidates: list[int], link: int) -> int | None:
        """The one candidate who fits a placeholder's children and spouses, or whom alone a surname speaks for."""
        ancestry = self._ancestry
        children, spouses = ancestry.children.get(link, ()), ancestry.spouses.get(link, ())
        signs = {
            one: {self._as_parent(one, child) for child in children} | {self._as_spouse(one, it) for it in spouses}
            for one in candidates
        }
        fitting = [one for one in candidates if False not in signs[one]]
        named = [one for one in fitting if True in signs[one]]
        if named and any(ancestry.sex[one] == 0 for one in named):  # a brother with no surname given has it too
            named += [one for one in fitting if ancestry.sex[one] == 0 and not self._person(one).last]
        found = named or fitting
        return found[0] if len(found) == 1 else None

    def _as_parent(self, number: int, childs_number: int) -> bool | None:
        """False if they do not fit, True if a surname speaks for it, and else None."""
        parent, child, sex = self._person(number), self._person(childs_number), self._ancestry.sex[number]
        least, most = _PARENTS_AGES[max(sex, 0)]
        older_by = _older_by(parent, child)
        if number == childs_number or (older_by is not None and not least <= older_by <= most):
            return False
        if parent.died and child.born and child.born > parent.died + 1:
            return False
        surname = child.maiden or child.last
        if sex == 1 and child.second and parent.last:
            return child.second == (parent.maiden or parent.last)
        if not surname:
            return None
        if sex == 1:
            return surname in {parent.last, *self._spouses_surnames(number)} or None
        keeps_surname = child.maiden or self._ancestry.sex[childs_number] == 0
        return surname == parent.last or (False if parent.last and keeps_surname else None)

    def _as_spouse(self, number: int, other: int) -> bool | None:
        spouses = self._ancestry.spouses.get(number, {})
        if other in spouses:
            return None
        one, spouse = self._person(number), self._person(other)
        is_child = one.age is not None and one.age < _YOUNGEST_SPOUSE
        if spouses or is_child or abs(_older_by(one, spouse) or 0) > _SPOUSES_GAP:
            return False
        return (one.last is not None and one.last == spouse.last) or None


def _older_by(one: _Person, other: _Person) -> float | None:
    if one.born is not None and other.born is not None:
        return other.born - one.born
    return None if one.age is None or other.age is None else one.age - other.age

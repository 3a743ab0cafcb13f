"""The columns that describe one of a wide row's people, and the mentions that they make."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from gnn_er.formats.tables.acts import LATE
from gnn_er.formats.tables.cells import Distinct, each_value, text_of
from gnn_er.formats.tables.headers import is_surname_beside
from gnn_er.formats.tables.mentions import IMPLIED_LIVING, IMPLIED_SEX, is_whole_name
from gnn_er.records.reports import CARRIED
from gnn_er.records.roles import Participant
from gnn_er.records.terms import parse_term
from gnn_er.records.values import is_placeholder, parse_living, squash

ROW = "row"  # the column that says which row of the table someone came from
NAMES = frozenset({"name", "first_name", "last_name", "maiden_name"})
_SAMPLE = 200  # cells, enough to tell names from numbers and answers
_UNTICKED = frozenset({"0", "no", "false", "unchecked", "incomplete"})  # what a form holds though nobody filled it in
_AND = r" *; *| +(?:&|\+|and|et|und|en) +"


Key = tuple[Participant, str]
"""Someone in a row, and what tells them from others of their kind, such as a witness's number."""


class Person:
    """The columns of one of a row's people, by our names for them."""

    def __init__(self, who: Participant, by_relation: bool = False) -> None:
        """`by_relation` says that a relation alone lists someone. In a register it may describe another."""
        self.who, self._by_relation = who, by_relation
        self.fields: dict[str, pl.Series] = {}
        self.implied_sex: pl.Series | None = None
        self._headers: dict[str, str] = {}

    def add(self, field: str, column: pl.Series, header: str = "") -> None:
        """A second column for a field fills its gaps, and is carried too if the two ever differ."""
        if field not in self.fields:
            self.fields[field], self._headers[field] = column, header
            return
        if header and (self.fields[field] != column).any():
            self.fields[CARRIED + header + " (2)" * (CARRIED + header in self.fields)] = column
        self.fields[field] = self.fields[field].fill_null(column)

    def borrow(self, field: str, column: pl.Series) -> pl.Series:
        """Fill a field from someone else's column, in the rows that name this person. Returns the unused values."""
        wanted = self._is_listed(len(column))
        if field == "last_name" and "name" in self.fields:
            wanted &= ~self.fields["name"].str.replace_all(LATE, "").str.contains(" ").fill_null(False)
        if field in self.fields:
            wanted &= self.fields[field].is_null()
        self.add(field, column.set(~wanted, None))
        return column.set(wanted, None)

    def _is_listed(self, size: int) -> pl.Series:
        """The rows that say anything of this person."""
        listed = pl.repeat(False, size, eager=True)
        for field, column in self.fields.items():
            if self._by_relation or field != "relation":
                distinct, unticked = Distinct(column), _UNTICKED if field.startswith(CARRIED) else ()
                says = [not is_placeholder(value) and squash(value) not in unticked for value in distinct.values]
                listed |= distinct.spread(says, pl.Boolean)
        return listed

    def mentions(self, shared: Mapping[str, pl.Series], always: bool) -> pl.DataFrame:
        """The person's mentions, with the `shared` columns of their rows. The subject is `always` there."""
        size = len(shared[ROW])
        listed = pl.repeat(True, size, eager=True) if always else self._is_listed(size)
        own = {field: column for field, column in self.fields.items() if always or column.count()}
        given = {name: column if len(column) == size else column.item() for name, column in shared.items()}
        stated = {"relation": self.who.relation, CARRIED + "role": self.who.role, IMPLIED_SEX: self.who.sex}
        stated[IMPLIED_LIVING] = "no" if self.who.dead else None
        if self.implied_sex is not None:
            own[IMPLIED_SEX] = self.implied_sex
        for name, value in stated.items():
            if value:
                own[name] = own[name].fill_null(value) if name in own else pl.repeat(value, size, eager=True)
        frame = pl.DataFrame(own | given).filter(listed)
        if self.who.relation == "other" and (column := self._only_name()) and column in own:
            frame = frame.with_columns(_split_people(frame[column]).alias(column)).explode(column)
        return frame

    def _only_name(self) -> str | None:
        """The name's column, if it has no other, and so may hold several people."""
        names = self.fields.keys() & NAMES
        return names.pop() if names in ({"name"}, {"first_name"}) else None

    def take_couple(self) -> list["Person"]:
        """The father and the mother, who are taken out of cells such as "Job & Ruth"."""
        column = "first_name" if "first_name" in self.fields else "name"
        if column not in self.fields:
            return []
        names = _split_people(self.fields[column])
        two = (names.list.len() == 2).fill_null(False)
        couple = [Person(Participant("father")), Person(Participant("mother"))]
        for k, parent in enumerate(couple):
            parent.add(column, names.list.get(k, null_on_oob=True).set(~two, None))
        if "last_name" in self.fields:
            couple[0].add("last_name", self.fields["last_name"].set(~two, None))
        for field in [field for field in self.fields if field not in NAMES]:  # such as the parents' abode
            for parent in couple:
                parent.add(field, self.fields[field].set(~two, None))
        self.fields = {field: values.set(two, None) for field, values in self.fields.items()}
        return couple

    def sort_names(self) -> None:
        """A column headed "Name" may be the surname or the given names, as its neighbours show."""
        fields = self.fields
        if "name" in fields and "last_name" not in fields and is_surname_beside(self._headers.get("first_name", "")):
            fields["last_name"] = fields.pop("name")
        elif {"name", "last_name"} <= fields.keys() and "first_name" not in fields:
            whole = is_whole_name(fields["name"], fields["last_name"])
            fields["first_name"], fields["name"] = fields["name"].set(whole, None), fields["name"].set(~whole, None)


def _split_people(names: pl.Series) -> pl.Series:
    """The list of people in each cell, such as "John Hale & Ann Lee"."""
    return each_value(names, lambda cell: "\n".join(_names_in(cell)) or None).str.split("\n")


def _names_in(cell: str) -> list[str]:
    names = []
    for piece in filter(None, re.split(_AND, cell)):
        whole = re.split(r" *, *| [yie] ", piece)  # but "Hale, John" and "Juan García y López" are one each
        names += whole if all(" " in name for name in whole) else [piece]
    return names


def holds_names(column: pl.Series) -> bool:
    """Whether most cells could be names, and are no ids, counts or answers such as "yes" and "alive"."""

    def is_name(value: str) -> bool:
        try:
            parse_living(value)
        except ValueError:
            return not re.search(r"\d", value)
        return False

    values = [
        value for value in text_of(column).drop_nulls().unique().sort().head(_SAMPLE) if not is_placeholder(value)
    ]
    return sum(map(is_name, values)) > len(values) / 2


def holds_kin_terms(column: pl.Series, terms: Mapping[str, str]) -> bool:
    """Whether most cells are words such as "head" and "sister"."""
    cells = [cell for cell in text_of(column).drop_nulls().head(_SAMPLE) if not is_placeholder(cell)]
    return sum(parse_term(cell, terms) is not None for cell in cells) > len(cells) / 2


def stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """People in the order of their rows."""
    return pl.concat(frames, how="diagonal").sort(ROW, maintain_order=True)

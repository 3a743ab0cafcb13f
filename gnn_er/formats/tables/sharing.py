"""Copying what a wide row says only once, such as a surname or an abode, to the people whom it describes."""

import polars as pl

from gnn_er.formats.tables.cells import Distinct
from gnn_er.formats.tables.people import Key, Person
from gnn_er.formats.tables.wide_headers import EVENT, PLACE, TABLE_FIELDS
from gnn_er.records.events import SUBJECT
from gnn_er.records.kinship import inverse, moves, sex_of
from gnn_er.records.reports import CARRIED
from gnn_er.records.roles import Participant, trimmed, words_of
from gnn_er.records.terms import parse_term

_ABODE, _TRADE = CARRIED + "residence", CARRIED + "occupation"


def pop_row_fields(subject: Person, event: str | None) -> dict[str, pl.Series]:
    """Take from the subject's columns those that describe the whole row."""
    shared = {field: subject.fields.pop(field) for field in (*TABLE_FIELDS, PLACE) if field in subject.fields}
    subject.fields.pop(EVENT, None)
    parts = [shared.pop(part) for part in ("year", "month", "day") if part in shared]
    own = subject.fields.get({"birth": "birth_date", "death": "death_date"}.get(event or "", ""))
    dates = [shared.get("report_date"), own, pl.concat_str(parts, separator="-", ignore_nulls=True) if parts else None]
    if dates := [date for date in dates if date is not None]:
        shared["report_date"] = pl.select(pl.coalesce(dates).replace("", None)).to_series()
    return shared | ({EVENT: pl.Series([event])} if event else {})


def copy_to_relatives(subject: Person, people: dict[Key, Person], event: str | None) -> None:
    """Give the kin what a register writes only once: the family's surname, abode and trade."""
    for person in people.values():
        person.sort_names()
    if (parents := people.get((Participant("parent"), ""))) and (Participant("father"), "") not in people:
        for parent in parents.take_couple():
            people.setdefault((parent.who, ""), parent)
    kin = {who.relation: person for (who, number), person in people.items() if not number}
    for child, father in ((subject, kin.get("father")), (kin.get("wife"), kin.get("wife's father"))):
        if event and child and father and "last_name" in child.fields and "last_name" not in father.fields:
            father.borrow("last_name", child.fields["last_name"])
    if SUBJECT.get(event or "") == "child":
        for parent in filter(None, map(kin.get, ("father", "mother", "parent"))):
            if _ABODE in subject.fields:
                parent.borrow(_ABODE, subject.fields[_ABODE])
            if _TRADE in subject.fields:
                subject.fields[_TRADE] = parent.borrow(_TRADE, subject.fields[_TRADE])
    if event and "relation" in subject.fields:
        _relate_by_subject(subject, [person for person in people.values() if person.who[:2] == ("other", None)])
    subject.fields.pop("relation", None)


def _relate_by_subject(subject: Person, relatives: list[Person]) -> None:
    """In a burial, "dau of" or "wife of" says what the deceased is to the relatives who are named next."""
    said = subject.fields["relation"]
    subject.add(CARRIED + "relationship", said)
    distinct = Distinct(said)
    terms = [parse_term(" ".join(trimmed(words_of(value)))) for value in distinct.values]
    subject.implied_sex = distinct.spread([(term and sex_of(term)) or None for term in terms], pl.String)
    back = [{"P": "parent", "S": "spouse"}.get(moves(inverse(term)[0][0])) if term else None for term in terms]
    sexed = {"M": {"parent": "father", "spouse": "husband"}, "F": {"parent": "mother", "spouse": "wife"}}
    unsexed = [person for person in relatives if not person.who.sex and person.fields.keys() == {"last_name"}]
    for person in relatives:
        if person.who.sex == "M" and unsexed:  # "relative_surname" beside "male_relative_forename"
            person.add("last_name", unsexed[0].fields.pop("last_name"))
        if person.fields:
            names = sexed.get(person.who.sex or "", {})
            person.add("relation", distinct.spread([names.get(tie or "", tie) for tie in back], pl.String))

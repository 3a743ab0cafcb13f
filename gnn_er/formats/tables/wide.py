"""Wide tables, whose every row is a report with its people side by side: registers, and family history forms."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import polars as pl

from gnn_er.formats.tables.cells import Cells, Distinct, each_value, text_of
from gnn_er.formats.tables.headers import CARRY
from gnn_er.formats.tables.people import NAMES, ROW, Key, Person, holds_kin_terms, holds_names, stacked
from gnn_er.formats.tables.sharing import copy_to_relatives, pop_row_fields
from gnn_er.formats.tables.wide_headers import (
    EVENT,
    PLACE,
    TABLE_FIELDS,
    Heading,
    has_spare_words,
    is_form_status,
    parse_heading,
    possible_owners,
)
from gnn_er.records.events import SUBJECT, event_named_in, parse_role
from gnn_er.records.reports import CARRIED
from gnn_er.records.roles import Participant, names_a_relative, parse_participant, role_in, trimmed, words_of
from gnn_er.records.values import squash

_IN_PRECEDENCE = ("baptism", "burial", "marriage")  # a baptism may note a later burial, and either a marriage
_ANCESTOR = re.compile(r"(?:(?:wife|father|mother)'s )*(?:father|mother)")  # of whom everyone has exactly one
_BAPTISED = re.compile("ba[ptu]|christ|(?:ge)?(?:tauf|doop)|dopel")  # "bautizado" and "Täufling", unlike "child"
_AGE_AT_DEATH = ("ageatdeath", "ageatburial", "deathage")


class Wide:
    """What each column of a table would mean if the table were wide."""

    def __init__(self, cells: Cells, mapping: Mapping[str, str], is_form: bool = False) -> None:
        self.cells = cells
        self.columns = cells.as_written()
        self._mapped = {squash(header): meaning for header, meaning in mapping.items()}
        self.headings = _without_false_names({header: self._heading(header) for header in self.columns})
        self._known = [heading for heading in self.headings.values() if heading]
        # A questionnaire may well ask for the date of a marriage, which does not make it an act.
        self._is_form = (
            is_form
            or any(header.endswith("_complete") for header in self.columns)
            or any(map(_is_numbered_kin, self._known))
        )

    def _heading(self, header: str) -> Heading | None:
        meaning = self._mapped.get(squash(header))
        if meaning == CARRY or (not meaning and is_form_status(header)):
            return Heading(CARRIED + header)
        heading = parse_heading(meaning or header)
        if heading and heading.field == "title":
            if names_a_relative(heading.who) and holds_kin_terms(self.columns[header], {}):
                return heading._replace(field="relation")
            return heading._replace(field="name") if holds_names(self.columns[header]) else None
        if heading and heading.event and heading.field == "report_date" and len(words_of(header)) == 1:
            return heading if text_of(self.columns[header]).str.contains(r"\d{4}").any() else None  # "Married": yes
        if not meaning and squash(header) in ("type", "tipo", "tipus", "art", "soort") and self._all_events(header):
            return Heading(EVENT)
        return heading

    def _all_events(self, header: str) -> bool:
        return all(event_named_in(value) for value in Distinct(text_of(self.columns[header])).values if value)

    def is_wide(self) -> bool:
        """A table with a `report` column may have been meant as one mention a row, so it needs clearer signs."""
        cells, fields = self.cells, {heading.field for heading in self._known if not heading.who}
        theirs = [heading for heading in self._known if heading.who and not heading.field.startswith(CARRIED)]
        named = any(heading.field in NAMES for heading in theirs)
        if CARRIED + "role" in fields:
            return False
        if "report" not in cells.columns:
            has_kin = any(heading.field not in ("person", "relation") for heading in theirs)
            return has_kin or bool(fields & NAMES and "relation" not in fields and self._events().count())
        if "relation" in fields:
            return False
        dated = any(heading.event and heading.field == "report_date" for heading in self._known)
        if named and self._events().count() and (dated or not self._repeats_reports()):
            return "mention" not in map(squash, self.columns)
        if "mention" in fields or not (theirs or dated):
            return False
        people = {(heading.who, heading.number) for heading in theirs}
        described = len(theirs) > len(people) or any(number for _, number in people)
        asked = any((parse_heading(meaning) or Heading("")).who for meaning in self._mapped.values())
        return (described or asked or dated) and not self._repeats_reports()

    def _repeats_reports(self) -> bool:
        ids = {name: self.cells.columns[name] for name in ("family", "report") if name in self.cells.columns}
        return pl.DataFrame(ids).is_duplicated().any()

    def _first(self, field: str, event: str | None = None) -> pl.Series:
        """The first value in each row among the columns that have this meaning for the act or its subject."""
        found = [text_of(self.columns[h]) for h, its in self.headings.items() if its == Heading(field, event=event)]
        return pl.select(pl.coalesce(*found, self.cells.nothing())).to_series()

    def _events(self) -> pl.Series:
        """Each row's kind of act: as stated, or else as its people, its dates or the file's name show."""
        if self._is_form:
            return self.cells.nothing()
        kinds = [each_value(self._first(EVENT), event_named_in)]
        signs: dict[str, list[pl.Series]] = defaultdict(list)
        for header, heading in self.headings.items():
            who = parse_participant(heading.who, "baptism") if heading and heading.who else None
            role = parse_role(who.role or "") if who else None
            shown = {"bride": "wedding", "groom": "wedding", "godparent": "godparents"}.get(role or "")
            if heading and (sign := shown or (heading.field != PLACE and heading.event)):
                signs[sign].append(text_of(self.columns[header]).is_not_null())
        order = {"wedding": "marriage", **{event: event for event in _IN_PRECEDENCE}, "godparents": "baptism"}
        found = [(event, pl.select(pl.any_horizontal(signs[sign]))) for sign, event in order.items() if signs[sign]]
        kinds += [rows.select(pl.when(pl.first()).then(pl.lit(event))).to_series() for event, rows in found]
        if self._lists_whole_lives():
            kinds = kinds[:1]
        only = {event for event, _ in found}
        usual = event_named_in(self.cells.named) or (only.pop() if len(only) == 1 else None) or self._event_by_people()
        return pl.select(pl.coalesce(*kinds, pl.lit(usual, pl.String))).to_series()

    def _lists_whole_lives(self) -> bool:
        """Whether most rows date both a baptism and a burial, and so each describe a whole life, not one act."""
        both = self._first("report_date", "baptism").is_not_null() & self._first("report_date", "burial").is_not_null()
        return both.sum() > len(both) / 2

    def _event_by_people(self) -> str | None:
        """The kind of act, judged by the table's people: a husband and a wife, the deceased, or the child."""
        own = {heading.field for heading in self._known if not heading.who}
        roles = {heading.who: role_in(heading.who)[0] for heading in self._known if not heading.number}
        spouses = {parse_participant(heading.who, "marriage") for heading in self._known}
        if {"groom", "bride"} <= {who.role for who in spouses if who} and not own & NAMES:
            return "marriage"
        if "deceased" in roles.values() or (
            {"death_date", "age"} <= own and self._first("death_date").null_count() == 0
        ):
            return "death"
        children = [who for who, role in roles.items() if role == "child"]
        if any(map(_BAPTISED.match, children)):
            return "baptism"
        return "birth" if children and not own & NAMES and "report" not in own else None

    def people(self) -> pl.DataFrame:
        """One row for each person, under our column names and with the row that they came from."""
        events = self._events()
        self.cells.meanings = dict.fromkeys(self.columns, CARRY)
        frames = []
        for event in events.unique().sort():
            rows = events.eq_missing(event)
            frames.append(self._of_event(event, rows))
        return stacked(frames)

    def _of_event(self, event: str | None, rows: pl.Series) -> pl.DataFrame:
        self._subject = parse_participant("self", event) or Participant("self")
        people: dict[Key, Person] = {(self._subject, ""): Person(self._subject)}
        for header, heading in self._headings_for(event).items():
            column = text_of(self.columns[header].filter(rows))
            key = self._key(heading, event)
            person = people.setdefault(key, Person(key[0], by_relation=not event))
            if heading.who and key[0].relation == "self" and (who := parse_participant(heading.who, event)):
                person.who = who if column.count() and who.role else person.who
            person.add(heading.field, column, header)
            if column.count() or self.cells.meanings[header] == CARRY:
                self.cells.meanings[header] = _in_words(heading, key[0], header, event)
        subject = people[self._subject, ""]
        if any(who.role == "bride" for who, _ in people):
            subject.who = parse_participant("groom", event) or subject.who
        shared = pop_row_fields(subject, event)
        copy_to_relatives(subject, people, event)
        shared[ROW] = rows.arg_true()
        return stacked([person.mentions(shared, person is subject) for person in people.values()])

    def _key(self, heading: Heading, event: str | None) -> Key:
        who = parse_participant(heading.who, event) if heading.who else self._subject
        who = who or parse_participant(heading.who, "baptism") or Participant("other")
        if who.relation == "self":
            return self._subject, ""
        unnamed = who.relation == "other" and not who.role
        return who, " ".join([word for word in words_of(heading.who) if unnamed and trimmed([word])] + [heading.number])

    def _headings_for(self, event: str | None) -> dict[str, Heading]:
        """Every header's meaning in an act of this kind. One that we do not know is carried, for whomever it names."""
        key_of = partial(self._key, event=event)
        listed = {key_of(heading) for heading in self._known if not heading.field.startswith(CARRIED)}
        spellings = {squash(header): CARRIED + header for header, its in self.headings.items() if its is None}
        owned = {}
        for header, heading in self.headings.items():
            if event and parse_role(header) in ("deceased", "informant") and holds_names(self.columns[header]):
                heading = Heading("name", header)
            elif heading is None and SUBJECT.get(event or "") == "deceased" and squash(header) in _AGE_AT_DEATH:
                heading = Heading("age")
            elif heading is None:
                owners: dict[Key, Heading] = {}
                for owner in possible_owners(header):
                    if key_of(owner) in listed or _ANCESTOR.fullmatch(key_of(owner)[0].relation):
                        owners.setdefault(key_of(owner), owner)
                heading = [Heading(CARRIED + header), *owners.values()][-1]
                heading = heading._replace(field=spellings.get(squash(heading.field), heading.field))
                heading = Heading(CARRIED + header) if squash(header) == "mothertongue" else heading
            elif heading.event not in (None, event) or (heading.field in (PLACE, EVENT) and not event):
                heading = Heading(CARRIED + header)
            elif heading.field == "source" and event and squash(header) not in self._mapped:
                heading = Heading(CARRIED + header)  # it cites the book
            elif heading.field in ("report", "mention") and header != self.id_header:
                heading = Heading(CARRIED + header)
            owned[header] = heading._replace(field="report") if heading.field == "mention" else heading
        # An act's own date comes before a bare "Date", which may be that of its registration.
        return dict(sorted(owned.items(), key=lambda item: item[1].event is None))

    @property
    def id_header(self) -> str | None:
        """The column that names each row's report. Numbers that repeat, as a register's do, name none."""
        family = self.cells.columns.get("family", self.cells.nothing())
        for column in ("report", "mention"):
            if column in self.cells.columns and parse_role(self.cells.headers[column]) is None:
                ids = text_of(self.cells.columns[column])
                if not ids.has_nulls() and not pl.DataFrame({"id": ids, "family": family}).is_duplicated().any():
                    return self.cells.headers[column]
        return None


def _without_false_names(headings: dict[str, Heading | None]) -> dict[str, Heading | None]:
    """Beside "godfather_name", "godfather_social_condition" is no name, though alone "Officiating minister" is one."""
    names = {header: its for header, its in headings.items() if its and its.who and its.field in NAMES}
    who = {header: parse_participant(its.who, "baptism") for header, its in names.items()}
    plainly_named = {who[header] for header, its in names.items() if not has_spare_words(its.who)}
    return headings | {
        header: None for header, its in names.items() if has_spare_words(its.who) and who[header] in plainly_named
    }


def _is_numbered_kin(heading: Heading) -> bool:
    who = parse_participant(heading.who, None) if heading.number else None
    return who is not None and who.relation in ("sibling", "brother", "sister", "child", "son", "daughter")


def _in_words(heading: Heading, who: Participant, header: str, event: str | None) -> str:
    """A header's meaning, for `gnn-er check`."""
    field = heading.field.removeprefix(CARRIED)
    if heading.field in TABLE_FIELDS or heading.field in (EVENT, PLACE):
        return f"{field} of the {heading.event}" if heading.event else field
    if heading.field == CARRIED + header and not parse_heading(header):
        return CARRY
    subject = SUBJECT.get(event or "", "informant")
    name = who.role or {"self": subject, "other": heading.who}.get(who.relation, who.relation)
    name = name.replace("wife's", "bride's") if event == "marriage" else name
    return f"{field} of {name} {heading.number}".strip() if heading.who else field

"""Events that the records of one person or couple give differently, for `conflicts.csv`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import permutations

import polars as pl

from gnn_er.formats.gedcom.acts import acts_of
from gnn_er.formats.gedcom.grammar import PARTNERS
from gnn_er.formats.gedcom.merge.agreement import dates_conflict, places_conflict
from gnn_er.formats.gedcom.merge.inputs import Inputs, listed
from gnn_er.formats.gedcom.merge.tables import without_trees
from gnn_er.formats.gedcom.nodes import Node, only
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.resolve.family import MergedFamily
from gnn_er.resolve.merge import REPORT_LABEL

_EVENTS = {
    "BIRT": "birth", "CHR": "baptism", "BAPM": "baptism", "DEAT": "death", "BURI": "burial", "CREM": "cremation",
    "MARR": "marriage", "DIV": "divorce",
}  # fmt: skip
_PARTS = {"DATE": ("date", dates_conflict), "PLAC": ("place", places_conflict)}
_MOST_COMPARED = 30  # distinct accounts of one event, and values in each, which keeps the time linear

Account = tuple[str, str]  # a report, and the packed record in which it tells of a person or a couple


def with_conflicts(family: MergedFamily, reports: Reports, assignments: pl.DataFrame) -> MergedFamily:
    """The family with the conflicts of GEDCOM's events added to those of its mentions."""
    if reports.originals is None:
        return family
    ids = family.people["person"]
    accounts = _accounts(Inputs(listed(reports.originals.records, assignments, ids)))
    for people, account in _from_tables(without_trees(reports), assignments, ids):
        if people in accounts:
            accounts[people].append(account)
    rows = [
        (person, conflict, detail)
        for people, told in accounts.items()
        if len({text for _, text in told}) > 1
        for conflict, detail in _disputes(told, len(people) > 1)
        for person in people
    ]
    found = pl.DataFrame(rows, {"number": pl.UInt32, "conflict": pl.String, "detail": pl.String}, orient="row")
    numbered = family.people.select("person", "family").with_row_index("number")
    found = found.join(numbered, "number", maintain_order="left").join(
        family.conflicts, ["person", "conflict"], "anti", maintain_order="left"
    )
    both = pl.concat(
        [family.conflicts.join(numbered.drop("family"), "person", maintain_order="left"), found], how="diagonal"
    )
    return replace(family, conflicts=both.sort("number", maintain_order=True).drop("number"))


def _accounts(inputs: Inputs) -> dict[tuple[int, ...], list[Account]]:
    accounts: dict[tuple[int, ...], list[Account]] = defaultdict(list)
    couples: dict[tuple[tuple[int, ...], str], str] = defaultdict(str)  # a file may give a couple two families
    for record in inputs.records:
        if record.person is not None:
            accounts[record.person,].append((record.name, record.text))
        elif record.kind == "FAM":
            rows = (
                inputs.target(record.file, one.tag, one.pointer)
                for one in only(record.text, "HUSB|WIFE").all(*PARTNERS)
            )
            people = {person for row in rows if row is not None and (person := inputs.records[row].person) is not None}
            if len(people) > 1:
                couples[tuple(sorted(people)), record.name] += record.text.removeprefix("0 FAM ")
    for (couple, name), text in couples.items():
        accounts[couple].append((name, text))
    return accounts


def _from_tables(
    tables: Reports, assignments: pl.DataFrame, ids: pl.Series
) -> Iterator[tuple[tuple[int, ...], Account]]:
    def account(report: str, tag: str, date: str | None, place: str | None) -> Account:
        return report, f"\n1 {tag} \n2 DATE {date or ''}\n2 PLAC {' '.join((place or '').replace('@', '').split())}"

    for person, spouse, tag, date, place, report in acts_of(tables, assignments, ids).iter_rows():
        if len(people := {person, spouse} - {None}) > 1 or tag != "MARR":
            yield tuple(sorted(people)), account(report, tag, date, place)
    numbers = assignments.select("mention", "person").join(ids.to_frame("person").with_row_index("number"), "person")
    rows = tables.mentions.join(numbers.drop("person"), "mention", maintain_order="left")
    for tag, meaning in (("BIRT", "birth_place"), ("DEAT", "death_place")):
        for header in headers_for(meaning, tables.carried):
            for person, report, place in rows.select("number", REPORT_LABEL, CARRIED + header).drop_nulls().iter_rows():
                yield (person,), account(report, tag, None, place)


def _disputes(accounts: list[Account], may_recur: bool) -> Iterator[tuple[str, str]]:
    """The name and the detail of each conflict. A couple may marry twice, so there each must lack the other's."""
    said = defaultdict(list)
    for report, text in accounts:
        for (event, tag), values in _values(only(text, "|".join(_EVENTS))).items():
            said[event, tag].append((report, values))
    for (event, tag), told in said.items():
        part, conflict = _PARTS[tag]
        distinct = list(dict.fromkeys(values[:_MOST_COMPARED] for _, values in told))[:_MOST_COMPARED]
        if any(
            _has_other(ours, theirs, conflict) and (not may_recur or _has_other(theirs, ours, conflict))
            for ours, theirs in permutations(distinct, 2)
        ):
            reports = defaultdict(list)
            for report, values in told:
                for value in values:
                    reports[value].append(report)
            commonest = sorted(reports.items(), key=lambda one: -len(one[1]))
            yield f"{event}_{part}", "; ".join(f"{value} [{', '.join(names)}]" for value, names in commonest)


def _values(record: Node) -> dict[tuple[str, str], tuple[str, ...]]:
    values: dict[tuple[str, str], tuple[str, ...]] = defaultdict(tuple)
    for event in record.children:
        for tag in _PARTS:
            if (value := event.text(tag)) and value not in values[_EVENTS[event.tag], tag]:
                values[_EVENTS[event.tag], tag] += (value,)
    return values


def _has_other(ours: Iterable[str], theirs: tuple[str, ...], conflict: Callable[[str, str], bool]) -> bool:
    return any(all(conflict(value, other) for other in theirs) for value in ours)

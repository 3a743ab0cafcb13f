"""A user's pedigree as the truth to observe. Missing dates are estimated to tell who is alive, but never reported."""

from collections import defaultdict
from math import inf
from random import Random
from typing import Any

from gnn_er.records.dates import parse_date
from gnn_er.records.errors import GnnErError
from gnn_er.records.kinship import moves
from gnn_er.records.reports import Reports
from gnn_er.simulation.dates import DAYS
from gnn_er.simulation.pedigree import Pedigree, Person, Union

_GENERATION = 28  # years from parent to child
_LATEST_BIRTH = 2000  # where a pedigree has no dates to go by


def given_people(reports: Reports, rng: Random) -> list[Person]:
    """Everyone who has a parent, child or spouse in `reports.relations`."""
    rows = {row["mention"]: row for row in reports.mentions.sort("mention").iter_rows(named=True)}
    people = {mention: _person(row, rng) for mention, row in rows.items()}
    couples: dict[tuple[str, str], bool] = {}
    parents: dict[str, dict[str, str]] = defaultdict(dict)
    for mention, relation, relative in sorted(reports.relations.select("mention", "relation", "relative").rows()):
        path = reports.terms[relation][0][0] if reports.terms.get(relation) else ()
        if mention == relative:
            continue
        if moves(path) == "S":
            couples[min(mention, relative), max(mention, relative)] = path[0].tag == "ex"
        elif moves(path) in ("P", "C"):
            child, parent = (mention, relative) if moves(path) == "P" else (relative, mention)
            parents[child][parent] = path[0].tag
    if not parents and not couples:
        raise GnnErError("the pedigree to observe has no parent, child or spouse relations")
    for child, tags in parents.items():
        ordered = sorted(tags, key=lambda parent: (people[parent].sex != "M", parent))
        people[child].parents = tuple(people[parent] for parent in ordered if not tags[parent])
        people[child].adopters = tuple(people[parent] for parent in ordered if tags[parent])
        for parent in ordered:
            people[parent].children.append(people[child])
    for (one, other), divorced in couples.items():
        union = Union(people[one], people[other], 0, 0, divorced)
        union.one.unions.append(union)
        union.two.unions.append(union)
    linked = [one for one in people.values() if one.parents or one.adopters or one.children or one.unions]
    _estimate_births(linked, rng)
    mortality = Pedigree(rng)
    for person in linked:
        if person.died <= person.born or not person.died_known:
            last_seen = max([person.born + 25 * bool(person.unions), *(child.born for child in person.children)])
            person.died = person.born + 0.001 if person.died_known else mortality.death(person.born, last_seen + 1)
    for person in linked:
        for union in person.unions:
            _date_union(union)
    return linked


def _person(row: dict[str, Any], rng: Random) -> Person:
    person = Person(row["sex"] or "", inf, inf, unions_grown=True, obscurity=rng.random(), born_known=0, died_known=0)
    if row["birth_year"] is not None:
        person.born, person.born_known = _moment(row["birth_year"], row["birth_month"], row["birth_day"])
    if row["death_year"] is not None:
        date = parse_date(row["death_date"] or "")
        person.died, person.died_known = _moment(row["death_year"], *(date[1:3] if date else (None, None)))
    person.given = tuple(f"{row['first_name'] or ''} {row['middle_name'] or ''}".split())
    person.surnames = tuple(filter(None, (row["maiden_name"] or row["last_name"], row["second_last_name"])))
    person.line = person.surnames[0] if person.surnames else ""
    person.nickname, person.suffix = row["nickname"] or "", row["suffix"] or ""
    return person


def _moment(year: float, month: int | None, day: int | None) -> tuple[float, int]:
    """A date, and how many of its parts are known."""
    place = DAYS.index((month, day or 1)) if month and (month, day or 1) in DAYS else len(DAYS) // 2
    return int(year) + (place + 0.5) / len(DAYS), 1 if not month else 3 if day else 2


def _estimate_births(people: list[Person], rng: Random) -> None:
    """Spread known years to relatives, a generation at a time; a branch with none is set in recent times."""

    def spread(queue: list[Person]) -> list[Person]:
        for person in queue:
            parents = person.parents + person.adopters
            for relatives, gap in ((person.spouses, 0), (parents, -_GENERATION), (person.children, _GENERATION)):
                for relative in relatives:
                    if relative.born == inf:
                        relative.born = min(person.born + gap + rng.uniform(-5, 5), relative.died - 1)
                        queue.append(relative)
        return queue

    spread([person for person in people if person.born < inf])
    for person in people:
        if person.born == inf and person.died_known:
            person.born = person.died - 55
            spread([person])
    for person in people:
        if person.born == inf:
            person.born = 0
            branch = spread([person])
            shift = _LATEST_BIRTH - max(one.born for one in branch)
            for one in branch:
                one.born += shift


def _date_union(union: Union) -> None:
    """A marriage starts just before its first child, and a divorce comes after its last."""
    births = [child.born for child in union.one.children if child in union.two.children]
    widowed = min(union.one.died, union.two.died)
    union.start = min(births) - 1 if births else min(max(union.one.born, union.two.born) + 24, widowed - 1)
    union.end = min(widowed, max(births, default=union.start) + 5) if union.divorced else widowed

"""The merged family as `gnn-er predict --show` prints it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

import gnn_er
from gnn_er.cli.terminal import print_section
from gnn_er.family.structure import BIRTH_PARENTS, NAME, PEOPLE_SCHEMA, SPOUSES

_DATE_WORDS = {"ABT": "about", "EST": "about", "CAL": "about", "BEF": "before", "AFT": "after", "BET": "between"}
_DATE_WORDS |= {"AND": "and", "FROM": "from", "TO": "to"}


def print_family(result: "gnn_er.Result") -> None:
    people = result.people.sort("family", "birth_year", -pl.col("age"), "person", nulls_last=True)
    names = dict(people.select("person", name=NAME).iter_rows())
    kin = defaultdict(list)
    near = result.relations.filter(pl.col("relation").is_in(BIRTH_PARENTS + SPOUSES))
    for person, relation, relative, probability in near.select(near.columns[:4]).iter_rows():
        kin[person].append((relation, names[relative] + ("" if probability == 1 else f" ({probability:.0%})")))
    carried = [name for name in people.columns if name not in PEOPLE_SCHEMA]
    for row in people.iter_rows(named=True):
        title = described(names[row["person"]], row)
        details = [(column, row[column]) for column in ("reports", "variants", *carried) if row[column]]
        print_section(title, [*kin[row["person"]], *details])


def described(name: str, person: Mapping[str, Any]) -> str:
    """A row of the people in one line."""
    sex = person["sex"] and person["sex"] + " (inferred)" * ("sex" in (person["inferred"] or ""))
    return ", ".join(filter(None, (name, sex, *_life(person))))


def _life(person: Mapping[str, Any]) -> Iterator[str]:
    """The birth, or else the age, and the death, each as roughly as the reports give it."""
    if not person["birth_date"] and (person["rough_age"] or person["age"] is not None):
        yield f"aged {person['rough_age'] or format(person['age'], 'g')}"
    for verb, column in (("born", "birth_date"), ("died", "death_date")):
        if date := person[column]:
            in_words = " ".join(_DATE_WORDS.get(word, word) for word in date.split())
            yield f"{verb} {in_words}" + " (inferred)" * (column in (person["inferred"] or ""))
    if person["living"] is False and not person["death_date"]:
        yield "dead"

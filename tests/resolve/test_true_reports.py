"""No rule rests on a guess: whatever is truly said of a possible family, its true people are never refused."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnn_er.graph.mentions.mistyped_years import allow_for_mistyped_years
from gnn_er.resolve.constraints import constraints_of
from gnn_er.resolve.groups import Votes
from gnn_er.resolve.known import decisions_in, labels, pairs_within
from gnn_er.resolve.people import join_people
from gnn_er.resolve.reasons import REASONS
from tests.helpers import profiles_of

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

WORDS = {
    "P": ("father", "mother"), "C": ("son", "daughter"), "S": ("husband", "wife"), "B": ("brother", "sister"),
    "PP": ("grandfather", "grandmother"), "CC": ("grandson", "granddaughter"), "PB": ("uncle", "aunt"),
    "BC": ("nephew", "niece"), "PBC": ("cousin", "cousin"), "SP": ("father-in-law", "mother-in-law"),
    "CS": ("son-in-law", "daughter-in-law"), "BS": ("brother-in-law", "sister-in-law"),
}  # fmt: skip


@dataclass(eq=False)
class Person:
    """Times are in years. Few names go round, so that kin are often namesakes."""

    name: str
    female: bool
    born: float
    died: float
    parents: tuple["Person", ...] = ()
    children: list["Person"] = field(default_factory=list)
    weddings: dict["Person", float] = field(default_factory=dict)

    def step(self, move):
        """As people speak: a half brother is a brother."""
        siblings = [one for parent in self.parents for one in parent.children if one is not self]
        return {"P": self.parents, "C": self.children, "S": list(self.weddings), "B": siblings}[move]


def grow(rng):
    """Three generations in which people marry up to three times, from 14 to old age."""

    def born(year, female, parents=()):
        name = rng.choice(("Ann", "Joan", "Ruth") if female else ("Amos", "Luke", "Ralph"))
        people.append(Person(name, female, year, year + rng.choice((0.1, 30, 60, 90, 100)) + rng.random(), parents))
        return people[-1]

    people = []
    generation = [born(1700 + rng.random(), rng.random() < 0.5)]
    generation[0].died = 1795
    for _ in range(3):
        for person in generation:
            year = person.born + 14
            for _ in range(rng.randint(1, 3)):
                if (year := year + rng.choice((0, 1, 10, 25)) + rng.random()) >= person.died:
                    break
                age = np.clip(year - person.born + rng.uniform(-45, 20), 14, 80)
                spouse = born(year - age, not person.female)
                spouse.died = max(spouse.died, year + 1)
                person.weddings[spouse] = spouse.weddings[person] = year
                father, mother = sorted((person, spouse), key=lambda one: one.female)
                last = min(father.born + 78, mother.born + 48, father.died + 0.7, mother.died)
                for _ in range(rng.randint(0, 3)):
                    if (year := year + rng.choice((0.8, 2, 8))) < last:
                        child = born(year, rng.random() < 0.5, (father, mother))
                        father.children.append(child)
                        mother.children.append(child)
        generation = [child for person in generation for child in person.children][:4]
    return people


def day(year):
    return (date(int(year), 1, 1) + timedelta(365 * (year % 1))).isoformat()


def interviews(people, rng):
    for informant in rng.choices(people, k=6):
        now, kin = rng.uniform(informant.born, informant.died), {informant: "self"}
        for path, words in WORDS.items():
            reached = [informant]
            for move in path:
                reached = [other for one in reached for other in one.step(move)]
            kin |= {one: words[one.female] for one in reached if one not in kin and one.born < now}
        rows = []
        for one, word in kin.items():
            facts = {"age": int(min(now, one.died) - one.born), "birth_date": day(one.born)}
            facts |= {"living": "no", "death_date": day(one.died)} if one.died < now else {"living": "yes"}
            told = {column: str(value) for column, value in facts.items() if rng.random() < 0.4}
            rows += [(one, {"report_date": day(now), "relation": word} | told)] * (rng.random() < 0.8)
        yield rows


def acts(people, _):
    def act(event, year, *roles):
        return [(one, {"event": event, "report_date": day(year), "role": role}) for one, role in roles]

    def parents(person, whose=""):
        return [(one, whose + WORDS["P"][one.female]) for one in person.parents]

    for one in people:
        yield act("baptism", one.born, (one, "child"), *parents(one))
        yield act("burial", one.died, (one, "deceased"), *parents(one))
        for bride, year in () if one.female else one.weddings.items():
            kin = *parents(one, "groom's "), *parents(bride, "bride's ")
            yield act("marriage", year, (one, "groom"), (bride, "bride"), *kin)


@pytest.mark.parametrize("observe", [interviews, acts])
@given(seed=st.integers(0, 10**6))
def test_true_reports_of_a_random_pedigree_are_never_refused(observe, seed):
    rng = Random(seed)
    people = grow(rng)
    rows = [
        {"report": str(k), "person": str(people.index(one)), "first_name": one.name, "sex": "MF"[one.female]} | told
        for k, report in enumerate(observe(people, rng))
        for one, told in report
    ]
    profiles = profiles_of(pl.DataFrame(rows, infer_schema_length=None))
    profiles = allow_for_mistyped_years(profiles, *np.triu_indices(len(rows), 1))
    truth, rules = labels(profiles.batch).group, constraints_of(profiles, decisions_in(profiles.batch, None))
    left, right = pairs_within(truth)
    assert rules.allow(left, right).all()
    # Against votes of 0, even a rule that gives way to a plain match refuses.
    order = np.array(rng.sample(range(len(left)), len(left)), int)
    votes = Votes(left, right, np.zeros(len(left)), 0)
    person, refusals = join_people(rules, left[order], right[order], votes)
    assert [REASONS[rule] for rule in refusals[0] if rule >= 0] == []
    assert (person == truth).all()

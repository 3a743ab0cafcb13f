"""The age up to which someone's health is known: that at death, or else the greatest that a report vouches for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gnn_er.records.dates import Date, parse_date
from gnn_er.records.reports import CARRIED
from gnn_er.records.values import age_in

FOLLOW_UP_COLUMNS = ("birth_date", "birth_year", "death_date", "living", "age", "rough_age", "inferred")
"""Those of the people that `follow_up` reads."""

_AGES_AT_DEATH = [CARRIED + header for header in ("ageatdeath", "deathage", "ageofdeath")]


class FollowUp(NamedTuple):
    birth_year: int | None
    age: int | None
    birth_inferred: bool  # whether no report gave it as such
    age_inferred: bool


def follow_up(person: Mapping[str, Any], mentions: Sequence[Mapping[str, Any]]) -> FollowUp:
    """From a row of the people, and their mentions with squashed headers and a flag for the `informant`."""
    birth = person["birth_date"] or ""
    year = None if birth.startswith(("BEF", "AFT")) else person["birth_year"]
    if person["living"] is False:
        at_death = Counter(whole_years(mention.get(header)) for mention in mentions for header in _AGES_AT_DEATH)
        stated = [age for age, _ in at_death.most_common()]
        age = next(filter(None, [*stated, _years_between(birth, person["death_date"])]), None)
    else:
        exact = [one for one in mentions if one["age"] and not (one["rough_age"] or one["birth_slack"])]
        fitting = [one for one in exact if not (year and one["birth_year"]) or abs(int(one["birth_year"]) - year) <= 1]
        stated = [int(one["age"]) for one in fitting or exact]
        # A report's date gives an age only to someone who is known to have been alive then.
        alive = (one for one in mentions if (one["living"] or one["informant"]) and not one["age"])
        age = max(filter(None, [*stated, *(_years_between(birth, one["report_date"]) for one in alive)]), default=None)
    if not age and person["age"]:
        age = int(person["age"])
        stated += [age] * (not person["rough_age"])
    is_rough = "birth_date" in (person["inferred"] or "") or birth.startswith(("ABT", "BET", "EST", "CAL"))
    return FollowUp(year, age or None, bool(year) and is_rough, bool(age) and age not in stated)


def whole_years(text: str | None) -> int | None:
    """An exact age. A rough one, such as "40s", has no number that we could write without making it up."""
    age = age_in(text)
    return None if age is None or age.slack else int(age.years)


def _date(text: str | None) -> Date | None:
    try:
        return parse_date(text) if text else None
    except ValueError:  # the year that a slip in an age gives may be no real one
        return None


def _years_between(birth: str | None, day: str | None) -> int | None:
    start, end = _date(birth), _date(day)
    if not start or not end or start.slack or end.slack:
        return None
    before_birthday = bool(start.month and end.month) and (end.month, end.day or 31) < (start.month, start.day or 1)
    return max(int(end.year) - int(start.year) - before_birthday, 0)

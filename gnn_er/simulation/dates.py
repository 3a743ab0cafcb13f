"""Ages and dates as reports give them: guessed, rounded, miscopied or left vague."""

from calendar import isleap, monthrange
from random import Random

from gnn_er.records.dates import MONTHS
from gnn_er.simulation.noise import Noise

DAYS = [(month, day) for month in range(1, 13) for day in range(1, monthrange(2000, month)[1] + 1)]
"""A moment is a year and a fraction, which picks one of these days."""

_LAST_YEAR = 2100  # that a miscopied date may have


def spelt(moment: float, parts: int, gedcom: bool = False) -> str:
    """The year alone, or with its month, or with its month and day."""
    year = int(moment)
    if parts == 1:
        return str(year)
    month, day = DAYS[int(moment % 1 * len(DAYS))]
    if (month, day) == (2, 29) and not isleap(year):
        day = 28
    if gedcom:
        return f"{day} {MONTHS[month - 1]} {year}" if parts == 3 else f"{MONTHS[month - 1]} {year}"
    return f"{year:04}-{month:02}-{day:02}" if parts == 3 else f"{year:04}-{month:02}"


def told_age(rng: Random, noise: Noise, age: float, distance: float) -> str:
    if rng.random() < noise.miscopied / 2:
        return str(min(_miscopied(rng, int(age), 2), 110))
    if rng.random() < noise.guessed_date * distance:
        age = min(max(age + _error(rng, 0.4 + age * 0.035 * max(distance, 1), age > 15), 0), 110)
    if age > 20:
        if rng.random() < noise.vague_date * (distance - 0.7):
            return f"{int(age // 10 * 10)}s" if rng.random() < 0.6 else f"about {round(age / 5) * 5}"
        if rng.random() < noise.heaped * distance:
            step = rng.choice((5, 5, 10, 2))
            return str(round(age / step) * step)
    return f"{int(age * 12)} months" if 0.2 < age < 1 and rng.random() < 0.3 else str(int(age))


def told_date(rng: Random, noise: Noise, moment: float, parts: int, gedcom: bool, distance: float) -> str:
    if rng.random() < noise.miscopied:
        if parts < 3 or rng.random() < 0.5:
            year = _miscopied(rng, int(moment), 3)
            return spelt((year if year < _LAST_YEAR else year % 100 + 1900) + moment % 1, parts, gedcom)
        return spelt(
            int(moment) + (moment + rng.choice((rng.randint(1, 11) / 12, rng.gauss(0, 0.02)))) % 1, parts, gedcom
        )
    if rng.random() < noise.vague_date * distance:
        moment += _error(rng, 2 * distance, True) if rng.random() < 0.7 else 0
        year = round(moment / 5) * 5 if rng.random() < noise.heaped else int(moment)
        roll = rng.random()
        if roll < 0.8 or not gedcom:
            return f"ABT {year}" if roll < 0.6 else str(year)
        slack = rng.randint(1, 8)
        low, high = year - slack, year + slack
        return rng.choice((f"BEF {high}", f"AFT {low}", f"EST {year}", f"BET {low} AND {high}"))
    if parts > 1 and rng.random() < noise.no_date * distance:
        parts = 1 if rng.random() < 0.85 else 2
    if rng.random() < noise.guessed_date * distance * (0.5 if parts == 1 else 0.2):
        if parts == 1:
            moment += _error(rng, 1.3 * max(distance, 1), True)
        else:  # a baptism or a burial, the old calendar, or a miscopied month or year
            days = rng.choice((1, -1, 2, 3, rng.randint(4, 40), 11, -12))
            months, years = rng.randint(-6, 6), rng.choice((1, -1, 1, -1, 2, -2, 10))
            moment += rng.choice((days / 366, days / 366, months / 12, years))
    return spelt(moment, parts, gedcom)


def _miscopied(rng: Random, number: int, places: int) -> int:
    """The number with one of its last digits wrong, or with the last two swapped."""
    if rng.random() < 0.2:
        return number // 100 * 100 + number % 10 * 10 + number // 10 % 10
    place = 10 ** rng.randrange(places)
    return number + (rng.randrange(10) - number // place % 10) * place


def _error(rng: Random, spread: float, gross: bool) -> float:
    """An error in years: Gaussian, or with `gross` now and then a wrong digit or a wild guess."""
    if gross and rng.random() < 0.04:
        return rng.choice((-10, 10, rng.gauss(0, 12)))
    return rng.gauss(0, spread)

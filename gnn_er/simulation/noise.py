"""What differs between sets of records: the form that reports take, and the rates of their errors."""

from random import Random
from typing import Any, NamedTuple


class Form(NamedTuple):
    """What a report asks for and how it is written. None of it is an error."""

    names: str  # in parts, whole, as "surname, given", or whole but for its last word
    surnames: str  # for all, for the informant or head alone, or for none
    middle: str  # further given names
    second: str  # a second surname
    maiden: str  # where a wife's birth surname goes
    married: float  # the share of changed names that are written so
    suffixes: bool
    formal: float  # the share of adults who are Mr or Mrs, and then often have no given name of their own
    letters: str  # plain, ascii, lower or upper
    native: bool  # a script other than Latin is kept
    sex: bool
    birth: str  # as an age, a year, a date, both a date and an age, or none
    death: str  # as a year, a date, or none
    researched: float  # the share of people whose dates are known at all
    living: bool
    dead_ages: bool  # the dead are given their age at death
    gedcom: bool  # the spelling of dates
    dated: bool  # the report has a date
    sides: float  # the share of ties that are called maternal or paternal
    chains: float  # and of those that are spelt out, as "sister's son"
    tags: float  # the share of half, step, adoptive and former ties that are called so
    neutral: bool  # "child" is written for "son"


def _odds(**weights: int) -> tuple[str, ...]:
    return tuple(choice for choice, weight in weights.items() for _ in range(weight))


def _chance(tenths: int) -> tuple[bool, ...]:
    return (True,) * tenths + (False,) * (10 - tenths)


_INTERVIEWS: dict[str, tuple[Any, ...]] = {
    "names": _odds(parts=14, whole=5, comma=1),
    "surnames": _odds(all=17, informant=1, none=2),
    "middle": _odds(column=2, joined=2, dropped=5, initial=1),
    "second": _odds(column=4, joined=3, dropped=3),
    "maiden": _odds(column=5, bracket=1, dropped=14),
    "married": (1.0, 1.0, 1.0, 0.9, 0.6, 0.0),
    "suffixes": _chance(4),
    "formal": (0.0,) * 19 + (0.2,),
    "letters": _odds(plain=13, ascii=4, lower=2, upper=1),
    "native": _chance(4),
    "sex": _chance(7),
    "birth": _odds(age=11, year=3, date=2, none=4),
    "death": _odds(none=7, year=2, date=1),
    "researched": (1.0, 1.0, 1.0, 0.7),
    "living": _chance(6),
    "dead_ages": _chance(6),
    "gedcom": _chance(1),
    "dated": _chance(5),
    "sides": (1.0, 1.0, 0.7, 0.5, 0.0, 0.0),
    "chains": (0.0, 0.0, 0.0, 0.3, 0.6, 1.0),
    "tags": (1.0, 1.0, 0.7, 0.3, 0.0),
    "neutral": _chance(1),
}
_CHOICES: dict[str, dict[str, tuple[Any, ...]]] = {
    "interviews": _INTERVIEWS,
    "census": _INTERVIEWS | {
        "names": _odds(parts=16, whole=3, comma=1),
        "surnames": _odds(all=29, informant=1),
        "middle": _odds(column=1, joined=4, dropped=4, initial=1),
        "second": _odds(column=7, joined=2, dropped=2),
        "maiden": _odds(column=1, dropped=9),
        "married": (1.0, 1.0, 1.0, 0.9, 0.3, 0.0),
        "suffixes": _chance(2),
        "letters": _odds(plain=5, ascii=1, lower=3, upper=1),
        "sex": _chance(6),
        "birth": _odds(age=8, year=3, date=2, both=2, none=6),
        "death": ("none",),
        "researched": (1.0,),
        "living": (False,),
        "dated": _chance(7),
        "sides": (0.0,),
        "chains": (0.0,) * 9 + (0.5,),
        "tags": (1.0, 0.7, 0.3, 0.0),
        "neutral": _chance(2),
    },
    "trees": _INTERVIEWS | {
        "names": _odds(parts=8, last_word=2),
        "surnames": ("all",),
        "middle": _odds(joined=7, dropped=2, initial=1),
        "second": _odds(joined=7, dropped=3),
        "maiden": _odds(column=3, dropped=7),
        "married": (0.0, 0.0, 0.0, 0.0, 0.1, 0.5, 1.0),
        "suffixes": _chance(6),
        "sex": (True,) * 19 + (False,),
        "birth": _odds(date=14, year=5, none=1),
        "death": _odds(date=13, year=5, none=2),
        "researched": (1.0, 1.0, 0.9, 0.75, 0.6, 0.3),
        "living": (False,),
        "gedcom": _chance(9),
        "dated": (False,),
        "neutral": (False,),
    },
}  # fmt: skip
_CHOICES["registers"] = _CHOICES["census"] | {
    "names": _odds(parts=6, whole=4),
    "surnames": ("all",),
    "second": _odds(joined=6, column=1, dropped=3),
    "married": (0.0, 0.0, 0.0, 0.3, 1.0),
    "dated": (True,),
    "neutral": (False,),
}
_CHOICES["testimonies"] = _INTERVIEWS | {
    "names": _odds(parts=9, whole=1),
    "surnames": ("all",),
    "maiden": _odds(column=7, dropped=3),
    "married": (1.0, 1.0, 0.8, 0.5, 0.0),
    "birth": _odds(date=5, year=4, none=2),
    "researched": (1.0, 1.0, 0.7, 0.4),
    "living": (False,),
    "dated": (False,),
}
_CHOICES["lists"] = _CHOICES["registers"] | {
    "birth": _odds(none=14, year=3, date=2, age=1),
    "sex": _chance(3),
    "formal": (0.0, 0.0, 0.0, 0.1, 0.3, 0.8),
    "dated": _chance(6),
}
_CHOICES["deeds"] = _CHOICES["lists"] | {
    "names": _odds(parts=2, whole=8),
    "birth": ("none",),
    "formal": (0.0,),
    "married": (1.0, 0.7, 0.0),
    "dated": _chance(9),
}


def draw_form(rng: Random, kind: str) -> Form:
    return Form(**{name: rng.choice(choices) for name, choices in _CHOICES[kind].items()})


def vary_form(rng: Random, kind: str, form: Form, variety: float) -> Form:
    """One writer's departure from the family's form: each choice is drawn again with probability `variety`."""
    if not variety:
        return form
    changes = {name: rng.choice(choices) for name, choices in _CHOICES[kind].items() if rng.random() < variety}
    return form._replace(**changes)


class Noise(NamedTuple):
    """Error rates per mention of a close relative. The defaults are the most that a family can draw."""

    omitted: float = 0.4
    pet_name: float = 0.6
    translated: float = 0.3
    foreign_clerk: float = 0.8  # per writer: translates every given name, or has spellings of their own
    abbreviated: float = 0.25
    initial: float = 0.12
    other_given: float = 0.7  # a middle name in place of the first
    respelt: float = 0.5
    mistyped: float = 0.25
    wrong_name: float = 0.05
    swapped: float = 0.06
    ditto: float = 0.5  # the head's surname for someone who has another
    no_given: float = 0.15
    no_surname: float = 0.3
    no_date: float = 0.6
    guessed_date: float = 1.8  # above 1, so that in many families every age is a guess
    heaped: float = 0.9  # age heaping: rounded to 5 or 10
    vague_date: float = 0.4
    wrong_relation: float = 0.1
    vague_relation: float = 0.2
    no_sex: float = 0.15
    wrong_sex: float = 0.03
    wrong_living: float = 0.08
    miscopied: float = 0.05  # a wrong digit in a date or an age, or a housemate's in its place


def draw_level(rng: Random) -> float:
    return rng.uniform(0, 0.1) if rng.random() < 0.15 else rng.random() ** 1.4


def draw_noise(rng: Random, level: float) -> Noise:
    """Each kind of error has its own rate, and is absent from a quarter of families. Clean ones may be thin."""
    noise = Noise(*(0.0 if rng.random() < 0.25 else most * level * rng.random() for most in Noise()))
    if level and rng.random() < 0.25:
        noise = noise._replace(
            **{gap: getattr(Noise(), gap) * rng.random() for gap in ("omitted", "no_date", "no_surname")}
        )
    return noise


def draw_gaps(rng: Random) -> Noise:
    """The noise of reports that were copied from one original: each leaves things out, and none has its own errors."""
    most = {"omitted": 0.4, "no_date": 0.7, "no_surname": 0.1, "other_given": 0.2}
    return Noise(*[0.0] * len(Noise._fields))._replace(**{gap: rate * rng.random() for gap, rate in most.items()})


def draw_haze(rng: Random, noise: Noise) -> Noise:
    """The noise of informants who answer from memory alone: whatever else, they all forget and guess a good deal."""
    ranges = {
        "omitted": (0.1, 0.45), "no_given": (0.02, 0.18), "no_surname": (0.1, 0.6), "no_date": (0.05, 0.45),
        "guessed_date": (0.3, 1.5), "other_given": (0, 0.7), "pet_name": (0, 0.35),
    }  # fmt: skip
    return noise._replace(**{name: rng.uniform(*bounds) for name, bounds in ranges.items()})

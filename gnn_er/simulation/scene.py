"""What all kinds of report share: a family's settings, and its reports before `Clerk` writes them down."""

from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from gnn_er.simulation.kin import Kin, chain, word
from gnn_er.simulation.noise import Form, Noise
from gnn_er.simulation.pedigree import Pedigree, Person

PRESENT = 2025.0  # no report is later

_CONFUSED = {  # the relations that each may be mistaken for
    "P": ("PS", "SP", "PP"), "C": ("CC", "BC", "SC", "CS", "B"), "S": ("B", "C"), "B": ("SB", "PBC", "C"),
    "PP": ("P", "PPP", "PB"), "CC": ("C", "BC"), "PB": ("PBC", "PPB"), "BC": ("PBC", "CC", "C"), "SP": ("P",),
    "CS": ("C",), "SB": ("B",), "BS": ("B",), "PBC": ("BC", "PB", "B"), "PPP": ("PP",), "CCC": ("CC",), "PPB": ("PB",),
}  # fmt: skip


@dataclass(frozen=True)
class Scene:
    rng: Random
    pedigree: Pedigree
    given: bool  # the pedigree is the user's, and complete; otherwise it starts empty
    year: float  # of the first report; a given pedigree sets its own
    form: Form
    noise: Noise
    variety: float  # how far writers depart from `form`


class Entry(NamedTuple):
    person: Person
    relation: str | None
    distance: float  # from the writer; multiplies the chance of gaps and mistakes: 1 for close kin, inf if hidden
    role: str | None = None  # in an event
    detail: str = "all"  # or "name" for a name and abode, "given" for a given name alone, "title" for it and a title
    office: str = ""  # held at the time


@dataclass(frozen=True)
class Report:
    """Who is listed and how they are said to be related. The first entry is the informant or head."""

    source: str | None
    year: float
    form: Form
    writer: int  # reports by one writer share habits of spelling
    entries: list[Entry]
    ties: list[tuple[Person, str, Person]] = field(default_factory=list)
    event: str | None = None
    named_dead: frozenset[Person] = frozenset()  # those whom an act calls "the late"
    strangers: tuple[Person, ...] = ()  # those who are to be turned into other people who look like them
    second_names: float = 0.0  # the chance that someone is entered under another name that they go by
    nearby: bool = False  # whether those keep their surname and their place, as neighbours and second wives do
    namesakes: bool = False  # whether those keep their whole names


def said(scene: Scene, form: Form, kin: Kin, relative: Person) -> str:
    """The word that a report uses for a relative, rightly or not."""
    rng, noise, sex = scene.rng, scene.noise, relative.sex
    if rng.random() < noise.wrong_relation:
        if kin.side and len(kin.shape) > 1 and rng.random() < 0.5:
            kin = Kin(kin.shape, kin.tag, "M" if kin.side == "F" else "F")
        elif kin.shape in _CONFUSED:
            kin = Kin(rng.choice(_CONFUSED[kin.shape]))
    if rng.random() < noise.wrong_sex / 2:
        sex = "M" if sex == "F" else "F"
    if form.neutral and kin.shape in ("C", "CC", "B", "S"):
        sex = ""
    say = chain if rng.random() < form.chains else word
    return say(kin, sex, rng.random() < form.sides, rng.random() < form.tags)

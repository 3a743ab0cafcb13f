"""Family-history interviews: several relatives each list the kin whom they can recall."""

import numpy as np

from gnn_er.graph.arrays import components
from gnn_er.simulation.kin import WORDS, Kin, relatives, ties, walk
from gnn_er.simulation.noise import Form, vary_form
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import PRESENT, Entry, Report, Scene, said

# The relatives whom an interview asks about, as keys of WORDS. A scope is repeated to be drawn more often.
_FIRST = frozenset(("P", "C", "S", "B"))
_SECOND = _FIRST | {"PP", "CC", "PB", "BC"}
_SCOPES = (
    _FIRST, _FIRST, _FIRST, _FIRST | {"PP"}, _SECOND, _SECOND, _SECOND, _SECOND - {"S"}, _SECOND - {"S"},
    _SECOND | {"PBC"}, _SECOND | {"PBC"}, _SECOND | {"PBC"}, _SECOND | {"PS", "SC", "PSC", "SP", "CS", "SB", "BS"},
    frozenset(WORDS),
)  # fmt: skip
_MOST_LISTED = 45  # people in one interview
_SPELT_OUT = 0.6  # of the families with a relations table, the share whose software lists derived ties too


def observe_interviews(scene: Scene, as_ties: bool) -> list[Report]:
    """With `as_ties`, kinship goes to the relations table and no mention has a relation."""
    rng = scene.rng
    count = rng.randint(6, 18) if rng.random() < 0.09 else min(2 + int(rng.expovariate(0.56)), 18)
    spread = rng.choice((0, 0, 0, 0.5, 2, 6, 15))
    proband, year = _proband(scene, PRESENT - spread)
    reach = rng.choice((1, 1, 2, 2, 3, 4))
    scope, brief = rng.choice(_SCOPES), rng.choice((0, 0, 0, 0, 0, 0, 0.1, 0.1, 0.4, 1))
    moves = rng.choice(("", "P", "PS", "PS", "PSB", "PCSB"))
    spelt_out = as_ties and rng.random() < _SPELT_OUT
    followed = rng.random() < 0.05  # one household, asked again over the years
    informants: list[Person] = []
    reports: list[Report] = []
    for writer in range(count):
        when = year + spread * rng.random() * bool(informants)
        informant = _informant(scene, informants, when, reach) if informants else proband
        if followed and when < proband.died and rng.random() < 0.7:
            informant = proband
        if informant is None and len(reports) > 1:
            continue
        if informant is None:  # nobody else is left, so the proband is asked again
            informant, when = proband, min(when, proband.died - 0.01)
        informants.append(informant)
        form = vary_form(rng, "interviews", scene.form, scene.variety)
        own_scope = rng.choice(_SCOPES) if rng.random() < scene.variety else scope
        recalled = _recalled(scene, informant, when, own_scope, rng.random() < brief)
        entries = [_entry(scene, form, person, kin) for person, kin in recalled]
        if as_ties:
            links = _all_links(scene, form, entries, when) if spelt_out else _links(scene, form, entries, when, moves)
            reports.append(Report(None, when, form, writer, [one._replace(relation=None) for one in entries], links))
        else:
            reports.append(Report(None, when, form, writer, entries))
    return reports


def _proband(scene: Scene, latest: float) -> tuple[Person, float]:
    rng, people = scene.rng, scene.pedigree.people
    if not scene.given:
        year = min(scene.year, latest)
        return scene.pedigree.stranger(year - rng.uniform(18, 80), year), year
    tried = rng.choices(people, k=6)
    proband = max(tried, key=lambda one: (one.died - one.born > 20, bool(one.parents) + bool(one.children)))
    life = min(proband.died - proband.born, 80, max(latest - proband.born, 1))
    return proband, proband.born + rng.uniform(min(20, life / 2), life * 0.99)


def _informant(scene: Scene, informants: list[Person], year: float, reach: int) -> Person | None:
    """A living adult a few steps from an earlier informant; now and then a stranger, or someone asked before."""
    rng, pedigree = scene.rng, scene.pedigree
    if rng.random() < 0.02 and not scene.given:
        return pedigree.stranger(year - rng.uniform(18, 80), year)
    for attempt in range(30):
        person = informants[0] if rng.random() < 0.6 else rng.choice(informants)
        for _ in range(rng.randint(1, reach + attempt // 10)):
            if found := relatives(pedigree, person, rng.choice("PPBBBCCS"), year):
                person = rng.choice(found)[0]
        if person.born + 15 < year < person.died and (person not in informants or rng.random() < 0.01):
            return person
    return None


def _recalled(
    scene: Scene, informant: Person, year: float, scope: frozenset[str], brief: bool
) -> list[tuple[Person, Kin]]:
    rng = scene.rng
    me, *kin = walk(scene.pedigree, informant, year, _FIRST if brief else scope)
    if brief:
        return [me, *rng.sample(kin, min(len(kin), rng.randint(1, 3)))]
    recall = 1 - min(scene.noise.omitted * rng.uniform(0.2, 1.5), 0.9)
    lost_side = rng.choice("MF") if rng.random() < scene.noise.omitted / 2 else None
    kept = [me]
    for person, tie in kin:
        distance = (0.2, 0.2, 1.5, 2.5)[len(tie.shape)] if tie.shape != "B" else 0.5
        distance += 2 * bool(tie.tag) + 5 * (person.died < min(year, person.born + 5))
        if rng.random() < recall ** (distance * 2 * person.obscurity) and (tie.side != lost_side or tie.shape == "P"):
            kept.append((person, tie))
    return kept[:_MOST_LISTED]


def _entry(scene: Scene, form: Form, person: Person, kin: Kin) -> Entry:
    if not kin.shape:
        return Entry(person, "self", 0.2)
    vague = len(kin.shape) > 1 and scene.rng.random() < scene.noise.vague_relation / 2
    return Entry(person, "relative" if vague else said(scene, form, kin, person), (0, 0.7, 1.5, 2.2)[len(kin.shape)])


def _links(scene: Scene, form: Form, entries: list[Entry], year: float, moves: str) -> list[tuple[Person, str, Person]]:
    """Direct ties among the people listed, plus a tie from the informant to anyone whom those leave unconnected."""
    informant, row = entries[0].person, {entry.person: k for k, entry in enumerate(entries)}
    steps = ties(scene.pedigree, list(row), year, moves)
    ends = np.array([(row[one], row[other]) for one, _, other in steps], np.int64).reshape(-1, 2)
    unconnected = components(len(entries), *ends.T) > 0
    links = [(one, said(scene, form, kin, other), other) for one, kin, other in steps]
    return links + [(informant, word, person) for person, word, *_ in entries if word and unconnected[row[person]]]


def _all_links(scene: Scene, form: Form, entries: list[Entry], year: float) -> list[tuple[Person, str, Person]]:
    """Ties up to the second degree, from both ends. They are known less well for the informant's distant kin."""
    rng, distance = scene.rng, {entry.person: entry.distance for entry in entries}
    lost, silent = rng.choice((0, 0.05, 0.2)), rng.choice((0, 0.3, 0.6))
    return [
        (one, said(scene, form, kin, other), other)
        for one in distance
        if rng.random() > silent * (distance[one] - 1)
        for other, kin in walk(scene.pedigree, one, year, _SECOND)
        if kin.shape and other in distance and rng.random() > lost
    ]

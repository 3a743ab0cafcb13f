"""A city's deeds over generations: sons who bear their fathers' names, wives by a given name, rulers by a number."""

from itertools import accumulate

from gnn_er.simulation.noise import vary_form
from gnn_er.simulation.pedigree import RULER, Pedigree, Person
from gnn_er.simulation.scene import Entry, Report, Scene

_GROWN = 20
_OFFICES = ("mayor", "judge", "councillor", "mint master", "steward", "parson", "bailiff", "notary")
_TRIES = 30


def observe_deeds(scene: Scene, size: int) -> list[Report]:
    """About `size` deeds, with no ages. Their parties are mostly met once or twice, and their officers often."""
    rng, pedigree = scene.rng, scene.pedigree
    first = min(one.born for one in pedigree.people) + _GROWN if scene.given else scene.year
    span = rng.uniform(25, 130)
    if scene.given:
        rulers, leading = [], list(pedigree.people)
    else:
        pedigree.until = first + span
        rulers = _line(pedigree, first, 0.3)
        leading = [man for _ in range(2 + int(size * rng.uniform(0.02, 0.08))) for man in _line(pedigree, first, 0.25)]
    for ruler in rulers:
        ruler.office = RULER
    rng.shuffle(leading)
    skew = rng.choice((0.4, 0.7, 1.0))
    standing = list(accumulate((rank + 3) ** -skew for rank in range(len(leading))))
    forms = [vary_form(rng, "deeds", scene.form, scene.variety) for _ in range(8)]
    with_wife, tied, bare = rng.uniform(0.1, 0.7), rng.choice((0, 0.5, 0.8, 1)), rng.choice((0.02, 0.08, 0.2))
    wives_bare, again, ruled = rng.choice((0.3, 0.8, 0.95)), rng.uniform(0.1, 0.5), rng.choice((0.02, 0.1, 0.25))
    sealers, term = rng.choice((1, 2, 3, 5)), rng.choice((1, 3, 10))
    holders: dict[tuple[str, int], Person | None] = {}
    parties: list[Person] = []

    def grown(year: float, among: list[Person], weights: list[float] | None = None) -> Person | None:
        tried = rng.choices(among, cum_weights=weights, k=_TRIES) if among else ()
        return next((one for one in tried if one.born + _GROWN < year < one.died), None)

    def party(year: float) -> Person | None:
        roll = rng.random()
        if scene.given or roll < 0.2:
            return grown(year, leading, standing)
        if roll < 0.2 + again and (known := grown(year, parties[-rng.choice((10, 60, 400)) :])):
            return known
        parties.append(pedigree.stranger(year - rng.uniform(_GROWN + 1, 60), year, "M" if roll < 0.9 else "F"))
        return parties[-1]

    def deed(year: float) -> Report:
        entries, ties = {}, []
        for person in filter(None, (party(year) for _ in range(rng.choice((1, 2, 2, 3))))):
            entries[person] = Entry(person, None, 1, None, "given" if rng.random() < bare else "name")
            for word, relative in _kin_named(pedigree, person, year, with_wife):
                by_given_name = word != "father" and relative.sex != "M" and rng.random() < wives_bare
                entries[relative] = Entry(relative, None, 1, None, "given" if by_given_name else "name")
                ties += [(person, word, relative)] * (rng.random() < tied)
        for office in rng.sample(_OFFICES, rng.randint(0, sealers)):
            if (key := (office, int(year / term))) not in holders:
                holders[key] = grown(year, leading, standing)
            sealer = holders[key] if (in_office := rng.random() < 0.6) else grown(year, leading, standing)
            if sealer and sealer.alive(year):
                entries[sealer] = Entry(sealer, None, 1, None, "name", office * in_office)
        reigning = [one for one in rulers if one.born + _GROWN < year < one.died][: rng.choice((1, 1, 2))]
        entries |= {one: Entry(one, None, 1, None, "title", RULER) for one in reigning * (rng.random() < ruled)}
        writer = int((year - first) / span * (len(forms) - 2) + 2 * rng.random())
        return Report(None, year, forms[writer], writer, list(entries.values()), ties)

    growth = rng.choice((1, 0.5, 0.25))  # more survive from the later years
    deeds = map(deed, sorted(first + span * rng.random() ** growth for _ in range(size)))
    return [one for one in deeds if one.entries] or [Report(None, first, forms[0], 0, [Entry(leading[0], None, 1)])]


def _line(pedigree: Pedigree, first: float, branching: float) -> list[Person]:
    """The men of one house: a founder, and in each generation the eldest son who grew up and perhaps a brother."""
    rng = pedigree.rng
    founded = first + (pedigree.until - first) * max(rng.uniform(-1, 0.8), 0)
    men = [pedigree.stranger(founded - rng.uniform(25, 60), founded, "M")]
    for man in men:
        pedigree.grow_unions(man)
        sons = [one for one in man.children if one.sex == "M" and one.died > one.born + _GROWN and man in one.parents]
        men += sons[: 1 + (rng.random() < branching)]
    return men


def _kin_named(pedigree: Pedigree, person: Person, year: float, chance: float) -> list[tuple[str, Person]]:
    """Those who join in a sale, or who say which person is meant. A spouse or a father may be long dead."""
    rng = pedigree.rng
    if rng.random() > chance:
        return []
    if not person.unions_grown:
        pedigree.grow_unions(person)
    union = person.union_at(year)
    kin = [("spouse", union.other(person))] if union else []
    kin += [("child", one) for one in person.children if one.born < year - 10 and rng.random() < 0.08]
    return kin + [("father", one) for one in person.parents[:-1] if rng.random() < 0.2]

"""Family trees: two or three genealogists each trace their own part of one pedigree."""

from dataclasses import replace
from heapq import heappop, heappush
from math import inf

from gnn_er.simulation.kin import Kin, relatives, ties, word
from gnn_er.simulation.noise import vary_form
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import Entry, Report, Scene

_SMALL_TREE = 12  # only one as small as this resembles an unrelated one by chance


def observe_trees(scene: Scene, trees: int = 0, small: bool = False) -> list[Report]:
    rng, pedigree = scene.rng, scene.pedigree
    if scene.given:
        year = max(one.died if one.died_known else one.born for one in pedigree.people) + 1
        root = rng.choice(pedigree.people)
    else:
        year, born = scene.year, scene.year - rng.uniform(50, 250)
        root = pedigree.stranger(born, born + 45)
    typical = 3 * (3 if small else 100) ** rng.random()
    familiar = 0.02 * 50 ** rng.random()  # multiplies the cost of reaching someone who is in an earlier tree
    if not scene.given and rng.random() < 0.45:  # neighbouring branches, which share few people or none
        familiar = rng.choice((3, 30, inf, inf))
    published: set[Person] = set()
    reports: list[Report] = []
    for writer in range(trees or rng.choice((2, 2, 3))):
        size = typical * rng.uniform(0.6, 1.4) if rng.random() < 0.7 else typical * 4 ** rng.uniform(-1, 1)
        people = _traced(scene, root, year, min(max(int(size), 3), 400), published, familiar)
        published.update(people)
        # Records thin out towards the edge of a tree, and some trees hide the living.
        private = year > 1990 and rng.random() < 0.2 and scene.noise.no_given
        entries = [
            Entry(person, None, inf if private and person.alive(year) else 0.5 + 1.5 * k / len(people))
            for k, person in enumerate(people)
        ]
        form = vary_form(rng, "trees", scene.form, scene.variety)
        reports.append(Report(None, year, form, writer, entries, _links(scene, people, year)))
        root = rng.choice(people[: rng.choice((1, 10, len(people), len(people)))])
        if familiar == inf:
            edge = (one for person in people for move in "PCB" for one, _ in relatives(pedigree, person, move, year))
            root = rng.choice([one for one in edge if one not in published] or [root])
    if typical < _SMALL_TREE and len(reports) > 1 and not scene.given and rng.random() < 0.35:
        strangers = tuple(entry.person for entry in reports[0].entries)
        return [reports[0], replace(reports[0], writer=1, form=reports[1].form, strangers=strangers)]
    return reports


def _traced(
    scene: Scene, root: Person, year: float, size: int, published: set[Person], familiar: float
) -> list[Person]:
    """The `size` people nearest to `root`, by Dijkstra's search. Random step costs favour ancestors or descendants."""
    rng = scene.rng
    price = {"P": 8 ** rng.uniform(-1, 1), "C": 8 ** rng.uniform(-0.5, 1), "S": rng.uniform(0.05, 1)}
    women, turning = rng.choice((1, 1, 2, 6)), rng.choice((0, 1, 4))
    queue = [(0.0, 0.0, root, "")]
    found: dict[Person, None] = {}
    while queue and len(found) < size:
        cost, _, person, came = heappop(queue)
        if person in found:
            continue
        found[person] = None
        for move in "PCS":
            step = price[move] * (women if person.sex == "F" and move != "S" else 1)
            step += turning if came + move in ("SP", "PC", "CP") else 0
            for relative, _ in relatives(scene.pedigree, person, move, year):
                lost = scene.noise.omitted * (2 if relative.died < relative.born + 5 else 0.5) * 2 * relative.obscurity
                if relative not in found and not (familiar == inf and relative in published):
                    delay = 1000 if rng.random() < lost else step * (relative.obscurity + rng.expovariate(2))
                    delay *= familiar if relative in published else 1
                    heappush(queue, (cost + delay, rng.random(), relative, move))
    return list(found)


def _links(scene: Scene, people: list[Person], year: float) -> list[tuple[Person, str, Person]]:
    rng, noise, listed = scene.rng, scene.noise, set(people)
    links, skipped = [], dict[Person, bool]()
    for person, kin, relative in ties(scene.pedigree, people, year, "PS"):
        if rng.random() < noise.vague_relation / 4:
            continue
        if kin.shape == "P" and relative not in skipped:
            skipped[relative] = rng.random() < noise.wrong_relation / 2
        if kin.shape == "P" and skipped[relative]:  # "the sons of" a man may be his grandsons
            relative = next((one for one in relative.parents if one.sex == relative.sex and one in listed), relative)
        elif (
            kin.shape == "P" and rng.random() < noise.wrong_relation / 2
        ):  # hung on the wrong wife or the wrong brother
            rivals = [one for spouse in relative.spouses for one in spouse.spouses]
            rivals += [one for parent in relative.parents for one in parent.children]
            plausible = [one for one in rivals if one.sex == relative.sex and one.born < person.born - 15]
            relative = rng.choice([one for one in plausible if one in listed] or [relative])
        links.append((person, word(kin, relative.sex) if kin.shape == "P" else word(Kin("S"), ""), relative))
    return links

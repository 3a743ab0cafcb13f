"""Records of one person each, such as memorial pages: some people have several, with different fields filled in."""

from gnn_er.simulation.noise import vary_form
from gnn_er.simulation.scene import Entry, Report, Scene
from gnn_er.simulation.town import grow_town


def observe_testimonies(scene: Scene, families: int) -> list[Report]:
    rng, pedigree = scene.rng, scene.pedigree
    year = max(one.born for one in pedigree.people) + 1 if scene.given else scene.year
    if not scene.given:
        pedigree.until = year
        grow_town(pedigree, families, year - 10)
    writers = [  # a form, the relatives whom it asks for, and how well its writers knew the person
        (vary_form(rng, "testimonies", scene.form, scene.variety), rng.choice(("", "M", "MF", "MFS", "MFS")), distance)
        for distance in (0.4, 0.8, 1.5, 3)
    ]
    recorded, again = rng.uniform(0.3, 0.9), rng.uniform(0.05, 0.5)
    kin_detail = rng.choice(("given", "given", "given", "name"))
    second_names = rng.choice((0.02, 0.08, 0.16, 0.3)) * any(scene.noise)
    reports = []
    for person in pedigree.people:
        chance = recorded * (person.alive(year) or scene.given)
        while rng.random() < chance:
            chance, writer = again, rng.randrange(len(writers))
            form, asked, distance = writers[writer]
            kin = [(one, "father" if one.sex == "M" else "mother") for one in person.parents if one.sex in asked]
            if "S" in asked and (union := person.union_at(year)):
                kin.append((union.other(person), "spouse"))
            known = (Entry(one, word, distance * 1.5, None, kin_detail) for one, word in kin if rng.random() > 0.15)
            entries, written = [Entry(person, "self", distance), *known], year + rng.choice((0, 60))
            reports.append(Report(None, written, form, writer, entries, second_names=second_names))
    return reports

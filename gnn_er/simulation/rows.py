"""From a family's reports to the rows of its tables, with ids that tell nothing of who is who."""

from collections.abc import Iterator
from dataclasses import replace

from gnn_er.simulation.clerk import Clerk, Row
from gnn_er.simulation.extra_columns import Traits
from gnn_er.simulation.look_alikes import estrange, repeated
from gnn_er.simulation.names import Namer
from gnn_er.simulation.pedigree import Person
from gnn_er.simulation.scene import Report, Scene

Tie = tuple[str, str, str]


def written(
    scene: Scene, namer: Namer, kind: str, reports: list[Report], shared: Row, duplicates: bool
) -> Iterator[tuple[list[Row], list[Tie]]]:
    """Each report's rows and relations. With `duplicates`, a tree may list people twice."""
    rng, family, named = scene.rng, shared["family"], shared["sim_names"] == "yes"
    rng.shuffle(reports)
    reports.sort(key=lambda report: (bool(report.strangers), report.source or ""))
    traits = Traits(rng, kind, scene.noise)
    clerks: dict[int, Clerk] = {}
    labels: dict[tuple[Person, bool], str] = {}
    for number, report in enumerate(reports):
        if report.writer not in clerks:
            form = report.form
            if shared["paired"]:
                form = scene.form._replace(sex=True, living=True, birth="none", death="none", dated=False)
            clerks[report.writer] = Clerk(rng, namer, scene.noise, form, kind)
        if report.strangers:
            if not report.namesakes:
                estrange(rng, namer, report)
            traits.forget(report)
        twice = repeated(rng, report) if duplicates and kind == "trees" else []
        again = [entry for entry in report.entries if entry.person in twice]
        rows = [
            (entry.person, copy, row | (traits.write(entry, report, kind == "census") if named else {}))
            for copy, entries in enumerate((report.entries, again))
            for entry, row in zip(
                entries, clerks[report.writer].write(replace(report, entries=entries), named), strict=True
            )
        ]
        rng.shuffle(rows)
        name, ids = f"{family}r{number}", {}
        for k, (person, copy, row) in enumerate(rows):
            row.update(shared, report=name, source=report.source or name)
            row["mention"] = ids[person, copy] = f"{name}m{k}"
            row["person"] = labels.setdefault((person, person in report.strangers), f"{family}p{len(labels)}")
        ties = [(ids[one], word, ids[other]) for one, word, other in _ties(scene, report, twice)]
        yield [row for _, _, row in rows], sorted(ties)


def _ties(
    scene: Scene, report: Report, twice: list[Person]
) -> Iterator[tuple[tuple[Person, int], str, tuple[Person, int]]]:
    """Ties between people and their copies. A copied branch repeats its ties, and shares those that leave it."""
    rng = scene.rng
    copies_of = {(person, way): rng.choice(((0,), (0,), (1,), (1,), (0, 1))) for person in twice for way in "ud"}
    for one, word, other in report.ties:
        if one in twice and other in twice:
            yield from (((one, copy), word, (other, copy)) for copy in (0, 1))
        elif one in twice:  # the same child is seldom entered twice under one couple
            yield from (
                ((one, copy), word, (other, 0)) for copy in copies_of[one, "d" if word == "spouse" else "u"][:1]
            )
        else:
            copies = copies_of.get((other, "d"), (0,))
            yield from (((one, 0), word, (other, copy)) for copy in (copies if word == "spouse" else copies[-1:]))

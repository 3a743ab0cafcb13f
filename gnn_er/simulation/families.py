"""Labelled families in the input format: grow a pedigree, observe it, and write the reports down with mistakes.

The rates and ranges of the family simulator are invented, and drawn widely so that a model meets many kinds of record.
"""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import NamedTuple

import polars as pl

from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.records.tables import RELATIONS_SCHEMA, Tables
from gnn_er.simulation.census import observe_census
from gnn_er.simulation.clerk import Clerk, Row
from gnn_er.simulation.customs import CUSTOMS
from gnn_er.simulation.given import given_people
from gnn_er.simulation.interviews import observe_interviews
from gnn_er.simulation.kin import relatives
from gnn_er.simulation.names import Namer
from gnn_er.simulation.noise import draw_form, draw_level, draw_noise
from gnn_er.simulation.pedigree import Pedigree, Person
from gnn_er.simulation.scene import PRESENT, Report, Scene
from gnn_er.simulation.trees import observe_trees

KINDS = ("mixed", "interviews", "census", "trees")

# A town is some twenty times an interviewed family, so these odds split the mentions about 45 : 35 : 20.
_KIND_ODDS = {"interviews": 0.868, "census": 0.038, "trees": 0.094}
_COLUMNS = (
    "family", "source", "report", "mention", "relation", "name", "first_name", "middle_name", "last_name",
    "second_last_name", "maiden_name", "sex", "age", "report_date", "birth_date", "birth_year", "death_date", "living",
    "person", "sim_kind", "sim_custom", "sim_noise", "sim_names", "paired",
)  # fmt: skip
_CHUNK = 50_000  # rows held as Python objects at once

Tie = tuple[str, str, str]


class _Plan(NamedTuple):
    """What the caller fixed for every family."""

    custom: str | None
    level: float | None
    people: list[Person]  # of a given pedigree
    has_names: bool  # whether those people came with names
    mixed: bool  # whether each family draws its own kind


def simulate_families(
    families: int,
    seed: int = 0,
    kind: str = "mixed",
    custom: str | None = None,
    noise: float | None = None,
    pedigree: Reports | None = None,
) -> Tables:
    """Simulate reports whose `person` column is the truth. Family k is the same however many are asked for.

    With kind "census" the families are the founders of one town, and there is no `family` column. `custom` and `noise`
    (0 to 1) are drawn for each family unless given. `pedigree` is observed in place of grown ones.
    """
    _check(families, kind, custom, noise)
    people = given_people(pedigree, Random(seed)) if pedigree else []
    plan = _Plan(custom, noise, people, any(person.given for person in people), kind == "mixed")
    rows: list[Row] = []
    ties: list[Tie] = []
    chunks = []
    count = 1 if kind == "census" else families
    for k in range(count):
        rng = Random(f"{seed} {k}")
        own_kind = rng.choices(list(_KIND_ODDS), list(_KIND_ODDS.values()))[0] if kind == "mixed" else kind
        founders = families if kind == "census" else round(9.5 * 40 ** rng.random() ** 2.2)  # most towns are small
        for report_rows, report_ties in _family(rng, f"s{seed}f{k}", own_kind, founders, plan):
            rows += report_rows
            ties += report_ties
            if len(rows) >= _CHUNK:
                chunks.append(_frames(rows, ties))
                rows, ties = [], []
    mentions, relations = (pl.concat(frames) for frames in zip(*chunks, _frames(rows, ties), strict=True))
    pairs = _agreement_pairs(mentions.filter(pl.col("paired").is_not_null()))
    mentions = mentions.with_columns(pl.when(pl.col("paired").is_null()).then(pl.col("sex", "living")))
    unused = [column.name for column in mentions if column.null_count() == len(column)]
    mentions = mentions.drop({"paired", *unused, *(["family"] if kind == "census" else [])})
    return Tables(mentions, relations if relations.height else None, pairs if pairs.height else None)


def _check(families: int, kind: str, custom: str | None, noise: float | None) -> None:
    if families < 1:
        raise GnnErError(f"the number of families must be at least 1, not {families}")
    if kind not in KINDS:
        raise GnnErError(f"unknown kind {kind!r}: choose from {', '.join(KINDS)}")
    if custom is not None and custom not in CUSTOMS:
        raise GnnErError(f"unknown naming custom {custom!r}: choose from {', '.join(CUSTOMS)}")
    if noise is not None and not 0 <= noise <= 1:
        raise GnnErError(f"noise must be between 0 and 1, not {noise}")


def _family(rng: Random, family: str, kind: str, founders: int, plan: _Plan) -> Iterator[tuple[list[Row], list[Tie]]]:
    label = plan.custom or ("given" if plan.has_names else _draw_custom(rng, kind))
    custom = CUSTOMS.get(label, CUSTOMS["english"])
    level = draw_level(rng) if plan.level is None else plan.level
    scene = _scene(rng, kind, level, custom.polygyny, plan.people)
    named = kind == "census" or rng.random() > (0.13 if kind == "interviews" else 0.02)
    paired = kind == "interviews" and not named and rng.random() < 0.5
    if kind == "census":
        reports = observe_census(scene, founders)
    elif kind == "trees":
        reports = observe_trees(scene)
    else:
        reports = observe_interviews(scene, as_ties=rng.random() < (0.75 if paired else 0.1))
    if kind == "census" and plan.mixed and founders < 40 and rng.random() < 0.15:
        reports = [replace(report, source=None) for report in reports]  # as if nobody had said which census is which
    era = scene.year - 200 * (kind == "trees")
    namer = Namer(rng, custom, era, founders if kind == "census" else 0)
    if named:
        _name_people(scene, namer, reports, plan)
    shared: Row = {
        "family": family,
        "sim_kind": kind,
        "sim_custom": label,
        "sim_noise": ("low", "medium", "high")[min(int(level * 3), 2)],
        "sim_names": "yes" if named else "no",
        "paired": "yes" if paired else None,
    }
    return _written(scene, namer, kind, reports, shared)


def _draw_custom(rng: Random, kind: str) -> str:
    nobility = 10 if kind == "trees" else 0.2
    return rng.choices(list(CUSTOMS), [one.weight * (nobility if one.titled else 1) for one in CUSTOMS.values()])[0]


def _scene(rng: Random, kind: str, level: float, polygyny: float, people: list[Person]) -> Scene:
    if kind == "census":
        year = rng.uniform(1780, 1940) if rng.random() < 0.85 else rng.uniform(1940, 2010)
    else:
        earliest = 1500 if kind == "trees" else 1880
        year = rng.uniform(1995, PRESENT) if rng.random() < 0.8 else rng.uniform(earliest, 1995)
    pedigree = Pedigree(rng, year + 15 * (kind == "interviews"), polygyny)
    pedigree.people += people
    variety = rng.choice((0.1, 0.3, 0.7) if kind == "trees" else (0, 0, 0.05, 0.15, 0.4))
    return Scene(rng, pedigree, bool(people), year, draw_form(rng, kind), draw_noise(rng, level), variety)


def _name_people(scene: Scene, namer: Namer, reports: list[Report], plan: _Plan) -> None:
    listed = dict.fromkeys(entry.person for report in reports for entry in report.entries)
    for person in listed:
        if person.sex == "F":  # her name may depend on a husband whom no report lists
            relatives(scene.pedigree, person, "S", scene.year)
        person.takes_name = person.sex == "F" and scene.rng.random() < namer.custom.takes
    if not plan.has_names:
        for person in plan.people:  # clear the names that they were given for the previous family
            person.given, person.surnames, person.line, person.called, person.suffix = (), (), "", 0, ""
        namer.christen(listed)


def _written(
    scene: Scene, namer: Namer, kind: str, reports: list[Report], shared: Row
) -> Iterator[tuple[list[Row], list[Tie]]]:
    """Each report's rows and relations. Ids are numbered after shuffling, so that they do not leak who is who."""
    rng, family = scene.rng, shared["family"]
    rng.shuffle(reports)
    reports.sort(key=lambda report: report.source or "")
    clerks: dict[int, Clerk] = {}
    labels: dict[Person, str] = {}
    for number, report in enumerate(reports):
        if report.writer not in clerks:
            form = report.form
            if shared["paired"]:
                form = scene.form._replace(sex=True, living=True, birth="none", death="none", dated=False)
            clerks[report.writer] = Clerk(rng, namer, scene.noise, form, kind)
        written = clerks[report.writer].write(report, shared["sim_names"] == "yes")
        rows = list(zip(report.entries, written, strict=True))
        rng.shuffle(rows)
        name = f"{family}r{number}"
        place = shared | {"report": name, "source": report.source or name}
        ids = {}
        for k, (entry, row) in enumerate(rows):
            row.update(place)
            row["mention"] = ids[entry.person] = f"{name}m{k}"
            row["person"] = labels.setdefault(entry.person, f"{family}p{len(labels)}")
        yield [row for _, row in rows], sorted((ids[one], word, ids[other]) for one, word, other in report.ties)


def _frames(rows: list[Row], ties: list[Tie]) -> tuple[pl.DataFrame, pl.DataFrame]:
    return pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.String)), pl.DataFrame(ties, RELATIONS_SCHEMA, orient="row")


def _agreement_pairs(mentions: pl.DataFrame) -> pl.DataFrame:
    """A pairs table of agreement in sex and vital status across reports, as from a study that shares nothing else."""
    ends = mentions.select("family", "report", "mention", "sex", "living")
    return (
        ends.join(ends, on="family", maintain_order="left_right")
        .filter(pl.col("report") < pl.col("report_right"))
        .select(
            left="mention",
            right="mention_right",
            same_sex=(pl.col("sex") == pl.col("sex_right")).fill_null(False).cast(pl.Int8),
            same_living=(pl.col("living") == pl.col("living_right")).fill_null(False).cast(pl.Int8),
        )
    )

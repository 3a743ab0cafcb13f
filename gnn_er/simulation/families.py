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
from gnn_er.simulation import extra_columns
from gnn_er.simulation.census import observe_census
from gnn_er.simulation.clerk import Row
from gnn_er.simulation.customs import CUSTOMS
from gnn_er.simulation.deeds import observe_deeds
from gnn_er.simulation.given import given_people
from gnn_er.simulation.interviews import observe_interviews
from gnn_er.simulation.kin import relatives
from gnn_er.simulation.lists import observe_lists
from gnn_er.simulation.look_alikes import excerpt, flat_list, search_hit
from gnn_er.simulation.names import Namer
from gnn_er.simulation.noise import Noise, draw_form, draw_gaps, draw_haze, draw_level, draw_noise
from gnn_er.simulation.pedigree import Pedigree, Person
from gnn_er.simulation.registers import observe_registers
from gnn_er.simulation.rows import Tie, written
from gnn_er.simulation.scene import PRESENT, Report, Scene
from gnn_er.simulation.testimonies import observe_testimonies
from gnn_er.simulation.trees import observe_trees

TOWNS = ("census", "registers", "testimonies", "lists", "deeds")
"""The kinds that observe one whole community, in which nobody knows beforehand which reports belong together."""

KINDS = ("mixed", "interviews", "trees", *TOWNS, "excerpts", "duplicates")

# A town is some twenty times an interviewed family, so these odds give each kind a like share of the mentions.
# Testimonies get twice theirs, so that training sees enough of their towns.
_KIND_ODDS = {
    "interviews": 0.55, "trees": 0.25, "census": 0.018, "registers": 0.011, "testimonies": 0.032, "lists": 0.06,
    "deeds": 0.015, "excerpts": 0.04,
}  # fmt: skip
_SIZES = {  # of a town among mixed kinds: the smallest, and how many times larger the largest is. Most are small.
    "census": (10, 250), "registers": (8, 12), "testimonies": (15, 20), "lists": (2, 1000), "excerpts": (4, 3),
    "deeds": (60, 40),
}  # fmt: skip
# The noise level is raised to this power: what is written on the spot has fewer errors than what is recalled.
_CARE = {"excerpts": 1.5, "registers": 1.5, "lists": 1.5, "testimonies": 0.7}
_ERAS = {"registers": (1600, 1880), "testimonies": (1880, 1945), "lists": (1400, 1990), "deeds": (1200, 1750)}
_COLUMNS = (
    "family", "source", "report", "mention", "relation", "name", "first_name", "middle_name", "last_name",
    "second_last_name", "maiden_name", "sex", "age", "report_date", "birth_date", "birth_year", "death_date", "living",
    "event", "role", *extra_columns.COLUMNS, "person", "sim_kind", "sim_custom", "sim_noise", "sim_names", "paired",
)  # fmt: skip
_TOWN_OBSERVERS = {
    "census": observe_census, "registers": observe_registers, "testimonies": observe_testimonies,
    "lists": observe_lists, "deeds": observe_deeds,
}  # fmt: skip
_COPIED_TREES, _COPIED_BELOW = 0.6, 0.5  # the share of trees that copy each other, of those below this noise level
_FLAT_LISTS = 0.2  # the share of censuses that become a list with a row a person, as a clinic keeps
_HAZY = 0.4  # the share of interviewed families in which many a cousin has half a name, or none
_ANCIENT = 0.07  # the share of trees that have only given names
_SEARCH_HITS = 0.2  # the share of the excerpts of censuses that give names alone
_CHUNK = 50_000  # rows held as Python objects at once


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

    With a kind of TOWNS, `families` is the size of one town, and there is no `family` column. `custom` and `noise`
    (0 to 1) are drawn for each family unless given. `pedigree` is observed in place of grown ones.
    """
    _check(families, kind, custom, noise)
    people = given_people(pedigree, Random(seed)) if pedigree else []
    plan = _Plan(custom, noise, people, any(person.given for person in people), kind == "mixed")
    rows: list[Row] = []
    ties: list[Tie] = []
    chunks = []
    count = 1 if kind in TOWNS else families
    for k in range(count):
        rng = Random(f"{seed} {k}")
        own_kind = rng.choices(list(_KIND_ODDS), list(_KIND_ODDS.values()))[0] if kind == "mixed" else kind
        smallest, times = _SIZES.get(own_kind, (20, 5))
        founders = families if kind in TOWNS else round(smallest * times ** rng.random() ** 2)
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
    mentions = mentions.drop({"paired", *unused, *(["family"] if kind in TOWNS else [])})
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
    duplicates, is_excerpt = kind == "duplicates", kind == "excerpts"
    kind = {
        "duplicates": "trees" if rng.random() < 0.85 else "lists",
        "excerpts": "census" if rng.random() < 0.65 else "trees",
    }.get(kind, kind)
    label = plan.custom or ("given" if plan.has_names else _draw_custom(rng, kind))
    custom = CUSTOMS.get(label, CUSTOMS["english"])
    care = _CARE.get("excerpts" if is_excerpt else kind, 1)
    level = draw_level(rng) ** care if plan.level is None else plan.level
    scene = _scene(rng, kind, level, custom.polygyny, plan.people)
    named = kind in TOWNS or rng.random() > (0.2 if kind == "interviews" else 0.02)
    paired = kind == "interviews" and not named and rng.random() < 0.6
    if kind == "interviews":
        reports = observe_interviews(scene, as_ties=rng.random() < (0.75 if paired else 0.1))
    elif kind == "trees":
        reports = observe_trees(scene, trees=int(duplicates and rng.random() < 0.7), small=is_excerpt)
    else:
        reports = _TOWN_OBSERVERS[kind](scene, founders)
    if duplicates and kind == "lists":
        reports = [replace(report, source="list") for report in reports]
    if kind == "census" and plan.mixed and founders < 40 and rng.random() < 0.15:
        reports = [replace(report, source=None) for report in reports]  # as if nobody had said which census is which
    era = scene.year - 200 * (kind == "trees")
    # Testimonies come from close communities, whose surnames are few.
    local = {"census": founders * (not is_excerpt), "registers": founders, "testimonies": founders // 4}
    local["deeds"] = founders * 2
    namer = Namer(rng, custom, era, local.get(kind, 0))
    if named:
        _name_people(scene, namer, reports, plan)
    if kind == "census" and (plan.mixed or is_excerpt) and rng.random() < _FLAT_LISTS:
        reports = flat_list(rng, reports, few=is_excerpt)
    elif is_excerpt and kind == "census":
        reports = search_hit(rng, namer, reports) if rng.random() < _SEARCH_HITS else excerpt(rng, reports)
    shared: Row = {
        "family": family,
        "sim_kind": "duplicates" if duplicates else "excerpts" if is_excerpt else kind,
        "sim_custom": label,
        "sim_noise": ("low", "medium", "high")[min(int(level * 3), 2)],
        "sim_names": "yes" if named else "no",
        "paired": "yes" if paired else None,
    }
    return written(scene, namer, kind, reports, shared, duplicates)


def _draw_custom(rng: Random, kind: str) -> str:
    dynasties = {"trees": 22, "interviews": 12}.get(kind, 0.2)
    weights = [one.weight * (dynasties if one.titled or name == "celtic" else 1) for name, one in CUSTOMS.items()]
    return rng.choices(list(CUSTOMS), weights)[0]


def _scene(rng: Random, kind: str, level: float, polygyny: float, people: list[Person]) -> Scene:
    if kind in _ERAS:
        year = rng.uniform(*_ERAS[kind])
    elif kind == "census":
        year = rng.uniform(1780, 1940) if rng.random() < 0.55 else rng.uniform(1940, 2010)
    else:
        earliest = 1500 if kind == "trees" else 1800
        year = rng.uniform(1995, PRESENT) if rng.random() < 0.7 else rng.uniform(earliest, 1995)
    pedigree = Pedigree(rng, year + 15 * (kind == "interviews"), polygyny)
    pedigree.people += people
    variety = rng.choice((0.1, 0.3, 0.7) if kind == "trees" else (0, 0, 0.05, 0.15, 0.4))
    form = draw_form(rng, kind)
    if kind == "census" and year > 1940 and rng.random() < 0.75:  # a modern form, filled in by the people themselves
        form, level = form._replace(birth=rng.choice(("both", "both", "date")), dated=True, sex=True), level / 3
    noise = draw_noise(rng, level)
    if form.birth == "both":
        noise = noise._replace(miscopied=min(Noise().miscopied * rng.random(), 10 * level))
    if kind == "trees" and 0 < level < _COPIED_BELOW and rng.random() < _COPIED_TREES:
        noise, variety = draw_gaps(rng), 0
    if kind == "interviews" and level and rng.random() < _HAZY:
        noise = draw_haze(rng, noise)
    if kind == "deeds" and level:  # before spelling was fixed
        noise = noise._replace(respelt=rng.uniform(0.1, 0.6))
    if kind == "trees" and rng.random() < _ANCIENT:
        form, variety = form._replace(surnames="none", birth="none", death="none", suffixes=False), 0
        noise = noise._replace(wrong_relation=Noise().wrong_relation * rng.random() * bool(level))
    if kind == "testimonies" and level:  # a distant relative may remember the family, and not who was who in it
        noise = noise._replace(no_given=max(noise.no_given, rng.choice((0, 0.03, 0.1))))
    return Scene(rng, pedigree, bool(people), year, form, noise, 0.6 if kind == "testimonies" else variety)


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

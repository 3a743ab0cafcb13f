"""From mentions and their people to the merged family."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np
import polars as pl

from gnn_er.execution.threads import FEW_ROWS, on_threads
from gnn_er.family.ages import is_dead
from gnn_er.family.conflicts import conflicts_of, disagreements
from gnn_er.family.corrections import (
    NO_DECISIONS,
    corrections_in,
    with_chosen_events,
    with_chosen_values,
    with_corrected_parents,
)
from gnn_er.family.events import with_events
from gnn_er.family.facts import facts_in
from gnn_er.family.health import with_health
from gnn_er.family.names import with_birth_names
from gnn_er.family.pedigree import Pedigree, pedigree
from gnn_er.family.people import people_of
from gnn_er.family.placed import with_placed_kin
from gnn_er.family.relations import relations_of, with_foster_kin, with_paths, with_sexed_words
from gnn_er.family.sexes import with_inferred_sexes
from gnn_er.family.structure import FACT_SCHEMA, REPORT_LABEL, MergedFamily
from gnn_er.records.originals import GUESSES
from gnn_er.records.reports import CARRIED, REPORT_YEAR, Reports

_PEOPLE_AT_ONCE = 20_000  # bounds the memory of a vote, which is many times that of its result


def merge(
    reports: Reports,
    person: pl.Series,
    kin: pl.DataFrame,
    recorded: pl.DataFrame | None = None,
    decisions: pl.DataFrame = NO_DECISIONS,
) -> tuple[MergedFamily, Pedigree]:
    """Merge whole families, given the `person` of each mention. Their pedigree is found on the way.

    `kin` holds mention, relative (rows of the mentions), relation, weight and stated. `recorded` holds the facts of
    trees, whose reader alone knows how to find them, and may have those of other families too. So may
    `decisions`, whose corrections are applied.
    """
    rows = _by_person(reports, person)
    corrections = corrections_in(decisions, rows)
    of_facts = partial(_facts, reports, rows, recorded, corrections)
    rows = rows.with_columns(report=REPORT_LABEL)
    steps: list[Callable[[], Any]] = [of_facts, partial(_relations_and_names, reports, rows, kin, corrections)]
    facts, (relations, named) = on_threads(call, steps, parallel=len(rows) > FEW_ROWS)

    def of_slice(first: int) -> tuple[pl.DataFrame, pl.DataFrame]:
        ends = [first, first + _PEOPLE_AT_ONCE]
        some = (table[slice(*np.searchsorted(table["number"].to_numpy(), ends))] for table in (named, facts))
        people, differing = people_of(*some)
        return people, disagreements(differing)

    starts = range(0, rows["number"].n_unique() or 1, _PEOPLE_AT_ONCE)
    slices = on_threads(of_slice, starts, parallel=len(starts) > 1)
    people, disagreeing = map(pl.concat, zip(*slices, strict=True))
    people = with_chosen_values(with_inferred_sexes(people, relations), corrections, rows)
    relations = with_sexed_words(relations, people["sex"])
    conflicts, ids = conflicts_of(people, disagreeing, relations, facts), people["person"]
    relations = with_foster_kin(relations.filter(pl.col("person") != pl.col("relative")), reports, rows)
    relations = relations.with_columns(ids[relations["person"]], relative=ids[relations["relative"]])
    tree = pedigree(family := MergedFamily(people, relations, conflicts, _by_id(facts, ids)))
    family, of_health = with_health(with_placed_kin(family, tree), reports, rows, decisions)
    return replace(family, conflicts=pl.concat([of_health, family.conflicts])), tree


def facts_of(
    reports: Reports, person: pl.Series, recorded: pl.DataFrame | None, decisions: pl.DataFrame
) -> pl.DataFrame:
    """The `facts` of `merge` alone, which a stored result does not keep."""
    rows = _by_person(reports, person)
    return _by_id(
        _facts(reports, rows, recorded, corrections_in(decisions, rows)), rows["person"].unique(maintain_order=True)
    )


def _by_person(reports: Reports, person: pl.Series) -> pl.DataFrame:
    """The mentions sorted by person. `number` is the person's row in the result, and `position` the mention's here."""
    return (
        reports.mentions.lazy()
        .with_columns(person=person.cast(pl.String), in_base=pl.col("source").eq_missing(reports.base))
        .with_columns(report_year=REPORT_YEAR, birth_year=pl.coalesce("birth_year", REPORT_YEAR - pl.col("age")))
        .with_row_index("input_row")
        .sort("person", REPORT_LABEL, "mention")
        .with_row_index("position")
        .with_columns(number=pl.col("person").rle_id())
        .with_columns(dead=is_dead(), person_died=pl.col("death_year").min().over("number"))
        .collect(engine="in-memory")
    )


def _facts(
    reports: Reports, rows: pl.DataFrame, recorded: pl.DataFrame | None, corrections: pl.DataFrame
) -> pl.DataFrame:
    if recorded is None:
        facts = facts_in(replace(reports, mentions=rows))
    else:  # a tree's mention holds only a summary of its record
        facts = pl.concat([facts_in(replace(reports, mentions=rows.filter(pl.col("guessed").is_null()))), recorded])
    known = rows.lazy().select("mention", "number", "position", "in_base", report=REPORT_LABEL)
    spouses = rows.lazy().select(partner="mention", other="number")
    placed = (
        facts.lazy()
        .join(known, "mention", maintain_order="left")
        .join(spouses, "partner", "left", maintain_order="left")
    )
    return with_events(with_chosen_events(placed.collect(engine="in-memory"), corrections))


def _relations_and_names(
    reports: Reports, rows: pl.DataFrame, kin: pl.DataFrame, corrections: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The relations between people, and the mentions with the birth names that those show."""
    relations = with_corrected_parents(with_paths(relations_of(rows, kin), reports, rows), corrections, rows)
    return relations, _without_needless_guesses(with_birth_names(rows, relations))


def _by_id(facts: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    ends = {"person": ids[facts["number"]], "other": ids[facts["other"]]}
    return facts.select("report", *FACT_SCHEMA, "^event.*$", **ends)


def _without_needless_guesses(rows: pl.DataFrame) -> pl.DataFrame:
    """Blank a place of birth or death that is only that of a baptism or burial, where another mention states one."""
    for name, bit in GUESSES.items():
        if {"guessed", CARRIED + name} <= set(rows.columns):
            place, guessed = pl.col(CARRIED + name), (pl.col("guessed").fill_null(0) & bit) > 0
            rows = rows.with_columns(
                pl.when(~(guessed & (place.is_not_null() & ~guessed).any().over("number"))).then(place)
            )
    return rows

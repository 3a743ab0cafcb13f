"""Matching each part of a population as any batch is matched, and joining the people that reach across parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gnn_er.execution.heap import return_freed_memory
from gnn_er.graph.arrays import Index, components, distinct, pair_keys
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.lifetimes import BAPTISM, DEATH_ACT
from gnn_er.matching.choose import with_links
from gnn_er.records.reports import Reports
from gnn_er.resolve.constraints import Constraints
from gnn_er.resolve.groups import Votes
from gnn_er.resolve.known import Known
from gnn_er.resolve.people import join_people
from gnn_er.resolve.reasons import REASONS, Reason
from gnn_er.runs.job import Job, candidate_table
from gnn_er.runs.population.parts import NUMBER, OWN, input_of_part
from gnn_er.runs.run import read_rows, store_tables

ENDS = ("one", "other")
"""Columns of the numbers of a pair's mentions."""

_RANGES = [*REASONS[: DEATH_ACT + 1], Reason.CHILD_WED]  # the constraints that hold along a chain through many parts


class PartLinks(NamedTuple):
    inside: pl.DataFrame  # ENDS: enough pairs of its own mentions to give the people that it found
    across: pl.DataFrame  # ENDS, matched, probability: the candidates with one guest, or between people with guests


@dataclass(frozen=True)
class MatchPart:
    """Also leaves the part's `candidates` and the `bounds` of its mentions in its folder."""

    job: Job
    reports: Reports  # with no rows
    trained_with: Mapping[str, Any]

    def __call__(self, part: Path) -> PartLinks:
        batch = one_batch(with_links(input_of_part(self.reports, part), self.trained_with))
        matched = self.job.method(batch, self.job.decisions)
        assert matched.workings
        number, own = (batch.mentions[name].to_numpy() for name in (NUMBER, OWN))
        pairs = candidate_table(matched)
        left, right = batch.rows(pairs["left"]), batch.rows(pairs["right"])
        pairs = pairs.with_columns(**dict(zip(ENDS, (number[left], number[right]), strict=True)))
        bounds = _bounds(matched.workings.candidates.rules, batch.mentions)
        store_tables({"candidates": pairs.filter(own[left] | own[right]), "bounds": bounds.filter(own)}, part)

        people = pl.DataFrame({ENDS[0]: number, "person": matched.person}).filter(own)
        inside = people.select(ENDS[0], pl.col(ENDS[0]).min().over("person").alias(ENDS[1]))
        has_guest = (np.bincount(matched.person, ~own) > 0)[matched.person]
        may_meet = own[left] & has_guest[left] & has_guest[right] & ~pairs["matched"].to_numpy()
        across = pairs.select(*ENDS, "matched", pl.col("probability").cast(pl.Float32))
        across = across.filter((own[left] != own[right]) | may_meet)
        del batch, matched
        return_freed_memory()
        return PartLinks(inside.filter(pl.col(ENDS[0]) != pl.col(ENDS[1])).cast(pl.Int32), across)


def _bounds(rules: Constraints, mentions: pl.DataFrame) -> pl.DataFrame:
    """Each mention's number, its `source` as the constraints see it, and its bounds in the _RANGES that it has."""
    number = mentions[NUMBER].to_numpy()
    is_free = rules.known.source >= len(number)  # see `listings`
    source = (mentions["source"].hash().to_numpy() >> 1).astype(np.int64)
    columns = {NUMBER: number, "source": np.where(is_free, -1 - number, source)}
    for low, high, reason in zip(rules.low, rules.high, rules.reasons, strict=True):
        for name, bound in (("low", low), ("high", high)) if reason in _RANGES else ():
            if BAPTISM <= REASONS.index(reason) <= DEATH_ACT:  # these are rows of the batch
                bound = np.where(
                    np.isfinite(bound), number[np.nan_to_num(bound, posinf=0, neginf=0).astype(int)], bound
                )
            columns[f"{name} {reason.name}"] = bound
    return pl.DataFrame(columns)


def people_across(
    parts: Sequence[Path], links: Sequence[PartLinks], decided: pl.DataFrame, size: int, least_support: float
) -> Index:
    """The lowest mention of each mention's person. `decided` has the ENDS of the decisions, and their `match`.

    A match across two parts stands unless one of them scored it and refused, the other pairs of its two people outvote
    it, or the whole person breaks a constraint.
    """
    inside = pl.concat([*(one.inside for one in links), decided.filter("match").select(ENDS)])
    person = components(size, *inside.to_numpy().T)
    across = pl.concat(one.across for one in links).group_by(ENDS).agg(pl.col("matched").all(), pl.min("probability"))
    across = across.sort(-pl.col("probability"), *ENDS)
    ends, matched = across.select(ENDS).to_numpy().T, across["matched"].to_numpy()
    is_reached = np.zeros(size, bool)
    is_reached[person[ends[:, matched]]] = True
    rows = np.flatnonzero(is_reached[person])
    if len(rows):
        apart = person[decided.filter(~pl.col("match")).select(ENDS).to_numpy().T]
        apart = np.searchsorted(rows, apart[:, is_reached[apart].all(0)])
        rules = _constraints(parts, rows, np.searchsorted(rows, person[rows]), distinct(pair_keys(*apart)))
        counts = is_reached[person[ends]].all(0)
        (one, other), matched = np.searchsorted(rows, ends[:, counts]), matched[counts]
        votes = Votes(one, other, across["probability"].to_numpy()[counts], least_support)
        person[rows] = rows[join_people(rules, one[matched], other[matched], votes)[0]]
    return person


def _constraints(parts: Sequence[Path], rows: Index, group: Index, apart: Index) -> Constraints:
    """Those of the mentions `rows`, who are already joined in groups."""

    def is_wanted(number: pl.Series) -> pl.Series:
        return pl.Series(rows.take(np.searchsorted(rows, number.to_numpy()), mode="clip")) == number

    bounds = read_rows(parts, "bounds", pl.col(NUMBER).map_batches(is_wanted, pl.Boolean)).sort(NUMBER)
    reasons = [reason for reason in _RANGES if f"low {reason.name}" in bounds]
    low, high = (
        np.stack([bounds[f"{name} {reason.name}"].fill_null(loosest).to_numpy() for reason in reasons])
        for name, loosest in (("low", -np.inf), ("high", np.inf))
    )
    source = bounds["source"].rank("dense").to_numpy().astype(np.int64)
    known = Known(source, group, np.zeros(len(rows), bool), apart)
    return replace(Constraints.only_known(known), low=low, high=high, reasons=reasons)

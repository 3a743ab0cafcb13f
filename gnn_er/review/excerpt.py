"""What the page of a large result holds: its most doubtful pairs, and just enough around them to settle each."""

from dataclasses import replace

import polars as pl

from gnn_er.records.reports import REPORT, Reports
from gnn_er.runs.questions import queue
from gnn_er.runs.run import Run

MOST_QUESTIONS = 500  # some hours of work; the next run asks the next ones
_MOST_RIVALS = 3  # other pairs of a mention
_LARGEST_REPORT = 60  # that is shown whole; of a larger one, only the stated kin of a pair and their kin in turn

NO_IDS = pl.Series(dtype=pl.String)
_ENDS = ["left", "right"]


def asked_of(doubtful: pl.DataFrame, assignments: pl.DataFrame, decisions: pl.DataFrame) -> pl.DataFrame:
    people = _rows_of(assignments, whole_people(ends_of(doubtful, decisions), assignments))
    return queue(doubtful, people, decisions).head(MOST_QUESTIONS)


def excerpt(run: Run, asked: pl.DataFrame, also: pl.Series = NO_IDS) -> tuple[Reports, pl.DataFrame]:
    """The mentions to show for these rows of the queue and these further ids, each with its `person`, and the pairs."""
    people = whole_people(pl.concat([ends_of(asked), also]), run.assignments)
    ends = people.implode()
    pairs = run.candidates.filter(pl.any_horizontal(pl.col(_ENDS).is_in(ends))).join(asked, _ENDS, "left")
    pairs = pairs.sort("probability", *_ENDS, descending=[True, False, False], nulls_last=True)
    among_likeliest = (pl.col(end).is_in(ends) & (pl.int_range(pl.len()).over(end) < _MOST_RIVALS) for end in _ENDS)
    is_wanted = pl.col("gain").is_not_null() | pl.all_horizontal(pl.col(_ENDS).is_in(also.implode()))
    pairs = pairs.filter(is_wanted | pl.any_horizontal(among_likeliest))
    return around(run, whole_people(pl.concat([ends_of(pairs), people]), run.assignments)), pairs


def around(run: Run, ids: pl.Series) -> Reports:
    """These mentions and their near kin, each with its `person`."""
    mentions = _with_kin(run.reports, ids)
    people = _rows_of(run.assignments, mentions["mention"]).select("mention", "person")
    return replace(
        run.reports.only(mentions), mentions=mentions.update(people, "mention"), originals=run.reports.originals
    )


def whole_people(ids: pl.Series, assignments: pl.DataFrame) -> pl.Series:
    """These mentions, and all others of their people."""
    people = _rows_of(assignments, ids)["person"]
    return assignments.filter(pl.col("person").is_in(people.implode()))["mention"]


def ends_of(*tables: pl.DataFrame) -> pl.Series:
    return pl.concat([pairs[end] for pairs in tables for end in _ENDS]).unique()


def _rows_of(table: pl.DataFrame, mentions: pl.Series) -> pl.DataFrame:
    return table.filter(pl.col("mention").is_in(mentions.implode()))


def _with_kin(reports: Reports, ids: pl.Series) -> pl.DataFrame:
    """These mentions, and those of their reports who may be near kin."""
    own = _rows_of(reports.mentions, ids)
    others = reports.mentions.filter(pl.col("report").is_in(own["report"].implode()))
    others = others.join(own, REPORT, "semi", nulls_equal=True)
    links, near = reports.relations, ids
    for _ in range(2):  # a sibling is two links away
        touching = links.filter(pl.any_horizontal(pl.col("mention", "relative").is_in(near.implode())))
        near = pl.concat([near, touching["mention"], touching["relative"]]).unique()
    small = pl.len().over(REPORT) <= _LARGEST_REPORT
    related = pl.col("relation").is_not_null()  # to the informant
    first = pl.col("mention").rank("ordinal").over(*REPORT, related) <= _LARGEST_REPORT
    return others.filter(small | (related & first) | pl.col("mention").is_in(near.implode()))

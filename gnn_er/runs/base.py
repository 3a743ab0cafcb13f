"""The base of a run: the source that is the user's own, whose values come first and from which `reach` is counted."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath

import polars as pl

from gnn_er.family.additions import additions_table, steps_from
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.runs.run import Run, read_rows

_SOURCES_LISTED = 10  # in an error


def source_named(asked: str, sources: pl.Series) -> str:
    """A source by its name, or by the path of its tree."""
    for name in (asked, PurePath(asked).stem):
        if name in sources:
            return name
    known = sources.unique().sort()
    listed = ", ".join(map(repr, known[:_SOURCES_LISTED])) + ", …" * (len(known) > _SOURCES_LISTED)
    raise GnnErError(f"the base {asked!r} is no source of the input, which has {listed}")


def with_base(reports: Reports, base: str | None, reach: int | None, shards: Sequence[Path]) -> Reports:
    """Check the two settings and note them. A base that is a tree keeps its xrefs. A streamed input has `shards`."""
    if reach is not None and base is None:
        raise GnnErError("--reach needs --base, the source from whose people the steps are counted")
    if reach is not None and reach < 0:
        raise GnnErError(f"--reach is a number of steps from 0 up, not {reach}")
    if base is None:
        return replace(reports, base=None, reach=None)
    mentions = read_rows(shards, "mentions", pl.col("source").is_first_distinct()) if shards else reports.mentions
    base, trees = source_named(str(base), mentions["source"]), reports.originals
    if trees and base in trees.records["name"]:
        trees = trees._replace(records=trees.records.with_columns(first=pl.col("name") == base))
    return replace(reports, base=base, reach=reach, originals=trees)


def additions(run: Run, base: str | None = None) -> pl.DataFrame:
    """By default the base is that of the run, or else the first tree or source that it was given."""
    reports = run.reports
    first_tree = reports.originals.records.filter("first")["name"].first() if reports.originals else None
    sources = reports.mentions["source"]
    base = source_named(str(base or reports.base or (first_tree if first_tree in sources else sources[0])), sources)
    return additions_table(run.with_facts().family, run.mentions, base)


def beyond_reach(run: Run) -> pl.Series:
    """The people whom the trees leave out. A family in which the base has nobody stays whole."""
    people, reports = run.family.people, run.reports
    if reports.reach is None:
        return people["person"].clear()
    steps = steps_from(run.mentions.filter(source=reports.base)["person"], run.family)
    is_far = (pl.col("steps") > reports.reach).fill_null(True) & (pl.col("steps").count() > 0).over("family")
    return people.with_columns(steps).filter(is_far)["person"]


def within_reach(run: Run, far: pl.Series) -> Run:
    """The run without these people, for writing its trees."""
    is_near = ~pl.col("person").is_in(far.implode())
    assignments = run.assignments.filter(is_near)
    reports = run.reports.only(run.reports.mentions.join(assignments, "mention", "semi", maintain_order="left"))
    if run.reports.originals:
        from gnn_er.formats.gedcom.originals.subset import records_of  # which most runs need not wait for

        reports = replace(reports, originals=records_of(run.reports.originals, assignments["mention"], reports.base))
    family = replace(run.family.only(run.family.people.filter(is_near)["person"]), facts=pl.DataFrame())
    return replace(run, reports=reports, assignments=assignments, family=family).with_facts()

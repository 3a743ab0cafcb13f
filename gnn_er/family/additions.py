"""What the other sources add to one that is the user's own, the base. The mentions here have their `person`."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from gnn_er.family.structure import ADOPTIVE_PARENTS, BIRTH_PARENTS, LIKELY, NAME, ONCE, REPORT_LABEL, MergedFamily
from gnn_er.graph.arrays import distinct, expand_ranges, positions
from gnn_er.records.reports import NAME_PARTS

_ADDITIONS = pl.Enum(["person", "link", "fact", "disagreement"])
_ONE_STEP = "^(adoptive |foster |ex[- ])?(father|mother|parent|son|daughter|child|husband|wife|spouse)$"
_IS_OWN = pl.col("own")  # whether a mention is the base's
_THEIR_REPORTS = pl.col("report").filter(~_IS_OWN).unique().sort().str.join("; ")


def steps_from(base: pl.Series, family: MergedFamily) -> pl.Series:
    """For each person, the fewest links to one of these people, or null.

    A link is to a parent, a child or a spouse. Any other relation counts as two, as a sibling is by way of a parent.
    """
    ids, links = family.people["person"], _links(family)
    one, other = (positions(links[end], ids) for end in ("person", "relative"))
    far = np.flatnonzero(~links["relation"].str.contains(_ONE_STEP).to_numpy())
    between = len(ids) + np.arange(len(far))  # a node in the middle of each longer link
    one, other = np.append(one, between), np.append(other, other[far])
    other[far] = between
    start, end = np.append(one, other), np.append(other, one)
    order, steps = np.argsort(start), np.full(len(ids) + len(far), -1)
    start, end = start[order], end[order]
    reached, step = distinct(positions(base, ids)), 0
    while len(reached):
        steps[reached], step = step, step + 1
        first, last = np.searchsorted(start, [reached, reached + 1])
        near = end[expand_ranges(first, last - first)[1]]
        reached = distinct(near[steps[near] < 0])
    return pl.Series("steps", steps[: len(ids)]).replace(-1, None)


def _links(family: MergedFamily) -> pl.DataFrame:
    return family.relations.filter((pl.col("probability") >= LIKELY) & (pl.col("reports") != ""))


def additions_table(family: MergedFamily, mentions: pl.DataFrame, base: str) -> pl.DataFrame:
    mentions = mentions.with_columns(own=pl.col("source") == base, report=REPORT_LABEL)
    ours = mentions.filter(_IS_OWN)
    people = family.people.with_columns(steps_from(ours["person"], family), name=NAME)
    shared = mentions.filter((_IS_OWN.any() & ~_IS_OWN.all()).over("person"))
    disputes = family.conflicts.join(shared.group_by("person").agg(reports=_THEIR_REPORTS), "person")
    life = _listed("born " + pl.col("birth_date"), "died " + pl.col("death_date"))
    rows = {
        "person": [people.join(ours, "person", "anti").select("person", "reports", value=life)],
        "link": [_new_links(family, ours["report"])],
        "fact": [_new_names(shared), *_new_events(family, mentions, disputes), _new_health(family, mentions)],
        "disagreement": [disputes.select("person", "reports", what="conflict", value="detail")],
    }
    found = (one.with_columns(addition=pl.lit(kind, _ADDITIONS)) for kind, tables in rows.items() for one in tables)
    return (
        pl.concat(found, how="diagonal")
        .join(people.select("person", "family", "name", "steps"), "person")
        .join(people.select(other="person", other_name="name"), "other", "left")
        .select("person", "family", "name", "addition", "what", "value", "other", "other_name", "reports", "steps")
        .sort("family", "steps", "person", "addition", "what", "value", "other", nulls_last=True)
        .cast({"addition": pl.String})
    )


def _listed(*parts: pl.Expr) -> pl.Expr:
    return pl.concat_str(parts, separator="; ", ignore_nulls=True).replace("", None)


def _new_links(family: MergedFamily, own_reports: pl.Series) -> pl.DataFrame:
    """One row for two people whom the base does not relate, on the child where one is the other's parent."""
    pair = pl.min_horizontal("person", "relative").alias("low"), pl.max_horizontal("person", "relative").alias("high")
    is_own = pl.col("reports").str.split("; ").list.eval(pl.element().is_in(own_reports.unique().implode())).list.any()
    return (
        _links(family)
        .filter(~is_own.any().over(pair))
        .sort(~pl.col("relation").is_in(BIRTH_PARENTS + ADOPTIVE_PARENTS), -pl.col("probability"), "person", "relation")
        .filter(pl.struct(pair).is_first_distinct())
        .select(
            "person", "reports", what="relation", other="relative",
            value=pl.when("inferred").then(pl.lit("inferred")),
        )
    )  # fmt: skip


def _new_names(shared: pl.DataFrame) -> pl.DataFrame:
    """The parts of a shared person's name that the base has in none of its own."""
    parts = shared.unpivot(NAME_PARTS, index=["person", "own", "report"], variable_name="what").drop_nulls("value")
    ours = parts.filter(_IS_OWN).group_by("person").agg(parts="what", known=pl.col("value").str.join(" "))
    is_known = pl.col("known").str.to_lowercase().str.contains(pl.col("value").str.to_lowercase(), literal=True)
    new = parts.filter(~_IS_OWN).join(ours, "person", "left")
    new = new.filter(~(pl.col("parts").list.contains(pl.col("what")) | is_known).fill_null(False))
    return new.group_by("person", "what", "value").agg(reports=_THEIR_REPORTS)


def _new_events(family: MergedFamily, mentions: pl.DataFrame, disputes: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The events that the base lacks, and the dates and places that it lacks or has less exactly."""
    facts = family.facts.join(mentions.select("mention", "own"), "mention")
    events = facts.group_by("person", "event").agg(
        pl.col("kind", "other", "^event_.*$").first(),
        *(pl.col(part).eq_missing(pl.col(f"event_{part}")).filter(_IS_OWN).any() for part in ("date", "place")),
        _IS_OWN.any(),
        reports=_THEIR_REPORTS,
    )
    date = pl.when("event_inferred").then(pl.col("event_date") + " (inferred)").otherwise("event_date")
    disputed = disputes.select("person", kind=pl.col("conflict").str.extract("^(.*)_(?:date|place)$"), disputed=True)
    events = events.join(disputed.unique(), ["person", "kind"], "left")
    is_rival = pl.col("kind").is_in(ONCE) & _IS_OWN.any().over("person", "other", "kind") & pl.col("disputed")
    events = events.filter((_IS_OWN | ~is_rival.fill_null(False)) & (pl.col("reports") != ""))
    whole = _listed(pl.col("event_value"), date, pl.col("event_place"))
    yield events.filter(~_IS_OWN).select("person", "other", "reports", what="kind", value=whole)
    for part, value in (("date", date), ("place", pl.col("event_place"))):
        sharper = events.filter(_IS_OWN & ~pl.col(part) & value.is_not_null())
        yield sharper.select("person", "other", "reports", what=pl.col("kind") + f"_{part}", value=value)


def _new_health(family: MergedFamily, mentions: pl.DataFrame) -> pl.DataFrame:
    said = family.statements.join(mentions.select("mention", "own"), "mention")
    new = said.filter(~_IS_OWN.any().over("person", "condition"))
    return new.group_by("person", what="condition", value="status").agg(reports=_THEIR_REPORTS)

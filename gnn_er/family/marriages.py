"""When each couple married and had children, and the marriages that cannot be as the merged family has them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.graph.arrays import distinct, firsts, pack, unpack
from gnn_er.graph.mentions.lifetimes import PREGNANCY, YOUNGEST_WED
from gnn_er.records.spans import Span, date_span

TWO_PARTNERS, WED_TOO_YOUNG = "two partners at once", "married too young"

_LATE_BAPTISM = 1.0  # years after the birth, beyond which a baptism no longer dates it
_MOST_PARTNERS = 30  # that are listed, and that each other one is compared with, which keeps the time linear
_IS_DATED = pl.col("start").is_finite() & pl.col("end").is_finite()


class Marriages(NamedTuple):
    """People are rows of the merged family. `start` and `end` bound a date, and `when` is the date in words."""

    born: pl.DataFrame  # [people]: start, end, when
    births: pl.DataFrame  # father, mother, reports, start, end, when: the dated ones with both parents
    weddings: pl.DataFrame  # person, partner, reports, start, end, when: the dated ones, once for each spouse


def marriages_of(people: pl.DataFrame, parents: pl.DataFrame, facts: pl.DataFrame) -> Marriages:
    """`parents` are rows of the relations. `facts` have the `number` of their person, and of the `other`."""
    facts = facts.select(pl.col("number", "other").cast(pl.Int64), "kind", "event_date", "report")
    facts = facts.filter(pl.col("kind").is_in(["baptism", "marriage"]) & pl.col("event_date").is_not_null())
    born = _born(people["birth_date"], facts.filter(kind="baptism").unique("number", keep="first"))

    links = parents.select("relation", "reports", pl.col("person", "relative").cast(pl.Int64))
    fathers, mothers = (
        links.filter(relation=word).unique("person", keep="first", maintain_order=True).rename({"relative": word})
        for word in ("father", "mother")
    )
    births = fathers.join(mothers.select("person", "mother"), "person", maintain_order="left")
    births = births.select("father", "mother", "reports").hstack(born[births["person"]])

    wed = facts.filter(kind="marriage").drop_nulls("other")
    when = _dated(date_span(wed["event_date"]), "married " + wed["event_date"])
    weddings = wed.select(person="number", partner="other", reports="report").hstack(when)
    weddings = pl.concat([weddings, weddings.with_columns(person="partner", partner="person")])
    return Marriages(born, *(table.filter(_IS_DATED) for table in (births, weddings)))


def _dated(span: Span, when: pl.Series) -> pl.DataFrame:
    return pl.DataFrame({"start": span.start, "end": span.end, "when": when})


def _born(dates: pl.Series, baptisms: pl.DataFrame) -> pl.DataFrame:
    """Each person's birth, or their baptism where that is the sharper date for it."""
    days = dates.clear(len(dates)).scatter(baptisms["number"], baptisms["event_date"])
    birth, baptism = date_span(dates), date_span(days)
    sharper = (baptism.end - baptism.start < birth.end - birth.start) & (baptism.start <= birth.end + _LATE_BAPTISM)
    when = ("baptised " + days).zip_with(pl.Series(sharper), "born " + dates)
    return _dated(Span(*np.where(sharper, baptism, birth)), when)


def marriage_conflicts(people: pl.DataFrame, parents: pl.DataFrame, facts: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """person, conflict and detail, for each who married as a child or had two partners at once."""
    if not facts["event_date"].count() or not ((facts["kind"] == "marriage").any() or _has_two_partners(parents)):
        return  # as in most interviews, whose run the rest would lengthen by a tenth
    born, births, weddings = marriages_of(people, parents, facts)
    own = born[weddings["person"]]
    if (is_young := weddings["end"] - own["start"] < YOUNGEST_WED).any():
        young = weddings.with_columns(birth=own["when"]).filter(is_young)
        detail = pl.format("{}; {}", "birth", "when")
        yield young.select("person", conflict=pl.lit(WED_TOO_YOUNG), detail=detail).unique(maintain_order=True)

    # A couple were together from before the conception of their first child to the birth of their last.
    children = births.with_columns(end=pl.col("end") - PREGNANCY, when="a child " + pl.col("when"))
    by_parent = (
        children.select(person=one, partner=other).hstack(children.drop("father", "mother"))
        for one, other in (("father", "mother"), ("mother", "father"))
    )
    events = pl.concat([weddings, *by_parent]).filter(pl.col("partner").n_unique().over("person") > 1)
    if events.height:
        yield _two_partners(events, people["person"])


def _has_two_partners(parents: pl.DataFrame) -> bool:
    """Whether anyone has children with two others."""
    links = parents.sort("person")
    child, parent = links["person"].to_numpy(), links["relative"].to_numpy()
    one, other = parent[:-1][child[:-1] == child[1:]], parent[1:][child[:-1] == child[1:]]
    couples = distinct(pack(np.append(one, other), np.append(other, one)))
    return not firsts(unpack(couples)[0]).all()


def _two_partners(events: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """Those whose times with two partners overlap, unless one report tells of both, so that no match is in doubt."""
    cited = pl.format("{} [{}]", "when", pl.col("reports").str.replace_all("; ", ", "))
    events = events.sort("person", "end", "partner", "when")
    spells = events.group_by("person", "partner", maintain_order=True).agg(
        since=pl.col("end").min(),
        until=pl.col("start").max(),
        times=cited.gather([0, -1]).unique(maintain_order=True).str.join(" until "),
        reports=pl.col("reports").str.join("; ").str.split("; "),
    )
    rivals = spells.group_by("person").head(_MOST_PARTNERS)
    spells = spells.join(rivals, "person", suffix="_rival", maintain_order="left").filter(
        pl.col("since") < pl.col("until_rival"),
        pl.col("since_rival") < pl.col("until"),
        pl.col("reports").list.set_intersection("reports_rival").list.len() == 0,
    )
    detail = pl.format("{}: {}", pl.lit(ids.gather(spells["partner"])), "times")
    listed = spells.select("person", detail=detail).unique(maintain_order=True).group_by("person").agg("detail")
    each = pl.col("detail").list
    more = pl.when(each.len() > _MOST_PARTNERS).then(pl.format("; and {} more", each.len() - _MOST_PARTNERS))
    shown = each.head(_MOST_PARTNERS).list.join("; ") + more.fill_null("")
    return listed.select("person", conflict=pl.lit(TWO_PARTNERS), detail=shown)

"""The facts that rows of tables state: births and deaths, a register's acts, a census, homes and occupations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.family.structure import ATTENDANCES, FACT_SCHEMA
from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.events import events_of
from gnn_er.records.dates import MONTHS, SLACK
from gnn_er.records.events import EVENTS, ROLES
from gnn_er.records.extra_columns import fact_headers, headers_for, joined_texts
from gnn_er.records.kinship import SELF, moves
from gnn_er.records.reports import CARRIED, REPORT, Reports

_HEAD = r"(?i)head|^hd$|householder|reference person|cabeza|jef[ea]|^cap\b|chef|vorstand|hoofd"
_WHOLE_DAY = r"^\d\d? [A-Z]{3} "
_TEXTS = ("birth_place", "death_place", "burial_place", "residence", "occupation", "event_place", "reference", "book")

GIVEN_AGE = pl.when(
    (pl.col("birth_slack").fill_null(0) == 0)
    | pl.col("birth_date").is_not_null() & pl.col("rough_age").is_null()
    | (pl.col("rough_age").str.extract(r"(\d+)").cast(pl.Float32, strict=False) == pl.col("age"))
).then("age")
"""A mention's age, unless it is only the middle of a range. "About 40" gives 40, and "60s" gives none."""


def is_dead() -> pl.Expr:
    """Whether a mention is of someone who had died by its report, so that its age is an age at death."""
    dead_by = pl.min_horizontal("death_year", pl.when(~pl.col("living")).then("report_year")).min().over("number")
    return (~pl.col("living")).fill_null(pl.col("report_year").floor() > dead_by.floor()).fill_null(False)


def facts_in(reports: Reports) -> pl.DataFrame:
    """Rows of FACT_SCHEMA. The mentions have the `number` of their person, and whether they are `dead`."""
    mentions = reports.mentions
    texts = {name: joined_texts(mentions, fact_headers(name, reports.carried), ", ") for name in _TEXTS}
    rows = (
        mentions.drop(CARRIED + name for name in reports.carried).with_columns(**texts).hstack(_acts_and_roles(reports))
    )
    act, report = pl.col("act"), pl.col("report_number")

    def of_report(value: pl.Expr) -> pl.Expr:  # an act's date and place may stand on any of its rows
        return value.fill_null(value.first(ignore_nulls=True).over(report)) if rows["act"].count() else value

    census = pl.col("source").str.split(":").list.last()
    date = pl.coalesce(
        "report_date", _year("report_year"), pl.when(act == "census").then(census.str.extract(r"\b(\d{4})\b"))
    )
    died = pl.coalesce("death_year", pl.when(pl.col("role") == "deceased").then("report_year"), "person_died")
    rows = rows.with_columns(
        date=of_report(date),
        event_place=of_report(pl.col("event_place")),
        born=birth_date(pl.col("dead"), died),
        age=GIVEN_AGE,
        years=pl.col("age"),
        collection=pl.when(act == "census")
        .then(pl.when(census.str.contains("(?i)cens")).then(census).otherwise("Census " + census))
        .otherwise(
            pl.coalesce("book", pl.format("Register of {}s", act.replace("other", "act")), pl.lit("Family reports"))
        ),
    )
    empty = {name: pl.lit(None, kind) for name, kind in FACT_SCHEMA.items()}
    common = empty | {name: pl.col(name) for name in ("mention", "collection", "reference")}
    common |= {"inferred": pl.lit(False), "cited": pl.lit(False), "preferred": pl.lit(True)}
    lazy = rows.lazy()
    stated = (lazy.filter(kept).select(**common | columns) for kept, columns in _statements())
    return pl.concat(stated).collect(engine="in-memory")


def _year(years: str | pl.Expr) -> pl.Expr:
    return (pl.col(years) if isinstance(years, str) else years).floor().cast(pl.Int32, strict=False).cast(pl.String)


def _statements() -> Iterator[tuple[pl.Expr, dict[str, pl.Expr]]]:
    """For each kind of fact, the rows that state one and its columns."""
    act, role, date, age, dead = map(pl.col, ("act", "role", "date", "age", "dead"))
    home, there = pl.col("residence"), pl.col("event_place")

    def fact(kind: str | pl.Expr, kept: pl.Expr, **columns: pl.Expr) -> tuple[pl.Expr, dict[str, pl.Expr]]:
        return kept, {"kind": pl.lit(kind) if isinstance(kind, str) else kind, **columns}

    born, inferred = (
        pl.col("born"),
        pl.col("born").is_not_null() & pl.col("birth_date").is_null() & pl.col("years").is_not_null(),
    )
    died = pl.coalesce("death_date", _year("death_year"))
    birthplace, deathplace, grave = map(pl.col, _TEXTS[:3])
    buried = ((act == "burial") & (role == "deceased")).fill_null(False)
    yield fact("birth", born.is_not_null() | birthplace.is_not_null(), date=born, place=birthplace, inferred=inferred)
    yield fact(
        "death",
        ~pl.col("living") | died.is_not_null() | deathplace.is_not_null(),
        date=died,
        place=deathplace,
        age=pl.when(dead).then(age),
    )
    # An entry in a civil register may be days later than the birth or the death that it gives a date for.
    for kind, subject, own_date, own_place in (
        ("birth", "child", born, birthplace),
        ("death", "deceased", died, deathplace),
    ):
        undated = ~own_date.str.contains(_WHOLE_DAY).fill_null(False)
        place = own_place.fill_null(there)
        yield fact(kind, (act == kind) & (role == subject), date=pl.when(undated).then(date), place=place)
    yield fact("baptism", (act == "baptism") & (role == "child"), date=date, place=there)
    yield fact("burial", buried | grave.is_not_null(), date=pl.when(buried).then(date), place=grave.fill_null(there))
    yield fact("marriage", pl.col("weds"), partner=pl.col("partner"), date=date, place=there)
    yield fact(
        role,
        role.is_in(ATTENDANCES) & pl.col("partner").is_not_null(),
        partner=pl.col("partner"),
        date=date,
        place=there,
    )
    counted = ((act == "census") & ~dead).fill_null(False)
    yield fact("census", counted, date=date, place=home.fill_null(there), age=age)
    # Only an act or a census says when someone had a home or a trade. An informant may speak of any time.
    then = pl.when(act.is_not_null() & (~dead | (role == "deceased"))).then(date)
    yield fact("residence", home.is_not_null() & ~counted, date=then, place=home)
    yield fact("occupation", pl.col("occupation").is_not_null(), value=pl.col("occupation"), date=then)


def birth_date(dead: pl.Expr, died: pl.Expr) -> pl.Expr:
    """Each mention's date of birth: as stated, or else from its age at the report, or when it `died` if `dead`."""
    age, slack, stated = pl.col("age"), pl.col("birth_slack").fill_null(0), pl.col("birth_date")
    year = pl.when(dead & age.is_not_null()).then(died - age).otherwise("birth_year")
    worked_out = (
        pl.when(slack > SLACK["ABT"])
        .then(pl.format("BET {} AND {}", _year(year - slack), _year(year + slack)))
        .when(age.is_not_null() | (slack > 0))
        .then("ABT " + _year(year))
        .otherwise(_year(year))
    )
    date = stated.fill_null(worked_out)
    month = pl.col("birth_month").replace_strict(range(1, 13), MONTHS, default=None, return_dtype=pl.String)
    with_day = pl.concat_str("birth_day", month, date, separator=" ", ignore_nulls=True)  # from columns of their own
    return pl.when(month.is_not_null() & date.str.contains(r"^\d+$")).then(with_day).otherwise(date)


def _acts_and_roles(reports: Reports) -> pl.DataFrame:
    """Each mention's `report_number`, `act` (a census is one), `role`, whether it `weds`, and its `partner`."""
    mentions = reports.mentions
    relation = pl.col("relation")
    words = pl.Series(list(reports.terms), dtype=pl.String)
    # Interviews may share a source too, but their informants are not heads of households.
    has_heads = relation.is_in(words.filter(words.str.contains(_HEAD)).implode()).any().over("family", "source")
    is_census = (has_heads | pl.col("source").str.contains("(?i)census")) & (pl.col("source") != pl.col("report"))
    found = mentions.select("mention", "relation", act=pl.when(is_census).then(pl.lit("census")))
    nothing = pl.lit(None, pl.String)
    if not headers_for("event", reports.carried):
        return found.select("act", report_number=0, role=nothing, weds=False, partner=nothing)

    wanted = [CARRIED + name for meaning in ("event", "role") for name in headers_for(meaning, reports.carried)]
    batch = one_batch(
        replace(reports, mentions=mentions.select("mention", *REPORT, "relation", *wanted).with_row_index())
    )
    is_self = relation.is_in([word for word, term in reports.terms.items() if term == SELF]).fill_null(False)
    events = events_of(batch, batch.mentions.select(is_self).to_series().to_numpy())
    back = np.argsort(batch.mentions["index"].to_numpy())
    named_census = pl.any_horizontal(mentions[name].str.contains("(?i)cens") for name in wanted)
    found = found.with_columns(
        report_number=batch.report[back],
        act=pl.coalesce(
            pl.Series([*EVENTS, None]).gather(events.event[back]), pl.when(named_census).then(pl.lit("census")), "act"
        ),
        role=pl.Series([*ROLES, None]).gather(events.role[back]),
    )

    def the_one(kept: pl.Expr) -> pl.Expr:  # a report with two grooms does not say which of them married
        return (
            pl.when(kept.sum() == 1).then(pl.when(kept).then("mention").first(ignore_nulls=True)).over("report_number")
        )

    spouses = [
        word for word, ((path, _), *rest) in reports.terms.items() if moves(path) == "S" and not (rest or path[0].tag)
    ]
    role, wedding = pl.col("role").fill_null(""), pl.col("act") == "marriage"
    found = found.with_columns(
        groom=pl.when(wedding).then(pl.coalesce(the_one(role == "groom"), the_one(is_self & (role == "")))),
        bride=pl.when(wedding).then(
            pl.coalesce(the_one(role == "bride"), the_one(relation.is_in(spouses) & (role == "")))
        ),
        subject=the_one(role.is_in(["child", "deceased"])),
    )
    weds = (pl.col("mention") == pl.coalesce("groom", "bride")).fill_null(False)
    partner = pl.when(weds).then(pl.when(pl.col("groom").is_not_null()).then("bride"))
    return found.select(
        "act", "report_number", "role", weds=weds, partner=partner.otherwise(pl.coalesce("subject", "groom", "bride"))
    )

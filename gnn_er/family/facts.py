"""The facts that rows of tables state: births and deaths, a register's acts, a census, homes and occupations."""

from collections.abc import Iterator

import polars as pl

from gnn_er.family.acts import acts_of
from gnn_er.family.ages import GIVEN_AGE, birth_date, year_text
from gnn_er.family.structure import ATTENDANCES, FACT_SCHEMA
from gnn_er.records.extra_columns import fact_headers, joined_texts
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.records.values import is_placeholder

_WHOLE_DAY = r"^\d\d? [A-Z]{3} "
_TEXTS = ("birth_place", "death_place", "burial_place", "residence", "occupation", "event_place", "reference", "book")
_LONGEST_PLACEHOLDER = 16  # characters, such as "not applicable"


def facts_in(reports: Reports) -> pl.DataFrame:
    """Rows of FACT_SCHEMA. The mentions have `dead`, and the year in which their `person_died`."""
    rows = reports.mentions.drop(CARRIED + name for name in reports.carried).hstack(acts_of(reports))
    rows = rows.with_columns(_texts(reports, name) for name in _TEXTS)
    act, source, has_acts = pl.col("act"), pl.col("source").str.split(":").list.last(), rows["role"].count()

    def of_act(value: pl.Expr) -> pl.Expr:  # an act's date and place may stand on any of its rows
        return value.fill_null(value.first(ignore_nulls=True).over("act_number")) if has_acts else value

    census = pl.when((act == "census") & (pl.col("source") != pl.col("report"))).then(source)  # such as "1881"
    year = year_text(pl.col("report_year"))
    title = pl.concat_str(pl.lit("Census"), census.fill_null(year), separator=" ", ignore_nulls=True)
    register = pl.format("Register of {}s", act.replace("other", "act"))
    died = pl.coalesce("death_year", pl.when(role="deceased").then("report_year"), "person_died")
    rows = rows.with_columns(
        date=of_act(pl.coalesce("report_date", year, census.str.extract(r"\b(\d{4})\b"))),
        event_place=of_act(pl.col("event_place")),
        born=birth_date(pl.col("dead"), died),
        from_age=pl.col("birth_date").is_null() & pl.col("age").is_not_null(),
        age=GIVEN_AGE,
        collection=pl.when(act="census")
        .then(title.str.replace("(?i)^Census (.*census.*)", "$1"))
        .otherwise(pl.coalesce("book", register, pl.lit("Family reports"))),
    )
    usual = {name: pl.lit(None, kind) for name, kind in FACT_SCHEMA.items()}
    usual |= {name: pl.col(name) for name in ("mention", "collection", "reference")}
    usual |= {"inferred": pl.lit(False), "cited": pl.lit(False), "preferred": pl.lit(True)}
    stated = (rows.lazy().filter(kept).select(**usual | columns) for kept, columns in _statements())
    return pl.concat(stated).collect(engine="in-memory")


def _texts(reports: Reports, fact: str) -> pl.Series:
    """What the carried columns say of a fact, but for words such as "unknown"."""
    headers = fact_headers(fact, reports.carried)

    def known(column: pl.Series) -> pl.Series:
        short = column.filter(column.str.len_chars() <= _LONGEST_PLACEHOLDER).unique()
        return column.set(column.is_in(list(filter(is_placeholder, short))).fill_null(False), None)

    cells = reports.mentions.select("mention").hstack([known(reports.mentions[CARRIED + name]) for name in headers])
    return joined_texts(cells, headers, ", ").alias(fact)


def _statements() -> Iterator[tuple[pl.Expr, dict[str, pl.Expr]]]:
    """For each kind of fact, the rows that state one and its columns."""
    act, role, date, age, dead, born, partner = map(pl.col, ("act", "role", "date", "age", "dead", "born", "partner"))
    birthplace, deathplace, grave, home, trade, there, *_ = map(pl.col, _TEXTS)
    died = pl.coalesce("death_date", year_text(pl.col("death_year")))

    def fact(kind: str | pl.Expr, kept: pl.Expr, **columns: pl.Expr) -> tuple[pl.Expr, dict[str, pl.Expr]]:
        return kept, {"kind": pl.lit(kind) if isinstance(kind, str) else kind, **columns}

    def registered(kind: str, subject: str, own_date: pl.Expr, own_place: pl.Expr) -> tuple:
        """A civil register's entry may be days later than the birth or the death that it gives a day for."""
        day = pl.when(~own_date.str.contains(_WHOLE_DAY).fill_null(False)).then(date)
        return fact(kind, (act == kind) & (role == subject), date=day, place=own_place.fill_null(there))

    inferred = pl.col("from_age") & born.is_not_null()
    yield fact("birth", born.is_not_null() | birthplace.is_not_null(), date=born, place=birthplace, inferred=inferred)
    has_died = ~pl.col("living") | died.is_not_null() | deathplace.is_not_null()
    yield fact("death", has_died, date=died, place=deathplace, age=pl.when(dead).then(age))
    yield registered("birth", "child", born, birthplace)
    yield registered("death", "deceased", died, deathplace)
    yield fact("baptism", (act == "baptism") & (role == "child"), date=date, place=there)
    buried = ((act == "burial") & (role == "deceased")).fill_null(False)
    yield fact("burial", buried | grave.is_not_null(), date=pl.when(buried).then(date), place=grave.fill_null(there))
    yield fact("marriage", pl.col("weds"), partner=partner, date=date, place=there)
    yield fact(role, role.is_in(ATTENDANCES) & partner.is_not_null(), partner=partner, date=date, place=there)
    counted = ((act == "census") & ~dead).fill_null(False)
    yield fact("census", counted, date=date, place=home.fill_null(there), age=age)
    # Only an act or a census says when someone had a home or a trade. An informant may speak of any time.
    then = pl.when(act.is_not_null() & (~dead | (role == "deceased"))).then(date)
    yield fact("residence", home.is_not_null() & ~counted, date=then, place=home)
    yield fact("occupation", trade.is_not_null(), value=trade, date=then)

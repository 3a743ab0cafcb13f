"""One row a person: the values that are chosen from their mentions and events, with nothing that a report said lost."""

import math
from collections.abc import Iterator

import polars as pl

from gnn_er.family.ages import GIVEN_AGE
from gnn_er.family.names import WHOLE_NAME, has_words, whole_names
from gnn_er.family.structure import COUPLES_EVENTS, ONCE, PEOPLE_SCHEMA, with_carried
from gnn_er.family.versions import listed, statements, versions_of, where_they_differ
from gnn_er.records.reports import CARRIED, NAME_PARTS

_VOTED = ("maiden_name", "nickname", "suffix", "sex", "living", "age")
_IN_VARIANTS = (*NAME_PARTS, "suffix", "sex", "birth_date", "death_date", "living", "age")
_INFERRED = {"maiden_name": "guessed_maiden", "birth_date": "birth_inferred", "death_date": "death_inferred"}
_STAND_INS = {"birth": ["baptism"], "death": ["burial", "cremation"]}  # which give the date roughly


def people_of(rows: pl.DataFrame, facts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The people of these mentions and facts, and the `versions_of` each topic on which their reports differ."""
    people = _named(rows)
    first_number, first_position = (rows[name].first() or 0 for name in ("number", "position"))

    def placed(found: pl.DataFrame, column: str) -> pl.Series:
        """For each person, the value in the row of `found` that has their number."""
        return found[column].clear(people.height).scatter(found["number"] - first_number, found[column])

    chosen = people.select(pl.col(WHOLE_NAME).name.prefix("chosen_"))[rows["number"] - first_number]
    several = rows.hstack(chosen).filter(pl.col("number").is_duplicated())
    versions = versions_of(pl.concat(map(where_they_differ, [*_of_mentions(several), *_of_events(facts)])))
    differing = listed(versions)
    year = pl.when(~pl.col("dead")).then("report_year").floor().cast(pl.Int32, strict=False)
    for name in _VOTED:
        position = placed(differing.filter(topic=name), "position").fill_null(people[f"{name}_at"])
        columns = ("rough_age", GIVEN_AGE, year.alias("age_in")) if name == "age" else (name,)
        people = people.with_columns(rows.select(columns)[position - first_position])
    for kind in _STAND_INS:
        dates = _best_dates(facts, kind)
        people = people.with_columns(
            placed(dates, name).alias(f"{kind}_{name}") for name in ("date", "year", "inferred")
        )
    inferred = (pl.when(flag).then(pl.lit(name)) for name, flag in _INFERRED.items())
    people = people.with_columns(
        placed(_variants(differing), "variants"),
        inferred=pl.concat_str(inferred, separator="; ", ignore_nulls=True).replace("", None),
        living=pl.when(pl.col("death_date").is_null()).then("living").otherwise(False),
    )
    carried = {name: placed(said, "detail") for name, said in _carried(rows).items()}
    return with_carried(people.select(*PEOPLE_SCHEMA), carried), versions


def _named(rows: pl.DataFrame) -> pl.DataFrame:
    """Each person's ids and name, and for each of _VOTED the position of a mention that gives it, as `sex_at`."""
    return (
        rows.lazy()
        .set_sorted("number")
        .group_by("number", maintain_order=True)
        .agg(
            pl.col("person", "family", *WHOLE_NAME).first(ignore_nulls=True),
            *(pl.when(pl.col(name).is_not_null()).then("position").min().alias(f"{name}_at") for name in _VOTED),
            pl.col("guessed_maiden").any(),
            mentions="mention",
            reports="report",
        )
        .with_columns(pl.col("mentions", "reports").list.join("; "))
        .collect(engine="in-memory")
        .update(whole_names(rows), "number", include_nulls=True)
    )


def _variants(differing: pl.DataFrame) -> pl.DataFrame:
    ours = differing.filter(pl.col("topic").is_in(_IN_VARIANTS)).sort(pl.col("topic").cast(pl.Enum(_IN_VARIANTS)))
    each = ours.select("number", variants=pl.format("{}: {}", "topic", "detail"))
    return each.group_by("number").agg("variants").with_columns(pl.col("variants").list.join(" | "))


def _carried(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """For each of the user's own columns, every value that each person has in it."""
    names = [name for name in rows.columns if name.startswith(CARRIED)]
    if not names:
        return {}
    cells = rows.unpivot(names, index=["number", "report", "position"])
    said = listed(versions_of(statements(cells, pl.col("variable"), pl.col("value"))))
    by_name = said.select("number", "topic", "detail").partition_by("topic", as_dict=True)
    return {name: by_name.get((name,), said.clear()) for name in names}


def _best_dates(facts: pl.DataFrame, kind: str) -> pl.DataFrame:
    """`number`, `date`, `year` and `inferred` of each dated birth or death. A baptism or a burial may stand in."""
    date, stands_in = pl.col("event_date"), pl.col("kind") != kind
    dated = facts.lazy().filter(pl.col("kind").is_in([kind, *_STAND_INS[kind]]) & date.str.contains(r"^[^(].*\d"))
    ends = date.str.extract_all(r"\d+( BCE)?($| AND| TO)").list.eval(
        pl.element().str.replace(r"^(\d+) BCE", "-$1").str.extract(r"(-?\d+)").cast(pl.Int32, strict=False)
    )
    return (
        dated.filter(pl.col("number").is_first_distinct())
        .select(
            "number",
            date=pl.when(stands_in & date.str.contains(r"^(\d|[A-Z]{3} \d+$)") & ~date.str.contains("^(ABT|BEF|AFT)"))
            .then("ABT " + date)
            .otherwise(date),
            year=ends.list.mean().floor().cast(pl.Int32),
            inferred=stands_in | pl.col("event_inferred"),
        )
        .collect(engine="in-memory")
    )


def _of_mentions(rows: pl.DataFrame) -> Iterator[pl.LazyFrame]:
    """The statements of names, sex, age and `living`. The rows have their person's name as `chosen_` columns."""
    whole = [f"chosen_{part}" for part in WHOLE_NAME]
    for part, chosen in zip(WHOLE_NAME, map(pl.col, whole), strict=True):
        value = pl.col(part)
        # Someone may go by their middle name, and files split one name in different ways.
        elsewhere = (value != chosen) & (has_words(whole, value) | has_words([*NAME_PARTS], chosen))
        excused = elsewhere.fill_null(False) | (pl.col("married") & (part == "last_name"))
        yield statements(rows, part, value, rank=value == chosen, disputable=~excused)
    for name in ("maiden_name", "nickname", "suffix", "sex"):
        yield statements(rows, name, pl.col(name), rank=pl.col("in_base"))
    # The latest report decides these two. To be alive in one year and dead in a later one is no conflict.
    living, year, dead, age = map(pl.col, ("living", "report_year", "dead", "age"))
    last_seen = pl.when(living).then(year.fill_null(math.inf))
    dead_by = pl.when(~living).then(year.fill_null(0) - 1)
    yield statements(rows, "living", living, rank=year, low=last_seen, high=dead_by)
    years = pl.col("rough_age").fill_null(age.round(2).cast(pl.String).str.strip_suffix(".0"))
    dated = (
        pl.when(dead)
        .then(years + " at death")
        .otherwise(pl.format("{} in {}", years, year.floor().cast(pl.Int32, strict=False)))
    )
    # An age at a known date gives a year of birth, and is compared as that.
    slack = pl.when(dead | pl.col("birth_year").is_null()).then(pl.col("birth_slack").fill_null(0) + 1)
    is_exact = pl.col("rough_age").is_null()  # which within one calendar year counts for more than being later
    latest = pl.when(dead).then(math.inf).otherwise(2 * year.floor() + is_exact + year % 1)
    yield statements(rows, "age", dated.fill_null(years), rank=latest, low=age - slack, high=age + slack)


def _of_events(facts: pl.DataFrame) -> Iterator[pl.LazyFrame]:
    """The statements of the dates and places of events that happen once."""
    in_trees = facts["record"].count()  # whose records may say a thing twice
    facts = facts.select("number", "other", "kind", "report", "position", "date", "place", "^event.*$")
    facts = facts.filter(pl.col("kind").is_in(ONCE)).filter(pl.col("number").is_duplicated())
    of_couple = pl.col("kind").is_in(COUPLES_EVENTS)
    facts = facts.filter(~of_couple | pl.col("other").is_not_null())  # with no spouse named, it may be another marriage
    topic = ("number", "other", "kind")
    # One record's two births are its author's known doubt, and one tree's two weddings of a couple are a remarriage.
    has_rival = (pl.col("position").min() != pl.col("position").max()).over(topic)
    remarried = of_couple & (pl.len().over(*topic, "report") > 1).any().over(topic)
    facts = facts.with_columns(disputable=has_rival & ~remarried).sort("number", "other", "position")
    for (kind,), some in facts.partition_by("kind", as_dict=True).items():
        for part in ("date", "place"):
            rank = (pl.col(part) == pl.col(f"event_{part}")) / 2 - pl.col("event")
            columns = {"rank": rank, "other": pl.col("other"), "disputable": pl.col("disputable")}
            once_each = (
                some.unique(["position", "other", part], keep="first", maintain_order=True) if in_trees else some
            )
            yield statements(once_each, f"{kind}_{part}", pl.col(part), **columns)

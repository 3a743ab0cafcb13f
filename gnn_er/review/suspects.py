"""The rows of an input that deserve a second look."""

import re
from collections.abc import Callable, Iterator

import polars as pl

from gnn_er.formats.read import Reading
from gnn_er.formats.tables.cells import Rows
from gnn_er.formats.tables.households import NEAR_ID, loose_id
from gnn_er.records.kinship import SELF, Term, moves, sex_of
from gnn_er.records.reports import REPORT, Reports

_YOUNGEST_PARENT = 12  # years
_TWICE = "apparently the same person twice in one report"


def suspects(reading: Reading) -> pl.DataFrame:
    """cause, file, row (its number, or in a tree the mention's id) and detail, once for each cause and row."""
    reports = reading.reports
    people = reports.mentions.hstack(pl.concat(map(_places, reading.origins))).with_row_index("index")
    people = people.with_columns(who=pl.concat_str("first_name", "last_name", separator=" ", ignore_nulls=True))
    people = people.with_columns(who=pl.when(pl.col("who") != "").then("who").otherwise("mention"))
    found = [_places(one.rows).with_columns(cause=pl.lit(one.cause), detail=one.values) for one in reading.doubts]
    for rule in (_young_parents, _repeated_people, _contradictions, _near_ids):
        found += [rows.sort("index", "detail") for rows in rule(people, reports)]
    listed = pl.concat([rows.select("cause", "file", "row", "detail") for rows in found])
    return listed.unique(["cause", "file", "row"], keep="first", maintain_order=True)


def _places(rows: Rows) -> pl.DataFrame:
    return pl.DataFrame({"row": rows.labels.cast(pl.String)}).with_columns(file=pl.lit(rows.file))


def _suspect(rows: pl.DataFrame, cause: str, detail: pl.Expr) -> pl.DataFrame:
    return rows.select("index", "file", "row", cause=pl.lit(cause), detail=detail)


def _per_relation(reports: Reports, value: Callable[[Term], object], dtype: type[pl.DataType]) -> pl.Expr:
    """A function of the meaning of each row's `relation`, or null for a row with none."""
    values = list(map(value, reports.terms.values()))
    return pl.col("relation").replace_strict(list(reports.terms), values, default=None, return_dtype=dtype)


def _generations(term: Term) -> int:
    """How many births up (or, if negative, down) a direct ancestor or descendant is; 0 for anyone else."""
    (path, _), *others = term
    shape = moves(path)
    if others or not re.fullmatch("P+|C+", shape) or any(step.tag for step in path):
        return 0
    return shape.count("P") - shape.count("C")


def _young_parents(people: pl.DataFrame, reports: Reports) -> Iterator[pl.DataFrame]:
    selves = people.filter(pl.col("relation").is_in([key for key, term in reports.terms.items() if term == SELF]))
    selves = selves.filter(pl.len().over(REPORT) == 1).select(*REPORT, "mention")
    told = selves.join(people.select(*REPORT, "relation", relative="mention"), on=REPORT, nulls_equal=True)
    up = _per_relation(reports, _generations, pl.Int32).fill_null(0)
    lines = pl.concat([reports.relations, told.select(reports.relations.columns)]).filter(up != 0)
    lines = lines.select(
        mention=pl.when(up > 0).then("relative").otherwise("mention"),
        child=pl.when(up > 0).then("mention").otherwise("relative"),
        generations=up.abs(),
    )
    # The age of someone who has died is often their age at death, which says nothing of their birth.
    known = people.filter(pl.col("living").fill_null(True) | pl.col("birth_date").is_not_null())
    slack = pl.col("birth_slack").fill_null(0)
    known = known.select("index", "mention", "file", "row", "who", "age", "birth_year", slack=slack)
    lines = lines.join(known, on="mention").join(known, left_on="child", right_on="mention", suffix="_child")
    gap = pl.coalesce(pl.col("birth_year_child") - pl.col("birth_year"), pl.col("age") - pl.col("age_child"))
    lines = lines.filter(gap + pl.col("slack") + pl.col("slack_child") < _YOUNGEST_PARENT * pl.col("generations"))
    detail = pl.format(
        "{} is {} years {} than {} ({})",
        "who",
        gap.abs().round().cast(pl.Int32),
        pl.when(gap < 0).then(pl.lit("younger")).otherwise(pl.lit("older")),
        "who_child",
        _row("row_child"),
    )
    yield _suspect(lines, "a parent or grandparent younger than the child, or too little older", detail)


def _row(column: str) -> pl.Expr:
    return pl.col(column).str.replace(r"^(\d+)$", "row $1")


def _repeated_people(people: pl.DataFrame, reports: Reports) -> Iterator[pl.DataFrame]:
    """People listed twice in a report. Namesakes are common, so the relation or the age must agree too."""
    numbers = {term: number for number, term in enumerate(dict.fromkeys(reports.terms.values()))}
    name = pl.concat_str("who", "middle_name", "second_last_name", "suffix", separator=" ", ignore_nulls=True)
    people = people.with_columns(
        name=name.str.to_lowercase(),
        term=_per_relation(reports, numbers.get, pl.Int32),
        born=pl.coalesce("birth_year", -pl.col("age")),
    )
    named = people.filter(pl.col("first_name").is_not_null())
    # With no relations at all, as in a list of authors, the name is all that there is to go by.
    related = named.filter(pl.col("term").is_not_null()) if reports.terms else named
    near = (pl.col("born") - pl.col("born_before")).abs().fill_null(0) <= 1
    twice = pl.format("{}, as in {}", "who", _row("row_before"))
    yield _suspect(_repeats(related, [*REPORT, "name", "term"]).filter(near), _TWICE, twice)
    dated = named.filter(pl.col("born").is_not_null())
    yield _suspect(_repeats(dated, [*REPORT, "name", "born"]), _TWICE, twice)
    labelled = _repeats(people.filter(pl.col("person").is_not_null()), ["family", "source", "person"])
    yield _suspect(labelled, "one `person` label twice in one source", twice)
    selves = _repeats(people.filter(pl.col("term") == numbers.get(SELF, -1)), [*REPORT])
    second = pl.format("{}, after {}", "who", _row("row_before"))
    yield _suspect(selves, "a second informant or head in one report", second)


def _repeats(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """The rows that share their keys with the row before them in order of birth, with that row's number and birth."""
    rows = rows.filter(pl.struct(keys).is_duplicated()).sort("born", "index", nulls_last=True)
    rows = rows.with_columns(pl.col("row", "born").shift().over(keys).name.suffix("_before"))
    return rows.filter(pl.col("row_before").is_not_null())


def _contradictions(people: pl.DataFrame, reports: Reports) -> Iterator[pl.DataFrame]:
    implied = _per_relation(reports, lambda term: sex_of(term) or None, pl.String)
    detail = pl.format("{} is {} but a {}", "who", "sex", "relation")
    yield _suspect(people.filter(pl.col("sex") != implied), "a sex that does not fit the relation", detail)
    earliest = pl.col("birth_year") - pl.col("birth_slack")
    born = pl.format("{}, born {}", "who", "birth_date")
    stated = people.filter(pl.col("birth_date").is_not_null())
    exact_death = ~pl.col("death_date").str.contains("^(?:ABT|EST|CAL|AFT|BET)")
    yield _suspect(stated.filter((earliest > pl.col("death_year")) & exact_death), "a death before the birth", born)
    yield _suspect(stated.filter(earliest > pl.col("report_year")), "a birth after the report", born)
    both = people.filter(pl.col("living") & pl.col("death_year").is_not_null())
    yield _suspect(both, "living, but with a date of death", pl.format("{}, died {}", "who", "death_date"))


def _near_ids(people: pl.DataFrame, _: Reports) -> Iterator[pl.DataFrame]:
    """Report ids that differ only in form, such as "Bill" among rows of "bill", and so split a report in two."""
    spellings = people.group_by("family", "report").len()
    spellings = spellings.with_columns(loose=loose_id(spellings["report"]))
    usual = pl.col("report").sort_by("len", "report").last().over("family", "loose")
    odd = spellings.with_columns(usual=usual).filter(pl.col("report") != pl.col("usual"))
    rows = people.join(odd, on=["family", "report"], nulls_equal=True)
    yield _suspect(rows, NEAR_ID, pl.format("{}, not {}", "report", "usual"))

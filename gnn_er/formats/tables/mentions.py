"""One mentions table, from its cells to the columns of MENTION_SCHEMA."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.cells import Cells, Distinct, each_value, text_of
from gnn_er.formats.tables.links import read_terms
from gnn_er.formats.tables.name_customs import as_written
from gnn_er.formats.tables.sheets import as_text
from gnn_er.records import values
from gnn_er.records.dates import Date, day_numbers, order_shown, parse_date, parse_day, parse_month
from gnn_er.records.kinship import Term, sex_of
from gnn_er.records.names import Name, are_plain_parts, parse_name, parse_part
from gnn_er.records.reports import CARRIED, MENTION_SCHEMA

# What programs write for a missing id. Read as a label, it would make one person of all who have none.
NO_ID = ["NA", "N/A", "n/a", "#N/A", "nan", "NaN", "<NA>", "NULL", "null", "None", "?", "-", "unknown", "Unknown"]
# In order of precedence: a `nickname` column beats a nickname that was found in the `first_name` column.
_NAME_COLUMNS = ("suffix", "nickname", "maiden_name", "second_last_name", "middle_name", "last_name", "first_name")
_MANY_NAMES = 2_000  # rows, from which it pays to set aside the names that need no parsing
_CLEAR_MAJORITY = 0.9  # with more dissent than this, the file probably mixes two habits
_CLEAR_LEAD = 2  # rows, by which other sex codes must fit better than the usual ones: one may be a typo
_SET_ORDER = "(set `date_order` under `input:` in the config)"
_BIRTH = ("birth_year", "birth_month", "birth_day", "birth_slack", "birth_date")
_DEATH = ("death_year", None, None, None, "death_date")
_DATES = {  # each input column, and the columns that the fields of its `Date` fill
    "report_date": ("report_year", None, None, None, "report_date"),
    "birth_date": _BIRTH,
    "birth_year": _BIRTH,
    "death_date": _DEATH,
    "death_year": _DEATH,
}
_SIMPLE: dict[str, tuple[str, Callable[[str], Any]]] = {  # each input column, the one that it fills, and its parser
    "birth_month": ("birth_month", parse_month),
    "birth_day": ("birth_day", parse_day),
    "living": ("living", values.parse_living),
    "deceased": ("living", values.parse_deceased),
    "vital_status": ("living", values.parse_vital_status),
}
SHOW_HABITS = ("relation", "sex", *_DATES)
"""The columns whose values, over the whole table, decide how each of them is read."""
# What a role or a mark says of someone's sex, and of whether they live, where no column does.
IMPLIED_SEX, IMPLIED_LIVING = "implied_sex", "implied_living"
_GIVES = {  # for `Reports.given`: the columns that an input column stands for, where not just itself
    "name": ("first_name", "middle_name", "last_name"),
    "report_date": ("report_year",),
    "birth_date": ("birth_date", "birth_year", "birth_month", "birth_day"),
    "death_date": ("death_date", "death_year"),
    "deceased": ("living",),
    "vital_status": ("living",),
    IMPLIED_LIVING: ("living",),
    IMPLIED_SEX: (),
}


class _Columns(dict[str, pl.Series]):
    """The columns so far. Several inputs may offer one, and the first to have a value for a row wins."""

    def offer(self, name: str, column: pl.Series) -> None:
        self[name] = self[name].fill_null(column) if name in self else column

    def offer_each(self, name: str, distinct: Distinct, results: Sequence[Any]) -> None:
        if results.count(None) < len(results):
            self.offer(name, distinct.spread(results, MENTION_SCHEMA[name]))

    def offer_fields(self, names: Sequence[str | None], distinct: Distinct, results: Sequence[Any]) -> None:
        nothing = (None,) * len(names)
        fields = zip(*(result or nothing for result in results), strict=False)
        for name, field in zip(names, fields, strict=False):
            if name:
                self.offer_each(name, distinct, field)


def read_mentions(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    """The clean table, though `mention` and `source` may still be null. Adds the relations that it meets to `terms`."""
    found = _Columns(report=cells.columns["report"])
    _read_ids(cells, found)
    _read_names(cells, found)
    implied = cells.columns.get(IMPLIED_SEX)
    if "relation" in cells.columns:
        distinct, keys = read_terms(cells, options, terms)
        found.offer_each("relation", distinct, keys)
        by_term = distinct.spread([(key and sex_of(terms[key])) or None for key in keys], pl.String)
        implied = by_term if implied is None else implied.fill_null(by_term)
    if "sex" in cells.columns:
        _read_sex(cells, found, implied)
    if implied is not None:
        found.offer("sex", implied)
    for column, (target, parser) in _SIMPLE.items():
        if column in cells.columns:
            found.offer_each(target, *cells.parse(column, parser))
    _read_dates(cells, found, options.date_order)
    if IMPLIED_LIVING in cells.columns:
        found.offer_each("living", *cells.parse(IMPLIED_LIVING, values.parse_living))
    if "age" in cells.columns:
        distinct, ages = cells.parse("age", values.parse_age)
        found.offer_fields(("age", "birth_slack"), distinct, ages)
        rough = [text if age and age.slack else None for text, age in zip(distinct.values, ages, strict=True)]
        found.offer_each("rough_age", distinct, rough)
    if "age" in found and "report_year" in found:
        found.offer("birth_year", found["report_year"] - found["age"])
    if cells.is_tree and "identifiers" in cells.others:
        found["identifiers"] = cells.others.pop("identifiers")
    empty = {dtype: pl.Series(dtype=dtype).clear(len(cells)) for dtype in set(MENTION_SCHEMA.values())}
    ours = {name: found.get(name, empty[dtype]) for name, dtype in MENTION_SCHEMA.items()}
    ours |= as_written(cells)
    return pl.DataFrame(ours | {CARRIED + name: text_of(column) for name, column in cells.others.items()})


def columns_given(cells: Cells) -> set[str]:
    return {name for column in cells.columns for name in _GIVES.get(column, (column,))}


def _read_ids(cells: Cells, found: _Columns) -> None:
    for name in ("mention", "family", "source", "person"):
        if name in cells.columns:
            found[name] = column = text_of(cells.columns[name])
            if name != "mention" and (missing := column.is_in(NO_ID)).any():
                found[name] = column.set(missing.fill_null(False), None)
    for name in ("family", "source"):
        if name in found and 0 < found[name].null_count() < len(cells):
            cells.doubt(f"no {name}, though other rows have one, in report", found[name].is_null(), found["report"])


def _read_names(cells: Cells, found: _Columns) -> None:
    for column in _NAME_COLUMNS:
        if column in cells.columns:
            _read_name_part(cells, found, column, as_text(cells.columns[column]), column)
    if "name" not in cells.columns:
        return
    names = text_of(cells.columns["name"])
    if "last_name" in found and "first_name" not in cells.columns:
        # Beside a surname that it does not repeat, a "name" is the given names.
        whole = is_whole_name(names, found["last_name"])
        _read_name_part(cells, found, "name", names.set(whole, None), "first_name")
        names = names.set(~whole, None)
    elif "first_name" in found and "last_name" in found:
        # A whole name need not be split where its parts have columns of their own.
        names = names.set(found["first_name"].is_not_null() & found["last_name"].is_not_null(), None)
    found.offer_fields(Name._fields, *cells.parse("name", parse_name, Distinct(names)))


def _read_name_part(cells: Cells, found: _Columns, column: str, texts: pl.Series, part: str) -> None:
    if len(texts) >= _MANY_NAMES and (plain := are_plain_parts(texts)).any():
        found.offer(part, texts.set(~plain, None))
        texts = texts.set(plain, None)
    found.offer_fields(Name._fields, *cells.parse(column, partial(parse_part, part=part), Distinct(texts)))


def is_whole_name(names: pl.Series, surnames: pl.Series) -> pl.Series:
    """Whether each name repeats the surname beside it, or has none beside it."""
    repeats = pl.lit(names).str.to_lowercase().str.contains(pl.lit(surnames).str.to_lowercase(), literal=True)
    return pl.select(repeats.fill_null(True)).to_series()


def _read_sex(cells: Cells, found: _Columns, implied: pl.Series | None) -> None:
    distinct = cells.distinct("sex")
    coding = cells.habit("sex", partial(_sex_coding, distinct, implied))
    found.offer_each("sex", *cells.parse("sex", partial(values.parse_sex, coding=coding), distinct))
    figures = {value: code for value in distinct.values if (code := values.code_of(value)) in ("0", "1", "2")}
    meant = " and ".join(f"{code} as {coding[code]}" for code in "012" if coding.get(code))
    is_usual = coding.get("2") == "F" or set(figures.values()) == {"0", "1"}  # for which there is no custom
    if figures and not is_usual:
        cells.doubt_values(f"the relations show unusual sex codes, which are read so: {meant}", distinct, set(figures))
    elif figures and _fit(coding, distinct, implied) < 0:
        cells.doubt_values(
            f"the relations contradict the sex codes, which are read so: {meant}", distinct, set(figures)
        )


def _sex_coding(distinct: Distinct, implied: pl.Series | None) -> dict[str, str | None]:
    """The codes whose meaning is certain. Mothers and sons show which way round they go."""
    fit = partial(_fit, distinct=distinct, implied=implied)
    codings = values.sex_codings(distinct.values)
    if len(codings) == 1 and not {"0", "1", "2"}.isdisjoint(map(values.code_of, distinct.values)):
        least = max(fit(codings[0]), 0) + _CLEAR_LEAD
        codings = [one for other in values.OTHER_SEX_CODES if fit(one := codings[0] | other) >= least] or codings
    if len(codings) > 1:
        best = max(map(fit, codings))
        codings = [coding for coding in codings if fit(coding) == best]
    return {code: sex for code, sex in codings[0].items() if all(other[code] == sex for other in codings)}


def _fit(coding: dict[str, str | None], distinct: Distinct, implied: pl.Series | None) -> int:
    """The rows whose relation agrees with their sex in this coding, less those where it does not."""
    if implied is None:
        return 0
    agrees = each_value(distinct, lambda value: coding.get(values.code_of(value))) == implied
    return 2 * int(agrees.sum()) - agrees.count()


def _read_dates(cells: Cells, found: _Columns, order: str | None) -> None:
    columns = {column: cells.distinct(column) for column in _DATES if column in cells.columns}
    for column in ("report_date", "birth_date", "death_date"):
        if column in columns and (days := cells.habit(column, partial(day_numbers, columns[column].values))):
            cells.doubt_values(f"{column} read as a spreadsheet's day numbers, from 1900", columns[column], set(days))
            columns[column].values = [days.get(value, value) for value in columns[column].values]
    order = order or _date_order(cells, columns)
    for column, distinct in columns.items():
        if _DATES[column] is _DEATH:
            _, results = cells.parse(column, partial(_parse_death, order=order), distinct)
            found.offer_each("living", distinct, [False if isinstance(result, Date) else result for result in results])
            results = [result if isinstance(result, Date) else None for result in results]
        else:
            _, results = cells.parse(column, partial(parse_date, order=order), distinct)
        found.offer_fields(_DATES[column], distinct, results)


def _parse_death(text: str, order: str | None) -> Date | bool | None:
    """A date, or from a word such as "yes" or "alive" whether the person is living."""
    try:
        return parse_date(text, order)
    except values.PartlyReadError:
        raise
    except ValueError:
        return values.parse_deceased(text)


def _date_order(cells: Cells, columns: dict[str, Distinct]) -> str | None:
    """Whether the day or the month comes first, if a clear majority of the dates that fit only one way agree."""
    shown = {value: order_shown(value) for distinct in columns.values() for value in distinct.values}
    votes = Counter(order for order in shown.values() if order in ("dmy", "mdy"))
    clear = (order for order, count in votes.items() if count >= _CLEAR_MAJORITY * votes.total())
    order = cells.habit("date order", lambda: next(clear, "" if votes else None)) or None
    outcome = f"read as {order} like the file's other dates" if order else "so only the year is used"
    causes = {"either": f"day and month could be either way round, {outcome} {_SET_ORDER}"}
    if order:
        causes[{"dmy": "mdy", "mdy": "dmy"}[order]] = (
            f"day and month are swapped, unlike the file's other {order} dates"
        )
    for distinct in columns.values():
        for kind, cause in causes.items():
            cells.doubt_values(cause, distinct, {value for value in distinct.values if shown[value] == kind})
    return order

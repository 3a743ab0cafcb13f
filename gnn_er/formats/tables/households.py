"""Conventions of census transcriptions: a number written once, a head left blank, and numbers that restart."""

from collections.abc import Mapping

import polars as pl

from gnn_er.formats.tables.cells import Cells, text_of
from gnn_er.formats.tables.headers import sex_of_ages
from gnn_er.formats.tables.mentions import IMPLIED_SEX
from gnn_er.records.kinship import SELF
from gnn_er.records.terms import parse_term
from gnn_er.records.values import squash, words

_DISTRICTS = words("district enumerationdistrict enumdist ed piece ward township distrito bezirk wijk")
_PLACES = words("parish civilparish town municipality county state commune municipio")  # may be a person's own
_HOUSEHOLDS = tuple(words("household hh sch noofsch dwelling hogar llar menage haushalt huishouden domicilio"))
_FAMILY_NUMBERS = words("family familynumber familyno")
NEAR_ID = "a report id that is nearly another"
_MOSTLY = 0.8  # of the households must show a habit, or it is chance
_HEAD = ("head", "hd", "house", "cabeza", "jef", "cap", "chef", "haushalt", "vorstand", "hoofd", "gezin")
_OFTEN = 1 / 3  # of the households; where fewer lack a head, the transcriber could not read the word


def read_form_columns(cells: Cells, mapping: Mapping[str, str]) -> None:
    """Read what census forms print: ages in a column for each sex, and a family's number beside its dwelling's."""
    ages = {sex: header for header in cells.others if (sex := sex_of_ages(header))}
    if len(ages) == 2 and "age" not in cells.columns:
        males, females = (text_of(cells.others.pop(ages[sex])) for sex in "MF")
        is_male, is_female = (column.str.contains(r"\w").fill_null(False) for column in (males, females))
        cells.doubt("an age under both males and females; the first was read", is_male & is_female, females)
        cells.columns["age"] = males.zip_with(is_male, females)
        implied = pl.when(is_male & ~is_female).then(pl.lit("M")).when(is_female & ~is_male).then(pl.lit("F"))
        cells.columns[IMPLIED_SEX] = pl.select(implied).to_series()
        cells.meanings |= dict.fromkeys(ages.values(), "age, and so sex")
    # Such a number restarts in each census, so it is a household's and joins no reports.
    dwelling, mapped = cells.headers.get("report", "dwelling"), set(map(squash, mapping))
    if not squash(dwelling).startswith("dwelling") or squash(dwelling) in mapped or "relation" not in cells.columns:
        return
    for header, column in cells.as_written().items():
        if squash(header) in _FAMILY_NUMBERS - mapped and text_of(column).str.contains(r"^\d+$").all():
            if header == cells.headers.get("family"):
                del cells.headers["family"]
                cells.others[header] = cells.columns.pop("family")
            cells.claim(header, "report")


def fill_numbers(cells: Cells, terms: Mapping[str, str]) -> None:
    """Repeat a household's number, and whatever else stands only beside it, on the rows below."""
    report = cells.columns.get("report")
    if report is None or not report.has_nulls() or report[0] is None:
        return
    blanks, repeats = report.null_count(), (report == report.shift()).sum()
    if blanks <= repeats or (blanks == 1 and "relation" not in cells.columns):
        return  # the number is written on every row, and one was forgotten
    filled, household = report.forward_fill(), report.is_not_null().cum_sum()
    if "relation" in cells.columns:
        rank = cells.is_self(terms).to_frame().select(pl.first().cum_sum().over(household)).to_series()
        filled = _numbered(filled, rank)
        cells.doubt("a head with no number was read as a household of their own, under", rank > 1, filled)
    for name in ("family", "source", "report_date"):
        if name in cells.columns and not text_of(cells.columns[name]).filter(report.is_null()).count():
            cells.columns[name] = text_of(cells.columns[name]).forward_fill()
    cells.columns["report"], cells.reads_across_reports = filled, True
    cells.note(cells.headers["report"], "an empty cell continues the one above")


def doubt_stray_ids(cells: Cells) -> None:
    """A lone "Bill" beside rows of "bill" splits their report. `gnn-er check` also finds those that lie apart."""
    report = cells.columns["report"]
    opens = report.ne_missing(report.shift())
    lone = opens & opens.shift(-1, fill_value=True)
    for step in (1, -1):
        rows = (lone & ~lone.shift(step, fill_value=True)).arg_true()
        own, beside = report[rows], report.shift(step)[rows]
        if (near := loose_id(own) == loose_id(beside)).any():
            strays = lone.clear(len(lone)).scatter(rows, near).fill_null(False)
            cells.doubt(NEAR_ID, strays, report + ", not " + report.shift(step))
            lone &= ~strays


def loose_id(ids: pl.Series) -> pl.Series:
    return ids.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")


def _numbered(report: pl.Series, rank: pl.Series) -> pl.Series:
    return (report + " (" + rank.cast(pl.String) + ")").zip_with(rank > 1, report)


def _years(cells: Cells, rows: pl.Series | slice = slice(None)) -> pl.Series:
    return text_of(cells.columns.get("report_date", cells.nothing())[rows]).str.extract(r"\b\d{4}\b", 0)


def _is_grouped(keys: pl.Series) -> bool:
    """Whether a household's rows follow each other more often than an earlier number comes back."""
    runs = keys.rle_id()[-1] + 1
    return len(keys) - runs >= runs - keys.n_unique()


def fill_heads(cells: Cells, terms: Mapping[str, str]) -> None:
    """Where households have no head but open with a row that has no relation, that row is the head."""
    if "relation" not in cells.columns or "family" in cells.columns:
        return
    distinct = cells.distinct("relation")
    if any(word and parse_term(word, terms) == SELF and not squash(word).startswith(_HEAD) for word in distinct.values):
        return  # interviews, in whose order of rows there is no rule
    blank = distinct.spread([not word for word in distinct.values], pl.Boolean)
    if not 0 < blank.sum() < len(blank):
        return
    report = cells.columns["report"]
    first = report.ne_missing(report.shift())
    often = _OFTEN * int((first & ~first.shift(-1, fill_value=True)).sum())
    if (blank & first).sum() < max(1, often) or (blank & ~first).sum() > (~first).sum() / 2:
        return
    parts = {name: part.forward_fill() for name, part in _restart_columns(cells, None, by_heads=False).items()}
    keys = pl.DataFrame({"key": cells.report_keys(), **parts}).hash_rows()
    first, runs = keys.ne_missing(keys.shift()), keys.rle_id()  # a number may come back for another household
    headless = first & ~runs.is_in(runs.filter(cells.is_self(terms)).implode())
    followed = headless & ~first.shift(-1, fill_value=True)
    needed = max(1, often, _MOSTLY * int(followed.sum()))
    if (followed & blank).sum() >= needed and _is_grouped(keys):
        cells.columns["relation"] = text_of(cells.columns["relation"]).set(headless & blank, "head")
        cells.note(cells.headers.get("relation", ""), "empty on a household's first row, it is the head")


def split_reused_numbers(cells: Cells, terms: Mapping[str, str], events: pl.Series | None) -> None:
    """Split the households or acts that share a number, as they do where numbers restart each year or district."""
    header = cells.headers.get("report", "")
    heads = cells.is_self(terms)
    by_heads = heads.any()
    if not (_may_restart(cells, heads, events) if by_heads else squash(header).startswith(_HOUSEHOLDS)):
        return
    for name, written in _restart_columns(cells, events, by_heads).items():
        keys = cells.report_keys()
        part = written.forward_fill() if _is_grouped(keys) else written
        if part.has_nulls():
            continue
        finer = pl.DataFrame({"key": keys, "part": part}).hash_rows()
        shared = finer.to_frame().select(pl.first().n_unique().over(keys) > 1).to_series()
        if shared.any() and (not by_heads or _head_count_errors(finer, heads) < _head_count_errors(keys, heads)):
            report = cells.columns["report"]
            cells.columns["report"] = (part + "/" + report).zip_with(shared, report)
            cells.reads_across_reports |= written.has_nulls()
            cells.note(header, f"its numbers restart with each {name}")
    if by_heads:
        _split_returning_numbers(cells, heads)


def _may_restart(cells: Cells, heads: pl.Series, events: pl.Series | None) -> bool:
    """Whether a report with two heads lies in two places or has two years or districts. Most tables have none."""
    headed = cells.report_keys(heads)
    if headed.n_unique() == len(headed):
        return False
    keys = cells.report_keys()
    rows = keys.is_in(headed.filter(headed.is_duplicated()).implode()).arg_true()
    parts = [keys.rle_id()[rows], *_restart_columns(cells, events, by_heads=True, rows=rows).values()]
    return any(pl.DataFrame({"key": keys[rows], "part": part}).n_unique() > keys[rows].n_unique() for part in parts)


def _restart_columns(
    cells: Cells, events: pl.Series | None, by_heads: bool, rows: pl.Series | slice = slice(None)
) -> dict[str, pl.Series]:
    """The columns by which numbers may restart. With no heads to test them by, only the sure ones."""
    names = _DISTRICTS | _PLACES if by_heads else _DISTRICTS
    parts = {} if events is None else {"event": events[rows]}
    parts |= {"year": _years(cells, rows)} if "report_date" in cells.columns else {}
    return parts | {header: text_of(column[rows]) for header, column in cells.others.items() if squash(header) in names}


def _head_count_errors(keys: pl.Series, heads: pl.Series) -> int:
    """The number of surplus heads, plus that of households with none."""
    headed = keys.filter(heads).n_unique()
    return int(heads.sum()) - headed + keys.n_unique() - headed


def _split_returning_numbers(cells: Cells, heads: pl.Series) -> None:
    """With no column to go by, a number that comes back further down with a head of its own is a new household."""
    keys = cells.report_keys()
    rows = pl.DataFrame({"key": keys, "run": keys.rle_id(), "head": heads})
    runs = rows.group_by("key", "run").agg(pl.col("head").any()).filter(pl.col("key").is_duplicated())
    if runs.is_empty() or runs["head"].sum() < _MOSTLY * len(runs) or not _is_grouped(keys):
        return
    opens = pl.col("run").is_first_distinct() & pl.col("head").any().over("run")
    rank = rows.with_columns(opens=opens).select(pl.col("opens").cum_sum().over("key")).to_series()
    cells.columns["report"] = report = _numbered(cells.columns["report"], rank)
    cells.reads_across_reports = True
    cells.doubt("a number came back with another head, and was read as a new report", heads & (rank > 1), report)

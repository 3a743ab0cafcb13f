"""Ditto marks, which stand for the cell or the surname above."""

import polars as pl

from gnn_er.formats.tables.cells import Cells, Distinct, text_of
from gnn_er.records.extra_columns import PLACES, meaning_of
from gnn_er.records.names import parse_name

_SURE = r"""(?i:do\.|d[º°]|ditto\.|dto\.|id\.|ib\.|ibid\.?|idem\.?)|ditto|dito|dto|["“”„″〃]|''|,,|-+ ?" ?-+"""
_SURNAME = "do|Do|DO|Ditto|DITTO"  # real surnames too, though a lower-case "do" among capitals is not
_LINE = r"[-_–]{2,}|—+"  # also drawn where a surname is unknown
_STRETCHES, _STRETCH = 20, 250  # of rows, to look for marks in: a transcriber who uses them does so throughout
_STRAY = 0.02  # of the rows; a rarer mark is taken as it stands
_USUAL = 0.2  # of the surnames; no real one, and no line for "unknown", follows others so often
_MOSTLY_OUTSIDE = 0.1  # of the households may open with a ditto


def fill_dittos(cells: Cells) -> None:
    """Write out what each ditto mark stands for."""
    starts = range(0, len(cells), max(_STRETCH, len(cells) // _STRETCHES))
    columns = [(held, name) for held in (cells.columns, cells.others) for name in held if held[name].dtype == pl.String]
    samples = [pl.concat([held[name].slice(start, _STRETCH) for start in starts]) for held, name in columns]
    if not samples or not pl.concat(samples).unique().str.strip_chars().str.contains(_ANY_MARK).any():
        return
    tidied = [(held, name, text_of(sample)) for (held, name), sample in zip(columns, samples, strict=True)]
    marked = [found for found in tidied if found[2].str.contains(_ANY_MARK).any()]
    habit = any(_has_sure_marks(name, sample) for _, name, sample in marked)
    for held, name, _ in marked:
        column = text_of(held[name])
        is_surname = held is cells.columns and name in ("name", "last_name", "second_last_name")
        opens = _opens_report(cells)
        marks = column.str.contains(_marks(name, _SURE, _SURNAME)).fill_null(False) & habit
        if is_surname:
            doubtful = column.str.contains(_marks(name, _SURNAME, _LINE)).fill_null(False) & ~marks
            if habit or _are_dittos(column, doubtful, opens):
                cells.doubt("read as a ditto mark for the surname above", doubtful & ~opens, column)
                marks |= doubtful & ~opens
        if habit and held is cells.others and meaning_of(name) in PLACES:
            held[name] = column = _with_parts_written_out(column, marks)
        if marks.any():
            held[name] = _whole_names(column, marks) if is_surname and name == "name" else _from_above(column, marks)
            cells.doubt("a ditto mark with nothing above it, read as missing", marks & held[name].is_null(), column)
            cells.reads_across_reports = True
            cells.note(cells.headers[name] if held is cells.columns else name, "ditto marks are written out")


def _marks(column: str, *kinds: str) -> str:
    """The pattern of a cell that is a mark. In a whole name, a mark may stand for just the surname."""
    mark = f"(?:{'|'.join(kinds)})"
    unworded = "|".join(kind for kind in kinds if kind != _SURNAME)  # "do Carmo" is a name, but "do, Ann" is not
    leading = f"|^(?:{unworded}) " if unworded else ""
    return f"(?:^| ){mark}$|^{mark}, ?{leading}" if column == "name" else f"^{mark}(?:,? {mark})*$"


_ANY_MARK = _marks("name", _SURE, _SURNAME, _LINE)


def _has_sure_marks(name: str, column: pl.Series) -> bool:
    """Whether a column has marks that can be nothing else, and more of them than stray keystrokes would explain."""
    marks = column.str.contains(_marks(name, _SURE))
    if column.str.contains(r"^\p{Lu}").any():
        marks |= column.str.contains("(?:^| )do$|^do, " if name == "name" else "^do$")
    return marks.sum() > _STRAY * len(column)


def _opens_report(cells: Cells) -> pl.Series:
    """The first row of each household. Where there are no households, every row is one."""
    report = cells.columns.get("report", pl.int_range(len(cells), eager=True))
    return report.is_not_null() & report.ne_missing(report.forward_fill().shift())


def _are_dittos(column: pl.Series, marks: pl.Series, opens: pl.Series) -> bool:
    """With no sure mark in the table: whether these are frequent, follow others' surnames, and open no household."""
    inside = marks & ~opens
    if inside.sum() < max(2, _USUAL * len(column)) or (marks & opens).sum() > _MOSTLY_OUTSIDE * int(opens.sum()):
        return False
    return column.filter(inside).str.contains("(?i)ditto").any() or opens.cum_sum().filter(inside).n_unique() > 1


def _from_above(column: pl.Series, marks: pl.Series) -> pl.Series:
    return column.set(marks, None).forward_fill().zip_with(marks, column)


def _with_parts_written_out(column: pl.Series, marks: pl.Series) -> pl.Series:
    """In a place, a mark may stand for just the county: "Do, Deal" below "Kent, Ash"."""
    pattern = f"^(?:{_SURE}|{_SURNAME})(,? .+)"
    rest = column.set(marks, None).str.extract(pattern)
    above = column.set(marks | rest.is_not_null(), None).str.extract(r"^([^,]+),|^(\S+) ", 0).str.strip_chars(", ")
    return (above.forward_fill() + rest).fill_null(column)


def _whole_names(names: pl.Series, marks: pl.Series) -> pl.Series:
    distinct = Distinct(names.set(marks, None))
    parsed = map(parse_name, distinct.values)
    surnames = [" ".join(filter(None, (name.last_name, name.second_last_name))) or None for name in parsed]
    above = distinct.spread(surnames, pl.String).forward_fill()
    given = names.str.replace(_ANY_MARK, "").str.strip_chars(" ,")
    written = (above + ", " + given).fill_null(given).zip_with(marks, names)
    return _from_above(written, (marks & (given == "")).fill_null(False))

"""The two tables that join mentions: relations and pairs."""

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.cells import Cells, Distinct, shown, text_of
from gnn_er.formats.tables.named_kin import through_a_name
from gnn_er.records.errors import GnnErError
from gnn_er.records.kinship import GENERIC, SELF, Term
from gnn_er.records.misspelt import respelled
from gnn_er.records.terms import is_several, parse_term
from gnn_er.records.values import is_placeholder, parse_flag, parse_number

PAIRS_SCHEMA = {"left": pl.String, "right": pl.String, "match": pl.Boolean}
_UNKNOWN_TERM = "unknown relation, read as a generic tie (say what it means under `input: terms:` in the config)"


def read_terms(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> tuple[Distinct, list[str | None]]:
    """The `relation` column's distinct values with their keys in `terms`, to which any new ones are added."""
    distinct = cells.distinct("relation")
    keys: list[str | None] = []
    unknown, misspelt = set(), {}
    for value in distinct.values:
        key = value.lower().rstrip(".").replace("’", "'")
        term = parse_term(key, options.terms) if key else None
        if term is None and is_placeholder(key):
            keys.append(None)
            continue
        if term is None and (meant := respelled(key)):
            term, misspelt[value] = parse_term(meant), meant
        elif term is None and not (cells.kind == "mentions" and through_a_name(key, options.terms)):
            unknown.add(value)
        terms[key] = term or GENERIC
        keys.append(key)
    cells.doubt_values(_UNKNOWN_TERM, distinct, unknown)
    several = {value for value in distinct.values if value not in unknown and is_several(value)}
    cells.doubt_values("a row for several relatives was read as one person (give each a row)", distinct, several)
    for meant in sorted(set(misspelt.values())):
        typos = {value for value in misspelt if misspelt[value] == meant}
        cells.doubt_values(f"relation read as a misspelling of {shown(meant)}, or as short for it", distinct, typos)
    return distinct, keys


def read_relations(cells: Cells, options: ReadOptions, terms: dict[str, Term]) -> pl.DataFrame:
    distinct, keys = read_terms(cells, options, terms)
    if any(value and not key for value, key in zip(distinct.values, keys, strict=True)):
        terms["other"] = GENERIC  # "?" still says that the two are tied
    relation = distinct.spread([key or "other" for key in keys], pl.String)
    table = pl.DataFrame(cells.columns).with_columns(relation=relation).select("mention", "relation", "relative")
    circular = table["mention"] == table["relative"]
    if own := [key for key in keys if key and terms[key] == SELF]:
        circular = circular | relation.is_in(own)
    if circular.any():
        cells.doubt("a relation of someone to themselves was left out, for mention", circular, table["mention"])
        cells.keep(~circular)
        table = table.filter(~circular)
    return table


def read_pairs(cells: Cells) -> pl.DataFrame:
    left, right = cells.columns["left"], cells.columns["right"]
    if (same := left == right).any():
        index = same.arg_true()[0]
        raise GnnErError(f"{cells.rows.place(index)}: the mention {shown(left[index])} is paired with itself")
    match = pl.Series(dtype=pl.Boolean).clear(len(cells))
    if "match" in cells.columns:
        distinct, flags = cells.parse("match", parse_flag)
        match = distinct.spread(flags, pl.Boolean)
        _refuse_doubt(cells, "match", "0, 1 or empty")
    table = {"left": left, "right": right, "match": match}
    for header, column in cells.others.items():
        if header not in table and (numbers := _numbers(cells, header, column.alias(""))) is not None:
            # Polars would take these headers for patterns.
            table[f"'{header}'" if header == "*" or header.startswith("^") else header] = numbers
    return pl.DataFrame(table)


def _numbers(cells: Cells, header: str, column: pl.Series) -> pl.Series | None:
    """An evidence column, or None for a column of text such as a reviewer's notes."""
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean or column.dtype == pl.String):
        column = text_of(column)
    numbers = column.cast(pl.Float32, strict=False)
    if numbers.null_count() > column.null_count():
        distinct, parsed = cells.parse(header, parse_number, Distinct(column.set(numbers.is_not_null(), None)))
        numbers = numbers.fill_null(distinct.spread(parsed, pl.Float32))
        if cells.doubts and numbers.null_count() == len(numbers):
            cells.doubts.clear()
            return None
        _refuse_doubt(cells, header, "a number or empty")
    finite = numbers.is_finite()
    return numbers if finite.all() else numbers.set(~finite.fill_null(True), None)


def _refuse_doubt(cells: Cells, header: str, wanted: str) -> None:
    """Raise for an unreadable value, where mentions would only warn: programs write pairs, so it shows a bug."""
    for doubt in cells.doubts:
        raise GnnErError(f"{doubt.rows.place(0)}: {shown(header)} is {shown(doubt.values[0])}, but must be {wanted}")

"""REDCap exports with repeating instruments or events, where one record takes several rows."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import takewhile

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.formats.tables.cells import Cells, shown, text_of
from gnn_er.formats.tables.headers import CARRY
from gnn_er.formats.tables.people import NAMES, ROW, Person, holds_kin_terms, stacked
from gnn_er.formats.tables.sheets import Sheet
from gnn_er.formats.tables.wide import Wide
from gnn_er.formats.tables.wide_headers import TABLE_FIELDS, Heading, is_form_status, parse_heading, possible_owners
from gnn_er.records.reports import CARRIED
from gnn_er.records.roles import Participant, is_relative, names_a_relative, parse_participant, words_of
from gnn_er.records.values import squash

_STRUCTURE = ("repeatinstrument", "repeatinstance", "eventname")  # as labelled; raw names start with "redcap_"
_OF_FAMILY = re.compile("famil|relative|household|pedigree")


def _structure(cells: Cells) -> dict[str, str]:
    return {key: header for header in cells.others if (key := squash(header).removeprefix("redcap")) in _STRUCTURE}


def is_export(cells: Cells, terms: Mapping[str, str]) -> bool:
    """Whether this is one, and not already a table of mentions in which the informant has a relation too."""
    found = _structure(cells)
    if not found or (
        found.keys() == {"eventname"}
        and not squash(found["eventname"]).startswith("redcap")
        and "mention" not in cells.columns
    ):
        return False
    if {"report", "relation"} <= cells.columns.keys():
        return not cells.is_self(terms).any()
    return "repeatinstrument" in found or "report" not in cells.columns or cells.columns["report"].is_duplicated().any()


def people(cells: Cells, options: ReadOptions) -> pl.DataFrame:
    """Each record's informant, the relatives beside them, and a relative for each instance of a form about kin."""
    columns = {header: text_of(column) for header, column in cells.as_written().items()}
    named = [header for header in columns if squash(header) == "recordid"]
    key = cells.headers.get("report", [*named, *columns][0])  # under any name, REDCap puts the record's id first
    cells.headers["report"], cells.columns["report"] = key, columns.pop(key)
    if (record := cells.columns["report"]).has_nulls():
        cells.refuse_empty("report")
    structure = _structure(cells)
    instrument, instance, event = (columns.pop(structure.get(name, ""), cells.nothing()) for name in _STRUCTURE)
    forms = instrument.fill_null(event.set(instance.is_null(), None))
    mapped = set(map(squash, options.columns))
    status = [header for header in columns if is_form_status(header) and squash(header) not in mapped]
    columns = {header: column for header, column in columns.items() if header not in status}
    cells.meanings = dict.fromkeys(cells.meanings, CARRY) | dict.fromkeys(status, "ignored")
    cells.meanings |= dict.fromkeys(structure.values(), "which form a row is")
    relatives = []
    for form in forms.drop_nulls().unique().sort():
        rows = forms.eq_missing(form)
        filled = {header: own for header, column in columns.items() if (own := column.filter(rows)).count()}
        kin = _relatives(form, filled, options, cells.meanings)
        shared = {"report": record.filter(rows), ROW: rows.arg_true()}
        relatives += [person.mentions(shared, always=False) for person in kin]
        if kin:
            columns = {header: column.set(rows, None) for header, column in columns.items()}
    table = stacked([_informants(cells, columns, forms, options), *relatives])
    return table.with_columns(
        pl.col(name).drop_nulls().first().over("report") for name in TABLE_FIELDS[1:] if name in table.columns
    )


def _informants(cells: Cells, columns: dict[str, pl.Series], forms: pl.Series, options: ReadOptions) -> pl.DataFrame:
    """The rows of each record, folded into one and read as a wide table. Answers that repeat are listed."""
    filled = {header: column for header, column in columns.items() if column.count()}
    repeating = [header for header, column in filled.items() if not column.filter(forms.is_null()).count()]
    key, own = cells.headers["report"], {squash(header) for header in options.columns}
    mapping = {header: CARRY for header in repeating if squash(header) not in own} | {**options.columns, key: "report"}
    table = pl.DataFrame({str(k): column for k, column in enumerate([cells.columns["report"], *filled.values()])})

    def is_ours(header: str) -> bool:
        heading = parse_heading(mapping.get(header, header))
        return heading is not None and not heading.field.startswith(CARRIED)

    def folded(k: int, header: str) -> pl.Expr:
        values = pl.col(str(k)).drop_nulls()
        return values.first() if is_ours(header) else values.unique(maintain_order=True).str.join("; ")

    by_record = table.with_row_index(ROW).group_by("0", maintain_order=True)
    records = by_record.agg(pl.col(ROW).first(), *(folded(k, header) for k, header in enumerate(filled, 1)))
    for k, (header, column) in enumerate(filled.items(), 1):
        if is_ours(header):
            kept = table.select(pl.col(str(k)).drop_nulls().first().over("0")).to_series()
            cause = f"{shown(header)} differs from the record's first row, whose value was read in place of"
            cells.doubt(cause, (column != kept).fill_null(False), column)
    sheet = Cells(Sheet(cells.rows.file, [key, *filled], records.drop(ROW).get_columns()), mapping)
    found = Wide(sheet, mapping, is_form=True).people()
    cells.meanings |= sheet.meanings
    return found.with_columns(records[ROW].gather(found[ROW]))


def _relatives(
    form: str, columns: dict[str, pl.Series], options: ReadOptions, meanings: dict[str, str]
) -> list[Person]:
    """The people whom a repeating form describes. There are none if it is about the informant, as their drugs are."""
    mapped = {squash(header): meaning for header, meaning in options.columns.items()}
    plain = {header: re.sub(r" \(\d+\)$", "", header) for header in columns}  # labels repeat from form to form
    prefix = _shared_prefix(list(plain.values()))
    headings = {header: _heading(name, mapped.get(squash(name)), prefix) for header, name in plain.items()}
    has_relation = any(its.field == "relation" for its in headings.values())
    for header, its in headings.items():
        is_unread_relation = not has_relation and "relat" in squash(header) and squash(header) not in mapped
        may_be_relation = is_unread_relation or (its.field == "name" and names_a_relative(its.who))
        if may_be_relation and holds_kin_terms(columns[header], options.terms):
            headings[header] = Heading("relation")
    if _OF_FAMILY.search(form.lower()):
        headings |= {header: Heading("relation") for header, its in headings.items() if its.field == CARRIED + "type"}
    fields = {heading.field for heading in headings.values()}
    named = [*(heading.who for heading in headings.values()), form, *words_of(form)]
    kin = [who for said in named if (who := parse_participant(said, None)) and is_relative(said, who)]
    kin = [who for who in kin if who.relation != "self"]
    about_kin = kin or _OF_FAMILY.search(form.lower())
    if "relation" not in fields and not (about_kin and fields & {*NAMES, "age", "birth_date", "birth_year", "sex"}):
        return []
    usual = next((who for who in kin if who.relation != "other"), Participant("other"))
    found: dict[Participant, Person] = {}
    for header, heading in headings.items():
        who = parse_participant(heading.who, None) or usual
        who = usual if who.relation in ("other", "self") else who
        found.setdefault(who, Person(who, by_relation=True)).add(heading.field, columns[header], header)
        meanings[header] = f"{heading.field.removeprefix(CARRIED)} of each of {form}"
    for person in found.values():
        person.sort_names()
    return list(found.values())


def _shared_prefix(headers: list[str]) -> list[str]:
    """The words that start a form's fields, as "fh" does in "fh_name" and "fh_age".

    Where some fields lack them, the rest must add a name or a relation: "cancer_age" beside "name" is not an age.
    """
    groups = defaultdict(list)
    for header in headers:
        groups[tuple(words_of(header)[:1])].append(header)
    for group in sorted(groups.values(), key=len, reverse=True):
        aligned = zip(*(words_of(header)[:-1] for header in group), strict=False)
        prefix = [words[0] for words in takewhile(lambda words: len(words) > len(set(words)) == 1, aligned)]
        if len(group) == len(headers) or _identifying(headers, prefix) > _identifying(headers, []):
            return prefix
    return []


def _identifying(headers: list[str], prefix: list[str]) -> set[str]:
    fields = (_heading(header, None, prefix).field for header in headers)
    return {"name" if field in NAMES else field for field in fields} & {"name", "relation"}


def _heading(header: str, mapped: str | None, prefix: list[str]) -> Heading:
    """The meaning of a field of a repeating form, with or without the form's prefix."""
    if mapped == CARRY:
        return Heading(CARRIED + header)
    said = words_of(header)
    rest = "_".join(said[len(prefix) :]) if prefix and said[: len(prefix)] == prefix else ""
    for heading in map(parse_heading, [mapped] if mapped else [header, rest]):
        if heading and heading.field not in TABLE_FIELDS and not heading.event:
            return heading._replace(field="name") if heading.field == "title" else heading
    return Heading(CARRIED + rest) if rest else next(possible_owners(header), Heading(CARRIED + header))

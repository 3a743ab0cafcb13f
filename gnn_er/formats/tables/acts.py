"""Tables of acts with one mention a row: from events and roles to relations, sources and surnames."""

from collections.abc import Callable, Mapping

import polars as pl

from gnn_er.formats.tables.cells import Cells, each_value, text_of
from gnn_er.formats.tables.mentions import IMPLIED_LIVING, IMPLIED_SEX
from gnn_er.formats.tables.wide_headers import PLACE, Heading, parse_heading
from gnn_er.records.errors import warn
from gnn_er.records.events import SUBJECT, event_named_in, parse_event, parse_role
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.kinship import SELF, Term
from gnn_er.records.names import is_given_name
from gnn_er.records.reports import CARRIED, NAME_PARTS
from gnn_er.records.roles import parse_participant
from gnn_er.records.terms import parse_term

_EVENT_OF_ROLE = {"groom": "marriage", "bride": "marriage", "godparent": "baptism", "deceased": "death"}
_MOSTLY = 0.8  # of a `role` column's cells must be known, or its roles are of another sort, such as a suspect's
_DEAD = (
    r"deceased|dec'?d\.?|dec\.|dead|late|difunt[oa]?|fallecid[oa]|d[ée]funt[eoa]?|falecid[oa]|d[ée]c[ée]d[ée]e?"
    r"|verstorben|overleden"
)
LATE = (  # before a name, in brackets or after a comma, or at its end; "Late" and "Dead" alone may be surnames
    rf"(?i)^(?:the late|late|feue?|weiland|wijlen|quondam|d[ée]funte?|(?:el |la )?difunt[oa]) |^[†+✝] ?| ?[†✝]$"
    rf"| ?[(\[](?:{_DEAD}|the late|[†+✝])[)\]]|, ?(?:{_DEAD})$| (?:deceased|dec'?d\.?|dec\.|(?:ya )?difunt[oa])$"
)


def read_roles(cells: Cells, terms: Mapping[str, str]) -> bool:
    """Give the people of each act their relation to its subject, and the act its own date, place and source.

    Returns whether any relation was worked out from a role.
    """
    stated, roles = (_coalesced(cells, meaning) for meaning in ("event", "role"))
    has_relations = "relation" in cells.columns
    if stated is None and roles is None and not (has_relations and _names_principals(cells, terms)):
        return False
    relations = text_of(cells.columns["relation"]) if has_relations else cells.nothing()
    rows = pl.DataFrame({"act": cells.report_keys(), "relation": relations})
    rows = rows.with_columns(role=cells.nothing() if roles is None else roles, is_self=cells.is_self(terms))
    events = _events(rows, stated, event_named_in(cells.named))
    if not events.count() and (has_relations or not _are_kin(rows["role"], terms)):
        return False
    rows = rows.with_columns(event=events)
    rows = rows.select("event", "role", "relation", has_self=pl.col("is_self").any().over("act", "event"))
    schema = dict.fromkeys(("to_subject", "known_role", IMPLIED_SEX, IMPLIED_LIVING), pl.String)
    kinds = rows.unique()
    meant = pl.DataFrame([_meaning(**kind, terms=terms) for kind in kinds.to_dicts()], schema, orient="row")
    rows = rows.join(kinds.hstack(meant), on=rows.columns, how="left", nulls_equal=True, maintain_order="left")
    cells.columns["relation"] = rows["to_subject"]
    cells.columns |= {name: rows[name] for name in (IMPLIED_SEX, IMPLIED_LIVING) if rows[name].count()}
    _standardise(cells, "role", rows["known_role"], parse_role)
    _standardise(cells, "event", events, parse_event)
    if not has_relations:
        cells.meanings |= dict.fromkeys(headers_for("role", cells.others), "role, and relation")
    if events.count():
        _claim_date_and_place(cells, events, keep=has_relations)
    return rows["to_subject"].ne_missing(relations).any()


def _coalesced(cells: Cells, meaning: str) -> pl.Series | None:
    columns = [text_of(cells.others[header]) for header in headers_for(meaning, cells.others)]
    return pl.select(pl.coalesce(columns)).to_series() if columns else None


def _names_principals(cells: Cells, terms: Mapping[str, str]) -> bool:
    """Whether the `relation` column holds roles that are no kin terms, or a child's alone in a file of baptisms."""
    said = list(filter(None, cells.distinct("relation").values))
    if any(parse_role(word) in ("groom", "bride", "deceased") and not parse_term(word, terms) for word in said):
        return True
    roles = set(map(parse_role, said))
    baptisms = "godparent" in roles or SUBJECT.get(event_named_in(cells.named) or "") == "child"
    return "child" in roles and baptisms and not cells.is_self(terms).any()


def _are_kin(roles: pl.Series, terms: Mapping[str, str]) -> bool:
    def is_kin(word: str) -> bool | None:
        who = parse_participant(word, None)
        return (who.relation != "other") if who else (True if parse_term(word, terms) else None)

    kin = each_value(roles, is_kin, pl.Boolean)
    return kin.any() and kin.count() >= _MOSTLY * roles.count()


def _events(rows: pl.DataFrame, stated: pl.Series | None, usual: str | None) -> pl.Series:
    """Each row's kind of act, which may stand on any row of the act. With no such column, the roles show it."""
    if stated is not None:
        event = each_value(stated, event_named_in)
        of_act = rows.with_columns(event=event).select(pl.col("event").max().over("act")).to_series()
        return of_act.zip_with(stated.is_null(), event)
    role = each_value(rows["role"].fill_null(rows["relation"]), parse_role)
    shown = role.replace_strict(_EVENT_OF_ROLE | ({"deceased": usual} if usual == "burial" else {}), default=None)
    rows = rows.with_columns(shown=shown.cast(pl.String), child=role == "child")
    of_child = pl.when(pl.col("child").any().over("act")).then(pl.lit(usual if usual == "birth" else "baptism"))
    is_register = rows["shown"].is_in(["marriage", "death", "burial"]).any() or usual is not None
    if not is_register and (rows["is_self"].any() or not rows["shown"].count()):
        return shown.cast(pl.String).clear(len(rows))  # an informant may well name a godmother
    return rows.select(pl.coalesce(pl.col("shown").max().over("act"), of_child)).to_series()


def _meaning(
    event: str | None, role: str | None, relation: str | None, has_self: bool, terms: Mapping[str, str]
) -> tuple[str | None, ...]:
    """A row's relation, role, sex and "no" if it is of someone dead. `has_self`: someone in its act is `self`."""
    by_role, by_relation = (parse_participant(text, event) if text else None for text in (role, relation))
    term = parse_term(relation, terms) if relation else None
    if term and by_relation and (has_self or not event) and parse_term(by_relation.relation) != term:
        by_relation = None  # beside a `self`, "child" and "husband" are kin terms
    who = by_role if by_role and (by_role.role or not by_relation) else by_relation
    if relation is None:
        relation = who.relation if who else role
    elif by_relation and parse_term(by_relation.relation) != term:
        relation = by_relation.relation
    elif relation == role and who:
        relation = relation if term else who.relation
    if who is None or not event:
        return relation, None, None, None
    return relation, who.role, who.sex, "no" if who.dead or (by_relation and by_relation.dead) else None


def _standardise(cells: Cells, meaning: str, known: pl.Series, parse: Callable[[str], str | None]) -> None:
    """Write an event or a role in a word that the matcher knows, wherever the table's own does not say as much."""
    if known.count():
        header = [*headers_for(meaning, cells.others), meaning][0]
        written = text_of(cells.others.get(header, cells.nothing()))
        kept = known.is_null() | each_value(written, parse).eq_missing(each_value(known, parse))
        cells.others[header] = written.zip_with(kept, known)


def _claim_date_and_place(cells: Cells, events: pl.Series, keep: bool) -> None:
    """In a register, "Date" and "Parish" are the act's. With `keep`, they are still carried under their headers."""
    for header in list(cells.others):
        heading = parse_heading(header) or Heading("")
        if heading.field in ("report_date", PLACE) and CARRIED + header != PLACE:
            column = text_of(cells.others[header])
            used = column.set(events.ne_missing(heading.event), None) if heading.event else column
            target, name = (cells.others, "event_place") if heading.field == PLACE else (cells.columns, "report_date")
            had = text_of(target.get(name, cells.nothing()))
            # A whole date is better than the "Year" beside it.
            target[name] = had.fill_null(used) if name == "event_place" or not _is_year(had) else used.fill_null(had)
            cells.meanings[header] = name
            if not keep and column.eq_missing(target[name].set(column.is_null(), None)).all():
                del cells.others[header]


def _is_year(dates: pl.Series) -> bool:
    return dates.str.contains(r"^\d{4}$").all()


def events_of(cells: Cells) -> pl.Series | None:
    """Each row's kind of act, or None if the table has no acts."""
    stated = _coalesced(cells, "event")
    events = None if stated is None else each_value(stated, event_named_in)
    return events if events is not None and events.count() else None


def make_each_act_a_source(cells: Cells, events: pl.Series) -> None:
    """Make each act its own source. A register's `source` cites the book, which names a parent at every baptism."""
    cited = text_of(cells.columns["source"])
    acts = pl.DataFrame({"cited": cited, "report": cells.columns["report"]}).filter(events.is_not_null())
    if acts.drop_nulls().unique()["cited"].is_duplicated().any():
        header = cells.headers["source"]
        cells.others[header], cells.meanings[header] = cited, "carried"
        own = (
            cells.columns["report"]
            if acts.n_unique() == acts["report"].n_unique()
            else cited + ": " + cells.columns["report"]
        )
        cells.columns["source"] = cited.zip_with(events.is_null(), own.fill_null(cells.columns["report"]))
        if cells.columns["source"].eq_missing(cells.columns["report"]).all():
            del cells.columns["source"]


def read_death_marks(cells: Cells) -> None:
    """Take marks such as "the late" out of the names. An English register writes "deceased" for a father's trade."""
    dead = []
    for name in ("name", "first_name", "last_name"):
        if name in cells.columns and (marked := text_of(cells.columns[name]).str.contains(LATE)).any():
            cells.columns[name] = text_of(cells.columns[name]).str.replace_all(LATE, "")
            dead.append(marked)
    for header, column in cells.others.items():
        if parse_heading(header) == Heading(CARRIED + "occupation"):
            dead.append(text_of(column).str.contains(r"(?i)\b(?:deceased|dec'?d|dead)\b"))
    if dead and (marked := pl.select(pl.any_horizontal(dead)).to_series().fill_null(False)).any():
        cells.columns[IMPLIED_LIVING] = cells.columns.get(IMPLIED_LIVING, cells.nothing()).set(marked, "no")


def warn_if_incomplete(mentions: pl.DataFrame, cells: Cells, terms: Mapping[str, Term]) -> None:
    """A register with no dates or no named subjects most likely has a header that we do not know."""
    is_subject = pl.col("relation").is_in([key for key, term in terms.items() if term == SELF])
    is_named = pl.any_horizontal(pl.col(NAME_PARTS).is_not_null())
    found = {"date": pl.col("report_date").is_not_null(), "name of a child, groom or deceased": is_subject & is_named}
    for what, rows in found.items():
        if not mentions.select(rows.any()).item():
            warn(
                f"{cells.rows.file} is read as a register, but no {what} was found in it. `gnn-er check` shows how each"
                " column was read; map yours under `input: columns:` in the config"
            )


def with_fathers_surnames(mentions: pl.DataFrame, events: pl.Series, acts: pl.Series) -> pl.DataFrame:
    """A child with no surname, even one named "Mary Ann", takes that of the father or of a lone `parent`."""
    surname = pl.col("last_name")
    fathers = pl.coalesce(surname.filter(pl.col("relation") == tie).max().over(acts) for tie in ("father", "parent"))
    is_child = (pl.col("relation") == "self") & events.is_not_null() & fathers.is_not_null()
    baptised = events.is_in(["baptism", "birth"])
    named_so = surname.str.to_lowercase().is_duplicated().over(acts)
    is_given = (
        each_value(mentions["last_name"], is_given_name, pl.Boolean) & baptised & ~named_so & pl.col("split_name")
    )
    middle = pl.concat_str("middle_name", surname, separator=" ", ignore_nulls=True)
    return mentions.with_columns(
        middle_name=pl.when(is_child & is_given).then(middle).otherwise("middle_name"),
        last_name=pl.when(is_child & (surname.is_null() | is_given)).then(fathers).otherwise(surname),
    )

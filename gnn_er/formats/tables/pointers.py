"""Columns that point at other rows, as the `father` and `mother` ids of a pedigree do."""

from collections.abc import Iterable
from pathlib import PurePath

import polars as pl

from gnn_er.formats.parentage import NOBODY
from gnn_er.formats.tables.cells import Cells, Rows, text_of
from gnn_er.formats.tables.headers import column_of
from gnn_er.formats.tables.mentions import IMPLIED_SEX
from gnn_er.formats.tables.sheets import Sheet
from gnn_er.records.reports import CARRIED, REPORT
from gnn_er.records.values import squash, words

PEDIGREE = "one pedigree"  # the layout of a table with parents' ids and no reports
_ID = words(
    "iid individual individualid indiv individ ind indid personid subject subjectid memberid patientid sampleid upn"
)
_FAMILY = words("ped pedid pedno familyno familynumber famno")
_TIES = {
    "father": words("father dad fa fath pat paternal sire padre pare pere vater vader pai pid"),
    "mother": words("mother mom mum mo moth mat maternal dam madre mare mere mutter moeder mae mid"),
    "spouse": words("spouse spouses partner partners"),
    "parent 1": words("parent1"),
    "parent 2": words("parent2"),
}
_MOST_SPOUSES = 50  # each takes a column as long as the table
_SEX = {"father": "M", "mother": "F"}
_NOBODY = [*NOBODY, "-", "?", "N/A", "n/a", "nan", "NULL", "None", "unknown", "Unknown"]


def stem_of(cells: Cells) -> str:
    """What starts the ids of a table that is one report or one source: its file's name, with its sheet's."""
    name = PurePath(cells.rows.file).name
    return cells.named if PurePath(name).stem == cells.named else name


def read_pedigree(cells: Cells) -> Cells | None:
    """The relations table of the ids in `father` and `mother` columns, which are taken out. None if it has none."""
    headers = {tie: header for header in reversed(cells.others) if (tie := _tie_of(header))}
    if not headers.keys() - {"spouse"}:
        return None
    written = cells.as_written()
    fid = next((header for header in written if squash(header) == "fid"), None)
    if fid and "father" not in headers and squash(headers.get("mother", "")) == "mid":  # it is no family id then
        headers["father"] = fid
    pointers = {tie: _pointers(written[header]) for tie, header in headers.items()}
    id_header = _id_header(cells, [pointers[tie] for tie in pointers if tie != "spouse"], headers.values())
    if id_header is None:
        return None
    if "father" in headers and headers["father"] == cells.headers.get("family"):
        cells.others[cells.headers.pop("family")] = cells.columns.pop("family")
    if id_header == cells.headers.get("person"):
        cells.others[cells.headers.pop("person")] = cells.columns.pop("person")
    cells.claim(id_header, "mention")
    cells.reads_across_reports = True
    families = [h for h in cells.others if squash(h) in _FAMILY or column_of(squash(h)) == "family"]
    if "family" not in cells.columns and (family := next((h for h in families if h not in headers.values()), None)):
        cells.claim(family, "family")
    cells.columns["mention"] = ids = _whole(cells.columns["mention"])
    if ids.has_nulls():
        cells.refuse_empty("mention")
    spouses = _listed(pointers.pop("spouse", cells.nothing()))
    if "spouse" in headers and _point_at(ids, spouses[0]):
        pointers |= {f"spouse {k}": column for k, column in enumerate(spouses, 1)}
    else:
        headers.pop("spouse", None)
    for tie, header in headers.items():
        del cells.others[header]
        cells.meanings[header] = f"the id of the {tie}"
    # Ids restart in each family of a pedigree file, and in each file.
    scope = [text_of(cells.columns[name]) for name in REPORT if name in cells.columns and ids.is_duplicated().any()]
    if "report" not in cells.columns:
        cells.columns["report"] = cells.nothing().fill_null(stem_of(cells))
        cells.layout = PEDIGREE
        scope.insert(0, cells.columns["report"])
    prefix = pl.select(
        pl.concat_str(*scope, cells.nothing().fill_null(""), separator=":", ignore_nulls=True)
    ).to_series()
    cells.columns["mention"] = prefix + ids
    targets = {tie: prefix + column for tie, column in pointers.items()}
    links = as_relations(cells, targets)
    _add_unlisted(cells, targets)
    parent = [
        pl.when(cells.columns["mention"].is_in(targets[tie].implode())).then(pl.lit(_SEX[tie]))
        for tie in targets
        if tie in _SEX
    ]
    cells.columns[IMPLIED_SEX] = pl.select(pl.coalesce(*parent, cells.nothing())).to_series()
    return links


def _tie_of(header: str) -> str | None:
    key = squash(header)
    keys = {key, key.removesuffix("id"), key.removeprefix("id"), key.removesuffix("no"), key.removesuffix("iid")}
    return next((tie for tie, names in _TIES.items() if keys & names), None)


def _whole(ids: pl.Series) -> pl.Series:
    """pandas saves a column of whole numbers that has gaps as 1.0 and 2.0."""
    ids = text_of(ids)
    return ids.str.strip_suffix(".0") if ids.str.contains(r"^-?\d+\.0$").all() else ids


def _pointers(column: pl.Series) -> pl.Series:
    column = _whole(column)
    return column.set(column.is_in(_NOBODY).fill_null(False), None)


def _listed(pointers: pl.Series) -> list[pl.Series]:
    """The first id of each cell, the second, and so on: someone who married twice has "2;4"."""
    lists = pointers.str.replace_all(r" *[;,|] *", ";").str.split(";")
    longest = max(lists.list.len().drop_nulls().unique(), default=1)
    return [_pointers(lists.list.get(k, null_on_oob=True)) for k in range(min(longest, _MOST_SPOUSES))]


def _point_at(ids: pl.Series, pointers: pl.Series) -> bool:
    return pointers.is_in(ids.implode()).sum() >= pointers.count() / 2


def _id_header(cells: Cells, parents: list[pl.Series], taken: Iterable[str]) -> str | None:
    """The header of the ids that the parents' columns refer to."""
    pointers, written = pl.concat(parents), cells.as_written()
    if not pointers.count() and "report" in cells.columns:
        return None
    headers = [cells.headers["mention"]] if "mention" in cells.columns else []
    headers += [header for header in cells.others if squash(header) in _ID]
    # With no reports, numbers are ids even if few parents have rows, as in a table of trios.
    numbered = "report" not in cells.columns and pointers.str.contains(r"^\S*\d\S*$").all()
    found = [header for header in headers if _point_at(_whole(written[header]), pointers)]
    if not found and not headers and numbered:  # whatever its header, such as UPN
        others = [header for header in (cells.headers.get("person"), *cells.others) if header and header not in taken]
        others = [header for header in others if pointers.count() and not text_of(written[header]).has_nulls()]
        found = [header for header in others if pointers.is_in(_whole(written[header]).implode()).all()]
        found.sort(key=lambda header: (header.startswith("column "), -written[header].n_unique()))
    return next(iter(found or (headers if numbered else [])), None)


def _add_unlisted(cells: Cells, targets: dict[str, pl.Series]) -> None:
    """Add a row for each parent who has an id but no row, since they still make their children siblings."""
    shared = {name: text_of(cells.columns[name]) for name in REPORT if name in cells.columns}
    named = pl.concat([pl.DataFrame(shared | {"mention": ids}).with_row_index("row") for ids in targets.values()])
    unlisted = named.filter(~pl.col("mention").is_in(cells.columns["mention"].implode()))
    if unlisted.is_empty():
        return
    unlisted = unlisted.sort(*shared, "row").unique("mention", keep="first", maintain_order=True)
    columns = cells.columns | {CARRIED + name: column for name, column in cells.others.items()}
    listed = pl.DataFrame({name: text_of(column) for name, column in columns.items()}).with_row_index("row")
    table, headers = pl.concat([listed, unlisted], how="diagonal"), cells.headers
    cells.unfold(table["row"], table.drop("row"))
    cells.headers = headers
    added = pl.int_range(len(table), eager=True) >= len(listed)
    cells.doubt("a parent or spouse has no row, and was added with only their id", added, table["mention"])


def as_relations(cells: Cells, targets: dict[str, pl.Series]) -> Cells:
    """A relations table, from the id of each row's relatives. A number after a relation tells two of them apart."""
    own = {"mention": cells.columns["mention"], "row": cells.rows.labels}
    frames = [
        pl.DataFrame(own | {"relation": tie.rstrip(" 0123456789"), "relative": ids}) for tie, ids in targets.items()
    ]
    table = pl.concat(frames).drop_nulls("relative")
    headers = ["mention", "relation", "relative"]
    links = Cells(Sheet(cells.rows.file, headers, table.select(headers).get_columns(), "relations"), {})
    links.rows = Rows(cells.rows.file, table["row"])
    return links


def doubt_sexes(links: Cells, mentions: pl.DataFrame) -> None:
    """A father who is female, or a mother who is male, is read as the other parent."""
    relative, relation = links.columns["relative"], links.columns["relation"]
    wrong = pl.repeat(False, len(links), eager=True)
    for tie, sex in _SEX.items():
        wrong |= (relation == tie) & relative.is_in(mentions.filter(pl.col("sex") != sex)["mention"].implode())
    links.doubt("a father is female or a mother male, and the sex column was believed", wrong, relative)
    links.columns["relation"] = relation.replace({"father": "mother", "mother": "father"}).zip_with(wrong, relation)

"""The ids that hold the tables together: made where they are absent, and checked across all the files."""

import zlib
from collections.abc import Callable, Sequence
from pathlib import PurePath

import polars as pl

from gnn_er.formats.limits import MAX_INFORMANT_KIN, MAX_REPORT_MENTIONS
from gnn_er.formats.tables.cells import Cells, Rows, shown
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.reports import CARRIED, ENDS_IN_ORDER, NAME_PARTS, REPORT

_CONTENT = ("relation", *NAME_PARTS, "suffix", "sex", "age", "birth_date", "death_date", "living")
_SAID = pl.concat_str(_CONTENT, separator="|", ignore_nulls=True)
STRAY_SHARE = 0.005  # of the rows; more repeated ids than this means that the column is not an id at all


def place_in(origins: Sequence[Rows], index: int) -> str:
    """The file and row, for a message, of a row of several concatenated tables."""
    for rows in origins:
        if index < len(rows.labels):
            break
        index -= len(rows.labels)
    return rows.place(index)


def keep_reports_apart(tables: list[pl.DataFrame], origins: Sequence[Rows]) -> list[pl.DataFrame]:
    """Household 1 of two files is two reports, unless a `source` column says otherwise."""
    if len(tables) < 2:
        return tables
    keys = [table.filter(pl.col("source").is_null()).select("family", "report").unique() for table in tables]
    if not pl.concat(keys).is_duplicated().any():
        return tables
    stems = [PurePath(rows.file).name for rows in origins]
    labels = stems if len(set(stems)) == len(stems) else [rows.file for rows in origins]
    if not all(headers_for("event", table.columns) for table in tables):  # registers all number their acts from 1
        warn("the same report id occurs in several files, and was read as a different report in each")
    return [
        table.with_columns(pl.col("source").fill_null(pl.lit(f"{label}:") + pl.col("report")))
        for table, label in zip(tables, labels, strict=True)
    ]


def with_sources(mentions: pl.DataFrame) -> pl.DataFrame:
    source, report = mentions["source"], mentions["report"]
    if not source.has_nulls():
        return mentions
    if source.null_count() < len(source):  # a report named like a given source must not join it
        taken = report.is_in(source.drop_nulls().unique().implode())
        report = source.fill_null(("report " + report).zip_with(taken, report))
    return mentions.with_columns(report.alias("source"))


def _digests(texts: pl.Series) -> pl.Series:
    # Not polars' own hash, which may change between its versions: review decisions refer to these ids.
    return pl.Series((f"{zlib.crc32(text.encode()):08x}" for text in texts), dtype=pl.String)


def with_report_ids(mentions: pl.DataFrame, cells: Cells, events: pl.Series | None) -> pl.DataFrame:
    """Replace the row numbers in `report` by ids such as "baptism-1790-5f0c2a91", made from what the report says."""
    carried = [name for name in mentions.columns if name.startswith(CARRIED)]
    rows = mentions.select(
        "report",
        kind=pl.concat_str(
            pl.lit("row") if events is None else events.fill_null("row"),
            pl.col("report_year").cast(pl.Int32),
            separator="-",
            ignore_nulls=True,
        ),
        said=pl.concat_str("report_date", _SAID, separator="|", ignore_nulls=True),
        rest=pl.concat_str("family", *carried, pl.lit(""), separator="|", ignore_nulls=True),
        label=pl.col("person").fill_null("").hash(),
    )
    reports = rows.group_by("report", maintain_order=True).agg(
        pl.col("kind").first(), pl.col("said", "rest").sort().str.join("\n"), pl.col("label").sum()
    )
    reports = reports.with_columns(id=pl.col("kind") + "-" + _digests(reports["said"]))
    reports = reports.sort("said", "rest", "label", maintain_order=True)  # equal rows are counted as they were given
    counted = pl.format("{}-{}", "id", pl.col("id").cum_count().over("id"))
    reports = reports.with_columns(
        id=pl.when(pl.col("id").is_duplicated()).then(counted).otherwise("id"),
        twice=pl.struct("said", "rest").is_duplicated(),
    )
    found = mentions.select("report").join(reports, on="report", how="left", maintain_order="left")
    cells.doubt("rows that say the same were each read as a report", found["twice"], found["id"])
    return mentions.with_columns(report=found["id"])


def without_counters(made: pl.Series) -> pl.Series:
    """Ids of `with_report_ids`, less what keeps equal ones apart."""
    return made.str.replace(r"(-[0-9a-f]{8})-\d+$", "${1}")


def with_mention_ids(mentions: pl.DataFrame) -> pl.DataFrame:
    """Fill in ids such as "lindqvist/anna/5f0c2a91", which depend on what a row says and not on where it stands."""
    if not mentions["mention"].has_nulls():
        return mentions
    content = mentions.select(_SAID).to_series()
    made = pl.concat_str(*REPORT, _digests(content), separator="/", ignore_nulls=True)
    ids = mentions.select(made).to_series()
    if ids.n_unique() < len(ids):
        # Rows that differ only in `person` are ordered by its hash, so that their counters do not leak the label.
        carried = [name for name in mentions.columns if name.startswith(CARRIED)]
        rest = [*REPORT, "report_year", "birth_month", "birth_day", *carried]
        rows = mentions.select(*rest, "person", id=ids, content=content).with_row_index("row")
        rows = rows.filter(pl.col("id").is_duplicated()).sort("content", *rest, pl.struct("id", "person").hash(), "row")
        counted = rows.select("row", pl.format("{}-{}", "id", pl.col("id").cum_count().over("id")).alias("id"))
        counted = counted.sort("row")
        ids = ids.scatter(counted["row"], counted["id"])
    return mentions.with_columns(pl.col("mention").fill_null(ids))


def with_unique_ids(mentions: pl.DataFrame, place: Callable[[int], str], referred_to: bool) -> pl.DataFrame:
    """Refuse a repeated id. Only a few strays across reports, in a large table that nothing refers to, are renamed."""
    ids = mentions["mention"]
    spare = 0 if ids.hash().n_unique() == len(ids) else len(ids) - ids.n_unique()
    if not spare:
        return mentions
    rows = mentions.select("mention", *REPORT).with_row_index("row").filter(ids.is_duplicated())
    first, second = rows.filter(pl.col("mention") == rows["mention"][0])["row"][:2]
    cause = repeat(ids, place, first, second)
    rows = rows.sort(REPORT).filter(~pl.col("mention").is_first_distinct()).sort("row")
    renamed = ids.clone().scatter(rows["row"], rows["mention"] + "@" + rows["report"])
    in_one_report = mentions.select("mention", *REPORT).is_duplicated().any()
    if referred_to or in_one_report or spare > STRAY_SHARE * len(ids) or renamed.n_unique() < len(ids):
        raise repeat_error(cause)
    warn(f"{cause}; such repeats ({spare} in all) were renamed, as in {shown(renamed[rows['row'][0]])}")
    return mentions.with_columns(renamed)


def repeat(ids: pl.Series, place: Callable[[int], str], first: int, second: int) -> str:
    return f"{place(second)}: the mention id {shown(ids[first])} is repeated from {place(first)}"


def repeat_error(cause: str) -> GnnErError:
    return GnnErError(f"{cause}; give each row its own id, or leave the column out")


def check_mentioned(table: pl.DataFrame, columns: Sequence[str], ids: pl.Series, place: Callable[[int], str]) -> None:
    known = table.select(pl.col(*columns).is_in(ids.implode()))
    for column in columns:
        if not known[column].all():
            index = (~known[column]).arg_true()[0]
            raise GnnErError(f"{place(index)}: {column} {shown(table[column][index])} is not the id of any mention")


def without_repeats(pairs: pl.DataFrame, place: Callable[[int], str]) -> pl.DataFrame:
    """Each pair once, whichever way round it was given. Repeats must agree."""
    turned = pairs.with_columns(**ENDS_IN_ORDER)
    if turned.select("left", "right").hash_rows().n_unique() == len(pairs):
        return pairs
    pair = pl.struct("left", "right")
    if values := [name for name in pairs.columns[2:] if pairs[name].count()]:
        clash = pl.any_horizontal(
            pl.nth(pairs.columns.index(name)).drop_nulls().n_unique().over(pair) > 1 for name in values
        )
        clashes = turned.select(clash).to_series().arg_true()
        if len(clashes):
            left, right = turned.row(clashes[0])[:2]
            rows = ((turned["left"] == left) & (turned["right"] == right)).arg_true()
            raise GnnErError(
                f"{place(rows[-1])}: the pair {shown(left)}, {shown(right)} has other values at {place(rows[0])}"
            )
    return turned.group_by("left", "right", maintain_order=True).agg(pl.all().drop_nulls().first())


def check_report_sizes(mentions: pl.DataFrame, kin_terms: list[str]) -> None:
    # Counting hashes rules out most inputs, in a tenth of the memory that grouping by text takes.
    if not (mentions.select(REPORT).hash_rows().unique_counts() > MAX_INFORMANT_KIN).any():
        return
    sizes = mentions.group_by(REPORT).agg(size=pl.len(), kin=pl.col("relation").is_in(kin_terms).sum())
    limits = ("size", MAX_REPORT_MENTIONS, "mentions"), ("kin", MAX_INFORMANT_KIN, "kin of its informant")
    for column, limit, what in limits:
        if (over := sizes.filter(pl.col(column) > limit).sort(REPORT)).height:
            raise GnnErError(
                f"the report {shown(over['report'][0])} lists {over[column][0]:,} {what}; the limit is {limit:,}."
                " A report is one interview, household or tree: check the `report` column"
            )

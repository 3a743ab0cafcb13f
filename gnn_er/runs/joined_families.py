"""A `same` decision between two families makes them one, under the lesser id."""

from dataclasses import replace

import polars as pl

from gnn_er.graph.arrays import components, positions
from gnn_er.records.errors import warn
from gnn_er.records.reports import CARRIED, Reports

_GIVEN = CARRIED + "given family id"  # of a mention that was moved; a header that names an id is never evidence


def joined_families(decisions: pl.DataFrame, mentions: pl.DataFrame) -> dict[str, str]:
    """The new id of each family that joins another."""
    home = mentions.select("mention", "family").drop_nulls()
    same = decisions.filter(decision="same").join(home, left_on="left", right_on="mention")
    links = same.join(home, left_on="right", right_on="mention").filter(pl.col("family") != pl.col("family_right"))
    if links.is_empty():
        return {}
    ids = pl.concat([links["family"], links["family_right"]]).unique().sort()
    group = components(len(ids), *(positions(links[end], ids) for end in ("family", "family_right")))
    table = pl.DataFrame({"given": ids, "group": group}).select("given", new=pl.col("given").min().over("group"))
    return {given: new for given, new in table.iter_rows() if given != new}


def with_families_joined(reports: Reports, decisions: pl.DataFrame) -> Reports:
    """Where the other family has a report of the same id, a moved one gets its own family's id in front."""
    if not (new := joined_families(decisions, reports.mentions)):
        return reports
    (given, joined), others = next(iter(new.items())), len(new) - 1
    warn(f"a decision joins the family {given!r} to {joined!r}" + f", and {others:,} more to others" * bool(others))
    moved = pl.when(pl.col("family").is_in(list(new))).then("family").alias(_GIVEN)
    mentions = reports.mentions.with_columns(moved, pl.col("family").replace(new))
    clashes = (pl.col(_GIVEN).n_unique() > 1).over("family", "source", "report")
    renamed = pl.when(clashes).then(pl.concat_str(_GIVEN, "report", separator=":", ignore_nulls=True))
    return replace(reports, mentions=_with_report(mentions, renamed.otherwise("report")))


def as_given(reports: Reports) -> Reports:
    """A result's reports before any families were joined. Its decisions will join them again."""
    if _GIVEN not in reports.mentions:
        return reports
    report = pl.coalesce(pl.col("report").str.strip_prefix(pl.col(_GIVEN) + ":"), "report")
    mentions = _with_report(reports.mentions, report).with_columns(family=pl.coalesce(_GIVEN, "family"))
    return replace(reports, mentions=mentions.drop(_GIVEN))


def _with_report(mentions: pl.DataFrame, report: pl.Expr) -> pl.DataFrame:
    """A report that is its own source stays so."""
    source = pl.when(pl.col("source") == pl.col("report")).then(report).otherwise("source")
    return mentions.with_columns(report=report, source=source)

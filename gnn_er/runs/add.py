"""Joining new input to that of an earlier run."""

from dataclasses import replace

import polars as pl

from gnn_er.formats.decisions import overridden
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.originals import Originals
from gnn_er.records.reports import REPORT, Reports
from gnn_er.runs.run import Run

_DATE = pl.coalesce("report_date", pl.col("report_year").floor().cast(pl.Int32, strict=False).cast(pl.String))


def merge_with_previous_input(
    earlier: Run, new: Reports, answers: pl.DataFrame, add: bool
) -> tuple[Reports, pl.DataFrame]:
    """The input and the decisions of the new run.

    Without `add`, input that shares no mention with the earlier run adds to it, and other input replaces it.
    """
    old, reports = earlier.reports, new
    gone = old.mentions.join(new.mentions, "mention", "anti")["mention"]
    if add or len(gone) == old.mentions.height:
        new = _with_second_interviews_renamed(new, old)
        repeated = old.mentions.join(new.mentions, REPORT, "semi", nulls_equal=True)
        if add and repeated.height:
            old = _without_reports(old, repeated["mention"], new)
        elif repeated.height:
            warn(
                f"the previous result already has the report {repeated['report'][0]!r}, and its new rows are taken "
                "for more people. To replace a report, use --add"
            )
        _refuse_shared_ids(old, new)
        reports = read_reports([old, new])
    elif len(gone):
        warn(
            f"{len(gone):,} mentions of the previous result, such as {gone[0]!r}, are not in the input and are left "
            "out. To keep the other reports, use --add"
        )
    kept = earlier.decisions.filter(pl.all_horizontal(_among(reports.mentions["mention"], "left", "right")))
    return reports, overridden(kept, answers)


def _among(ids: pl.Series, *columns: str) -> pl.Expr:
    return pl.col(columns).is_in(ids.implode())


def _with_second_interviews_renamed(new: Reports, old: Reports) -> Reports:
    """A report with a known id and another date gets that date in its id, and so is matched with the first."""
    told = new.mentions
    if new.originals:  # a tree's date is only that of its export
        told = told.join(new.originals.records, "mention", "anti")
    dated = told.select(*REPORT, date=_DATE).drop_nulls("date").unique()
    both = dated.join(old.mentions.select(*REPORT, first=_DATE).drop_nulls("first").unique(), REPORT, nulls_equal=True)
    date, first = " " + pl.col("date"), " " + pl.col("first")
    agree = date.str.ends_with(first) | first.str.ends_with(date)  # as 2024 does with 14 MAR 2024
    second = both.filter(~agree.any().over(REPORT)).group_by(REPORT).min().sort(REPORT)
    if second.is_empty():
        return new
    second = second.with_columns(ending="@" + pl.col("date").str.replace_all(" ", "-"))
    one, others = second.row(0, named=True), second.height - 1
    warn(
        f"the report {one['report']!r} is dated {one['date']}, and {one['first']} in the previous result. It is taken "
        f"for a second interview, and added as {one['report'] + one['ending']!r}"
        + f"; so are {others:,} more"
        * bool(others)
    )
    ending = new.mentions.join(second, REPORT, "left", nulls_equal=True, maintain_order="left")["ending"].fill_null("")
    mentions, ids = new.mentions.with_columns(pl.col("source", "report") + ending), new.mentions["mention"]
    taken = old.mentions.join(mentions, REPORT, "anti", nulls_equal=True)["mention"]  # not by this interview itself
    renamed = (ids + ending).zip_with(ids.is_in(taken.implode()), ids)
    return replace(
        new,
        mentions=mentions.with_columns(mention=renamed),
        relations=new.relations.with_columns(pl.col("mention", "relative").replace(ids, renamed)),
        pairs=new.pairs.with_columns(pl.col("left", "right").replace(ids, renamed)),
    )


def _without_reports(old: Reports, replaced: pl.Series, new: Reports) -> Reports:
    """`old` less these mentions. A link from another report to one of them stays if `new` has that id again."""
    mentions = old.mentions.filter(~_among(replaced, "mention"))
    present = pl.concat([mentions["mention"], new.mentions["mention"]])

    def links(table: pl.DataFrame, *ends: str) -> pl.DataFrame:
        return table.filter(pl.all_horizontal(_among(present, *ends)), ~pl.all_horizontal(_among(replaced, *ends)))

    originals = old.originals
    if originals:
        files = originals.records.filter(_among(replaced, "mention"))["file"]
        originals = Originals(*(table.filter(~_among(files, "file")) for table in originals))
    relations, pairs = links(old.relations, "mention", "relative"), links(old.pairs, "left", "right")
    return replace(old, mentions=mentions, relations=relations, pairs=pairs, originals=originals)


def _refuse_shared_ids(old: Reports, new: Reports) -> None:
    shared = new.mentions.select("mention", *REPORT).join(old.mentions, "mention", maintain_order="left", suffix=" was")
    if shared.height:
        row = shared.row(0, named=True)
        now, was = (
            "/".join(dict.fromkeys(filter(None, (row[name + suffix] for name in REPORT)))) for suffix in ("", " was")
        )
        raise GnnErError(
            f"the mention id {row['mention']!r} of the report {now!r} belongs to the report {was!r} in the previous "
            "result. Give new rows ids of their own, or a corrected report the family, source and id that it had"
        )

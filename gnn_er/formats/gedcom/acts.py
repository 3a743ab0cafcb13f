"""The baptisms, births, marriages, burials and deaths that a register's reports state."""

import numpy as np
import polars as pl

from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.events import events_of
from gnn_er.graph.mentions.kin import informant_terms
from gnn_er.records.events import EVENTS
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.kinship import SELF
from gnn_er.records.reports import CARRIED, REPORT, Reports
from gnn_er.resolve.merge import REPORT_LABEL

SCHEMA = {"person": pl.Int64, "spouse": pl.Int64, **dict.fromkeys(("tag", "date", "place", "reports"), pl.String)}
_TAGS = {"baptism": "CHR", "birth": "BIRT", "burial": "BURI", "death": "DEAT", "marriage": "MARR"}


def acts_of(reports: Reports, assignments: pl.DataFrame, people: pl.Series) -> pl.DataFrame:
    """A row of SCHEMA for each distinct act. People are rows of `people`; a marriage has the groom, then the bride."""
    if not headers_for("event", reports.carried):
        return pl.DataFrame(schema=SCHEMA)
    places = [CARRIED + name for name in headers_for("event_place", reports.carried)]
    wanted = [CARRIED + name for meaning in ("event", "role") for name in headers_for(meaning, reports.carried)]
    columns = ["mention", *REPORT, "relation", "report_date", "report_year", *wanted, *places]
    batch = one_batch(
        Reports(reports.mentions[columns], reports.relations, reports.pairs, reports.terms, reports.given)
    )
    index, terms = informant_terms(batch)
    events = events_of(batch, np.array([term == SELF for term in terms])[index])
    own = (events.of("baptism", "birth") & events.are("child")) | (
        events.of("burial", "death") & events.are("deceased")
    )
    groom, bride = (events.of("marriage") & events.are(role) for role in ("groom", "bride"))

    def of_report(value: pl.Expr) -> pl.Expr:  # the date and place may stand on any of its rows
        return value.fill_null(value.drop_nulls().first().over(pl.lit(pl.Series(batch.report))))

    numbers = assignments.select("mention", "person").join(people.to_frame("person").with_row_index("number"), "person")
    rows = batch.mentions.select(
        "mention",
        act=pl.Series(batch.report),
        tag=pl.Series([_TAGS.get(event) for event in (*EVENTS, "")]).gather(events.event.astype(np.int64)),
        date=of_report(pl.coalesce("report_date", pl.col("report_year").cast(pl.Int32, strict=False).cast(pl.String))),
        place=of_report(pl.coalesce(*map(pl.col, places), pl.lit(None, pl.String))),
        reports=REPORT_LABEL,
    ).join(numbers.select("mention", person=pl.col("number").cast(pl.Int64)), "mention", "left", maintain_order="left")
    # A report with two grooms or two brides does not say who married whom.
    grooms, brides = (rows.filter(role).filter(pl.col("act").is_unique()) for role in (groom, bride))
    weddings = grooms.join(brides.select("act", spouse="person"), "act", "left")
    weddings = pl.concat([weddings, brides.join(grooms, "act", "anti").rename({"person": "spouse"})], how="diagonal")
    found = pl.concat(
        [rows.filter(own), weddings.filter(pl.col("person").ne_missing(pl.col("spouse")))], how="diagonal"
    )
    same = ["person", "spouse", "tag", "date", "place"]
    listed = found.sort("reports").group_by(same).agg("reports").with_columns(pl.col("reports").list.join("; "))
    return listed.sort("person", "spouse", "tag", pl.col("date").str.extract(r"(\d+)$"), "date", "place").select(
        *SCHEMA
    )

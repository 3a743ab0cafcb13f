"""Which rows of a table are in a register's act or a census, and who takes which part in it."""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.graph.batches import one_batch
from gnn_er.graph.mentions.events import events_of
from gnn_er.records.events import EVENTS, ROLES
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.kinship import SELF, moves
from gnn_er.records.reports import CARRIED, REPORT, Reports

_HEAD = r"(?i)head|^hd$|householder|reference person|cabeza|jef[ea]|^cap\b|chef|vorstand|hoofd"
_CENSUS = r"(?i)\bcens(us|o)?\b|recensement|volksz|volkstelling"


def acts_of(reports: Reports) -> pl.DataFrame:
    """For each mention: its `act` (one of EVENTS, or "census"), `act_number` and `role`.

    The first spouse of a wedding `weds` their `partner`. Anyone else's `partner` is the subject of the act.
    """
    mentions, relation = reports.mentions, pl.col("relation")
    words = pl.Series(list(reports.terms), dtype=pl.String)
    has_heads = relation.is_in(words.filter(words.str.contains(_HEAD)).implode()).any().over("family", "source")
    columns = [CARRIED + name for meaning in ("event", "role") for name in headers_for(meaning, reports.carried)]
    is_census = pl.any_horizontal(has_heads, pl.col("source", *columns).str.contains(_CENSUS))
    rows = mentions.select("mention", "relation", act=pl.when(is_census).then(pl.lit("census")))
    if not headers_for("event", reports.carried):
        return rows.select(
            "act", act_number=0, role=pl.lit(None, pl.String), weds=False, partner=pl.lit(None, pl.String)
        )

    numbered = mentions.select("mention", *REPORT, "relation", *columns).with_row_index()
    batch = one_batch(replace(reports, mentions=numbered))
    is_self = relation.is_in([word for word, term in reports.terms.items() if term == SELF]).fill_null(False)
    events = events_of(batch, batch.mentions.select(is_self).to_series().to_numpy())
    back = np.argsort(batch.mentions["index"].to_numpy())
    act, role = (
        pl.Series([*EVENTS, None]).gather(events.event[back]),
        pl.Series([*ROLES, None]).gather(events.role[back]),
    )
    rows = rows.with_columns(act=pl.coalesce(act, "act"), act_number=batch.report[back], role=role)
    sure = {word: term[0][0] for word, term in reports.terms.items() if len(term) == 1}
    is_spouse = relation.is_in([word for word, path in sure.items() if moves(path) == "S" and not path[0].tag])
    return _with_partners(rows, is_self, is_spouse)


def _with_partners(rows: pl.DataFrame, is_self: pl.Expr, is_spouse: pl.Expr) -> pl.DataFrame:
    """Where a wedding's rows have no roles, its couple are `self` and their spouse."""
    role = pl.col("role").fill_null("")

    def the_one(kept: pl.Expr) -> pl.Expr:  # an act with two grooms does not say which of them married
        mention = pl.when(kept).then("mention").first(ignore_nulls=True)
        return pl.when(kept.sum() == 1).then(mention).over("act_number")

    def spouse(named: str, or_else: pl.Expr) -> pl.Expr:
        return pl.when(act="marriage").then(pl.coalesce(the_one(role == named), the_one(or_else & (role == ""))))

    subject = the_one(role.is_in(["child", "deceased"]))
    rows = rows.with_columns(groom=spouse("groom", is_self), bride=spouse("bride", is_spouse), subject=subject)
    weds = pl.col("mention").eq_missing(pl.coalesce("groom", "bride"))
    bride = pl.when(pl.col("groom").is_not_null()).then("bride")
    partner = pl.when(weds).then(bride).otherwise(pl.coalesce("subject", "groom", "bride"))
    return rows.select("act", "act_number", "role", weds=weds, partner=partner)

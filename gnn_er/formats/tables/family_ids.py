"""Family ids that were typed in two ways, such as "Osei" and "OSEI."."""

from collections.abc import Mapping, Sequence

import polars as pl

from gnn_er.formats.tables.cells import Doubt, Rows
from gnn_er.records.kinship import SELF, Term

_JOINED = "a family id differs from another only in case or punctuation, and was read as that one"
_APART = "a family id differs from another only in case or punctuation, but has reports of the same ids, so it is kept"


def with_one_spelling(
    mentions: pl.DataFrame, terms: Mapping[str, Term], origins: Sequence[Rows]
) -> tuple[pl.DataFrame, list[Doubt]]:
    """Give each family the commonest spelling of its id, unless that would make one report of two."""
    family = mentions["family"]
    written = family.filter(family.ne_missing(family.shift())).drop_nulls()
    plain = loose(written) if written.str.contains(r"[^a-z0-9]").any() else written
    if plain is written or plain.hash().n_unique() == written.hash().n_unique():
        return mentions, []
    heads = [key for key, term in terms.items() if term == SELF]
    rows = mentions.select("family", "source", "report", head=pl.col("relation").is_in(heads), loose=loose(family))
    rows = rows.with_columns(size=pl.len().over("family"))
    report = "loose", "source", "report"
    clash = (pl.col("family").n_unique().over(report) > 1) & (pl.col("head").sum().over(report) != 1)
    usual = pl.col("family").sort_by("size", -pl.col("family").str.len_chars().cast(pl.Int32), "family").last()
    rows = rows.with_columns(usual=usual.over("loose"), clash=clash)
    rows = rows.with_columns(
        pl.col("clash").any().over("loose"), odd=(pl.col("family") != pl.col("usual")).fill_null(False)
    )
    doubts, start = [], 0
    for origin in origins:
        own = rows.slice(start, len(origin.labels)).with_columns(label=origin.labels).filter("odd")
        start += len(origin.labels)
        for (kept,), found in own.sort("clash", maintain_order=True).group_by("clash", maintain_order=True):
            values = found["family"] + ", not " + found["usual"]
            doubts.append(Doubt(_APART if kept else _JOINED, Rows(origin.file, found["label"]), values))
    return mentions.with_columns(family=rows["family"].zip_with(rows["clash"], rows["usual"])), doubts


def loose(ids: pl.Series) -> pl.Series:
    """Without case and punctuation, except between digits: 1-11 is not 11-1."""
    parted = ids.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"(\d)[\W_]+(\d)", "${1}‗${2}")
    return parted.str.replace_all(r"[^\p{L}\p{N}\p{M}‗]+", "")

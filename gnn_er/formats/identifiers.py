"""Gathering the mentions' identifiers from trees and from the columns that the config names, less the false ones."""

from dataclasses import replace

import polars as pl

from gnn_er.formats.options import ReadOptions
from gnn_er.records.errors import warn
from gnn_er.records.identifiers import column_from, listed
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.records.values import is_placeholder, squash

_FILLER = r"^(?:[0.-]+|-\d+|9{4,}|1{6,}|0?1234567890?|x+|f{8,})$"  # what is typed where a form demands a value
_MOST_NAMES = 3  # given names, and surnames, that one person may plausibly go by


def with_identifiers(mentions: pl.DataFrame, options: ReadOptions) -> pl.DataFrame:
    """The mentions with their `identifiers` column complete and checked."""
    wanted = {squash(name): name for name in (*options.identifiers, *options.unique_identifiers)}
    if not wanted and not mentions["identifiers"].count():
        return mentions
    held = [listed(mentions["identifiers"])]
    for column in mentions.columns:
        if column.startswith(CARRIED) and (name := wanted.get(squash(column))):
            value = pl.col(column).str.replace_all(r"\s", "").str.to_lowercase()
            rows = mentions.with_row_index("row").select("row", kind=pl.lit(name), unique=False, value=value)
            held.append(rows.drop_nulls())
    found = pl.concat(held)
    kinds = {kind: squash(kind) for kind in found["kind"].unique()}
    for key in wanted.keys() - kinds.values():
        warn(f"the config names {wanted[key]!r} as an identifier, but no mention has one")
    unique = [kind for kind, key in kinds.items() if key in map(squash, options.unique_identifiers)]
    found = found.with_columns(unique=pl.col("kind").is_in(unique) | pl.col("unique").any().over("kind"))
    found = found.unique(["row", "kind", "value"], maintain_order=True)
    return mentions.with_columns(column_from(_without_false(found, mentions), mentions.height))


def with_kinds_of(earlier: Reports, options: ReadOptions) -> ReadOptions:
    """The options, with the columns that were identifiers in an earlier run."""
    kinds = listed(earlier.mentions["identifiers"]).select("kind", "unique").unique().rows()
    columns = [(kind, unique) for kind, unique in kinds if squash(kind) in map(squash, earlier.carried)]
    return replace(
        options,
        identifiers=[*options.identifiers, *(kind for kind, _ in columns)],
        unique_identifiers=[*options.unique_identifiers, *(kind for kind, unique in columns if unique)],
    )


def _without_false(found: pl.DataFrame, mentions: pl.DataFrame) -> pl.DataFrame:
    found = found.hstack(mentions.select("mention", "family", "source", "first_name", "last_name")[found["row"]])
    blank = [value for value in found["value"].unique() if is_placeholder(value)]
    key = "kind", "value"
    names = pl.min_horizontal(pl.col("first_name", "last_name").str.to_lowercase().drop_nulls().n_unique().over(key))
    for cause, false in {
        "are placeholders": pl.col("value").is_in(blank) | pl.col("value").str.contains(_FILLER),
        "are shared by several people": (pl.len().over(*key, "family", "source") > 1).any().over(key)
        | (names > _MOST_NAMES),
    }.items():
        for (kind,), rows in found.filter(false).sort(*key, "mention").group_by("kind", maintain_order=True):
            warn(f"some values of {kind} {cause}, and so are no identifiers", rows["value"][0])
        found = found.filter(~false)
    if (spread := found.filter(pl.col("family").n_unique().over(key) > 1).sort(*key)).height:
        warn(f"some values of {spread['kind'][0]} occur in two families, which are never compared", spread["value"][0])
    return found

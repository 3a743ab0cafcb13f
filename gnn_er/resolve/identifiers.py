"""Identifiers, such as a GEDCOM `_UID` or a patient number: mentions that share one are one person."""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, distinct, neighbours, pair_keys, unpack
from gnn_er.graph.batches import Batch
from gnn_er.records.identifiers import listed
from gnn_er.resolve.known import Known, decisions_in
from gnn_er.resolve.people import join_unless_apart

_NEXT_HOLDERS = 4  # each holder is joined to the next few, so that one whom a reviewer parts breaks no chain


def known_in(batch: Batch, decisions: pl.DataFrame | None) -> Known:
    """Who is who by the reviewers' decisions and then, where those do not forbid it, by identifiers."""
    known = decisions_in(batch, decisions)
    if not batch.mentions["identifiers"].count():
        return known
    held = listed(batch.mentions["identifiers"])
    held = held.with_columns(family=batch.family[held["row"].to_numpy()]).sort("family", "kind", "value", "row")
    row = held["row"].to_numpy()
    value = held.select(pl.struct("family", "kind", "value").rle_id()).to_series().to_numpy()
    one, other = neighbours(value, _NEXT_HOLDERS)
    group = join_unless_apart(known, row[one], row[other])
    apart = distinct(pair_keys(*(group[end] for end in unpack(known.apart))))
    return replace(known, group=group, apart=apart, unique_ids=_unique_ids(held.filter("unique"), len(batch)))


def shared_kind(batch: Batch, left: Index, right: Index) -> pl.Series:
    """For each pair, the kind of an identifier that both mentions have, or null."""
    held = listed(batch.mentions["identifiers"]).cast({"row": pl.Int64})
    pairs = pl.DataFrame({"row": left, "other": right}).cast(pl.Int64).with_row_index("pair")
    shared = pairs.join(held, "row").join(held.rename({"row": "other"}), ["other", "kind", "value"])
    kinds = shared.group_by("pair").agg(pl.col("kind").min())
    return pairs.join(kinds, "pair", "left", maintain_order="left")["kind"]


def _unique_ids(held: pl.DataFrame, size: int) -> np.ndarray:
    unique_ids = np.full((held["kind"].n_unique(), size), np.nan)
    kind, value = (held[name].rank("dense").to_numpy() - 1 for name in ("kind", "value"))
    unique_ids[kind, held["row"].to_numpy()] = value
    return unique_ids

"""Splitting labelled data so that no person, and no family where there are enough, lies on both sides."""

import numpy as np

from gnn_er.graph.arrays import Index, Mask, codes, components, pack
from gnn_er.graph.batches import Batch, one_batch
from gnn_er.records.errors import warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import labels


def independent_units(batch: Batch, least: int) -> Index:
    """Each mention's family or, with fewer than `least` families, its component of reports linked by labels."""
    if batch.family.max(initial=0) + 1 >= least:
        return batch.family
    relations, group = batch.reports.relations, labels(batch).group
    one = np.concatenate([np.arange(len(batch)), batch.rows(relations["mention"])])
    other = np.concatenate([group, batch.rows(relations["relative"])])
    return codes(components(len(batch), batch.report[one], batch.report[other])[batch.report])


def dealt(unit: Index, counted: Mask, count: int, seed: int) -> Index:
    """Each element's subset. Whole units are dealt in turn by their `counted` elements, so that subsets are alike."""
    sizes = np.bincount(unit, counted).astype(np.int64)
    shuffled = np.random.default_rng(seed).permutation(len(sizes))
    return np.argsort(np.argsort(pack(-sizes, shuffled)))[unit] % count


def partition(reports: Reports, count: int, seed: int) -> tuple[Batch, Index, Index]:
    """The mentions, which of `count` subsets each is in, and the subsets that hold a true pair."""
    batch = one_batch(reports)
    linked = labels(batch).linked
    subset = dealt(independent_units(batch, count), linked, count, seed)
    return batch, subset, np.unique(subset[linked])


def hold_out(reports: Reports, share: float, seed: int) -> tuple[Reports, Reports]:
    """The reports to train on, and about `share` of them to validate on."""
    batch, subset, usable = partition(reports, round(1 / share), seed)
    if len(usable) > 1:
        return select(batch, subset != usable[-1]), select(batch, subset == usable[-1])
    if len(usable) == 1:
        warn("the labels all hang together, so none are held out and the model's metrics are too kind")
    return reports, reports


def select(batch: Batch, kept: Mask) -> Reports:
    return batch.reports.only(batch.mentions.filter(kept))

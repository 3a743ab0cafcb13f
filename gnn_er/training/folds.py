"""Splitting labelled data so that no person, and no family where there are enough, lies on both sides."""

import numpy as np

from gnn_er.graph.arrays import Index, codes, components, pack
from gnn_er.graph.batches import Batch, one_batch
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import labels


def units(batch: Batch, least: int) -> Index:
    """Each mention's family or, with fewer than `least` families, its component of reports linked by labels."""
    if batch.family.max(initial=0) + 1 >= least:
        return batch.family
    relations, group = batch.reports.relations, labels(batch).group
    one = np.concatenate([np.arange(len(batch)), batch.rows(relations["mention"])])
    other = np.concatenate([group, batch.rows(relations["relative"])])
    return codes(components(len(batch), batch.report[one], batch.report[other])[batch.report])


def deal(reports: Reports, folds: int, seed: int) -> tuple[Batch, Index]:
    """Each mention's fold. Units are dealt in order of their true pairs, so that every fold gets a like share."""
    batch = one_batch(reports)
    unit = units(batch, folds)
    linked = np.bincount(unit, labels(batch).linked).astype(np.int64)
    shuffled = np.random.default_rng(seed).permutation(len(linked))
    fold = np.empty(len(linked), np.int64)
    fold[np.argsort(pack(-linked, shuffled))] = np.arange(len(linked)) % folds
    return batch, fold[unit]


def part(batch: Batch, kept: np.ndarray) -> Reports:
    return batch.reports.only(batch.mentions.filter(kept))

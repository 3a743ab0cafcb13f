"""Learning from a reviewer's decisions: the answered pairs, as the model scores them unaided, give a `Correction`."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from gnn_er.execution.threads import on_threads, using_workers
from gnn_er.graph.arrays import occurrences, pack, pair_keys
from gnn_er.graph.batches import one_batch, split
from gnn_er.matching.correction import Correction, Examples, fit_correction
from gnn_er.matching.method import Matched
from gnn_er.matching.path import NetworkMethod
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import among


def learn_from(shards: Iterable[Reports], decisions: pl.DataFrame | None, method: NetworkMethod) -> Correction | None:
    """Match the families that the decisions (left, right, match) concern, and fit to those."""
    if decisions is None:
        return None
    unaided = method.with_correction(None)

    def examples(reports: Reports) -> Examples:
        return examples_in(unaided(one_batch(reports), None), decisions)

    found: list[Examples] = []
    for reports in shards:
        is_named = pl.col("mention").is_in(decisions["left"].implode())
        if (mentions := reports.mentions.filter(is_named.any().over("family"))).height:
            batches = split(reports.only(mentions))
            with using_workers(on_threads):
                found += on_threads(examples, batches, parallel=len(batches) > 1)
    return _fitted(found)


def refit(unaided: Iterable[Matched], decisions: pl.DataFrame) -> Correction | None:
    """As `learn_from`, for a caller that keeps the batches as matched with no decision or correction."""
    return _fitted([examples_in(matched, decisions) for matched in unaided])


def examples_in(matched: Matched, decisions: pl.DataFrame) -> Examples:
    """The decided pairs among those that were scored. A pair that identifiers settle has no score of the model's."""
    assert matched.workings and matched.logit is not None
    batch, graph, proposed = matched.profiles.batch, matched.workings.graph, matched.workings.proposed
    own = among(batch, decisions)
    answered, keys = pair_keys(batch.rows(own["left"]), batch.rows(own["right"])), pack(matched.left, matched.right)
    rows = np.flatnonzero(np.isin(keys, answered) & (matched.workings.scored("decided")[0] == 0))
    first, later = np.split(rows, [np.searchsorted(rows, len(graph.left))])
    features = np.vstack([graph.pair_features[first], proposed.pair_features[later - len(graph.left)]])
    same = np.isin(keys[rows], answered[own["match"].to_numpy()])
    # An answer about two people is a row for each of several pairs, which share mentions and are no new evidence.
    sharing = occurrences(np.append(2 * matched.left[rows] + same, 2 * matched.right[rows] + same)).reshape(2, -1)
    return Examples(features, matched.logit[rows], matched.same_person[rows], same, 1 / sharing.max(0))


def _fitted(parts: list[Examples]) -> Correction | None:
    return fit_correction(Examples._make(map(np.concatenate, zip(*parts, strict=True)))) if parts else None

"""Matching only what has changed since an earlier run. Fingerprints of the input tell what has."""

import zlib
from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl

from gnn_er.execution.threads import meanwhile
from gnn_er.graph.arrays import Floats, Index, Mask, hash_columns, unpack
from gnn_er.graph.batches import Batch, one_batch
from gnn_er.graph.candidates.pairs import is_blocked
from gnn_er.graph.pair_graph import PairGraph, graph_components
from gnn_er.matching.method import Matched
from gnn_er.matching.path import NetworkMethod, match
from gnn_er.model.engine import Scores
from gnn_er.resolve.known import Known, decisions_in
from gnn_er.runs.previous import Previous


def match_changed(
    batch: Batch, decisions: pl.DataFrame | None, method: NetworkMethod, previous: Previous | None
) -> tuple[Matched, Index, Mask]:
    """What the path makes of the changed mentions, and each mention's fingerprint and whether it has changed.

    Small families are left out whole when they have not changed. In a blocked family any report may change another's
    candidates, so its graph is always built, and only the changed connected components are scored.
    """
    known, settings_key = decisions_in(batch, decisions), f"{method.settings_key}{method.correction or ''}"

    def changes(fingerprint: Index) -> Mask:
        return previous.changed(batch, fingerprint) if previous else np.ones(len(batch), bool)

    def score(some: Batch, graph: PairGraph, only: Mask | None = None) -> Scores:
        if previous and previous.scores_hold:
            return previous.scores(some, graph, method.threshold)
        return method.score(graph, only)

    if not is_blocked(batch):
        fingerprint = _family_fingerprints(batch, known, settings_key)
        changed = changes(fingerprint)
        some = batch if changed.all() else one_batch(batch.reports.only(batch.mentions.filter(changed)))
        return match(some, decisions, method, partial(score, some)), fingerprint, changed

    fingerprint = np.zeros(len(batch), np.int64)

    def score_changed(graph: PairGraph) -> Scores:
        def take_fingerprints() -> None:
            fingerprint[:] = _component_fingerprints(batch, graph, known, settings_key)

        if previous is None:
            with meanwhile(take_fingerprints):
                return method.score(graph)
        take_fingerprints()
        return score(batch, graph, changes(fingerprint)[graph.left])

    matched = match(batch, decisions, method, score_changed)
    return matched, fingerprint, changes(fingerprint)


def _family_fingerprints(batch: Batch, known: Known, settings_key: str) -> Index:
    """For each mention, a hash of all that is said of its family."""
    reports = batch.reports
    own = _row_hashes(batch.mentions.drop("person"), f"{settings_key} {reports.within} {reports.estimates}")
    meanings = {word: repr(term) for word, term in reports.terms.items()}
    meaning = pl.col("relation").replace_strict(meanings, default=None, return_dtype=pl.String)
    told = hash_columns(own, _row_hashes(batch.mentions.select(meaning), ""))
    parts: list[tuple[Index, Index]] = [(np.arange(len(batch)), told)]
    tables = reports.relations.with_columns(meaning), reports.pairs.drop("match")
    for table, rows in zip(tables, (batch.rows(reports.relations["mention"]), batch.listed[0]), strict=True):
        parts.append((rows, _row_hashes(table, str(table.columns))))
    return _summed(batch.family, [*parts, *_decision_hashes(own, known)])


def _component_fingerprints(batch: Batch, graph: PairGraph, known: Known, settings_key: str) -> Index:
    """For each mention, a hash of the connected component of the graph that its scores depend on."""

    def hashes(values: Floats) -> Index:
        # Unlike `@`, `einsum` widens the values a few at a time.
        return np.einsum("ij,j->i", values.view(f"i{values.itemsize}"), hash_columns(np.arange(1, values.shape[1] + 1)))

    own = hash_columns(_row_hashes(batch.mentions.drop("person"), settings_key), hashes(graph.mention_features))
    mention, relative, relation = graph.kin
    return _summed(
        graph_components(graph),
        [
            (np.arange(len(batch)), own),
            (mention, hash_columns(own[mention], own[relative], relation, graph.kin_weight.view(np.int32))),
            (
                graph.left,
                hash_columns(own[graph.left], own[graph.right], *map(hashes, (graph.pair_features, graph.birth_gap))),
            ),
            *_decision_hashes(own, known),
        ],
    )


def _decision_hashes(own: Index, known: Known) -> list[tuple[Index, Index]]:
    """Mentions that decisions concern, each with a hash of the decision. `own` is each mention's own hash."""
    one, other = unpack(known.apart)
    joined = np.flatnonzero(known.group != np.arange(len(own)))
    apart = hash_columns(own[one], own[other])
    return [(joined, hash_columns(own[joined], own[known.group[joined]], joined * 0)), (one, apart), (other, apart)]


def _row_hashes(table: pl.DataFrame, key: str) -> Index:
    """Polars may hash otherwise in another version, which costs no more than one full run."""
    return table.hash_rows(zlib.crc32(key.encode())).to_numpy().view(np.int64)


def _summed(unit: Index, parts: Iterable[tuple[Index, Index]]) -> Index:
    """For each mention, the sum of the hashes of its unit's mentions. A sum does not depend on their order."""
    sums = np.zeros(len(unit), np.int64)
    for mention, hashes in parts:
        np.add.at(sums, unit[mention], hashes)
    return sums[unit]

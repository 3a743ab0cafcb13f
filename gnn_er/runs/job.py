"""A method with its settings, run over all the batches of an input."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import polars as pl

from gnn_er.execution.threads import Mapper, each_batch, on_threads, using_workers
from gnn_er.formats.gedcom import with_conflicts
from gnn_er.graph.batches import one_batch, shards_by_family, split
from gnn_er.graph.mentions.profiles import profile
from gnn_er.matching.effects import with_effects
from gnn_er.matching.method import Method
from gnn_er.matching.path import NetworkMethod
from gnn_er.records.reports import Reports
from gnn_er.resolve.fostering import with_foster_kin
from gnn_er.runs.part import Part, Unmerged, candidate_table, concatenated, default_ids, listed_kin, merged
from gnn_er.runs.previous import Previous
from gnn_er.runs.reuse import match_changed


@dataclass(frozen=True)
class Job:
    method: Method
    decisions: pl.DataFrame | None = None  # left, right, match
    previous: Previous | None = None
    explains: bool = False  # whether a model's doubtful pairs get their effects

    def run(self, reports: Reports, mapper: Mapper | None = on_threads, uncut: int = 0) -> Part:
        """`mapper` spreads the batches or, where there is only one, the connected components of its candidates.

        A lone batch of up to `uncut` mentions goes to it whole. Without one, all runs here and shows no progress.
        """
        batches = split(replace(reports, originals=None))
        if mapper is None:
            matched: Iterator[Unmerged] = map(self, batches)
        elif len(batches) == 1 and reports.mentions.height > uncut:
            with using_workers(mapper):
                matched = iter([self(batches[0])])
        else:
            matched = each_batch(self, batches, mapper)
        shard = shards_by_family(reports.mentions["family"])
        by_shard = groupby(matched, lambda batch: shard.get(batch.mentions["family"].first()))
        found = concatenated(merged(list(group)) for _, group in by_shard)
        family = with_foster_kin(found.family, reports, found.assignments)
        return found._replace(family=with_conflicts(family, reports, found.assignments))

    def __call__(self, reports: Reports) -> Unmerged:
        """Match one batch."""
        batch = one_batch(reports)
        if isinstance(self.method, NetworkMethod):
            matched, fingerprint, changed = match_changed(batch, self.decisions, self.method, self.previous)
            matched = with_effects(matched, self.method) if self.explains else matched
        else:
            matched = self.method(batch, self.decisions)
            fingerprint, changed = np.zeros(len(batch), np.int64), np.ones(len(batch), bool)

        person, candidates = matched.person, candidate_table(matched)
        if self.previous and not changed.all():
            person, candidates = self.previous.completed(batch, changed, matched, candidates)
        ids = default_ids(batch.mentions["mention"], person)
        ids = self.previous.ids(batch, ids) if self.previous else ids
        profiles = matched.profiles if len(matched.person) == len(batch) else profile(batch)
        assignments = pl.DataFrame({"mention": batch.mentions["mention"], "person": ids, "fingerprint": fingerprint})
        return Unmerged(
            profiles.batch.mentions, listed_kin(profiles.kin), assignments, candidates, int((~changed).sum())
        )

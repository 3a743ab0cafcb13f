"""A method with its settings, run over all the batches of a shard."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl

from gnn_er.execution.heap import return_freed_memory
from gnn_er.execution.threads import Mapper, each_batch, on_threads, using_workers
from gnn_er.family.merge import merge
from gnn_er.family.pedigree import Pedigree, joined
from gnn_er.family.structure import MergedFamily
from gnn_er.formats.gedcom import recorded_facts
from gnn_er.graph.arrays import Index
from gnn_er.graph.batches import one_batch, shards_by_family, split
from gnn_er.graph.mentions.kin import PARENT, SPOUSE, Kin, in_one_frame
from gnn_er.graph.mentions.profiles import profile
from gnn_er.matching.effects import with_effects
from gnn_er.matching.explain import reasons, refused_pairs
from gnn_er.matching.method import Matched, Method
from gnn_er.matching.path import NetworkMethod
from gnn_er.records.reports import Reports
from gnn_er.runs.previous import Previous
from gnn_er.runs.reuse import match_changed
from gnn_er.runs.run import NEAR_MISS, Run, Settings

_SENT_WHOLE = 10_000  # mentions in one batch, below which a cluster gains nothing by sharing them out
_FEW_MENTIONS = 5_000  # whose matching frees too little to be worth a pass over the heap
_LIKELY_KIN = 0.5  # a parent or spouse whom no report states is listed from this probability up


class MatchedBatch(NamedTuple):
    """What the merge and the result need of a batch, as tables that a worker can send back."""

    mentions: pl.DataFrame
    kin: pl.DataFrame  # between rows of `mentions`
    assignments: pl.DataFrame  # as in a `Run`, in the order of `mentions`
    candidates: pl.DataFrame
    reused: int


@dataclass(frozen=True)
class Job:
    method: Method
    decisions: pl.DataFrame | None = None  # left, right, match
    previous: Previous | None = None
    explains: bool = False  # whether a model's doubtful pairs get their effects

    def run(self, reports: Reports, settings: Settings, mapper: Mapper | None = on_threads) -> Run:
        """Match and merge. `mapper` spreads the batches or, where there is only one, the steps within it.

        Without a mapper, all runs here and shows no progress.
        """
        batches = split(replace(reports, originals=None))
        if mapper is None:
            matched: Iterable[MatchedBatch] = map(self, batches)
        elif len(batches) == 1 and (mapper is on_threads or reports.mentions.height > _SENT_WHOLE):
            with using_workers(mapper):
                matched = [self(batches[0])]
        else:
            matched = each_batch(self, batches, mapper)
        # A streamed run's shards are merged one by one, and so are these: it bounds memory and gives the same order.
        shard = shards_by_family(reports.mentions["family"])
        by_shard = groupby(matched, lambda batch: shard.get(batch.mentions["family"].first()))
        recorded = recorded_facts(reports.originals)
        shards = (_merged(list(group), reports, recorded, settings.decisions) for _, group in by_shard)
        people, pairs, families, trees, reused = zip(*shards, strict=True)
        assignments, candidates = pl.concat(people), pl.concat(pairs, how="diagonal")
        family = MergedFamily(*map(pl.concat, zip(*(vars(one).values() for one in families), strict=True)))
        changes = self.previous.changes(assignments) if self.previous else None
        run = Run.of(settings, reports, assignments, candidates, family, changes, sum(reused))
        return replace(run, placed=(family.relations, joined(trees)))

    def __call__(self, reports: Reports) -> MatchedBatch:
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
            person, candidates = self.previous.fill_unchanged(batch, changed, matched, candidates)
        ids = default_ids(batch.mentions["mention"], person)
        ids = self.previous.ids(batch, ids) if self.previous else ids
        profiles = matched.profiles if len(matched.person) == len(batch) else profile(batch)
        assignments = pl.DataFrame({"mention": batch.mentions["mention"], "person": ids, "fingerprint": fingerprint})
        return MatchedBatch(
            profiles.batch.mentions, listed_kin(profiles.kin), assignments, candidates, int((~changed).sum())
        )


def _merged(
    batches: Sequence[MatchedBatch], reports: Reports, recorded: pl.DataFrame | None, decisions: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, MergedFamily, Pedigree, int]:
    """Merge several batches at once, since most of what a merge costs does not depend on its size."""
    mentions, kin, assignments, candidates, reused = zip(*batches, strict=True)
    if sum(map(len, mentions)) > _FEW_MENTIONS:
        return_freed_memory()  # from here on the work is polars', which has a heap of its own
    people = pl.concat(assignments, rechunk=True)
    rows, edges = in_one_frame(mentions, kin)
    family, tree = merge(replace(reports, mentions=rows), people["person"], edges, recorded, decisions)
    return people, pl.concat(candidates, how="diagonal"), family, tree, sum(reused)


def default_ids(mention: pl.Series, person: Index) -> pl.Series:
    """Each person is named after the least of its mention ids, and so alike in any run that finds that person."""
    frame = pl.DataFrame({"mention": mention, "person": person})
    return frame.select(person="p:" + pl.col("mention").min().over("person")).to_series()


def candidate_table(matched: Matched) -> pl.DataFrame:
    """The matches, the near misses and the plausible pairs that a constraint refused, by mention id."""
    same, ids = matched.same_person, matched.profiles.batch.mentions["mention"]
    has_reason = matched.refusal is not None and matched.refusal[0] >= 0
    kept = np.flatnonzero(same | (matched.probability >= NEAR_MISS) | has_reason)
    values = {"probability": matched.probability, "matched": same, **matched.details}
    ends = {"left": ids.gather(matched.left[kept]), "right": ids.gather(matched.right[kept])}
    table = pl.DataFrame(ends | {name: column[kept] for name, column in values.items()})
    table = table.hstack(reasons(matched, kept))
    if matched.workings is None:
        return table
    left, right, why = refused_pairs(matched.workings)
    refused = pl.DataFrame({"left": ids.gather(left), "right": ids.gather(right)}).hstack(why)
    refused = refused.with_columns(probability=pl.zeros(pl.len()), matched=pl.repeat(False, pl.len()))
    return pl.concat([table, refused], how="diagonal")


def listed_kin(kin: Kin) -> pl.DataFrame:
    """The ties that a merged family lists."""
    derived = ((kin.relation == PARENT) | (kin.relation == SPOUSE)) & (kin.weight >= _LIKELY_KIN)
    return kin.frame(kin.stated | derived)

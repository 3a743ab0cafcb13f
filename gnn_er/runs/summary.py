"""What a run found, in a few numbers. A streamed run is read a shard at a time."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import polars as pl

from gnn_er.family.linkage import IS_LINKED
from gnn_er.runs.run import Run, StoredRun, read_rows, shard_folders

SURE = 0.9
"""A match is doubtful below this probability, and a pair that was left apart is so above one less this."""

_MOST_SOURCES = 8  # that are listed one by one


class Summary(NamedTuple):
    shared: int  # people who are in two sources or more
    matches: int
    doubtful: int  # of the matches
    near: int  # doubtful pairs that were left apart, and that no rule forbids
    sources: list[tuple[str, int, int]]  # each with its people, and those whom it alone has; none if there are many


def summary_of(run: Run | StoredRun) -> Summary:
    shards: Iterable[Callable[[str], pl.DataFrame]]
    shards = [run.table] if isinstance(run, Run) else (partial(read_rows, [one]) for one in shard_folders(run.folder))
    counts, people, alone = Counter[str](), Counter[str](), Counter[str]()
    matched, probability = pl.col("matched"), pl.col("probability")
    for table in shards:
        listed = table("mentions").select("mention", "source").join(table("assignments"), "mention")
        listed = listed.select("source", "person").unique().with_columns(linked=IS_LINKED)
        counts["shared"] += listed.filter("linked")["person"].n_unique()
        is_near = ~matched & (probability > 1 - SURE) & pl.col("reason").is_null()
        pairs = {"matches": matched, "doubtful": matched & (probability < SURE), "near": is_near}
        counts.update(table("candidates").select(**pairs).sum().row(0, named=True))
        if len(people) <= _MOST_SOURCES:
            by_source = listed.group_by("source").agg(pl.len(), (~pl.col("linked")).sum())
            for source, size, own in by_source.head(_MOST_SOURCES + 1).iter_rows():
                people[source] += size
                alone[source] += own
    sources = [(name, people[name], alone[name]) for name in sorted(people)] if 1 < len(people) <= _MOST_SOURCES else []
    return Summary(counts["shared"], counts["matches"], counts["doubtful"], counts["near"], sources)

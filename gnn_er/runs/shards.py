"""An input as shards. Large files are dealt into many, and any other input is held in memory as one."""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gnn_er.execution.processes import on_processes, on_threads_instead
from gnn_er.execution.threads import Mapper, on_threads
from gnn_er.formats.options import ReadOptions
from gnn_er.formats.read import read_reports
from gnn_er.formats.tables.blocks import ReadWhole
from gnn_er.matching.choose import unlabelled
from gnn_er.matching.method import Method
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.runtime import OnnxEngine
from gnn_er.records.errors import warn
from gnn_er.records.reports import NAME_PARTS, Reports
from gnn_er.runs.deal import deal, large_files
from gnn_er.runs.digest import digest
from gnn_er.runs.resume import resumable
from gnn_er.runs.shard_steps import read_shards


class Shards(NamedTuple):
    reports: Reports  # all of a held input; of a streamed one, enough to give its estimates
    folders: Sequence[Path]  # a held input needs none
    mapper: Mapper  # for the folders, or for the batches of a held input


@contextmanager
def open_shards(
    inputs: Any, options: ReadOptions, method: Method, cluster: Mapper | None, parts: Path | None, has_reach: bool
) -> Iterator[Shards]:
    """Read and check the input. It may be streamed if there is a folder `parts` for its shards."""
    shards = None
    with ExitStack() as workers:
        try:
            if parts and (files := large_files(inputs, options)):
                mapper = cluster or partial(resumable, workers.enter_context(_local_workers(method)), parts)
                paths = (file.path.resolve() for file in files)
                stamps = tuple((path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths)
                why_undivided = _why_undivided(method, cluster, parts, has_reach)
                dealt = deal(files, options, parts / digest((stamps, options)), why_undivided)
                sample = read_shards(dealt, options, mapper)
                if sample.population and not any(sample.mentions[part].count() for part in NAME_PARTS):
                    raise ReadWhole("it has no names to find its parts by")
                shards = Shards(sample, dealt.shards, mapper)
        except ReadWhole as cause:
            workers.close()
            if str(cause):
                warn(f"the input is held in memory and not streamed, because {cause}")
        yield shards or Shards(unlabelled(read_reports(inputs, options)), (), cluster or on_threads)


def _why_undivided(method: Method, cluster: Mapper | None, parts: Path, has_reach: bool) -> str:
    """Why an input of one family could not be matched in parts, if there is a cause."""
    if not isinstance(method, NetworkMethod):
        return "only a model matches one population in parts"
    if has_reach:
        return "--reach counts its steps through the whole population"
    if cluster and not all(cluster(os.path.isdir, [str(parts)])):
        return "the workers cannot see the output folder, in which a population is divided"
    return ""


def _local_workers(method: Method) -> AbstractContextManager[Mapper]:
    """Processes, unless a GPU or torch may score: threads share one of those."""
    engine = method.engine if isinstance(method, NetworkMethod) else None
    is_shared = engine is not None and (not isinstance(engine, OnnxEngine) or engine.cuda)
    return nullcontext(on_threads_instead) if is_shared else on_processes(preload=read_shards.__module__)

"""An input as shards. Large files are dealt into many, and any other input is held in memory as one."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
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
from gnn_er.records.reports import Reports
from gnn_er.runs.deal import deal, large_files
from gnn_er.runs.resume import digest
from gnn_er.runs.shard_steps import read_shards


class Shards(NamedTuple):
    reports: Reports  # all of a held input; of a streamed one, enough to give its estimates
    folders: Sequence[Path]  # a held input needs none
    mapper: Mapper  # for the folders, or for the batches of a held input


@contextmanager
def open_shards(
    inputs: Any, options: ReadOptions, method: Method, cluster: Mapper | None, parts: Path | None
) -> Iterator[Shards]:
    """Read and check the input. It may be streamed if there is a folder `parts` for its shards."""
    shards = None
    with ExitStack() as workers:
        try:
            if parts and (files := large_files(inputs, options)):
                mapper = cluster or workers.enter_context(_local_workers(method))
                paths = (file.path.resolve() for file in files)
                stamps = tuple((path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths)
                folders, files = deal(files, options, parts / digest((stamps, options)))
                shards = Shards(read_shards(folders, files, options, mapper), folders, mapper)
        except ReadWhole as cause:
            workers.close()
            if str(cause):
                warn(f"the input is held in memory and not streamed, because {cause}")
        yield shards or Shards(unlabelled(read_reports(inputs, options)), (), cluster or on_threads)


def _local_workers(method: Method) -> AbstractContextManager[Mapper]:
    """Processes, unless a GPU or torch may score: threads share one of those."""
    engine = method.engine if isinstance(method, NetworkMethod) else None
    is_shared = engine is not None and (not isinstance(engine, OnnxEngine) or engine.cuda)
    return nullcontext(on_threads_instead) if is_shared else on_processes(preload=read_shards.__module__)

"""Spreading a run over a Dask cluster, with each finished part kept as Parquet so that a rerun resumes."""

import operator
import pickle
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er import __version__
from gnn_er.distributed.task import UNSEEN, Packed, Task
from gnn_er.formats.folder import MANIFEST, new_folder, read_manifest
from gnn_er.formats.tables.writer import read_parquet, write_table
from gnn_er.matching.scoring import ScoringTask
from gnn_er.model.engine import Scores
from gnn_er.records.errors import GnnErError, missing_extra, warn
from gnn_er.runs.digest import digest
from gnn_er.runs.job import Job
from gnn_er.runs.part import Unmerged
from gnn_er.runs.processes import without_main_script

try:
    import dask.config
    from distributed import Client, Future, KilledWorker, LocalCluster
    from distributed.protocol.pickle import dumps
except ImportError:
    raise missing_extra("running on a cluster", "cluster") from None

_LARGE_TASK = "distributed.admin.large-graph-warning-threshold"
_CONNECT_SECONDS = 10  # so that a wrong address fails soon
_QUIET_SECONDS = 3  # with no worker, before we say so
_PATIENT_SECONDS = 600  # with no worker, before we give up; a queue of jobs may take minutes to start one
_TASKS_PER_THREAD = 3  # in flight: workers stay busy, and few inputs wait in memory


@contextmanager
def connect(scheduler: str | None, workers: int | None, out: str | Path | None) -> Iterator["Cluster"]:
    """Join a scheduler, or start local workers. Parts lie beside `out` until the block succeeds."""
    if scheduler is not None and workers is not None:
        raise GnnErError("give a scheduler's address or a number of local workers, not both")
    if workers is not None and workers < 1:
        raise GnnErError(f"the number of workers must be at least 1, not {workers}")
    parts = None if out is None else Path(out).resolve().with_name(f".{Path(out).resolve().name}.parts")
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({_LARGE_TASK: "1 TB"}))  # its advice is for programmers, not for our users
        address = scheduler or stack.enter_context(_local_cluster(workers))
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise GnnErError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        yield Cluster(client, parts)
    if parts:
        shutil.rmtree(parts, ignore_errors=True)


@contextmanager
def _local_cluster(workers: int | None) -> Iterator[LocalCluster]:
    with (
        without_main_script(),  # throughout, since Dask replaces a worker that dies
        LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local,
    ):
        yield local


@dataclass
class Cluster:
    client: Client
    parts: Path | None
    settings_key: str = ""  # a hash of everything but the input that the parts depend on
    shares_disk: bool = True  # until a worker shows otherwise

    def keeping_parts_of(self, job: Job) -> "Cluster":
        return replace(self, settings_key=digest((__version__, job)))

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """`map` on the workers. Dask reruns whatever a lost worker held.

        An item that is a `Path` is a folder to work in. Its files travel only if the workers cannot see it.
        """
        # As bytes, which the scheduler needs no gnn-er to pass on; and as a task, so that it outlives any worker.
        task = self.client.submit(pickle.loads, dumps(Task(work, __version__)), pure=False)
        running: deque[Callable[[], Any]] = deque()
        for item in items:
            running.append(self._start(task, item, self._folder(work, item)))
            if len(running) > _TASKS_PER_THREAD * max(sum(self.client.nthreads().values()), 1):
                yield running.popleft()()
        while running:
            yield running.popleft()()

    def _start(self, task: Future, item: Any, folder: Path | None) -> Callable[[], Any]:
        if folder and (folder / MANIFEST).exists():
            return lambda: _load(folder)
        sent = Packed.of(item) if isinstance(item, Path) and not self.shares_disk else item
        future = self.client.submit(operator.call, task, dumps(sent), pure=False)

        def finish() -> Any:
            value, warnings, written = self._result(future)
            if value is UNSEEN:
                self.shares_disk = False
                return self._start(task, item, folder)()
            if written:
                written.unpack(item)
            for message in warnings:
                warn(message)
            if folder:
                _store(value, warnings, folder)
            return value

        return finish

    def _result(self, future: Future) -> Any:
        try:
            self._wait_for(future)
            return future.result()
        except KilledWorker:
            raise GnnErError("one part has killed every worker that tried it: give the workers more memory") from None
        except ImportError as error:
            raise GnnErError(f"each Dask worker needs gnn-er {__version__}, and one says: {error}") from None
        except (CancelledError, OSError) as error:
            raise GnnErError(f"the Dask cluster failed: {str(error) or type(error).__name__}") from None
        finally:
            future.release()

    def _wait_for(self, future: Future) -> None:
        last_worker, has_warned = time.monotonic(), False
        while not future.done():
            try:
                future.exception(timeout=_QUIET_SECONDS)
            except TimeoutError:
                lack = f"the Dask scheduler at {self.client.scheduler.address} has no worker"
                if self.client.nthreads():
                    last_worker, has_warned = time.monotonic(), False
                elif time.monotonic() - last_worker > _PATIENT_SECONDS:
                    raise GnnErError(f"{lack}: start one with `dask worker`, and repeat the command") from None
                elif not has_warned:
                    has_warned = True
                    warn(f"{lack}; waiting up to {_PATIENT_SECONDS // 60} minutes for one")

    def _folder(self, work: Callable[[Any], Any], item: Any) -> Path | None:
        """Where the part lies, named by a hash of all that it depends on. None for work that is not kept."""
        if self.parts and self.settings_key and isinstance(work, Job | ScoringTask):
            switches = (work.use_kin, work.use_rivals) if isinstance(work, ScoringTask) else None
            return self.parts / digest((self.settings_key, item, switches))
        return None


def _store(value: Unmerged | Scores, warnings: list[str], folder: Path) -> None:
    fields: dict[str, Any] = {"warnings": warnings}
    if isinstance(value, Unmerged):
        tables = value._asdict()
        fields["reused"] = tables.pop("reused")
    else:
        tables = {name: pl.DataFrame({name: array}) for name, array in value._asdict().items()}
    with new_folder(folder, "part", fields) as scratch:
        for name, table in tables.items():
            write_table(table, scratch / f"{name}.parquet")


def _load(folder: Path) -> Unmerged | Scores:
    manifest = read_manifest(folder, "part")
    for message in manifest["warnings"]:
        warn(message)
    tables = {Path(name).stem: read_parquet(folder / name) for name in manifest["files"]}
    if "reused" in manifest:
        return Unmerged(**tables, reused=manifest["reused"])
    return Scores(**{name: table.to_series().to_numpy() for name, table in tables.items()})

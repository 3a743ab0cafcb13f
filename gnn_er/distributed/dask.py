"""Spreading a run over a Dask cluster, with each finished part kept as Parquet so that a rerun resumes."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator, ValuesView
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gnn_er import __version__
from gnn_er.formats.folder import MANIFEST, new_folder, read_manifest
from gnn_er.formats.tables.writer import read_parquet, write_table
from gnn_er.matching.scoring import ScoringTask
from gnn_er.model.engine import Scores
from gnn_er.records.errors import GnnErError, collected_warnings, missing_extra, warn
from gnn_er.resolve.family import MergedFamily
from gnn_er.runs.job import Job
from gnn_er.runs.part import Part

try:
    from distributed import Client, KilledWorker, LocalCluster
except ImportError:
    raise missing_extra("running on a cluster", "cluster") from None

_CONNECT_SECONDS = 10  # so that a wrong address fails soon
_TASKS_PER_THREAD = (
    3  # tasks in flight for each thread of the cluster: workers stay busy, and few inputs wait in memory
)


@contextmanager
def connect(scheduler: str | None, workers: int | None, out: str | Path | None, job: Job) -> Iterator["Cluster"]:
    """Join a scheduler, or start local workers. Parts lie beside `out` until the block succeeds."""
    if scheduler is not None and workers is not None:
        raise GnnErError("give a scheduler's address or a number of local workers, not both")
    if workers is not None and workers < 1:
        raise GnnErError(f"the number of workers must be at least 1, not {workers}")
    parts = None if out is None else Path(out).resolve().with_name(f".{Path(out).resolve().name}.parts")
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(
            LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise GnnErError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        yield Cluster(client, parts, _digest((__version__, job)))
    if parts:
        shutil.rmtree(parts, ignore_errors=True)


@dataclass(frozen=True)
class Cluster:
    client: Client
    parts: Path | None
    settings_key: str  # a hash of everything but the input that the parts depend on

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """`map` on the workers. Dask reruns whatever a lost worker held."""
        # As a task and not as scattered data, so that it too outlives any worker.
        sent: Any = self.client.submit(list, [work], pure=False)
        running: list[Callable[[], Any]] = []
        for item in items:
            running.append(self._start(sent, item, self._folder(work, item)))
            if len(running) > _TASKS_PER_THREAD * max(sum(self.client.nthreads().values()), 1):
                yield running.pop(0)()
        yield from (finish() for finish in running)

    def _start(self, sent: Any, item: Any, folder: Path | None) -> Callable[[], Any]:
        if folder and (folder / MANIFEST).exists():
            return lambda: _load(folder)
        future = self.client.submit(_run, sent, _Opaque(item), pure=False)

        def finish() -> Any:
            try:
                value, warnings = future.result()
            except KilledWorker:
                raise GnnErError(
                    "one part has killed every worker that tried it: give the workers more memory"
                ) from None
            future.release()
            for message in warnings:
                warn(message)
            if folder:
                _store(value, warnings, folder)
            return value

        return finish

    def _folder(self, work: Callable[[Any], Any], item: Any) -> Path | None:
        """Where the part lies, named by a hash of all that it depends on. None for work that is not kept."""
        if self.parts and isinstance(work, Job | ScoringTask):
            switches = (work.use_kin, work.use_rivals) if isinstance(work, ScoringTask) else None
            return self.parts / _digest((self.settings_key, item, switches))[:32]
        return None


def _digest(value: Any) -> str:
    """A hash of nested dataclasses, tables and arrays that is the same in another process."""
    if isinstance(value, pl.Series):
        value = value.to_frame()
    if isinstance(value, pl.DataFrame):
        value = value.columns, np.sort(value.hash_rows().to_numpy())
    elif is_dataclass(value):
        value = vars(value).values()
    elif isinstance(value, frozenset):
        value = sorted(value)
    if isinstance(value, tuple | ValuesView):
        value = "".join(map(_digest, value))
    if isinstance(value, np.ndarray):
        value = value.tobytes()
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()


@dataclass(frozen=True)
class _Opaque:
    """Keeps Dask from searching a large value for futures."""

    value: Any


def _run(work: list[Callable[[Any], Any]], item: _Opaque) -> tuple[Any, list[str]]:
    with collected_warnings() as warnings:
        return work[0](item.value), warnings


def _store(value: Part | Scores, warnings: list[str], folder: Path) -> None:
    fields: dict[str, Any] = {"warnings": warnings}
    if isinstance(value, Part):
        tables = {"assignments": value.assignments, "candidates": value.candidates, **vars(value.family)}
        fields["reused"] = value.reused
    else:
        tables = {name: pl.DataFrame({name: array}) for name, array in value._asdict().items()}
    with new_folder(folder, "part", fields) as scratch:
        for name, table in tables.items():
            write_table(table, scratch / f"{name}.parquet")


def _load(folder: Path) -> Part | Scores:
    manifest = read_manifest(folder, "part")
    for message in manifest["warnings"]:
        warn(message)
    tables = {Path(name).stem: read_parquet(folder / name) for name in manifest["files"]}
    if "reused" in manifest:
        return Part(tables.pop("assignments"), tables.pop("candidates"), MergedFamily(**tables), manifest["reused"])
    return Scores(**{name: table.to_series().to_numpy() for name, table in tables.items()})

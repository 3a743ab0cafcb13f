"""Spreading a run over a Dask cluster, with each finished part kept as Parquet so that a rerun resumes."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gnn_er.formats.folder import MANIFEST, new_folder, read_manifest
from gnn_er.formats.output import read_table, write_table
from gnn_er.graph.pair_graph import Inputs, PairGraph
from gnn_er.model.card import Card
from gnn_er.model.engine import Engine, Scores
from gnn_er.model.store import Model
from gnn_er.pipeline.backends import choose_engine
from gnn_er.pipeline.matched import Part
from gnn_er.pipeline.network import Call
from gnn_er.records.errors import GnnErError, collected_warnings, missing_extra, warn
from gnn_er.records.family import MergedFamily
from gnn_er.records.reports import Reports

try:
    from distributed import Client, KilledWorker, LocalCluster
except ImportError:
    raise missing_extra("running on a cluster", "cluster") from None

_CONNECT_SECONDS = 10
_AHEAD = 3  # tasks in flight for each thread of the cluster


@dataclass(frozen=True)
class WorkerEngine:
    """A model as plain data, which each worker opens once, on its own device."""

    card: str
    onnx: bytes
    weights: bytes | None
    device: str
    backend: str

    @staticmethod
    def of(model: Model, device: str, backend: str) -> "WorkerEngine":
        return WorkerEngine(model.card.to_json(), model.onnx, model.weights, device, backend)

    def __call__(self, inputs: Inputs, cut: float) -> Scores:
        return _opened(self)(inputs, cut)


@lru_cache(maxsize=2)
def _opened(sent: WorkerEngine) -> Engine:
    path = Path("the model")
    return choose_engine(Model(path, Card.from_json(sent.card, path), sent.onnx, sent.weights), sent.device, sent.backend)


@contextmanager
def connect(scheduler: str | None, workers: int | None, out: Path | None, salt: str) -> Iterator["Cluster"]:
    """Join a scheduler, or start local workers. Parts lie beside `out` until the block succeeds.

    `salt` names everything but the input that the parts depend on.
    """
    if scheduler is not None and workers is not None:
        raise GnnErError("give a scheduler's address or a number of local workers, not both")
    if workers is not None and workers < 1:
        raise GnnErError(f"the number of workers must be at least 1, not {workers}")
    parts = None if out is None else out.resolve().with_name(f".{out.resolve().name}.parts")
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(
            LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise GnnErError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        yield Cluster(client, parts, salt)
    if parts:
        shutil.rmtree(parts, ignore_errors=True)


@dataclass(frozen=True)
class Cluster:
    client: Client
    parts: Path | None
    salt: str

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """`map` on the workers. Dask reruns whatever a lost worker held."""
        # As a task and not as scattered data, so that it too outlives any worker.
        sent = self.client.submit(_held, [work], pure=False)
        running: list[Callable[[], Any]] = []
        for item in items:
            running.append(self._start(sent, item, self._folder(work, item)))
            if len(running) > _AHEAD * max(sum(self.client.nthreads().values()), 1):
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
                raise GnnErError("one part has killed every worker that tried it: give the workers more memory") from None
            future.release()
            for message in warnings:
                warn(message)
            if folder:
                _store(value, warnings, folder)
            return value

        return finish

    def _folder(self, work: Callable[[Any], Any], item: Any) -> Path | None:
        """Where the part lies, named by a hash of all that it depends on. None for work that is not kept."""
        if self.parts and isinstance(item, Reports):
            tables = item.mentions, item.relations, item.pairs
            arrays = [np.sort(table.hash_rows().to_numpy()) for table in tables]
            settings = [table.columns for table in tables], sorted(item.terms.items())
        elif self.parts and isinstance(item, PairGraph) and isinstance(work, Call):
            arrays, settings = list(vars(item).values()), ([], [work.switches])  # type: ignore[list-item]
        else:
            return None
        digest = hashlib.sha256(f"{self.salt} {settings}".encode())
        for array in arrays:
            digest.update(array.tobytes())
        return self.parts / digest.hexdigest()[:32]


@dataclass(frozen=True)
class _Opaque:
    """Keeps Dask from searching a large value for futures."""

    value: Any


def _held(work: list[Callable[[Any], Any]]) -> list[Callable[[Any], Any]]:
    return work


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
    tables = {Path(name).stem: read_table(folder / name) for name in manifest["files"]}
    if "reused" in manifest:
        return Part(tables.pop("assignments"), tables.pop("candidates"), MergedFamily(**tables), manifest["reused"])
    return Scores(**{name: table.to_series().to_numpy() for name, table in tables.items()})

"""Mapping work over a Dask cluster."""

import operator
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gnn_er import __version__
from gnn_er.execution.processes import reissue_warnings, without_main_script
from gnn_er.execution.task import UNSEEN, PackedFolder, run_task
from gnn_er.execution.threads import Mapper
from gnn_er.records.errors import GnnErError, missing_extra, warn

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
def on_cluster(scheduler: str | None, workers: int | None) -> Iterator[Mapper]:
    """A `map` on the workers of a scheduler, or on so many that are started on this machine."""
    if scheduler is not None and workers is not None:
        raise GnnErError("give a scheduler's address or a number of local workers, not both")
    if workers is not None and workers < 1:
        raise GnnErError(f"the number of workers must be at least 1, not {workers}")
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({_LARGE_TASK: "1 TB"}))  # its advice is for programmers, not for our users
        address = scheduler
        if not address:
            stack.enter_context(without_main_script())  # throughout, since Dask replaces a worker that dies
            local = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
            address = stack.enter_context(local)
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise GnnErError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        yield Cluster(client).map


@dataclass
class Cluster:
    client: Client
    shares_disk: bool = True  # until a worker shows otherwise

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """`map` on the workers. Dask reruns whatever a lost worker held.

        An item that is a `Path` is a folder to work in. Its files travel only if the workers cannot see it.
        """
        # As bytes, which the scheduler needs no gnn-er to pass on; and as a task, so that it outlives any worker.
        task = self.client.submit(pickle.loads, dumps(partial(run_task, __version__, work)), pure=False)
        running: deque[tuple[Any, Future]] = deque()
        for item in items:
            running.append((item, self._submit(task, item)))
            if len(running) > _TASKS_PER_THREAD * max(sum(self.client.nthreads().values()), 1):
                yield self._finish(task, *running.popleft())
        while running:
            yield self._finish(task, *running.popleft())

    def _submit(self, task: Future, item: Any) -> Future:
        if isinstance(item, Path) and not self.shares_disk:
            item = PackedFolder.of(item, item.iterdir())
        return self.client.submit(operator.call, task, dumps(item), pure=False)

    def _finish(self, task: Future, item: Any, future: Future) -> Any:
        answer, written = self._result(future)
        if answer is UNSEEN:
            self.shares_disk = False
            return self._finish(task, item, self._submit(task, item))
        if written:
            written.unpack(item)
        return reissue_warnings(answer)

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

"""What a Dask worker does with the work and the items that it is sent."""

import os
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import gnn_er
from gnn_er.execution.processes import call_with_warnings
from gnn_er.records.errors import GnnErError

UNSEEN = NotImplemented
"""The answer of a worker that cannot see the folder that it was given."""


class PackedFolder(NamedTuple):
    """Some files of a folder, on their way to or from a worker that shares no disk with the caller."""

    name: str
    files: dict[str, bytes]

    @staticmethod
    def of(folder: Path, paths: Iterable[Path]) -> "PackedFolder":
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.is_file()}
        return PackedFolder(folder.name, files)

    def unpack(self, folder: Path) -> None:
        for name, data in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)


def run_task(callers_version: str, work: Callable[[Any], Any], sent: bytes) -> tuple[Any, PackedFolder | None]:
    """The work's value with its warnings, and the files that it added to a folder that was sent."""
    if callers_version != gnn_er.__version__:
        raise GnnErError(f"each Dask worker needs gnn-er {callers_version}, and one has {gnn_er.__version__}")
    item = pickle.loads(sent)
    if isinstance(item, Path) and not os.path.isdir(item):  # noqa: PTH112 (never raises)
        return UNSEEN, None
    if not isinstance(item, PackedFolder):
        return call_with_warnings(work, item), None
    with TemporaryDirectory(prefix="gnn-er-") as scratch:
        item.unpack(folder := Path(scratch, item.name))
        before = set(folder.iterdir())
        return call_with_warnings(work, folder), PackedFolder.of(folder, set(folder.rglob("*")) - before)

"""What a worker does with the work and the items that it is sent."""

import pickle
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import gnn_er
from gnn_er.formats.folder import MANIFEST, write_atomically
from gnn_er.records.errors import GnnErError, collected_warnings

UNSEEN = NotImplemented
"""The answer of a worker that cannot see the folder that it was given."""


class Packed(NamedTuple):
    """A folder on its way to or from a worker that shares no disk with the caller."""

    name: str
    files: dict[str, bytes]

    @staticmethod
    def of(folder: Path, without: Collection[str] = ()) -> "Packed":
        files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.is_file()}
        return Packed(folder.name, {name: file.read_bytes() for name, file in files.items() if name not in without})

    def unpack(self, folder: Path) -> None:
        for name in sorted(self.files, key=lambda name: name.endswith(MANIFEST)):  # which says that the rest is there
            write_atomically(folder / name, self.files[name])


@dataclass(frozen=True)
class Task:
    work: Callable[[Any], Any]
    version: str  # the caller's

    def __call__(self, sent: bytes) -> tuple[Any, list[str], Packed | None]:
        """The work's value, its warnings, and the files that it added to a folder that was sent."""
        if self.version != gnn_er.__version__:
            raise GnnErError(f"each Dask worker needs gnn-er {self.version}, and one has {gnn_er.__version__}")
        item = pickle.loads(sent)
        with collected_warnings() as warnings:
            if not isinstance(item, Packed):
                return UNSEEN if isinstance(item, Path) and not _sees(item) else self.work(item), warnings, None
            with TemporaryDirectory(prefix="gnn-er-") as scratch:
                item.unpack(folder := Path(scratch, item.name))
                return self.work(folder), warnings, Packed.of(folder, without=item.files)


def _sees(folder: Path) -> bool:
    try:
        return folder.is_dir()
    except OSError:
        return False

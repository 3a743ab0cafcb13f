"""Output folders and files that appear whole or not at all, and never replace what is not ours."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from gnn_er.formats.swap import MANIFEST, files_under, hidden_beside, leftovers, recover, scratch_name, swap
from gnn_er.records.errors import GnnErError, warn

FORMAT_VERSION = 3
"""A result of version 1 has no estimates, GEDCOM records or shards. One of 2 has its media in `run/` too."""

_HIDDEN = re.compile(r"\..*|desktop\.ini|thumbs\.db", re.IGNORECASE)  # Windows leaves the last two in folders
_NOT_ON_WINDOWS = re.compile(
    r'[\x00-\x1f\x7f<>:"|?*]|^[. ]|[. ]$'
    r"|^(?=(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$))",  # devices, with any ending
    re.IGNORECASE,
)
_IN_USE = (5, 32)  # Windows' errors for renaming an open file or its folder: access denied, and sharing violation


@contextmanager
def new_folder(
    path: Path | str,
    kind: str,
    fields: Mapping[str, Any] | None = None,
    reason_to_keep: Callable[[Path], str | None] = lambda _: None,
) -> Iterator[Path]:
    """Yield a scratch folder, which takes the place of `path` if the block succeeds.

    `fields` go into the manifest. They are read when the block ends, so it may still add to them. `reason_to_keep` sees
    the finished scratch folder, and may say why the files that it replaces must be set aside and not deleted.
    """
    target = Path(path).resolve()
    with reserved(path, kind):
        scratch = scratch_name(target)
        scratch.mkdir()
        try:
            if target.exists():  # a folder that the user made private stays so
                shutil.copymode(target, scratch)
            yield scratch
            files = files_under(scratch)
            manifest = {**(fields or {}), "tool": "gnn-er", "kind": kind, "version": FORMAT_VERSION, "files": files}
            (scratch / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
            ours = _our_files(path, kind)
            for name in files:
                if os.path.lexists(target / name) and name not in ours:
                    raise GnnErError(f"{Path(path, name)} was not written by gnn-er: move it, or choose another folder")
            swap(target, scratch, reason_to_keep(scratch) if ours else None)
        finally:
            if not scratch.with_suffix(".old").exists():  # or else the next run needs it to finish the swap
                shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def reserved(path: Path | str, kind: str) -> Iterator[None]:
    """Check that we may write the folder, and make any other run that would write it wait until the block ends."""
    with _writing(path):
        target = Path(path).resolve()
        nearest = next(folder for folder in (target, *target.parents) if folder.exists())
        if not nearest.is_dir():
            raise GnnErError(f"cannot write the folder {path}: {nearest} is a file")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise GnnErError(f"cannot write {path}: no permission to write in {nearest}")
        with _locked(path):
            _our_files(path, kind)
            yield


def check_destination(path: Path | str, kind: str) -> None:
    """Raise now what `new_folder` would raise, so that a long run fails before it starts."""
    with reserved(path, kind):
        pass


@contextmanager
def _locked(path: Path | str) -> Iterator[None]:
    """Whoever takes the lock first mends what a killed run has left. The system frees the lock of such a run."""
    lock = FileLock(hidden_beside(path, "lock"), is_singleton=True)
    if lock.is_locked:  # by this very thread
        yield
        return
    try:
        lock.acquire(blocking=False)
    except Timeout:
        warn(f"another run is writing {path}; waiting for it to finish")
        lock.acquire()
    try:
        recover(Path(path).resolve())
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there the release removes it
            Path(lock.lock_file).unlink()  # before the release, so that a waiting run sees that and locks a new file
        lock.release()


def read_manifest(path: Path | str, kind: str) -> dict[str, Any]:
    """The manifest of one of our folders, with any fields that its writer added."""
    with _writing(path):
        if not os.path.exists(Path(path, MANIFEST)) and leftovers(Path(path), "old"):  # noqa: PTH110 (never raises)
            with _locked(path):  # which waits for a swap, or finishes it
                pass
    if not Path(path).is_dir():
        raise GnnErError(f"{path} is not a folder" if Path(path).exists() else f"{path}: no such folder")
    try:
        manifest = json.loads(Path(path, MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise GnnErError(f"{path} is not a gnn-er {kind} folder: it has no readable {MANIFEST}") from error
    match manifest:
        case {"tool": "gnn-er", "version": int(version)} if version > FORMAT_VERSION:
            raise GnnErError(f"{path} was written by a newer gnn-er, in format {version}: upgrade gnn-er")
        case {"tool": "gnn-er", "kind": str(other)} if other != kind:
            raise GnnErError(f"{path} is a gnn-er {other} folder, not a {kind} folder")
        case {"tool": "gnn-er", "kind": str(), "version": int(), "files": list()}:
            return manifest
    raise GnnErError(f"{path} is not a gnn-er {kind} folder: its {MANIFEST} is not ours")


def write_atomically(path: Path | str, data: bytes) -> None:
    with new_file(path) as scratch:
        scratch.write_bytes(data)


@contextmanager
def new_file(path: Path | str) -> Iterator[Path]:
    """Yield a scratch file, which takes the place of `path` if the block succeeds."""
    with _writing(path):
        target = Path(path).resolve()
        if Path(path).exists() and not target.is_file():
            raise GnnErError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a plain file'}")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = scratch_name(target)
        scratch.touch(exist_ok=False)
        try:
            if target.exists():
                shutil.copymode(target, scratch)
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def portable_name(name: str) -> str:
    """A file's name, with an underscore wherever Windows would refuse it or see a drive, a stream or a device."""
    return _NOT_ON_WINDOWS.sub("_", name) or "_"


@contextmanager
def _writing(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = ". Close any program that has a file of it open" if getattr(error, "winerror", 0) in _IN_USE else ""
        raise GnnErError(f"cannot write {path}: {error.strerror or error}{hint}") from error


def _our_files(path: Path | str, kind: str) -> set[str]:
    """The files that we may replace. Hidden files, such as .gitkeep, do not make a folder someone else's."""
    if not Path(path).exists() or all(_HIDDEN.fullmatch(entry.name) for entry in Path(path).iterdir()):
        return set()
    if not Path(path, MANIFEST).exists():
        raise GnnErError(f"{path} holds files that gnn-er did not write: choose a new or empty folder")
    return {MANIFEST, *map(str, read_manifest(path, kind)["files"])}

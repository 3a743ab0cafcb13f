"""Output folders and files that appear whole or not at all, and never replace what is not ours."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gnn_er.records.errors import GnnErError

MANIFEST = "manifest.json"
FORMAT_VERSION = 2
"""A result of version 1 has no estimates, GEDCOM records or shards."""

_HIDDEN = re.compile(r"\..*|desktop\.ini|thumbs\.db", re.IGNORECASE)  # Windows leaves the last two in folders
_NOT_ON_WINDOWS = re.compile(
    r'[\x00-\x1f\x7f<>:"|?*]|^[. ]|[. ]$'
    r"|^(?=(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$))",  # devices, with any ending
    re.IGNORECASE,
)
_IN_USE = (5, 32)  # Windows' errors for renaming an open file or its folder: access denied, and sharing violation


@contextmanager
def new_folder(path: Path | str, kind: str, fields: Mapping[str, Any] | None = None) -> Iterator[Path]:
    """Yield a scratch folder, which takes the place of `path` if the block succeeds.

    `fields` go into the manifest. They are read when the block ends, so it may still add to them.
    """
    check_destination(path, kind)
    target = Path(path).resolve()
    with writing(path):
        immovable = _is_immovable(target)
        scratch = _scratch_name(target / target.name if immovable else target)
        scratch.mkdir(parents=True)
        try:
            if target.exists():  # a folder that the user made private stays so
                shutil.copymode(target, scratch)
            yield scratch
            files = _files(scratch)
            manifest = {**(fields or {}), "tool": "gnn-er", "kind": kind, "version": FORMAT_VERSION, "files": files}
            (scratch / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
            ours = _our_files(path, kind)
            for name in files:
                if os.path.lexists(target / name) and name not in ours:
                    raise GnnErError(f"{Path(path, name)} was not written by gnn-er: move it, or choose another folder")
            (_replace_files if immovable else _replace_folder)(target, scratch, ours)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def check_destination(path: Path | str, kind: str) -> None:
    """Raise now what `new_folder` would raise, so that a long run fails before it starts."""
    with writing(path):
        target = Path(path).resolve()
        nearest = next(folder for folder in (target, *target.parents) if folder.exists())
        if not nearest.is_dir():
            raise GnnErError(f"cannot write the folder {path}: {nearest} is a file")
        _our_files(path, kind)
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise GnnErError(f"cannot write {path}: no permission to write in {nearest}")


def read_manifest(path: Path | str, kind: str) -> dict[str, Any]:
    """The manifest of one of our folders, with any fields that its writer added."""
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
    with writing(path):
        target = Path(path).resolve()
        if Path(path).exists() and not target.is_file():
            raise GnnErError(f"cannot write {path}: it is {'a folder' if target.is_dir() else 'not a plain file'}")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = _scratch_name(target)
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
def writing(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = ". Close any program that has a file of it open" if getattr(error, "winerror", 0) in _IN_USE else ""
        raise GnnErError(f"cannot write {path}: {error.strerror or error}{hint}") from error


def hidden_beside(folder: Path | str, ending: str) -> Path:
    """A place for what belongs with a folder while it is written: beside it or, failing that, in it."""
    target = Path(folder).resolve()
    is_alone = target.exists() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK))
    return (target if is_alone else target.parent) / f".{target.name}.{ending}"


def _scratch_name(target: Path) -> Path:
    # Not tempfile, whose files and folders are for their owner alone.
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.partial")


def _is_immovable(folder: Path) -> bool:
    """Whether the folder cannot be renamed: it is a mount point, holds the working folder, or is in a read-only one."""
    return folder.exists() and (  # Path.is_mount raises on Windows before Python 3.12
        os.path.ismount(folder) or Path.cwd().resolve().is_relative_to(folder) or not os.access(folder.parent, os.W_OK)
    )


def _files(folder: Path) -> list[str]:
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if not file.is_dir())


def _our_files(path: Path | str, kind: str) -> set[str]:
    """The files that we may replace. Hidden files, such as .gitkeep, do not make a folder someone else's."""
    if not Path(path).exists() or all(_HIDDEN.fullmatch(entry.name) for entry in Path(path).iterdir()):
        return set()
    if not Path(path, MANIFEST).exists():
        raise GnnErError(f"{path} holds files that gnn-er did not write: choose a new or empty folder")
    return {MANIFEST, *map(str, read_manifest(path, kind)["files"])}


def _replace_folder(target: Path, scratch: Path, ours: set[str]) -> None:
    if not target.exists():
        scratch.rename(target)
        return
    old = target.rename(scratch.with_suffix(".old"))
    try:
        scratch.rename(target)
    except BaseException:
        old.rename(target)
        raise
    _remove(old, ours)
    _move_contents(old, target)


def _replace_files(target: Path, scratch: Path, ours: set[str]) -> None:
    """Replace our files one by one, in a folder that cannot be renamed. It has no manifest until all are there."""
    for name in ours.intersection(_files(target)):
        (target / name).rename(target / name)  # fails on Windows if the file is open, while the old result is whole
    (target / MANIFEST).unlink(missing_ok=True)
    _remove(target, ours)
    _move_contents(scratch, target)


def _remove(folder: Path, ours: set[str]) -> None:
    for name in ours.intersection(_files(folder)):  # so that a manifest cannot name a file outside its folder
        (folder / name).unlink()
        for parent in Path(name).parents[:-1]:
            if not any((folder / parent).iterdir()):
                (folder / parent).rmdir()


def _move_contents(source: Path, target: Path) -> None:
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name == MANIFEST):
        if (target / entry.name).is_dir() and not entry.is_symlink():
            _move_contents(entry, target / entry.name)
        else:
            entry.rename(target / entry.name)
    source.rmdir()

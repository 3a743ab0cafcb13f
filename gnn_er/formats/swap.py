"""Putting a finished folder in the place of an old one, in steps that the next run can finish after a kill.

The new folder is built as `.NAME.1a2b3c4d.partial`. The swap has begun once `.NAME.1a2b3c4d.old` exists, and until then
the old folder is untouched. A folder's manifest moves last, so it tells whether the rest has moved.
"""

import glob
import json
import os
import secrets
import shutil
import zlib
from contextlib import suppress
from itertools import count
from pathlib import Path

from gnn_er.records.errors import warn

MANIFEST = "manifest.json"
_LONGEST_NAME = 40  # characters of up to 4 bytes, where file systems allow 255 bytes
_TOKEN_BYTES = 4


def hidden_beside(path: Path | str, ending: str) -> Path:
    """A place for what belongs with a folder or file while it is written: beside it or, failing that, in it."""
    target = Path(path).resolve()
    name = target.name
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME]}{zlib.crc32(os.fsencode(name)):08x}"
    # Not Path.is_mount, which raises on Windows before Python 3.12.
    is_alone = target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK))
    return (target if is_alone else target.parent) / f".{name}.{ending}"


def scratch_name(target: Path) -> Path:
    # Not tempfile, whose files and folders are for their owner alone.
    return hidden_beside(target, f"{secrets.token_hex(_TOKEN_BYTES)}.partial")


def leftovers(target: Path, ending: str) -> list[Path]:
    """The `partial` or `old` folders of runs that were killed, or are still at work."""
    stem = hidden_beside(target, "")
    return sorted(stem.parent.glob(f"{glob.escape(stem.name)}{'[0-9a-f]' * 2 * _TOKEN_BYTES}.{ending}"))


def files_under(folder: Path) -> list[str]:
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if not file.is_dir())


def swap(target: Path, new: Path, reason_to_keep: str | None = None) -> None:
    """Replace the files that the old manifest lists, and keep all others. With a reason, the former are set aside."""
    old = new.with_suffix(".old")
    if not target.exists():
        new.rename(target)
        return
    if new.parent == target or Path.cwd().resolve().is_relative_to(target):  # then it is filled file by file
        for name in _listed(target):
            (target / name).rename(target / name)  # fails on Windows if the file is open, while the old result is whole
        old.mkdir(target.stat().st_mode)
    else:
        target.rename(old)
        try:
            new.rename(target)
        except OSError:
            old.rename(target)
            raise
    _finish(target, old, reason_to_keep)


def recover(target: Path) -> None:
    """Finish any swap that was cut short, and remove unfinished folders. No other run may be writing `target`."""
    for old in leftovers(target, "old"):
        _finish(target, old, "a run was interrupted while it replaced that folder, and its work is now in place")
    for stale in leftovers(target, "partial"):
        shutil.rmtree(stale, ignore_errors=True)


def _finish(target: Path, old: Path, reason_to_keep: str | None) -> None:
    """Each step is skipped if it has been taken."""
    new = old.with_suffix(".partial")
    is_ready = (new / MANIFEST).exists()
    if not target.exists():
        (new if is_ready else old).rename(target)
    elif is_ready:
        for name in () if (old / MANIFEST).exists() else _listed(target):
            (old / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).rename(old / name)
            with suppress(OSError):
                for parent in Path(name).parents[:-1]:
                    (target / parent).rmdir()  # if that was its last file
        if not (target / MANIFEST).exists():
            _move_contents(new, target, but=set())
    shutil.rmtree(new, ignore_errors=True)

    ours = _listed(old)
    _move_contents(old, target, but={old / path for file in map(Path, ours) for path in (file, *file.parents)})
    if not old.exists():
        return
    if set(files_under(old)) - set(ours):
        reason_to_keep = "some of your files there have the names of new ones"
    if reason_to_keep:
        names = (f"{target.name}.before" + f".{number}" * (number > 1) for number in count(1))
        kept = old.rename(next(path for name in names if not os.path.lexists(path := old.with_name(name))))
        warn(f"the earlier {target.name} is kept as {kept}, because {reason_to_keep}")
    else:
        shutil.rmtree(old.rename(new), ignore_errors=True)  # half a folder must not look like an interrupted swap


def _listed(folder: Path) -> list[str]:
    """The files of the folder that its manifest lists, and then the manifest. None can lie outside the folder."""
    try:
        names = set(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return [*(name for name in files_under(folder) if name in names and name != MANIFEST), MANIFEST]


def _move_contents(source: Path, target: Path, but: set[Path]) -> None:
    """Move all that is not in `but` and overwrites nothing. `but` also holds the folders of its files."""
    for entry in sorted(source.glob("*"), key=lambda entry: entry.name == MANIFEST):
        to = target / entry.name
        if entry.is_dir() and not entry.is_symlink() and (entry in but or to.is_dir()):
            _move_contents(entry, to, but)
        elif entry not in but and not os.path.lexists(to):
            target.mkdir(parents=True, exist_ok=True)
            entry.rename(to)
    with suppress(OSError):
        source.rmdir()

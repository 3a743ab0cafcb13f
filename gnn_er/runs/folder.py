"""A new result folder, which sets the old one aside if the user would otherwise lose something."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gnn_er.formats.folder import MANIFEST, new_folder, read_manifest
from gnn_er.formats.swap import files_under
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import REPORT
from gnn_er.runs.run import RUN, read_rows, shard_folders

PAGE = "review.html"
_COPYING_SECONDS = 5  # by which the files of a folder that was copied may be later than its manifest


@contextmanager
def new_result(out: str | Path, manifest: dict[str, Any], inputs: Any = ()) -> Iterator[Path]:
    """As `new_folder`. `inputs` are the run's, as they were given."""
    with new_folder(out, "result", manifest, partial(_loss, Path(out), inputs)) as folder:
        yield folder
        manifest["checksums"] = {name: _checksum(folder / name) for name in files_under(folder) if _is_editable(name)}


def _is_editable(name: str) -> bool:
    """`gnn-er review` writes the page again, and the run's own tables are not for users."""
    return name != PAGE and not name.startswith(f"{RUN}/")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _loss(old: Path, inputs: Any, new: Path) -> str | None:
    """What replacing the old result by the new one would lose."""
    manifest = read_manifest(old, "result")
    given = inputs if isinstance(inputs, list | tuple) else [inputs]
    read = {Path(item).resolve() for item in given if isinstance(item, str | os.PathLike)}
    for name in map(str, manifest["files"]):
        if read & {(old / name).resolve(), (old / name).parent.resolve()}:
            return "this run would overwrite its own input"
        if _is_editable(name) and (old / name).is_file() and _is_edited(old, name, manifest):
            return f"its {name} has been edited"
    try:
        mentions = np.count_nonzero(~np.isin(_mention_hashes(old), _mention_hashes(new)))
        before, now = (read_rows([folder / RUN], "decisions") for folder in (old, new))
        decisions = before.filter(pl.col("decision") != "unsure").join(now, ["left", "right"], "anti").height
    except GnnErError as error:
        return f"there is no telling what it holds: {error}"
    lost = [f"{count:,} of its {what}" for what, count in (("mentions", mentions), ("decisions", decisions)) if count]
    return f"the new result lacks {' and '.join(lost)}" if lost else None


def _is_edited(result: Path, name: str, manifest: dict[str, Any]) -> bool:
    if isinstance(checksums := manifest.get("checksums"), dict):
        return _checksum(result / name) != checksums.get(name)
    # An earlier gnn-er stored no checksums, but it wrote the manifest last.
    return (result / name).stat().st_mtime > (result / MANIFEST).stat().st_mtime + _COPYING_SECONDS


def _mention_hashes(result: Path) -> np.ndarray:
    """Of the ids, which a streamed run never holds. Two unrelated files may both number their mentions from 1."""
    ids = (read_rows([shard], "mentions").select(*REPORT, "mention") for shard in shard_folders(result))
    return np.concatenate([rows.hash_rows().to_numpy() for rows in ids])

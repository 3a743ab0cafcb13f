"""Where the media of archives go in the result folder."""

import unicodedata
from collections import Counter
from urllib.parse import quote, unquote

import polars as pl

from gnn_er.formats.folder import portable_name
from gnn_er.formats.gedcom.nodes import Node
from gnn_er.records.originals import Originals

_FOLDER = "media/"
_LONGEST_NAME = 200  # bytes; file systems allow 255


class Media:
    """All go straight into one folder, whatever path the archive gave, so none can land outside it."""

    def __init__(self, originals: Originals) -> None:
        self.files: dict[str, bytes] = {}  # by their paths in the result
        self._paths: dict[tuple[int, str], str] = {}
        self._taken = _named_by_plain_files(originals) if originals.media.height else set()
        self._repeats: Counter[str] = Counter()
        placed: dict[tuple[str, bytes], str] = {}
        for file, path, data in originals.media.iter_rows():
            name = _safe_name(path)
            if (name, data) not in placed:
                placed[name, data] = self._free(name)
                self.files[placed[name, data]] = data
            self._paths[file, _plain(path)] = placed[name, data]

    def _free(self, name: str) -> str:
        """A path that is not taken, even on a file system that ignores case."""
        stem, dot, ending = name.rpartition(".") if "." in name else (name, "", "")
        path = _FOLDER + name
        while path.casefold() in self._taken:
            self._repeats[name.casefold()] += 1
            path = f"{_FOLDER}{stem}-{self._repeats[name.casefold()] + 1}{dot}{ending}"
        self._taken.add(path.casefold())
        return path

    def relink(self, record: Node, file: int, version: int) -> None:
        """Point a record's FILE lines to where their files now are."""
        for line in (node for node in record.below() if node.tag == "FILE") if self._paths else ():
            for one in (line, *line.all("TRAN")):
                if path := self._paths.get((file, _plain(unquote(one.value) if version == 7 else one.value))):
                    one.value = quote(path) if version == 7 else path


def _plain(path: str) -> str:
    return unicodedata.normalize("NFC", path.replace("\\", "/")).removeprefix("./")


def _safe_name(path: str) -> str:
    name = _plain(path).rpartition("/")[2].encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    return portable_name(name)


def _named_by_plain_files(originals: Originals) -> set[str]:
    """The paths that files with no archive point to. Another tree's picture must not take such a place."""
    texts = originals.records.filter(~pl.col("file").is_in(originals.media["file"].implode()))["text"]
    lines = texts.str.extract_all(r"(?m)^\d+ FILE .*").explode().drop_nulls()
    return {_plain(unquote(line.split(" ", 2)[2])).casefold() for line in lines}

"""Where the media of archives go in the result folder."""

import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote

import polars as pl

from gnn_er.formats.folder import portable_name
from gnn_er.formats.gedcom.archive import content_of, copies
from gnn_er.formats.gedcom.nodes import Node
from gnn_er.records.errors import warn
from gnn_er.records.originals import MEDIA_SCHEMA, Originals

_FOLDER = "media/"
_LONGEST_NAME = 200  # bytes; file systems allow 255


class Media:
    """All go straight into one folder, whatever path the archive gave, so none can land outside it."""

    def __init__(self, originals: Originals) -> None:
        self._paths: dict[tuple[int, str], str] = {}
        self._taken = _named_by_plain_files(originals) if originals.media.height else set()
        self._repeats: Counter[str] = Counter()
        placed: dict[tuple[str, str], str] = {}
        places = []
        for file, path, content in originals.media.select("file", "path", "content").iter_rows():
            name = _safe_name(path)
            if (name, content) not in placed:
                placed[name, content] = self._free(name)
            self._paths[file, _plain(path)] = placed[name, content]
            places.append(placed[name, content])
        self._media = originals.media.with_columns(place=pl.Series(places, dtype=pl.String))

    def files(self) -> Iterator[tuple[str, Iterator[bytes]]]:
        """Each file's path in the result, and its contents."""
        distinct = self._media.unique("place", maintain_order=True)
        return zip(distinct["place"], copies(distinct), strict=True)

    def to_store(self) -> pl.DataFrame:
        """What a result keeps of its media besides the files themselves."""
        return self._media.select("file", "path", "content", "place")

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


def stored_media(kept: pl.DataFrame, result: Path) -> pl.DataFrame:
    """Rows of MEDIA_SCHEMA for the media of a result, from its `to_store`. One of version 2 has the data there."""
    if "data" in kept:
        contents = [content_of(len(data), zlib.crc32(data)) for data in kept["data"]]
        kept = kept.with_columns(content=pl.Series(contents, dtype=pl.String))
    else:
        files = [result.resolve() / _FOLDER / Path(place).name for place in kept["place"]]
        if lost := [str(file) for file in files if not file.is_file()]:
            warn("a result's media file is no longer there, and its tree goes on without it", lost[0])
        kept = kept.with_columns(location=pl.Series(map(str, files), dtype=pl.String))
        kept = kept.filter(~pl.col("location").is_in(lost))
    return pl.concat([pl.DataFrame(schema=MEDIA_SCHEMA), kept.drop("place", strict=False)], how="diagonal")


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

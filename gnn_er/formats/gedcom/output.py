"""The GEDCOM files of a result, and the media that they point to."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import polars as pl

from gnn_er.formats.gedcom import writer
from gnn_er.formats.gedcom.acts import acts_of
from gnn_er.formats.gedcom.header import header
from gnn_er.formats.gedcom.lines import records
from gnn_er.formats.gedcom.merge.tree import MergedTree
from gnn_er.formats.gedcom.text import spelled
from gnn_er.formats.gedcom.versions.converter import Converter
from gnn_er.formats.trees import Tree
from gnn_er.records.reports import Reports
from gnn_er.resolve.family import MergedFamily
from gnn_er.resolve.pedigree import Pedigree

NAMES = {5: "tree.ged", 7: "tree7.ged"}
_BYTE_ORDER_MARK = "\ufeff"  # which version 7 recommends


def files(
    reports: Reports, assignments: pl.DataFrame, family: MergedFamily, tree: Pedigree, gedcom7: bool = False
) -> Iterator[tuple[str, Iterable[bytes]]]:
    """Each file's path in the result folder, and its contents in pieces. Version 7 is written if an input is 7."""
    if reports.originals is None:
        acts = acts_of(reports, assignments, family.people["person"])
        yield NAMES[5], writer.pieces(family, tree, acts)
        if gedcom7:
            yield NAMES[7], map(str.encode, _in_version_7(writer.pieces(family, tree, acts)))
        return
    merged = MergedTree(reports, assignments, family)
    yield NAMES[5], map(str.encode, merged.lines(5, NAMES[5]))
    if gedcom7 or 7 in reports.originals.records["version"]:
        yield NAMES[7], map(str.encode, chain(_BYTE_ORDER_MARK, merged.lines(7, NAMES[7])))
    yield from ((path, [data]) for path, data in merged.media.files.items())


def _in_version_7(pieces: Iterable[bytes]) -> Iterator[str]:
    """Our own 5.5.1 file, converted. Each piece is whole records."""
    convert = Converter(7)
    yield _BYTE_ORDER_MARK + spelled(header(7, "U1"), "", 7)
    for piece in pieces:
        for xref, record in records(f"0 HEAD\n{piece.decode()}", Tree(Path())):
            if record.tag not in ("HEAD", "TRLR"):
                yield spelled(convert(record, 5), xref, 7)
    yield "0 TRLR\n"

"""The GEDCOM files of a result, and the media that they point to."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import MergedFamily
from gnn_er.formats.gedcom.family_lines import FamilyLines
from gnn_er.formats.gedcom.header import header, our_submitter
from gnn_er.formats.gedcom.nodes import Node
from gnn_er.formats.gedcom.text import as_lines, serialised
from gnn_er.records.originals import Originals

NAMES = {5: "tree.ged", 7: "tree7.ged"}
_STARTS = {5: b"", 7: "\ufeff".encode()}  # version 7 recommends a byte-order mark


def files(
    originals: Originals | None, assignments: pl.DataFrame, family: MergedFamily, tree: Pedigree, gedcom7: bool = False
) -> Iterator[tuple[str, Iterable[bytes]]]:
    """Each file's path in the result folder, and its contents in pieces. Version 7 is written if an input is 7."""
    family = replace(family, facts=family.facts.with_columns(event=pl.struct("person", "event").rle_id()))
    merged = None
    if originals is not None:
        from gnn_er.formats.gedcom.originals.tree import MergedTree  # which most runs need not wait for

        merged = MergedTree(originals, assignments, family)
    for version in (5, 7) if gedcom7 or (originals is not None and 7 in originals.records["version"]) else (5,):
        lines = as_lines(merged.records(version, NAMES[version])) if merged else _of_tables(family, tree, version)
        pieces = on_threads(partial(serialised, version=version), chain(lines, as_lines([("", Node("TRLR"))])))
        yield NAMES[version], chain([_STARTS[version]], pieces)
    if merged:
        yield from merged.media.files()


def _of_tables(family: MergedFamily, tree: Pedigree, version: int) -> Iterator[pl.DataFrame]:
    lines = FamilyLines.of(family, tree)
    yield from as_lines([("", header(version, "U1")), ("U1", our_submitter())])
    yield from lines.of_people(version)
    yield from lines.of_couples(version)
    yield lines.of_sources()

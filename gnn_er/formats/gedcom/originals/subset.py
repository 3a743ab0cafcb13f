"""The part of the input's trees that some of their people need."""

import polars as pl

from gnn_er.formats.gedcom.nodes import pointers
from gnn_er.formats.gedcom.originals.facts import recorded_unions
from gnn_er.formats.gedcom.originals.index import Record, RecordIndex, listed
from gnn_er.records.originals import Originals

_LEVEL_ONE = "\n1 "


def records_of(originals: Originals, mentions: pl.Series, whole: str | None) -> Originals:
    """These people, the families that link them, the sources and notes that those cite, and all of the file `whole`."""
    ids = mentions.to_frame("mention").with_columns(person="mention")
    index = RecordIndex(listed(originals.records, ids, mentions))
    linking = {one.row for one in recorded_unions(index) if len(one.partners) + len(one.children) > 1}
    kept = [
        row
        for row, record in enumerate(index.records)
        if record.name == whole or record.kind == "HEAD" or record.person is not None or row in linking
    ]
    seen = set(kept)
    for row in kept:  # the list grows as we go
        record = index.records[row]
        for target in (index.target(record.file, *pointer) for pointer in pointers(record.text)):
            if target is not None and target not in seen and index.records[target].kind not in ("INDI", "FAM"):
                seen.add(target)
                kept.append(target)

    def without_dead_links(record: Record) -> str:
        blocks = record.text.split(_LEVEL_ONE)
        links = (pointers(_LEVEL_ONE + block.partition("\n")[0]) for block in blocks)
        targets = (index.target(record.file, *link[0]) if link else None for link in links)
        return _LEVEL_ONE.join(one for one, row in zip(blocks, targets, strict=True) if row is None or row in seen)

    rows = sorted(row for row in kept if row < originals.records.height)  # the index adds families that a file lacks
    texts = pl.Series([without_dead_links(index.records[row]) for row in rows])
    return originals._replace(records=originals.records[rows].with_columns(text=texts))

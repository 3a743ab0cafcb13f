"""What the readers of GEDCOM, FHIR and PED share: they gather rows and doubts, and hand back tables."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.family.structure import BIRTH_PARENTS
from gnn_er.graph.arrays import cycles
from gnn_er.records.errors import warn
from gnn_er.records.tables import RELATIONS_SCHEMA, Tables

Row = dict[str, str | None]
_EXAMPLES = 3  # places quoted in a warning


class Tree:
    """One file's mentions and relations, under the ids that the file gives them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.mentions: dict[str, Row] = {}
        self._relations: dict[tuple[str, str, str], None] = {}  # a set that keeps its order
        self._doubts: dict[str, list[str]] = defaultdict(list)
        self._repeats: dict[str, int] = defaultdict(lambda: 1)

    def add(self, id_: str, row: Row) -> str:
        """Add a mention and return its id, which gains a number if it was taken."""
        free = id_
        while free in self.mentions:
            self._repeats[id_] += 1
            free = f"{id_}#{self._repeats[id_]}"
        self.mentions[free] = row
        return free

    def relate(self, mention: str, relation: str, relative: str) -> None:
        if mention == relative:
            self.doubt("a relation of a person to themselves was left out", mention)
        else:
            self._relations[mention, relation, relative] = None

    def doubt(self, kind: str, place: str) -> None:
        self._doubts[kind].append(place)

    def tables(self) -> Tables:
        """The tables, as text, with only the columns that have a value. Each kind of doubt gives one warning."""
        self._doubt_cycles()
        self._drop_shared_identifiers()
        for kind, places in self._doubts.items():
            distinct = list(dict.fromkeys(places))
            shown = ", ".join(repr(place[:60])[1:-1] for place in distinct[:_EXAMPLES])
            more = f" and {len(distinct) - _EXAMPLES:,} more" if len(distinct) > _EXAMPLES else ""
            warn(f"{self.path}: {kind} ({shown}{more})")
        if not self.mentions:
            warn(f"{self.path} lists no people")
        stem, rows = self.path.stem, self.mentions.values()
        used = dict.fromkeys(name for row in rows for name, value in row.items() if value)
        columns = {name: [row.get(name) or None for row in rows] for name in used}
        columns = {"report": [stem] * len(rows), "mention": [f"{stem}:{id_}" for id_ in self.mentions], **columns}
        ties = [(f"{stem}:{one}", relation, f"{stem}:{other}") for one, relation, other in self._relations]
        mentions = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
        return Tables(mentions, pl.DataFrame(ties, RELATIONS_SCHEMA, orient="row"))

    def _drop_shared_identifiers(self) -> None:
        held = {id_: set(text.split("\n")) for id_, row in self.mentions.items() if (text := row.get("identifiers"))}
        holders = Counter(line for lines in held.values() for line in lines)
        for id_, lines in held.items():
            if shared := {line for line in lines if holders[line] > 1}:
                self.doubt("a value that several people share is no identifier", id_)
                self.mentions[id_]["identifiers"] = "\n".join(sorted(lines - shared))

    def _doubt_cycles(self) -> None:
        ids = list(self.mentions)
        row = {id_: k for k, id_ in enumerate(ids)}
        links = [(row[child], row[parent]) for child, relation, parent in self._relations if relation in BIRTH_PARENTS]
        child, parent = np.array(links, np.int64).reshape(-1, 2).T
        for k in child[cycles(child, parent) >= 0]:
            self.doubt("some people are their own ancestors", ids[k])

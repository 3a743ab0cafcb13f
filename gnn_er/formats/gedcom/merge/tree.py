"""The merged file, record by record. Only the records of one person or family are in memory as nodes at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import polars as pl

from gnn_er.formats.gedcom.grammar import PARTNERS, RECORD_OF
from gnn_er.formats.gedcom.header import header, our_submitter, place_form_of
from gnn_er.formats.gedcom.merge import facts, families, shared, tables
from gnn_er.formats.gedcom.merge.inputs import PROVENANCE, Inputs, listed
from gnn_er.formats.gedcom.merge.media import Media
from gnn_er.formats.gedcom.nodes import VOID, Node, only, pointers, unpacked
from gnn_er.formats.gedcom.text import spelled
from gnn_er.formats.gedcom.versions.converter import Converter
from gnn_er.records.errors import warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.family import MergedFamily

_LETTERS = {"SOUR": "S", "REPO": "R", "NOTE": "N", "OBJE": "O", "SUBM": "U"}  # that start xrefs; X for any other
_STAND_INS = {  # how each kind of record starts that an input points to and lacks
    "SOUR": "0 SOUR \n1 TITL", "REPO": "0 REPO \n1 NAME", "SUBM": "0 SUBM \n1 NAME", "NOTE": "0 NOTE",
    "OBJE": "0 OBJE \n1 FILE missing\n2 FORM txt\n2 TITL", "_MISSING": "0 _MISSING",
}  # fmt: skip
_LEFT_OUT = ""  # the xref of a family that repeats what another says


class MergedTree:
    """Which input records make each record of the merged file, in either version."""

    def __init__(self, reports: Reports, assignments: pl.DataFrame, family: MergedFamily) -> None:
        assert reports.originals is not None
        self.people, self.media = family.people, Media(reports.originals)
        records = listed(reports.originals.records, assignments, self.people["person"])
        self.inputs = Inputs(records + tables.as_records(reports, assignments, family, records[-1].file + 1))
        self._add_missing_records()
        self.heads = [row for row, record in enumerate(records) if record.kind == "HEAD"]
        forms = {records[row].file: place_form_of(unpacked(records[row].text)) for row in self.heads}
        self.place_form = next(iter(forms.values())) if len(set(forms.values())) == 1 else ""
        self.own_forms = {} if self.place_form else forms  # which must then stand on each place

        found = families.families_of(self.inputs)
        self.person = [record.person for record in self.inputs.records]
        self.families = families.grouped(tables.with_news(found, self.inputs, self.person), self.inputs)
        self.shared = shared.grouped(self.inputs, self._original)
        self.xrefs = [_LEFT_OUT if person is None else f"I{person + 1}" for person in self.person]
        self.counts: Counter[str] = Counter()
        for rows in [[one.row for one in group] for group in self.families] + self.shared:
            record = self.inputs.records[rows[0]]
            xref = self._next_xref("F" if record.kind == "FAM" else _LETTERS.get(record.kind, "X"))
            for row in rows:
                self.xrefs[row] = xref
        self.submitter = self._next_xref("U")  # ours, if no input names one

    def _next_xref(self, letter: str) -> str:
        self.counts[letter] += 1
        return f"{letter}{self.counts[letter]}"

    def _add_missing_records(self) -> None:
        """Give a record to each source, note or the like that is only pointed to, so that its citations stay."""
        missing = defaultdict(list)
        for record in list(self.inputs.records):
            for tag, xref in pointers(record.text):
                kind = RECORD_OF.get(tag, "_MISSING")
                if kind in _STAND_INS and xref != VOID and self.inputs.target(record.file, tag, xref) is None:
                    text = f"{_STAND_INS[kind]} Missing record {xref}"
                    self.inputs.add(record._replace(version=5, kind=kind, xref=xref, person=None, text=text))
                    missing[record.name].append(xref)
        for name, xrefs in missing.items():
            warn(f"{name} points to records that it lacks, such as sources; each gets an empty one", xrefs[0])

    def lines(self, version: int, name: str) -> Iterator[str]:
        """The text of the file, a record at a time. `name` is for warnings."""
        convert = Converter(version)
        yield from self._head(convert)
        for xref, record in self._each(convert):
            yield spelled(record, xref, version)
        for xref, record in convert.objects.values():
            yield spelled(record, xref, version)
        yield "0 TRLR\n"
        if homeless := +convert.homeless:
            tags = ", ".join(f"{tag} ({count:,})" for tag, count in homeless.most_common())
            warn(f"{name} has no standard place for these, which it keeps as extensions with _ before the tag: {tags}")

    def _each(self, convert: Converter) -> Iterator[tuple[str, Node]]:
        yield from self._people(convert)
        born = {f"I{k}": year for k, year in enumerate(self.people["birth_year"], 1) if year is not None}
        for group in self.families:
            yield self.xrefs[group[0].row], self._family(group, born, convert)
        for rows in self.shared:
            yield self._shared(rows, convert)

    def _shared(self, rows: list[int], convert: Converter) -> tuple[str, Node]:
        record = facts.merged([self._loaded(row, convert) for row in rows], convert.version)
        if record.tag not in ("NOTE", "SNOTE"):  # a note cannot have a note, so the header speaks for it
            record.children.append(Node("_FROM" if record.tag[0] == "_" else "NOTE", self._provenance(rows)))
        # A vendor may know its own record only without an xref, as Legacy writes its definitions.
        bare = convert.version == 5 and record.tag[0] == "_" and not any(self.inputs.records[row].xref for row in rows)
        return "" if bare else self.xrefs[rows[0]], record

    def _head(self, convert: Converter) -> Iterator[str]:
        heads = [(self.inputs.records[row].name, self._repointed(row, convert)) for row in self.heads]
        for _, head in heads:
            for node in head.children:
                if node.tag[0] == "_":
                    convert.as_extension(node)
        named = [one.pointer for _, head in heads for one in head.all("SUBM") if one.pointer.startswith("U")]
        notes = (rows for rows in self.shared if self.inputs.records[rows[0]].kind == "NOTE")
        remarks = [f"Note {self.xrefs[rows[0]]} {self._provenance(rows)}" for rows in notes]
        head = header(convert.version, [*named, self.submitter][0], heads, self.place_form, remarks)
        yield spelled(head, "", convert.version)
        if not named:
            yield spelled(our_submitter(), self.submitter, convert.version)

    def _people(self, convert: Converter) -> Iterator[tuple[str, Node]]:
        rows_of = defaultdict(list)
        links: dict[int | None, dict[tuple[str, str], None]] = defaultdict(dict)
        for row, person in enumerate(self.person):
            if person is not None:
                rows_of[person].append(row)
        for family in (family for group in self.families for family in group):
            for tag, members in (("FAMS", family.partners), ("FAMC", family.children)):
                for row in members:
                    links[self.person[row]][tag, self.xrefs[family.row]] = None
        name = pl.concat_str("first_name", "last_name", separator=" ", ignore_nulls=True)
        columns = self.people.select("person", "mentions", NAME=name, SEX="sex", BIRT="birth_date", DEAT="death_date")
        known = columns.fill_null("").iter_rows(named=True)
        for person in sorted(rows_of):
            chosen = next(known, {})  # a placeholder has no row
            records = [self._loaded(row, convert) for row in rows_of[person]]
            orders = [[link.pointer for link in record.all("FAMS")] for record in records]
            record = facts.merged(records, convert.version, chosen)
            _complete(record, links[person])
            _reorder(record, "FAMS", orders, {})
            record.children += [Node("NOTE", f"{one}: {chosen[one]}") for one in ("person", "mentions") if chosen]
            yield f"I{person + 1}", record

    def _family(self, group: Sequence[families.Family], born: dict[str, int], convert: Converter) -> Node:
        records = [self._loaded(family.row, convert) for family in group]
        slots = self._slots(group, convert.version)
        for link in (link for record in records for link in record.all(*PARTNERS)):
            link.tag = slots.get(link.pointer, link.tag)
        orders = [[link.pointer for link in record.all("CHIL")] for record in records]
        record = facts.merged(records, convert.version)
        children = (("CHIL", self.xrefs[row]) for family in group for row in family.children)
        _complete(record, dict.fromkeys([*((tag, xref) for xref, tag in slots.items()), *children]))
        _reorder(record, "CHIL", orders, born)
        for tag in PARTNERS:  # an unknown partner gives way to a known one
            for link in sorted(record.all(tag), key=lambda link: link.pointer == VOID)[1:]:
                link.tag = "_" + tag
        if provenance := self._provenance([family.row for family in group]):
            record.children.append(Node("NOTE", provenance))
        return record

    def _slots(self, group: Sequence[families.Family], version: int) -> dict[str, str]:
        """HUSB or WIFE for each partner. Each slot holds one person, of either sex, so two mothers both stay."""
        wished: dict[str, str] = {}
        for family in sorted(group, key=lambda family: -len(family.partners)):
            for row, slot in sorted(family.partners.items(), key=lambda partner: not partner[1]):
                if self.xrefs[row] not in wished:
                    female = not slot and only(self.inputs.records[row].text, "SEX").text("SEX").upper() == "F"
                    wished[self.xrefs[row]] = slot or PARTNERS[female]
        free = [slot for slot in PARTNERS if slot not in wished.values()]
        slots: dict[str, str] = {}
        for xref, slot in wished.items():
            slots[xref] = free.pop() if slot in slots.values() and free else slot
        return slots

    def _provenance(self, rows: Sequence[int]) -> str:
        records = (self.inputs.records[row] for row in rows)
        labels = "; ".join(f"{record.name}:{record.xref}".rstrip(":") for record in records if record.name)
        return labels and PROVENANCE + labels

    def _original(self, row: int) -> Node:
        record = self.inputs.records[row]
        node = unpacked(record.text)
        self.media.relink(node, record.file, record.version)
        if form := self.own_forms.get(record.file):
            for place in [one for one in node.below() if one.tag == "PLAC" and one.value and not one.all("FORM")]:
                place.children.append(Node("FORM", form))
        return node

    def _loaded(self, row: int, convert: Converter) -> Node:
        return convert(self._repointed(row, convert), self.inputs.records[row].version)

    def _repointed(self, row: int, convert: Converter) -> Node:
        """A record with the xrefs of the merged file."""
        record, source = self._original(row), self.inputs.records[row]
        nodes = [record]
        for node in nodes:
            dropped = [
                one
                for one in node.children
                if one.pointer and not self._repoint(one, source.file, source.version, convert)
            ]
            if dropped:
                node.children = [one for one in node.children if not any(one is other for other in dropped)]
            nodes += [one for one in node.children if one.children]
        return record

    def _repoint(self, node: Node, file: int, version: int, convert: Converter) -> bool:
        """Whether the line stays."""
        target = None if node.pointer == VOID else self.inputs.target(file, node.tag, node.pointer)
        if target is not None:
            node.pointer = self.xrefs[target]
            if node.tag in RECORD_OF and node.pointer.startswith("X") and convert.version == 5 and node.tag != "SUBN":
                node.tag = "_" + node.tag  # 5.5.1 has no extension that stands for a standard record
            return node.pointer != _LEFT_OUT
        if convert.version == 7 or (node.tag == "SOUR" and version == 7):
            node.pointer = VOID
        else:
            convert.homeless[node.tag] += bool(node.children)
            node.tag, node.pointer = "_" + node.tag.lstrip("_"), ""
            return bool(node.children)
        return True


def _complete(record: Node, links: dict[tuple[str, str], None]) -> None:
    """Add the links that the inputs gave from the other side only."""
    present = {(one.tag, one.pointer) for one in record.children if one.pointer}
    record.children += [Node(tag, pointer=xref) for tag, xref in links if (tag, xref) not in present]


def _reorder(record: Node, tag: str, orders: list[list[str]], year: dict[str, int]) -> None:
    """Put links in an order that keeps each input's, and make one of two that now lead to the same record."""
    places = [k for k, one in enumerate(record.children) if one.tag == tag and one.pointer not in ("", VOID)]
    links: dict[str, Node] = {}
    for link in (record.children[k] for k in places):
        if links.setdefault(link.pointer, link) is not link:
            links[link.pointer].children += link.children
    order = dict.fromkeys([*families.interleaved(orders, year), *links]) if len(orders) > 1 else links
    ordered = iter([links[xref] for xref in order if xref in links])
    taken = set(places)
    record.children = [
        line for k, one in enumerate(record.children) if (line := next(ordered, None) if k in taken else one)
    ]

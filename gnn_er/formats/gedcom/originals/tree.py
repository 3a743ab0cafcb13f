"""The merged file, record by record. Only the records of one person or family are in memory as nodes at a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import polars as pl

from gnn_er.family import unions
from gnn_er.family.corrections import REVIEWER
from gnn_er.family.pedigree import pedigree
from gnn_er.family.structure import BIRTH_PARENTS, SIBLINGS, MergedFamily
from gnn_er.family.unions import Member, Union
from gnn_er.formats.gedcom.family_lines import FamilyLines
from gnn_er.formats.gedcom.grammar import PARTNERS, RECORD_OF
from gnn_er.formats.gedcom.header import header, our_submitter, place_form_of
from gnn_er.formats.gedcom.nodes import VOID, Node, only, pointers, unpacked
from gnn_er.formats.gedcom.originals import shared
from gnn_er.formats.gedcom.originals.facts import recorded_unions
from gnn_er.formats.gedcom.originals.index import PROVENANCE, RecordIndex, listed
from gnn_er.formats.gedcom.originals.media import Media
from gnn_er.formats.gedcom.originals.union import united
from gnn_er.formats.gedcom.text import as_records
from gnn_er.formats.gedcom.versions.converter import Converter
from gnn_er.graph.arrays import positions
from gnn_er.records.errors import warn
from gnn_er.records.originals import Originals

_LETTERS = {"INDI": "I", "FAM": "F", "SOUR": "S", "REPO": "R", "NOTE": "N", "OBJE": "O", "SUBM": "U"}  # of new xrefs
_VALID_XREF = {5: r"[A-Za-z0-9_][\w.:-]{0,19}", 7: r"(?!VOID$)[A-Z0-9_]+"}
_STAND_INS = {  # how each kind of record starts that an input points to and lacks
    "SOUR": "0 SOUR \n1 TITL", "REPO": "0 REPO \n1 NAME", "SUBM": "0 SUBM \n1 NAME", "NOTE": "0 NOTE",
    "OBJE": "0 OBJE \n1 FILE missing\n2 FORM txt\n2 TITL", "_MISSING": "0 _MISSING",
}  # fmt: skip
_OF_CORRECTED_CHILD = (pl.col("reports") == REVIEWER).any().over("person")
_IS_SURE_PARENT = (pl.col("probability") == 1) & pl.col("relation").is_in(BIRTH_PARENTS)


class MergedTree:
    """Which records of the trees, and of what the tables say, make each record of the merged file."""

    def __init__(self, originals: Originals, assignments: pl.DataFrame, family: MergedFamily) -> None:
        """The events of `family` are numbered throughout."""
        self.people, self.media = family.people, Media(originals)
        self.index = RecordIndex(listed(originals.records, assignments, self.people["person"]))
        self.first_file = originals.records.filter("first")["file"].first()
        self._add_missing_records()
        records = self.index.records
        self.heads = [row for row, record in enumerate(records) if record.kind == "HEAD"]
        forms = {records[row].file: place_form_of(unpacked(records[row].text)) for row in self.heads}
        self.place_form = next(iter(forms.values())) if len(set(forms.values())) == 1 else ""
        self.own_forms = {} if self.place_form else forms  # which must then stand on each place
        self.events: dict[int, list[tuple[int, int]]] = defaultdict(list)  # of each record: the line and its event
        for row, line, event in family.facts.select("record", "line", "event").drop_nulls().iter_rows():
            self.events[row].append((line, event))

        self.tables = _said_by_tables(originals, assignments, family)
        self.rows_of: list[list[int]] = [[] for _ in self.tables.person_xrefs]  # the records of each person
        for row, record in enumerate(records):
            if record.person is not None:
                self.rows_of[record.person].append(row)
        recorded = recorded_unions(self.index)
        self.severed = _sever_corrected_children(recorded, family)
        self.families = unions.grouped(unions.drop_redundant_families(recorded + _unions(self.tables)))
        self.shared = shared.grouped(self.index, self._original)

    def _name_records(self, version: int) -> None:
        """Give each record its xref: the one that it has in the first tree, or else the lowest that is free."""
        records, self.taken, self.counts = self.index.records, set[str](), Counter[str]()
        groups = [("INDI", rows) for rows in self.rows_of]
        groups += [("FAM", [one.row for one in group if one.file is not None]) for group in self.families]
        groups += [(records[rows[0]].kind, rows) for rows in self.shared]

        def kept(rows: list[int]) -> str | None:
            own = (records[row].xref for row in rows if records[row].file == self.first_file)
            xref = next(
                (one for one in own if one not in self.taken and re.fullmatch(_VALID_XREF[version], one, re.ASCII)),
                None,
            )
            self.taken.add(xref or "")
            return xref

        claimed = [kept(rows) for _, rows in groups]
        hidden = set(self.tables.person_xrefs.is_null().arg_true())
        names = [
            None if k in hidden else claimed[k] or self._new_xref(_LETTERS.get(kind, "X"))
            for k, (kind, _) in enumerate(groups)
        ]
        self.xrefs = {row: name or "" for (_, rows), name in zip(groups, names, strict=True) for row in rows}
        self.person_xrefs = names[: len(self.rows_of)]
        self.family_xrefs = [name or "" for name in names[len(self.rows_of) :][: len(self.families)]]

    def _new_xref(self, letter: str) -> str:
        while True:
            self.counts[letter] += 1
            if (xref := f"{letter}{self.counts[letter]}") not in self.taken:
                return xref

    def _add_missing_records(self) -> None:
        """Give a record to each source, note or the like that is only pointed to, so that its citations stay."""
        missing = defaultdict(list)
        for record in list(self.index.records):
            for tag, xref in pointers(record.text):
                kind = RECORD_OF.get(tag, "_MISSING")
                if kind in _STAND_INS and xref != VOID and self.index.target(record.file, tag, xref) is None:
                    text = f"{_STAND_INS[kind]} Missing record {xref}"
                    self.index.add(record._replace(version=5, kind=kind, xref=xref, person=None, text=text))
                    missing[record.name].append(xref)
        for name, xrefs in missing.items():
            warn(f"{name} points to records that it lacks, such as sources; each gets an empty one", xrefs[0])

    def records(self, version: int, name: str) -> Iterator[tuple[str, Node]]:
        """Each record but the trailer, with its xref. `name` is the file's, for warnings."""
        self._name_records(version)
        named = zip(self.families, self.family_xrefs, strict=True)
        of_couple = {one.row: xref for group, xref in named for one in group if one.file is None}
        tables = self.tables.with_xrefs(
            self.person_xrefs,
            list(map(of_couple.get, range(len(self.tables.couple_xrefs)))),
            [self._new_xref("S") for _ in self.tables.collections],
        )
        convert = Converter(version, self._new_xref)
        yield from self._head(convert)
        yield from self._people(_records_in(tables.of_people(version)), convert)
        born = {
            xref or "": year for xref, year in zip(self.person_xrefs, self.people["birth_year"], strict=False) if year
        }
        couples = dict(_records_in(tables.of_couples(version)))
        for group, xref in zip(self.families, self.family_xrefs, strict=True):
            yield xref, self._family(group, couples, born, convert)
        for rows in self.shared:
            yield self._shared(rows, convert)
        yield from ((tables.source_xrefs[row], record) for row, record in _records_in([tables.of_sources()]))
        yield from convert.objects.values()
        if homeless := +convert.homeless:
            tags = ", ".join(f"{tag} ({count:,})" for tag, count in homeless.most_common())
            warn(f"{name} has no standard place for these, which it keeps as extensions with _ before the tag: {tags}")

    def _shared(self, rows: list[int], convert: Converter) -> tuple[str, Node]:
        record = united([self._loaded(row, convert) for row in rows], convert.version)
        if record.tag not in ("NOTE", "SNOTE"):  # a note cannot have a note, so the header speaks for it
            record.children.append(Node("_FROM" if record.tag[0] == "_" else "NOTE", self._provenance(rows)))
        # A vendor may know its own record only without an xref, as Legacy writes its definitions.
        bare = convert.version == 5 and record.tag[0] == "_" and not any(self.index.records[row].xref for row in rows)
        return "" if bare else self.xrefs[rows[0]], record

    def _head(self, convert: Converter) -> Iterator[tuple[str, Node]]:
        heads = [(self.index.records[row].name, self._repointed(row, convert)) for row in self.heads]
        for _, head in heads:
            for node in head.children:
                if node.tag[0] == "_":
                    convert.as_extension(node)
        submitters = {self.xrefs[rows[0]] for rows in self.shared if self.index.records[rows[0]].kind == "SUBM"}
        named = [one.pointer for _, head in heads for one in head.all("SUBM") if one.pointer in submitters]
        notes = (rows for rows in self.shared if self.index.records[rows[0]].kind == "NOTE")
        remarks = [f"Note {self.xrefs[rows[0]]} {self._provenance(rows)}" for rows in notes]
        submitter = named[0] if named else self._new_xref("U")
        yield "", header(convert.version, submitter, heads, self.place_form, remarks)
        if not named:
            yield submitter, our_submitter()

    def _people(self, of_tables: Iterator[tuple[int, Node]], convert: Converter) -> Iterator[tuple[str, Node]]:
        """`of_tables` has a record for everyone, though it may be empty."""
        links: dict[int, dict[tuple[str, str], None]] = defaultdict(dict)
        for group, xref in zip(self.families, self.family_xrefs, strict=True):
            for family in group:
                for tag, members in (("FAMS", family.partners), ("FAMC", family.children)):
                    for member in members:
                        links[member.person][tag, xref] = None
        name = pl.concat_str("first_name", pl.coalesce("maiden_name", "last_name"), separator=" ", ignore_nulls=True)
        married = pl.when(pl.col("maiden_name") != pl.col("last_name")).then("last_name")
        known = (
            self.people.select("person", "mentions", NAME=name, SEX="sex", married=married)
            .fill_null("")
            .iter_rows(named=True)
        )
        for person, tabled in of_tables:
            chosen = next(known, {})  # a placeholder has no row
            records = [self._loaded(row, convert) for row in self.rows_of[person]]
            if records:
                tabled.children = _added_to(records, tabled)
            records += [tabled] * bool(tabled.children or not records)
            for record in records if len(records) > 1 else ():
                _type_married_name(record, chosen["married"], convert.version)
            orders = [[link.pointer for link in record.all("FAMS")] for record in records]
            record = united(records, convert.version, chosen)
            _complete(record, links[person])
            _reorder(record, "FAMS", orders, {})
            if self.rows_of[person]:
                record.children += [Node("NOTE", f"{one}: {chosen[one]}") for one in ("person", "mentions")]
            yield self._xref(person), record

    def _xref(self, person: int) -> str:
        return self.person_xrefs[person] or ""

    def _family(
        self, group: Sequence[Union], couples: dict[int, Node], born: dict[str, int], convert: Converter
    ) -> Node:
        records = [couples[one.row] if one.file is None else self._loaded(one.row, convert) for one in group]
        slots = self._slots(group)
        for link in (link for record in records for link in record.all(*PARTNERS)):
            link.tag = slots.get(link.pointer, link.tag)
        orders = [[link.pointer for link in record.all("CHIL")] for record in records]
        record = united(records, convert.version)
        children = (("CHIL", self._xref(child.person)) for family in group for child in family.children)
        _complete(record, dict.fromkeys([*((tag, xref) for xref, tag in slots.items()), *children]))
        _reorder(record, "CHIL", orders, born)
        for tag in PARTNERS:  # an unknown partner gives way to a known one
            for link in sorted(record.all(tag), key=lambda link: link.pointer == VOID)[1:]:
                link.tag = "_" + tag
        if provenance := self._provenance([family.row for family in group if family.file is not None]):
            record.children.append(Node("NOTE", provenance))
        return record

    def _slots(self, group: Sequence[Union]) -> dict[str, str]:
        """HUSB or WIFE for each partner. Each slot holds one person, of either sex, so two mothers both stay."""
        wished: dict[str, str] = {}
        for family in sorted(group, key=lambda family: -len(family.partners)):
            for (person, row), place in sorted(family.partners.items(), key=lambda partner: not partner[1]):
                sex = place or only(self.index.records[row or 0].text, "SEX").text("SEX").upper()
                wished.setdefault(self._xref(person), PARTNERS[sex == "F"])
        free = [slot for slot in PARTNERS if slot not in wished.values()]
        slots: dict[str, str] = {}
        for xref, slot in wished.items():
            slots[xref] = free.pop() if slot in slots.values() and free else slot
        return slots

    def _provenance(self, rows: Sequence[int]) -> str:
        records = (self.index.records[row] for row in rows)
        labels = "; ".join(f"{record.name}:{record.xref}".rstrip(":") for record in records)
        return labels and PROVENANCE + labels

    def _original(self, row: int) -> Node:
        record = self.index.records[row]
        node = unpacked(record.text)
        for line, event in self.events.get(row, ()):
            node.children[line].event = event
        self.media.relink(node, record.file, record.version)
        if form := self.own_forms.get(record.file):
            for place in [one for one in node.below() if one.tag == "PLAC" and one.value and not one.all("FORM")]:
                place.children.append(Node("FORM", form))
        return node

    def _loaded(self, row: int, convert: Converter) -> Node:
        return convert(self._repointed(row, convert), self.index.records[row].version)

    def _repointed(self, row: int, convert: Converter) -> Node:
        """A record with the xrefs of the merged file."""
        record, source = self._original(row), self.index.records[row]
        for link in record.all("CHIL", "FAMC") if self.severed else ():
            if {row, self.index.target(source.file, link.tag, link.pointer)} in self.severed:
                record.children = [one for one in record.children if one is not link]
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
        target = None if node.pointer == VOID else self.index.target(file, node.tag, node.pointer)
        if target is not None and target in self.xrefs:
            node.pointer = self.xrefs[target]
            is_vendors = self.index.records[target].kind not in RECORD_OF.values()
            if node.tag in RECORD_OF and is_vendors and convert.version == 5:
                node.tag = "_" + node.tag  # 5.5.1 has no extension that stands for a standard record
            return True
        if convert.version == 7 or (node.tag == "SOUR" and version == 7):
            node.pointer = VOID
        else:
            convert.homeless[node.tag] += bool(node.children)
            node.tag, node.pointer = "_" + node.tag.lstrip("_"), ""
            return bool(node.children)
        return True


def _said_by_tables(originals: Originals, assignments: pl.DataFrame, family: MergedFamily) -> FamilyLines:
    """The lines for the people, links and facts of the input's other files."""
    tabled = assignments.join(originals.records, "mention", "anti")["person"]
    people = family.people.select(
        "person", pl.when(pl.col("person").is_in(tabled.implode())).then(pl.exclude("person"))
    )
    # The trees' sure links stay, since a table's grandmother hangs on them. What we guessed from trees is no fact.
    trees = originals.records["name"].unique().to_list()
    in_tables = pl.col("reports").str.split("; ").list.set_difference(trees).list.len() > 0
    sure = (pl.col("probability") == 1) & pl.col("relation").is_in(BIRTH_PARENTS + SIBLINGS) & (len(tabled) > 0)
    corrected = _OF_CORRECTED_CHILD & ((pl.col("reports") == REVIEWER) | _IS_SURE_PARENT)
    some = replace(family, relations=family.relations.filter((in_tables & (len(tabled) > 0)) | sure | corrected))
    return FamilyLines.of(
        replace(some, people=people, facts=family.facts.filter(pl.col("record").is_null())), pedigree(some)
    )


def _sever_corrected_children(recorded: list[Union], family: MergedFamily) -> set[frozenset[int | None]]:
    """Take each child out of a birth family that a reviewer has overruled, and give the rows of the two records."""
    links, ids = family.relations.filter(_OF_CORRECTED_CHILD), family.people["person"]
    if links.is_empty():
        return set()
    parents: dict[int, set[int]] = {child: set() for child in positions(links["person"], ids).tolist()}
    for child, parent in zip(
        *(positions(links.filter(_IS_SURE_PARENT)[end], ids) for end in ("person", "relative")), strict=True
    ):
        parents[child].add(parent)
    severed = set()
    for union in recorded:
        for child, by_birth in list(union.children.items()):
            if by_birth and child.person in parents and not union.couple <= parents[child.person]:
                del union.children[child]
                severed.add(frozenset((child.record, union.row)))
                warn("the merged tree leaves out the links to parents that a reviewer has corrected", ids[child.person])
    return severed


def _unions(tables: FamilyLines) -> list[Union]:
    partners, children, facts = tables.couples
    found = [Union(row, None, content=ex) for row, ex in enumerate(partners["ex"])]
    for end, place in (("one", "M"), ("other", "F")):
        for union, person, xref in zip(found, partners[end], tables.person_xrefs.gather(partners[end]), strict=True):
            union.partners |= {Member(person): place} if xref else {}
    for couple, child, tie in children.select("couple", "child", "tie").iter_rows():
        found[couple].children[Member(child)] = tie is None
    for couple, date in facts.select("couple", "event_date").iter_rows():
        found[couple].content = True
        found[couple].weddings += (date,) * bool(date)
    return found


def _records_in(tables: Iterable[pl.DataFrame]) -> Iterator[tuple[int, Node]]:
    return chain.from_iterable(map(as_records, tables))


def _added_to(records: list[Node], tabled: Node) -> list[Node]:
    """The lines of the tables' record, less its ids and any name or unknown sex that adds nothing to the trees'."""
    names = [_words(name) for record in records for name in record.all("NAME")]
    return [
        line
        for line in tabled.children
        if not (line.tag == "NAME" and any(_words(line) <= name for name in (set(), *names)))
        and not (line.tag == "NOTE" and line.value.startswith(("person: ", "mentions: ")))
        and (line.tag, line.value) != ("SEX", "U")
    ]


def _words(name: Node) -> set[str]:
    return set(re.findall(r"\w+", name.value.casefold()))


def _type_married_name(record: Node, surname: str, version: int) -> None:
    for name in record.all("NAME") if surname else ():
        if f"/{surname.casefold()}/" in name.value.casefold() and not name.all("TYPE"):
            name.children.append(Node("TYPE", "married" if version == 5 else "MARRIED"))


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
    order = dict.fromkeys([*unions.interleaved(orders, year), *links]) if len(orders) > 1 else links
    ordered = iter([links[xref] for xref in order if xref in links])
    taken = set(places)
    record.children = [
        line for k, one in enumerate(record.children) if (line := next(ordered, None) if k in taken else one)
    ]

"""The merged family as GEDCOM's lines, in either version. Each kind of line is made for many records at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gnn_er.family.couples import Couples, couples_of
from gnn_er.family.pedigree import Pedigree
from gnn_er.family.structure import ATTENDANCES, COUPLES_EVENTS, PEOPLE_SCHEMA, MergedFamily
from gnn_er.formats.gedcom.grammar import KINDS
from gnn_er.formats.gedcom.text import LINE_SCHEMA
from gnn_er.graph.arrays import pack, positions
from gnn_er.records.extra_columns import fact_in
from gnn_er.records.reports import CARRIED, NAME_PARTS

SHARED = "X"
"""Follows the first letter in the xref of a record that other pedigrees have too, under the same xref."""

_AT_ONCE = 10_000  # records whose lines are in memory together
_TAGS = {kind: tag for tag, kind in KINDS.items()} | {"baptism": "CHR"}
_ROLES = {5: {"godparent": "Godparent", "witness": "Witness"}, 7: {"godparent": "GODP", "witness": "WITN"}}
# Carried columns that need no note, since events say what they do.
_IN_FACTS = ("birth_place", "death_place", "burial_place", "residence", "occupation")
_NAMES, _FACTS, _ATTENDANTS, _NOTES, _LINKS = range(5)  # the parts of a person's record, in order
_LONGEST_PAGE = 240  # characters; 5.5.1 cannot continue the line


@dataclass(frozen=True)
class FamilyLines:
    """What the tables say, as tables of LINE_SCHEMA with the `record` of each line, and the `event` of a fact's.

    A record is a row of the pedigree, of the couples or of `collections`. One whose xref is null is left out.
    """

    people: pl.DataFrame  # the merged family's, with the prefix on the carried columns that need a note
    facts: pl.DataFrame  # with `record` and `other` as rows of `people`, and `event` numbered throughout
    tree: Pedigree
    couples: Couples
    collections: pl.Series  # the title of each source that facts cite
    person_xrefs: pl.Series
    couple_xrefs: pl.Series
    source_xrefs: pl.Series

    @staticmethod
    def of(family: MergedFamily, tree: Pedigree) -> "FamilyLines":
        """`family` has the facts to write, with their events numbered throughout."""
        ids, couples = pl.Enum(family.people["person"]), couples_of(family, tree)
        facts = family.facts.filter(~pl.col("kind").is_in(COUPLES_EVENTS))
        facts = facts.with_columns(record=positions(facts["person"], ids), other=positions(facts["other"], ids))
        collections = family.facts["collection"].unique().sort()
        # A placeholder needs a record only if it has parents, or is a partner in two families.
        partners = pl.concat([couples.partners["one"], couples.partners["other"]]).drop_nulls().to_numpy()
        links_two = np.bincount(partners, minlength=tree.people.height) > 1
        shown = ~tree.people["placeholder"] | tree.people["father"].is_not_null() | pl.Series(links_two)

        def xrefs(letter: str, count: int) -> pl.Series:
            return letter + tree.label + pl.int_range(1, count + 1, eager=True).cast(pl.String)

        of_people, of_couples = xrefs("I", len(shown)), xrefs("F", couples.partners.height)
        if tree.shared is not None:
            shared = SHARED + tree.shared.cast(pl.String)
            one, other = (shared.gather(couples.partners[end]) for end in ("one", "other"))
            of_couples = ("F" + (one + other).zip_with((one < other).fill_null(True), other + one)).fill_null(
                of_couples
            )
            of_people = ("I" + shared).fill_null(of_people)
        numbered = of_people.set(~shown, None), of_couples, xrefs("S", len(collections))
        carried = [
            family.people[name].alias(CARRIED + name) for name in family.carried if fact_in(name) not in _IN_FACTS
        ]
        people = family.people.select(*PEOPLE_SCHEMA).hstack(carried)
        return FamilyLines(people, facts, tree, couples, collections, *numbered)

    def of_people(self, version: int) -> Iterator[pl.DataFrame]:
        partners, children, _ = self.couples
        everyone = self.tree.people.select("sex", "placeholder", xref=self.person_xrefs).with_row_index("record")
        own = self.facts.filter(~pl.col("kind").is_in(ATTENDANCES))
        attendants = self.facts.filter(pl.col("kind").is_in(ATTENDANCES) & (pl.col("other") >= 0))
        attendants = attendants.with_columns(xref=self.person_xrefs[attendants["record"]], record="other")
        inferred = self.tree.people["inferred"][children["child"]] & children["tie"].is_null()
        homes = children.select("tie", inferred, record="child", xref=self.couple_xrefs[children["couple"]])
        homes = homes.drop_nulls("xref")
        unions = pl.concat(partners.select(record=end, xref=self.couple_xrefs) for end in ("one", "other")).drop_nulls()
        tables = [everyone, self.people.with_row_index("record"), own, attendants, homes, unions]
        for everyone, people, own, attendants, homes, unions in _in_slices(tables, self.person_xrefs):
            unlisted, homes = everyone.filter("placeholder"), homes.with_row_index("group")
            attendants = attendants.with_row_index("group")
            sexed = people.filter(pl.col("inferred").str.contains("sex")).select("record")
            role = pl.col("kind").replace_strict(_ROLES[version], default=None)
            yield _in_order(
                _line(everyone, _NAMES, 0, "INDI", pointer=pl.col("xref")),
                _line(unlisted, _NAMES, 1, "NAME", pl.lit("//")),
                *_names(people, version),
                _line(people.select("record", "sex"), _NAMES, 1, "SEX", pl.col("sex").fill_null("U")),
                _line(unlisted, _NAMES, 1, "SEX", pl.col("sex").fill_null("U")),
                *self._events(own, version),
                _line(attendants, _ATTENDANTS, 1, "ASSO", pointer=pl.col("xref")),
                _line(attendants, _ATTENDANTS, 2, "RELA" if version == 5 else "ROLE", role),
                *self._citations(attendants, _ATTENDANTS),
                _line(self._notes(people), _NOTES, 1, "NOTE", pl.col("note")),
                _line(sexed, _NOTES, 1, "NOTE", pl.lit("The sex is inferred, and no report states it.")),
                _line(unlisted, _NOTES, 1, "NOTE", pl.lit("A placeholder for a relative whom no report lists.")),
                _line(homes, _LINKS, 1, "FAMC", pointer=pl.col("xref")),
                _line(homes, _LINKS, 2, "PEDI", _word(pl.col("tie"), version)),
                _line(
                    homes.filter("inferred"),
                    _LINKS,
                    2,
                    "NOTE",
                    pl.lit("A parent is inferred, and no report states it."),
                ),
                _line(unions, _LINKS + 1, 1, "FAMS", pointer=pl.col("xref")),
            )

    def of_couples(self, version: int) -> Iterator[pl.DataFrame]:
        partners, children, facts = self.couples
        partners = partners.with_columns(
            xref=self.couple_xrefs, **{end: self.person_xrefs.gather(partners[end]) for end in ("one", "other")}
        )
        children = children.select(record="couple", xref=self.person_xrefs[children["child"]])
        tables = [partners.with_row_index("record"), children, facts.with_columns(record="couple")]
        for partners, children, facts in _in_slices(tables, self.couple_xrefs):
            yield _in_order(
                _line(partners, _NAMES, 0, "FAM", pointer=pl.col("xref")),
                _line(partners, _NAMES, 1, "HUSB", pointer=pl.col("one")),
                _line(partners, _NAMES, 1, "WIFE", pointer=pl.col("other")),
                _line(children, _NAMES, 1, "CHIL", pointer=pl.col("xref")),
                *self._events(facts, version),
                _line(partners.filter("ex"), _NOTES, 1, "DIV", pl.lit("Y")),
            )

    def of_sources(self) -> pl.DataFrame:
        sources = pl.DataFrame({"title": self.collections, "xref": self.source_xrefs}).with_row_index("record")
        return _in_order(
            _line(sources, 0, 0, "SOUR", pointer=pl.col("xref")), _line(sources, 0, 1, "TITL", _one_line("title"))
        )

    def with_xrefs(self, people: list[str | None], couples: list[str | None], sources: list[str]) -> "FamilyLines":
        one, two, three = (pl.Series(xrefs, dtype=pl.String) for xrefs in (people, couples, sources))
        return replace(self, person_xrefs=one, couple_xrefs=two, source_xrefs=three)

    def _notes(self, people: pl.DataFrame) -> pl.DataFrame:
        names = ["person", "family", "mentions", "rough_age", "variants"]
        names += [name for name in people.columns if name.startswith(CARRIED)]
        notes = pl.concat([f"{name.removeprefix(CARRIED)}: " + people[name] for name in names])
        return pl.DataFrame({"record": pl.concat([people["record"]] * len(names)), "note": notes})

    def _events(self, facts: pl.DataFrame, version: int) -> Iterator[pl.LazyFrame]:
        facts = facts.with_columns(group="event")
        events = facts.group_by("event", maintain_order=True).agg(
            pl.col("record", "group", "kind", "^event_.*$", "age").first(ignore_nulls=True)
        )
        date, place, value = pl.col("event_date"), _one_line("event_place"), _one_line("event_value")
        happened = pl.when(date.is_null() & place.is_null()).then(pl.lit("Y"))  # or a program may drop the event
        tag = pl.col("kind").replace_strict(_TAGS, return_dtype=pl.String)
        yield _line(events, _FACTS, 1, tag, pl.coalesce(value, happened), always=True)
        yield _line(events, _FACTS, 2, "DATE", date.str.replace_all("BCE", "B.C." if version == 5 else "BCE"))
        yield _line(events, _FACTS, 2, "PLAC", place)
        months = (pl.col("age") * 12).round().cast(pl.Int32)
        yield _line(events, _FACTS, 2, "AGE", pl.format("{}y {}m", months // 12, months % 12).str.strip_suffix(" 0m"))
        yield _line(events.filter("event_inferred"), _FACTS, 2, "NOTE", pl.lit("The date is worked out from an age."))
        yield from self._citations(facts, _FACTS)

    def _citations(self, facts: pl.DataFrame, part: int) -> Iterator[pl.LazyFrame]:
        page = pl.concat_str("report", "reference", separator=", ", ignore_nulls=True).alias("page")
        cited = facts.select(
            "record", "group", page, xref=self.source_xrefs[positions(facts["collection"], self.collections)]
        )
        cited = cited.unique(["group", "page", "xref"], maintain_order=True).with_row_index("citation", 1)
        yield _line(cited, part, 2, "SOUR", pointer=pl.col("xref"))
        yield _line(cited, part, 3, "PAGE", _one_line("page").str.head(_LONGEST_PAGE))


def _names(people: pl.DataFrame, version: int) -> Iterator[pl.LazyFrame]:
    """The name at birth, and then a married name."""
    names = people.select(
        "record", *(_one_line(part).str.replace_all("/", "|", literal=True) for part in (*NAME_PARTS, "suffix"))
    )
    first, middle, last, second, maiden, nickname = map(pl.col, NAME_PARTS)
    surnames = pl.concat_str(last, second, separator=" ", ignore_nulls=True).replace("", None)
    two_names = (maiden != last).fill_null(False)

    def name(surname: pl.Expr) -> pl.Expr:
        return pl.concat_str(
            first, middle, pl.format("/{}/", surname.fill_null("")), "suffix", separator=" ", ignore_nulls=True
        )

    at_birth = two_names | (maiden.is_not_null() & last.is_null())
    yield _line(names, _NAMES, 1, "NAME", name(pl.when(at_birth).then(maiden).otherwise(surnames)))
    yield _line(names.filter(at_birth), _NAMES, 2, "TYPE", _word(pl.lit("maiden"), version))
    guessed = names.filter(people["inferred"].str.contains("maiden_name"))
    yield _line(guessed, _NAMES, 2, "NOTE", pl.lit("Inferred to be her birth name, as her husband bears the other."))
    yield _line(names, _NAMES, 2, "NICK", nickname)
    for surname in [last + ", " + second] if version == 5 else [last, second]:
        yield _line(names.filter(~two_names & last.is_not_null() & second.is_not_null()), _NAMES, 2, "SURN", surname)
    yield _line(names, _NAMES, 2, "NSFX", pl.col("suffix"))
    yield _line(names.filter(two_names), _NAMES, 1, "NAME", name(surnames))
    yield _line(names.filter(two_names), _NAMES, 2, "TYPE", _word(pl.lit("married"), version))


def _word(word: pl.Expr, version: int) -> pl.Expr:
    """One of GEDCOM's listed words, which version 7 has in capitals."""
    return word if version == 5 else word.str.to_uppercase()


def _one_line(column: str) -> pl.Expr:
    return pl.col(column).str.replace_all(r"[\n\r\x0b\x0c\x85\u2028\u2029]+", " ")


def _line(
    rows: pl.DataFrame, part: int, level: int, tag: str | pl.Expr, value: pl.Expr | None = None,
    pointer: pl.Expr | None = None, always: bool = False,
) -> pl.LazyFrame:  # fmt: skip
    """A line for each row that has the value or the pointer. Those of one `group` and `citation` stand together."""
    nothing = pl.lit(None, pl.String)
    group, citation = (
        pl.col(name).cast(pl.UInt32) if name in rows else pl.lit(0, pl.UInt32) for name in ("group", "citation")
    )
    lines = rows.lazy().select(
        record=pl.col("record").cast(pl.UInt32),
        part=pl.lit(part, pl.UInt8),
        group=group,
        citation=citation,
        level=pl.lit(level, pl.UInt8),
        tag=pl.lit(tag) if isinstance(tag, str) else tag,
        value=nothing if value is None else value,
        pointer=nothing if pointer is None else pointer,
    )
    return lines if always else lines.drop_nulls("value" if pointer is None else "pointer")


def _in_order(*lines: pl.LazyFrame) -> pl.DataFrame:
    table = pl.concat(lines).collect(engine="in-memory").rechunk()
    record, part, group, citation = (table[name].to_numpy() for name in ("record", "part", "group", "citation"))
    order = np.lexsort((pack(group, citation), pack(record, part)))  # the lines come in sorted runs, which is quick
    return table.select("record", *LINE_SCHEMA, event=pl.when(pl.col("part") == _FACTS).then("group"))[order]


def _in_slices(tables: list[pl.DataFrame], xrefs: pl.Series) -> Iterable[list[pl.DataFrame]]:
    """The rows of each table for a bounded number of records at a time, less those that have no xref."""
    kept = xrefs.is_not_null()
    tables = [table.filter(kept[table["record"]]).sort("record", maintain_order=True) for table in tables]
    for first in range(0, len(xrefs), _AT_ONCE):
        yield [
            table[slice(*np.searchsorted(table["record"].to_numpy(), [first, first + _AT_ONCE]))] for table in tables
        ]

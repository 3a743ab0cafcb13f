"""The facts and the families that the trees' records state, in the merged family's terms."""

import polars as pl

from gnn_er.family.structure import FACT_SCHEMA
from gnn_er.family.unions import Member, Union
from gnn_er.formats.gedcom.dates import plain_date
from gnn_er.formats.gedcom.grammar import EVENTS, KINDS, PARTNERS
from gnn_er.formats.gedcom.links import CHALLENGED, ties_of
from gnn_er.formats.gedcom.nodes import VOID, Node, only, pointerless
from gnn_er.formats.gedcom.originals.index import RecordIndex
from gnn_er.records.originals import Originals

_SEX_OF = {"HUSB": "M", "WIFE": "F"}


def recorded_facts(originals: Originals | None) -> pl.DataFrame | None:
    """A row of FACT_SCHEMA for each event or attribute of a person, or of a family that has a partner."""
    if originals is None:
        return None
    records = originals.records.lazy().with_row_index("record").filter(pl.col("tag").is_in(["INDI", "FAM"]))
    lines = (
        records.select("record", "file", "xref", "mention", block=pl.col("text").str.split("\n1 ").list.slice(1))
        .explode("block")
        .with_columns(line=pl.int_range(pl.len()).over("record"), tag=pl.col("block").str.extract(r"^(\S+)"))
        .with_columns(value=_text(r"^\S+ (.*)"))
        .collect(engine="in-memory")
    )
    tag, value, word = pl.col("tag"), pl.col("value"), pl.col("value").str.to_uppercase()
    facts = lines.filter(tag.is_in(list(KINDS)) & ~(tag.is_in(EVENTS) & word.eq_missing("N")))
    written = facts.select(_text(r"\n2 DATE (.*)")).to_series()
    dates = written.drop_nulls().unique()
    named = pl.concat_str(
        pl.when(tag.is_in(["EVEN", "FACT"])).then(_text(r"\n2 TYPE (.*)")), value, separator=": ", ignore_nulls=True
    )
    facts = facts.with_columns(
        kind=tag.replace_strict(KINDS),
        value=pl.when(~tag.is_in(EVENTS)).then(named.replace("", None)),  # an event's own text is a remark on it
        date=written.replace_strict(dates, list(map(plain_date, dates)), return_dtype=pl.String),
        place=_text(r"\n2 PLAC (.*)").str.strip_chars(", ").replace("", None),
        age=_text(r"\n2 AGE (\d+) ?y?(?:\n|$)").cast(pl.Float32, strict=False),
        inferred=False,
        cited=pl.col("block").str.contains("\n2 SOUR ", literal=True),
        preferred=pl.struct("record", "tag").is_first_distinct(),
    ).join(_partners(lines, records.collect()), "record", "left", maintain_order="left")
    facts = facts.with_columns(mention=pl.coalesce("mention", "first_partner")).drop_nulls("mention")
    return facts.select(
        (pl.col(name) if name in facts else pl.lit(None)).cast(kind).alias(name) for name, kind in FACT_SCHEMA.items()
    )


def _text(pattern: str) -> pl.Expr:
    """What a pattern captures in each fact's lines, on one line and without the doubled @ of a packed record."""
    found = pl.col("block").str.extract(pattern).str.replace(r"^@@", "@")
    return found.str.replace_all(r"\s+", " ").str.strip_chars().replace("", None)


def _partners(lines: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """For each family's `record`, the mentions of its `first_partner` and any second `partner`. Either may point."""
    targets = records.unique(["file", "tag", "xref"], keep="first").with_columns(value="@" + pl.col("xref"))
    people, families = (targets.filter(tag=tag) for tag in ("INDI", "FAM"))
    named = lines.filter(pl.col("tag").is_in(PARTNERS) & pl.col("mention").is_null()).select("record", "file", "value")
    pointing = lines.filter(tag="FAMS").drop_nulls("mention").select("mention", "file", "value")
    links = pl.concat(
        one.join(other, ["file", "value"], maintain_order="left").select("record", "mention")
        for one, other in ((named, people.drop("record")), (pointing, families.drop("mention")))
    )
    both = links.group_by("record").agg(pl.col("mention").unique(maintain_order=True))
    mention = pl.col("mention").list
    return both.select("record", first_partner=mention.first(), partner=mention.get(1, null_on_oob=True))


def recorded_unions(index: RecordIndex) -> list[Union]:
    """One for each FAM record. It has its members whether it points to them or they to it."""
    unions: dict[int, Union] = {}

    def add_member(union: Union, row: int | None, link: Node) -> None:
        if row is None or (person := index.records[row].person) is None:
            return
        member = Member(person, row)
        if link.tag in ("CHIL", "FAMC"):
            by_birth = set(ties_of(link).values()) <= {CHALLENGED} if link.children else True
            union.children[member] = union.children.get(member, True) and by_birth
        else:
            union.partners.setdefault(member, _SEX_OF.get(link.tag, ""))

    for row, record in enumerate(index.records):
        if record.kind == "FAM":
            lines = only(record.text, "HUSB|WIFE|CHIL|MARR")
            weddings = tuple(filter(None, (plain_date(one.text("DATE")) for one in lines.all("MARR"))))
            unions[row] = Union(row, record.file, weddings=weddings, content=hash(pointerless(record.text)))
            for link in lines.all(*PARTNERS, "CHIL"):
                add_member(unions[row], index.target(record.file, link.tag, link.pointer), link)
    for row, record in enumerate(index.records):
        for link in only(record.text, "FAMS|FAMC").children if record.kind == "INDI" else ():
            if link.pointer not in ("", VOID):
                home = index.target(record.file, link.tag, link.pointer)
                if home is None:  # people who point to one missing family are still a family
                    home = index.add(record._replace(kind="FAM", xref=link.pointer, person=None, text="0 FAM "))
                    unions[home] = Union(home, record.file)
                if home in unions:
                    add_member(unions[home], row, link)
    return list(unions.values())

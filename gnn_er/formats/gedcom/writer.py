"""The merged family of tables as GEDCOM 5.5.1 in UTF-8. Each record is one string, built for all people at once."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.formats.gedcom.header import header, our_submitter
from gnn_er.formats.gedcom.text import CONTROL, LINE_BYTES, continued, spelled
from gnn_er.records.dates import SLACK
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.reports import NAME_PARTS
from gnn_er.resolve.family import MergedFamily, commonest
from gnn_er.resolve.pedigree import Pedigree

_AT_ONCE = 50_000  # people whose records are in memory together
_IN_A_PIECE = 2_000  # records, so that their copy as bytes stays small
_YEAR = pl.col("date").str.extract(r"(\d+)$").cast(pl.Int32, strict=False)
_PLACEHOLDER = "1 NOTE A placeholder for a parent whom no report lists.\n"


def pieces(family: MergedFamily, tree: Pedigree, acts: pl.DataFrame) -> Iterator[bytes]:
    """The file, in pieces of whole records. `acts` are those of `acts_of`."""
    shown = _needs_record(tree.people)
    wedding = pl.col("tag") == "MARR"
    families, links = _families(tree, shown, acts.filter(wedding))
    people = pl.DataFrame({"sex": tree.people["sex"], "links": links, "shown": shown}).with_row_index("row", 1)
    record = _join(
        pl.format("0 @I" + tree.label + "{}@ INDI\n", "row"),
        pl.coalesce("facts", pl.format("1 NAME //\n1 SEX {}\n" + _PLACEHOLDER, "sex")),
        pl.col("links"),
    )
    yield (spelled(header(5, "U1"), "", 5) + spelled(our_submitter(), "U1", 5)).encode()
    for start in range(0, people.height, _AT_ONCE):
        some, known = people.slice(start, _AT_ONCE), family.people.slice(start, _AT_ONCE)
        own = acts.with_columns(pl.col("person") - start).filter(
            ~wedding, pl.col("person").is_between(0, known.height - 1)
        )
        facts = _facts(replace(family, people=known), own) if known.height else pl.Series(dtype=pl.String)
        some = some.with_columns(facts=facts.extend_constant(None, some.height - known.height))
        yield from _encoded(some.filter("shown").select(record))
    yield from _encoded(families.to_frame())
    yield b"0 TRLR\n"


def _encoded(records: pl.DataFrame) -> Iterator[bytes]:
    for some in records.iter_slices(_IN_A_PIECE):
        buffer = io.BytesIO()
        some.write_csv(buffer, include_header=False, quote_style="never", line_terminator="")
        yield buffer.getvalue()


def _needs_record(people: pl.DataFrame) -> np.ndarray:
    """Who gets a record: every real person, and each placeholder who has parents or is a parent in two families."""
    couples = people.select("father", "mother").drop_nulls().unique().to_numpy()
    links_two = np.bincount(couples.ravel(), minlength=people.height) > 1
    return (~people["placeholder"] | people["father"].is_not_null()).to_numpy() | links_two


def _join(*parts: pl.Expr, separator: str = "") -> pl.Expr:
    return pl.concat_str(parts, separator=separator, ignore_nulls=True)


def _facts(family: MergedFamily, acts: pl.DataFrame) -> pl.Series:
    """The lines of each person's own record."""
    people = family.people
    names = people.select(pl.col(*NAME_PARTS, "suffix").str.replace_all("/", "|", literal=True), "sex", "living")
    first, middle, last, second, maiden, nickname = map(pl.col, NAME_PARTS)
    given = _join(first, middle, separator=" ")
    two_names = maiden.is_not_null() & last.is_not_null() & (maiden != last)

    def name(surname: pl.Expr) -> pl.Expr:
        return _join(given, pl.format("/{}/", surname.fill_null("")), pl.col("suffix"), separator=" ")

    surnames = pl.when(last.is_not_null() | second.is_not_null()).then(_join(last, second, separator=" "))
    text = names.select(
        main=name(pl.when(two_names).then(maiden).otherwise(pl.coalesce(surnames, maiden))),
        kind=pl.when(two_names | (maiden.is_not_null() & last.is_null())).then(pl.lit("maiden")),
        nickname=nickname,
        both=pl.when(~two_names).then(last + ", " + second),
        suffix="suffix",
        married=pl.when(two_names).then(name(surnames)),
        married_kind=pl.when(two_names).then(pl.lit("married")),
        sex=pl.col("sex").fill_null("U"),
    )
    tags = ("1 NAME", "2 TYPE", "2 NICK", "2 SURN", "2 NSFX", "1 NAME", "2 TYPE", "1 SEX")
    notes = [(name, people[name]) for name in ("person", "family", "mentions", "variants", *family.carried)]
    return names.select(
        _join(
            *(_line(tag, column) for tag, column in zip(tags, text, strict=True)),
            *_events(family, acts),
            *(_line("1 NOTE", f"{name}: " + values.alias("note")) for name, values in notes),
        )
    ).to_series()


def _events(family: MergedFamily, acts: pl.DataFrame) -> Iterator[pl.Expr]:
    """The birth and the death of `people.csv`, each after any that an act states, and the baptism and the burial."""
    people = family.people
    for kind, tag, rite in (("birth", "BIRT", "CHR"), ("death", "DEAT", "BURI")):
        headers = headers_for(f"{kind}_place", family.carried)
        places = [commonest(name) for name in headers if kind == "birth" or "buri" not in name.lower()]
        said = people.select(date=f"{kind}_date", place=pl.coalesce(*places, pl.lit(None, pl.String)))
        bare = ~people["living"] if kind == "death" else pl.repeat(False, people.height, eager=True)
        rites = acts.filter(tag=rite)
        if kind == "birth" and rites.height:
            said = said.with_columns(pl.when(~_is_baptised_age(people, rites)).then("date"))
        if (stated := acts.filter(tag=tag)).height:
            stated, repeated = _sharpened(stated, said)
            said, bare = said.select(pl.when(~repeated).then(pl.all())), bare & ~repeated
            yield _gathered(stated["person"], _act_lines(stated), people.height)
        date, place = _date_line(said["date"]), _line("2 PLAC", said["place"])
        yield (
            pl.when(date.is_not_null() | place.is_not_null())
            .then(pl.lit(f"1 {tag}\n"))
            .when(bare)
            .then(pl.lit(f"1 {tag} Y\n"))
        )
        yield from (date, place)
        if rites.height:
            yield _gathered(rites["person"], _act_lines(rites), people.height)


def _is_baptised_age(people: pl.DataFrame, baptisms: pl.DataFrame) -> pl.Series:
    """Whose birth is only worked out from an age, and says no more than their baptism does."""
    own = people.select("age", "birth_date", "birth_year")[baptisms["person"]]
    rough = own["age"].is_not_null() & own["birth_date"].str.contains(r"^ABT \d+$")
    late = own["birth_year"] >= baptisms.select(_YEAR).to_series() - SLACK["ABT"]
    return _flags(baptisms["person"].filter(rough & late), people.height)


def _flags(rows: pl.Series, count: int) -> pl.Series:
    return pl.Series(np.bincount(rows.to_numpy(), minlength=count) > 0)


def _sharpened(acts: pl.DataFrame, said: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The acts, each with the place that its person is given if it has none, and whose event an act says again."""
    own = said[acts["person"]]
    date, rough = pl.lit(own["date"]), pl.lit(own["date"]).str.extract(r"^ABT (\d+)$").cast(pl.Int32, strict=False)
    near = (_YEAR - rough).abs() <= SLACK["ABT"]
    same_day = date.is_null() | (" " + pl.col("date")).str.ends_with(" " + date) | near
    place = pl.lit(own["place"])
    same = (
        same_day & (place.is_null() | pl.col("place").fill_null(place).str.contains(place, literal=True))
    ).fill_null(False)
    acts = acts.with_columns(same=same).with_columns(place=pl.col("place").fill_null(pl.when("same").then(place)))
    return acts, _flags(acts.filter("same")["person"], said.height)


def _act_lines(acts: pl.DataFrame) -> pl.Series:
    bare = pl.when(pl.col("date").is_null() & pl.col("place").is_null()).then(pl.lit(" Y"))
    start = _join(pl.lit("1 "), pl.col("tag"), bare, pl.lit("\n"))
    note = _line("2 NOTE", "reports: " + acts["reports"])
    return acts.select(_join(start, _date_line(acts["date"]), _line("2 PLAC", acts["place"]), note)).to_series()


def _gathered(record: pl.Series, lines: pl.Series, count: int) -> pl.Expr:
    """For each of `count` records, its lines joined."""
    joined = pl.DataFrame({"record": record, "lines": lines}).group_by("record").agg("lines")
    return pl.lit(lines.clear(count).scatter(joined["record"], joined["lines"].list.join("")))


def _date_line(dates: pl.Series) -> pl.Expr:
    return _line("2 DATE", dates.str.replace_all("BCE", "B.C.", literal=True))


def _line(start: str, values: pl.Series) -> pl.Expr:
    """A GEDCOM line for each value that is not null, escaped so that no value can start a line of its own."""
    values = values.alias("value").cast(pl.String)
    if values.null_count() == len(values):
        return pl.lit(values)
    awkward = (values.str.contains(f"@|{CONTROL}") | (values.str.len_bytes() > LINE_BYTES)).arg_true()
    if len(awkward):
        values = values.clone().scatter(awkward, [_continued(start, value) for value in values.gather(awkward)])
    return pl.concat_str(pl.lit(start + " "), pl.lit(values), pl.lit("\n"))


def _continued(start: str, value: str) -> str:
    lines = value if start.endswith("NOTE") else re.sub(CONTROL, " ", value)
    return continued(lines.strip(), int(start[0]))


def _families(tree: Pedigree, shown: np.ndarray, weddings: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    """The FAM records, and for each person the lines that point to them."""
    size = len(shown) + 1  # xrefs count from 1, which leaves 0 for nobody
    born = tree.people.with_row_index("child").drop_nulls("father")
    children = pl.concat([table.select("child", "father", "mother").cast(pl.Int64) for table in (born, tree.adoptions)])
    child, *parents = (children.fill_null(-1).to_numpy() + 1).T  # [children, the adopted last]
    partners = (tree.couples.select("one", "other").to_numpy() + 1).T  # [2, couples]
    wed = (weddings.select("person", "spouse").fill_null(-1).to_numpy() + 1).T  # [2, weddings]
    husband, wife = np.concatenate([parents, partners, wed], axis=1)
    pair = np.minimum(husband, wife) * size + np.maximum(husband, wife)
    _, first, number = np.unique(pair, return_index=True, return_inverse=True)
    husband, wife = (np.where(np.append(False, shown)[slot[first]], slot[first], 0) for slot in (husband, wife))
    ended = np.zeros(len(first), bool)
    of_couple, of_wedding = np.split(number[len(child) :], [tree.couples.height])
    ended[of_couple] = tree.couples["ex"].to_numpy()

    def gathered(*groups: tuple[np.ndarray, str, np.ndarray], count: int) -> pl.Series:
        """For each of `count` records, its lines. A group gives the records, a pattern and what each points to."""
        lines = pl.concat(
            pl.DataFrame({"record": record - 1, "to": to})
            .filter((record > 0) & (to > 0))
            .select("record", lines=pl.format(pattern.replace("{}", tree.label + "{}"), "to"))
            for record, pattern, to in groups
        )
        return pl.select(_gathered(lines["record"], lines["lines"], count)).to_series()

    every, home = np.arange(1, len(first) + 1), number[: len(child)] + 1
    records = gathered(
        (every, "0 @F{}@ FAM\n", every),
        (every, "1 HUSB @I{}@\n", husband),
        (every, "1 WIFE @I{}@\n", wife),
        (home, "1 CHIL @I{}@\n", child),
        count=len(first),
    )
    if weddings.height:
        married = _gathered(pl.Series(of_wedding), _act_lines(weddings), len(first))
        records = pl.select(_join(pl.lit(records), married)).to_series()
    foster = tree.adoptions["foster"].to_numpy()
    adopted, fostered = (born.height + np.flatnonzero(kind) for kind in (~foster, foster))
    links = gathered(
        (child[: born.height], "1 FAMC @F{}@\n", home[: born.height]),
        (child[adopted], "1 FAMC @F{}@\n2 PEDI adopted\n", home[adopted]),
        (child[fostered], "1 FAMC @F{}@\n2 PEDI foster\n", home[fostered]),
        (np.append(husband, wife), "1 FAMS @F{}@\n", np.append(every, every)),
        count=len(shown),
    )
    return (records + "1 DIV Y\n").zip_with(pl.Series(ended), records), links

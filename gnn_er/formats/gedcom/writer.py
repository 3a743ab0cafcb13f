"""The merged family as GEDCOM 5.5.1 in UTF-8. Each record is one string, built for all people at once."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from gnn_er.formats.folder import new_file
from gnn_er.records.reports import NAME_PARTS
from gnn_er.resolve.family import MergedFamily, commonest
from gnn_er.resolve.pedigree import Pedigree

_HEAD = """\
0 HEAD
1 SOUR GNN-ER
2 NAME gnn-er
1 SUBM @U1@
1 GEDC
2 VERS 5.5.1
2 FORM LINEAGE-LINKED
1 CHAR UTF-8
0 @U1@ SUBM
1 NAME gnn-er
"""
_AT_ONCE = 50_000  # people whose records are in memory together
_LINE_BYTES = 240  # of text; a whole line may have 255
_BREAK = r"\r\n|[\n\r\x0b\x0c\x85\u2028\u2029]"
_CONTROL = r"[\x00-\x1f\x7f-\x9f\u2028\u2029]"
_PLACEHOLDER = "1 NOTE A placeholder for a parent whom no report lists.\n"


def write(family: MergedFamily, tree: Pedigree, path: Path) -> None:
    shown = _needs_record(tree.people)
    families, links = _families(tree, shown)
    people = pl.DataFrame({"sex": tree.people["sex"], "links": links, "shown": shown}).with_row_index("row", 1)
    record = _join(
        pl.format("0 @I{}@ INDI\n", "row"),
        pl.coalesce("facts", pl.format("1 NAME //\n1 SEX {}\n" + _PLACEHOLDER, "sex")),
        pl.col("links"),
    )
    with new_file(path) as scratch, scratch.open("wb") as file:
        put = partial(pl.DataFrame.write_csv, file=file, include_header=False, quote_style="never", line_terminator="")
        file.write(_HEAD.encode())
        for start in range(0, people.height, _AT_ONCE):
            some, known = people.slice(start, _AT_ONCE), family.people.slice(start, _AT_ONCE)
            facts = _facts(replace(family, people=known)) if known.height else pl.Series(dtype=pl.String)
            some = some.with_columns(facts=facts.extend_constant(None, some.height - known.height))
            put(some.filter("shown").select(record))
        put(families.to_frame())
        file.write(b"0 TRLR\n")


def _needs_record(people: pl.DataFrame) -> np.ndarray:
    """Who gets a record: every real person, and each placeholder who has parents or is a parent in two families."""
    couples = people.select("father", "mother").drop_nulls().unique().to_numpy()
    links_two = np.bincount(couples.ravel(), minlength=people.height) > 1
    return (~people["placeholder"] | people["father"].is_not_null()).to_numpy() | links_two


def _join(*parts: pl.Expr, separator: str = "") -> pl.Expr:
    return pl.concat_str(parts, separator=separator, ignore_nulls=True)


def _facts(family: MergedFamily) -> pl.Series:
    """The lines of each person's own record."""
    people = family.people
    names = people.select(pl.col(*NAME_PARTS, "suffix").str.replace_all("/", "|", literal=True), "sex", "living")
    first, middle, last, second, maiden, nickname = map(pl.col, NAME_PARTS)
    given = _join(first, middle, separator=" ")
    two_names = maiden.is_not_null() & last.is_not_null() & (maiden != last)

    def name(surname: pl.Expr) -> pl.Expr:
        return _join(given, pl.format("/{}/", surname.fill_null("")), pl.col("suffix"), separator=" ")

    def event(kind: str) -> list[pl.Expr]:
        date = _line("2 DATE", people[f"{kind}_date"].str.replace_all("BCE", "B.C.", literal=True))
        places = [people.select(commonest(name)).to_series() for name in family.carried if name == f"{kind}_place"]
        return [date, *(_line("2 PLAC", place) for place in places)]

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
    birth, death = event("birth"), event("death")
    tags = ("1 NAME", "2 TYPE", "2 NICK", "2 SURN", "2 NSFX", "1 NAME", "2 TYPE", "1 SEX")
    notes = [(name, people[name]) for name in ("person", "family", "mentions", "variants", *family.carried)]
    born, died = (pl.any_horizontal(line.is_not_null() for line in lines) for lines in (birth, death))
    return names.select(
        _join(
            *(_line(tag, column) for tag, column in zip(tags, text, strict=True)),
            pl.when(born).then(pl.lit("1 BIRT\n")),
            *birth,
            pl.when(died).then(pl.lit("1 DEAT\n")).when(~pl.col("living")).then(pl.lit("1 DEAT Y\n")),
            *death,
            *(_line("1 NOTE", f"{name}: " + values.alias("note")) for name, values in notes),
        )
    ).to_series()


def _line(start: str, values: pl.Series) -> pl.Expr:
    """A GEDCOM line for each value that is not null, escaped so that no value can start a line of its own."""
    values = values.alias("value").cast(pl.String)
    if values.null_count() == len(values):
        return pl.lit(values)
    awkward = (values.str.contains(f"@|{_CONTROL}") | (values.str.len_bytes() > _LINE_BYTES)).arg_true()
    if len(awkward):
        values = values.clone().scatter(awkward, [_continued(start, value) for value in values.gather(awkward)])
    return pl.concat_str(pl.lit(start + " "), pl.lit(values), pl.lit("\n"))


def _continued(start: str, value: str) -> str:
    level = int(start[0]) + 1
    lines = re.split(_BREAK, value) if start.endswith("NOTE") else [value]
    pieces = (_pieces(re.sub(_CONTROL, " ", line).strip()) for line in lines)
    return f"\n{level} CONT ".join(f"\n{level} CONC ".join(line) for line in pieces)


def _pieces(text: str) -> list[str]:
    """Escaped pieces that each fit a line. Readers may trim a line, so a cut avoids spaces where it can."""
    pieces, at = [], 0
    while at < len(text):
        size = _LINE_BYTES
        while len(text[at : at + size].replace("@", "@@").encode()) > _LINE_BYTES:
            size = size * 3 // 4
        cuts = range(at + size, at + size // 2, -1)
        cut = next((cut for cut in cuts if " " not in text[cut - 1 : cut + 1]), cuts[0])
        pieces.append(text[at:cut].replace("@", "@@"))
        at = cut
    return pieces


def _families(tree: Pedigree, shown: np.ndarray) -> tuple[pl.Series, pl.Series]:
    """The FAM records, and for each person the lines that point to them."""
    size = len(shown) + 1  # xrefs count from 1, which leaves 0 for nobody
    born = tree.people.with_row_index("child").drop_nulls("father")
    children = pl.concat([table.select("child", "father", "mother").cast(pl.Int64) for table in (born, tree.adoptions)])
    child, *parents = (children.fill_null(-1).to_numpy() + 1).T  # [children, the adopted last]
    partners = (tree.couples.select("one", "other").to_numpy() + 1).T  # [2, couples]
    husband, wife = np.concatenate([parents, partners], axis=1)
    pair = np.minimum(husband, wife) * size + np.maximum(husband, wife)
    _, first, number = np.unique(pair, return_index=True, return_inverse=True)
    husband, wife = (np.where(np.append(False, shown)[slot[first]], slot[first], 0) for slot in (husband, wife))
    ended = np.zeros(len(first), bool)
    ended[number[len(child) :]] = tree.couples["ex"].to_numpy()

    def gathered(*groups: tuple[np.ndarray, str, np.ndarray], count: int) -> pl.Series:
        """For each of `count` records, its lines. A group gives the records, a pattern and what each points to."""
        lines = pl.concat(
            pl.DataFrame({"record": record - 1, "to": to})
            .filter((record > 0) & (to > 0))
            .select("record", lines=pl.format(pattern, "to"))
            for record, pattern, to in groups
        )
        joined = lines.group_by("record").agg("lines").with_columns(pl.col("lines").list.join(""))
        return joined["lines"].clear(count).scatter(joined["record"], joined["lines"])

    every, home = np.arange(1, len(first) + 1), number[: len(child)] + 1
    records = gathered(
        (every, "0 @F{}@ FAM\n", every),
        (every, "1 HUSB @I{}@\n", husband),
        (every, "1 WIFE @I{}@\n", wife),
        (home, "1 CHIL @I{}@\n", child),
        count=len(first),
    )
    links = gathered(
        (child[: born.height], "1 FAMC @F{}@\n", home[: born.height]),
        (child[born.height :], "1 FAMC @F{}@\n2 PEDI adopted\n", home[born.height :]),
        (np.append(husband, wife), "1 FAMS @F{}@\n", np.append(every, every)),
        count=len(shown),
    )
    return (records + "1 DIV Y\n").zip_with(pl.Series(ended), records), links

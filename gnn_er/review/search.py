"""Finding mentions by their names and ids, for a live page. The page itself ranks what is found."""

import polars as pl

from gnn_er.formats.gedcom.summary import events
from gnn_er.records.reports import NAME_PARTS, REPORT, Reports

PLAIN_LETTERS = {"ø": "o", "ß": "ss", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
"""For the letters that Unicode does not take apart into a plain one and an accent."""

_MOST_FOUND = 20  # mentions, each of which brings its whole family


def search_index(reports: Reports) -> pl.DataFrame:
    """Each mention with its `names` and its `ids`, as words between spaces."""
    mentions, told = reports.mentions, events(reports.originals, reports.mentions["mention"])
    names = [*NAME_PARTS, "suffix"]
    if told.height:
        further = told.filter(label="Name").group_by(row="mention").agg(further=pl.col("value").str.join(" "))
        mentions, names = mentions.with_row_index("row").join(further, "row", "left"), [*names, "further"]
    names_text, ids = (
        pl.concat_str(parts, separator=" ", ignore_nulls=True) for parts in (names, ["mention", *REPORT])
    )
    return mentions.select("mention", names=_words(names_text), ids=_words(ids))


def _words(text: pl.Expr) -> pl.Expr:
    plain = text.str.normalize("NFKD").str.replace_all(r"\p{M}", "").str.to_lowercase().str.replace_many(PLAIN_LETTERS)
    return " " + plain.str.replace_all(r"[\s,;/]+", " ") + " "


def found(index: pl.DataFrame, assignments: pl.DataFrame, query: str) -> list[str]:
    """A mention of each of the best people who have every word: whole names first, then whole ids."""
    words = pl.select(_words(pl.lit(query))).item().split()
    if not words:
        return []

    def has(column: str, text: str) -> pl.Expr:
        return pl.col(column).str.contains(text, literal=True).any().over("person")

    people = index.join(assignments.select("mention", "person"), "mention")
    people = people.with_columns(ids=pl.col("ids") + _words(pl.col("person")))
    hits = people.filter(*(has("names", word) | has("ids", word) for word in words))
    merit = pl.sum_horizontal(2 * has("names", f" {word} ") + has("ids", f" {word} ") for word in words)
    best = hits.sort(merit, "mention", descending=[True, False]).unique("person", keep="first", maintain_order=True)
    return best["mention"].head(_MOST_FOUND).to_list()

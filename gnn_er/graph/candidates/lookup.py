"""Blocking for a look-up: the few people whose names are most like those asked for."""

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

from gnn_er.graph.features.string_similarity import VARIANT
from gnn_er.graph.mentions.vocabulary import ascii_words, variant_groups
from gnn_er.records.reports import NAME_PARTS, REPORT

COLUMNS = ("mention", *REPORT, *NAME_PARTS, "birth_year")
"""What `shortlist` reads of the mentions."""

_LEAST_ALIKE = 0.65  # the share of their letters that two spellings have in common
_PEOPLE, _MENTIONS = 12, 3  # that are kept for each query, and of each such person
_BIRTH_BITS, _BIRTH_YEARS = 4, 3  # what an equal year of birth counts for, and the gap at which it counts for nothing
_HOUSEMATE = 0.5  # the share that counts of the weight that a query's housemates have in the same report
_HOME = pl.struct(REPORT).hash().alias("home")


def shortlist(queries: pl.DataFrame, mentions: pl.DataFrame) -> pl.DataFrame:
    """`query` and `mention`, as ids. The mentions have COLUMNS and their `person`, whose every name counts."""
    asked, held = _words(queries), _words(mentions)
    hits = held.join(_alike(asked["word"].unique(), held["word"].unique()), "word")
    hits = hits.with_columns(person=mentions["person"].gather(hits["row"]))
    bits = (1 + mentions["person"].n_unique() / pl.col("person").n_unique().over("word")).log(2)
    common_bits = (1 + mentions["person"].n_unique() / pl.col("person").n_unique().over("asked")).log(2)
    hits = hits.with_columns(weight=pl.col("alike") ** 2 * pl.when(alike=1).then(bits).otherwise(common_bits))
    hits = hits.join(asked.rename({"row": "query", "word": "asked"}), "asked")

    def summed(*by: str) -> pl.DataFrame:
        by_word = hits.group_by("query", "asked", *by).agg(pl.col("weight").max())
        return by_word.group_by("query", *by).agg(pl.col("weight").sum())

    pairs = summed("person", "row").join(summed("person"), ["query", "person"], suffix="_of_person")
    found = mentions[pairs["row"]].select("mention", "birth_year", _HOME)
    gap = (pl.col("birth_year") - queries["birth_year"].gather(pairs["query"])).abs()
    birth = (_BIRTH_BITS * (1 - gap / _BIRTH_YEARS).clip(-1)).fill_null(0)
    pairs = pairs.hstack(found).with_columns(pl.col("weight", "weight_of_person") + birth)
    homes = pairs.group_by("query", "home").agg(pl.col("weight").max().clip(0))
    asked_home = queries[homes["query"]].select(_HOME).to_series()
    homes = homes.select("query", "home", others=pl.col("weight").sum().over("home", asked_home) - pl.col("weight"))
    # In a large family someone always has a common name, so housemates count for no more than the person.
    merit = pl.col("weight_of_person") + _HOUSEMATE * pl.min_horizontal("others", "weight_of_person")
    pairs = pairs.join(homes, ["query", "home"]).sort(-merit.round(4), -pl.col("weight").round(4), "mention")
    place = pl.col("person").is_first_distinct().cum_sum().over("query")
    pairs = pairs.with_columns(place=place).filter(
        pl.col("place").first().over("query", "person") <= _PEOPLE,
        pl.int_range(pl.len()).over("query", "person") < _MENTIONS,
    )
    return pairs.select("mention", query=queries["mention"].gather(pairs["query"]))


def _words(mentions: pl.DataFrame) -> pl.DataFrame:
    """Each `word` of each `row`'s name. Most cells are plain, and need no Python."""
    cells = pl.concat(mentions.with_row_index("row").select("row", word=part).drop_nulls() for part in NAME_PARTS)
    others = cells["word"].filter(~cells["word"].str.contains("^[A-Za-z ]*$")).unique()
    plain = pl.Series([" ".join(ascii_words(text)) for text in others.to_list()], dtype=pl.String)
    words = pl.col("word").replace(others, plain).str.to_lowercase().str.split(" ")
    return cells.with_columns(words).explode("word").filter(pl.col("word") != "")


def _alike(asked: pl.Series, held: pl.Series) -> pl.DataFrame:
    """How `alike` each `asked` word is to each `word` that may be a spelling, a nickname or a translation of it."""
    alike = cdist(asked.to_list(), held.to_list(), scorer=OSA.normalized_similarity, score_cutoff=_LEAST_ALIKE)
    groups = variant_groups()
    listed = [(column, set(groups[word])) for column, word in enumerate(held.to_list()) if word in groups]
    for row, word in enumerate(asked.to_list()):
        variants = [column for column, its in listed if not its.isdisjoint(groups.get(word, ()))]
        alike[row, variants] = np.maximum(alike[row, variants], VARIANT)
    rows, columns = np.nonzero(alike)
    return pl.DataFrame({"asked": asked[rows], "word": held[columns], "alike": alike[rows, columns]})

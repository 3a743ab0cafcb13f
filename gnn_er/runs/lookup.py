"""Looking people up in a result: the model compares them with a shortlist of its people, each among their kin."""

from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.family.structure import BIRTH_PARENTS, LIKELY, NAME, SPOUSES
from gnn_er.graph.arrays import distinct, pair_keys
from gnn_er.graph.batches import one_batch
from gnn_er.matching.between import SOURCES_APART, method_between, score_between
from gnn_er.matching.effects import EFFECTS, effects
from gnn_er.records.reports import FULL_NAME, REPORT, Reports
from gnn_er.runs.run import Run

SCHEMA = {
    **dict.fromkeys(("query", "query_name", "person"), pl.String), "probability": pl.Float64,
    **dict.fromkeys(("name", "family", "sex", "birth_date", "death_date", "inferred", "kin", "reports"), pl.String),
    **dict.fromkeys(("mention", "mention_name", "reasons"), pl.String),
}  # fmt: skip
_ASKED = "\t"  # starts the ids of the queries, which no id that the reader gives can start with
_LEAST_LISTED, _MOST_LISTED = 0.01, 10
_LARGEST_HOUSEHOLD = 30  # a larger report is cut down to the kin of those on the shortlist
_LEAST_REASON = 0.3  # in log-odds
_OF_PEOPLE = ("person", "family", "sex", "birth_date", "death_date", "inferred", "reports")
_KIN_WORDS = {-1: BIRTH_PARENTS, 0: SPOUSES, 1: ("son", "daughter", "child")}  # by generation: male, female, unknown
_GENERATIONS = {word: step for step, words in _KIN_WORDS.items() for word in words}


def look_up(run: Run, queries: Reports, shortlist: pl.DataFrame) -> pl.DataFrame:
    """The likely people for each query, the likeliest first. `shortlist` has the `query` and `mention` to compare."""
    batch = one_batch(_together(_with_kin(run.reports, shortlist["mention"]), queries))
    ids, method = batch.mentions["mention"], method_between(run.model, run.correction)
    is_asked = ids.str.starts_with(_ASKED).to_numpy()
    wanted = pair_keys(batch.rows(_ASKED + shortlist["query"]), batch.rows(shortlist["mention"]))
    has_kin = queries.mentions.height > 1  # a name alone says nothing of kin, not that it has none
    graph, logit = score_between(method, batch, is_asked, distinct(wanted), use_context=has_kin)
    query, mention = np.where(is_asked[graph.left], [graph.left, graph.right], [graph.right, graph.left])
    names = batch.mentions.select(FULL_NAME).to_series()
    pairs = pl.DataFrame(
        {"query": ids[query].str.strip_prefix(_ASKED), "mention": ids[mention], "logit": logit.astype(np.float64)}
    )
    pairs = pairs.with_columns(query_name=names[query], mention_name=names[mention]).with_row_index("row")
    best = pairs.join(run.assignments, "mention").sort(-pl.col("logit").round(3), "mention")
    odds = pl.col("logit").exp()  # a query is at most one of the people, so they share its probability
    best = best.unique(["query", "person"], keep="first", maintain_order=True)
    best = best.with_columns(probability=(odds / (1 + odds.sum().over("query"))).round(4))
    best = best.filter(pl.col("probability") >= _LEAST_LISTED, pl.int_range(pl.len()).over("query") < _MOST_LISTED)
    if best.is_empty():
        return pl.DataFrame(schema=SCHEMA)

    best, rows = best.sort("row"), np.sort(best["row"].to_numpy().astype(np.int64))
    moved = dict(zip(EFFECTS, effects(method, graph, rows, logit[rows]).tolist(), strict=True))
    shown = pl.DataFrame(moved).drop("base", *(() if has_kin else ("kin", "rivals")))
    best = best.with_columns(reasons=pl.Series(map(_in_words, shown.iter_rows(named=True))))
    people = run.family.people.select(*_OF_PEOPLE, name=NAME)
    found = best.join(people, "person").join(_close_kin(run, best["person"], people), "person", "left")
    order = queries.mentions.select(query="mention")
    return order.join(found.sort(-pl.col("probability"), "person"), "query", maintain_order="left_right").select(
        *SCHEMA
    )


def _with_kin(reports: Reports, shortlisted: pl.Series) -> Reports:
    """These mentions, their housemates, those related to their informant, and their kin within two stated links."""
    near = shortlisted
    for _ in range(2):
        links = reports.relations.filter(pl.any_horizontal(pl.col("mention", "relative").is_in(near.implode())))
        near = pl.concat([near, links["mention"], links["relative"]])
    homes = reports.mentions.filter(pl.col("mention").is_in(shortlisted.implode())).select(REPORT)
    housed = reports.mentions.join(homes, REPORT, "semi", nulls_equal=True)
    housed = housed.filter((pl.len().over(REPORT) <= _LARGEST_HOUSEHOLD) | pl.col("relation").is_not_null())
    return reports.only(
        reports.mentions.filter(pl.col("mention").is_in(pl.concat([near, housed["mention"]]).implode()))
    )


def _together(held: Reports, queries: Reports) -> Reports:
    """One population, in which the queries have ids and sources of their own."""
    ours, asked = (one.mentions.with_columns(**SOURCES_APART) for one in (held, queries))
    asked = asked.with_columns((_ASKED + pl.col(name)).alias(name) for name in ("mention", "source"))
    links = queries.relations.with_columns((_ASKED + pl.col(name)).alias(name) for name in ("mention", "relative"))
    return replace(
        held,
        mentions=pl.concat([ours, asked], how="diagonal").with_columns(family=pl.lit(None, pl.String)),
        relations=pl.concat([held.relations, links], how="diagonal"),
        pairs=held.pairs.clear(),
        terms={**held.terms, **queries.terms},
        within=False,
        population=0,
    )


def _in_words(moved: dict[str, float]) -> str:
    """The kinds of evidence that moved a pair's log-odds, the strongest first."""
    kinds = sorted(moved.items(), key=lambda kind: -abs(kind[1]))
    return "; ".join(f"{name} {effect:+.1f}" for name, effect in kinds if abs(effect) >= _LEAST_REASON)


def _close_kin(run: Run, found: pl.Series, people: pl.DataFrame) -> pl.DataFrame:
    """The `kin` of each person found, as text: parents, then spouses, then children."""
    links = run.family.relations.filter(
        pl.any_horizontal(pl.col("person", "relative").is_in(found.implode())), pl.col("probability") >= LIKELY
    )
    step = pl.col("relation").replace_strict(_GENERATIONS, default=None)
    both_ways = pl.concat(
        [links.select("person", "relative", step=step), links.select(person="relative", relative="person", step=-step)]
    )
    kin = both_ways.drop_nulls().unique().join(people.rename({"person": "relative"}), "relative")
    words = {f"{step}{sex}": word for step, its in _KIN_WORDS.items() for sex, word in zip("MF?", its, strict=True)}
    word = pl.format("{}{}", "step", pl.col("sex").fill_null("?")).replace_strict(words)
    return kin.sort("step", "name").group_by("person").agg(kin=(word + " " + pl.col("name")).str.join("; "))

"""Merging mentions whose people are given, so that no test depends on a model's scores."""

import random

import polars as pl

from gnn_er.family.merge import merge
from gnn_er.records.reports import MENTION_SCHEMA, Reports


def merged(rows, edges=(), seed=None):
    """A mention "a1" is person p1 in report a. An edge is (mention, relation, relative, weight)."""
    mentions = [{"mention": id_, "report": id_[0], "source": id_[0], **values} for id_, values in rows.items()]
    carried = {name: pl.String for row in mentions for name in row if name.startswith("+")}
    edges = list(edges)
    if seed is not None:
        random.Random(seed).shuffle(mentions)
        random.Random(seed).shuffle(edges)
    row = {mention["mention"]: k for k, mention in enumerate(mentions)}
    kin = pl.DataFrame(
        [(row[one], relation, row[other], weight, weight == 1) for one, relation, other, weight in edges],
        {"mention": pl.Int32, "relation": pl.String, "relative": pl.Int32, "weight": pl.Float32, "stated": pl.Boolean},
        orient="row",
    )
    person = pl.Series(["p" + id_[1:] for id_ in row], dtype=pl.String)
    reports = Reports(pl.DataFrame(mentions, MENTION_SCHEMA | carried), pl.DataFrame(), pl.DataFrame(), {}, frozenset())
    return merge(reports, person, kin)[0]


def one_person(*accounts):
    return merged({f"{report}1": values for report, values in zip("abcdef", accounts, strict=False)})


def born(date, **more):
    return {"birth_date": date, "birth_year": int(date[-4:]), **more}

import polars as pl

from gnn_er import Tables
from gnn_er.resolve.known import labels
from tests.helpers import profiles_of, table


def verdicts(mentions, pairs, *asked):
    batch = profiles_of(Tables(table(mentions), None, table(pairs) if pairs else None)).batch
    left, right = (batch.rows(pl.Series(ends)) for ends in zip(*map(str.split, asked), strict=True))
    return labels(batch).verdict(left, right).tolist()


def test_an_unlabelled_mention_makes_no_negative():
    mentions = "report,mention,person\n a,a1,ann\n a,a2,\n b,b1,ann\n b,b2,bob\n b,b3,"
    assert verdicts(mentions, None, "a1 b1", "a1 b2", "a1 b3", "a2 b1", "a2 b3") == [1, -1, 0, 0, 0]


def test_labelled_pairs_are_closed_under_transitivity_and_bijection():
    mentions = "report,mention\n a,a1\n a,a2\n b,b1\n b,b2\n c,c1\n d,d1\n d,d2"
    pairs = "left,right,match\n a1,b1,1\n b1,c1,1\n c1,d1,0\n a2,d2,"
    assert verdicts(mentions, pairs, "a1 c1", "a1 d1", "a1 b2", "a2 c1", "a2 b2", "a2 d2") == [1, -1, -1, -1, 0, 0]

import math

import polars as pl
import pytest

from gnn_er.records.spans import date_span, span_of


def test_each_kind_of_date_has_its_interval():
    dates = pl.Series(
        ["1850", "JUL 1850", "ABT 1850", "BEF 1850", "FROM 1850", "BET 1850 AND JUN 1852", "(lost)", None]
    )
    assert list(zip(*date_span(dates), strict=True)) == [
        *[(1850, 1851), (1850.5, pytest.approx(1850.5 + 1 / 12)), (1848, 1853), (-math.inf, 1851), (1850, math.inf)],
        *[(1850, 1852.5), (-math.inf, math.inf), (-math.inf, math.inf)],
    ]


@pytest.mark.parametrize(
    ("one", "other", "overlap"),
    [
        ("1850", "1851", False),
        ("BEF 3 MAR 1850", "3 MAR 1850", True),
        ("1850", "1 JAN 1851", False),
        ("1850", "1 JAN 1850", True),
        ("FEB 1850", "1 MAR 1850", False),
        ("3 MAR 1850", "3 MAR 1850", True),
        ("BET 1 MAR 1850 AND 3 MAR 1850", "3 MAR 1850", True),
    ],
)
def test_dates_that_only_touch_do_not_overlap(one, other, overlap):
    assert span_of(one).overlaps(span_of(other)) == span_of(other).overlaps(span_of(one)) == overlap

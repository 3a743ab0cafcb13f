from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnn_er.records.dates import parse_date
from gnn_er.records.names import parse_name, parse_part
from gnn_er.records.terms import parse_term
from gnn_er.records.values import parse_age, parse_deceased, parse_living, parse_number, parse_sex


@pytest.mark.parametrize(
    ("text", "years", "slack"),
    [
        ("43", 43, 0),
        ("43,5", 43.5, 0),
        ("43 years old", 43, 0),
        ("43 años", 43, 0),
        ("6 months", 0.5, 0),
        ("2y 3m", 2.25, 0),
        ("3/12", 0.25, 0),
        ("1½", 1.5, 0),
        ("40s", 45, 5),
        ("late 60's", 68, 2),
        ("40-45", 42.5, 2.5),
        ("about 40", 40, 2),
        ("90+", 95, 5),
        ("<1", 0.5, 0.5),
        ("newborn", 0, 0),
    ],
)
def test_ages_as_people_give_them(text, years, slack):
    assert parse_age(text) == pytest.approx((years, slack))


@pytest.mark.parametrize("text", ["-3", "999", "inf", "old", "1850"])
def test_an_impossible_age_is_refused(text):
    with pytest.raises(ValueError):
        parse_age(text)


def test_sexes_and_vital_status():
    assert {parse_sex(text) for text in ("1", "１", "1.000E+00")} == {"M"}
    assert [parse_sex(text) for text in ("Male", "f", "mujer", "2.0", "U", "?")] == ["M", "F", "F", "F", None, None]
    assert [parse_living(text) for text in ("Yes", "0", "deceased", "n/a")] == [True, False, False, None]
    assert [parse_deceased(text) for text in ("Yes", "0", "deceased", "alive")] == [False, True, False, True]
    with pytest.raises(ValueError):
        parse_living("-1")


def test_numbers():
    assert [parse_number(text) for text in ("0,25", "25%", "TRUE", "#DIV/0!", "inf")] == [0.25, 0.25, 1, None, None]


PIECES = (
    "0 12 1850 / - . , ( ) \" ' ? abt bet and mar bc s y de van Jr Mr née A. RM Ann SMITH ½ ß ² half great son or of"
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.sampled_from(PIECES.split() + [" "] * 15), min_size=1, max_size=9).map("".join))
def test_no_text_crashes_a_parser(text):
    text = " ".join(text.split()) or "?"
    for name in (parse_name(text), parse_part(text, "first_name"), parse_part(text, "last_name")):
        assert "" not in name
    assert sum(weight for _, weight in parse_term(text) or ()) <= 1.00001
    for parser in (parse_age, parse_date, parse_number, parse_sex):
        with suppress(ValueError):
            parser(text)

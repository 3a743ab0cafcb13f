import pytest

from gnn_er.records.dates import Date, order_shown, parse_date
from gnn_er.records.errors import GnnErWarning
from tests.helpers import read_rows


@pytest.mark.parametrize(
    "text",
    [
        "1850-03-23",
        "1850/3/23",
        "18500323",
        "23/03/1850",
        "3/23/1850",
        "23.03.1850",
        "23 MAR 1850",
        "March 23rd, 1850",
        "23-Mar-1850",
        "Saturday, 23 March 1850",
        "23 de marzo de 1850",
        "23 de març de 1850",
        "23. März 1850",
        "23 maart 1850",
        "1850-03-23T00:00:00Z",
        "1850-03-23 00:00:00.000000",
        "INT 23 MAR 1850 (Lady Day eve)",
    ],
)
def test_one_day_has_many_spellings(text):
    assert parse_date(text) == Date(1850, 3, 23, 0, "23 MAR 1850")


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("1850.0", Date(1850, None, None, 0, "1850")),
        ("1850-00-00", Date(1850, None, None, 0, "1850")),
        ("??/??/1850", Date(1850, None, None, 0, "1850")),
        ("03/1850", Date(1850, 3, None, 0, "MAR 1850")),
        ("1850-03", Date(1850, 3, None, 0, "MAR 1850")),
        ("abt 1850", Date(1850, None, None, 2, "ABT 1850")),
        ("c.1850", Date(1850, None, None, 2, "ABT 1850")),
        ("1850?", Date(1850, None, None, 2, "ABT 1850")),
        ("BEF 3 MAR 1900", Date(1900, None, None, 10, "BEF 3 MAR 1900")),
        ("BET 1850 AND 1855", Date(1852.5, None, None, 2.5, "BET 1850 AND 1855")),
        ("FROM 1850 TO 1852", Date(1851, None, None, 1, "BET 1850 AND 1852")),
        ("1850s", Date(1854.5, None, None, 4.5, "BET 1850 AND 1859")),
        ("1756/1760", Date(1758, None, None, 2, "BET 1756 AND 1760")),
        ("c. 1756/60", Date(1758, None, None, 2, "BET 1756 AND 1760")),
        ("1812 – 1813", Date(1812.5, None, None, 0.5, "BET 1812 AND 1813")),
        ("1812-13", Date(1812.5, None, None, 0.5, "BET 1812 AND 1813")),
        ("1782 or 1785", Date(1783.5, None, None, 1.5, "BET 1782 AND 1785")),
        ("1850-03-01/1850-03-09", Date(1850, 3, None, 0, "BET 1 MAR 1850 AND 9 MAR 1850")),
        ("pre-1850", Date(1850, None, None, 10, "BEF 1850")),
        ("11 FEB 1731/32", Date(1732, 2, 11, 0, "11 FEB 1732")),
        ("1699/00", Date(1700, None, None, 0, "1700")),
        ("29 FEB 1700", Date(1700, 2, 29, 0, "29 FEB 1700")),
        ("15 MAR 44 BCE", Date(-44, 3, 15, 0, "15 MAR 44 BCE")),
    ],
)
def test_a_rough_date_keeps_its_roughness(text, date):
    assert parse_date(text) == date
    assert parse_date(date.text) == date


@pytest.mark.parametrize(
    "text",
    ["Q3 1885", "1885-Q3", "3Q 1885", "3rd quarter of 1885", "Sep Qtr 1885", "Sept. Q. 1885", "Jul-Aug-Sep 1885"],
)
def test_a_quarter_is_its_three_months(text):
    assert parse_date(text) == Date(1885, None, None, 0, "BET JUL 1885 AND SEP 1885")


@pytest.mark.parametrize("column", ["birth_date", "death_date", "report_date"])
@pytest.mark.parametrize(
    ("text", "read", "warning"),
    [
        ("1703-06-31", "JUN 1703", "has a day that its month lacks"),
        ("Easter 1703", "ABT 1703", "not understood, and only its year"),
        ("13/13/1703", "1703", "not understood, and only its year"),
    ],
)
def test_a_faulty_date_keeps_what_can_be_read(column, text, read, warning):
    with pytest.warns(GnnErWarning, match=f"row 1: {column} {warning}"):
        assert read_rows(f"report,{column}\n1,{text}", column) == [(read,)]


def test_an_ambiguous_date_gives_only_its_year_unless_the_order_is_known():
    assert parse_date("03/04/1950").text == "1950"
    assert parse_date("03/04/1950", "dmy").text == "3 APR 1950"
    assert parse_date("03/04/1950", "mdy").text == "4 MAR 1950"
    assert parse_date("04/04/1950").text == "4 APR 1950"
    shown = [order_shown(text) for text in ("03/04/1950", "13/04/1950", "4/13/1950", "1950-03-04")]
    assert shown == ["either", "dmy", "mdy", None]


@pytest.mark.parametrize("text", ["?", "unknown", "0000-00-00", "9999"])
def test_a_placeholder_is_no_date(text):
    assert parse_date(text) is None


@pytest.mark.parametrize("text", ["3/4/50", "30 Feb 1950", "13/13/1950", "18325", "last spring", "185?"])
def test_what_could_be_anything_is_not_guessed(text):
    with pytest.raises(ValueError):
        parse_date(text)

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnn_er.records.names import SPECIAL_WORDS, Name, are_plain_parts, parse_name, parse_part


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Smith, John Jr.", Name("John", None, "Smith", suffix="Jr")),
        ("Smith Jr., John", Name("John", None, "Smith", suffix="Jr")),
        ("Dr. John Henry Smith, III", Name("John", "Henry", "Smith", suffix="III")),
        ('Margaret "Peggy" Jones (née Hall)', Name("Margaret", None, "Jones", None, "Hall", "Peggy")),
        ("Margaret (Peggy) Jones nee Hall", Name("Margaret", None, "Jones", None, "Hall", "Peggy")),
        ("Margaret (Okafor) Jones", Name("Margaret", None, "Jones", None, "Okafor")),
        ("Anna Müller geb. Weiß", Name("Anna", None, "Müller", None, "Weiß")),
        ("Max Born", Name("Max", None, "Born")),
        ("Seán O'Brien", Name("Seán", None, "O'Brien")),
        ("Aamodt, A.", Name("A.", None, "Aamodt")),
        ("A.G. Barto", Name("A.", "G.", "Barto")),
        ("D.K. Lee", Name("D.", "K.", "Lee")),
        ("S.Young", Name("S.", None, "Young")),
        ("Maes P.", Name("P.", None, "Maes")),
        ("Mary P.", Name("Mary", None, "P.")),
        ("Kaplan RM", Name("R", "M", "Kaplan")),
        ("Kai LI", Name("Kai", None, "LI")),
        ("DUPONT Jean", Name("Jean", None, "DUPONT")),
        ("Koen van der Hauw", Name("Koen", None, "van der Hauw")),
        ("Beethoven, Ludwig van", Name("Ludwig", None, "van Beethoven")),
        ("Van Morrison", Name("Van", None, "Morrison")),
        ("María del Carmen García López", Name("María", "del Carmen", "García", "López")),
        ("Josep Galtés i Amigó", Name("Josep", None, "Galtés", "Amigó")),
        ("Galtés de la Presa, Josep", Name("Josep", None, "Galtés", "de la Presa")),
        ("John Henry /Smith/ Jr", Name("John", "Henry", "Smith", suffix="Jr")),
        ("Aunt Ruth", Name("Ruth")),
        ("Mrs. Jones", Name(last_name="Jones")),
        ("Unknown Castellan", Name(last_name="Castellan")),
        ("N.N. Castellan", Name(last_name="Castellan")),
        ("Ruth ?", Name("Ruth")),
        ("JOHN NULL", Name("JOHN", None, "NULL")),
        ("Li Na", Name("Li", None, "Na")),
    ],
)
def test_a_whole_name_is_split(text, name):
    assert parse_name(text) == name


@pytest.mark.parametrize("text", ["?", "-", "Unknown", "NN", "N.N.", "[illegible]", "il.legible", "nan", "NA", "NULL"])
def test_a_placeholder_is_no_name(text):
    assert parse_name(text) == parse_part(text, "last_name") == Name()


@pytest.mark.parametrize("text", ["Null", "Na", "Nan", "Ng", "O", "de la Presa", "Lord", "Junior", "Puig-Ardeu"])
def test_real_names_that_look_odd_survive(text):
    assert parse_part(text, "last_name") == Name(last_name=text)


def test_what_strays_into_a_part_goes_to_its_own():
    assert parse_part("Margaret (Peggy)", "first_name") == Name("Margaret", nickname="Peggy")
    assert parse_part("Jones (Hall)", "last_name") == Name(last_name="Jones", maiden_name="Hall")
    assert parse_part("Smith, Jr.", "last_name") == Name(last_name="Smith", suffix="Jr")
    assert parse_part("Mrs Rosa Maria", "first_name") == Name("Rosa Maria")
    assert parse_part("née Hall", "maiden_name") == Name(maiden_name="Hall")


@pytest.mark.parametrize("text", ["<img src=x onerror=alert(1)>", '=HYPERLINK("a","b")'])
def test_markup_and_formulas_stay_whole(text):
    assert parse_name(text) == parse_part(text, "first_name") == Name(text)


WORDS = st.sampled_from([*SPECIAL_WORDS, "not", "known", "ille", "gible", "illegible", "Ann", "Lee", "J", "J.", "née"])
CASES = st.sampled_from([str, str.title, str.upper])


@given(st.lists(st.tuples(st.lists(WORDS, min_size=1, max_size=3), CASES), max_size=30), st.sampled_from(Name._fields))
def test_a_part_that_is_set_aside_as_plain_is_one_that_parsing_would_keep(written, part):
    texts = pl.Series([case(" ".join(words)) for words, case in written], dtype=pl.String)
    for text in texts.filter(are_plain_parts(texts)):
        assert parse_part(text, part) == Name(**{part: text})


def test_ordinary_names_are_plain_and_those_with_titles_asides_or_placeholders_are_not():
    plain = ["Ann", "mary ann", "Henry M K", "van der Berg"]
    others = ["Dr Ann", "Ann Jr", "Lee nee Hall", "Not Known", "illegible", "Ann (Nan)", " Ann", "Zoë", "", None]
    assert are_plain_parts(pl.Series(plain + others)).to_list() == [True] * len(plain) + [False] * len(others)


@pytest.mark.parametrize(
    ("written", "given"), [("Abuela Carmen", "Carmen"), ("Tía Rosa Vega", "Rosa"), ("Tia Marie Hall", "Tia")]
)
def test_a_kin_title_is_no_given_name(written, given):
    assert parse_name(written).first_name == given

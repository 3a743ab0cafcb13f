"""What becomes of the facts of one person whom two trees list."""

import pytest

from tests.formats.gedcom.helpers import Merged, tree

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
SOURCES = "S1 SOUR|1 TITL Register|S2 SOUR|1 TITL Census"


def person(folder, *accounts, version="5.5.1"):
    return Merged(folder, *(tree(f"I1 INDI|{lines}|{SOURCES}", version) for lines in accounts))


@pytest.mark.parametrize(
    ("one", "other", "merged"),
    [
        ("1 OCCU Smith|2 SOUR @S1@", "1 OCCU smith|2 SOUR @S2@", "1 OCCU Smith|2 SOUR @S1@|2 SOUR @S2@"),
        (
            "1 BIRT|2 DATE ABT 1850|2 PLAC Lewes, Sussex|2 SOUR @S1@|3 PAGE 4",
            "1 BIRT|2 DATE 3 MAR 1851|2 PLAC Sussex|2 SOUR @S1@|3 PAGE 9",
            "1 BIRT|2 DATE 3 MAR 1851|2 PLAC Lewes, Sussex|2 SOUR @S1@|3 PAGE 4|2 SOUR @S1@|3 PAGE 9",
        ),
        ("1 DEAT Y|2 SOUR @S2@", "1 DEAT|2 DATE 1900", "1 DEAT|2 SOUR @S2@|2 DATE 1900"),
        ("1 DEAT|2 DATE BEF 1900", "1 DEAT|2 DATE MAY 1880", "1 DEAT|2 DATE MAY 1880"),
        ("1 BIRT|2 DATE 11 FEB 1732", "1 BIRT|2 DATE 11 FEB 1731/32", "1 BIRT|2 DATE 11 FEB 1731/32"),
        (
            "1 BIRT|2 PLAC Quincy, Norfolk County, MA",
            "1 BIRT|2 PLAC Quincy, Norfolk, Massachusetts",
            "1 BIRT|2 PLAC Quincy, Norfolk, Massachusetts|3 NOTE Also written Quincy, Norfolk County, MA",
        ),
        ("1 SEX U", "1 SEX F", "1 SEX F"),
        (
            "1 NAME J. /Lee/|2 GIVN J.|2 SOUR @S1@",
            "1 NAME John Paul /Lee/|2 GIVN John Paul",
            "1 NAME John Paul /Lee/|2 SOUR @S1@|2 GIVN John Paul",
        ),
        ("1 RESN privacy", "1 RESN confidential", "1 RESN confidential|1 _RESN privacy"),
        ("1 BIRT|2 DATE 1850", "1 BIRT|2 DATE 1850|2 RESN privacy", "1 BIRT|2 DATE 1850|2 RESN privacy"),
        ("1 RIN 7", "1 RIN 9", "1 RIN 7|1 REFN 9|2 TYPE RIN"),
        (
            "1 CHAN|2 DATE 1 MAY 2001",
            "1 CHAN|2 DATE 2 JAN 2020",
            "1 CHAN|2 DATE 2 JAN 2020|1 NOTE Also changed 1 MAY 2001",
        ),
    ],
)
def test_facts_that_agree_become_one(tmp_path, one, other, merged):
    found = person(tmp_path, one, other)
    assert (found.records["I1"], found.conflicts) == (merged, {})


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("1 RESI|2 DATE 1850", "1 RESI|2 PLAC Hove"),  # nobody said Hove in 1850
        ("1 RESI|2 DATE FROM 1850 TO 1860", "1 RESI|2 DATE 1855"),
        ("1 OCCU Smith", "1 OCCU Miller"),
        ("1 EVEN|2 TYPE Voyage", "1 EVEN|2 TYPE Trial"),
        ("1 _TODO|2 DESC Ask", "1 _TODO|2 DESC Write"),
        ("1 BIRT|2 PLAC Kent|3 MAP|4 LATI N51|4 LONG E1", "1 BIRT|2 PLAC Deal, Kent"),
        ("1 BIRT|2 DATE 3 MAR 1850", "1 BIRT|2 DATE INT 1850 (the year of the flood)"),
        ("1 BIRT|2 DATE 22 FEB 1732|2 TYPE Stated", "1 BIRT|2 DATE @#DJULIAN@ 11 FEB 1732|2 TYPE Inferred"),
        ("1 CHR|2 DATE 9 JAN 1852", "1 BAPM|2 DATE 9 JAN 1852"),
    ],
)
def test_facts_that_each_say_something_of_their_own_both_stay(tmp_path, one, other):
    found = person(tmp_path, one, other)
    assert (found.records["I1"], found.conflicts) == (f"{one}|{other}", {})


@pytest.mark.parametrize(
    ("worse", "better", "conflict", "detail"),
    [
        ("1 BIRT|2 PLAC York", "1 BIRT|2 PLAC New York|2 SOUR @S1@", "birth_place", "New York [b]; York [a]"),
        ("1 BURI|2 PLAC Rye", "1 BURI|2 DATE 1911|2 PLAC Hove", "burial_place", "Hove [b]; Rye [a]"),
        ("1 CHR|2 DATE 1851", "1 CHR|2 DATE 2 MAY 1850", "baptism_date", "2 MAY 1850 [b]; 1851 [a]"),
        ("1 DEAT|2 DATE 1901", "1 DEAT|2 DATE 1900", "death_date", "1900 [b]; 1901 [a]"),
    ],
)
def test_differing_facts_are_listed_and_the_best_is_first(tmp_path, worse, better, conflict, detail):
    found = person(tmp_path, worse, better)
    assert (found.records["I1"], found.conflicts) == (f"{better}|{worse}", {conflict: detail})


def test_the_majority_is_first_and_a_second_sex_is_kept_aside(tmp_path):
    found = person(tmp_path, "1 NAME Jo /Lea/|1 SEX M", "1 NAME Jo /Lee/|1 SEX F", "1 NAME Jo /Lee/|1 SEX F")
    assert found.records["I1"] == "1 NAME Jo /Lee/|1 NAME Jo /Lea/|1 SEX F|1 _SEX M"


def test_version_7_lists_every_restriction(tmp_path):
    found = person(tmp_path, "1 RESN LOCKED", "1 RESN PRIVACY, LOCKED", version="7.0")
    assert (found.records7["I1"], found.records["I1"]) == ("1 RESN PRIVACY, LOCKED", "1 RESN privacy|1 _RESN locked")


def test_a_stated_birth_beats_any_number_guessed_from_a_baptism(tmp_path):
    baptised, born = "1 CHR|2 DATE 9 JAN 1862|2 PLAC Hove", "1 BIRT|2 DATE ABT 1851|2 PLAC Lewes"
    found = person(tmp_path, baptised, baptised, born)
    assert found.result.people["birth_date", "birth_year", "birth_place"].row(0) == ("ABT 1851", 1851, "Lewes [c]")
    assert (found.records["I1"], found.conflicts) == (f"{baptised}|{born}", {})


def test_a_baptism_and_a_burial_stand_in_for_the_matcher_and_not_in_the_tree(tmp_path):
    lines = "1 CHR|2 DATE 9 JAN 1852|2 PLAC Hove|1 BURI|2 PLAC Rye|1 OCCU Smith|1 OCCU Miller|1 RESI|2 PLAC Deal"
    found = person(tmp_path, lines)
    columns = found.result.people["birth_date", "birth_place", "death_place", "occupation", "residence"]
    assert columns.row(0) == ("ABT 9 JAN 1852", "Hove [a]", "Rye [a]", "Smith; Miller [a]", "Deal [a]")
    assert found.records["I1"] == lines

"""Dates as they were given, and what differs between GEDCOM 5.5.1 and 7."""

import pytest

from gnn_er import GnnErWarning
from gnn_er.formats.gedcom.lines import records
from gnn_er.formats.gedcom.text import as_lines, serialised
from gnn_er.formats.gedcom.versions.converter import Converter
from gnn_er.formats.trees import Tree
from tests.formats.gedcom.helpers import Merged, tree


def converted(lines, source, version):
    text = tree(f"I1 INDI|{lines}", {5: "5.5.1", 7: "7.0"}[source])
    _, (_, record), _ = records(text, Tree(None))
    (lines,) = as_lines([("", Converter(version)(record, source))])
    return "|".join(serialised(lines, version).decode().splitlines()[1:])


@pytest.mark.parametrize(
    ("given", "in_5", "in_7"),
    [
        ("Abt 09 Sep 1608", None, "ABT 09 SEP 1608"),
        ("@#DFRENCH R@ 18 BRUM 8", None, "FRENCH_R 18 BRUM 8"),
        ("FROM @#DJULIAN@ 1700 TO 1710", None, "FROM JULIAN 1700 TO 1710"),
        ("Abt. 1850", "ABT 1850", "ABT 1850"),
        ("44 B.C.", None, "44 BCE"),
        ("INT 3 MAR 1850 (Shrove)", None, "3 MAR 1850|3 PHRASE Shrove"),
        ("(in the war)", None, "|3 PHRASE in the war"),
        ("11 FEB 1699/00", None, "11 FEB 1700|3 PHRASE 11 FEB 1699/00"),
        ("28 Jan 1546-1547", "28 JAN 1546/47|2 NOTE 28 Jan 1546-1547", "28 JAN 1547|3 PHRASE 28 Jan 1546-1547"),
        ("3 marzo 1850", "3 MAR 1850|2 NOTE 3 marzo 1850", "3 MAR 1850|3 PHRASE 3 marzo 1850"),
        ("1850-03-04", "4 MAR 1850|2 NOTE 1850-03-04", "4 MAR 1850|3 PHRASE 1850-03-04"),
        ("WILL PROVED 1525", "(WILL PROVED 1525)", "|3 PHRASE WILL PROVED 1525"),
        ("31 FEB 1850", "(31 FEB 1850)", "|3 PHRASE 31 FEB 1850"),
    ],
)
def test_a_date_is_written_as_given_or_with_the_words_that_were(given, in_5, in_7):
    assert converted(f"1 BIRT|2 DATE {given}", 5, 5) == f"1 BIRT|2 DATE {in_5 or given}"
    assert converted(f"1 BIRT|2 DATE {given}", 5, 7) == f"1 BIRT|2 DATE {in_7}".replace(" |", "|")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1 NOTE @N1@", "1 SNOTE @N1@"),
        ("1 _UID 12|1 RIN 7", "1 UID 12|1 EXID 7|2 TYPE https://gedcom.io/terms/v7/RIN"),
        ("1 NAME A /B/|2 TYPE maiden", "1 NAME A /B/|2 TYPE MAIDEN"),
        ("1 NAME A /B/|2 TYPE Stage name", "1 NAME A /B/|2 TYPE OTHER|3 PHRASE Stage name"),
        ("1 ASSO @I2@|2 RELA Landlord", "1 ASSO @I2@|2 ROLE OTHER|3 PHRASE Landlord"),
        ("1 FAMC @F1@|2 PEDI foster|2 STAT challenged", "1 FAMC @F1@|2 PEDI FOSTER|2 STAT CHALLENGED"),
        ("1 SOUR Her diary", "1 SOUR @VOID@|2 PAGE Her diary"),
        ("1 BIRT|2 DATE INT 1850 (the flood)", "1 BIRT|2 DATE 1850|3 PHRASE the flood"),
        ("1 BIRT|2 DATE BEF @#DHEBREW@ TSH 5700", "1 BIRT|2 DATE BEF HEBREW TSH 5700"),
        ("1 RESN privacy|1 _MINE a@@b|2 DATE soon", "1 RESN PRIVACY|1 _MINE a@b|2 DATE soon"),
    ],
)
def test_both_ways(old, new):
    assert (converted(old, 5, 7), converted(new, 7, 5)) == (new, old)


@pytest.mark.parametrize(
    ("source", "given", "written"),
    [
        (5, "1 DEAT At sea|2 AGE INFANT", "1 DEAT Y|2 AGE < 1y|3 PHRASE INFANT|2 NOTE At sea"),
        (5, "1 DEAT N|1 BURI|2 DATE|1 CHR|2 AGE 3", "1 NO DEAT|1 BURI Y|1 CHR|2 AGE 3y"),
        (5, "1 NAME 李|2 ROMN Li|3 TYPE pinyin", "1 NAME 李|2 TRAN Li|3 LANG und-Latn-pinyin"),
        (5, "1 ALIA Nan /Lee/|1 FSID 12|1 NCHI many", "1 NAME Nan /Lee/|2 TYPE AKA|1 _FSID 12|1 _NCHI many"),
        (5, "1 EVEN Fled|1 IDNO 7|1 RESI", "1 EVEN Fled|2 TYPE Unknown|1 IDNO 7|2 TYPE Unknown|1 RESI|2 TYPE Unknown"),
        (5, "1 FACT Tall|2 TYPE Build|1 RESI|2 PLAC Ash", "1 FACT Tall|2 TYPE Build|1 RESI|2 PLAC Ash"),
        (5, "1 DEAT N|2 DATE 1850|1 BURI N|2 DATE to 1860", "1 NO DEAT|2 DATE|3 PHRASE 1850|1 NO BURI|2 DATE TO 1860"),
        (5, "1 SOUR @S1@|2 EVEN birt", "1 SOUR @S1@|2 EVEN BIRT"),
        (5, "1 SOUR @S1@|2 EVEN A fire", "1 SOUR @S1@|2 EVEN EVEN|3 PHRASE A fire"),
        (7, "1 NAME A B /C/|2 GIVN A|2 GIVN B", "1 NAME A B /C/|2 GIVN A, B"),
        (7, "1 RESI A cottage|2 AGE 1y 2w 1d", "1 RESI|2 AGE 1y 15d|2 NOTE A cottage"),
        (7, "1 DEAT|2 DATE ABT 1850|3 PHRASE the flood", "1 DEAT|2 DATE ABT 1850|2 NOTE the flood"),
        (7, "1 DEAT|2 DATE 15 MAR 44 BCE", "1 DEAT|2 DATE (15 MAR 44 BCE)"),
        (7, "1 FAMC @F1@|2 PEDI OTHER", "1 FAMC @F1@|2 _PEDI OTHER|2 NOTE Kind of link: other"),
    ],
)
def test_one_way(source, given, written):
    assert converted(given, source, {5: 7, 7: 5}[source]) == written


def test_media_within_a_link_get_a_record_in_version_7(tmp_path):
    link = "1 OBJE|2 FORM jpg|2 FILE C:\\My pictures\\Ann.jpg|2 TITL Ann"
    found = Merged(tmp_path, *[tree(f"I1 INDI|{link}")] * 2)
    assert (found.records["I1"], found.records7["I1"]) == (link, "1 OBJE @M1@")
    assert found.records7["M1"] == "OBJE|1 FILE file:///C:/My%20pictures/Ann.jpg|2 FORM image/jpeg|2 TITL Ann"


@pytest.mark.filterwarnings("ignore:.*no standard place")
def test_version_7_names_recorded_events_by_tags_and_has_no_path_that_leaves_its_folder(tmp_path):
    records = "I1 INDI|S1 SOUR|1 DATA|2 EVEN BIRT, tithes|3 DATE 1850|M1 OBJE|1 FILE ..\\old/../pics/a.jpg|2 FORM jpg"
    found = Merged(tmp_path, tree(records)).records7
    assert found["S1"] == "SOUR|1 DATA|2 EVEN BIRT, EVEN|3 DATE|4 PHRASE 1850|3 _PHRASE BIRT, tithes"
    assert found["M1"] == "OBJE|1 FILE pics/a.jpg|2 FORM image/jpeg|1 NOTE Original path: ..\\old/../pics/a.jpg"


@pytest.mark.parametrize(
    ("path", "media", "form"),
    [
        ("a.jpeg", "image/jpeg", "jpg"),
        ("a.svg", "image/svg+xml", "svg"),
        ("letter", "application/msword", "doc"),
        ("a.ged", "text/vnd.familysearch.gedcom", "ged|3 _MIME text/vnd.familysearch.gedcom"),
        ("a", "model/unheard-of", "bin|3 _MIME model/unheard-of"),
    ],
)
def test_a_format_has_at_most_four_characters_in_version_5(tmp_path, path, media, form):
    found = Merged(tmp_path, tree(f"I1 INDI|M1 OBJE|1 FILE {path}|2 FORM {media}", "7.0"))
    assert found.records["M1"] == f"OBJE|1 FILE {path}|2 FORM {form}"


def test_what_has_no_place_is_kept_as_an_extension_with_a_warning(tmp_path):
    lines = "1 SEX X|1 NO MARR|1 FAMC @VOID@|2 PEDI ADOPTED"
    with pytest.warns(GnnErWarning, match=r"tree\.ged has no standard place .* FAMC \(1\), SEX \(1\), NO \(1\)"):
        found = Merged(tmp_path, tree(f"I1 INDI|{lines}", "7.0"), gedcom7=False)
    assert (found.records7["I1"], found.records["I1"]) == (lines, lines.replace("1 ", "1 _").replace(" @VOID@", ""))


def test_one_fact_in_two_versions_is_one_fact(tmp_path):
    old = "I1 INDI|1 BIRT|2 DATE @#DJULIAN@ 1 MAY 1700|1 NOTE @N1@|N1 NOTE a@@b"
    new = "I1 INDI|1 BIRT|2 DATE JULIAN 1 MAY 1700|1 SNOTE @N1@|N1 SNOTE a@b"
    found = Merged(tmp_path, tree(old), tree(new, "7.0"))
    assert (found.records["I1"], found.records7["I1"]) == tuple(one[8 : one.index("|N1")] for one in (old, new))

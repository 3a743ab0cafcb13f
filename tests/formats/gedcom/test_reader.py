import random
import warnings
import zipfile
from datetime import date
from pathlib import Path

import ansel
import ged4py
import gedcom7
import pytest
from convertdate import french_republican, hebrew, julian

from gnn_er.formats import gedcom, limits
from gnn_er.formats.gedcom.dates import gregorian
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning

pytestmark = pytest.mark.filterwarnings("error::gnn_er.records.errors.GnnErWarning")
PUBLIC = Path(__file__).parents[4] / "shared" / "formats"

BODY = """\
0 @I1@ INDI
1 NAME José Luis /Muñoz/ Jr.
1 SEX M
1 BIRT
2 DATE 03 MAR 1850
2 PLAC Cádiz
1 DEAT Y
2 CAUS cholera
1 FAMS @F1@
0 @I2@ INDI
1 NAME Hélène /Müller/
1 SEX F
1 CHR
2 DATE 9 JAN 1852
1 FAMS @F1@
0 @I3@ INDI
1 NAME Inés /Muñoz/
1 FAMC @F1@
0 @F1@ FAM
1 HUSB @I1@
1 WIFE @I2@
1 CHIL @I3@
"""
PEOPLE = {
    "I1": {"first_name": "José", "middle_name": "Luis", "last_name": "Muñoz", "suffix": "Jr.", "sex": "M"}
    | {"birth_date": "3 MAR 1850", "birth_place": "Cádiz", "living": "no", "conditions": "cholera"},
    "I2": {"first_name": "Hélène", "last_name": "Müller", "sex": "F", "birth_date": "ABT 9 JAN 1852"},
    "I3": {"first_name": "Inés", "last_name": "Muñoz"},
}
RELATIONS = {"I1 wife I2", "I2 husband I1", "I3 father I1", "I3 mother I2"}


def file(body=BODY, charset="UTF-8"):
    return f"0 HEAD\n1 GEDC\n2 VERS 5.5.1\n1 CHAR {charset}\n{body}0 TRLR\n"


@pytest.fixture
def read(tmp_path):
    def read(data, name="mine.ged"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        mentions, relations, _ = gedcom.read(tmp_path / name)
        assert set(mentions["report"]) <= {"mine"}
        people = {
            row.pop("mention").removeprefix("mine:"): {name: value for name, value in row.items() if value}
            for row in mentions.drop("report").to_dicts()
        }
        return people, {" ".join(row).replace("mine:", "") for row in relations.rows()}

    return read


def in_ansel(text):
    ansel.register()
    return text.encode("gedcom")


@pytest.mark.parametrize(
    "data",
    [
        file(),
        file().encode("utf-8-sig"),
        file().replace("\n", "\r"),
        file().replace("\n", "\r\n"),
        file().replace("\n", "\n\r"),
        file().replace("\n", " \n\n  ") + "\x1a",
        file(charset="ANSEL"),
        file(charset="UNICODE").encode("utf-16"),
        file(charset="UNICODE").encode("utf-16-be"),
        file(charset="WINDOWS-1252").encode("cp1252"),
        file(charset="IBMPC").encode("cp850"),
        file(charset="MACINTOSH").encode("mac_roman"),
        in_ansel(file(charset="ANSEL")),
        in_ansel(file(charset="ANSEL")).replace(b"Jos\xe2", b"Jos\xe2\n2 CONC "),
        file().encode().replace(b"Jos\xc3", b"Jos\xc3\r\n2 CONC "),
        file().replace("1 NAME Inés", "1 NAME\n2 CONC In\n2 CONC és"),
        file().replace("é", "e\u0301"),
        file().replace("2 DATE", "4 DATE").replace("2 PLAC", "3 plac"),
        file().replace("1 SEX M\n1 BIRT", "1 SEX M\n1 BIRT\n2 DATE\n1 BIRT").replace("1 NAME H", "1 NAME\n1 NAME H"),
        file().replace("F1", "I1"),
        file().replace("1 CHIL @I3@", "1 CHIL @VOID@"),
        file().replace("1 FAMC @F1@\n", "").replace("1 WIFE @I2@\n", ""),
    ],
    ids=lambda _: "",
)
def test_however_a_tree_is_saved_it_reads_the_same(read, data):
    assert read(data) == (PEOPLE, RELATIONS)


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (file(charset="ANSI").encode("cp1252"), "read as cp1252"),
        (file(charset="ANSEL").encode("cp1252"), "read as cp1252"),
        (file().replace("1 SEX M", "1 NOTE He had\n0 sons in\n1850\n1 SEX M"), r"kept as text \(line 8, line 9\)"),
        (file().replace("1 CHIL @I3@", "1 CHIL @I3@\n1 CHIL @I9@"), r"no record were left out \(I9\)"),
        (file().replace("1 FAMC @F1@", "1 FAMC @F9@"), r"family that has no record \(F9\)"),
        (file().removesuffix("0 TRLR\n"), "cut short"),
    ],
    ids=lambda _: "",
)
def test_damage_gives_a_warning_and_the_same_people(read, data, warning):
    with pytest.warns(GnnErWarning, match=warning):
        assert read(data) == (PEOPLE, RELATIONS)


def test_a_person_may_be_their_own_ancestor(read):
    with pytest.warns(GnnErWarning, match=r"own ancestors \(I3, I1\)"):
        assert read(file(BODY + "0 @F2@ FAM\n1 WIFE @I3@\n1 CHIL @I1@\n"))[1] == RELATIONS | {"I1 mother I3"}


def test_people_with_a_repeated_xref_or_none_are_all_kept(read):
    with pytest.warns(GnnErWarning, match="two people"):
        people, relations = read(file(BODY + "0 @I1@ INDI\n0 INDI\n"))
    assert (people, relations) == (PEOPLE | {"I1#2": {}, "unnamed": {}}, RELATIONS)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("Ann /Hall/\n1 NAME Ann /Jones/\n2 TYPE married", {"last_name": "Jones", "maiden_name": "Hall"}),
        ("Ann /Jones/\n1 NAME /Hall/\n2 TYPE BIRTH", {"last_name": "Jones", "maiden_name": "Hall"}),
        ("Ann /Hall/\n2 _MARNM Jones", {"last_name": "Jones", "maiden_name": "Hall"}),
        ('Lady Ann "Nan" /Hall/', {"last_name": "Hall", "nickname": "Nan"}),
        ("Ann //\n1 NAME Nan //\n1 NAME A. de Hal", {"nickname": "Nan", "other_names": "Nan; A. de Hal"}),
        ("\n2 GIVN Ann\n2 SPFX van\n2 SURN Dijk", {"last_name": "van Dijk"}),
        ("Ann /Puig Roca/\n2 SURN Puig, Roca", {"last_name": "Puig", "second_last_name": "Roca"}),
        ("Ann /Puig/ /Roca/", {"last_name": "Puig", "second_last_name": "Roca"}),
        ("Ann /Puig/ i /Roca/", {"last_name": "Puig", "second_last_name": "Roca"}),
        ("Ann /Puig/ de /Roca/", {"last_name": "Puig", "second_last_name": "de Roca"}),
        ("Ann /Jones/\n2 SURN Hall\n2 _MARNM Jones", {"last_name": "Jones", "maiden_name": "Hall"}),
        ("Ann /Jones/\n2 TYPE married\n2 SURN Hall", {"last_name": "Jones", "maiden_name": "Hall"}),
        ("Ann /Jones/\n2 SURN Hall\n1 _MARNM Jones", {"last_name": "Jones", "maiden_name": "Hall"}),
        ("Ann /Nowakowa/\n2 SURN Novak", {"last_name": "Nowakowa", "other_names": "Novak"}),
        ("Ann /van Dijk/\n2 SURN DIJK", {"last_name": "van Dijk"}),
        ("/Li/ Ann", {"last_name": "Li"}),
        ("Ann /Hall", {"last_name": "Hall"}),
    ],
)
def test_names(read, names, expected):
    assert read(file(f"0 @I1@ INDI\n1 NAME {names}\n"))[0] == {"I1": {"first_name": "Ann", **expected}}


def test_a_name_with_no_marked_surname_is_split_by_the_general_reader(tmp_path):
    (tmp_path / "t.ged").write_text(file(BODY.replace("Inés /Muñoz/", "Inés Muñoz")), encoding="utf-8")
    mentions = read_reports(tmp_path / "t.ged").mentions
    assert mentions.select("first_name", "last_name", "birth_year").rows() == [
        ("José", "Muñoz", 1850),
        ("Hélène", "Müller", 1852),
        ("Inés", "Muñoz", None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "parents"),
    [
        ("1 FAMC @F1@", "1 FAMC @F1@\n2 PEDI adopted", ["adoptive father", "adoptive mother"]),
        ("1 FAMC @F1@", "1 ADOP\n2 FAMC @F1@\n3 ADOP HUSB", ["adoptive father", "mother"]),
        ("1 CHIL @I3@", "1 CHIL @I3@\n2 _FREL Step\n2 _MREL Natural", ["stepfather", "mother"]),
        ("1 FAMC @F1@", "1 FAMC @F1@\n2 PEDI OTHER\n3 PHRASE Stepchild", ["stepfather", "stepmother"]),
        ("1 FAMC @F1@", "1 FAMC @F1@\n2 STAT DISPROVEN", []),
        ("1 SEX F", "1 SEX M", ["father", "father"]),
        ("1 SEX F", "1 SEX U", ["father", "parent"]),
    ],
)
def test_kinds_of_parent(read, old, new, parents):
    relations = read(file().replace(old, new))[1]
    assert {one for one in relations if one[:2] == "I3"} == {f"I3 {word} I{k}" for k, word in enumerate(parents, 1)}


def test_a_divorce_holds_unless_the_couple_married_again(read):
    assert "I1 ex-wife I2" in read(file(BODY + "1 MARR\n1 DIV Y\n"))[1]
    assert "I1 wife I2" in read(file(BODY + "1 MARR\n1 DIV Y\n1 MARR\n"))[1]


def test_the_children_of_a_family_with_no_parents_are_siblings(read):
    body = "0 @A@ INDI\n0 @B@ INDI\n0 @F@ FAM\n1 CHIL @B@\n1 CHIL @A@\n"
    assert read(file(body))[1] == {"A full sibling B"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Est 1850", "ABT 1850"),
        ("INT 03 MAR 1850 (Shrove)", "3 MAR 1850"),
        ("FROM 1850 TO MAY 1855", "BET 1850 AND MAY 1855"),
        ("TO 1850", "BEF 1850"),
        ("11 FEB 1731/32", "11 FEB 1732"),
        ("@#DJULIAN@ 11 FEB 1731/32", "22 FEB 1732"),
        ("JULIAN 1616", "1616"),
        ("@#DFRENCH R@ 18 BRUM 8", "9 NOV 1799"),
        ("BEF FRENCH_R 2", "BEF 22 SEP 1793"),
        ("HEBREW TSH 5700", "BET 14 SEP 1939 AND 13 OCT 1939"),
        ("HEBREW 1 TSH 12", "HEBREW 1 TSH 12"),
        ("28 Jan 1546-1547", "28 JAN 1547"),
        ("BEF MAR 1699-00", "BEF MAR 1700"),
        ("28 JUN 1546-1547", "BET 28 JUN 1546 AND 28 JUN 1547"),
        ("1546-1547", "1546-1547"),
        ("3 marzo 1850", "3 marzo 1850"),
        ("(unknown)", ""),
    ],
)
def test_dates(text, expected):
    assert gregorian(text) == expected


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_other_calendars_agree_with_convertdate():
    french = ["VEND", "BRUM", "FRIM", "NIVO", "PLUV", "VENT", "GERM", "FLOR", "PRAI", "MESS", "THER", "FRUC", "COMP"]
    jewish = ["NSN", "IYR", "SVN", "TMZ", "AAV", "ELL", "TSH", "CSH", "KSL", "TVT", "SHV", "ADR", "ADS"]
    roman = [f"{date(2000, month, 1):%b}".upper() for month in range(1, 13)]
    calendars = [
        ("JULIAN", julian, roman, range(date(1000, 1, 1).toordinal(), date(1930, 1, 1).toordinal(), 797)),
        ("JULIAN", julian, roman, range(date(1700, 3, 8).toordinal(), date(1700, 3, 14).toordinal())),
        ("HEBREW", hebrew, jewish, range(date(1700, 1, 1).toordinal(), date(2000, 1, 1).toordinal(), 797)),
        ("FRENCH_R", french_republican, french, [date(year, 9, 22).toordinal() for year in range(1792, 1806)]),
    ]
    for name, calendar, months, days in calendars:
        for day in map(date.fromordinal, days):
            year, month, number = calendar.from_gregorian(day.year, day.month, day.day)
            assert gregorian(f"{name} {number} {months[month - 1]} {year}") == f"{day.day} {day:%b %Y}".upper()


def zipped(tmp_path, **members):
    with zipfile.ZipFile(tmp_path / "made.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for stem, text in members.items():
            archive.writestr(f"{stem}.ged", text)
    return (tmp_path / "made.zip").read_bytes()


def test_an_archive_is_read_within_the_size_limit(read, tmp_path, monkeypatch):
    assert read(zipped(tmp_path, gedcom=file(), other=""), "mine.gdz") == (PEOPLE, RELATIONS)
    with pytest.raises(GnnErError, match=r"none is named gedcom\.ged"):
        read(zipped(tmp_path, one="", other=""), "mine.gdz")
    with pytest.raises(GnnErError, match="damaged"):
        read(zipped(tmp_path, gedcom=file())[:-30], "mine.gdz")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2000)
    with pytest.raises(GnnErError, match="once unpacked"):
        read(zipped(tmp_path, gedcom=file(), picture="x" * 2000), "mine.gdz")


def test_a_file_with_no_people_warns_and_one_that_is_not_gedcom_is_refused(read):
    with pytest.warns(GnnErWarning, match="lists no people"):
        assert read(file("")) == ({}, set())
    for data in ("", "report,name\n1,Ann\n"):
        with pytest.raises(GnnErError, match=r"mine\.ged is not a GEDCOM file"):
            read(data)


def parents_by_ged4py(path):
    with ged4py.GedcomReader(str(path)) as reader:
        people = list(reader.records0("INDI"))
        pairs = {(one.xref_id, parent.xref_id) for one in people for parent in (one.father, one.mother) if parent}
        return {one.xref_id: (one.name.surname, one.sex) for one in people}, pairs


def parents_by_gedcom7(path):
    def under(record, *tags):
        return [child for child in record.children if child.tag in tags]

    records = gedcom7.loads(path.read_text(encoding="utf-8").replace("5.5.1\n1 CHAR UTF-8", "7.0"))
    people = {
        one.xref: (under(one, "NAME")[0].text.split("/")[1], under(one, "SEX")[0].text)
        for one in records
        if one.tag == "INDI"
    }
    pairs = {(c.pointer, p.pointer) for one in records for c in under(one, "CHIL") for p in under(one, "HUSB", "WIFE")}
    return people, pairs


@pytest.mark.parametrize("oracle", [parents_by_ged4py, parents_by_gedcom7])
def test_a_random_tree_reads_as_other_parsers_read_it(read, tmp_path, oracle):
    pick, body = random.Random(0), ""
    home = {k: pick.randrange(k // 2) for k in range(6, 60)}  # family f is the couple 2f and 2f + 1
    for k in range(60):
        body += f"0 @I{k}@ INDI\n1 NAME Al /{pick.choice(['Ørn', 'de Wit', 'Li'])}/\n1 SEX {'MF'[k % 2]}\n"
        body += f"1 FAMS @F{k // 2}@\n" + (f"1 FAMC @F{home[k]}@\n" if k in home else "")
    for f in range(30):
        body += f"0 @F{f}@ FAM\n1 HUSB @I{2 * f}@\n1 WIFE @I{2 * f + 1}@\n"
        body += "".join(f"1 CHIL @I{k}@\n" for k in home if home[k] == f)
    people, relations = read(file(body))
    pairs = {(f"@{a}@", f"@{b}@") for a, word, b in map(str.split, relations) if word in ("father", "mother")}
    ours = {f"@{xref}@": (row["last_name"], row["sex"]) for xref, row in people.items()}
    assert (ours, pairs) == oracle(tmp_path / "mine.ged")
    assert len(pairs) == 108


def test_a_mangled_file_is_read_or_refused_and_never_crashes(read, tmp_path):
    warnings.simplefilter("ignore")
    pick, outcomes = random.Random(0), set()
    seeds = [file().encode(), in_ansel(file(charset="ANSEL")), file().encode("utf-16"), zipped(tmp_path, gedcom=file())]
    bits = [b"", b"@", b"/", b"\n", b"\0", b"\xff", b"9", b"\n2 CONC ", b"\n0 ", b"\n1 CHIL @I1@", b" HEBREW "]
    for _ in range(400):
        data = pick.choice(seeds)
        for _ in range(pick.randint(1, 6)):
            at = pick.randrange(len(data))
            data = data[:at] + pick.choice(bits) + data[at + pick.choice([0, 1, 9]) :]
        try:
            people, relations = read(data)
        except GnnErError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(any(one.startswith(f"{xref} ") for xref in people) for one in relations)
    assert outcomes == {"read", "refused"}


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public sample files are not beside the checkout")
def test_every_public_sample_reads():
    counts = {}
    for path in (path for kind in ("gedcom5", "gedcom7", "trees") for path in (PUBLIC / kind).iterdir()):
        with warnings.catch_warnings(action="ignore"):
            counts[path.name] = read_reports(path).mentions.height
    assert [counts[name] for name in ("shakespeare-a.ged", "ivar.ged", "ANSEL.GED", "maximal70.gdz")] == [
        31,
        1288,
        35,
        4,
    ]

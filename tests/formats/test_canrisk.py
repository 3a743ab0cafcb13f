from functools import partial

import polars as pl
import pytest

import gnn_er
from gnn_er.cli import main
from gnn_er.formats import canrisk
from gnn_er.formats.canrisk import columns
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from tests.helpers import read_tree, table

pytestmark = pytest.mark.filterwarnings("error::gnn_er.records.errors.GnnErWarning")

UNTESTED = " 0:0" * 8
PEOPLE = f"""\
F7 McKay 0 dad 0 0 M 0 1 61 1950 0 0 0 58 AU 0 0:0{UNTESTED} T:HET 0:0:0:0:0
F7 Els 0 mum 0 0 F 0 0 70 1954 48 55 60 0 0 1 S:P{UNTESTED} 0:0 N:P:0:0:N
F7 Saar 1 one dad mum F 1 0 44 1980 0 0 0 0 0 0 T:N{UNTESTED} 0:0 0:0:0:0:0
F7 NA 0 two dad mum F 1 0 44 1980 0 0 0 0 0 0 0:0{UNTESTED} 0:0 0:0:0:0:0
""".replace(" ", "\t")
HEADER = (
    "##CanRisk 4\n##PRS_BC=alpha=0.45, zscore=1.8\n##ethnicity=White;Irish\n##" + "\t".join(columns.CANRISK_4) + "\n"
)


@pytest.fixture
def read(tmp_path):
    return partial(read_tree, canrisk, tmp_path / "c")


@pytest.fixture
def written(tmp_path):
    """The lines and the notes that come out for a table, by mention. `same` lists mentions who are one person."""

    def written(text, *same):
        decisions = table("\n".join(["left,right,decision", *(f"{pair},same" for pair in same)])) if same else None
        mentions = table(text).with_columns(family=pl.lit("Ó Néill"))
        gnn_er.predict(mentions, decisions=decisions, threshold=0.999999, out=tmp_path / "out")
        rows = [line.split("\t") for line in (tmp_path / "out/tree.canrisk").read_text().splitlines() if line[0] != "#"]
        notes = pl.read_csv(tmp_path / "out" / canrisk.NOTES).drop_nulls("note")
        return pl.DataFrame(rows, columns.CANRISK_4, orient="row"), notes

    return written


def test_cancers_tests_and_twins_are_carried_and_ids_are_not(read):
    people, relations = read(HEADER + PEOPLE.replace("NA", "F2"))
    assert {(row.pop("report"), row.pop("family")) for row in people.values()} == {("c", "F7")}
    twin = {"sex": "F", "living": "yes", "age": "44", "birth_year": "1980", "twin": "identical"}
    assert people == {
        "c:dad": {"name": "McKay", "sex": "M", "living": "no", "age_at_death": "61", "birth_year": "1950"}
        | {"conditions": "prostate cancer (onset 58); pancreatic cancer", "HOXB13": "heterozygous (direct test)"},
        "c:mum": {"name": "Els", "sex": "F", "living": "yes", "age": "70", "birth_year": "1954", "ashkenazi": "yes"}
        | {"conditions": "breast cancer (onset 48); contralateral breast cancer (onset 55); ovarian cancer (onset 60)"}
        | {"BRCA1": "positive (mutation search)", "ER": "negative", "PR": "positive", "CK56": "negative"},
        "c:one": {"name": "Saar", "proband": "yes", "BRCA1": "negative (direct test)", **twin}
        | {"risk_factors": "PRS_BC=alpha=0.45, zscore=1.8 | ethnicity=White;Irish"},
        "c:two": twin | {"name label": "F2"},
    }
    assert {("c:one", "father", "c:dad"), ("c:two", "mother", "c:mum"), ("c:one", "twin", "c:two")} < set(relations)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + PEOPLE.replace("\t", "   ").replace("\n", " \r\n"),
        HEADER.rpartition("##")[0] + PEOPLE,
        HEADER.rstrip() + " as of May\n" + PEOPLE,
        (HEADER + PEOPLE).replace("\t", ";").replace("##ethnicity=White;Irish", '"##ethnicity=White;Irish";;;'),
    ],
    ids=["spaces", "no column names", "a remark", "from a spreadsheet"],
)
def test_the_layout_may_vary(read, text):
    assert read(text) == read(HEADER + PEOPLE)


@pytest.mark.parametrize("version", [columns.CANRISK_1, columns.CANRISK_2])
def test_earlier_versions_have_fewer_genes(read, version):
    line = "F Ann 1 a 0 0 F 0 0 40 1980" + "".join(" S:P" if name == "RAD51D" else " 0" for name in version[11:])
    row = read(f"##CanRisk 1.0\n{line}")[0]["c:a"]
    assert [name for name in row if name in columns.GENES] == ["RAD51D"]


def test_files_joined_end_to_end_are_reports_apart(read):
    people, relations = read((HEADER + PEOPLE + HEADER.replace("Irish", "Roma") + PEOPLE).replace("F7", "XXXX"))
    assert len(people) == 8
    assert all(people[one]["report"] == people[other]["report"] for one, _, other in relations)
    assert [row["risk_factors"][-4:] for row in people.values() if "proband" in row] == ["rish", "Roma"]
    assert not any("family" in row for row in people.values())


def test_a_fault_is_named_by_its_line(read):
    with pytest.raises(GnnErError, match="line 9: 3 values where there should be 28"):
        read(HEADER + PEOPLE + "F7 Bo 0")
    with pytest.warns(GnnErWarning, match=r"BC1 not understood.*line 6: 4O"):
        assert "onset 4" not in read(HEADER + PEOPLE.replace("48", "4o"))[0]["c:mum"]["conditions"]


def test_a_file_survives_a_round_trip_and_so_does_what_boadicea_holds_of_it(tmp_path):
    (tmp_path / "in.txt").write_text(HEADER + PEOPLE)
    gnn_er.predict(tmp_path / "in.txt", out=tmp_path / "one")
    assert (tmp_path / "one/tree.canrisk").read_text() == HEADER + PEOPLE
    assert canrisk.refused_people(tmp_path / "one") == 0
    gnn_er.predict(tmp_path / "one/tree.bwa", out=tmp_path / "two")
    assert (tmp_path / "two/tree.bwa").read_text() == (tmp_path / "one/tree.bwa").read_text()
    assert (tmp_path / "two/tree.canrisk").read_text().endswith(PEOPLE.replace("T:HET", "0:0"))


def test_a_label_under_name_comes_back(tmp_path):
    (tmp_path / "in.txt").write_text(text := HEADER + PEOPLE.replace("NA", "F2").replace("Els", "mother"))
    gnn_er.predict(tmp_path / "in.txt", out=tmp_path / "out")
    assert (tmp_path / "out/tree.canrisk").read_text() == text


def test_a_column_that_the_format_lacks_is_carried(read):
    people, _ = read("##FamID\tIndivID\tFathID\tMothID\tSex\tSeen by\nF\ta\t0\t0\tF\tDr Lee\n")
    assert people["c:a"]["Seen by"] == "Dr Lee"


def test_risk_factors_with_no_target_are_not_lost_in_silence(read):
    with pytest.warns(GnnErWarning, match="risk factors were left out, as the pedigree has no target"):
        read(HEADER + PEOPLE.replace("Saar\t1", "Saar\t0"))


def test_files_with_different_family_ids_are_said_not_to_be_compared(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.canrisk").write_text(HEADER + PEOPLE.replace("F7", name))
    with pytest.warns(GnnErWarning, match="no two files share a family id"):
        assert read_reports(tmp_path).mentions.height == 8


def test_what_no_report_gives_is_written_as_unknown_and_noted(written):
    lines, notes = written(
        """report,mention,relation,first_name,sex,birth_date,report_date,living,diagnosis,BRCA2
        r,me,self,Zoë Ann,F,3 OCT 1980,1 MAR 2020,yes,,positive
        r,mum,mother,,,BEF 1960,,no,breast cancer (40s),
        r,sib,sibling,,,,,,,
        r,cousin,cousin,,,,,,ovarian cancer,"""
    )
    assert lines.select(
        "IndivID", "Name", "Target", "FathID", "MothID", "Sex", "Age", "Yob", "BC1", "BRCA2"
    ).rows() == [
        ("me", "ZoeAnn", "1", "1", "mum", "F", "39", "1980", "0", "0:P"),
        ("mum", "NA", "0", "0", "0", "F", "0", "0", "AU", "0:0"),
        ("sib", "NA", "0", "1", "mum", "U", "0", "0", "0", "0:0"),
        ("1", "NA", "0", "0", "0", "M", "0", "0", "0", "0:0"),
    ]
    assert notes.filter("refused").select("IndivID", "note").rows() == [
        ("me", "no report says whether BRCA2 had a mutation search (S) or a direct test (T)"),
        ("mum", "someone with a cancer needs a year of birth"),
        ("sib", "the sex is unknown"),
    ]
    assert "left out" in notes.filter(person="p:cousin")["note"].item()


def test_where_reports_differ_the_choice_is_noted_and_each_proband_is_a_target(written):
    lines, notes = written(
        """report,mention,relation,sex,age,diagnosis,ATM,proband
        a,a1,self,F,40,,,yes
        a,a2,mother,F,70,breast cancer at 52,negative (panel),
        a,a3,sister,F,42,,,
        b,b1,self,F,42,,,yes
        b,b2,mother,F,71,breast cancer at 48,T:P,""",
        "a2,b2",
        "a3,b1",
    )
    assert lines.filter(Target="1").select("FamID", "IndivID").rows() == [("ONeill", "a1"), ("ONeill-2", "a3")]
    assert set(lines.filter(IndivID="a2").select("Age", "BC1", "ATM").rows()) == {("71", "48", "T:P")}
    said = "; ".join(notes.filter(IndivID="a2")["note"])
    assert "(a2: onset 52; b2: onset 48); 48 is written" in said
    assert "differ on ATM" in said


def test_the_command_points_at_the_notes_and_other_input_gets_no_such_files(example, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["predict", str(example), "--out", str(tmp_path / "out")])
    assert "meets CanRisk's rules for input. Read" in capsys.readouterr().out
    assert canrisk.refused_people(tmp_path / "out") == canrisk.affected_left_out(tmp_path / "out") == 0
    with pytest.warns(gnn_er.GnnErWarning, match="out.before"):
        gnn_er.predict(table("report,diagnosis\na,gout"), out=tmp_path / "out")
    assert not list((tmp_path / "out").glob("*canrisk*"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["self,F,50,1970,yes,ovarian cancer at 45,S:P,"], "is a known carrier and has had ovarian cancer"),
        (["self,F,50,1970,no,,S:P,"], "is a known carrier and is dead"),
        (["self,F,80,1940,yes,,S:P,"], "is a known carrier and is over 79"),
        (["self,F,50,1970,yes,C50,,", "identical twin,F,51,1970,yes,,,"], "twins need the same age"),
        (["self,F,50,1970,yes,,S:P,", "identical twin,F,50,1970,yes,,T:N,"], "the same result for BRCA1"),
        (["self,F,60,1960,yes,breast cancer at 55; contralateral breast cancer at 50,,"], "earlier than the first"),
        (["self,F,50,1970,yes,breast cancer at 55,,"], "below an age at diagnosis"),
        (["self,F,50,1970,yes,breast cancer,,T:P"], "heterozygous (HET) or homozygous (HOM)"),
        (["self,F,50,1970,yes,breast cancer,,", *["brother,M,,,,,,"] * 14], "13 siblings with one year of birth"),
        (["self,F,50,1970,yes,breast cancer,,", *["brother,M,,,,,,"] * 13], None),
        (["self,F,79,1940,yes,breast cancer at 50,S:P,heterozygous (direct test)"], None),
        (["self,F,50,1970,yes,ovarian cancer at 45,,"], None),
    ],
)
def test_what_canrisk_refuses_is_flagged(written, rows, cause):
    header = "report,relation,sex,age,birth_year,living,diagnosis,BRCA1,HOXB13"
    _, notes = written("\n".join([header, *(f"r,{row}" for row in rows)]))
    assert [cause in note for note in set(notes.filter("refused")["note"])] == [True] * bool(cause)


def test_no_age_is_made_up_and_one_that_follows_from_a_year_is_noted(written):
    lines, notes = written(
        """report,mention,relation,sex,birth_year,report_date,living,diagnosis
        r,me,self,F,1970,2024,,breast cancer in 2015
        r,mum,mother,F,1905,2024,,breast cancer"""
    )
    assert lines.select("IndivID", "Age", "BC1").rows()[:2] == [("me", "54", "45"), ("mum", "0", "AU")]
    assert "inferred from its year, 2015" in " ".join(notes.filter(IndivID="me")["note"])
    assert "both Age and the age at diagnosis are unknown" in " ".join(notes.filter(IndivID="mum")["note"])


def test_with_no_proband_the_target_is_a_blood_relative_of_the_affected(written):
    lines, _ = written(
        """report,mention,relation,sex,age,birth_year,diagnosis
        a,wife,self,F,50,1970,
        a,a2,husband,M,52,1968,
        a,a3,son,M,20,2000,
        b,man,self,M,52,1968,
        b,b2,mother,F,80,1940,breast cancer at 50""",
        "a2,man",
    )
    assert lines.filter(Target="1")["Age"].to_list() == ["52"]


def test_the_command_says_what_is_uncertain_left_out_or_refused(run, tmp_path):
    rows = "report,relation,sex,diagnosis\nr,self,F,tennis elbow\nr,mother,F,C50\nr,relative,F,ovarian cancer"
    (tmp_path / "in.csv").write_text(rows)
    said = run("predict", tmp_path / "in.csv", "--out", tmp_path / "out").stderr
    assert "1 statement of health is uncertain" in said
    assert "leaves out 1 affected relative" in said
    assert "CanRisk would refuse tree.canrisk as it is, for 2 people" in said

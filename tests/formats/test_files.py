"""One household, saved in every way, reads the same; and a file that cannot be read says why."""

import csv
import io
import json
import zipfile

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gnn_er.formats import limits
from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.formats.tables.sheets import from_rows
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.tables import Tables

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [
    ["report", "relation", "name", "age", "diagnosis"],
    ["007", "self", "Osei, Zoë", "29", "asthma, mild"],
    ["007", "mother", 'Margaret "Peggy" Osei', "58", ""],
    ["007", "son", "Kofi Osei", "0.5", ""],
]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def delimited(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    """The least xlsx that holds these sheets, each given as rows or as XML."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        listed, related = "", ""
        for k, (title, rows) in enumerate(sheets.items(), 1):
            listed += f'<sheet name="{title}" sheetId="{k}" r:id="r{k}"/>'
            related += (
                f'<Relationship Id="r{k}" Target="worksheets/sheet{k}.xml"'
                ' Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>'
            )
            if not isinstance(rows, str):
                cell = '<c r="{}{}" t="inlineStr"><is><t>{}</t></is></c>'
                lines = (
                    "".join(cell.format(chr(65 + c), r, v) for c, v in enumerate(row) if v)
                    for r, row in enumerate(rows, 1)
                )
                rows = "".join(f'<row r="{r}">{line}</row>' for r, line in enumerate(lines, 1))
            archive.writestr(f"xl/worksheets/sheet{k}.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")
        space = 'xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"'
        archive.writestr("xl/workbook.xml", f"<workbook {space}><sheets>{listed}</sheets></workbook>")
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{related}</Relationships>")
        archive.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Id="r1" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/'
            'officeDocument/2006/relationships/officeDocument"/></Relationships>',
        )
    return data.getvalue()


def parquet():
    data = io.BytesIO()
    pl.DataFrame(RECORDS).cast({"age": pl.Float64}).write_parquet(data)
    return data.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


SAVED = {
    "bom.csv": delimited().encode("utf-8-sig"),
    "unicode.txt": delimited(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "mac.CSV": delimited(lineterminator="\r").replace("ë", "e\u0308"),
    "european.csv": "sep=;\n" + delimited(delimiter=";").replace("0.5", "0,5"),
    "quoted.csv": delimited(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "by hand.csv": delimited().replace('"Margaret ""Peggy"" Osei"', 'Margaret "Peggy" Osei').replace("0.5,", "0.5"),
    "titled.csv": delimited([["Family survey"], [], ["# Exported today"], *ROWS[:2], [], ["  "], *ROWS[2:], [""] * 5]),
    "units.csv": delimited([ROWS[0], ["-", "", "", "(years)", ""], *ROWS[1:]]),
    "totals.csv": delimited([*ROWS, ["Total", "", "", "87.5", ""]]),
    "appended.csv": delimited([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "spare.csv": delimited([ROWS[0], *([*row, "", ""] for row in ROWS[1:])]),
    "synonyms.csv": delimited([["Household ID", "Relationship ", "FULL NAME", "Age (years)", "diagnosis"], *ROWS[1:]]),
    "rows.json": json.dumps(RECORDS).replace('"29"', "29.0"),
    "tables.json": json.dumps({"mentions": RECORDS, "pairs": []}, indent=1),
    "lines.jsonl": "\n\n".join(json.dumps({k: v for k, v in row.items() if v}) for row in RECORDS),
    "book.xlsx": workbook(Notes=[["Read me"]], Data=[["", "Survey"], [], *(["", *row] for row in ROWS)]),
    "table.parquet": parquet(),
}


def test_the_clean_file_reads_rightly(saved):
    mentions = read_reports(saved("clean.csv", delimited())).mentions
    assert mentions.select("report", "first_name", "nickname", "sex", "age", "+diagnosis").rows() == [
        ("007", "Zoë", None, None, 29, "asthma, mild"),
        ("007", "Margaret", "Peggy", "F", 58, None),
        ("007", "Kofi", None, "M", 0.5, None),
    ]


@pytest.mark.parametrize("name", SAVED)
def test_a_messy_file_reads_as_the_clean_one(saved, name):
    clean = read_reports(saved("clean.csv", delimited()))
    assert_frame_equal(read_reports(saved(name, SAVED[name])).mentions, clean.mentions)


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pd.DataFrame, lambda rows: Tables(pd.DataFrame(rows))])
def test_a_frame_reads_as_the_file(saved, make):
    rows = [row | {"age": float(row["age"]), "diagnosis": row["diagnosis"] or None} for row in RECORDS]
    assert_frame_equal(read_reports(make(rows)).mentions, read_reports(saved("clean.csv", delimited())).mentions)


def test_pandas_ids_that_became_floats_and_its_dates_read_as_typed():
    frame = pd.DataFrame({"report": [1, 1], "person": [12, None], "DOB": pd.to_datetime(["1950-03-04", None])})
    mentions = read_reports(frame.set_index("report")).mentions
    assert mentions.select("report", "person", "birth_date").rows() == [("1", "12", "4 MAR 1950"), ("1", None, None)]


MENTIONS = [["report", "mention"], ["a", "1"], ["a", "2"], ["b", "3"]]
RELATIONS = [["mention", "relation", "relative"], ["1", "mother", "2"]]
PAIRS = [["left", "right", "score"], ["1", "3", "0.5"]]


def test_three_tables_come_as_a_folder_as_files_or_as_sheets(saved, tmp_path):
    book = saved("study.xlsx", workbook(Pairs=PAIRS, mentions=MENTIONS, relations=RELATIONS))
    files = [saved(f"{k}.csv", delimited(rows)) for k, rows in enumerate((PAIRS, RELATIONS, MENTIONS))]
    for name, rows in (("mentions.csv", MENTIONS), ("relations.tsv", RELATIONS), ("pairs.txt", PAIRS)):
        saved(name, delimited(rows, delimiter="\t"))
    for reports in map(read_reports, (book, files, tmp_path)):
        assert reports.mentions["mention"].to_list() == ["1", "2", "3"]
        assert reports.relations.rows() == [("1", "mother", "2")]
        assert reports.pairs.rows() == [("1", "3", None, 0.5)]


@pytest.mark.parametrize("text", ["# Nodes: 3\n1\t2\n2 3\n\n3\t3\n", "source,target\n1,2\n2,3\n"])
def test_each_node_of_an_edge_list_is_its_own_report(saved, text):
    reports = read_reports(saved("edges.txt", text))
    assert reports.mentions.select("mention", "report").rows() == [("1", "1"), ("2", "2"), ("3", "3")]
    assert reports.relations.rows() == [("1", "link", "2"), ("2", "link", "3")]


REFUSED = {
    "empty.csv": ("", "empty.csv is empty"),
    "bare.csv": ("report,name\n", "bare.csv has headers but no rows"),
    "unknown.csv": ("foo,bar\nx,y\n", "no 'report' column.* Its headers are 'foo', 'bar'"),
    "twice.csv": ("report,age,Age\n1,2,3\n", "more than one column headed 'age'"),
    "gap.csv": ("Survey\n\nreport,name\n1,Ann\n\n,Bob\n", "gap.csv, row 6: 'report' is empty"),
    "comma.csv": ("report,name\n1,Ann\n1,Lee, Bob\n", "row 3: 3 cells under 2 headers"),
    "late.csv": ("report,name\n" + "1,Ann\n" * 50 + "1,Lee, Bob\n", "row 52: 3 cells under 2 headers"),
    "quote.csv": ('report,name\n1,"Ann\n1,Bob\n1,"Cy"\n', "line 2: a double quote opens here"),
    "edges.txt": ("1 2\n2 3 4\n", "line 2: an edge list has two ids"),
    "broken.json": ('[{"report": 1},\n}', "line 2, column 1: not valid JSON"),
    "deep.json": ("[" * 100_000, "nested too deeply"),
    "numbers.json": ("[1, 2]", "row 1: expected an object"),
    "other.json": ('{"people": []}', "expected a list of rows"),
    "cut.parquet": (parquet()[:-20], "not a readable Parquet file"),
    "cut.xlsx": (workbook(Data=ROWS)[:-40], "not a readable xlsx"),
    "gap.xlsx": (workbook(Data=[[], [], *ROWS, ["", "son"]]), r"gap.xlsx \[Data\], row 7: 'report' is empty"),
    "old.xls": (b"\xd0\xcf\x11\xe0" + bytes(20), "an old or password-protected Excel file"),
    "corner.xlsx": (workbook(Data='<row><c r="ALL1048576"><v>1</v></c></row>'), "the limit for it is .* cells"),
    "low.xlsx": (workbook(Data='<row r="999999999"><c><v>1</v></c></row>'), "the limit for it is .* cells"),
    "hollow.csv": ("report" + ",x" * 1900 + "\n" * 9000, "9,000 rows by 1,901 columns"),
    "wide.csv": ("report" + ",x" * 3000 + "\n1\n", "3,001 columns; the limit is 2,000"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_read_names_the_cause(saved, name):
    content, message = REFUSED[name]
    with pytest.raises(GnnErError, match=message):
        read_reports(saved(name, content))


def test_paths_that_lead_nowhere(saved, tmp_path):
    with pytest.raises(GnnErError, match="no such file or folder"):
        read_reports(tmp_path / "absent.csv")
    with pytest.raises(GnnErError, match="has no mentions table"):
        read_reports(tmp_path)
    with pytest.raises(GnnErError, match="is given twice"):
        read_reports([saved("a.csv", delimited())] * 2)
    with pytest.raises(GnnErError, match="must be a path"):
        read_reports(42)


def test_a_file_or_an_archives_contents_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1 << 20)
    with pytest.raises(GnnErError, match="is larger than the limit of 1 MiB"):
        read_reports(saved("large.csv", bytes(2 << 20)))
    with pytest.raises(GnnErError, match="once unpacked, is larger than the limit"):
        read_reports(saved("bomb.xlsx", workbook(Data=" " * (2 << 20))))


TREE = "0 HEAD\n1 CHAR UTF-8\n0 @I1@ INDI\n1 NAME Ruth /Brandt/\n1 BIRT\n2 DATE ABT 1850\n0 TRLR\n"


def test_a_folder_of_trees_gives_a_report_for_each(saved, tmp_path):
    saved("mine.ged", TREE), saved("cousin.GED", TREE), saved("settings.json", "{}")
    assert read_reports(tmp_path).mentions.select("mention", "first_name", "birth_date").rows() == [
        ("cousin:I1", "Ruth", "ABT 1850"),
        ("mine:I1", "Ruth", "ABT 1850"),
    ]


def test_two_trees_with_one_name_are_refused(saved, tmp_path):
    (tmp_path / "cousin").mkdir()
    with pytest.raises(GnnErError, match="share a name"):
        read_reports([saved("tree.ged", TREE), saved("cousin/tree.ged", TREE)])


def test_rows_already_in_memory_read_as_the_file(saved):
    sheet = from_rows(RECORDS, "mentions")
    assert_frame_equal(read_reports([sheet]).mentions, read_reports(saved("clean.csv", delimited())).mentions)


@pytest.mark.parametrize("joined", [lambda texts: f"[{','.join(texts)}]", "\n".join], ids=["array", "lines"])
def test_fhir_resources_in_an_array_or_in_lines_are_read_as_fhir(tmp_path, joined):
    history = '{"resourceType": "FamilyMemberHistory", "id": "%s", "patient": {"reference": "Patient/p"}, "name": "%s"}'
    (tmp_path / "clinic.json").write_text(joined([history % ("a", "Ann"), history % ("b", "Bea")]))
    assert {"clinic:a", "clinic:b"} <= set(read_reports(tmp_path / "clinic.json").mentions["mention"])


def test_the_encoding_of_the_config_applies_to_a_tree(tmp_path):
    (tmp_path / "t.ged").write_bytes("0 HEAD\n1 CHAR ANSI\n0 @I1@ INDI\n1 NAME Ян /Ли/\n0 TRLR\n".encode("koi8-r"))
    assert read_reports(tmp_path / "t.ged", ReadOptions(encoding="koi8-r")).mentions["first_name"].item() == "Ян"


def test_a_table_that_is_passed_over_is_named(saved):
    with pytest.warns(GnnErWarning, match=r"\[old\] looks like a table of people, but is not read"):
        assert read_reports(saved("a.xlsx", workbook(mentions=ROWS[:2], old=ROWS))).mentions.height == 1
    with pytest.warns(GnnErWarning, match="and not 'links'"):
        read_reports(saved("a.json", json.dumps({"mentions": RECORDS, "links": [{}]})))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        ",Child,Father,,Mother / Baptised,Name,Forename,Age,Forename / 1790,Ann,Job,40,Ruth",
        "Baptised,Child,Father,Father,Mother / ,Name,Forename,Age,Forename / 1790,Ann,Job,40,Ruth",
        "id,name,father_name,father_age,mother_name / ID,Name,Father's name,Father's age,Mother / 1,Ann,Job,40,Ruth",
        "Household,Name,Relation,Age, / ,,,Males,Females / 1,Ann,self,, / 1,Job,father,40, / 1,Ruth,mother,,",
        "Informant,Relative,, / report,relation,name,age / 1,self,Ann, / 1,father,Job,40 / 1,mother,Ruth,",
    ],
)
def test_headers_may_take_two_rows(saved, text, form):
    rows = [line.split(",") for line in text.split(" / ")]
    mentions = read_reports(saved(f"a.{form}", delimited(rows) if form == "csv" else workbook(one=rows))).mentions
    people = mentions.select("relation", "first_name", "age").rows()
    assert people == [("self", "Ann", None), ("father", "Job", 40), ("mother", "Ruth", None)]

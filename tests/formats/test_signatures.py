import zipfile

import pytest

from gnn_er.formats.read import read_reports
from gnn_er.formats.signatures import tree_format

FILES = {
    "gedcom": "0 HEAD\n0 @a@ INDI\n1 SEX F\n0 TRLR\n",
    "canrisk": "##CanRisk 2.0\n##FamID Name Target IndivID FathID MothID Sex\nF Ann 1 a 0 0 F\n",
    "ped": "F a 0 0 2 1\n",
    "ped from R": '"id" "father" "mother" "sex"\n"1" "a" 0 0 2\n',
    "fhir": '{"resourceType": "Patient", "id": "a", "gender": "female"}',
    "phenopacket": '{"id": "1", "subject": {"id": "a", "sex": "FEMALE"}}',
    "table": "report,mention,sex\nr,x:a,F\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["x", "x.txt", "x.csv", "x.ped", "x.ged", "x.json"])
@pytest.mark.parametrize("kind", FILES)
def test_the_content_decides_the_format(tmp_path, kind, name, encoding):
    (tmp_path / name).write_text(FILES[kind], encoding)
    assert read_reports(tmp_path / name).mentions.select("mention", "sex").rows() == [("x:a", "F")]


def test_an_archive_is_known_by_what_it_holds(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("gedcom.ged", FILES["gedcom"])
    assert read_reports(tmp_path / "x.zip").mentions["mention"].to_list() == ["x:a"]


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_a_folder_gives_its_trees_whatever_they_are_called(tmp_path):
    for kind in ("canrisk", "ped", "phenopacket"):
        (tmp_path / f"{kind}.txt").write_text(FILES[kind])
    (tmp_path / "notes.txt").write_text("Seen in the clinic on 2 May, with her mother.\n")
    assert read_reports(tmp_path).mentions["mention"].to_list() == ["canrisk:a", "ped:a", "phenopacket:a"]


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n",
        "report,mention,relation,name,sex,living\n1,a,0,0,1,1\n",
        "id,father,mother,sex,name\n1,0,0,2,Ann\n",
        "id\tfather\tmother\tsex\tname\n1\t0\t0\t2\tAnn\n",
        "Family name\tRef\tMother ID\tFather ID\tSex\nLee\t1\t0\t0\t2\n",
        "Person number, Mother number, Father number, Sex\n1, 0, 0, 2\n",
        "a,b,c,d,e\n1,2,0,0,1\n",
    ],
)
def test_a_table_or_an_edge_list_is_not_taken_for_ped(text):
    assert tree_format(text.encode()) is None


@pytest.mark.parametrize("name", ["x.txt", "x.ped"])
def test_headers_between_tabs_may_hold_spaces(tmp_path, name):
    rows = "Pedigree name|UPN|Mother ID|Father ID|Gender|First name\nLee|1|2|0|F|Ann\nLee|2|0|0|F|Eve\n"
    (tmp_path / name).write_text(rows.replace("|", "\t"))
    reports = read_reports(tmp_path / name)
    assert reports.mentions.select("family", "first_name").rows() == [("Lee", "Ann"), ("Lee", "Eve")]
    assert reports.relations.rows() == [("x:1", "mother", "x:2")]

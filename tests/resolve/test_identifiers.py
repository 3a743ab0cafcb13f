import json

import pytest

import gnn_er
from gnn_er import GnnErWarning
from tests.helpers import gedcom_file, table, together

UUID = "3a1b2c3d-4e5f-6071-8293-a4b5c6d7e8f9"


def two_trees(folder, ours, theirs):
    """Two people whom nothing but an identifier could join."""
    return [
        gedcom_file(folder / "a.ged", f"I1 Polly /Norcott/ F; BIRT 1776; {ours}"),
        gedcom_file(folder / "b.ged", f"I1 Winifred /Orme/ F; BIRT 1881; {theirs}"),
    ]


@pytest.mark.parametrize(
    ("ours", "theirs", "people"),
    [
        (f"UID {UUID}", f"_UID {UUID.replace('-', '').upper()}9C4F", 1),
        ("_FSFTID KWCB-1X2", "_FSFTID kwcb-1x2", 1),
        ("EXID 77\n2 TYPE http://a.example", "EXID 77\n2 TYPE http://a.example", 1),
        ("EXID 77\n2 TYPE http://a.example", "EXID 77\n2 TYPE http://b.example", 2),
        ("EXID 77", "EXID 77", 2),
        ("REFN 77; RIN 5", "REFN 77; RIN 5", 2),
    ],
)
def test_only_identifiers_that_hold_across_files_join_people(tmp_path, ours, theirs, people):
    assert gnn_er.predict(two_trees(tmp_path, ours, theirs)).people.height == people


def test_the_identifier_is_named_and_a_reviewer_overrides_it(tmp_path):
    files = two_trees(tmp_path, f"_UID {UUID}", f"_UID {UUID}")
    result = gnn_er.predict(files, out=tmp_path / "out")
    assert gnn_er.explain(result, "a:I1", "b:I1").reason == "they have the same UID"
    assert "they have the same UID" in (tmp_path / "out" / "review.html").read_text()
    assert gnn_er.predict(files, decisions=table("left,right,decision\na:I1,b:I1,different")).people.height == 2


def test_a_placeholder_or_a_value_that_a_file_repeats_is_no_identifier(tmp_path):
    with pytest.warns(GnnErWarning, match="UID are placeholders"):
        assert gnn_er.predict(two_trees(tmp_path, "_UID 0000", "_UID 0000")).people.height == 2
    files = two_trees(tmp_path, f"_UID {UUID}", f"_UID {UUID}")
    gedcom_file(files[0], f"I1 Polly /Norcott/ F; _UID {UUID}", f"I2 Abel /Hart/ M; _UID {UUID}")
    with pytest.warns(GnnErWarning, match="several people share"):
        assert gnn_er.predict(files).people.height == 3


@pytest.mark.parametrize(("system", "people"), [("urn:oid:1.2", 1), ("urn:oid:1.3", 2)])
def test_fhir_identifiers_need_the_same_system(tmp_path, system, people):
    for name, family, own in (("a", "Norcott", "urn:oid:1.2"), ("b", "Orme", system)):
        patient = {"resourceType": "Patient", "id": "1", "name": [{"family": family, "given": [name * 4]}]}
        (tmp_path / f"{name}.json").write_text(json.dumps(patient | {"identifier": [{"system": own, "value": "42"}]}))
    assert gnn_er.predict(tmp_path).people.height == people


PATIENTS = """
    report,mention,name,birth_date,NHS no
    1,a,Polly Norcott,1976-01-05,943 476 5919
    2,b,Winifred Orme,1981-07-09,9434765919
    3,c,Jabez Varley,1950-05-02,111 222 3333
    4,d,Jabez Varley,1950-05-02,444 555 6666
    5,e,Jabez Varley,1950-05-02,
"""


def test_a_column_is_an_identifier_only_if_the_config_says_so():
    assert not together(gnn_er.predict(table(PATIENTS)), "a", "b")
    shared = gnn_er.predict(table(PATIENTS), config={"input": {"identifiers": ["nhs_no"]}})
    assert together(shared, "a", "b")
    assert together(shared, "c", "d", "e")
    unique = gnn_er.predict(table(PATIENTS), config={"input": {"unique_identifiers": ["NHS no"]}})
    assert unique.people.height == 3
    assert not together(unique, "c", "d")
    assert "different values" in gnn_er.explain(unique, "c", "d").reason


def test_an_identifier_that_no_mention_has_is_warned_of():
    with pytest.warns(GnnErWarning, match="names 'ssn' as an identifier"):
        gnn_er.predict(table(PATIENTS), config={"input": {"identifiers": ["ssn"]}})

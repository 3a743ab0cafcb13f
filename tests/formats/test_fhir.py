import json
import random
import warnings

import pytest

from gnn_er.formats import fhir
from gnn_er.formats.fhir.values import role_codes
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.terms import parse_term

pytestmark = pytest.mark.filterwarnings("error::gnn_er.records.errors.GnnErWarning")


def coded(code):
    return {"coding": [{"system": "http://terminology.hl7.org/CodeSystem/v3-RoleCode", "code": code}]}


def member(id_, code, patient="Patient/eva", **more):
    resource = {"resourceType": "FamilyMemberHistory", "id": id_, "relationship": coded(code)}
    return resource | {"patient": {"reference": patient}, **more}


def mother_is(reference):
    parts = [
        {"url": "type", "valueCodeableConcept": coded("NMTH")},
        {"url": "reference", "valueReference": {"reference": reference}},
    ]
    return [
        {"url": "http://hl7.org/fhir/StructureDefinition/family-member-history-genetics-parent", "extension": parts}
    ]


def bundle(*resources):
    entries = [{"fullUrl": f"urn:uuid:{one['id']}", "resource": one} for one in resources]
    return {"resourceType": "Bundle", "entry": entries}


NAMES = [{"use": "maiden", "family": "Berg"}, {"use": "official", "family": "Lund", "given": ["Eva", "Marie"]}]
STROKE = {"code": {"text": "Stroke"}, "onsetAge": {"value": 56, "code": "a"}}
RESOURCES = [
    {"resourceType": "Patient", "id": "eva", "name": NAMES, "gender": "female", "birthDate": "1970-03-04"},
    {"resourceType": "Condition", "id": "c", "subject": {"reference": "Patient/eva"}, "code": {"text": "Asthma"}},
    member("gran", "MGRMTH", deceasedAge={"value": 77}, condition=[STROKE], bornPeriod={"end": "1920"}),
    member("aunt", "MAUNT", "urn:uuid:eva", name="Ulla", extension=mother_is("FamilyMemberHistory/gran")),
    member("baby", "HBRO", date="2020-05-01T10:00:00Z", ageAge={"value": 6, "code": "mo"}, deceasedBoolean=False),
    member("slip", "FTH", status="entered-in-error"),
]


@pytest.fixture
def read(tmp_path):
    def read(document):
        (tmp_path / "h.json").write_text(document if isinstance(document, str) else json.dumps(document))
        mentions, relations, _ = fhir.read(tmp_path / "h.json")
        rows = [{name: value for name, value in row.items() if value} for row in mentions.to_dicts()]
        return {row.pop("mention"): row for row in rows}, relations.rows()

    return read


def test_a_patient_and_their_history_are_one_report(read, tmp_path):
    people, relations = read(bundle(*RESOURCES))
    assert {row.pop("report") for row in people.values()} == {"h"}
    assert people == {
        "h:eva": {"relation": "self", "first_name": "Eva", "middle_name": "Marie", "last_name": "Lund"}
        | {"maiden_name": "Berg", "sex": "female", "birth_date": "4 MAR 1970", "conditions": "Asthma"}
        | {"report_date": "1 MAY 2020"},
        "h:gran": {"relation": "maternal grandmother", "birth_date": "BEF 1920", "living": "no"}
        | {"age_at_death": "77", "conditions": "Stroke (onset 56)"},
        "h:aunt": {"relation": "maternal aunt", "name": "Ulla"},
        "h:baby": {"relation": "half brother", "age": "6 months", "report_date": "1 MAY 2020", "living": "yes"},
    }
    assert relations == [("h:aunt", "mother", "h:gran")]
    cleaned = read_reports(tmp_path / "h.json").mentions
    assert cleaned.select("sex", "age").rows() == [("F", None), ("F", None), ("F", None), ("M", 0.5)]


def test_resources_may_come_in_an_array_or_in_lines(read):
    resources = json.loads(json.dumps(RESOURCES).replace("urn:uuid:", "Patient/"))
    assert read(resources) == read("\n".join(map(json.dumps, resources))) == read(bundle(*RESOURCES))


def test_in_a_list_the_member_coded_as_oneself_is_the_patient(read):
    contained = [member("1", "ONESELF", name="Eva", extension=mother_is("#2")), member("2", "MTH")]
    people, relations = read({"resourceType": "List", "contained": contained})
    assert people == {
        "h:eva": {"report": "h", "relation": "self", "name": "Eva"},
        "h:2": {"report": "h", "relation": "mother"},
    }
    assert relations == [("h:eva", "mother", "h:2")]


def test_each_patient_is_a_report_and_ids_stay_distinct(read):
    people, _ = read([member("1", "MTH", "Patient/1"), member("2", "SIS", "Patient/ann")])
    reports = {id_: row["report"] for id_, row in people.items()}
    assert reports == {"h:1": "h:1", "h:1#2": "h:1", "h:ann": "h:ann", "h:2": "h:ann"}


def test_a_parent_outside_the_file_is_left_out(read):
    with pytest.warns(GnnErWarning, match="left out"):
        assert read(member("1", "SIS", extension=mother_is("FamilyMemberHistory/9")))[1] == []


def test_every_role_code_is_a_term_that_we_know():
    assert [phrase for phrase in role_codes().values() if parse_term(phrase) is None] == []
    codes = ("NSIS", "ITWINBRO", "STPCHLD", "DAUADOPT", "PGGRFTH")
    phrases = ["full sister", "twin brother", "stepchild", "adopted daughter", "paternal great-grandfather"]
    assert [role_codes()[code] for code in codes] == phrases


def test_other_json_is_told_apart(read):
    assert [fhir.is_fhir(one) for one in (bundle(), RESOURCES, [], [{"report": 1}], 3)] == [
        True,
        True,
        False,
        False,
        False,
    ]
    with pytest.raises(GnnErError, match="not valid JSON"):
        read('{"resourceType": ')
    with pytest.warns(GnnErWarning, match="lists no people"):
        assert read({"resourceType": "Observation"}) == ({}, [])


def test_fields_of_the_wrong_shape_never_crash(read):
    warnings.simplefilter("ignore")
    pick = random.Random(0)

    def mangled(node):
        if pick.random() < 0.06:
            return pick.choice([None, 7, True, "", "#", "\ud800", [], [[]], {}, [node], {"value": node}])
        if isinstance(node, dict):
            return {name: mangled(value) for name, value in node.items()}
        return [mangled(value) for value in node] if isinstance(node, list) else node

    for _ in range(300):
        people, relations = read({"resourceType": "Bundle", "entry": mangled(bundle(*RESOURCES)["entry"])})
        assert all(one in people and other in people for one, _, other in relations)

import json
import random
import warnings
from collections import defaultdict
from functools import partial

import pytest

import gnn_er
from gnn_er.formats import fhir
from gnn_er.formats.fhir.values import role_codes
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.terms import parse_term
from tests.helpers import groups, mangled, read_tree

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
    return partial(read_tree, fhir, tmp_path / "h.json")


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
    assert [fhir.is_fhir(one) for one in (bundle(), RESOURCES[0], None, {"report": 1}, 3)] == [True] * 2 + [False] * 3
    with pytest.raises(GnnErError, match="not valid JSON"):
        read('{"resourceType": ')
    unread = pytest.warns(GnnErWarning, match="not read .Observation")
    with unread, pytest.warns(GnnErWarning, match="lists no people"):
        assert read({"resourceType": "Observation"}) == ({}, [])


def test_fields_of_the_wrong_shape_never_crash(read):
    warnings.simplefilter("ignore")
    pick = random.Random(0)

    entries = bundle(*RESOURCES, patient("u", "Ulla"), kin("k", "KIN:027", "u", of="eva"))["entry"]
    for _ in range(300):
        people, relations = read({"resourceType": "Bundle", "entry": mangled(entries, pick)})
        assert all(one in people and other in people for one, _, other in relations)


def patient(id_, name, **more):
    return {"resourceType": "Patient", "id": id_, "name": [{"given": [name]}], **more}


def condition(name, status, **more):
    resource = {"resourceType": "Condition", "id": name, "subject": {"reference": "Patient/eva"}, **more}
    return resource | {"code": {"text": name}, "verificationStatus": {"coding": [{"code": status}]}}


def own_record(reference):
    url = "http://hl7.org/fhir/StructureDefinition/familymemberhistory-patient-record"
    return [{"url": url, "valueReference": {"reference": reference}}]


def kin(id_, code, relative, of):
    relationship = {"coding": [{"system": "http://purl.org/ga4gh/kin.fhir", "code": code}]}
    return member(id_, "", f"Patient/{of}", extension=own_record(f"urn:uuid:{relative}"), relationship=relationship)


def households(people):
    names = defaultdict(set)
    for row in people.values():
        names[row["report"]].add(row.get("first_name") or row.get("name"))
    return list(names.values())


def test_equal_ids_on_two_servers_are_two_people(read):
    entries = [
        {"fullUrl": f"https://{server}.example/fhir/{one['resourceType']}/1", "resource": one}
        for server, own, mother in (("a", "Eva", "Ulla"), ("b", "Ida", "Siv"))
        for one in (patient("1", own), member("1", "MTH", "Patient/1", name=mother))
    ]
    entries.append({"resource": member("2", "SIS", "https://b.example/fhir/Patient/1/_history/3", name="Bo")})
    assert households(read({"resourceType": "Bundle", "entry": entries})[0]) == [{"Eva", "Ulla"}, {"Ida", "Siv", "Bo"}]
    absent = [member(server, "MTH", f"https://{server}.example/Patient/1") for server in "ab"]
    assert len(households(read(absent)[0])) == 2


@pytest.mark.parametrize(
    "document",
    [
        patient("eva", "Eva", contained=[member("m", "MTH", "#", name="Ulla")]),
        member("m", "MTH", "#p", name="Ulla", contained=[patient("p", "Eva")]),
        [
            patient("eva", "Eva", identifier=[{"system": "urn:x", "value": "7"}]),
            member("m", "MTH", name="Ulla") | {"patient": {"identifier": {"system": "urn:x", "value": "7"}}},
        ],
        [
            patient("old", "Eve", link=[{"type": "replaced-by", "other": {"reference": "Patient/eva"}}]),
            patient("eva", "Eva"),
            member("m", "MTH", "Patient/old", name="Ulla"),
        ],
        [
            patient("eva", "Eva"),
            member("m", "MTH", name="Ulla", meta={"versionId": "10"}),
            member("m", "MTH", name="Ula", meta={"versionId": "9"}),
        ],
    ],
    ids=["container", "contained", "identifier", "replaced", "versions"],
)
def test_no_form_of_reference_makes_an_extra_person(read, document):
    assert households(read(document)[0]) == [{"Eva", "Ulla"}]


@pytest.mark.parametrize(
    ("age", "years"),
    [
        ({"ageAge": {"value": 36, "code": "h"}}, 1.5 / 365.25),
        ({"ageAge": {"value": 90, "code": "min"}}, 0.06 / 365.25),
        ({"ageAge": {"value": 6, "unit": "months"}}, 0.5),
        ({"ageAge": {"value": 90, "code": "a", "comparator": ">"}}, 95),
        ({"ageRange": {"low": {"value": 18, "code": "mo"}, "high": {"value": 3, "code": "a"}}}, 2.25),
        ({"ageRange": {"high": {"value": 2, "code": "a"}}}, 1),
    ],
)
def test_an_age_is_read_in_its_unit(read, tmp_path, age, years):
    read(member("1", "SON", **age))
    assert read_reports(tmp_path / "h.json").mentions["age"][1] == pytest.approx(years, rel=1e-4)


def test_an_age_in_no_unit_of_time_is_missing(read):
    with pytest.warns(GnnErWarning, match="1: kg"):
        assert "age" not in read(member("1", "SON", ageAge={"value": 3, "code": "kg"}))[0]["h:1"]


def test_a_deleted_entry_and_a_list_in_error_are_no_facts(read):
    entries = [{"item": {"reference": "#1"}, "deleted": True}, {"item": {"reference": "#2"}, "deleted": False}]
    entries.append({"item": {"reference": "FamilyMemberHistory/3"}, "deleted": True})
    changes = {"resourceType": "List", "contained": [member("1", "SIS"), member("2", "BRO")], "entry": entries}
    slip = {"resourceType": "List", "status": "entered-in-error", "contained": [member("4", "SON")]}
    assert list(read([changes, member("3", "MTH"), slip])[0]) == ["h:eva", "h:2"]


def test_a_condition_says_how_sure_it_is_and_its_date_gives_the_age(read):
    statuses = [condition("Flu", "refuted"), condition("Lupus", "differential"), condition("Gout", "provisional")]
    people, _ = read([RESOURCES[0], *statuses, condition("Asthma", "confirmed", onsetDateTime="2000-03-03")])
    assert people["h:eva"]["conditions"] == "no Flu; possible Lupus; provisional Gout; Asthma (onset 29)"


def test_what_has_an_unknown_modifier_is_left_out_with_a_warning(read):
    negated = {"modifierExtension": [{"url": "urn:negation", "valueBoolean": True}]}
    resources = [member("1", "SIS", **negated), member("2", "BRO", condition=[STROKE | negated])]
    with pytest.warns(GnnErWarning, match="modifierExtension.*FamilyMemberHistory/1.*FamilyMemberHistory/2"):
        people, _ = read([*resources, condition("Gout", "confirmed", **negated)])
    assert people == {"h:eva": {"report": "h", "relation": "self"}, "h:2": {"report": "h", "relation": "brother"}}


def test_the_present_home_is_the_residence(read):
    addresses = [
        {"use": "old", "city": "Lund"},
        {"use": "work", "city": "Malmö"},
        {"line": ["1 Elm St"], "city": "Ely"},
    ]
    born = {"url": "http://hl7.org/fhir/StructureDefinition/patient-birthPlace", "valueAddress": {"city": "Oslo"}}
    row = read(patient("eva", "Eva", address=addresses, extension=[born]))[0]["h:eva"]
    assert (row["residence"], row["birth_place"]) == ("1 Elm St, Ely", "Oslo")


def test_the_patients_of_a_ga4gh_pedigree_are_one_report(read):
    composition = {"resourceType": "Composition", "id": "c", "subject": {"reference": "Patient/eva"}}
    patients = [patient(name.lower(), name) for name in ("Eva", "Ida", "Ulla", "Per", "Stranger")]
    links = [kin("1", "KIN:027", "ulla", of="eva"), kin("2", "KIN:010", "ida", of="eva")]
    links += [kin("3", "KIN:040", "ida", of="per"), member("4", "BRO", "Patient/ulla", name="Bo")]
    people, relations = read(bundle(composition, *patients, *links))
    assert households(people) == [{"Eva", "Ida", "Ulla", "Per", "Bo"}, {"Stranger"}]
    assert {(one[2:], relation, other[2:]) for one, relation, other in relations} == {
        ("eva", "mother", "ulla"), ("eva", "twin", "ida"), ("ida", "father", "per"), ("ulla", "brother", "4")
    }  # fmt: skip
    assert [id_ for id_, row in people.items() if "proband" in row] == ["h:eva"]
    assert [id_ for id_, row in people.items() if "twin" in row] == ["h:eva", "h:ida"]


@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_a_relative_with_a_record_of_their_own_is_that_patient(read, tmp_path):
    read([patient("eva", "Eva"), patient("u", "Ulla"), member("m", "MTH", extension=own_record("Patient/u"))])
    assert groups(gnn_er.predict(tmp_path / "h.json").assignments) == {frozenset({"h:eva"}), frozenset({"h:u", "h:m"})}


def test_notes_and_a_cause_of_death_are_kept(read):
    stroke = {"code": {"text": "stroke"}, "contributedToDeath": True, "note": [{"text": "on holiday"}]}
    people, _ = read({"resourceType": "FamilyMemberHistory", "id": "a", "condition": [stroke]})
    assert people["h:a"].items() >= {"living": "no", "contributed_to_death": "stroke", "note": "on holiday"}.items()


def test_a_name_that_has_ended_is_not_the_patients_name(read):
    names = [{"use": "official", "family": "Berg", "period": {"end": "1999"}}, {"family": "Lund"}]
    patient = read({"resourceType": "Patient", "id": "eva", "name": names})[0]["h:eva"]
    assert (patient["last_name"], patient["other_names"]) == ("Lund", "Berg")


def test_a_sex_may_be_snomeds_code_and_deceased_may_say_no(read):
    people, _ = read(member("s", "SIB", sex={"coding": [{"code": "248152002"}]}, deceasedString="No"))
    assert people["h:s"] == {"report": "h", "relation": "sibling", "sex": "female", "living": "yes"}

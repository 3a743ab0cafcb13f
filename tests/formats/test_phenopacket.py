import json
import random
import re
import warnings
from contextlib import suppress
from functools import partial

import pytest

from gnn_er.formats import kin_ontology, phenopacket
from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning
from gnn_er.records.terms import parse_term
from tests.helpers import mangled, read_tree

pytestmark = pytest.mark.filterwarnings("error::gnn_er.records.errors.GnnErWarning", "ignore:.*excluded findings")


def aged(duration):
    return {"age": {"iso8601duration": duration}}


THIRTIES = {"ageRange": {"start": {"iso8601duration": "P30Y"}, "end": {"iso8601duration": "P39Y6M"}}}
KID = {
    "subject": {
        "id": "kid",
        "sex": "FEMALE",
        "dateOfBirth": "2010-03-01T00:00:00Z",
        "timeAtLastEncounter": aged("P3Y6M"),
    },
    "diseases": [{"term": {"label": "Asthma"}, "onset": aged("P2Y")}, {"term": {"label": "Gout"}, "excluded": True}],
    "phenotypicFeatures": [{"type": {"label": "Hypotonia"}, "onset": {"ontologyClass": {"label": "Neonatal onset"}}}],
}
MUM = {
    "subject": {"id": "mum", "vitalStatus": {"status": "DECEASED", "timeOfDeath": aged("P41Y")}},
    "diseases": [{"term": {"id": "MONDO:1"}, "onset": THIRTIES}],
}
PERSONS = [
    {"familyId": "F", "individualId": "kid", "paternalId": "dad", "maternalId": "mum", "affectedStatus": "AFFECTED"},
    {"familyId": "F", "individualId": "mum", "paternalId": "0", "sex": 1, "affectedStatus": "UNAFFECTED"},
]
FAMILY = {"id": "1", "proband": KID, "relatives": [MUM], "pedigree": {"persons": PERSONS}}
PEDIGREE = {
    "individuals": [KID, MUM, {"subject": {"id": "ex"}}],
    "indexPatients": ["kid"],
    "relationships": [
        {"individualId": "mum", "relation": {"id": "KIN:027"}, "relativeId": "kid"},
        {"individual": "ex", "relation": {"id": "KIN:050", "label": "isSeparatedPartnerOf"}, "relative": "mum"},
    ],
}


@pytest.fixture
def read(tmp_path):
    return partial(read_tree, phenopacket, tmp_path / "f.json")


def test_a_family_is_its_pedigree_with_what_the_phenopackets_add(read, tmp_path):
    people, relations = read(FAMILY)
    assert {(row.pop("report"), row.pop("family")) for row in people.values()} == {("f", "F")}
    assert people == {
        "f:kid": {"sex": "F", "birth_date": "MAR 2010", "age": "3 years 6 months", "proband": "yes"}
        | {"conditions": "Asthma (onset 2); no Gout", "phenotypic_features": "Hypotonia (onset neonatal)"}
        | {"phenotype": "affected"},
        "f:mum": {"sex": "F", "living": "no", "age_at_death": "41", "phenotype": "unaffected"}
        | {"conditions": "MONDO:1 (onset 30-39.5)"},
        "f:dad": {},
    }
    assert relations == [("f:kid", "father", "f:dad"), ("f:kid", "mother", "f:mum")]
    assert read_reports(tmp_path / "f.json").mentions["age"].to_list() == [3.5, None, None]


def test_fields_may_have_protobufs_own_names(read):
    snake = re.sub(r'[A-Z](?=\w*":)', lambda letter: "_" + letter[0].lower(), json.dumps(FAMILY))
    assert "date_of_birth" in snake
    assert read(snake) == read(FAMILY)


@pytest.mark.parametrize(
    ("timestamp", "known"),
    [
        ("2010-01-01T00:00:00Z", "2010"),
        ("2009-12-31T19:00:00-05:00", "2010"),
        ("2010-03-04T00:00:00+02:00", "4 MAR 2010"),
        ("2010-01-01T08:30:00.000000100Z", "1 JAN 2010"),
    ],
)
def test_a_date_that_was_rounded_down_says_only_what_is_known(read, timestamp, known):
    assert read({"subject": {"id": "a", "dateOfBirth": timestamp}})[0]["f:a"]["birth_date"] == known


def test_version_1_is_read(read):
    packet = {
        "subject": {"id": "a", "ageAtCollection": {"age": "P14Y"}},
        "diseases": [{"term": {"label": "Asthma"}, "ageOfOnset": {"age": "P2Y"}}],
        "phenotypicFeatures": [{"type": {"label": "Hypotonia"}, "negated": True}],
    }
    health = {"conditions": "Asthma (onset 2)", "phenotypic_features": "no Hypotonia"}
    assert read(packet)[0] == {"f:a": {"report": "f", "age": "14", "proband": "yes", **health}}


def test_a_ga4gh_pedigree_relates_its_individuals(read):
    people, relations = read(PEDIGREE)
    assert [id_ for id_, row in people.items() if "proband" in row] == ["f:kid"]
    assert relations == [("f:kid", "mother", "f:mum"), ("f:mum", "ex partner", "f:ex")]
    assert [word for word, _ in kin_ontology._MEANINGS.values() if parse_term(word) is None] == []


def test_each_member_of_a_cohort_is_a_report(read):
    assert [row["report"] for row in read({"members": [KID, MUM]})[0].values()] == ["f:1", "f:2"]


def test_a_relative_outside_the_pedigree_is_kept_with_a_warning(read):
    with pytest.warns(GnnErWarning, match=r"not in the pedigree.*\(aunt\)"):
        assert "f:aunt" in read(FAMILY | {"relatives": [{"subject": {"id": "aunt"}}]})[0]


def test_fields_of_the_wrong_shape_never_crash(read):
    warnings.simplefilter("ignore")
    pick = random.Random(0)
    for _ in range(200):
        with suppress(GnnErError):
            people, relations = read(mangled([FAMILY, PEDIGREE], pick))
            assert all(one in people and other in people for one, _, other in relations)


def test_what_is_not_read_is_named(read):
    with pytest.warns(GnnErWarning, match=r"not read \(biosamples\)"):
        read(KID | {"biosamples": [{"id": "b"}]})


def test_a_pedigree_may_list_the_ids_of_the_packets(read):
    mum = {"id": "mum", "subject": MUM["subject"] | {"id": "sample 7"}}
    people, _ = read(FAMILY | {"relatives": [mum]})
    assert people.keys() == {"f:kid", "f:mum", "f:dad"}
    assert people["f:mum"]["age_at_death"] == "41"

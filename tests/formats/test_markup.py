"""FHIR's XML, a Phenopacket's YAML, and JSON that was pasted or typed."""

import pytest

from gnn_er.formats.read import read_reports
from gnn_er.records.errors import GnnErError, GnnErWarning

pytestmark = pytest.mark.filterwarnings("error")

XML = """<?xml version="1.0" encoding="UTF-8"?>
<Bundle xmlns="http://hl7.org/fhir">
  <entry><resource><Patient>
    <id value="p"/>
    <text><div xmlns="http://www.w3.org/1999/xhtml"><p>Zoë</p></div></text>
    <name><family value="Lee"/><given value="Zoë"/><given value="Ann"/></name>
    <deceasedBoolean value="false"/>
  </Patient></resource></entry>
  <entry><resource><FamilyMemberHistory>
    <id value="m"/>
    <patient><reference value="Patient/p"/></patient>
    <relationship><coding><code value="MTH"/></coding></relationship>
    <condition><code><text value="gout"/></code><onsetAge><value value="56"/><code value="a"/></onsetAge></condition>
  </FamilyMemberHistory></resource></entry>
  <entry><resource><FamilyMemberHistory>
    <id value="b"/>
    <extension url="http://hl7.org/fhir/StructureDefinition/family-member-history-genetics-parent">
      <extension url="reference"><valueReference><reference value="FamilyMemberHistory/m"/></valueReference></extension>
    </extension>
    <patient><reference value="Patient/p"/></patient>
    <relationship><coding><code value="BRO"/></coding></relationship>
  </FamilyMemberHistory></resource></entry>
</Bundle>"""
YAML = """# a family
id: f
proband:
  subject:
    id: 007
    dateOfBirth: 2010-03-23T00:00:00Z
  diseases:
  - {term: {label: gout}, excluded: false}
pedigree:
  persons:
  - {individualId: 007, maternalId: NO, paternalId: null}
"""


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text, name="x.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return read_reports(tmp_path / name)

    return saved_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_fhir_may_be_xml(read, encoding):
    reports = read(XML, encoding=encoding)
    assert reports.mentions.select("relation", "first_name", "middle_name", "living", "+conditions").rows() == [
        ("self", "Zoë", "Ann", True, None),
        ("mother", None, None, None, "gout (onset 56)"),
        ("brother", None, None, None, None),
    ]
    assert reports.relations.rows() == [("x:b", "parent", "x:m")]


@pytest.mark.parametrize("text", [YAML, YAML.replace("\n", "\r"), f"```yaml\n{YAML}```"], ids=["plain", "cr", "fence"])
def test_a_phenopacket_may_be_yaml_whose_ids_stay_text(read, text):
    reports = read(text)
    assert reports.mentions.select("birth_date", "+conditions").row(0) == ("23 MAR 2010", "gout")
    assert reports.relations.rows() == [("x:007", "mother", "x:NO")]


def test_a_folder_gives_both(tmp_path):
    (tmp_path / "a.xml").write_text(XML, "utf-8")
    (tmp_path / "b.yml").write_text(YAML)
    (tmp_path / "config.yml").write_text("input:\n  date_order: dmy\n")
    assert read_reports(tmp_path).mentions["report"].to_list() == ["a"] * 3 + ["b"] * 2


@pytest.mark.parametrize(
    "form", ["```json\n[{}]\n```\n", "// from the clinic\n[{}]", "[{},\n]"], ids=["fence", "comment", "comma"]
)
def test_typed_json_is_read_with_a_warning_and_its_text_is_untouched(read, form):
    with pytest.warns(GnnErWarning, match="x.txt, line .*It was read without"):
        assert read(form.format('{"report": "a//b,]"}')).mentions["report"].to_list() == ["a//b,]"]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (XML[:-3], "x.xml", "not valid XML: .*line 23"),
        (XML.replace("<Bundle", "<!DOCTYPE b><Bundle"), "x.xml", "DOCTYPE, which FHIR forbids"),
        ('<?xml version="1.0"?><rows/>', "x.xml", "XML, but not FHIR"),
        (YAML + "  - [", "x.yml", "not valid YAML: .*line 12"),
        (YAML + "a: &a [1]\nb: *a", "x.yml", "line 12: an alias"),
        ("input:\n  date_order: dmy\n", "x.yml", "YAML, but not a Phenopacket"),
    ],
)
def test_a_refusal_names_its_cause(read, text, name, message):
    with pytest.raises(GnnErError, match=message):
        read(text, name)

import pytest

import gnn_er
from gnn_er.family.pedigree import pedigree
from gnn_er.formats.read import read_reports
from tests.helpers import gedcom_file, table
from tests.review.helpers import decided

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

REPORTS = table("""report,mention,relation,name,birth_date,diagnosis
    a,a0,self,Ann Lee,1970,breast cancer at 47
    a,a1,mother,Rose Lee,1944,
    a,a2,brother,Tom Lee,1972,
    a,a3,aunt,Vera Holt,1948,
    b,b0,self,Tom Lee,1972,
    b,b1,sister,Anne Leigh,1961,breast cancer at 52""")
SAME = "a0,b1,same", "a2,b0,same"


def corrected(*rows, **options):
    return gnn_er.predict(REPORTS, decisions=decided(*SAME, *rows), **options)


def mother_of(result, person):
    people = pedigree(result._run.family).people
    row = people.filter(person=person)["mother"].item()
    return None if row is None or people["placeholder"][row] else people["person"][row]


@pytest.mark.parametrize(
    ("rows", "mother"),
    [
        ([], "p:a1"),
        (["b1,a3,parent"], "p:a3"),
        (["a0,a1,not parent"], None),  # though her brother's mother is Rose
        (["a0,a3,parent", "b1,a3,not parent"], "p:a1"),
    ],
)
def test_a_parent_link_is_corrected_through_any_mention_of_the_child(rows, mother):
    result = corrected(*rows)
    assert (mother_of(result, "p:a0"), mother_of(result, "p:a2")) == (mother, "p:a1")


@pytest.mark.parametrize(
    ("mention", "wanted"), [("a0", ("Lee", "1970", "47")), ("b1", ("Leigh", "1961", "52"))], ids=["own", "brother's"]
)
def test_a_chosen_value_stands_in_every_view_and_in_later_runs(mention, wanted, tmp_path):
    other = {"a0": "b1", "b1": "a0"}[mention]
    choices = (f"{one},,use {name}" for one in (other, mention) for name in ("last_name", "birth", "health"))
    corrected(*choices, out=tmp_path / "result")
    stored = gnn_er.open_result(tmp_path / "result")
    for result in (stored, gnn_er.predict(REPORTS, previous=stored)):
        ann, onset = result.people.filter(person="p:a0"), result._run.with_facts().family.diagnoses["onset"].item()
        assert (ann["last_name"].item(), ann["birth_date"].item(), onset) == wanted
        assert result.table("events").filter(person="p:a0", event="birth")["date"][0] == wanted[1]
        assert {"birth_date", "onset"} <= set(result.conflicts["conflict"])  # the reports still differ


@pytest.mark.parametrize(("row", "wanted"), [("a:I1,a:I4,parent", ["Tom", "Vera"]), ("a:I1,a:I2,not parent", ["Tom"])])
def test_the_merged_gedcom_has_the_corrected_parents_of_that_child_alone(row, wanted, tmp_path):
    people = "I1 Ann /Lee/ F", "I2 Rose /Lee/ F", "I3 Tom /Lee/ M", "I4 Vera /Holt/ F", "I5 Bob /Lee/ M"
    tree = gedcom_file(tmp_path / "a.ged", *people, families=["I3 I2 > I1 I5"])
    with pytest.warns(gnn_er.GnnErWarning, match="links to parents that a reviewer has corrected"):
        gnn_er.predict(tree, decisions=decided(row), out=tmp_path / "result")
    written = read_reports(tmp_path / "result" / "tree.ged")
    name = dict(written.mentions.select("mention", "first_name").iter_rows())
    links = [
        (name[one], name[other])
        for one, word, other in written.relations.rows()
        if word in ("father", "mother", "parent")
    ]
    assert sorted(links) == [*(("Ann", parent) for parent in wanted), ("Bob", "Rose"), ("Bob", "Tom")]


def test_decisions_that_fuse_two_people_of_one_report_are_named():
    with pytest.warns(gnn_er.GnnErWarning, match=r"one person of Ann Lee \(a0\) and Vera Holt \(a3\), whom a lists"):
        corrected("b1,a3,same")

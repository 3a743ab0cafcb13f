import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.formats.read import read_reports
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.matching.choose import network_method
from tests.helpers import gedcom_file, groups, profiles_of, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

COUPLES = """
    couple,relation,name,birth_year
    0,head,Bartholomew Quill,1700
    0,wife,Temperance Quill,1703
    1,head,Lemuel Oddy,1690
    1,wife,Keziah Oddy,1695
"""


def mentioned(times):
    copies = table(COUPLES).join(pl.DataFrame({"copy": range(times)}), how="cross")
    return copies.with_columns(report=pl.format("{}-{}", "couple", "copy")).drop("couple", "copy")


@pytest.mark.parametrize("times", [10, 100, 200, 2000])
def test_the_often_mentioned_stay_one_person(times):
    assert gnn_er.predict(mentioned(times)).people.height == 4


def test_their_pairs_grow_no_faster_than_their_mentions():
    method = network_method(gnn_er.load_model(), None)
    few, many = (profiles_of(mentioned(times)) for times in (300, 1500))
    assert len(candidates(many)[0]) < 5.5 * len(candidates(few)[0])
    assert len(method(many.batch, None).left) < 5.5 * len(method(few.batch, None).left)


def test_simulated_registers_are_linked_far_better_than_by_equal_names():
    tables = gnn_er.simulate(25, kind="registers", seed=21, custom="english", noise=0.2)
    mentions = read_reports(tables).mentions.join(gnn_er.predict(tables).assignments, "mention", suffix="_found")

    def f1(*same):
        def pairs(*keys):
            return mentions.group_by(*keys).len().select((pl.col("len") * (pl.col("len") - 1)).sum()).item()

        return 2 * pairs("person", *same) / (pairs("person") + pairs(*same))

    assert f1("person_found") > f1("first_name", "last_name") + 0.1
    subjects = mentions.filter(pl.col("+role").is_in(["child", "deceased"]))
    assert subjects.select("person_found", "+role").is_unique().all()


EDWIN = "Edwin /Thackray/ M; BIRT 1 JUN 1836; DEAT 2 FEB 1900"
RUTH, ADA = "Ruth /Pickard/ F; BIRT 7 MAR 1839", "Ada /Thackray/ F; BIRT 9 OCT 1864"


@pytest.fixture
def doubled(tmp_path):
    """A man stands once under his parents, and twice more with his wife and daughter."""
    people = ["I1 Josiah /Thackray/ M; BIRT 1810", "I2 Hannah /Illingworth/ F", f"I3 {EDWIN}"]
    people += [f"{branch}{k} {one}" for branch in "AB" for k, one in enumerate((EDWIN, RUTH, ADA))]
    return gedcom_file(tmp_path / "t.ged", *people, families=["I1 I2 > I3", "A0 A1 > A2", "B0 B1 > B2"])


def test_duplicated_branches_merge_whole_but_only_when_asked(doubled, tmp_path, run):
    assert gnn_er.predict(doubled).people.height == 9
    assert run("predict", doubled, "--within", "--out", tmp_path / "out").returncode == 0
    found = groups(pl.read_csv(tmp_path / "out" / "assignments.csv"))
    assert {
        frozenset(f"t:{one}" for one in group.split()) for group in ("I3 A0 B0", "A1 B1", "A2 B2", "I1", "I2")
    } == found
    assert (tmp_path / "out" / "tree.ged").read_text().count(" INDI") == 5
    assert gnn_er.explain(tmp_path / "out", "t:A1", "t:B1").same_person
    assert gnn_er.predict(doubled, previous=tmp_path / "out").people.height == 5


def test_a_man_is_never_his_namesake_father_son_or_brother(tmp_path):
    people = [f"I{k} Zebedee /Quillfeather/ M" for k in range(5)]
    result = gnn_er.predict(
        gedcom_file(tmp_path / "t.ged", *people, families=["I0 > I1", "I1 > I2 I3", "I3 > I4"]),
        within=True,
        threshold=0.01,
    )
    assert result.people.height == 5
    assert "own" in gnn_er.explain(result, "t:I2", "t:I3").reason


def test_a_child_entered_twice_under_one_couple_is_no_brother(tmp_path):
    tree = gedcom_file(
        tmp_path / "t.ged", "I1 Josiah /Thackray/ M", f"I2 {EDWIN}", f"I3 {EDWIN}", families=["I1 > I2 I3"]
    )
    assert together(gnn_er.predict(tree, within=True), "t:I2", "t:I3")


def test_a_reviewer_may_join_two_mentions_of_one_source_without_the_flag(doubled):
    result = gnn_er.predict(doubled, decisions=table("left,right,decision\nt:I3,t:A0,same"))
    assert together(result, "t:I3", "t:A0")
    assert result.people.height == 8


def test_only_a_model_looks_within(doubled):
    with pytest.raises(GnnErError, match="only a model"):
        gnn_er.predict(doubled, method="pairwise", within=True)


@pytest.mark.parametrize("date", ["1694-02-29", "29/02/1694", "31 April 1694", "abt 30 Feb 1694"])
def test_an_act_on_a_day_that_its_month_lacks_still_has_its_year(date):
    acts = table(f"""report,event,role,name,report_date
        1,baptism,godmother,Thirza Oddy,{date}
        2,baptism,child,Thirza Oddy,1720-08-12""")
    with pytest.warns(UserWarning, match="a day that its month lacks"):
        result = gnn_er.predict(acts, threshold=0.001)
    assert result.people.height == 2
    with pytest.warns(UserWarning, match="a day that its month lacks"):
        assert 1694 <= read_reports(acts).mentions["report_year"].min() < 1695

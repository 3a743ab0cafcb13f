"""Looking people up in a result."""

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from tests.helpers import gedcom_file, table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


@pytest.fixture(scope="module")
def result(example):
    return gnn_er.predict(example)


def person_of(result, mention):
    return result.assignments.filter(mention=mention)["person"].item()


def test_a_nickname_and_a_year_find_a_woman_with_her_kin(result):
    found = gnn_er.find(result, "Peggy Osei", born=1966)
    first = found.row(0, named=True)
    assert first["person"] == person_of(result, "m1")
    assert first["kin"].startswith("mother Edith Halloran; father William Halloran; husband Kwame Osei; ")
    assert "names +" in first["reasons"]
    assert found["probability"].is_sorted(descending=True)
    assert found["probability"].sum() <= 1


@pytest.mark.parametrize(("name", "born"), [("John Smith", None), ("Margaret Osei", 1890)])
def test_a_stranger_and_a_namesake_of_another_century_are_not_found(result, name, born):
    assert gnn_er.find(result, name, born=born).is_empty()


def test_a_household_tells_a_father_from_his_namesake_son(result):
    household = table("""
        report,mention,relation,name
        1,m1,self,William Halloran
        1,m2,wife,Ines Halloran
        1,m3,daughter,Kate Halloran""")
    best = gnn_er.find(result, household).unique("query", keep="first", maintain_order=True)
    assert best["query", "person"].rows() == [(f"m{k}", person_of(result, f"b{k}")) for k in (1, 2, 3)]


def test_a_lone_person_is_not_crowded_out_by_a_house_that_the_other_queries_fit():
    others = [
        f"{given} Quill"
        for given in [
            "Abel",
            "Boaz",
            "Cyrus",
            "Dinah",
            "Enos",
            "Festus",
            "Gaius",
            "Huldah",
            "Ira",
            "Joab",
            "Kezia",
            "Levi",
        ]
    ]
    names = [
        f"Tirzah {surname}"
        for surname in ["Ash", "Beck", "Cole", "Dunn", "Eyre", "Fry", "Gale", "Hart", "Ince", "Judd", "Kemp", "Lowe"]
    ]
    held = pl.DataFrame({"report": ["house"] * 24 + ["alone"], "name": [*others, *names, "Tirzah Pym"]})
    asked = pl.DataFrame({"report": "query", "mention": range(13), "name": ["Tirzah Pym", *others]})
    assert gnn_er.find(gnn_er.predict(held), asked).filter(query="0")["name"].first() == "Tirzah Pym"


def test_a_tree_is_looked_up_in_the_result_of_a_method(tmp_path):
    people = "A Jabez /Quill/ M; BIRT 1850", "B Tirzah /Quill/ F; BIRT 1880"
    paths = [gedcom_file(tmp_path / f"{name}.ged", *people, families=["A - > B"]) for name in ("mine", "theirs")]
    gnn_er.predict(paths[0], method="closure", out=tmp_path / "out")
    best = gnn_er.find(tmp_path / "out", str(paths[1])).unique("query", keep="first", maintain_order=True)
    assert best["query", "person"].rows() == [("theirs:A", "p:mine:A"), ("theirs:B", "p:mine:B")]


@pytest.mark.parametrize(
    ("who", "born", "cause"),
    [
        ("Unknown", None, "no name to look up"),
        ("missing.csv", None, "missing.csv"),
        ([{"name": "Ann Lee"}], 1900, "--born goes with a name"),
        ([{"mention": k, "name": "Ann Lee"} for k in range(201)], None, "200 people at a time"),
    ],
)
def test_a_bad_query_is_refused(result, who, born, cause):
    with pytest.raises(GnnErError, match=cause):
        gnn_er.find(result, who, born=born)


@pytest.mark.usefixtures("small_shards")
def test_a_streamed_result_gives_the_same_people_and_is_not_changed(example, tmp_path):
    mentions = pl.read_csv(example, infer_schema=False)
    strangers = gnn_er.simulate(4, kind="interviews", seed=7).mentions.cast(pl.String)
    strangers = strangers.select(name for name in mentions.columns if name in strangers)
    pl.concat([mentions, strangers], how="diagonal").write_csv(path := tmp_path / "in.csv")
    streamed = gnn_er.predict(path, out=tmp_path / "out")
    assert (tmp_path / "out" / "run" / "1").is_dir()
    before = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*")}
    found = gnn_er.find(streamed, "Kwame Osei", born=1963)
    assert found["person"][0] == person_of(streamed, "m2")
    assert found.equals(gnn_er.find(gnn_er.predict(path), "Kwame Osei", born=1963))
    assert before == {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*")}

import json
import re
from functools import partial
from importlib import import_module

import polars as pl
import pytest

import gnn_er
from gnn_er.cli import main
from gnn_er.graph.batches import split
from gnn_er.matching.effects import EFFECTS
from tests.helpers import gedcom_file, table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

HOUSES = """source,report,mention,relation,name,age
    1880,1,a1,head,Anders Berg,40
    1880,1,a2,wife,Karin Berg,38
    1880,1,a3,servant,Stina Nyqvist,20
    1880,2,a4,head,Olof Lindgren,60
    1880,2,a5,son,Per Lindgren,25
    1880,3,a6,head,Greta Holm,70
    1890,7,b1,head,Anders Berg,50
    1890,7,b2,daughter,Elsa Berg,5
    1890,8,b3,head,Per Lindgren,35
    1890,8,b4,servant,Stina Nyqvist,30"""
SAME = "left,right,decision\na1,b1,same\na3,b4,same\na5,b3,same"


def held(path):
    """The summary and the tables in a page."""
    data = json.loads(re.search(r'(?s)type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])
    return data["about"], {name: pl.DataFrame(columns, strict=False) for name, columns in data["tables"].items()}


def questions(path):
    tables = held(path)[1]
    ids, pairs = tables["mentions"]["mention"], tables["pairs"].drop_nulls("gain")
    return pairs.with_columns(left=ids.gather(pairs["left"]), right=ids.gather(pairs["right"]))


def first_names(path):
    people = held(path)[1]["people"].filter(~pl.col("placeholder"))
    return sorted(people.group_by("listed").agg(pl.col("first_name").sort())["first_name"].to_list())


def review(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["review", *map(str, arguments)])
    return stopped.value.code


@pytest.fixture(scope="module")
def houses(tmp_path_factory):
    folder = tmp_path_factory.mktemp("houses") / "result"
    gnn_er.predict(table(HOUSES), decisions=table(SAME), threshold=0.999999, out=folder)
    return folder


@pytest.fixture(scope="module")
def few(interviews):
    return interviews.mentions.filter(pl.col("family").is_in([f"s101f{k}" for k in range(8)]))


def test_without_families_kin_go_together_and_a_servant_does_not_join_two_houses(houses):
    expected = [["Anders", "Elsa", "Karin", "Stina"], ["Greta"], ["Olof", "Per"]]
    assert first_names(houses / "review.html") == expected


@pytest.mark.parametrize("name", ["p:a4", "b3", "8", "1880/2"])
def test_a_family_is_chosen_by_any_person_mention_or_report_in_it(houses, tmp_path, name):
    assert review(houses, "--family", name, "--family", "a6", "--out", tmp_path / "page.html") == 0
    families = first_names(tmp_path / "page.html")
    assert {"Greta", "Olof", "Per"} <= {name for family in families for name in family}
    assert any("Karin" in family for family in families) == (name == "8")  # that house has the Bergs' old servant
    assert held(tmp_path / "page.html")[0]["key"] == held(houses / "review.html")[0]["key"]


def test_an_unknown_family_and_a_file_of_the_users_are_refused(houses, tmp_path, capsys):
    assert review(houses, "--family", "nobody") == 1
    assert "no family, person, mention or report 'nobody'" in capsys.readouterr().err
    (tmp_path / "notes.html").write_text("mine")
    assert review(houses, "--out", tmp_path / "notes.html") == 1
    assert (tmp_path / "notes.html").read_text() == "mine"


def test_the_page_is_the_same_when_its_kin_are_worked_out_a_family_at_a_time(few, tmp_path, monkeypatch):
    result = gnn_er.predict(few, out=tmp_path / "one")
    monkeypatch.setattr(import_module("gnn_er.review.content"), "split", partial(split, budget=1))
    result.write(tmp_path / "other")
    one, other = (held(tmp_path / name / "review.html")[1] for name in ("one", "other"))
    assert one["mentions"]["family"].n_unique() > 1
    assert all(one[name].equals(other[name]) for name in ("mentions", "kin", "pairs"))


def test_the_page_does_not_depend_on_row_order_and_holds_no_label(example, tmp_path):
    mentions = pl.read_csv(example)
    gnn_er.predict(mentions, out=tmp_path / "one")
    gnn_er.predict(mentions.reverse(), out=tmp_path / "other")
    page = (tmp_path / "one" / "review.html").read_bytes()
    assert page == (tmp_path / "other" / "review.html").read_bytes()
    assert b"william-senior" not in page


@pytest.mark.parametrize("data", ["few", "town"])
def test_effects_that_a_run_lacks_are_worked_out_and_are_those_of_explain(data, request, tmp_path):
    mentions = request.getfixturevalue(data)
    gnn_er.predict(mentions, out=tmp_path / "at once")
    plain = gnn_er.predict(mentions)
    plain.write(tmp_path / "later")
    gnn_er.predict(mentions, previous=plain, out=tmp_path / "reused")
    expected = questions(tmp_path / "at once" / "review.html")
    assert expected.height > 3
    for name in ("later", "reused"):
        found = questions(tmp_path / name / "review.html")
        assert found.select("left", "right").equals(expected.select("left", "right"))
        assert found.select(EFFECTS).to_numpy() == pytest.approx(expected.select(EFFECTS).to_numpy(), abs=1e-3)
    first = expected.row(0, named=True)
    told = gnn_er.explain(plain, first["left"], first["right"])
    shown = {name: first[name] for name in (*EFFECTS, "probability", "unrefined")}
    assert shown == pytest.approx(
        told.effects | {"probability": told.probability, "unrefined": told.unrefined}, abs=1e-3
    )


def test_a_large_run_gets_its_most_doubtful_pairs_and_then_a_page_for_chosen_families(few, tmp_path, monkeypatch):
    result, page = tmp_path / "result", tmp_path / "result" / "review.html"
    gnn_er.predict(few, out=result)
    whole = questions(page)
    family = few.filter(mention=whole["left"][0])["family"].item()
    for module in ("api.predict", "review.page"):
        monkeypatch.setattr(import_module(f"gnn_er.{module}"), "LARGEST_PAGE", few.height - 1)
    monkeypatch.setattr(import_module("gnn_er.review.excerpt"), "MOST_QUESTIONS", 3)
    with monkeypatch.context() as patch:
        patch.setattr(import_module("gnn_er.review.page"), "Job", None)  # nothing is scored again
        gnn_er.predict(few, out=result)
    (about, tables), written = held(page), page.read_bytes()
    assert (about["mentions"], tables["people"].height) == (few.height, 0)
    assert tables["kin"].height > 0
    assert questions(page).height == 3
    assert questions(page).select("left", "right").row(0) in whole.select("left", "right").head(5).rows()
    assert review(result) == 0
    assert page.read_bytes() == written

    assert review(result, "--family", family) == 0
    assert set(held(page)[1]["mentions"]["family"]) == {family}
    assert held(page)[0]["key"] == about["key"]
    expected = whole.filter(pl.col("left").is_in(few.filter(family=family)["mention"].implode()))
    assert questions(page).select(EFFECTS).to_numpy() == pytest.approx(expected.select(EFFECTS).to_numpy(), abs=1e-3)


def test_of_a_large_tree_the_page_of_a_large_run_holds_only_the_near_kin(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("gnn_er.review.page"), "LARGEST_PAGE", 5)
    sons = ["I1 Ann /Lee/ F; _UID 1A", "I2 /Lee/ M", "I3 /Lee/ M"]  # whom nothing tells apart
    strangers = [f"X{k} /Quist/ F" for k in range(100)]
    trees = [
        gedcom_file(tmp_path / "a.ged", *sons, *strangers, families=["- I1 > I2 I3"]),
        gedcom_file(tmp_path / "b.ged", *sons, families=["- I1 > I2 I3"]),
    ]
    gnn_er.predict(trees, out=tmp_path / "result")
    shown = set(held(tmp_path / "result" / "review.html")[1]["mentions"]["mention"])
    assert {f"{tree}:I{k}" for tree in "ab" for k in (1, 2, 3)} <= shown
    assert len(shown) < 50

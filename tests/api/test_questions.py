"""The tables and settings that answer what users ask of a result."""

import re

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.matching import path as matching
from gnn_er.runs.summary import summary_of
from tests.helpers import gedcom_file, groups, table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def as_labelled(mentions, **options):
    """The result in which the people are those of the column `person`, whatever the model says."""
    pairs = mentions.join(mentions, how="cross").filter(pl.col("source") < pl.col("source_right"))
    verdict = pl.when(pl.col("person") == pl.col("person_right")).then(pl.lit("same")).otherwise(pl.lit("different"))
    return gnn_er.predict(
        mentions, decisions=pairs.select(left="mention", right="mention_right", decision=verdict), **options
    )


@pytest.fixture(scope="module")
def censuses():
    homes = {
        "1851": {"a": "ann bob cy di", "b": "ed flo", "c": "gus hal", "d": "ivy jo kit", "e": "lou"},
        "1861": {"a": "ann bob", "b": "cy di", "c": "ed flo gus hal kit", "d": "ivy jo", "e": "max"},
    }
    rows = [
        {"source": year, "report": home, "mention": name + year, "first_name": name, "person": name}
        | {"sex": "F", "age": "85" if name in ("lou", "kit") else "34"}
        for year, counted in homes.items()
        for home, names in counted.items()
        for name in names.split()
    ]
    return as_labelled(pl.DataFrame(rows))


def test_the_crosswalk_has_a_row_for_each_person_and_a_column_for_each_source(censuses):
    crosswalk = censuses.table("crosswalk")
    assert crosswalk.columns == ["person", "family", "1851", "1861"]
    assert crosswalk.height == 13
    assert {("ann1851", "ann1861"), ("lou1851", None), (None, "max1861")} < set(crosswalk["1851", "1861"].rows())


def test_households_continue_split_join_end_and_begin(censuses):
    assert censuses.table("households").select("report", "next_report", "change", "shared").rows() == [
        ("a", "a", "splits", 2), ("a", "b", "splits", 2), ("b", "c", "joins", 2), ("c", "c", "joins", 2),
        ("d", "c", "moves", 1), ("d", "d", "continues", 2), ("e", None, "ends", 0), (None, "e", "begins", 0),
    ]  # fmt: skip


def test_the_weights_of_the_linked_add_up_to_everyone(censuses):
    rates = censuses.table("link-rates").filter(source="1851")
    assert rates.select("age", "mentions", "linked", "weight").rows() == [
        ("30 to 39", 10, 10, 1),
        ("80 and over", 2, 1, 2),
    ]
    assert censuses.table("link-weights")["weight"].sum() == pytest.approx(24)


def test_the_summary_counts_what_the_sources_share_and_add(censuses):
    found = summary_of(censuses._run)
    assert (found.shared, found.matches, found.doubtful) == (11, 11, 0)
    assert found.sources == [("1851", 12, 1), ("1861", 12, 1)]


def test_ages_in_censuses_that_are_named_by_their_years_give_a_birth_and_no_conflict():
    rows = "source,report,mention,first_name,age,person\n1851,1,a,Ann,20,ann\n1861,1,b,Ann,30,ann"
    result = as_labelled(table(rows))
    assert result.people.select("birth_date", "age", "age_in", "inferred").rows() == [
        ("ABT 1831", 30, 1861, "birth_date")
    ]
    assert result.conflicts.is_empty()


def test_sex_is_inferred_from_a_spouse_and_from_the_inputs_own_names(tmp_path):
    rows = [f"1851,{k},head,Oriol,{name}\n1851,{k},wife,Mar,{name}" for k, name in enumerate(["Puig", "Roca", "Vila"])]
    rows += ["1851,3,head,Mar,Font", "1851,3,child,Oriol,Font", "1851,3,child,Pau,Font"]
    result = gnn_er.predict(table("\n".join(["source,report,relation,first_name,last_name", *rows])), out=tmp_path)
    assert set(result.people.select("first_name", "sex", "inferred").rows()) == {
        ("Oriol", "M", "sex"), ("Mar", "F", None), ("Mar", "F", "sex"), ("Pau", None, None),
    }  # fmt: skip
    assert (tmp_path / "tree.ged").read_text().count("The sex is inferred") == 5
    assert result.table("mentions")["sex"].count() == 3


def test_a_spouses_sex_is_not_inferred_among_couples_of_one_sex():
    mentions = table("""
        source,report,relation,first_name,sex
        2020,1,head,Ann,F
        2020,1,wife,Bea,
        2020,2,head,Chris,
        2020,2,wife,Di,""")
    assert gnn_er.predict(mentions).people.filter(first_name="Chris")["sex"].item() is None


@pytest.fixture
def trees(tmp_path):
    mine = gedcom_file(
        tmp_path / "mine.ged", "A Jon /Lee/ M; BIRT 1850", "B Ann /Lee/ F; BIRT 1880", families=["A - > B"]
    )
    cousin = gedcom_file(
        tmp_path / "cousin.ged",
        *("I1 Jonathan /Lee/ M; BIRT 3 MAR 1856; OCCU miller", "I2 Ann /Lee/ F; BIRT 2 MAY 1880"),
        *("I3 Tom /Lee/ M; BIRT 1820", "I4 Sam /Lee/ M; BIRT 1790; SOUR @S1@", "I5 Una /Fox/ F"),
        families=["I1 - > I2", "I3 - > I1", "I4 - > I3"],
    )
    cousin.write_text(cousin.read_text().replace("0 TRLR", "0 @S1@ SOUR\n1 TITL A will\n0 TRLR"))
    same = [{"left": f"mine:{a}", "right": f"cousin:{b}", "decision": "same"} for a, b in (("A", "I1"), ("B", "I2"))]
    return {"inputs": [cousin, mine], "decisions": same}


def test_additions_are_the_new_people_links_and_facts_and_the_disagreements(trees):
    result = gnn_er.predict(**trees, base="mine")
    rows = result.table("additions")
    assert rows.filter(addition="person")["name", "steps"].rows() == [("Tom Lee", 1), ("Sam Lee", 2), ("Una Fox", None)]
    assert rows.filter(addition="link")["name", "what", "other_name"].rows() == [
        ("Jon Lee", "father", "Tom Lee"), ("Tom Lee", "father", "Sam Lee"),
    ]  # fmt: skip
    own = rows.filter(steps=0)
    assert set(own.filter(addition="fact")["what", "value"].rows()) == {
        ("occupation", "miller"),
        ("birth_date", "2 MAY 1880"),
    }
    assert own.filter(addition="disagreement")["value"].to_list() == ["1850 [mine]; 3 MAR 1856 [cousin]"]
    assert result.table("additions", base="cousin.ged")["addition"].to_list() == ["disagreement"]


@pytest.mark.parametrize(("base", "name", "born"), [("mine", "Jon", "1850"), ("cousin", "Jonathan", "3 MAR 1856")])
def test_the_bases_values_come_first(trees, tmp_path, base, name, born):
    people = gnn_er.predict(**trees, base=base, out=tmp_path / "out").people
    assert people.filter(first_name=name)["birth_date"].to_list() == [born]
    record = (tmp_path / "out" / "tree.ged").read_text().split("0 @A@" if base == "mine" else "0 @I1@")[1]
    assert re.search("1 NAME (.*?) ", record)[1] == name
    assert re.search("1 BIRT\n2 DATE (.*)", record)[1] == born


@pytest.mark.parametrize(("reach", "written"), [(0, 2), (1, 3), (9, 4), (None, 5)])
def test_reach_keeps_far_newcomers_out_of_the_trees_only(trees, tmp_path, reach, written):
    result = gnn_er.predict(**trees, base="mine", reach=reach, out=tmp_path / "out", gedcom7=True)
    assert result.people.height == 5
    assert (tmp_path / "out" / "tree.ped").read_text().count("\tp:cousin") >= written
    for name in ("tree.ged", "tree7.ged"):
        text = (tmp_path / "out" / name).read_text()
        assert text.count(" INDI") == written
        assert "VOID" not in text
        assert ("A will" in text) == (written > 3)
        assert set(re.findall(r"(?m)^[1-9] \w+ (@\w+@)", text)) <= set(re.findall(r"(?m)^0 (@\w+@)", text))
    gnn_er.predict(previous=tmp_path / "out", out=tmp_path / "again")
    assert (tmp_path / "again" / "tree.ged").read_text() == (tmp_path / "out" / "tree.ged").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"base": "theirs"}, "'cousin', 'mine'"),
        ({"reach": 1}, "needs --base"),
        ({"base": "mine", "reach": -1}, "from 0"),
    ],
)
def test_a_bad_base_or_reach_is_refused(trees, options, cause):
    with pytest.raises(GnnErError, match=cause):
        gnn_er.predict(**trees, **options)


def test_a_result_is_resolved_again_at_another_threshold_with_no_input(interviews, tmp_path, monkeypatch):
    loose = gnn_er.predict(interviews, out=tmp_path, threshold=0.3)
    with monkeypatch.context() as patch:  # only the few pairs that matched kin propose go through the network
        sizes, score = [], matching.score_graph
        patch.setattr(matching, "score_graph", lambda task, graph: sizes.append(len(graph.left)) or score(task, graph))
        strict = gnn_er.predict(previous=tmp_path, threshold=0.95)
    assert sum(sizes) < loose.candidates.height / 4
    assert groups(strict.assignments) == groups(gnn_er.predict(interviews, threshold=0.95).assignments)
    assert strict.people.height > loose.people.height
    assert "split" in strict.changes["change"]
    with pytest.raises(GnnErError, match="give the files"):
        gnn_er.predict()


@pytest.mark.usefixtures("small_shards")
def test_a_streamed_result_gives_the_same_answers(tmp_path):
    mentions = gnn_er.simulate(12, kind="census", seed=3).mentions
    mentions = mentions.with_columns(family=(pl.struct("source", "report").hash() % 9).cast(pl.String))
    mentions.write_csv(path := tmp_path / "in.csv")
    options = {"base": mentions["source"][0], "reach": 1}
    streamed, held = gnn_er.predict(path, out=tmp_path / "streamed", **options), gnn_er.predict(path, **options)
    assert (tmp_path / "streamed" / "run" / "1").is_dir()
    for name in ("additions", "crosswalk", "households", "link-rates", "link-weights"):
        assert streamed.table(name).equals(held.table(name)), name
    assert summary_of(streamed._run) == summary_of(held._run)
    held.write(tmp_path / "held")
    counts = [(tmp_path / name / "tree.ped").read_text().count("\n") for name in ("streamed", "held")]
    assert counts[0] == counts[1]
    assert groups(gnn_er.predict(previous=tmp_path / "streamed").assignments) == groups(held.assignments)

import math

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from tests.helpers import groups, table, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def decided(*rows):
    return table("\n".join(["left,right,decision", *rows]))


def probability(result, *ends):
    found = result.candidates.filter(pl.col("left").is_in(ends) & pl.col("right").is_in(ends))["probability"]
    return found.item() if len(found) else 0.0


def test_same_overrules_the_model_and_the_screen(example):
    result = gnn_er.predict(example, decisions=decided("m2,b4,same"))
    assert together(result, "m2", "b4")
    assert probability(result, "m2", "b4") == 1


def test_different_holds_through_a_third_report(example):
    assert together(gnn_er.predict(example), "m1", "b6", "z2")
    result = gnn_er.predict(example, decisions=decided("m1,b6,different"), threshold=0.001)
    assert not together(result, "m1", "b6")
    result = gnn_er.predict(example, decisions=decided("m1,z2,same", "z2,b6,different"), threshold=0.001)
    assert not together(result, "m1", "b6")


def test_unsure_changes_nothing(example):
    assert gnn_er.predict(example, decisions=decided("m1,b6,unsure")).matches.equals(gnn_er.predict(example).matches)


def test_confirming_a_mother_helps_her_children():
    mentions = table("""report,mention,relation,first_name
        a,a0,self,Ann
        a,a1,son,Tom
        b,b0,self,Carl
        b,b1,sister,
        b,b2,nephew,""")
    answers = [decided(f"a0,b1,{answer}") for answer in ("different", "unsure", "same")]
    no, open_, yes = (probability(gnn_er.predict(mentions, decisions=given), "a1", "b2") for given in answers)
    assert no < open_ < yes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            ["m1,b6,same", "b6,z2,same", "z2,m1,different"],
            r"'m1' = 'b6' \(.*row 1\) = 'z2' \(.*row 2\), but .*row 3 says",
        ),
        (["m1,nobody,same"], "row 1: the input has no mention 'nobody'"),
        (["m1,b6,maybe"], "row 1: the decision is 'maybe'"),
        (["m1,m1,same"], "two different mentions"),
    ],
)
def test_bad_decisions_name_their_rows(example, rows, message):
    with pytest.raises(GnnErError, match=message):
        gnn_er.predict(example, decisions=decided(*rows))


def test_a_decisions_file_may_be_resaved_by_a_spreadsheet_but_not_be_newer(example, tmp_path):
    path = tmp_path / "decisions.csv"
    path.write_text("Version;Left;Right;Decision\r\n1;m1;b6;Different \r\n;;;\r\n", "utf-16")
    assert not together(gnn_er.predict(example, decisions=path), "m1", "b6")
    path.write_text("version,left,right,decision\n3,m1,b6,same\n")
    with pytest.raises(GnnErError, match=r"row 2: the version is '3'.*upgrade"):
        gnn_er.predict(example, decisions=path)


def test_new_reports_keep_old_ids_and_give_the_people_of_a_full_run(interviews, tmp_path):
    mentions = interviews.mentions
    touched = [f"s101f{k}" for k in range(1, 6)]
    late = pl.col("report").is_in([f"{family}r0" for family in touched])
    before = gnn_er.predict(mentions.filter(~late), out=tmp_path / "before")
    untouched = mentions.filter(~pl.col("family").is_in(touched)).height
    for inputs in (mentions, mentions.filter(late)):  # all the reports, or only the new ones
        after = gnn_er.predict(inputs, previous=tmp_path / "before")
        full = gnn_er.predict(mentions)
        assert groups(after.assignments) == groups(full.assignments)
        assert after.matches.select("left", "right").sort("*").equals(full.matches.select("left", "right").sort("*"))
        assert after.reused == untouched
        moved = before.assignments.join(after.assignments, "mention").filter(pl.col("person") != pl.col("person_right"))
        assert set(moved["person"]) <= set(after.changes["was"])
        assert set(after.people["person"]) != set(full.people["person"])


def test_without_families_only_the_components_touched_are_scored_again(town):
    strangers = {"source": town["source"].unique().sort()[:2], "report": ["x", "y"], "mention": ["x", "y"]}
    strangers = pl.DataFrame(strangers | {"first_name": "Zbyszko", "last_name": "Wrzeszcz"})
    town = pl.concat([town, strangers], how="diagonal").with_columns(suffix=pl.lit(None, pl.String))
    before = gnn_er.predict(town.with_columns(suffix=pl.when(pl.col("report") == town["report"][0]).then(pl.lit("Jr"))))
    after = gnn_er.predict(town, previous=before)
    assert groups(after.assignments) == groups(gnn_er.predict(town).assignments)
    assert 0 < after.reused < town.height
    assert gnn_er.predict(town, previous=after).reused == town.height


def test_splits_and_merges_are_listed_and_decisions_hold_for_good(example):
    first = gnn_er.predict(example)
    split = gnn_er.predict(example, previous=first, decisions=decided("m4,b8,different", "z4,b8,different"))
    assert split.changes.rows() == [("split", "p2:b8", "p:b8", "b8"), ("split", "p:b8", "p:b8", "m4; z4")]
    assert gnn_er.predict(example, previous=split).assignments.equals(split.assignments)
    merged = gnn_er.predict(example, previous=split, decisions=decided("m4,b8,same", "z4,b8,unsure"))
    assert merged.changes.select("change", "person", "was").rows() == [
        ("merged", "p:b8", "p2:b8"),
        ("merged", "p:b8", "p:b8"),
    ]


def log_odds(p):
    return math.log(p / (1 - p))


def test_the_effects_add_up_to_the_score_that_the_run_gave(example, tmp_path):
    result = gnn_er.predict(example, out=tmp_path / "out")
    found = gnn_er.explain(tmp_path / "out", "m4", "b8")
    assert (found.same_person, found.scored, found.decided) == (True, True, False)
    assert found.probability == pytest.approx(probability(result, "m4", "b8"), abs=1e-5)
    assert sum(found.effects.values()) == pytest.approx(log_odds(found.probability), abs=1e-4)


def test_names_and_dates_have_an_effect_only_where_the_input_has_them(example):
    frame = pl.read_csv(example)
    names, dates = ["first_name", "last_name", "maiden_name"], ["age", "report_date"]

    def effects(*deleted):
        return gnn_er.explain(gnn_er.predict(frame.drop(deleted)), "m8", "b3").effects

    whole, undated, bare = effects(), effects(*dates), effects(*names, *dates)
    assert bare["names"] == bare["dates"] == undated["dates"] == 0
    assert min(whole["names"], undated["names"]) > 1
    assert whole["dates"] != 0


def test_a_rival_lowers_a_pair_and_a_wrong_age_counts_against_it():
    rows = """report,mention,relation,name,age
        a,a0,self,Ann Lee,40
        a,a1,son,Tom Lee,{}
        b,b0,self,Bob Lee,42
        b,b1,son,,9"""

    def effects(text):
        return gnn_er.explain(gnn_er.predict(table(text)), "a1", "b1").effects

    plain = effects(rows.format(9))
    assert effects(rows.format(9) + "\n b,b2,son,Tom Lee,9")["rivals"] < plain["rivals"] - 0.5
    assert effects(rows.format(22))["dates"] < 0 < plain["dates"]


def test_a_pair_that_was_never_scored_is_explained_too_and_an_impossible_one_is_refused(example):
    result = gnn_er.predict(example)
    found = gnn_er.explain(result, "m2", "b3")
    assert (found.scored, found.same_person) == (False, False)
    assert found.probability < 0.01
    with pytest.raises(GnnErError, match="in one source"):
        gnn_er.explain(result, "m1", "m2")

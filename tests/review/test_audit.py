import json

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.cli import main
from tests.helpers import gedcom_file
from tests.review.helpers import decided

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


@pytest.fixture(scope="module")
def result(interviews):
    """With a threshold so low that it has false matches, whatever the model."""
    return gnn_er.predict(interviews.mentions, threshold=0.02)


@pytest.fixture(scope="module")
def answered(interviews):
    label = dict(interviews.mentions.select("mention", "person").iter_rows())
    same = pl.col("left").replace_strict(label) == pl.col("right").replace_strict(label)
    return lambda sample: sample.with_columns(decision=same.replace_strict({True: "same", False: "different"}))


def test_the_intervals_hold_the_true_precision_and_close_on_it_when_every_pair_is_judged(interviews, result, answered):
    true = gnn_er.evaluate(interviews.mentions, result=result)["precision"]
    assert true < 1
    found = [gnn_er.audit(result, answered(gnn_er.audit_sample(result, seed=seed))).precision for seed in range(10)]
    assert sum(one.low <= true <= one.high for one in found) >= 8
    assert all(0 < one.high - one.low < 0.15 for one in found)
    whole = gnn_er.audit(result, answered(gnn_er.audit_sample(result, 1_000_000))).precision
    assert (whole.low, whole.estimate, whole.high) == pytest.approx((true,) * 3, abs=1e-4)


def test_a_sample_is_seeded_and_shows_the_reports_but_not_the_models_view(result):
    sample = gnn_er.audit_sample(result, 50, seed=3)
    assert sample.equals(gnn_er.audit_sample(result, 50, seed=3))
    assert not sample.equals(gnn_er.audit_sample(result, 50, seed=4))
    assert sample.select("left", "right").n_unique() == sample["decision"].null_count() == 50
    assert {"left_name", "right_name", "left_relation", "left_listed_with"} <= set(sample.columns)
    assert [name for name in sample.columns if name.endswith(("probability", "matched", "person", "stratum"))] == []


def test_a_sample_from_large_trees_names_each_mentions_kin(tmp_path):
    people = "I1 Ann /Lee/ F", "I2 Rose /Lee/ F", "I3 Bob /Lee/ M"
    one = gedcom_file(
        tmp_path / "a.ged", *people, *(f"X{k} /Quist/ M" for k in range(30)), families=["- I2 > I1", "- I1 > I3"]
    )
    result = gnn_er.predict([one, gedcom_file(tmp_path / "b.ged", people[0])], decisions=decided("a:I1,b:I1,same"))
    told = gnn_er.audit_sample(result).filter(left="a:I1")["left_listed_with"].item()
    assert told == "its mother: Rose Lee; is mother of: Bob Lee"


def test_unsure_and_unanswered_rows_are_left_out_and_counted(result, answered):
    sample = answered(gnn_er.audit_sample(result, 100))
    gaps = sample.with_columns(sample["decision"].scatter(range(7), ["unsure"] * 3 + [None] * 4))
    found = gnn_er.audit(result, gaps)
    assert (found.answered, found.unsure, found.unanswered) == (93, 3, 4)
    assert found.precision == gnn_er.audit(result, sample[7:]).precision
    assert "3 more were left out as unsure and 4 as unanswered" in found.sentence
    assert "never candidates" in found.sentence


def test_answers_that_estimate_nothing_are_refused(result, answered):
    sample = gnn_er.audit_sample(result, 20)
    with pytest.raises(GnnErError, match="nothing to estimate"):
        gnn_er.audit(result, sample)
    with pytest.raises(GnnErError, match=r"row 1: .* are no match or near miss"):
        gnn_er.audit(result, [{"left": "x", "right": "y", "decision": "same"}])
    with pytest.raises(GnnErError, match="row 1: the decision is 'yes'"):
        gnn_er.audit(result, sample.with_columns(decision=pl.lit("yes")))


def test_the_command_draws_and_estimates_and_never_overwrites_answers(aunts, tmp_path, capsys):
    def audit(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["audit", str(aunts), *map(str, arguments)])
        return stopped.value.code, "".join(capsys.readouterr())

    path = tmp_path / "sample.csv"
    assert audit("--sample", 30, "--out", path)[0] == 0
    pl.read_csv(path).with_columns(decision=pl.lit("same")).write_csv(path)
    assert json.loads(audit("--answers", path, "--json")[1])["precision"]["estimate"] == 1
    assert "For a methods section" in audit("--answers", path)[1]
    assert "holds answers" in audit("--out", path)[1]

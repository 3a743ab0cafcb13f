import json
import re
from pathlib import Path

import polars as pl
import pytest

from gnn_er.cli import main


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return command


def test_the_demo_prints_the_merged_family(command, example, tmp_path):
    status, out, err = command("predict", example, "--out", tmp_path / "result", "--show")
    assert (status, err) == (0, "")
    assert "26 mentions of 11 people" in out
    assert "colon cancer [margaret]" in out
    assert "their names" in command("explain", tmp_path / "result", "m1", "b6")[1]
    assert json.loads(command("explain", tmp_path / "result", "m1", "b6", "--json")[1])["same_person"]


def test_tables_are_listed_printed_and_saved(command, example, tmp_path, monkeypatch):
    command("predict", example, "--out", tmp_path / "result")
    assert "couples" in command("table", tmp_path / "result")[1]
    piped = pl.read_csv(command("table", tmp_path / "result", "couples")[1].encode())
    assert command("table", tmp_path / "result", "couples", "--out", tmp_path / "couples.parquet")[0] == 0
    assert piped["name"].to_list() == pl.read_parquet(tmp_path / "couples.parquet")["name"].to_list()
    assert piped.filter(name="Kwame Osei").select("spouse_name", "children").rows() == [("Margaret Osei", 2)]
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert command("table", tmp_path / "result", "couples")[1].split()[1:3] == ["spouse", "family"]
    assert command("table", tmp_path / "result", "weddings")[0] == 1


def test_the_summary_says_what_was_found_and_a_result_can_be_asked_again(command, example, tmp_path):
    out = command("predict", example, "--out", tmp_path / "result")[1]
    assert "The sources share 8 people" in out
    assert "bill has 8, and adds 1 that no other has" in out
    assert f"gnn-er table {tmp_path / 'result'} history" in out.replace("'", "")
    assert "Inés Halloran,person" in command("table", tmp_path / "result", "additions", "--base", "zoe")[1]
    assert "Nothing is written" in command("predict", "--previous", tmp_path / "result", "--threshold", 0.9)[1]
    assert command("predict", example)[0] == 2


def test_simulate_then_evaluate_with_plots(command, tmp_path):
    assert (
        command("simulate", "--families", 5, "--kind", "interviews", "--noise", 0, "--out", tmp_path / "data")[0] == 0
    )
    status, out, _ = command("evaluate", tmp_path / "data", "--json", "--plots", "--out", tmp_path / "plots")
    people = pl.read_csv(tmp_path / "data" / "mentions.csv")["person"].value_counts()["count"]
    assert (status, json.loads(out)["true_pairs"]) == (0, (people * (people - 1)).sum() / 2)
    for name in ("precision-recall.png", "calibration.png"):
        assert (tmp_path / "plots" / name).read_bytes().startswith(b"\x89PNG")


def test_evaluate_scores_each_model_that_it_is_given(command):
    release = Path(__file__).parents[1] / "release" / "0.1.0"
    data, narrow = (release / "reports", "--config", release / "config.yaml", "--json"), str(release / "model")
    both = json.loads(command("evaluate", *data, "--model", narrow, "--model", "default")[1])
    assert both["default"].pop("f1_gain") == pytest.approx(both["default"]["f1"] - both[narrow]["f1"])
    assert both == {model: json.loads(command("evaluate", *data, "--model", model)[1]) for model in (narrow, "default")}
    assert both[narrow] != both["default"]


def test_add_joins_the_previous_result_and_an_option_given_twice_gets_a_warning(command, example, tmp_path):
    out, new = tmp_path / "result", tmp_path / "new.csv"
    new.write_text("family,report,mention,name\nhalloran,ruth,r1,Ruth Okafor\n")
    command("predict", example, "--out", out)
    status, said, err = command("predict", new, "--previous", "x", f"--previous={out}", "--add", "--out", out)
    assert (status, err) == (0, "warning: --previous takes one value, and only the last is used\n")
    assert "27 mentions of 12 people" in said


def test_an_error_is_one_line_and_leaves_nothing(command, tmp_path):
    (tmp_path / "bad.csv").write_text("report,mention,name\na,1,Ann\nb,1,Bob\n")
    status, out, err = command("predict", tmp_path / "bad.csv", "--out", tmp_path / "result")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith("error: ")
    assert "bad.csv, row 3" in err
    assert [path.name for path in tmp_path.iterdir()] == ["bad.csv"]


def test_a_name_cannot_drive_the_terminal(command, tmp_path):
    (tmp_path / "odd.csv").write_text("report,first_name\na,Ann\x9b2J\u202e\n")
    out = command("predict", tmp_path / "odd.csv", "--out", tmp_path / "result", "--show")[1]
    assert r"Ann\x9b2J\u202e" in out


def test_show_marks_what_is_inferred_and_ends_with_the_family_s_health(run, example, tmp_path):
    shown = run("predict", example, "--out", tmp_path / "out", "--show").stdout
    assert "Margaret Osei, F, born about 1966 (inferred)\n" in shown
    assert not re.search(r"(?m)^  (rough_age|inferred) ", shown)
    assert re.search(r"(?s)history of Zoë Osei.*breast cancer +1 of 3 first-degree.*onset 47.*differ on health", shown)
    (tmp_path / "in.csv").write_text("report,name,age,birth_date\na,Ann Lee,60s,\na,Bo Lee,,1950")
    shown = run("predict", tmp_path / "in.csv", "--out", tmp_path / "other", "--show").stdout
    assert {"Ann Lee, aged 60s", "Bo Lee, born 1950"} <= set(shown.splitlines())

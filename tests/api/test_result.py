"""Results that are opened again, and the verbs that the command also has."""

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from tests.helpers import groups, together

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


def test_an_opened_result_is_the_one_that_was_written_and_can_be_written_again(example, tmp_path):
    rows = pl.read_csv(example).with_columns(mention="=" + pl.col("mention"))  # which CSV has to guard
    parted = [{"left": left, "right": "=b8", "decision": "different"} for left in ("=m4", "=z4")]
    written = gnn_er.predict(rows, previous=gnn_er.predict(rows), decisions=parted, out=tmp_path / "first")
    opened = gnn_er.open_result(tmp_path / "first")
    assert opened.changes["mentions"].to_list() == ["=b8", "=m4; =z4"]
    for name in ("assignments", "matches", "candidates", "people", "relations", "conflicts", "changes"):
        assert getattr(opened, name).equals(getattr(written, name)), name
    opened.write(tmp_path / "second")
    for name in ("people.csv", "changes.csv", "tree.ged", "review.html"):
        assert (tmp_path / "second" / name).read_bytes() == (tmp_path / "first" / name).read_bytes(), name


def test_a_folder_that_is_no_result_is_named(tmp_path):
    with pytest.raises(GnnErError, match="is not a gnn-er result folder"):
        gnn_er.open_result(tmp_path)


def test_a_list_of_dicts_is_a_table_alone_or_among_other_input(example):
    frame = pl.read_csv(example)
    rows = [{name: cell for name, cell in row.items() if cell is not None} for row in frame.to_dicts()]
    assert groups(gnn_er.predict(rows, decisions=[]).assignments) == groups(frame)
    zoe = [row for row in rows if row["mention"].startswith("z")]
    assert together(gnn_er.predict([frame.filter(~pl.col("mention").str.starts_with("z")), zoe]), "m1", "z2")
    with pytest.raises(GnnErError, match="the input, row 2: expected an object"):
        gnn_er.predict([rows[0], "Ann"])


def test_check_reads_by_the_config():
    found = gnn_er.check([{"who": "a", "relation": "nan"}], config={"input": {"columns": {"who": "report"}}})
    assert (found.mentions, found.reports, found.tables[0].columns["who"]) == (1, 1, "report")


def test_review_writes_the_page_of_a_folder_or_of_a_result_in_memory(example, tmp_path):
    result = gnn_er.predict(example, out=tmp_path / "out")
    page = (tmp_path / "out" / "review.html").read_bytes()
    assert gnn_er.review(tmp_path / "out") == tmp_path / "out" / "review.html"
    assert gnn_er.review(result, "m1", tmp_path / "own.html").read_bytes() == page
    with pytest.raises(GnnErError, match="give `out`"):
        gnn_er.review(result)

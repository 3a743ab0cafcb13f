import csv
import re

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from gnn_er.formats.tables.writer import read_parquet, unguard, write_table
from gnn_er.records.errors import GnnErError, GnnErWarning


def cells(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    notes = ["=1+1", "+cmd", "-x", "@SUM(A1)", "\tx", " =1", "'=1", "-3", "+4.5e2", "'t Hart", "O'Neil-Smith"]
    write_table(pl.DataFrame({"=note": notes, "change": -1}), tmp_path / "t.csv")
    header, *rows = cells(tmp_path / "t.csv")
    assert header == ["'=note", "change"]
    assert rows == [["'" + note if k < 7 else note, "-1"] for k, note in enumerate(notes)]
    assert [file.name for file in tmp_path.iterdir()] == ["t.csv"]


def test_categories_are_guarded_too(tmp_path):
    write_table(pl.DataFrame({"kind": pl.Series(["=a"], dtype=pl.Enum(["=a"]))}), tmp_path / "t.csv")
    assert cells(tmp_path / "t.csv") == [["kind"], ["'=a"]]


def test_guarded_ids_are_also_given_exactly(tmp_path):
    frame = pl.DataFrame({"mention": ["@I1@", "-3", "007"], "person": ["p1", "p2", "p3"]})
    with pytest.warns(GnnErWarning, match="exact.parquet"):
        write_table(frame, tmp_path / "assignments.csv")
    assert [row[0] for row in cells(tmp_path / "assignments.csv")] == ["mention", "'@I1@", "-3", "007"]
    assert_frame_equal(pl.read_parquet(tmp_path / "assignments.exact.parquet"), frame)


@pytest.mark.parametrize("rows", [0, 2])
def test_our_columns_keep_their_types(tmp_path, rows):
    frame = pl.DataFrame(
        {"person": ["01", "02"], "probability": [0.25, 1.0], "living": [True, None], "^x$": ["=", None]}
    ).with_columns(birth_year=pl.lit(1850, pl.Int32))[:rows]
    write_table(frame, tmp_path / "t[1].parquet")
    back = read_parquet(tmp_path / "t[1].parquet")
    assert (back.schema, back.rows()) == (frame.schema, frame.rows())


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.none() | st.text("'=+-@\t\r\n ,\"1.aé", max_size=4), min_size=1))
def test_any_text_reads_back_exactly(tmp_path_factory, notes):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    write_table(pl.DataFrame({"person": "p", "note": pl.Series(notes, dtype=pl.String)}), path)
    assert unguard(pl.read_csv(path, infer_schema=False)["note"]).to_list() == notes
    by_the_docs = [re.sub(r"^'(?=['\s]*[=+\-@]|'*[\t\r])", "", note) for _, note in cells(path)[1:]]
    assert by_the_docs == [note or "" for note in notes]


def test_a_missing_table_and_an_unknown_ending_are_clear_errors(tmp_path):
    with pytest.raises(GnnErError, match=r"cannot read .*No such file"):
        read_parquet(tmp_path / "none.parquet")
    with pytest.raises(GnnErError, match=r"\.csv or \.parquet"):
        write_table(pl.DataFrame({"a": [1]}), tmp_path / "t.xls")
    assert not list(tmp_path.iterdir())

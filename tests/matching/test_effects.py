import polars as pl

import gnn_er
from gnn_er.matching import effects
from gnn_er.runs.run import load_run


def test_only_a_familys_most_doubtful_pairs_are_explained(town, tmp_path, monkeypatch):
    monkeypatch.setattr(effects, "_MOST_EXPLAINED", 10)
    gnn_er.predict(town, out=tmp_path / "out")
    pairs = load_run(tmp_path / "out").candidates.filter(pl.col("probability").is_not_null())
    doubt = (pairs["probability"] - pairs["matched"]).abs()
    explained = pairs["base"].is_not_nan().fill_null(False)
    assert explained.sum() == 10
    assert doubt.filter(explained).min() >= doubt.filter(~explained).max() - 0.001

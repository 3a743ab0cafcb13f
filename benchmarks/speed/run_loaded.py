"""Time `gnn_er.predict` with the tables and the model loaded and warm."""

import argparse
import json
import timeit
from pathlib import Path
from statistics import median

import polars as pl

import gnn_er
from gnn_er.formats.read import read_reports

CALLS = 21


def main(tables: Path, model: Path, device: str, out: Path) -> None:
    reports, loaded = read_reports(tables), gnn_er.load_model(model)

    def assignments() -> pl.DataFrame:
        return gnn_er.predict(reports, loaded, device=device).assignments

    out.mkdir()
    assignments().write_csv(out / "assignments.csv")
    seconds = median(timeit.repeat(assignments, "gc.enable()", number=1, repeat=CALLS))
    (out / "timings.json").write_text(json.dumps({"inference": seconds}))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--device", required=True)
    parser.add_argument("--out", type=Path, required=True)
    main(**vars(parser.parse_args()))

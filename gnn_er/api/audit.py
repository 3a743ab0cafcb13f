"""Auditing a result: drawing a sample of its pairs, and estimating its error rates from the answers."""

from pathlib import Path

import polars as pl

from gnn_er.api.options import Data
from gnn_er.api.result import Result, open_run
from gnn_er.api.review import write_page
from gnn_er.formats.decisions import read_decisions
from gnn_er.formats.tables.writer import write_table
from gnn_er.records.errors import GnnErError
from gnn_er.review.audit import Audit, draw, estimate, sheet
from gnn_er.review.page import audit_page


def audit_sample(
    result: str | Path | Result, size: int = 200, *, seed: int = 0, out: str | Path | None = None
) -> pl.DataFrame:
    """A stratified sample of matches and near misses, with an empty `decision` and what is needed to judge each.

    `out` is a .csv or .parquet file for it, or an .html file for a page that asks it.
    """
    if size < 1 or seed < 0:
        raise GnnErError("a sample needs at least one pair, and a seed of 0 or more")
    run = open_run(result)
    sample = sheet(run, draw(run, size, seed))
    if out is not None and Path(out).suffix.lower() == ".html":
        write_page(Path(out), audit_page(run, sample.select("left", "right")))
    elif out is not None:
        if _holds_answers(Path(out)):
            raise GnnErError(f"{out} holds answers: move it, or choose another name")
        write_table(sample, Path(out))
    return sample


def audit(result: str | Path | Result, answers: Data) -> Audit:
    """A result's `precision` and `recall`, each with its `estimate`, `low` and `high`, from an answered sample."""
    return estimate(open_run(result), read_decisions(answers, is_sample=True))


def _holds_answers(path: Path) -> bool:
    try:
        return path.is_file() and (read_decisions(path, is_sample=True)["decision"] != "").any()
    except GnnErError:
        return False

"""What a review is worth: F1 after the labels answer the first pairs of the queue, or as many pairs drawn at random.

python -m benchmarks.review DATA --models FOLDER
"""

import argparse
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
from gnn_er.review.queue import queue

import gnn_er
from benchmarks.common import FOLDS, fold_model, print_table, where
from gnn_er.formats.decisions import SCHEMA
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch
from gnn_er.metrics.scores import f1, pair_counts
from gnn_er.resolve.decisions import binding
from gnn_er.resolve.known import labels

BUDGETS = (20, 100)
SEEDS = range(20)


def answered(pairs, mentions):
    """The labels' answers to those of the pairs that lie in `mentions`.

    Labels may put a person twice in one source. The page refuses the answer that would, and its turn is lost.
    """
    person = dict(mentions.select("mention", "person").drop_nulls().iter_rows())
    decisions = pl.DataFrame(schema=SCHEMA)
    for left, right in pairs.select("left", "right").iter_rows():
        if left in person and right in person:
            row = (left, right, "same" if person[left] == person[right] else "different", "the labels")
            more = pl.concat([decisions, pl.DataFrame([row], SCHEMA, orient="row")])
            with suppress(gnn_er.GnnErError):
                binding(more, mentions)
                decisions = more
    return decisions.drop("where")


def counts(reports, result):
    batch = one_batch(reports)
    found = batch.mentions.select("mention").join(result.assignments, "mention", maintain_order="left")
    return pair_counts(labels(batch), found["person"].rank("dense").to_numpy().astype(np.int64) - 1)


def after(runs, pairs):
    """F1 and the number of wrong pairs, pooled over the runs, once each is repeated with its share of the answers."""
    total = np.zeros(3, int)
    for reports, result in runs:
        decisions = answered(pairs, reports.mentions)
        total += counts(
            reports, gnn_er.predict(reports, previous=result, decisions=decisions) if len(decisions) else result
        )
    right, claimed, true = total
    return f1(right, claimed, true), claimed + true - 2 * right


def rows(name, parts):
    """`parts` are reports with their models. They share one queue, which is made once, before any answer."""
    runs = [(reports, gnn_er.predict(reports, model)) for reports, model in parts]
    candidates = pl.concat(result.candidates for _, result in runs).sort("left", "right")
    asked = queue(candidates, pl.concat(result.assignments for _, result in runs))
    start, errors = after(runs, asked.clear())
    yield [name, 0, start, start, int(errors), "", "", ""]
    for budget in BUDGETS:
        ordered, left = after(runs, asked.head(budget))
        drawn, unlucky = np.mean([after(runs, candidates.sample(budget, seed=seed)) for seed in SEEDS], axis=0)
        ratio = f"{(errors - left) / (errors - unlucky):.1f}" if unlucky < errors else "random removes none"
        yield [name, budget, ordered, drawn, int(left), int(errors - left), f"{errors - unlucky:.1f}", ratio]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--models", type=Path, default=Path("runs"), help="holds wikidata-1 to wikidata-5, or will")
    arguments = parser.parse_args()
    census, wikidata = (read_reports(arguments.data / name) for name in ("census", "wikidata"))
    folds = [(where(wikidata, "fold", k), fold_model(arguments.data, "wikidata", k, arguments.models)) for k in FOLDS]
    print_table(
        [
            "data",
            "decisions",
            "F1, queue",
            "F1, random",
            "errors left, queue",
            "removed, queue",
            "removed, random",
            "ratio",
        ],
        [*rows("census", [(census, None)]), *rows("wikidata", folds)],
    )

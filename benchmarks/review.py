"""What a review is worth: the labels give 200 answers, at random, to the queue, and to the queue with `--learn`.

python -m benchmarks.review DATA [NAME...]
"""

import argparse
import warnings
from pathlib import Path
from statistics import mean

import polars as pl

import gnn_er
from benchmarks.common import print_table
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import unlabelled

NAMES = ("histories", "census", "vienna", "yadvashem", "soure", "branches")
ROUNDS, A_ROUND, SEEDS = 8, 25, range(3)


def answered(pairs, reports):
    """The labels' answers, in the order of the pairs. A pair with an unlabelled mention is skipped."""
    person = dict(reports.mentions.select("mention", "person").drop_nulls().iter_rows())
    one, other = (pl.col(end).replace_strict(person, default=None) for end in ("left", "right"))
    decision = (one == other).replace_strict({True: "same", False: "different"}, default=None)
    return pairs.select("left", "right", decision=decision).drop_nulls()


def reviewed(reports, result, learn):
    answers = []
    for _ in range(ROUNDS):
        answers.append(answered(result.table("questions"), reports).head(A_ROUND))
        result = gnn_er.predict(unlabelled(reports), previous=result, decisions=pl.concat(answers), learn=learn)
    return result


def row(name, reports):
    start = gnn_er.predict(unlabelled(reports))
    answers = answered(start.candidates, reports).sort("left", "right")
    drawn = (answers.sample(ROUNDS * A_ROUND, seed=seed) for seed in SEEDS)
    at_random = (gnn_er.predict(unlabelled(reports), previous=start, decisions=some) for some in drawn)
    random = mean(gnn_er.evaluate(reports, result=result)["f1"] for result in at_random)
    results = start, reviewed(reports, start, learn=False), reviewed(reports, start, learn=True)
    before, bound, learned = (gnn_er.evaluate(reports, result=result) for result in results)
    removed = " / ".join(f"{(after['f1'] - before['f1']) / (1 - before['f1']):.0%}" for after in (bound, learned))
    calibration = " / ".join(f"{after['calibration_error']:.3f}" for after in (bound, learned))
    return [name, before["f1"], random, bound["f1"], learned["f1"], removed, calibration]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=NAMES)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gnn_er.GnnErWarning)
    header = ["Data", "F1 before", "Random", "Queue", "Queue, `--learn`"]
    header += ["Error removed, without / with", "Calibration error, without / with"]
    print_table(header, [row(name, read_reports(arguments.data / name)) for name in arguments.names])

"""Five-fold pairwise F1 on the real families, beside the baselines and with each part of the model taken out.

python -m benchmarks.accuracy DATA [--only wikidata ...] [--models DIR] [--fine-tuned]
"""

import argparse
from pathlib import Path
from statistics import mean

from benchmarks.baselines import CLASSIFIERS, fit_baseline
from benchmarks.common import FOLDS, ONE_CHECK, f1, fold_model, fold_split, outcomes, print_table, trained
from gnn_er.formats.read import read_reports
from gnn_er.matching.choose import network_method
from gnn_er.metrics import scores as metrics
from gnn_er.model.store import load_model
from gnn_er.training.calibrate import choose_threshold

ABLATIONS = {"no encoder": {"encoder_layers": 0}, "no refinement": {"rounds": 0}, "no kin": {"kin": False}}


def unassigned(found):
    """The counts of pairs at a threshold, if every pair above it is taken as it stands."""
    (probability, truth), true = metrics.labelled_pairs(found), metrics.summarise(found)["true_pairs"]
    return lambda threshold: (truth[probability >= threshold].sum(), (probability >= threshold).sum(), true)


def fine_tuned(data, name):
    """The five-fold F1 of the default recipe, for each of three seeds."""
    splits = [fold_split(read_reports(data / name), fold) for fold in FOLDS]
    for seed in range(3):
        config = {"training": {"seed": seed, **ONE_CHECK}}
        scores = [f1(test, trained(train, valid, config, load_model())) for train, valid, test in splits]
        print(f"{name}, fine-tuned with seed {seed}: {mean(scores):.4f}", flush=True)


def measure(data, name, models, quick):
    reports, scores, pooled = read_reports(data / name), [], []
    for fold in FOLDS:
        train, valid, test = fold_split(reports, fold)
        method = network_method(fold_model(data, name, fold, models), None)
        found = outcomes(test, method)
        pooled += found
        row = {baseline: f1(test, fit_baseline(baseline, train, valid)) for baseline in CLASSIFIERS}
        row["gnn-er"] = metrics.summarise(found)["f1"]
        row |= {
            label: f1(test, trained(train, valid, {"network": change}))
            for label, change in ABLATIONS.items()
            if not quick
        }
        row["no assignment"] = metrics.f1(*unassigned(found)(choose_threshold(unassigned(outcomes(valid, method)))))
        scores.append(row)
    summary = metrics.summarise(pooled)
    column = {label: mean(row[label] for row in scores) for label in scores[0]}
    return column | {
        key.replace("_", " "): summary[key] for key in ("calibration_error", "candidate_recall", "screened_recall")
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["wikidata", "nih", "census"])
    parser.add_argument("--models", type=Path, default=Path("runs/models"), help="where each fold's model is kept")
    parser.add_argument("--quick", action="store_true", help="leave out the ablations")
    parser.add_argument("--fine-tuned", action="store_true", help="start from the default model, with three seeds")
    arguments = parser.parse_args()
    if arguments.fine_tuned:
        for name in arguments.only:
            fine_tuned(arguments.data, name)
        parser.exit()
    columns = [measure(arguments.data, name, arguments.models, arguments.quick) for name in arguments.only]
    print_table(["", *arguments.only], [[label, *(column[label] for column in columns)] for label in columns[0]])

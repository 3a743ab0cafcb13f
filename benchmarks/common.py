"""What the accuracy benchmarks share."""

import warnings
from pathlib import Path

import polars as pl
import torch

import gnn_er
from gnn_er.api import evaluate
from gnn_er.api.options import estimated
from gnn_er.api.train import settings_for
from gnn_er.formats.read import read_reports
from gnn_er.matching.path import NetworkMethod
from gnn_er.metrics.scores import summarise
from gnn_er.nn.engine import TorchEngine
from gnn_er.training.fit import fit

warnings.simplefilter("ignore", gnn_er.GnnErWarning)
FOLDS = range(1, 6)
ONE_CHECK = {"check_every": 10**6}  # fine-tuning takes the last weights, so further checks only fill its history


def where(reports, column, *values):
    """The reports whose carried column has one of these values."""
    return reports.only(reports.mentions.filter(pl.col(f"+{column}").is_in([str(value) for value in values])))


def fold_split(reports, test):
    """Training, validation and test data: the fold before the test fold validates."""
    valid = (test - 2) % 5 + 1
    return [where(reports, "fold", *folds) for folds in (set(FOLDS) - {test, valid}, [valid], [test])]


def fold_model(data: Path, name, test, models: Path):
    """The model from nothing for one test fold, trained if `models` does not hold it yet."""
    folder = models / f"{name}-{test}"
    if not folder.exists():
        train, valid, _ = fold_split(read_reports(data / name), test)
        gnn_er.train(train, folder, valid=valid, start="scratch")
    return gnn_er.load_model(folder)


def trained(train, valid=None, config=None, start=None):
    """A method that stays in memory, which spares the export to ONNX."""
    network, card, _ = fit(train, valid, settings_for(config, start), start, "cpu")
    return NetworkMethod(card, TorchEngine(network, card, torch.device("cpu")))


def outcomes(reports, method):
    """As `gnn-er evaluate` finds them, for a model or a baseline."""
    return evaluate.outcomes(estimated(reports, method.card) if isinstance(method, NetworkMethod) else reports, method)


def f1(reports, method):
    return summarise(outcomes(reports, method))["f1"]


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row), "|", flush=True)
    print()

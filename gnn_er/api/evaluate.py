"""Scoring a model, or a way of training one, against labels."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gnn_er.api.options import ConfigLike, Data, chosen_method, estimated, read_options
from gnn_er.execution.threads import each_batch
from gnn_er.formats.folder import check_destination
from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.graph.batches import one_batch, split
from gnn_er.matching.backends import need_torch
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.matching.method import Method
from gnn_er.matching.path import NetworkMethod
from gnn_er.metrics.scores import Outcome, summarise
from gnn_er.model.store import Model, load_model
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import labels


def evaluate(
    data: Data,
    model: str | Path | Model | None = None,
    *,
    method: str | None = None,
    folds: int | None = None,
    threshold: float | None = None,
    config: ConfigLike = None,
    device: str = "auto",
    plots: str | Path | None = None,
    within: bool = False,
) -> dict[str, float]:
    """Predict with the labels hidden, and score the result against them.

    With `folds`, the data is split by family or linked component, and each fold is predicted by a model trained on the
    others: from nothing, or from `model` if one is given. `plots` is a folder for two charts. `method` names one of
    `docs/methods.md` in place of a model.
    """
    if plots is not None:
        from gnn_er.metrics.plots import draw

        check_destination(plots, "plots")
    if within and (method is not None or folds is not None):
        raise GnnErError("duplicates within a source are scored for one model: leave out the method and the folds")
    fold_scores = {}
    if folds is None:
        matcher, model = chosen_method(model, method, threshold, config, device)
        trained_with = model.card.config if model else {}
        reports = _labelled(read_reports(data, read_options(config, trained_with)))
        reports = replace(estimated(reports, model.card, config), within=within) if model else reports
        found = outcomes(with_links(reports, trained_with), matcher)
    elif method is not None:
        raise GnnErError(
            "a method learns nothing from labels, so it has nothing to cross-validate: leave out the folds"
        )
    else:
        start = None if model is None else load_model(model)
        by_fold = list(_cross_validated(data, start, folds, threshold, config, device))
        found = [outcome for fold in by_fold for outcome in fold]
        fold_scores = {f"f1_fold_{number}": summarise(fold)["f1"] for number, fold in enumerate(by_fold, 1)}
    if plots is not None:
        draw(found, Path(plots))
    return summarise(found) | fold_scores


def outcomes(reports: Reports, method: Method) -> list[Outcome]:
    """Run the method on each batch with its labels hidden, and give each result beside those labels."""

    def outcome(part: Reports) -> Outcome:
        return method(one_batch(unlabelled(part)), None).outcome(labels(one_batch(part)))

    method.check(reports)
    return list(each_batch(outcome, split(reports)))


def _labelled(reports: Reports) -> Reports:
    if not (reports.mentions["person"].count() or reports.pairs["match"].count()):
        raise GnnErError("the data has no labels to score by: give a `person` column in mentions, or `match` in pairs")
    return reports


def _cross_validated(
    data: Data, start: Model | None, folds: int, threshold: float | None, config: ConfigLike, device: str
) -> Iterator[list[Outcome]]:
    need_torch("cross-validation")
    from gnn_er.api.train import settings_for
    from gnn_er.nn.engine import TorchEngine, find_device
    from gnn_er.training.fit import fit
    from gnn_er.training.splits import partition, select

    if folds < 2:
        raise GnnErError(f"cross-validation needs at least 2 folds, not {folds}")
    settings = settings_for(config, start)
    reports = _labelled(read_reports(data, ReadOptions(**settings.input.model_dump())))
    batch, fold, usable = partition(reports, folds, settings.training.seed)
    if (count := len(usable)) < folds:
        raise GnnErError(
            f"{folds} folds need as many families or linked components with a match, and there are {count}"
        )
    for number in range(folds):
        network, card = fit(select(batch, fold != number), None, settings, start, device)
        engine = TorchEngine(network, card, find_device(device))
        held = estimated(select(batch, fold == number), card)
        yield outcomes(
            with_links(held, card.config), NetworkMethod(replace(card, threshold=threshold or card.threshold), engine)
        )

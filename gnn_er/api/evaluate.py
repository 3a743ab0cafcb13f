"""Scoring models, results or a way of training against labels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from gnn_er.api.options import ConfigLike, Data, chosen_method, estimated, read_options
from gnn_er.api.result import Result, open_run
from gnn_er.api.train import settings_for, starting_model
from gnn_er.execution.threads import each_batch
from gnn_er.formats.decisions import read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.formats.tables.writer import check_table_name, write_table
from gnn_er.graph.arrays import codes
from gnn_er.graph.batches import one_batch, split
from gnn_er.matching.backends import need_torch
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.matching.method import Method
from gnn_er.matching.path import NetworkMethod, match_at_thresholds
from gnn_er.metrics.compare import f1_gain, wrong_pairs
from gnn_er.metrics.scores import Outcome, summarise
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError, each_warning_once, warn
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding, with_labels
from gnn_er.resolve.known import labels
from gnn_er.runs.run import Run

SWEPT = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_OF_ALL_CANDIDATES = ("average_precision", "candidate_recall", "chained_recall", "screened_recall")  # a result has few
_ENDS = ["left", "right"]


class _Scored(NamedTuple):
    outcomes: list[Outcome]
    scores: dict[str, Any]


@each_warning_once()
def evaluate(
    data: Data | None = None,
    model: str | Path | Model | Sequence[str | Path | Model] | None = None,
    *,
    method: str | None = None,
    folds: int | None = None,
    threshold: float | None = None,
    config: ConfigLike = None,
    device: str = "auto",
    plots: str | Path | None = None,
    within: bool = False,
    result: str | Path | Result | Sequence[str | Path | Result] | None = None,
    decisions: Data | None = None,
    sweep: bool = False,
    errors: str | Path | None = None,
) -> dict[str, Any]:
    """Predict with the labels hidden, or take an existing `result`, and score it against the labels and `decisions`.

    Several models or results give a dict of scores for each, and each after the first has its gain in F1 over that one.
    With `folds`, the data is split by family or linked component, and each fold is predicted by a model trained on the
    others, with `model` as the `start` of `train`. `method` names one of `docs/methods.md` in place of a model.
    `sweep` adds the scores at other thresholds. `plots` is a folder for two charts, and `errors` a file for the wrong
    pairs.
    """
    results = _listed(result)
    models = _listed(model) or ([None] if method is not None or not results else [])
    if not models and (threshold is not None or folds is not None or within or sweep):
        raise GnnErError("a result is scored as it stands: leave out --threshold, --folds, --within and --sweep")
    if data is None and (models or decisions is None):
        raise GnnErError("give labelled data to score by or, for a --result, its --decisions")
    if within and (method is not None or folds is not None):
        raise GnnErError("duplicates within a source are scored for one model: leave out the method and the folds")
    if method is not None and folds is not None:
        raise GnnErError(
            "a method learns nothing from labels, so it has nothing to cross-validate: leave out the folds"
        )
    if method is not None and sweep:
        raise GnnErError("--sweep is for models: give a method one --threshold at a time")
    names = _names([*(one or method or "default" for one in models), *results])
    folders = {name: Path(plots or "", str(k) * (len(names) > 1)) for k, name in enumerate(names, 1) if plots}
    for folder in folders.values():
        from gnn_er.metrics.plots import draw

        check_destination(folder, "plots")
    if errors is not None:
        check_table_name(Path(errors))

    def trials(model: str | Path | Model | None) -> Iterator[tuple[Reports, Method]]:
        if folds is not None:
            yield from _cross_validated(
                data, decisions, starting_model(model, config), folds, threshold, config, device
            )
            return
        matcher, model = chosen_method(model, method, threshold, config, device)
        trained_with = model.card.config if model else {}
        reports = _labelled(data, decisions, read_options(config, trained_with))
        reports = replace(estimated(reports, model.card, config), within=within) if model else reports
        yield with_links(reports, trained_with), matcher

    of_results = [_score_result(open_run(one), data, decisions, config) for one in results]  # first, as they are quick
    found = dict(zip(names, [*(_score_trials(trials(one), sweep) for one in models), *of_results], strict=True))
    for name in names[1:]:
        found[name].scores.update(f1_gain(found[names[0]].outcomes, found[name].outcomes))
    for name, folder in folders.items():
        draw(found[name].outcomes, folder)
    if errors is not None:
        wrong = pl.concat(wrong_pairs(one.outcomes).with_columns(made_by=pl.lit(name)) for name, one in found.items())
        write_table(wrong, Path(errors))
    return {name: one.scores for name, one in found.items()} if len(names) > 1 else found[names[0]].scores


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _names(compared: Sequence[Any]) -> list[str]:
    """Each by its path, and with its place too where that would not tell it from an earlier one."""
    names = [
        str(one.path if isinstance(one, Model) else "result" if isinstance(one, Result) else one) for one in compared
    ]
    return [f"{name} ({k + 1})" if name in names[:k] else name for k, name in enumerate(names)]


def outcomes(reports: Reports, method: Method) -> list[Outcome]:
    """Run the method on each batch with its labels hidden, and give each result beside those labels."""
    return [own for (own,) in _outcomes_at(reports, method, ())]


def _outcomes_at(reports: Reports, method: Method, thresholds: Sequence[float]) -> list[list[Outcome]]:
    """For each batch, the outcome at the method's own threshold and then at each of these."""

    def of_batch(part: Reports) -> list[Outcome]:
        batch, known = one_batch(unlabelled(part)), labels(one_batch(part))
        if thresholds and isinstance(method, NetworkMethod):
            return [one.outcome(known) for one in match_at_thresholds(batch, method, [method.threshold, *thresholds])]
        return [method(batch, None).outcome(known)]

    method.check(reports)
    return list(each_batch(of_batch, split(reports)))


def _score_trials(trials: Iterator[tuple[Reports, Method]], sweep: bool) -> _Scored:
    """Pool the folds, each some reports with the method that predicts them."""
    by_fold = [_outcomes_at(reports, method, SWEPT if sweep else ()) for reports, method in trials]
    own, *swept = map(list, zip(*(batch for fold in by_fold for batch in fold), strict=True))
    scores: dict[str, Any] = summarise(own)
    if len(by_fold) > 1:
        scores |= {f"f1_fold_{k}": summarise([batch[0] for batch in fold])["f1"] for k, fold in enumerate(by_fold, 1)}
    if sweep:
        scores["sweep"] = [
            {"threshold": threshold} | {name: found[name] for name in ("precision", "recall", "f1")}
            for threshold, found in zip(SWEPT, map(summarise, swept), strict=True)
        ]
    return _Scored(own, scores)


def _score_result(run: Run, data: Data | None, decisions: Data | None, config: ConfigLike) -> _Scored:
    reports = unlabelled(run.reports)
    if data is not None:
        given = read_reports(data, read_options(config, run.model.card.config if run.model else {}))
        reports = _with_labels_of(given, reports)
    batch = one_batch(_labelled(reports, decisions, ReadOptions()))
    known, bound = labels(batch), run.decisions.filter(pl.col("decision").is_in(["same", "different"]))
    if told := int((known.verdict(*(batch.rows(bound[end]) for end in _ENDS)) != 0).sum()):
        warn(f"the result was given decisions on {told:,} of the labelled pairs, which flatters its scores")
    people = batch.mentions.select("mention").join(run.assignments, "mention", maintain_order="left")["person"]
    left, right = (batch.rows(run.candidates[end]) for end in _ENDS)
    person, probability = codes(people.rank("dense").to_numpy()), run.candidates["probability"].to_numpy()
    found = [Outcome(known, person, left, right, probability, 0, mentions=batch.mentions)]
    return _Scored(found, {name: value for name, value in summarise(found).items() if name not in _OF_ALL_CANDIDATES})


def _with_labels_of(given: Reports, reports: Reports) -> Reports:
    """A result's reports, with the labels that other reports give to the same mention ids."""
    people, pairs = given.mentions.drop_nulls("person"), given.pairs.drop_nulls("match").select(*_ENDS, "match")
    named = pl.concat([people["mention"], pairs["left"], pairs["right"]]).unique().sort()
    if len(absent := named.filter(~named.is_in(reports.mentions["mention"].implode()))):
        raise GnnErError(f"the result lacks {len(absent):,} of the labelled mentions, such as {absent[0]!r}")
    people = people.select("mention", person=pl.struct("family", "person").rank("dense").cast(pl.String))
    mentions = reports.mentions.update(people, "mention")
    return replace(reports, mentions=mentions, pairs=pairs)


def _labelled(data: Data, decisions: Data | None, options: ReadOptions) -> Reports:
    reports = read_reports(data, options)
    if decisions is not None:
        reports = with_labels(reports, binding(read_decisions(decisions), reports.mentions))
    if not (reports.mentions["person"].count() or reports.pairs["match"].count()):
        raise GnnErError("the data has no labels to score by: give a `person` column in mentions, or `match` in pairs")
    return reports


def _cross_validated(
    data: Data,
    decisions: Data | None,
    start: Model | None,
    folds: int,
    threshold: float | None,
    config: ConfigLike,
    device: str,
) -> Iterator[tuple[Reports, Method]]:
    need_torch("cross-validation")
    from gnn_er.nn.engine import TorchEngine, find_device
    from gnn_er.training.fit import fit
    from gnn_er.training.splits import partition, select

    if folds < 2:
        raise GnnErError(f"cross-validation needs at least 2 folds, not {folds}")
    settings = settings_for(config, start)
    reports = _labelled(data, decisions, ReadOptions(**settings.input.model_dump()))
    batch, fold, usable = partition(reports, folds, settings.training.seed)
    if (count := len(usable)) < folds:
        raise GnnErError(
            f"{folds} folds need as many families or linked components with a match, and there are {count}"
        )
    for number in range(folds):
        network, card, _ = fit(select(batch, fold != number), None, settings, start, device)
        engine = TorchEngine(network, card, find_device(device))
        held = estimated(select(batch, fold == number), card)
        card = replace(card, threshold=threshold or card.threshold)
        yield with_links(held, card.config), NetworkMethod(card, engine)

"""From labelled reports to a network and its card."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import polars as pl
import torch

from gnn_er.config import Config, TrainingConfig
from gnn_er.graph.arrays import Mask
from gnn_er.graph.features.layout import Layout, all_features
from gnn_er.graph.features.trained_columns import Column, fit_columns
from gnn_er.graph.features.typo_rates import COST_FEATURES, FAMILY_FEATURES
from gnn_er.graph.mentions.profiles import mention_features
from gnn_er.graph.mentions.sources import RETIRED
from gnn_er.graph.pair_graph import of_kind
from gnn_er.matching.choose import with_links
from gnn_er.matching.path import build_graph
from gnn_er.metrics.compare import f1_gain
from gnn_er.metrics.scores import summarise
from gnn_er.model.card import ATTRIBUTES, Card
from gnn_er.model.store import Model
from gnn_er.nn.engine import find_device, network_of
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.training.examples import Example, Labelled, example, labelled, pieces
from gnn_er.training.fine_tune import best_share, blended, folds_of, trust_in
from gnn_er.training.loop import Row, Trainer
from gnn_er.training.screening import fit_screen
from gnn_er.training.splits import hold_out
from gnn_er.training.validation import Validation

_FEWEST_FAMILIES = 200  # to learn what a feature of whole families means; with fewer it tells which family this is
_OF_FAMILIES = {"pool", "sources", *FAMILY_FEATURES, *COST_FEATURES}
_SAMPLED_PAIRS = 20_000  # of a batch, besides its true pairs: enough to see which features have values
_SURE_LOGIT = 9  # stands in for the screen's score of a labelled pair
_DISTILLING_SHARE = 0.5  # of one run's steps; it starts from the first run, and so has less to learn
_FINE_TUNING_SHARE = 1 / 3  # of the epochs, for the same reason
_MOST_CROSS_VALIDATED = 20_000  # labelled mentions; a share of more is evidence enough, and costs one run
_REQUIRED_SHARE = 0.9  # evidence that this share of the training families has is required of later input


class Fitted(NamedTuple):
    network: Matcher
    card: Card
    history: list[list[Row]]  # the checks of each run


def fit(
    train: Reports, valid: Reports | None, config: Config, start: Model | None, device: str, saved: Path | None = None
) -> Fitted:
    """Train from nothing or from `start`, resuming if the same run left a checkpoint at `saved`."""
    target, training, settings = find_device(device), config.training, config.model_dump()
    train, valid = with_links(train, settings), None if valid is None else with_links(valid, settings)
    if valid is None and (start is None or train.mentions["person"].count() > _MOST_CROSS_VALIDATED):
        train, valid = hold_out(train, training.valid_share, training.seed)
    torch.manual_seed(training.seed)
    data, card = _first_card(train, config, start)
    held = data if valid is None else labelled(valid, card.layout.columns, config)
    _need_labels(held, "validation", (1,))
    validation = Validation(held, card, target)
    card.check(train if valid is None else valid)

    wholes: list[Iterable[Example]]
    if valid is None:
        folds = folds_of(validation, training.seed)
        wholes = [validation.without(fold) for fold in folds]
    else:
        folds = [np.ones(len(validation.verdict), bool)]
        wholes = [(example(batch, build_graph(batch, card).graph) for batch in data)]
    examples = [[piece for whole in each for piece in pieces(whole, training.batch_pairs)] for each in wholes]
    if not any(examples):
        raise GnnErError("no labelled pair of the training data is close enough to be scored: check the labels")
    del data

    runs = _Runs(validation, training, saved)
    if start is None:
        network = runs.distilled(examples[0])
        logit, trust = validation.logits(network), 1.0
    else:
        first = runs.network(network_of(start))
        tuned = [runs.fine_tuned(first, each, fold) for each, fold in zip(examples, folds, strict=True)]
        unmoved = validation.logits(first)
        share, logit = best_share(first, tuned, folds, validation, unmoved)
        network, trust = blended(first, tuned, share), trust_in(validation, logit)
    card = validation.calibrated(logit, trust)
    outcomes = validation.outcomes(logit, card)
    metrics = summarise(outcomes)
    if start is not None:
        before = validation.outcomes(unmoved, validation.card)
        metrics |= {"start_f1": summarise(before)["f1"], **f1_gain(before, outcomes), "weights_moved": share}
    if not metrics["recall"]:
        warn("the model finds no match in the validation data: check the labels, or lower the learning rate")
    return Fitted(network, replace(card, metrics=metrics), runs.history)


def checkpoint_of(saved: Path, run: int) -> Path:
    return saved.with_name(f"{saved.name}-{run + 1}") if run else saved


def _first_card(train: Reports, config: Config, start: Model | None) -> tuple[list[Labelled], Card]:
    """The labelled batches, and a card with their features and screen. Its calibration is that of `start`, or none."""
    old = start.card.layout if start else Layout([], [], [])
    known = {(column.name, column.kind) for column in old.columns}  # these keep the scale that the weights expect
    added = [one for one in fit_columns(train, config.evidence.columns) if (one.name, one.kind) not in known]
    columns = old.columns + added
    data = labelled(train, columns, config)
    _need_labels(data, "training", (1, -1))
    screen = fit_screen(data, columns, config.training, start.card.screen if start else None)
    if start and added and screen == start.card.screen:
        screen = screen._replace(third=None)  # it would drop pairs that only the new columns speak for
    layout, settings = _layout(data, columns, old, config.network.kin), config.model_dump()
    required = [] if config.evidence.optional else _required(train, columns)
    if start:
        return data, replace(start.card, config=settings, layout=layout, required=required, screen=screen, metrics={})
    return data, Card(settings, layout, required, screen, calibration=(1.0, 0.0), threshold=0.5, metrics={})


@dataclass
class _Runs:
    """The runs of gradient descent that make one model. Each has the next seed, and a checkpoint of its own."""

    validation: Validation
    config: TrainingConfig
    saved: Path | None
    history: list[list[Row]] = field(default_factory=list)

    @property
    def seed(self) -> int:
        return (self.config.seed + len(self.history)) % 2**32

    def network(self, pretrained: Matcher | None = None) -> Matcher:
        """New weights, or a copy of these. New features follow the old ones, and their weights start at zero."""
        torch.manual_seed(self.seed)  # so that the first weights do not depend on the screen's fitting
        network = Matcher(self.validation.card)
        if pretrained:
            weights = pretrained.state_dict()
            for name in ("encoder.read.weight", "scorer.read.weight"):
                added = network.get_parameter(name).shape[1] - weights[name].shape[1]
                weights[name] = torch.nn.functional.pad(weights[name], (0, added))
            network.load_state_dict(weights)
        return network.to(self.validation.device).eval()

    def distilled(self, examples: Sequence[Example]) -> Matcher:
        """One run from nothing; or several, and then the first again, taught by them all."""
        steps = self._steps(examples, self.config.epochs)
        networks = [self._run(self.network(), examples, steps).best for _ in range(self.config.runs)]
        if len(networks) == 1:
            return networks[0]
        return self._run(self.network(networks[0]), examples, math.ceil(steps * _DISTILLING_SHARE), networks).best

    def fine_tuned(self, first: Matcher, examples: Sequence[Example], held: Mask) -> Matcher:
        """The mean of the runs' last weights. The best on the `held` pairs would be flattered when these judge them."""
        if not examples:
            return first
        steps = self._steps(examples, math.ceil(self.config.epochs * _FINE_TUNING_SHARE))
        runs = [self._run(self.network(first), examples, steps, held=held) for _ in range(self.config.runs)]
        return blended(first, [cast(Matcher, run.average.module) for run in runs], 1)

    def _steps(self, examples: Sequence[Example], epochs: int) -> int:
        """Small data gets fewer steps, so that the learning rate has fallen before the network overfits."""
        steps_per_epoch = math.ceil(sum(len(piece.verdict) for piece in examples) / self.config.batch_pairs)
        return min(self.config.steps, epochs * max(steps_per_epoch, 2))

    def _run(
        self,
        network: Matcher,
        examples: Sequence[Example],
        steps: int,
        teachers: Sequence[Matcher] = (),
        held: Mask | slice = slice(None),
    ) -> Trainer:
        card, number = self.validation.card, len(self.history)
        trainer = Trainer(network, self.config.model_copy(update={"seed": self.seed, "steps": steps}), teachers)
        path = self.saved and checkpoint_of(self.saved, number)
        fingerprint = _fingerprint(card, network, [*examples, *self.validation.examples]) if path else ""
        if path:
            trainer.resume(path, fingerprint)
        trainer.run(
            examples,
            card.layout,
            lambda network: self.validation.check(network, held),
            lambda: trainer.save(path, fingerprint) if path else None,
            f"training, run {number + 1}",
        )
        self.history.append(trainer.history)
        return trainer


def _need_labels(data: Sequence[Labelled], role: str, signs: Sequence[int]) -> None:
    for sign in signs:
        if not any((batch.verdict == sign).any() for batch in data):
            raise GnnErError(
                f"the {role} data labels no two mentions of different sources as "
                f"{'the same person' if sign > 0 else 'different people'}: "
                "give a `person` column in mentions, or a `match` column in pairs"
            )


def _layout(data: Sequence[Labelled], columns: list[Column], old: Layout, uses_kin: bool) -> Layout:
    """The features of `old`, then each further one that the training data has any value for."""
    of_mentions, of_pairs = set(), set()
    for batch in data:
        sample = slice(None, None, len(batch.left) // _SAMPLED_PAIRS + 1)
        rows = np.union1d(np.arange(len(batch.left))[sample], np.flatnonzero(batch.verdict > 0))
        pairs = batch.left[rows], batch.right[rows], _SURE_LOGIT * batch.verdict[rows]
        of_pairs |= {name for name, values in all_features(batch.profiles, columns, *pairs).items() if values.any()}
        of_mentions |= {name for name, values in mention_features(batch.profiles).items() if values.any()}
    if sum(batch.profiles.batch.family.max(initial=0) + 1 for batch in data) < _FEWEST_FAMILIES:
        of_pairs = of_pairs - _OF_FAMILIES
    if not uses_kin:
        of_pairs = {name for name in of_pairs if not of_kind([name], "kin")[0]}
    return Layout(
        old.mention_features + sorted(of_mentions - RETIRED - set(old.mention_features)),
        old.pair_features + sorted(of_pairs - RETIRED - set(old.pair_features)),
        columns,
    )


def _required(train: Reports, columns: Sequence[Column]) -> list[str]:
    """The evidence that nearly all training families have. The model will not have learnt to do without it."""
    mentions = train.mentions

    def usual(families: pl.Series) -> bool:
        return families.n_unique() >= _REQUIRED_SHARE * mentions["family"].n_unique()

    def having(*names: str) -> pl.Series:
        return mentions.filter(pl.any_horizontal(pl.col(names).is_not_null()))["family"]

    required = [kind for kind, names in ATTRIBUTES.items() if usual(having(*names))]
    for column in (column for column in columns if column.is_in(train)):
        if column.kind == "pair":
            ends = train.pairs.drop_nulls(column.name).select(mention="left")
            families = mentions.join(ends, "mention", "semi")["family"]
        else:
            families = having(CARRIED + column.name)
        required += [column.name] * usual(families)
    return required


def _fingerprint(card: Card, network: Matcher, examples: Sequence[Example]) -> str:
    digest = hashlib.sha256(card.to_json().encode() + network.head.weight.detach().cpu().numpy().tobytes())
    for whole in examples:
        for array in (whole.verdict, *vars(whole.graph).values()):
            digest.update(array.tobytes())
    return digest.hexdigest()

"""From labelled reports to a network and its card."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import torch

from gnn_er.config import Config, TrainingConfig
from gnn_er.graph.arrays import Floats
from gnn_er.graph.features.layout import Layout, all_features
from gnn_er.graph.features.trained_columns import Column, fit_columns
from gnn_er.graph.features.typo_rates import COST_FEATURES, FAMILY_FEATURES
from gnn_er.graph.mentions.profiles import mention_features
from gnn_er.graph.mentions.sources import RETIRED
from gnn_er.graph.pair_graph import network_inputs, of_kind
from gnn_er.matching.choose import with_links
from gnn_er.matching.method import Matched
from gnn_er.matching.path import assign_people, build_graph
from gnn_er.metrics.scores import pair_counts, summarise
from gnn_er.model.card import ATTRIBUTES, Card, logit_of
from gnn_er.model.engine import Scores
from gnn_er.model.store import Model
from gnn_er.nn.engine import find_device, network_of
from gnn_er.nn.graph import Graph, tensors
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError, warn
from gnn_er.records.reports import CARRIED, Reports
from gnn_er.resolve.assign import accept
from gnn_er.resolve.known import Known
from gnn_er.training.calibrate import choose_support, choose_threshold, fit_calibration
from gnn_er.training.examples import Example, Labelled, example, labelled, pieces
from gnn_er.training.loop import Trainer, loss_of
from gnn_er.training.screening import fit_screen
from gnn_er.training.splits import hold_out

_FEWEST_FAMILIES = 200  # to learn what a feature of whole families means; with fewer it tells which family this is
_OF_FAMILIES = {"pool", "sources", *FAMILY_FEATURES, *COST_FEATURES}
_SAMPLED_PAIRS = 20_000  # of a batch, besides its true pairs: enough to see which features have values
_SURE_LOGIT = 9  # stands in for the screen's score of a labelled pair
_DISTILLING_SHARE = 0.5  # of one run's steps; it starts from the first run, and so has less to learn
_REQUIRED_SHARE = 0.9  # evidence that this share of the training families has is required of later input


def fit(
    train: Reports, valid: Reports | None, config: Config, start: Model | None, device: str, saved: Path | None = None
) -> tuple[Matcher, Card]:
    """Train from nothing or from `start`, resuming if the same run left a checkpoint at `saved`."""
    target, training, settings = find_device(device), config.training, config.model_dump()
    train, valid = with_links(train, settings), None if valid is None else with_links(valid, settings)
    if valid is None:
        train, valid = hold_out(train, training.valid_share, training.seed)
    pretrained = network_of(start) if start else None
    old = start.card.layout if start else Layout([], [], [])
    torch.manual_seed(training.seed)
    known = {(column.name, column.kind) for column in old.columns}  # these keep the scale that the weights expect
    added = [
        column for column in fit_columns(train, config.evidence.columns) if (column.name, column.kind) not in known
    ]
    columns = old.columns + added
    data, held = labelled(train, columns, config), labelled(valid, columns, config)
    _need_labels(data, "training", (1, -1))
    _need_labels(held, "validation", (1,))

    screen = fit_screen(data, columns, training, start.card.screen if start else None)
    if start and added and screen == start.card.screen:
        screen = screen._replace(third=None)  # it would drop pairs that only the new columns speak for
    layout = _layout(data, columns, old, config.network.kin)
    required = [] if config.evidence.optional else _required(train, columns)
    card = Card(settings, layout, required, screen, calibration=(1.0, 0.0), threshold=0.5, metrics={})
    wholes = (example(batch, build_graph(batch, card).graph) for batch in data)
    examples = [piece for whole in wholes for piece in pieces(whole, training.batch_pairs)]
    if not examples:
        raise GnnErError("no labelled pair of the training data is close enough to be scored: check the labels")
    validation = _Validation(held, card, target)
    card.check(valid)
    del data

    def trained(number: int, settings: TrainingConfig, teachers: Sequence[Matcher] = ()) -> Matcher:
        settings = settings.model_copy(update={"seed": (training.seed + number) % 2**32})
        torch.manual_seed(settings.seed)  # so that the first weights do not depend on the screen's fitting
        network = Matcher(card)
        if first := (teachers[0] if teachers else pretrained):
            _inherit(network, first)
        path = saved and checkpoint_of(saved, number)
        fingerprint = _fingerprint(card, network.cpu(), [*examples, *validation.examples]) if path else ""
        # Pretrained weights are not favoured when there are new columns to learn.
        favoured = bool(start) and not added and not teachers
        trainer = Trainer(network.to(target), settings, pretrained=favoured, teachers=teachers)
        if path:
            trainer.resume(path, fingerprint)
        return trainer.run(examples, layout, validation.loss, lambda: trainer.save(path, fingerprint) if path else None)

    each = _shortened(training, examples)
    network, *others = (trained(number, each) for number in range(training.runs))
    if others:
        distilling = each.model_copy(update={"steps": max(int(each.steps * _DISTILLING_SHARE), 1)})
        network = trained(training.runs, distilling, [network, *others])
    card = validation.calibrated(network)
    if not card.metrics["recall"]:
        warn("the model finds no match in the validation data: check the labels, or lower the learning rate")
    return network, card


def checkpoint_of(saved: Path, run: int) -> Path:
    return saved.with_name(f"{saved.name}-{run + 1}") if run else saved


class _Validation:
    def __init__(self, batches: Sequence[Labelled], card: Card, device: torch.device) -> None:
        self.batches, self.card, self.device = batches, card, device
        self.workings = [build_graph(batch, card) for batch in batches]
        self.examples = [example(batch, built.graph) for batch, built in zip(batches, self.workings, strict=True)]
        self.inputs = [network_inputs(whole.graph) for whole in self.examples]
        self.verdict = np.concatenate([whole.verdict for whole in self.examples])

    @torch.no_grad()
    def logits(self, network: torch.nn.Module) -> list[Floats]:
        return [network(Graph.of(tensors(inputs, self.device)))[-1].cpu().numpy() for inputs in self.inputs]

    def loss(self, network: torch.nn.Module) -> float:
        """The loss after calibration, so that a network that ranks pairs better wins even if it is overconfident."""
        logit = np.concatenate(self.logits(network))
        scale, shift = fit_calibration(logit, self.verdict)
        return float(loss_of(torch.from_numpy(scale * logit + shift)[None], torch.from_numpy(self.verdict)))

    def calibrated(self, network: Matcher) -> Card:
        """The card with its calibration, support, threshold and metrics, all from the validation data."""
        raw = self.logits(network)
        card = replace(self.card, calibration=fit_calibration(np.concatenate(raw), self.verdict))

        def results(card: Card) -> Iterator[tuple[Known, Matched]]:
            for batch, built, inputs, logit in zip(self.batches, self.workings, self.inputs, raw, strict=True):
                logit = card.calibrated(logit, inputs.pair_features)
                scores = Scores(logit, logit, accept(inputs.pairs, logit, logit_of(card.threshold)))
                yield batch.known, assign_people(built, scores, card)

        def counts(card: Card) -> Sequence[int]:
            return np.sum([pair_counts(known, matched.person) for known, matched in results(card)], 0)

        card = replace(card, support=choose_support(lambda support: counts(replace(card, support=support))))
        fixed = card.config["training"]["threshold"]
        card = replace(card, threshold=fixed or choose_threshold(lambda tried: counts(replace(card, threshold=tried))))
        return replace(card, metrics=summarise([matched.outcome(known) for known, matched in results(card)]))


def _shortened(config: TrainingConfig, examples: Sequence[Example]) -> TrainingConfig:
    """Small data gets fewer steps, so that the learning rate has fallen before the network overfits."""
    steps_per_epoch = -(-sum(len(piece.verdict) for piece in examples) // config.batch_pairs)
    return config.model_copy(update={"steps": min(config.steps, config.epochs * max(steps_per_epoch, 2))})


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


def _inherit(network: Matcher, pretrained: Matcher) -> None:
    """Copy the weights. New features follow the old ones, and their weights are zero-initialised."""
    weights = pretrained.state_dict()
    for name in ("encoder.read.weight", "scorer.read.weight"):
        added = network.get_parameter(name).shape[1] - weights[name].shape[1]
        weights[name] = torch.nn.functional.pad(weights[name], (0, added))
    network.load_state_dict(weights)


def _fingerprint(card: Card, network: Matcher, examples: Sequence[Example]) -> str:
    digest = hashlib.sha256(card.to_json().encode() + network.head.weight.detach().numpy().tobytes())
    for whole in examples:
        for array in (whole.verdict, *vars(whole.graph).values()):
            digest.update(array.tobytes())
    return digest.hexdigest()

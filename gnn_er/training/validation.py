"""Judging a network on labels that it has not learnt from, and setting its calibration, support and threshold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from scipy.special import expit

from gnn_er.graph.arrays import Floats, Mask
from gnn_er.graph.pair_graph import network_inputs
from gnn_er.matching.method import Matched
from gnn_er.matching.path import assign_people, build_graph
from gnn_er.metrics.scores import Outcome, f1, pair_counts
from gnn_er.model.card import Card, logit_of
from gnn_er.model.engine import Scores
from gnn_er.nn.graph import Graph, tensors
from gnn_er.resolve.assign import accept
from gnn_er.training.calibrate import (
    choose_support,
    choose_threshold,
    fit_calibration,
    is_clearly_better,
    mention_weights,
    pair_losses,
)
from gnn_er.training.examples import Example, Labelled, example
from gnn_er.training.loop import Check


class Validation:
    """Labelled batches as pair graphs. An array of pairs runs over all the batches, one after another."""

    def __init__(self, batches: Sequence[Labelled], card: Card, device: torch.device) -> None:
        self.batches, self.card, self.device = batches, card, device
        self.workings = [build_graph(batch, card) for batch in batches]
        self.examples = [example(batch, built.graph) for batch, built in zip(batches, self.workings, strict=True)]
        self.inputs = [network_inputs(whole.graph) for whole in self.examples]
        self.verdict = np.concatenate([whole.verdict for whole in self.examples])  # [pairs]
        self.weight = np.concatenate([mention_weights(whole.graph.left, whole.graph.right) for whole in self.examples])

    def by_batch(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum([len(whole.verdict) for whole in self.examples])[:-1])

    def without(self, held: Mask) -> list[Example]:
        """The graphs to train on, with the labels of these pairs hidden."""
        hidden = zip(self.examples, self.by_batch(held), strict=True)
        return [Example(whole.graph, whole.verdict * ~rows) for whole, rows in hidden]

    @torch.no_grad()
    def logits(self, network: torch.nn.Module) -> Floats:  # [pairs]
        graphs = (Graph.of(tensors(inputs, self.device)) for inputs in self.inputs)
        return np.concatenate([network(graph)[-1].cpu().numpy() for graph in graphs])

    def check(self, network: torch.nn.Module, held: Mask | slice = slice(None)) -> Check:
        """The loss is that after calibration, so a network that ranks pairs better wins even if it is too sure."""
        logit, verdict = self.logits(network)[held], self.verdict[held]
        if np.isnan(logit).any():  # the run has diverged, and will end with its best earlier weights
            return Check(np.inf, 0.0)
        scale, shift = fit_calibration(logit, verdict)
        logit = scale * logit + shift
        predicted, true = (logit > 0) & (verdict != 0), verdict > 0
        loss = pair_losses(logit, verdict).sum() / max(np.count_nonzero(verdict), 1)
        return Check(float(loss), float(f1((predicted & true).sum(), predicted.sum(), true.sum())))

    def losses(self, logit: Floats) -> Floats:  # [pairs]
        """Of these logits, with the card's calibration."""
        each = zip(self.by_batch(logit), self.inputs, strict=True)
        calibrated = [self.card.calibrated(raw, inputs.pair_features) for raw, inputs in each]
        return pair_losses(np.concatenate(calibrated), self.verdict)

    def outcomes(self, logit: Floats, card: Card) -> list[Outcome]:
        return [one.outcome(batch.known) for batch, one in zip(self.batches, self._matched(logit, card), strict=True)]

    def calibrated(self, logit: Floats, trust: float = 1.0) -> Card:
        """The card with the calibration, support and threshold that suit these logits.

        With a `trust` below 1, each moves only that share of the way from the card's own, and the threshold lets the
        same logits pass unless another is clearly better.
        """

        def moved(old: float, new: float, decimals: int) -> float:
            return round(old + trust * (new - old), decimals)

        def counts(card: Card) -> Sequence[int]:
            people = (matched.person for matched in self._matched(logit, card))
            return np.sum([pair_counts(batch.known, each) for batch, each in zip(self.batches, people, strict=True)], 0)

        old, (scale, shift) = self.card, fit_calibration(logit, self.verdict, self.weight)
        card = replace(old, calibration=(moved(old.calibration[0], scale, 4), moved(old.calibration[1], shift, 4)))
        support = choose_support(lambda support: counts(replace(card, support=support)), old.support)
        card = replace(card, support=moved(old.support, support, 2))
        if fixed := card.config["training"]["threshold"]:
            return replace(card, threshold=fixed)
        threshold = choose_threshold(lambda threshold: counts(replace(card, threshold=threshold)))
        if trust < 1:
            passing = (logit_of(old.threshold) - old.calibration[1]) / old.calibration[0]
            kept = round(float(expit(card.calibration[0] * passing + card.calibration[1])), 3)
            threshold = moved(kept, threshold, 2)
            if not is_clearly_better(*(counts(replace(card, threshold=one)) for one in (threshold, kept))):
                threshold = kept
        return replace(card, threshold=threshold)

    def _matched(self, logits: Floats, card: Card) -> list[Matched]:
        found = []
        for built, inputs, raw in zip(self.workings, self.inputs, self.by_batch(logits), strict=True):
            logit = card.calibrated(raw, inputs.pair_features)
            scores = Scores(logit, logit, accept(inputs.pairs, logit, logit_of(card.threshold)))
            found.append(assign_people(built, scores, card))
        return found

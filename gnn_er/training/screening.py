"""Fitting the screen."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import nn

from gnn_er.config import TrainingConfig
from gnn_er.graph.arrays import Floats, Index
from gnn_er.graph.candidates.quick_features import quick_features, summaries
from gnn_er.graph.candidates.screen import (
    PASS_ALL,
    Screen,
    ScreenStage,
    apply_screen,
    context_features,
    first_stage,
)
from gnn_er.graph.features.attributes import Features
from gnn_er.graph.features.layout import feature_matrix, own_features
from gnn_er.graph.features.trained_columns import Column, column_features, with_columns
from gnn_er.graph.mentions.sources import RETIRED
from gnn_er.model.card import logit_of
from gnn_er.training.examples import Labelled

_UNITS = 16  # hidden units; few, since the first stage scores every candidate
_THIRD_UNITS = 32  # more, since it scores few pairs and reads every feature
_SAMPLE = 400_000  # of the true pairs, and of the false, which bounds the memory
_FEWEST_TRUE = 200  # to learn from; a screen fitted to fewer would drop pairs of kinds that it never saw
_FEWEST_TO_REPLACE = 1000  # true pairs; it takes more to give up the screen of a pretrained model
_MOST_DROPPED = 0.02  # of them, by a screen that stays; a new one also changes the features that the weights expect
_FEWEST_FOR_THIRD = 50_000  # true pairs; with fewer, its many weights would fit them and drop new ones
_THIRD_STRICTNESS = 1.5  # its cut is this much higher, since it knows more
_FIRST_LENIENCE = 8  # the first stage's cut is this much lower, since kin may yet raise a pair in the second
_PAIRS_PER_STEP, _STEP_BOUNDS = 10, (300, 8000)  # a step for so many true pairs: enough to converge, in bounded time
_BATCH, _PEAK_RATE = 512, 0.02  # true pairs a step, with as many false; and the top of the one-cycle schedule
_TOTAL_DECAY = 40  # weight decay times steps, so that short and long fits are regularised alike
_CUT_MARGIN = 0.01  # in logits, so that rounding the weights does not drop the true pairs that lie at the cut

_Pairs = tuple[Floats, Callable[[Index], Features]]  # the verdicts of a batch, and a function from rows to features


def fit_screen(
    data: Sequence[Labelled], columns: Sequence[Column], config: TrainingConfig, start: Screen | None
) -> Screen:
    """Fit a screen. `start` stays unless enough labels show that it drops matches; with none, every pair may pass."""
    true, false = (sum(int((batch.verdict == sign).sum()) for batch in data) for sign in (1, -1))
    if true < (_FEWEST_TO_REPLACE if start else _FEWEST_TRUE) or false < _FEWEST_TRUE:
        return start or Screen(PASS_ALL, PASS_ALL)
    if start and sum(_matches_dropped(start, batch, columns) for batch in data) <= _MOST_DROPPED * true:
        return start

    def first_stage_pairs(batch: Labelled) -> _Pairs:
        def features_of(rows: Index) -> Features:
            ends = batch.left[rows], batch.right[rows]
            own = column_features(batch.profiles.batch, columns, *ends)
            within = batch.profiles.batch.reports.within
            return with_columns(quick_features(summaries(batch.profiles), *ends, within), own)

        return batch.verdict, features_of

    def second_stage_pairs(batch: Labelled) -> _Pairs:
        passed = first_stage(first, batch.profiles, columns, *batch.pairs)
        passed = passed.only(batch.rules.allow(passed.left, passed.right))
        verdict = batch.known.verdict(passed.left, passed.right)
        return verdict, lambda rows: {
            name: values[rows] for name, values in context_features(batch.profiles, passed).items()
        }

    def third_stage_pairs(batch: Labelled) -> _Pairs:
        profiles = batch.profiles
        passed, _, _ = apply_screen(screen, profiles, columns, batch.pairs, batch.rules.allow)

        def features_of(rows: Index) -> Features:
            context = {name: values[rows] for name, values in context_features(profiles, passed).items()}
            return own_features(profiles, columns, passed.left[rows], passed.right[rows]) | context

        return batch.known.verdict(passed.left, passed.right), features_of

    seed, below, loss = config.seed, config.screen_below, config.screen_loss / 2  # each stage may lose half
    first = _fit_stage(map(first_stage_pairs, data), seed, below / _FIRST_LENIENCE, loss)
    screen = Screen(first, _fit_stage(map(second_stage_pairs, data), seed, below, loss))
    if true < _FEWEST_FOR_THIRD:
        return screen
    third = _fit_stage(map(third_stage_pairs, data), seed, below * _THIRD_STRICTNESS, loss, _THIRD_UNITS)
    return screen._replace(third=third)


def _matches_dropped(screen: Screen, batch: Labelled, columns: Sequence[Column]) -> int:
    """By the first two stages, and not by a constraint."""
    dropped = apply_screen(screen, batch.profiles, columns, batch.pairs, batch.rules.allow)[2]
    rows = np.flatnonzero(dropped & (batch.verdict > 0))
    return int(batch.rules.allow(batch.left[rows], batch.right[rows]).sum())


def _fit_stage(batches: Iterable[_Pairs], seed: int, below: float, loss: float, units: int = _UNITS) -> ScreenStage:
    """A stage that drops pairs less likely than `below`, but no more than the share `loss` of the true ones."""
    rng, batches = np.random.default_rng(seed), list(batches)
    counts = {sign: sum(int((verdict == sign).sum()) for verdict, _ in batches) for sign in (1, -1)}
    if not all(counts.values()):
        return PASS_ALL
    samples = []
    for verdict, features_of in batches:
        chance = np.select([verdict == sign for sign in counts], [_SAMPLE / count for count in counts.values()])
        rows = np.flatnonzero(rng.random(len(chance)) < chance)
        samples.append((features_of(rows), verdict[rows]))
    names = sorted({name for features, _ in samples for name, values in features.items() if values.any()} - RETIRED)
    inputs = np.concatenate([feature_matrix(features, names, len(verdict)) for features, verdict in samples])
    true, false = (torch.from_numpy(inputs[np.concatenate([v for _, v in samples]) == sign]) for sign in counts)

    hidden, output = nn.Linear(len(names), units), nn.Linear(units, 1)
    stage = nn.Sequential(hidden, nn.ReLU(), output, nn.Flatten(0))
    steps = int(np.clip(counts[1] // _PAIRS_PER_STEP, *_STEP_BOUNDS))
    optimiser = torch.optim.AdamW(stage.parameters(), weight_decay=_TOTAL_DECAY / steps, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _PEAK_RATE, total_steps=steps)
    for _ in range(steps):  # on balanced samples, since losing a true pair is the costly error
        logits = [stage(rows[torch.randint(len(rows), (_BATCH,))]) for rows in (true, false)]
        optimiser.zero_grad()
        (nn.functional.softplus(-logits[0]).mean() + nn.functional.softplus(logits[1]).mean()).backward()
        optimiser.step()
        schedule.step()

    with torch.no_grad():
        output.bias.add_(np.log(counts[1] / counts[-1]))  # undoes the balancing
        cut = min(logit_of(below), float(stage(true).quantile(loss)) - _CUT_MARGIN)
        weights = torch.cat([hidden.weight, hidden.bias[:, None]], 1), torch.cat([output.weight[0], output.bias])
    hidden_weights, output_weights = (layer.double().round(decimals=5).tolist() for layer in weights)
    return ScreenStage(names, hidden_weights, output_weights, cut)

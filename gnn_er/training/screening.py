"""Fitting the screen."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import torch
from torch import nn

from gnn_er.config import TrainingConfig
from gnn_er.graph.arrays import Floats, Index
from gnn_er.graph.columns import Column
from gnn_er.graph.evidence import Features
from gnn_er.graph.pair_graph import matrix
from gnn_er.graph.screen import PASS_ALL, Screen, ScreenStage, Sketches, context_features, first_stage
from gnn_er.model.card import logit_of
from gnn_er.training.examples import Labelled

_UNITS = 16
_SAMPLE = 400_000  # of the true pairs, and of the false
_FEWEST_TRUE = 200  # to learn from; a screen fitted to fewer would drop pairs of kinds that it never saw

_Pairs = tuple[Floats, Callable[[Index], Features]]  # the verdicts of a batch, and a way to the features of some rows


def fit_screen(
    data: Sequence[Labelled], columns: Sequence[Column], config: TrainingConfig, start: Screen | None
) -> Screen:
    """Fit a screen. With too few labels `start` stays, or else every pair passes."""
    true, false = (sum(int((batch.verdict == sign).sum()) for batch in data) for sign in (1, -1))
    if true < _FEWEST_TRUE * (5 if start else 1) or false < _FEWEST_TRUE:
        return start or Screen(PASS_ALL, PASS_ALL)

    def sketched(batch: Labelled) -> _Pairs:
        return batch.verdict, lambda rows: Sketches(batch.profiles, columns).all_features(
            batch.left[rows], batch.right[rows]
        )

    def accompanied(batch: Labelled) -> _Pairs:
        passed = first_stage(first, Sketches(batch.profiles, columns), batch.left, batch.right)
        verdict = batch.known.verdict(passed.left, passed.right)
        return verdict, lambda rows: {
            name: values[rows] for name, values in context_features(batch.profiles, passed).items()
        }

    first = _fit_look(map(sketched, data), config.seed, config.screen_below / 8, config.screen_loss / 2)
    return Screen(first, _fit_look(map(accompanied, data), config.seed, config.screen_below, config.screen_loss / 2))


def _fit_look(batches: Iterable[_Pairs], seed: int, below: float, loss: float) -> ScreenStage:
    """Its cut drops pairs less likely than `below`, but no more than the share `loss` of the true ones."""
    rng, batches = np.random.default_rng(seed), list(batches)
    counts = {sign: sum(int((verdict == sign).sum()) for verdict, _ in batches) for sign in (1, -1)}
    if not all(counts.values()):
        return PASS_ALL
    samples = []
    for verdict, features_of in batches:
        chance = np.select([verdict == sign for sign in counts], [_SAMPLE / count for count in counts.values()])
        rows = np.flatnonzero(rng.random(len(chance)) < chance)
        samples.append((features_of(rows), verdict[rows]))
    names = sorted({name for features, _ in samples for name, values in features.items() if values.any()})
    inputs = np.concatenate([matrix(features, names, len(verdict)) for features, verdict in samples])
    true, false = (torch.from_numpy(inputs[np.concatenate([v for _, v in samples]) == sign]) for sign in counts)

    hidden, output = nn.Linear(len(names), _UNITS), nn.Linear(_UNITS, 1)
    look = nn.Sequential(hidden, nn.ReLU(), output, nn.Flatten(0))
    steps = int(np.clip(counts[1] // 10, 300, 8000))
    optimiser = torch.optim.AdamW(look.parameters(), weight_decay=40 / steps, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.02, total_steps=steps)
    for _ in range(steps):  # on balanced samples, since losing a true pair is the costly error
        logits = [look(rows[torch.randint(len(rows), (512,))]) for rows in (true, false)]
        optimiser.zero_grad()
        (nn.functional.softplus(-logits[0]).mean() + nn.functional.softplus(logits[1]).mean()).backward()
        optimiser.step()
        schedule.step()

    with torch.no_grad():
        output.bias.add_(np.log(counts[1] / counts[-1]))
        cut = min(logit_of(below), float(look(true).quantile(loss)) - 0.01)
        weights = torch.cat([hidden.weight, hidden.bias[:, None]], 1), torch.cat([output.weight[0], output.bias])
    return ScreenStage(
        names, weights[0].double().round(decimals=5).tolist(), weights[1].double().round(decimals=5).tolist(), cut
    )

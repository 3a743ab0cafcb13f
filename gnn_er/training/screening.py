"""Fitting the screen."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from gnn_er.config import TrainingConfig
from gnn_er.graph.columns import Column
from gnn_er.graph.pair_graph import matrix
from gnn_er.graph.screen import Screen, Sketches, cheap_features
from gnn_er.model.card import logit_of
from gnn_er.training.examples import Labelled

_UNITS = 16
_SAMPLE = 300_000  # of the true pairs, and of the false
_KEPT = 0.995  # the share of true pairs that must pass, whatever their probability
_FEWEST_TRUE = 200  # to learn from; a screen fitted to fewer would drop pairs of kinds that it never saw


def fit_screen(data: Sequence[Labelled], columns: Sequence[Column], config: TrainingConfig, start: Screen | None) -> Screen:
    """Fit a screen, from `start` if there is one. With too few labels that one stays, or else every pair passes."""
    rng = np.random.default_rng(config.seed)
    counts = {sign: sum(int((batch.verdict == sign).sum()) for batch in data) for sign in (1, -1)}
    if counts[1] < _FEWEST_TRUE * (5 if start else 1) or not counts[-1]:
        return start or Screen([], [[0.0]], [0.0, 0.0], -1.0)

    samples, verdicts = [], []
    for batch in data:
        chance = np.select([batch.verdict == sign for sign in counts], [_SAMPLE / count for count in counts.values()])
        rows = np.flatnonzero(rng.random(len(chance)) < chance)
        samples.append(cheap_features(Sketches(batch.profiles), columns, batch.left[rows], batch.right[rows]))
        verdicts.append(batch.verdict[rows])
    names = sorted({name for sample in samples for name, values in sample.items() if values.any()})
    inputs = np.concatenate([matrix(sample, names, len(v)) for sample, v in zip(samples, verdicts, strict=True)])
    true, false = (torch.from_numpy(inputs[np.concatenate(verdicts) == sign]) for sign in counts)

    hidden, output = nn.Linear(len(names), _UNITS), nn.Linear(_UNITS, 1)
    screen = nn.Sequential(hidden, nn.ReLU(), output, nn.Flatten(0))
    steps = int(np.clip(counts[1] // 10, 400, 5000))
    optimiser = torch.optim.AdamW(screen.parameters(), weight_decay=20 / steps)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.02, total_steps=steps)
    for _ in range(steps):  # on balanced samples, since losing a true pair is the costly error
        logits = [screen(rows[torch.randint(len(rows), (512,))]) for rows in (true, false)]
        optimiser.zero_grad()
        (nn.functional.softplus(-logits[0]).mean() + nn.functional.softplus(logits[1]).mean()).backward()
        optimiser.step()
        schedule.step()

    with torch.no_grad():
        output.bias += np.log(counts[1] / counts[-1])
        cut = min(logit_of(config.screen_below), float(screen(true).quantile(1 - _KEPT)) - 0.01)
        weights = torch.cat([hidden.weight, hidden.bias[:, None]], 1), torch.cat([output.weight[0], output.bias])
    return Screen(names, *(weight.double().round(decimals=5).tolist() for weight in weights), cut)

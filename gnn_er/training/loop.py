"""Gradient descent, with weight averaging, early stopping and checkpoints."""

import copy
import json
import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, nn
from torch.optim.lr_scheduler import LambdaLR
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from gnn_er.config import TrainingConfig
from gnn_er.execution.progress import progress
from gnn_er.execution.threads import on_threads
from gnn_er.formats.folder import write_atomically
from gnn_er.graph.features.layout import Layout
from gnn_er.nn.graph import Graph
from gnn_er.nn.network import Matcher
from gnn_er.training.examples import PIECES_PER_STEP, Example, mini_batch, shuffled_steps

_WARM_UP = 0.08  # the share of the run over which the learning rate rises, while Adam's moments settle
_FIRST_RATE, _LAST_RATE = 0.05, 0.02  # as shares of the peak rate; above 0, so that the first and last steps learn
_AVERAGED_SHARE = 1 / 8  # the average spans about this share of the steps so far, so it forgets the first weights
_MOST_DECAY = 0.997  # keeps the average moving in a long run
_MOST_GRADIENT_NORM = 1.0  # so that one odd mini-batch cannot throw the weights far


class Check(NamedTuple):
    """How a network does on the labelled validation pairs, each judged alone."""

    loss: float
    f1: float


class Row(NamedTuple):
    """One check in a run's history."""

    step: int
    loss: float | None  # in training, since the last check
    valid_loss: float
    valid_f1: float
    waiting: float | None  # the share of that time in which the device waited for its next mini-batch

    @property
    def remark(self) -> str:
        return "" if self.loss is None else f"(loss {self.loss:.4f}, validation F1 {self.valid_f1:.3f})"


def loss_of(logits: Tensor, verdict: Tensor, target: Tensor | None = None) -> Tensor:
    """Cross-entropy over the labelled pairs, on every round and most on the last.

    A `target` gives each pair a probability to learn, in place of its label.
    """
    weight = torch.arange(1, len(logits) + 1, device=logits.device) ** 2
    target = (verdict > 0).float() if target is None else target
    losses = ((nn.functional.softplus(logits) - target * logits) * verdict.abs()).sum(1)  # [rounds + 1]
    return (losses * weight).sum() / weight.sum()


def _update_average(average: Any, live: Any, earlier_steps: Tensor | int) -> None:
    decay = 1 - 1 / max(_AVERAGED_SHARE * (int(earlier_steps) + 1), 1)
    get_ema_multi_avg_fn(min(decay, _MOST_DECAY))(average, live, earlier_steps)


def _is_matrix(weights: Tensor) -> bool:
    return weights.dim() == 2 and min(weights.shape) > 1


def _optimisers(network: Matcher, config: TrainingConfig) -> dict[str, torch.optim.Optimizer]:
    """AdamW alone, or Muon for the matrices and AdamW for the rest."""
    rate, decay = config.learning_rate, config.weight_decay
    optimisers: dict[str, torch.optim.Optimizer] = {}
    rest = list(network.parameters())
    if config.optimiser == "muon":
        matrices = [one for one in rest if _is_matrix(one)]
        # Its steps are scaled to the size of AdamW's, so that one learning rate serves both.
        optimisers["muon"] = torch.optim.Muon(matrices, rate, decay, adjust_lr_fn="match_rms_adamw")
        rest = [one for one in rest if not _is_matrix(one)]
    return optimisers | {"adam": torch.optim.AdamW(rest, rate, weight_decay=decay, fused=True)}


class Trainer:
    """The state of one run. Step k depends only on the seed and on k, so a resumed run ends as an unbroken one does."""

    def __init__(self, network: Matcher, config: TrainingConfig, teachers: Sequence[Matcher] = ()) -> None:
        """With `teachers`, the network learns the mean of their logits in place of the labels."""
        self.config, self.teachers = config, teachers
        self.live, self.best = network, copy.deepcopy(network).eval()
        self.average = AveragedModel(network, multi_avg_fn=_update_average).eval()
        self.networks = nn.ModuleDict({"live": self.live, "average": self.average.module, "best": self.best})
        self.optimisers = _optimisers(network, config)
        self.schedulers = [LambdaLR(optimiser, self._rate) for optimiser in self.optimisers.values()]
        self.step, self.best_step, self.best_loss = 0, 0, math.inf
        self.history: list[Row] = []

    def run(
        self,
        examples: Sequence[Example],
        layout: Layout,
        validate: Callable[[nn.Module], Check],
        save: Callable[[], None],
        title: str = "training",
    ) -> Matcher:
        """Train, and give the averaged weights that did best on the validation data. `save` follows each check."""
        config, losses = self.config, []
        if not self.step:
            self._check(validate, None, None)
        steps = islice(enumerate(shuffled_steps(examples, config)), self.step, config.steps)
        waited, since = 0.0, time.perf_counter()
        torch.set_flush_denormal(True)  # the gradients of sure pairs grow so small that a CPU would take its slow path
        try:
            with (
                progress(f"{title}{' (resumed)' if self.step else ''}", config.steps, self.step) as advance,
                closing(on_threads(lambda step: self._prepare(*step, layout), steps)) as ready,
            ):
                while self.step < config.steps and self.step - self.best_step < config.patience * config.check_every:
                    asked = time.perf_counter()
                    batch = next(ready)
                    waited += time.perf_counter() - asked
                    losses.append(self._learn(*batch))
                    if self.step % config.check_every == 0 or self.step == config.steps:
                        self._check(validate, torch.stack(losses).mean().item(), waited / (time.perf_counter() - since))
                        save()
                        losses, waited, since = [], 0.0, time.perf_counter()
                    advance(self.history[-1].remark)
        finally:
            torch.set_flush_denormal(False)
        return self.best

    def _check(self, validate: Callable[[nn.Module], Check], loss: float | None, waiting: float | None) -> None:
        check = validate(self.average.module)
        self.history.append(Row(self.step, loss, *check, waiting))
        if check.loss < self.best_loss:
            self.best_step, self.best_loss = self.step, check.loss
            self.best.load_state_dict(self.average.module.state_dict())

    def _rate(self, step: int) -> float:
        """The learning rate as a share of its peak: a linear warm-up, then a linear decay."""
        done = step / self.config.steps
        return min(_FIRST_RATE + done / _WARM_UP, 1 + _LAST_RATE - done)

    def _prepare(self, step: int, pieces: Sequence[Example], layout: Layout) -> tuple[Graph, Tensor, int]:
        """A step's graph, its verdicts and the seed of its noise. Threads do this ahead of the device."""
        rng = np.random.default_rng([self.config.seed, step])
        seed = int(rng.integers(2**62))
        return *mini_batch(pieces, layout, self.config, rng), seed

    def _learn(self, graph: Graph, verdict: Tensor, seed: int) -> Tensor:
        """Take one step, and give its loss for a pair."""
        torch.manual_seed(seed)
        device = self.live.head.weight.device
        graph, verdict = graph.to(device), verdict.to(device)
        features = graph.pair_features
        features += self.config.feature_noise * torch.randn_like(features) * (features != 0)
        pairs = max(len(verdict), self.config.batch_pairs / PIECES_PER_STEP)  # a tiny mini-batch counts for less
        self.live.zero_grad()
        with torch.no_grad():
            taught = [teacher(graph)[-1] for teacher in self.teachers]
        target = torch.stack(taught).mean(0).sigmoid() if taught else None
        loss = loss_of(self.live(graph), verdict, target) / pairs
        loss.backward()
        nn.utils.clip_grad_norm_(self.live.parameters(), _MOST_GRADIENT_NORM)
        for scheduler in self.schedulers:
            scheduler.optimizer.step()
            scheduler.step()
        self.average.update_parameters(self.live)
        self.step += 1
        return loss.detach()

    def save(self, path: Path, fingerprint: str) -> None:
        """Write a checkpoint, marked with the fingerprint of the run's data and config."""
        tensors = dict(self.networks.state_dict())
        for kind, optimiser in self.optimisers.items():
            for number, state in optimiser.state_dict()["state"].items():
                tensors |= {f"{kind}.{number}.{name}": value for name, value in state.items()}
        position = json.dumps([self.step, self.best_step, self.best_loss, self.history])
        write_atomically(path, safetensors.torch.save(tensors, {"run": fingerprint, "position": position}))

    def resume(self, path: Path, fingerprint: str) -> None:
        """Take up the checkpoint at `path`, if there is one with this fingerprint."""
        try:
            with safetensors.safe_open(path, "pt") as file:
                metadata = file.metadata() or {}
        except (OSError, safetensors.SafetensorError):
            return
        if metadata.get("run") != fingerprint or "position" not in metadata:
            return
        tensors = safetensors.torch.load_file(path)
        for kind, optimiser in self.optimisers.items():
            saved = optimiser.state_dict()
            for key in [key for key in tensors if key.startswith(f"{kind}.")]:
                _, number, name = key.split(".")
                saved["state"].setdefault(int(number), {})[name] = tensors.pop(key)
            optimiser.load_state_dict(saved)
        self.networks.load_state_dict(tensors)
        self.step, self.best_step, self.best_loss, *history = json.loads(metadata["position"])
        self.history = [Row(*row) for rows in history for row in rows]
        self.average.n_averaged.fill_(self.step)
        self.schedulers = [LambdaLR(one, self._rate, last_epoch=self.step - 1) for one in self.optimisers.values()]

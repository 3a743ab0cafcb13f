"""Gradient descent, with weight averaging, early stopping and checkpoints."""

import copy
import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor, nn

from gnn_er.config import TrainingConfig
from gnn_er.formats.folder import write_atomically
from gnn_er.graph.pair_graph import Layout
from gnn_er.nn.network import Matcher
from gnn_er.progress import progress
from gnn_er.training.examples import Example, mini_batch, schedule

_PROOF = 2.0  # the fall in validation loss, in nats, that it takes to give up pretrained weights


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    fingerprint: str  # of the data and the config: only the same run may resume from the file


def loss_of(logits: Tensor, verdict: Tensor) -> Tensor:
    """Cross-entropy over the labelled pairs, on every round and most on the last."""
    weight = torch.arange(1, len(logits) + 1, device=logits.device) ** 2
    losses = (nn.functional.softplus(-verdict * logits) * verdict.abs()).sum(1)  # [rounds + 1]
    return (losses * weight).sum() / weight.sum()


@contextmanager
def _no_denormals() -> Iterator[None]:
    """The gradients of sure pairs grow so small that a CPU would take its slow path for them."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


class Trainer:
    """The state of one run. Step k depends only on the seed and on k, so a resumed run ends as an unbroken one does."""

    def __init__(self, network: Matcher, config: TrainingConfig, pretrained: bool = False) -> None:
        self.config, self.pretrained = config, pretrained
        self.live, self.average, self.best = network, copy.deepcopy(network).eval(), copy.deepcopy(network).eval()
        self.optimiser = torch.optim.AdamW(network.parameters(), weight_decay=config.weight_decay, fused=True)
        self.step, self.best_step, self.best_loss = 0, 0, math.inf

    def run(
        self,
        examples: Sequence[Example],
        layout: Layout,
        validate: Callable[[Matcher], float],
        saved: Checkpoint | None,
    ) -> Matcher:
        """Train, and give the averaged weights that did best on the validation data."""
        config = self.config
        if not (saved and self._resume(saved)):
            self._check(validate)
            self.best_loss -= _PROOF * self.pretrained
        with (
            _no_denormals(),
            progress(f"training{' (resumed)' if self.step else ''}", config.steps, self.step) as advance,
        ):
            for pieces in islice(schedule(examples, config), self.step, config.steps):
                self._learn(pieces, layout)
                advance()
                if self.step % config.check_every == 0 or self.step == config.steps:
                    self._check(validate)
                    if self.step - self.best_step >= config.patience * config.check_every:
                        break
                    if saved:
                        self._save(saved)
        return self.best

    def _learn(self, pieces: Sequence[Example], layout: Layout) -> None:
        config = self.config
        rng = np.random.default_rng([config.seed, self.step])
        torch.manual_seed(int(rng.integers(2**62)))
        graph, verdict = mini_batch(pieces, layout, config, rng, self.live.head.weight.device)
        done = self.step / config.steps
        self.optimiser.param_groups[0]["lr"] = config.learning_rate * min(0.05 + done / 0.08, 1.02 - done)
        self.optimiser.zero_grad()
        (loss_of(self.live(graph), verdict) / max(len(verdict), config.batch_pairs / 4)).backward()
        nn.utils.clip_grad_norm_(self.live.parameters(), 1.0)
        self.optimiser.step()
        self.step += 1
        with torch.no_grad():
            for average, live in zip(self.average.parameters(), self.live.parameters(), strict=True):
                average.lerp_(live, min(1.0, max(8 / self.step, 0.003)))

    def _check(self, validate: Callable[[Matcher], float]) -> None:
        if (loss := validate(self.average)) < self.best_loss:
            self.best_step, self.best_loss = self.step, loss
            self.best.load_state_dict(self.average.state_dict())

    def _networks(self) -> nn.Module:
        return nn.ModuleDict({"live": self.live, "average": self.average, "best": self.best})

    def _save(self, saved: Checkpoint) -> None:
        tensors = dict(self._networks().state_dict())
        for number, state in self.optimiser.state_dict()["state"].items():
            tensors |= {f"optimiser.{number}.{name}": value for name, value in state.items()}
        position = json.dumps([self.step, self.best_step, self.best_loss])
        write_atomically(saved.path, safetensors.torch.save(tensors, {"run": saved.fingerprint, "position": position}))

    def _resume(self, saved: Checkpoint) -> bool:
        if (found := stored_run(saved.path)) is None or found["run"] != saved.fingerprint:
            return False
        tensors = safetensors.torch.load_file(saved.path)
        optimiser = self.optimiser.state_dict()
        for key in [key for key in tensors if key.startswith("optimiser.")]:
            _, number, name = key.split(".")
            optimiser["state"].setdefault(int(number), {})[name] = tensors.pop(key)
        self.optimiser.load_state_dict(optimiser)
        self._networks().load_state_dict(tensors)
        self.step, self.best_step, self.best_loss = json.loads(found["position"])
        return True


def stored_run(path: Path) -> dict[str, str] | None:
    """The metadata of a checkpoint, or None if there is no checkpoint of ours at `path`."""
    try:
        with safetensors.safe_open(path, "pt") as file:
            metadata = file.metadata() or {}
    except (OSError, safetensors.SafetensorError):
        return None
    return metadata if {"run", "position"} <= metadata.keys() else None

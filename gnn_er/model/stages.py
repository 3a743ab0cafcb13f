"""The network in stages, for a connected graph too large for one call. The scores are those of one call.

Nearly all the network's memory is in layers that treat each pair, or each mention and its kin, by itself. These run on
a few thousand rows at a time, on every core. Only the messages between pairs, which are narrow, see the whole graph.
`training/export.py` cuts the stages out of the whole ONNX graph, at the tensors that `Matcher.steps` names.
"""

from collections.abc import Callable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gnn_er.execution.heap import return_freed_memory
from gnn_er.execution.threads import on_threads
from gnn_er.graph.arrays import Floats, numbered
from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.engine import CPU_PAIRS

Arrays = Mapping[str, NDArray]
RunStage = Callable[[str, Arrays], list[Floats]]

_KIN_PER_CALL = 16_000  # whose messages take about as much memory as CPU_PAIRS pairs
_FIRST = ("state_0", "logit_0", "in_common")
_MESSAGES = ("agree_0", "matched_0", "scalars_0")
_PER_MENTION = ("mention_features", "kin_counts")


def cuts(layers: int, rounds: int) -> dict[str, tuple[list[str], list[str]]]:
    """For each stage, the tensors of earlier stages that it reads, and those that it gives. All rounds are alike."""
    stages: dict[str, tuple[list[str], list[str]]] = {"mentions": ([], ["encoded_0"])}
    stages |= {f"layer_{k}": ([f"encoded_{k}"], [f"encoded_{k + 1}"]) for k in range(layers)}
    stages["pairs"] = [f"encoded_{layers}"], [*_FIRST]
    if rounds:
        stages["messages"] = ["logit_0"], [*_MESSAGES]
        stages["round"] = ["state_0", "in_common", *_MESSAGES], ["state_1", "logit_1"]
    return stages


def staged_logits(run: RunStage, inputs: NetworkInputs, layers: int, rounds: int) -> tuple[Floats, Floats]:
    """The logits after and before refinement, not yet calibrated. `run` takes what its stage needs of the arrays."""
    whole = inputs._asdict()
    slices = [slice(start, start + CPU_PAIRS) for start in range(0, len(inputs.decided), CPU_PAIRS)]
    of_pairs = _first_states(run, whole, slices, layers)
    return_freed_memory()
    unrefined = of_pairs["logit_0"].copy()
    # The rounds read only the size of the features, and zeros that nobody reads take no memory.
    whole |= {name: np.zeros(whole[name].shape, np.float32) for name in ("pair_features", "mention_features")}
    for _ in range(rounds):
        _refine(run, whole, slices, of_pairs)
    logit = of_pairs["logit_0"]
    del of_pairs
    return_freed_memory()
    return logit, unrefined


def _first_states(run: RunStage, whole: Arrays, slices: list[slice], layers: int) -> Arrays:
    """The _FIRST tensors, from the encoder and the scorer."""

    def first_encoded(start: int) -> Floats:
        return run("mentions", {**whole, **{name: whole[name][start : start + CPU_PAIRS] for name in _PER_MENTION}})[0]

    encoded = np.concatenate(list(on_threads(first_encoded, range(0, len(whole["kin_counts"]), CPU_PAIRS))))
    for layer in range(layers):
        encoded = _next_layer(run, whole, layer, encoded)

    def first_state(rows: slice) -> list[Floats]:
        pairs = whole["pairs"][:, rows].copy()
        ends = pairs[:2].flatten()  # each pair gets its own copy of its two mentions
        some = {name: whole[name][rows] for name in ("pair_features", "birth_gap", "decided")}
        some |= {name: whole[name][ends] for name in _PER_MENTION} | {f"encoded_{layers}": encoded[ends]}
        pairs[:2] = np.arange(len(ends)).reshape(2, -1)
        return run("pairs", {**whole, **some, "pairs": pairs})

    found: dict[str, Floats] = {}
    for rows, parts in zip(slices, on_threads(first_state, slices), strict=True):
        for name, part in zip(_FIRST, parts, strict=True):
            if name not in found:
                found[name] = np.empty((len(whole["decided"]), *part.shape[1:]), np.float32)
            found[name][rows] = part
    return found


def _refine(run: RunStage, whole: Arrays, slices: list[slice], of_pairs: Arrays) -> None:
    """One round, which overwrites the states and logits."""
    of_pairs = {**of_pairs, **dict(zip(_MESSAGES, run("messages", {**whole, **of_pairs}), strict=True))}

    def update(rows: slice) -> None:
        some = {name: values[rows] for name, values in of_pairs.items()}
        of_pairs["state_0"][rows], of_pairs["logit_0"][rows] = run("round", some)

    list(on_threads(update, slices))


def _next_layer(run: RunStage, whole: Arrays, layer: int, encoded: Floats) -> Floats:
    """One layer of the encoder, on runs of mentions together with their relatives. The kin are sorted by mention."""
    kin, size = whole["kin"], len(encoded)

    def of_mentions(bounds: tuple[int, int]) -> Floats:
        own, edges = np.arange(*bounds), slice(*np.searchsorted(kin[0], bounds))
        rows, relative = numbered(kin[1, edges])
        rows = np.append(own, rows)
        some = {name: whole[name][rows] for name in _PER_MENTION} | {f"encoded_{layer}": encoded[rows]}
        some["kin"] = np.stack([kin[0, edges] - bounds[0], len(own) + relative, kin[2, edges]])
        return run(f"layer_{layer}", {**whole, **some, "kin_weight": whole["kin_weight"][edges]})[0][: len(own)]

    starts = np.union1d(kin[0, ::_KIN_PER_CALL], np.arange(0, size, _KIN_PER_CALL))
    return np.concatenate(list(on_threads(of_mentions, pairwise([*starts.tolist(), size]))))

"""Labelled reports as pair graphs, cut into pieces and dealt into mini-batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee
from torch import Tensor
from torch_geometric.data import Batch as HeteroBatch

from gnn_er.config import TrainingConfig
from gnn_er.graph.arrays import Floats, Index, Mask, codes, pack
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.candidates import candidates
from gnn_er.graph.columns import Column
from gnn_er.graph.pair_graph import KINDS, Layout, PairGraph, graph_components, hide, index, pair_graph
from gnn_er.graph.profiles import Profiles, profile
from gnn_er.graph.screen import Screen, apply_screen
from gnn_er.nn.hetero import from_hetero, to_hetero
from gnn_er.nn.network import Graph
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import Known, labels

_PIECES_A_STEP = 4
_LARGEST_WHOLE = 5  # in mini-batches; a larger component is cut, and loses the pairs across the cuts


@dataclass(frozen=True)
class Labelled:
    """One batch of families, before the screen."""

    profiles: Profiles
    known: Known
    left: Index  # [candidates]
    right: Index  # [candidates]
    verdict: Floats  # [candidates]


@dataclass(frozen=True)
class Example:
    graph: PairGraph
    verdict: Floats  # [pairs]: 1, -1, or 0 where there is no label


def labelled(reports: Reports, columns: Sequence[Column]) -> list[Labelled]:
    def one(part: Reports) -> Labelled:
        profiles = profile(one_batch(part))
        known = labels(profiles.batch)
        left, right = candidates(profiles, columns)
        return Labelled(profiles, known, left, right, known.verdict(left, right))

    return [one(part) for part in split(reports)]


def example(data: Labelled, screen: Screen, layout: Layout) -> Example:
    passed = apply_screen(screen, data.profiles, layout.columns, data.left, data.right)
    return Example(pair_graph(data.profiles, layout, passed), data.known.verdict(passed.left, passed.right))


def pieces(whole: Example, batch_pairs: int) -> Iterator[Example]:
    """Cut a graph between its components, into pieces of which a few make a mini-batch."""
    graph = whole.graph
    if not len(graph.left):
        return
    unit = graph_components(graph)
    largest = _LARGEST_WHOLE * batch_pairs
    if (large := (np.bincount(unit[graph.left], minlength=len(unit)) > largest)[unit]).any():
        # In this order linked reports lie close together, so a cut in it crosses few pairs.
        ends, reports = (graph.report[graph.left], graph.report[graph.right]), graph.report[-1] + 1
        order = reverse_cuthill_mckee(coo_matrix((np.ones(len(graph.left)), ends), (reports, reports)).tocsr())
        cut = np.zeros(reports, np.int64)
        cut[order] = np.cumsum(np.bincount(ends[0], minlength=reports)[order]) // largest
        unit = codes(pack(unit, cut[graph.report] * large))
    sizes = np.bincount(unit[graph.left], minlength=unit.max() + 1)
    piece = codes((np.cumsum(sizes) - sizes / 2) // max(batch_pairs / _PIECES_A_STEP, 1))[unit]
    for number in range(piece.max() + 1):
        part, kept = graph.only_mentions(piece == number)
        if whole.verdict[kept].any():
            yield Example(part, whole.verdict[kept])


def schedule(examples: Sequence[Example], config: TrainingConfig) -> Iterator[list[Example]]:
    """The pieces of each step, for ever, in a new order each epoch."""
    rng = np.random.default_rng(config.seed)
    step: list[Example] = []
    # Families without names have many times the pairs of others, and would take up most of the steps.
    density = np.array([len(piece.verdict) / len(piece.graph.source) for piece in examples])
    chance = np.median(density) / density
    while True:
        for number in rng.permutation(np.flatnonzero(rng.random(len(examples)) < chance)):
            step.append(examples[number])
            if len(step) == len(examples) or sum(len(piece.verdict) for piece in step) >= 0.9 * config.batch_pairs:
                yield step
                step = []


def mini_batch(
    examples: Sequence[Example], layout: Layout, config: TrainingConfig, rng: np.random.Generator, device: torch.device
) -> tuple[Graph, Tensor]:
    """The pieces as one graph, disturbed at random, and the verdicts to learn."""
    # Now and then the network practises what `explain` and users' decisions will ask of it.
    draw = rng.random()
    switches = [0.0, 0.0] if draw < 0.04 else [1.0, 0.0] if draw < 0.08 else [1.0, 1.0]
    graphs, verdicts = [], []
    for piece in examples:
        graph, kept = _thinned(piece.graph, layout, config, rng)
        verdict = piece.verdict[kept]
        if not any(switches):
            graph = hide(graph, layout, [kind for kind in KINDS if rng.random() < 0.4])
        if draw > 0.85:
            told = rng.random(len(verdict)) < 0.2 * rng.random()
            graph, verdict = replace(graph, decided=verdict * told), verdict * ~told
        graphs.append(to_hetero(index(graph)))
        verdicts.append(verdict)
    batch = from_hetero(HeteroBatch.from_data_list(graphs).to(device))
    features = batch.pair_features
    return batch._replace(
        pair_features=features + config.feature_noise * torch.randn_like(features) * (features != 0),
        switches=torch.tensor(switches, device=device),
    ), torch.from_numpy(np.concatenate(verdicts)).to(device)


def _thinned(
    graph: PairGraph, layout: Layout, config: TrainingConfig, rng: np.random.Generator
) -> tuple[PairGraph, Mask]:
    """Drop some reports and mentions, and hide the evidence of some others, so that their kin must place them."""

    def some(mean: float, count: int) -> Mask:
        return rng.random(count) < 2 * mean * rng.random()

    size = len(graph.source)
    graph, kept = graph.only_mentions(
        ~(some(config.report_dropout, size)[codes(graph.report)] | some(config.mention_dropout, size))
    )
    blank = some(config.evidence_dropout, len(graph.source))
    hidden, bare = (blank[graph.left] | blank[graph.right])[:, None], hide(graph, layout, list(KINDS))
    return replace(
        graph,
        pair_features=np.where(hidden, bare.pair_features, graph.pair_features),
        birth_gap=np.where(hidden, bare.birth_gap, graph.birth_gap),
    ), kept

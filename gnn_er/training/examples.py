"""Labelled reports as pair graphs, cut into pieces and shuffled into mini-batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import torch
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee
from torch import Tensor
from torch_geometric.data import Batch

from gnn_er.config import Config, TrainingConfig
from gnn_er.graph.arrays import Floats, Mask, codes, pack
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.features.layout import Layout
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.pair_graph import KINDS, PairGraph, graph_components, hide, network_inputs
from gnn_er.matching.choose import with_estimates
from gnn_er.matching.method import Candidates
from gnn_er.matching.path import find_candidates
from gnn_er.nn.graph import Graph, tensors
from gnn_er.records.reports import Reports
from gnn_er.resolve.known import Known, decisions_in, labels

PIECES_PER_STEP = 4  # so that a mini-batch mixes several parts of the data
_BATCH_PAIRS = 200_000  # with `separate_inputs`, each batch stands for one input of this size
_LARGEST_WHOLE = 5  # in mini-batches; a larger component is cut, and loses the pairs across the cuts
_DENSITY_DAMPING = 0.6  # 1 would give each mention the same share of the steps, and 0 each pair
_FULL_ENOUGH = 0.9  # the share of `batch_pairs` that closes a mini-batch, since one more piece would overshoot
# Some steps practise what `explain` and users' decisions will ask of the network.
_ABLATED_STEPS = 0.04  # the share of steps without kin and rivals, and also the share without rivals alone
_HIDDEN_KINDS = 0.4  # in a step without kin and rivals, the chance that each kind of evidence is hidden too
_DECIDED_STEPS, _MOST_DECIDED = 0.15, 0.2  # the share of steps that are given labels as decisions, and of the labels


@dataclass(frozen=True)
class Labelled(Candidates):
    """One batch of families before the screen, with its labels. Its constraints know nothing of them."""

    known: Known  # the labels
    verdict: Floats  # [candidates]


@dataclass(frozen=True)
class Example:
    graph: PairGraph
    verdict: Floats  # [pairs]: 1, -1, or 0 where there is no label


def labelled(reports: Reports, columns: Sequence[Column], config: Config | None = None) -> list[Labelled]:
    batches = []
    for part in _parts(reports, config or Config()):
        batch = one_batch(part)
        # Identifiers are left out: they would settle the pairs that the network is to learn from.
        found, known = find_candidates(batch, decisions_in(batch, None), columns), labels(batch)
        left, right = found.left.astype(np.int32), found.right.astype(np.int32)  # all candidates are held at once
        batches.append(Labelled(found.profiles, found.rules, left, right, known, known.verdict(left, right)))
    return batches


def _parts(reports: Reports, config: Config) -> Iterator[Reports]:
    """The batches, each with its estimates."""
    settings, mentions, groups = config.model_dump(), reports.mentions, [reports]
    if config.training.duplicates:
        twice = pl.col("person").is_not_null() & pl.struct("family", "source", "person").is_duplicated()
        flag = mentions.select(twice.any().over("family")).to_series()
        groups = [
            replace(reports.only(mentions.filter(flag == on)), within=on) for on in (False, True) if (flag == on).any()
        ]
    for group in groups:
        if config.training.separate_inputs:
            yield from (with_estimates(part, settings) for part in split(group, _BATCH_PAIRS))
        else:
            yield from split(with_estimates(group, settings), _BATCH_PAIRS)


def example(data: Labelled, graph: PairGraph) -> Example:
    return Example(graph, data.known.verdict(graph.left, graph.right))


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
    piece = codes((np.cumsum(sizes) - sizes / 2) // max(batch_pairs / PIECES_PER_STEP, 1))[unit]
    for number in range(piece.max() + 1):
        part, kept = graph.only_mentions(piece == number)
        if whole.verdict[kept].any():
            yield Example(part, whole.verdict[kept])


def shuffled_steps(examples: Sequence[Example], config: TrainingConfig) -> Iterator[list[Example]]:
    """The pieces of each step, for ever, in a new order each epoch."""
    rng = np.random.default_rng(config.seed)
    step: list[Example] = []
    # Families without names have many times the pairs of others, and would take up most of the steps.
    density = np.array([len(piece.verdict) / len(piece.graph.source) for piece in examples])
    chance = (np.median(density) / density) ** _DENSITY_DAMPING
    while True:
        for number in rng.permutation(np.flatnonzero(rng.random(len(examples)) < chance)):
            if len(examples[number].verdict) >= config.batch_pairs:  # by itself, or it would drown the small ones
                yield [examples[number]]
                continue
            step.append(examples[number])
            if (
                len(step) == len(examples)
                or sum(len(piece.verdict) for piece in step) >= _FULL_ENOUGH * config.batch_pairs
            ):
                yield step
                step = []


def mini_batch(
    examples: Sequence[Example], layout: Layout, config: TrainingConfig, rng: np.random.Generator
) -> tuple[Graph, Tensor]:
    """The pieces as one graph on the host, with dropout, and the verdicts to learn."""
    draw = rng.random()
    use_kin, use_rivals = draw >= _ABLATED_STEPS, draw >= 2 * _ABLATED_STEPS
    graphs, verdicts = [], []
    for piece in examples:
        graph, kept = _with_dropout(piece.graph, layout, config, rng)
        verdict = piece.verdict[kept]
        if not use_kin:
            graph = hide(graph, layout, [kind for kind in KINDS if kind == "kin" or rng.random() < _HIDDEN_KINDS])
        if draw > 1 - _DECIDED_STEPS:
            revealed = rng.random(len(verdict)) < _MOST_DECIDED * rng.random()
            graph, verdict = replace(graph, decided=verdict * revealed), verdict * ~revealed
        graphs.append(Graph.of(tensors(network_inputs(graph))))
        verdicts.append(verdict)
    batch = Batch.from_data_list(graphs)
    batch.switches = batch.pair_features.new_tensor([use_kin, use_rivals])
    return batch, torch.from_numpy(np.concatenate(verdicts))


def _with_dropout(
    graph: PairGraph, layout: Layout, config: TrainingConfig, rng: np.random.Generator
) -> tuple[PairGraph, Mask]:
    """Drop some reports and mentions, and hide the evidence of some others, so that their kin must place them."""

    def random_mask(mean: float, count: int) -> Mask:
        return rng.random(count) < 2 * mean * rng.random()

    size = len(graph.source)
    dropped = random_mask(config.report_dropout, size)[codes(graph.report)] | random_mask(config.mention_dropout, size)
    graph, kept = graph.only_mentions(~dropped)
    if not config.evidence_dropout:
        return graph, kept
    blank = random_mask(config.evidence_dropout, len(graph.source))
    hidden = (blank[graph.left] | blank[graph.right])[:, None]
    bare = hide(graph, layout, [kind for kind in KINDS if kind != "kin"])
    features = np.where(hidden, bare.pair_features, graph.pair_features)
    return replace(graph, pair_features=features, birth_gap=np.where(hidden, bare.birth_gap, graph.birth_gap)), kept

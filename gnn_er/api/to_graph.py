"""The pair graph for a network of the user's own, and the people that its scores give."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from gnn_er.api.options import ConfigLike, Data, estimated, read_options
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch, split
from gnn_er.matching.backends import need_torch
from gnn_er.matching.choose import unlabelled, with_links
from gnn_er.matching.method import Workings
from gnn_er.matching.path import assign_people, build_graph, find_candidates
from gnn_er.model.card import Card, checked_threshold, logit_of
from gnn_er.model.engine import Scores
from gnn_er.model.store import Model, load_model
from gnn_er.records.errors import each_warning_once
from gnn_er.records.reports import Reports
from gnn_er.resolve.assign import accept_pairs
from gnn_er.resolve.identifiers import known_in
from gnn_er.resolve.known import labels
from gnn_er.runs.job import default_ids

if TYPE_CHECKING:
    from gnn_er.nn.hetero import HeteroData


@each_warning_once()
def to_graph(inputs: Data, model: str | Path | Model | None = None, *, config: ConfigLike = None) -> "HeteroData":
    """The mentions, their kin and the candidate pairs as a PyG graph, with any labels: see `docs/pyg.md`.

    `model` gives the features, and the screen that chooses the pairs. The labels have no part in either.
    """
    need_torch("to_graph")
    from gnn_er.nn.hetero import hetero_data

    card, graphs, verdicts, ids = load_model(model).card, [], [], []
    for part, workings in _graphs(_read(inputs, card, config), card):
        graph, batch = workings.graph, one_batch(part)
        graphs.append(graph)
        verdicts.append(labels(batch).verdict(graph.left, graph.right))
        ids += batch.mentions["mention"].to_list()
    return hetero_data(graphs, ids, np.concatenate(verdicts), card.layout)


@each_warning_once()
def to_people(
    inputs: Data,
    logit: Any,
    model: str | Path | Model | None = None,
    *,
    config: ConfigLike = None,
    threshold: float | None = None,
) -> pl.DataFrame:
    """Each mention's person, from a logit for each pair of `to_graph(inputs, model, config=config)`.

    As in `predict`, the pairs are assigned 1:1 and joined within the constraints.
    """
    need_torch("to_people")
    from gnn_er.nn.public import settled

    card = load_model(model).card
    card = replace(card, threshold=checked_threshold(card.threshold if threshold is None else threshold))
    reports = _read(inputs, card, config)
    built, people = [workings for _, workings in _graphs(reports, card)], []
    decided = [workings.graph.decided for workings in built]
    logits = np.split(settled(logit, np.concatenate(decided)), np.cumsum(list(map(len, decided)))[:-1])
    for workings, own in zip(built, logits, strict=True):
        graph, ids = workings.graph, workings.candidates.profiles.batch.mentions["mention"]
        accepted = accept_pairs(graph.source, graph.left, graph.right, own, logit_of(card.threshold))
        person = assign_people(workings, Scores(own, own, accepted), card).person
        people.append(pl.DataFrame([ids, default_ids(ids, person)]))
    return reports.mentions.select("mention").join(pl.concat(people), "mention", maintain_order="left")


def _read(inputs: Data, card: Card, config: ConfigLike) -> Reports:
    reports = read_reports(inputs, read_options(config, card.config))
    reports = with_links(estimated(reports, card, config), card.config)
    card.check(reports)
    return reports


def _graphs(reports: Reports, card: Card) -> Iterator[tuple[Reports, Workings]]:
    for part in split(reports):
        batch = one_batch(unlabelled(part))
        yield part, build_graph(find_candidates(batch, known_in(batch, None), card.layout.columns), card)

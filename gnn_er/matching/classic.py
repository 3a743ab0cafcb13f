"""The classic methods as a way to match, and their scores as extra evidence for a model."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import polars as pl

from gnn_er.classic import features, framework
from gnn_er.classic.containment import containment
from gnn_er.classic.identifiers import IdentifierGraph, identifier_graph
from gnn_er.classic.link_graph import link_graph
from gnn_er.classic.owa import owa
from gnn_er.classic.pgrr import pgrr
from gnn_er.classic.references import Scored, people
from gnn_er.classic.similarity import Attributes, similarities
from gnn_er.config import Config
from gnn_er.graph.arrays import pack, unpack
from gnn_er.graph.batches import Batch, one_batch, split
from gnn_er.graph.features.trained_columns import Column
from gnn_er.graph.mentions.profiles import Profiles, profile
from gnn_er.matching.method import Matched
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import ENDS_IN_ORDER, NAME_PARTS, REPORT, Reports
from gnn_er.resolve.identifiers import known_in
from gnn_er.resolve.known import Known

THRESHOLDS = {"pairwise": 0.85, "closure": 0.85, "collective": 0.8, "owa": 0.3, "containment": 1.0, "pgrr": 0.99}
"""Each method's default threshold."""

_FRAMEWORK = ("pairwise", "closure", "collective")  # these compare attributes; the others, links or identifiers
_LINK_PREFIX = "link."


@dataclass(frozen=True)
class ClassicMethod:
    name: str
    threshold: float
    config: Config

    def check(self, reports: Reports) -> None:
        _check_columns(self.name, self.config, reports)
        mentions = reports.mentions
        if self.name in _FRAMEWORK:
            described = any(mentions[name].count() for name in (*NAME_PARTS, "birth_year"))
            if not described and not self._attributes.personal:
                raise GnnErError(
                    f"the method {self.name} needs names, birth years or a personal column under `evidence.columns` "
                    "in the config; for links alone, use owa or containment"
                )
        elif self.name != "pgrr" and not (len(reports.relations) or mentions.select(REPORT).is_duplicated().any()):
            raise GnnErError(f"{self.name} needs links: an edge list, relations, or reports of several mentions")

    def __call__(self, batch: Batch, decisions: pl.DataFrame | None) -> Matched:
        profiles, known = profile(batch), known_in(batch, decisions)
        scored = self.scored(profiles, known)
        left, right, row = scored.references.mention_pairs(scored.left, scored.right)
        score = np.append(scored.score, 1.0)[row]
        if known is not None:
            keys, first = np.unique(np.append(pack(left, right), known.pairs), return_index=True)
            left, right = unpack(keys)
            verdict = known.verdict(left, right)
            score = np.where(verdict == 0, np.append(score, 1.0).take(first, mode="clip"), verdict > 0)
        ranked = np.lexsort((right, left, -score, batch.family[left]))
        ranked = ranked[batch.source[left[ranked]] != batch.source[right[ranked]]]
        left, right = left[ranked], right[ranked]
        return Matched(profiles, (left, right), left, right, score[ranked], people(scored, known))

    def scored(self, profiles: Profiles, known: Known | None) -> Scored:
        options = self.config.method
        if self.name in _FRAMEWORK:
            found = similarities(profiles, self._attributes, known)
            weights = options.personal_weight, options.behaviour_weight, options.relationship_weight
            if self.name == "collective":
                return framework.collective(found, weights, self.threshold, known)
            join = framework.pairwise if self.name == "pairwise" else framework.closure
            return join(found, weights, self.threshold)
        if self.name == "pgrr":
            attributes = sorted(set(self.config.evidence.columns) - set(options.identifiers))
            graph = _identifiers(profiles, self.config, known)
            return pgrr(graph, attributes, self.threshold, options.fusion, known)
        links = link_graph(profiles, known, options.most_shared)
        if self.name == "owa":
            return owa(links, self.threshold, options.stress, options.beta)
        return containment(links, self.threshold, options.least_links)

    @property
    def _attributes(self) -> Attributes:
        options = self.config.method
        columns = [Column(*column) for column in sorted(self.config.evidence.columns.items())]
        incident = [column for column in columns if column.name in options.incident]
        role = [column for column in columns if column.name in options.role]
        return Attributes([column for column in columns if column not in incident + role], incident, role)


def classic_method(name: str, threshold: float | None, config: Config) -> ClassicMethod:
    if name not in THRESHOLDS:
        raise GnnErError(f"the method {name!r} is not one of {', '.join(THRESHOLDS)}")
    threshold = THRESHOLDS[name] if threshold is None else threshold
    if not 0 < threshold <= 1:
        raise GnnErError(f"a method's threshold is a score above 0 and at most 1, not {threshold}")
    return ClassicMethod(name, threshold, config)


def with_link_evidence(reports: Reports, config: Config) -> Reports:
    """Add what `evidence.links` names as columns of `pairs`, where a model reads it like a user's own evidence."""
    kinds = sorted(set(config.evidence.links))
    for kind in kinds:
        _check_columns(kind, config, reports)

    def table(part: Reports) -> pl.DataFrame:
        profiles = profile(one_batch(part))
        tables = (_evidence(kind, profiles, config).table(_LINK_PREFIX + kind) for kind in kinds)
        ids = profiles.batch.mentions["mention"]
        found = reduce(_outer_join, tables)
        return found.with_columns(left=ids.gather(found["left"]), right=ids.gather(found["right"]))

    found = pl.concat(map(table, split(reports))).with_columns(**ENDS_IN_ORDER)
    own = reports.pairs.drop(found.columns[2:], strict=False).with_columns(**ENDS_IN_ORDER)
    return replace(reports, pairs=_outer_join(own, found))


def _evidence(kind: str, profiles: Profiles, config: Config) -> features.Evidence:
    if kind == "uniqueness":
        return features.neighbour_evidence(link_graph(profiles, None, config.method.most_shared))
    if kind == "identifiers":
        return features.identifier_evidence(_identifiers(profiles, config, None))
    return features.score_evidence(classic_method(kind, None, config).scored(profiles, None))


def _outer_join(one: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    return one.join(other, ["left", "right"], "full", coalesce=True, maintain_order="left_right")


def _identifiers(profiles: Profiles, config: Config, known: Known | None) -> IdentifierGraph:
    return identifier_graph(profiles.batch, config.method.identifiers, known, config.method.most_shared)


def _check_columns(kind: str, config: Config, reports: Reports) -> None:
    """Raise unless the mentions have each column that a method, or a kind of link evidence, will read."""
    names = list(config.evidence.columns) if kind in (*_FRAMEWORK, "pgrr") else []
    if kind in ("pgrr", "identifiers"):
        if not config.method.identifiers:
            raise GnnErError(f"{kind} needs a config that names the columns of identifiers under `method.identifiers`")
        if kind == "pgrr" and not set(names) - set(config.method.identifiers):
            raise GnnErError(
                "pgrr tells identifier sets apart by their other columns: name those under `evidence.columns`"
            )
        names += config.method.identifiers
    for name in names:
        if name not in reports.carried:
            have = ", ".join(reports.carried) or "none"
            raise GnnErError(f"the config names the column {name!r}, but the mentions' further columns are: {have}")

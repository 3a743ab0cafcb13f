"""What `predict` was asked to do with its input, whether it holds that or streams it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import polars as pl

from gnn_er.api.options import ConfigLike, estimated
from gnn_er.formats.options import ReadOptions
from gnn_er.matching.choose import with_links
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.store import Model
from gnn_er.records.reports import Reports
from gnn_er.resolve.family import MergedFamily
from gnn_er.runs.part import Part
from gnn_er.runs.run import Run

if TYPE_CHECKING:
    from gnn_er.matching.classic import ClassicMethod

_NOTHING = Part(pl.DataFrame(), pl.DataFrame(), MergedFamily(pl.DataFrame(), pl.DataFrame(), pl.DataFrame()), 0)


@dataclass(frozen=True)
class Request:
    matcher: "NetworkMethod | ClassicMethod"
    model: Model | None
    method: str | None
    config: ConfigLike
    options: ReadOptions
    decisions: pl.DataFrame  # left, right, decision, where
    within: bool

    @property
    def trained_with(self) -> Mapping[str, Any]:
        return self.model.card.config if self.model else {}

    def prepared(self, reports: Reports, earlier: Run | None = None) -> tuple[Reports, Reports]:
        """The reports with their estimates, and the same with all the evidence that the matcher reads."""
        reports = replace(reports, within=self.within)
        if self.model:
            lends = earlier and earlier.model and earlier.model.card.uses_estimates
            reports = estimated(reports, self.model.card, self.config, earlier.reports if earlier and lends else None)
        evidence = with_links(reports, self.trained_with)
        self.matcher.check(evidence)
        return reports, evidence

    def run_of(self, reports: Reports, found: Part = _NOTHING) -> Run:
        settings = None if isinstance(self.matcher, NetworkMethod) else self.matcher.config.model_dump()
        asked = self.decisions, self.model, self.method, self.matcher.threshold
        return Run(reports, *asked, found.assignments, found.candidates, found.family, settings)

"""Everything of a model but its weights: `model.json`, which an ONNX file also carries in its metadata."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gnn_er.graph.candidates.screen import Screen, ScreenStage
from gnn_er.graph.features.layout import Layout
from gnn_er.graph.features.trained_columns import Column
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import NAME_PARTS, Reports

FORMAT = "gnn-er model"
VERSION = 3
"""Version 2 can shift only `many_sources`. Version 1 has no shifts, no `support` and no third stage in its screen."""

ATTRIBUTES = {"names": NAME_PARTS, "ages or birth dates": ("age", "birth_year", "birth_date")}
"""The kinds of built-in evidence that a model may come to depend on, with the columns that give each."""

_MOST_NAMED = 4  # of the missing columns, in an error


@dataclass(frozen=True)
class Card:
    config: dict[str, Any]
    layout: Layout
    required: list[str]  # keys of ATTRIBUTES and names of columns: what nearly every training family had
    screen: Screen
    calibration: tuple[float, float]  # the scale and shift of the logit
    threshold: float
    metrics: dict[str, Any]  # on the validation data
    support: float = 0.0  # the share of the threshold that two groups' pairs must average for the groups to join
    feature_shifts: dict[str, float] = field(default_factory=dict)  # of the log-odds, for a unit of these pair features

    def calibrated(self, logit: Any, pair_features: Any) -> Any:
        """The network's logits as log-odds. Both arguments are arrays, or both tensors."""
        logit = self.calibration[0] * logit + self.calibration[1]
        if not self.feature_shifts:
            return logit
        shifts = [self.feature_shifts.get(name, 0.0) for name in self.layout.pair_features]
        if isinstance(pair_features, np.ndarray):  # `@` would widen all half-precision features at once
            return logit + np.einsum("ij,j->i", pair_features, np.array(shifts, np.float32))
        return logit + (pair_features * pair_features.new_tensor(shifts)).sum(1)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "format_version": VERSION, **asdict(self)}, indent=1)

    @staticmethod
    def from_json(text: str | bytes, path: Path) -> "Card":
        try:
            fields = json.loads(text)
            if fields["format"] != FORMAT:
                raise ValueError(f"its format is {fields['format']!r}")
            if fields["format_version"] > VERSION:
                raise GnnErError(
                    f"{path} is a model of format version {fields['format_version']}, "
                    f"and this gnn-er reads up to version {VERSION}: upgrade gnn-er"
                )
            layout = fields["layout"] | {"columns": [Column(**column) for column in fields["layout"]["columns"]]}
            scale, shift = fields["calibration"]
            shifts = fields.get("feature_shifts") or {"many_sources": fields.get("many_sources_shift")}
            return Card(
                config=dict(fields["config"]),
                layout=Layout(**layout),
                required=list(fields["required"]),
                screen=Screen(*(stage and ScreenStage(**stage) for stage in fields["screen"])),
                calibration=(float(scale), float(shift)),
                threshold=float(fields["threshold"]),
                metrics=dict(fields["metrics"]),
                support=float(fields.get("support", 0)),
                feature_shifts={name: float(value) for name, value in dict(shifts).items() if value},
            )
        except GnnErError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise GnnErError(f"{path} is damaged, or is not a gnn-er model: {cause}") from None

    @property
    def depth(self) -> tuple[int, int]:
        """The layers of the encoder, and the rounds of refinement."""
        return self.config["network"]["encoder_layers"], self.config["network"]["rounds"]

    @property
    def least_support(self) -> float:
        return self.support * self.threshold

    @property
    def uses_estimates(self) -> bool:
        """Whether the model reads places and further columns without being told of them."""
        return any(name.startswith(("place.", "further.")) for name in self.layout.pair_features)

    def check(self, reports: Reports) -> None:
        """Refuse input that lacks evidence which the model requires."""
        lacking = [
            kind for kind, names in ATTRIBUTES.items() if kind in self.required and reports.given.isdisjoint(names)
        ]
        for column in self.layout.columns:
            if column.name in self.required and not column.is_in(reports):
                lacking.append(f"the column {column.name!r} of {'pairs' if column.kind == 'pair' else 'mentions'}")
        if lacking:
            more = f" and {len(lacking) - _MOST_NAMED} more" if len(lacking) > _MOST_NAMED else ""
            raise GnnErError(
                f"the model was trained with evidence that this input lacks: {', '.join(lacking[:_MOST_NAMED])}{more}. "
                "Add it, train on data like this input, or use the default model"
            )


def checked_threshold(threshold: float) -> float:
    if not 0 < threshold < 1:
        raise GnnErError(f"the threshold is a probability above 0 and below 1, not {threshold}")
    return threshold


def logit_of(probability: float) -> float:
    bounded = min(max(probability, 1e-9), 1 - 1e-9)
    return math.log(bounded / (1 - bounded))

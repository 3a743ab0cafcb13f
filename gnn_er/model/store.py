"""Finding and opening a model: a folder that `train` wrote, an ONNX file, or the default."""

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from gnn_er.formats.limits import read_bytes
from gnn_er.model.card import Card
from gnn_er.model.checksum import verify
from gnn_er.model.runtime import OnnxEngine
from gnn_er.records.errors import GnnErError

CARD, WEIGHTS, ONNX = "model.json", "model.safetensors", "model.onnx"


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """A model in memory. Open it once to predict many times. Only `threshold` and `metrics` are public."""

    path: Path
    card: Card
    onnx: bytes
    weights: bytes | None  # safetensors; an ONNX file has none apart from its graph

    @property
    def threshold(self) -> float:
        return self.card.threshold

    @property
    def metrics(self) -> dict[str, float]:
        """Scores on the validation data."""
        return self.card.metrics

    @cached_property
    def engine(self) -> OnnxEngine:
        return OnnxEngine(self.onnx, self.path if self.weights is None else self.path / ONNX)

    @cached_property
    def card_json(self) -> bytes:
        return self.card.to_json().encode()

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.onnx + self.card_json).hexdigest()

    def __repr__(self) -> str:
        return f"<gnn-er model from {self.path}, threshold {self.threshold}>"


def load_model(model: "str | Path | Model | None" = None) -> Model:
    """Open a model's folder or ONNX file. None, or the text "default", is the model that ships with gnn-er."""
    if isinstance(model, Model):
        return model
    if model is None or model == "default":
        return _default()
    path = Path(model)
    if path.is_dir():
        for name in (CARD, WEIGHTS, ONNX):
            if not (path / name).is_file():
                raise GnnErError(f"{path} is not a whole gnn-er model: it has no {name}")
        card = Card.from_json(read_bytes(path / CARD), path / CARD)
        onnx, weights = read_bytes(path / ONNX), read_bytes(path / WEIGHTS)
        verify(onnx, path / ONNX, weights, path / WEIGHTS)
        return Model(path, card, onnx, weights)
    if not path.exists():
        raise GnnErError(f"there is no model at {path}: give a folder from `gnn-er train`, an ONNX file, or `default`")
    onnx = read_bytes(path)
    verify(onnx, path)
    engine = OnnxEngine(onnx, path)
    opened = Model(path, engine.card(), onnx, None)
    vars(opened)["engine"] = engine  # starting a session is most of the cost of opening
    return opened


def keep_copy(model: Model, folder: Path) -> None:
    """Copy a model into a folder that holds other files too. The weights go with it, as torch needs them on a GPU."""
    (folder / ONNX).write_bytes(model.onnx)
    if model.weights is not None:
        (folder / CARD).write_bytes(model.card_json)
        (folder / WEIGHTS).write_bytes(model.weights)


def load_copy(folder: Path) -> Model:
    return load_model(folder if (folder / WEIGHTS).exists() else folder / ONNX)


@cache
def _default() -> Model:
    """In a wheel the checkpoint lies inside the package, and in a clone beside it."""
    package = Path(__file__).parents[1]
    inside = package / "checkpoints" / "default"
    return load_model(inside if inside.exists() else package.parent / "checkpoints" / "default")

"""Exporting a model to ONNX."""

from pathlib import Path

from gnn_er.formats.folder import write_atomically
from gnn_er.matching.backends import need_torch
from gnn_er.model.checksum import with_checksums
from gnn_er.model.store import Model, load_model
from gnn_er.records.errors import GnnErError


def export(model: str | Path | Model, out: str | Path) -> None:
    """Write a model as one self-contained ONNX file, after checking that file against torch."""
    need_torch("export")
    from gnn_er.nn.engine import network_of
    from gnn_er.training.export import checked

    model, out = load_model(model), Path(out)
    if out.is_file():
        try:
            load_model(out)
        except GnnErError:
            raise GnnErError(f"{out} exists and is not a gnn-er model: move it, or choose another name") from None
    model.engine.card()  # a damaged file is named before anything parses it
    write_atomically(out, with_checksums(checked(model.onnx, network_of(model), model.card), model.weights or b""))

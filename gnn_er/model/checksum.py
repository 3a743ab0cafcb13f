"""The checksums in a model's ONNX file: of that file itself, and of the weights that were saved with it.

Most damage to a network's numbers leaves a file that still runs, and gives other people.
"""

import hashlib
from pathlib import Path

from gnn_er.records.errors import GnnErError

CHECKSUM_KEY = "gnn_er.sha256"
_VALUE_BYTES = 129  # two hashes of 64 digits, and a space

# The protobuf encoding of that metadata entry, up to its value: field 14, of 147 bytes, with the fields 1 and 2.
# Bytes that are appended to a protobuf message add to it, so neither writing nor checking needs the onnx package.
_ENTRY = b"\x72\x93\x01" + b"\x0a\x0d" + CHECKSUM_KEY.encode() + b"\x12\x81\x01"


def with_checksums(onnx: bytes, weights: bytes) -> bytes:
    """`onnx` must have no checksums yet."""
    return onnx + _ENTRY + _sha256(onnx) + b" " + _sha256(weights)


def verify(onnx: bytes, onnx_path: Path, weights: bytes | None = None, weights_path: Path | None = None) -> None:
    """Refuse files that have changed since they were written. Those of an earlier gnn-er have no checksums."""
    before, entry, after = onnx.rpartition(_ENTRY)
    if not entry:
        return
    of_onnx, _, of_weights = after[:_VALUE_BYTES].partition(b" ")
    advice = "its checksum does not match. Copy, train or export the model again"
    if of_onnx != _sha256(before + after[_VALUE_BYTES:]):
        raise GnnErError(f"{onnx_path} is damaged, or was changed by another program: {advice}")
    if weights is not None and of_weights != _sha256(weights):
        raise GnnErError(f"{weights_path} is damaged, or belongs to another model: {advice}")


def _sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()

"""The ONNX Runtime back end."""

import base64
import sys
from contextlib import redirect_stdout
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import onnxruntime

from gnn_er.graph.arrays import Floats, sigmoid, widened
from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, DECIDED, GPU_PAIRS, Scores
from gnn_er.model.memory import is_out_of_memory
from gnn_er.model.stages import Arrays, staged_logits
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.assign import accept

METADATA_KEY, STAGE_KEY = "gnn_er", "gnn_er.stage."
OUTPUTS = ("probability", "logit", "unrefined_logit")
_CUDA = "CUDAExecutionProvider"
_LARGE_PAIRS, _LARGE_KIN = 3 * CPU_PAIRS, 100_000  # either takes about 40 MB in one call

onnxruntime.disable_telemetry_events()  # for a program that imported it before gnn-er could set the variable


def has_cuda() -> bool:
    return _CUDA in onnxruntime.get_available_providers()


class OnnxEngine:
    """Runs on one thread a call, so that its sums have one order; batches run side by side."""

    def __init__(self, onnx: bytes, path: Path, cuda: bool = False) -> None:
        self.path, self.cuda, self.pairs_per_call = path, cuda, GPU_PAIRS if cuda else CPU_PAIRS
        self.onnx, self.session = onnx, self._open(onnx)
        self.metadata = self.session.get_modelmeta().custom_metadata_map

    def __reduce__(self) -> tuple:
        """Another process opens the model once, however many tasks bring it."""
        return _opened, (self.onnx, self.path, self.cuda)

    def card(self) -> Card:
        if METADATA_KEY not in self.metadata:
            raise GnnErError(f"{self.path} is an ONNX file, but not one that `gnn-er export` wrote")
        card = Card.from_json(self.metadata[METADATA_KEY], self.path)
        reads, gives = (
            {node.name for node in nodes} for nodes in (self.session.get_inputs(), self.session.get_outputs())
        )
        if not reads <= set(NetworkInputs._fields) or gives != set(OUTPUTS):
            raise GnnErError(f"{self.path} has gnn-er's metadata, but not its inputs and outputs")
        return card

    def __call__(self, inputs: NetworkInputs, cut: float) -> Scores:
        _, logit, unrefined = self.outputs(inputs, staged=not self.cuda and _is_large(inputs))
        logit = np.where(inputs.decided == 0, logit, DECIDED * inputs.decided)
        return Scores(logit, unrefined, accept(inputs.pairs, logit, cut))

    def outputs(self, inputs: NetworkInputs, staged: bool = False) -> list[Floats]:
        """The OUTPUTS. A model of format version 1 has no stages, and always runs in one call."""
        if staged and self._stages:
            card = self._own_card
            raw = staged_logits(lambda name, arrays: self._run(self._stages[name], arrays), inputs, *card.depth)
            logit, unrefined = (card.calibrated(values, inputs.pair_features) for values in raw)
            return [sigmoid(logit), logit, unrefined]
        return self._run(self.session, inputs._asdict())

    _own_card = cached_property(card)

    @cached_property
    def _stages(self) -> dict[str, onnxruntime.InferenceSession]:
        return {
            key.removeprefix(STAGE_KEY): self._open(base64.b64decode(text))
            for key, text in self.metadata.items()
            if key.startswith(STAGE_KEY)
        }

    def _open(self, onnx: bytes) -> onnxruntime.InferenceSession:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.enable_cpu_mem_arena = False  # it is no quicker than the heap, and keeps its largest size for good
        options.enable_mem_reuse = self.cuda
        options.enable_mem_pattern = False  # it keeps a plan for every shape that it has seen, and no two are alike
        options.log_severity_level = 4
        if self.cuda:
            with redirect_stdout(sys.stderr):
                onnxruntime.preload_dlls()  # finds CUDA and cuDNN where pip has put them
        # TF32, which is on by default, keeps 10 bits of a product's factors: too few for the rule for ties.
        providers = [(_CUDA, {"use_tf32": "0"})] * self.cuda + ["CPUExecutionProvider"]
        try:
            session = onnxruntime.InferenceSession(onnx, options, providers, enable_fallback=False)
        except Exception as error:  # ONNX Runtime's own errors share no narrower base
            cause = str(error).rpartition(" : ")[2].strip()
            fault = "could not be opened with CUDA" if self.cuda else "is cut short, damaged or not an ONNX model"
            raise GnnErError(f"{self.path} {fault}: {cause}") from None
        if self.cuda and _CUDA not in session.get_providers():
            raise GnnErError("ONNX Runtime could not start its CUDA provider, which needs a driver, CUDA and cuDNN")
        return session

    def _run(self, session: onnxruntime.InferenceSession, arrays: Arrays) -> list[Floats]:
        try:
            return session.run(None, {node.name: widened(arrays[node.name]) for node in session.get_inputs()})
        except Exception as error:
            if is_out_of_memory(error):
                raise MemoryError from None
            raise GnnErError(f"{self.path} failed to run, and may be damaged: {error}") from None


@lru_cache(maxsize=1)
def _opened(onnx: bytes, path: Path, cuda: bool) -> OnnxEngine:
    return OnnxEngine(onnx, path, cuda)


def _is_large(inputs: NetworkInputs) -> bool:
    return len(inputs.decided) > _LARGE_PAIRS or len(inputs.kin_weight) > _LARGE_KIN

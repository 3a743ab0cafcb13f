"""The ONNX Runtime back end."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import onnxruntime

from gnn_er.graph.arrays import Floats
from gnn_er.graph.pair_graph import Inputs
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, DECIDED, GPU_PAIRS, Scores
from gnn_er.model.memory import is_out_of_memory
from gnn_er.records.errors import GnnErError
from gnn_er.resolve.assign import accept

METADATA_KEY = "gnn_er"
OUTPUTS = ("probability", "logit", "unrefined_logit")
_CUDA = "CUDAExecutionProvider"
_LARGE_PAIRS = 3 * CPU_PAIRS  # memory is handed back after a larger graph, or the arena would keep it for good

onnxruntime.disable_telemetry_events()  # for a program that imported it before gnn-er could set the variable


def has_cuda() -> bool:
    return _CUDA in onnxruntime.get_available_providers()


class OnnxEngine:
    """Runs on one thread a call, so that its sums have one order; batches run side by side."""

    def __init__(self, onnx: bytes, path: Path, cuda: bool = False) -> None:
        self.path, self.pairs_a_call = path, GPU_PAIRS if cuda else CPU_PAIRS
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.enable_mem_pattern = False  # it keeps a plan for every shape that it has seen, and no two are alike
        options.log_severity_level = 4
        if cuda:
            with redirect_stdout(sys.stderr):
                onnxruntime.preload_dlls()  # finds CUDA and cuDNN where pip has put them
        # TF32, which is on by default, keeps 10 bits of a product's factors: too few for the rule for ties.
        providers = [(_CUDA, {"use_tf32": "0"})] * cuda + ["CPUExecutionProvider"]
        try:
            self.session = onnxruntime.InferenceSession(onnx, options, providers, enable_fallback=False)
        except Exception as error:  # ONNX Runtime's own errors share no narrower base
            cause = str(error).rpartition(" : ")[2].strip()
            fault = "could not be opened with CUDA" if cuda else "is cut short, damaged or not an ONNX model"
            raise GnnErError(f"{path} {fault}: {cause}") from None
        if cuda and _CUDA not in self.session.get_providers():
            raise GnnErError("ONNX Runtime could not start its CUDA provider, which needs a driver, CUDA and cuDNN")
        self.names = {node.name for node in self.session.get_inputs()}

    def card(self) -> Card:
        metadata = self.session.get_modelmeta().custom_metadata_map
        if METADATA_KEY not in metadata:
            raise GnnErError(f"{self.path} is an ONNX file, but not one that `gnn-er export` wrote")
        card = Card.from_json(metadata[METADATA_KEY], self.path)
        if not self.names <= set(Inputs._fields) or {node.name for node in self.session.get_outputs()} != set(OUTPUTS):
            raise GnnErError(f"{self.path} has gnn-er's metadata, but not its inputs and outputs")
        return card

    def outputs(self, inputs: Inputs) -> list[Floats]:
        feed = {name: array for name, array in inputs._asdict().items() if name in self.names}
        options = onnxruntime.RunOptions()
        if len(inputs.decided) > _LARGE_PAIRS:
            options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
        try:
            return self.session.run(OUTPUTS, feed, options)
        except Exception as error:
            if is_out_of_memory(error):
                raise MemoryError from None
            raise GnnErError(f"{self.path} failed to run, and may be damaged: {error}") from None

    def __call__(self, inputs: Inputs, cut: float) -> Scores:
        _, logit, unrefined = self.outputs(inputs)
        logit = np.where(inputs.decided == 0, logit, DECIDED * inputs.decided)
        return Scores(logit, unrefined, accept(inputs.pairs, logit, cut))

"""The back end of `--device auto`: a GPU where it helps and works, and else the CPU."""

import threading
from collections.abc import Callable

from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.engine import Engine, Scores
from gnn_er.records.errors import warn

PAIRS_BEFORE_GPU = 1_000_000
"""Two cores score about this many while torch and PyG are imported, so less work cannot repay starting a GPU."""


class FallbackEngine:
    """Scores on the CPU until there has been enough work to start the GPU, and again whenever the GPU fails."""

    def __init__(self, cpu: Engine, open_gpu: Callable[[], Engine]) -> None:
        self._cpu, self._open_gpu = cpu, open_gpu
        self._gpu: Engine | None = None
        self._gpu_pairs = self._scored = 0
        self._tried = threading.Lock()  # taken once and never released

    @property
    def pairs_per_call(self) -> int:
        return self._gpu_pairs if self._gpu else self._cpu.pairs_per_call

    def start_gpu(self) -> None:
        """Only the first call tries. Other threads carry on with the CPU meanwhile."""
        if self._tried.acquire(blocking=False):
            try:
                gpu = self._open_gpu()
            except Exception as error:  # drivers and their libraries fail in many ways
                warn(f"the GPU could not be started, so the CPU does its work: {error}")
            else:
                self._gpu_pairs, self._gpu = gpu.pairs_per_call, gpu

    def __call__(self, inputs: NetworkInputs, cut: float) -> Scores:
        pairs = len(inputs.decided)
        self._scored += pairs
        if self._scored >= PAIRS_BEFORE_GPU:
            self.start_gpu()
        if gpu := self._gpu:
            try:
                return gpu(inputs, cut)
            except MemoryError:
                self._gpu_pairs = max(min(self._gpu_pairs, pairs) // 2, self._cpu.pairs_per_call)
                warn("the GPU ran out of memory, so the CPU scores what does not fit")
            except Exception as error:
                self._gpu = None
                warn(f"the GPU failed, so the CPU does the rest: {error}")
        return self._cpu(inputs, cut)

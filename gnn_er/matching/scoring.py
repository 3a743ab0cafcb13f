"""Running a back end over a pair graph of any size, a few connected components at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gnn_er.execution.threads import on_workers, using_workers
from gnn_er.graph.arrays import Index, codes
from gnn_er.graph.pair_graph import PairGraph, graph_components, network_inputs
from gnn_er.matching.correction import Correction
from gnn_er.model.engine import Engine, Scores
from gnn_er.records.errors import GnnErError

_MOST_TASKS = 64  # cutting out a part takes a pass over the whole graph, so a large one is cut in two steps
NEARLY_ALL = 0.8  # of the pairs; cutting out so many would only hold them twice


@dataclass(frozen=True)
class ScoringTask:
    """Scores one part of a graph. It is a plain value, so that a cluster can send it to its workers."""

    engine: Engine
    cut: float  # the threshold, as a logit
    use_kin: bool = True
    use_rivals: bool = True
    correction: Correction | None = None

    def __call__(self, graph: PairGraph) -> Scores:
        # A part may overshoot by a component, and up to twice the best size is not worth cutting again.
        with using_workers(map):  # this already is a worker's task
            return _in_parts(graph, self.run, 2 * self.engine.pairs_per_call)

    def run(self, graph: PairGraph) -> Scores:
        """One call of the back end, or several smaller ones if it runs out of memory."""
        switches = np.array([self.use_kin, self.use_rivals], np.float32)
        try:
            inputs = network_inputs(graph, triangles=self.use_rivals)._replace(switches=switches)
            scores = self.engine(inputs, self.cut)
            return self.correction.applied(scores, inputs, self.cut) if self.correction else scores
        except MemoryError:
            sizes = np.bincount(graph_components(graph)[graph.left])
            if np.count_nonzero(sizes) < 2:
                raise GnnErError(
                    f"out of memory on {len(graph.left):,} pairs that all bear on each other: "
                    "use a device with more, or divide the input with a `family` column"
                ) from None
        before_last = len(graph.left) - int(sizes[sizes > 0][-1])  # so that there are always at least two parts
        return _cut(graph, graph_components(graph), self.run, min(len(graph.left) // 2, before_last))


def score_graph(task: ScoringTask, graph: PairGraph) -> Scores:
    """Score a whole graph, with its parts spread over the workers."""
    return _in_parts(graph, task, max(task.engine.pairs_per_call, len(graph.left) // _MOST_TASKS))


def _in_parts(graph: PairGraph, run: Callable[[PairGraph], Scores], most: int) -> Scores:
    """Score the graph in parts of about `most` pairs. No message crosses between parts, so the cuts change nothing."""
    if not 0 < len(graph.left) <= most:
        component = graph_components(graph)
        if np.bincount(component[graph.left]).max(initial=0) <= NEARLY_ALL * len(graph.left):
            return _cut(graph, component, run, most)
    (whole,) = on_workers(run, [graph])
    return whole


def _cut(graph: PairGraph, component: Index, run: Callable[[PairGraph], Scores], most: int) -> Scores:
    rows: list[Index] = []

    def parts() -> Iterator[PairGraph]:
        sizes = np.bincount(component[graph.left], minlength=len(component))
        part = codes((np.cumsum(sizes) - sizes) // most)[component]
        for number in np.unique(part[graph.left]):
            piece, kept = graph.only_mentions((part == number) & (sizes[component] > 0))
            rows.append(np.flatnonzero(kept))
            yield piece

    logit, unrefined = np.zeros((2, len(graph.left)), np.float32)
    accepted: list[Index] = [np.zeros(0, np.int64)]
    for number, scores in enumerate(on_workers(run, parts())):
        logit[rows[number]], unrefined[rows[number]] = scores.logit, scores.unrefined
        accepted.append(rows[number][scores.accepted])
    return Scores(logit, unrefined, np.concatenate(accepted))

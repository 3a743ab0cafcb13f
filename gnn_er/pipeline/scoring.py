"""Running a back end over a pair graph of any size."""

from collections.abc import Callable, Iterator

import numpy as np

from gnn_er.graph.arrays import Index, codes
from gnn_er.graph.batches import Mapper
from gnn_er.graph.pair_graph import PairGraph, index, islands
from gnn_er.model.engine import Engine, Scores
from gnn_er.records.errors import GnnErError


def score(graph: PairGraph, run: Callable[[PairGraph], Scores], most: int, mapper: Mapper = map) -> Scores:
    """Score the graph in parts of about `most` pairs. No message crosses between parts, so the cuts change nothing."""
    if 0 < len(graph.left) <= most:
        return run(graph)
    rows: list[Index] = []

    def parts() -> Iterator[PairGraph]:
        island = islands(graph)
        sizes = np.bincount(island[graph.left], minlength=len(island))
        part = codes((np.cumsum(sizes) - sizes) // most)[island]
        for number in np.unique(part[graph.left]):
            piece, kept = graph.only_mentions((part == number) & (sizes[island] > 0))
            rows.append(np.flatnonzero(kept))
            yield piece

    logit, unrefined = np.zeros((2, len(graph.left)), np.float32)
    accepted = [np.zeros(0, np.int64)]
    for number, scores in enumerate(mapper(run, parts())):
        logit[rows[number]], unrefined[rows[number]] = scores.logit, scores.unrefined
        accepted.append(rows[number][scores.accepted])
    return Scores(logit, unrefined, np.concatenate(accepted))


def run_engine(graph: PairGraph, engine: Engine, cut: float, switches: tuple[int, int] = (1, 1)) -> Scores:
    """One call of the back end, or several smaller ones if it runs out of memory."""
    try:
        return engine(index(graph)._replace(switches=np.array(switches, np.float32)), cut)
    except MemoryError:
        sizes = np.bincount(islands(graph)[graph.left])
        if np.count_nonzero(sizes) < 2:
            raise GnnErError(
                f"out of memory on {len(graph.left):,} pairs that all bear on each other: "
                "use a device with more, or divide the input with a `family` column"
            ) from None
    before_last = len(graph.left) - int(sizes[sizes > 0][-1])  # so that there are always at least two parts
    return score(
        graph, lambda part: run_engine(part, engine, cut, switches), most=min(len(graph.left) // 2, before_last)
    )

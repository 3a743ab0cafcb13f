"""Run a `gnn-er` command that ends in `--out DIR` on one thread, and leave the seconds of each stage in DIR."""

import builtins
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

STAGES = {
    "import": [],
    "load the model": ["api.predict:chosen_method"],
    "read": ["runs.shards:read_reports"],
    "batches": ["runs.job:split", "runs.job:one_batch"],
    "kinship and profiles": ["matching.path:profile"],
    "candidates": ["matching.path:candidates"],
    "screen": ["matching.path:apply_screen"],
    "features": ["matching.path:compare", "matching.path:pair_graph"],
    "fingerprints": ["runs.reuse:_family_fingerprints", "runs.reuse:_component_fingerprints"],
    "index": ["matching.scoring:network_inputs", "matching.path:score_graph"],
    "network": ["matching.scoring:ScoringTask.run"],
    "proposed kin": ["matching.path:with_proposed_kin"],
    "assignment": ["matching.path:people_from", "model.runtime:accept"],
    "explanations": ["runs.job:with_effects"],
    "merge": ["runs.job:default_ids", "runs.job:candidate_table", "runs.job:listed_kin", "runs.job:_merged"],
    "write": ["api.predict:write_result"],
}
"""Each stage's functions, named by the module of `gnn_er` that calls them."""

WHOLE = ("import", "explanations")
"""These keep the time of the other stages that they call: explaining runs the network again."""


class Clock:
    """Gives each moment to the innermost stage, so that nothing is counted twice."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys([*STAGES, "other"], 0.0)
        self.stage, self.since = "other", time.perf_counter()

    def turn_to(self, stage: str) -> None:
        now = time.perf_counter()
        self.seconds[self.stage] += now - self.since
        self.stage, self.since = stage, now

    def timed(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*arguments: Any, **options: Any) -> Any:
            outer = self.stage
            if outer in WHOLE or threading.current_thread() is not threading.main_thread():
                return function(*arguments, **options)
            self.turn_to(stage)
            try:
                return function(*arguments, **options)
            finally:
                self.turn_to(outer)

        return call


def main(arguments: list[str]) -> None:
    os.environ.update(dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))
    if hasattr(os, "sched_setaffinity"):  # for the libraries that heed none of those
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    clock = Clock()
    builtins.__import__ = clock.timed("import", builtins.__import__)  # some imports wait until a stage needs them
    find = clock.timed("import", resolve_name)
    for stage, names in STAGES.items():
        for name in names:
            full = f"gnn_er.{name}"
            owner, attribute = full.rsplit("." if "." in full.partition(":")[2] else ":", 1)
            setattr(find(owner), attribute, clock.timed(stage, find(full)))
    find("gnn_er.execution.threads:use_one_thread")()
    try:
        find("gnn_er.cli:main")(arguments)
    except SystemExit as stop:
        if stop.code:
            raise
    del clock.seconds["other"]  # the harness knows the whole time, with the interpreter's start and exit
    Path(arguments[-1], "timings.json").write_text(json.dumps(clock.seconds))


if __name__ == "__main__":
    main(sys.argv[1:])

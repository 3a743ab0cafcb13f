"""The time, memory and F1 of whole processes."""

import json
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

import polars as pl

from gnn_er.metrics.scores import f1

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Command:
    """It is also given `--out FOLDER`, where it leaves `assignments*.csv` and, if it times itself, `timings.json`."""

    tool: str
    words: Sequence[object]
    truth: Path | None = None  # mention, person


@dataclass(frozen=True)
class Measured:
    tool: str
    seconds: float | None = None
    megabytes: float | None = None
    f1: float | None = None
    threshold: float | None = None  # a peer's best
    timings: Mapping[str, float] = field(default_factory=dict)  # in seconds, from inside the process
    failure: str | None = None
    caller_megabytes: float | None = None  # without its workers; sampled, so only for long runs


def pairwise_f1(truth: Path, assignments: Path) -> float:
    labels, found = (pl.read_csv(path, infer_schema=False) for path in (truth, assignments))
    both = labels.drop_nulls().join(found.select("mention", found="person"), "mention", "left", validate="1:1")
    both = both.with_columns(pl.col("found").fill_null("alone " + pl.col("mention")))

    def pairs(*keys: str) -> int:
        size = both.group_by(keys).len()["len"].cast(pl.Int64)
        return int((size * (size - 1) // 2).sum())

    return f1(pairs("person", "found"), pairs("found"), pairs("person"))


def once(command: Command, out: Path, timeout: float) -> Measured:
    """Of several assignments, named `assignments-THRESHOLD.csv`, the best counts."""
    shutil.rmtree(out, ignore_errors=True)
    out.parent.mkdir(parents=True, exist_ok=True)
    log = out.with_name(f"{out.name}.log")
    words = [sys.executable, HERE / "meter.py", timeout, *command.words, "--out", out]
    with log.open("w") as errors:
        report = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, stderr=errors, check=False).stdout
    code, seconds, peak, own = json.loads(report or "[1, 0, 0, 0]")
    if code:
        said = log.read_text(errors="replace").strip().rpartition("\n")[2][:200]
        cause = f"killed by signal {-code}" if code < 0 else f"exit code {code}: {said}"
        cause = f"timed out after {timeout:g} s" if seconds >= timeout else cause
        return Measured(command.tool, failure=f"{cause} (see {log})")
    timings = json.loads(path.read_text()) if (path := out / "timings.json").exists() else {}
    measured = Measured(command.tool, seconds, peak / 1e6, timings=timings, caller_megabytes=own / 1e6)
    if command.truth is None:
        return measured
    score, best = max((pairwise_f1(command.truth, path), path.stem) for path in out.glob("assignments*.csv"))
    threshold = best.partition("-")[2]
    return replace(measured, f1=score, threshold=float(threshold) if threshold else None)


def in_turn(commands: Sequence[Command], folder: Path, repeat: int, timeout: float) -> list[Measured]:
    """The median time, median F1 and highest memory of each. They take turns, so a slow spell falls on all alike."""
    runs: list[list[Measured]] = [[] for _ in commands]
    for _ in range(repeat):
        for command, own in zip(commands, runs, strict=True):
            if not (own and own[-1].failure):
                print(f"{folder.name}: {command.tool}", file=sys.stderr)
                own.append(once(command, folder / command.tool.replace(", ", "-").replace(" ", "-"), timeout))
    return [own[-1] if own[-1].failure else _typical(own) for own in runs]


def _typical(runs: Sequence[Measured]) -> Measured:
    def each(figure: str) -> list[float]:
        return [getattr(run, figure) for run in runs]

    return replace(
        runs[0],
        seconds=median(each("seconds")),
        megabytes=max(each("megabytes")),
        caller_megabytes=max(each("caller_megabytes")),
        f1=runs[0].f1 and median(each("f1")),
        timings={name: median(run.timings[name] for run in runs) for name in runs[0].timings},
    )

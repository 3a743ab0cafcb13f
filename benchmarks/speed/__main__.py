"""Time, peak memory and pairwise F1 beside Splink and PSL, as whole processes, one after another.

python -m venv runs/peers && runs/peers/bin/pip install -r benchmarks/speed/requirements.txt
python -m benchmarks.speed --data DATA --peers runs/peers/bin/python [--only census ...] [--repeat 3]
"""

import argparse
import compileall
import json
import os
import platform
import sys
from dataclasses import asdict
from pathlib import Path

import gnn_er
from benchmarks.common import print_table
from benchmarks.speed.measure import Measured
from benchmarks.speed.rows import RECORDS, ROWS, Options, Row


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="holds a folder for each set of docs/benchmarks.md")
    add("--only", nargs="+", choices=ROWS, default=list(ROWS), metavar="ROW", help=", ".join(ROWS))
    add("--peers", default=sys.executable, metavar="PYTHON", help="an interpreter that has Splink and pslpython")
    add("--work", type=Path, default=Path("runs/speed"), help="keeps inputs and logs; empty it to simulate afresh")
    add("--model", default="default", help="our model, for every row but psl")
    add("--wikidata-model", type=Path, metavar="DIR", help="our model for the psl row, trained if it is absent")
    add("--device", default="cpu", help="ours; the peers use the CPU")
    add("--repeat", type=int, default=1, metavar="N", help="give the median of so many runs")
    add("--scale", type=float, default=1.0, help="for a trial, this share of the simulations and the Wikidata fold")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="for each process")
    add("--json", type=Path, metavar="FILE", help="write the figures here too, after each row")
    arguments = parser.parse_args()
    if min(arguments.repeat, arguments.scale, arguments.timeout) <= 0:
        parser.error("--repeat, --scale and --timeout must be above 0")
    for row, name in (
        ("psl", "wikidata"),
        ("census", "census"),
        ("stages", "census"),
        *zip(RECORDS, RECORDS, strict=True),
    ):
        if row in arguments.only and not (arguments.data / name / "mentions.csv").exists():
            parser.error(f"{arguments.data} has no {name}/mentions.csv: see docs/benchmarks.md for its layout")
    return arguments


def shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def figure(value: float | None) -> str:
    """Three significant digits, or the whole number."""
    return shown(value, ",.0f" if value and value >= 100 else ".3g")


def cells(run: Measured) -> list[str]:
    note = f"FAILED: {run.failure}".replace("|", "\\|") if run.failure else ""
    note = note if run.threshold is None else f"its best threshold, {run.threshold:g}"
    return [run.tool, figure(run.seconds), shown(run.megabytes, ",.0f"), shown(run.f1, ".3f"), note]


def print_rows(rows: dict[str, Row]) -> None:
    runs = [[name, shown(row.mentions, ","), *cells(run)] for name, row in rows.items() for run in row.runs]
    print_table(["Row", "Mentions", "Run", "Seconds", "Peak MB", "F1", "Note"], runs)
    verdicts = {True: "yes", False: "NO", None: "not measured"}
    checks = [
        [name, one.measure, figure(one.value), f"{one.bound} {figure(one.floor)}", figure(one.aim), verdicts[one.met]]
        for name, row in rows.items()
        for one in row.checks
    ]
    if checks:
        print_table(["Row", "Measure", "Value", "Floor", "Aim", "Floor met"], checks)
    if "stages" in rows:
        print_stages(rows["stages"])


def print_stages(row: Row) -> None:
    columns = {
        run.tool: {**run.timings, "other": run.seconds - sum(run.timings.values()), "whole process": run.seconds}
        for run in row.runs
        if run.seconds
    }
    lines = [[stage, *(column[stage] for column in columns.values())] for stage in next(iter(columns.values()), {})]
    print_table(["Seconds on one thread", *columns], lines)


def main() -> int:
    arguments = vars(parse())
    only, path = arguments.pop("only"), arguments.pop("json")
    options = Options(**arguments)
    compileall.compile_dir(Path(gnn_er.__file__).parent, quiet=1)  # as pip does for the peers, but not for a clone
    setting = {
        "system": f"{platform.system()} {platform.machine()}",
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        **{name: arguments[name] for name in ("device", "repeat", "scale")},
    }
    rows: dict[str, Row] = {}
    for name in only:
        rows[name] = ROWS[name](name, options)
        if path:
            plain = {
                name: asdict(row) | {"checks": [asdict(check) | {"met": check.met} for check in row.checks]}
                for name, row in rows.items()
            }
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps({"version": 1, **setting, "rows": plain}, indent=2) + "\n")
    print(", ".join(f"{name} {value}" for name, value in setting.items()), end="\n\n")
    print_rows(rows)
    return int(any(run.failure for row in rows.values() for run in row.runs))


if __name__ == "__main__":
    sys.exit(main())

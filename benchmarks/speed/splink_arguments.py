"""The command line that `rows.py` gives each Splink script."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any


def arguments(description: str | None, kinds: Collection[str]) -> dict[str, Any]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("mentions", type=Path)
    parser.add_argument("--thresholds", type=float, nargs="+", required=True)
    parser.add_argument("--out", type=Path, required=True)
    return vars(parser.parse_args())

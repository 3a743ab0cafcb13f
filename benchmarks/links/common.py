"""What the scripts of this folder share."""

import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from gnn_er import GnnErWarning
from gnn_er.config import Config, load_config

warnings.simplefilter("ignore", GnnErWarning)


def data_folder() -> Path:
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(f"usage: python {sys.argv[0]} DATA, where DATA is the folder that holds citeseer/ and hepth/")
    return Path(sys.argv[1])


def config_path(name: str) -> Path:
    return Path(__file__).parents[2] / "configs" / f"{name}.yaml"


def config(name: str) -> Config:
    return load_config(config_path(name))


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(map(str, row)), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()

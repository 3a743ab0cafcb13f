"""How common a name is in the world, for inputs too small to show it."""

from functools import cache
from importlib.resources import files

RARE = {"given": 0.001, "surname": 0.00005}
"""The share of people taken to bear a name that is not listed."""


@cache
def listed_shares(kind: str) -> dict[str, float]:
    """For each listed name of the kind "given" or "surname", about the share of people who bear it."""
    lines = files("gnn_er.records").joinpath("common_names.txt").read_text(encoding="ascii").splitlines()
    rows = [line.split() for line in lines if line.startswith(kind)]
    return {name: float(share) for _, share, *names in reversed(rows) for name in names}

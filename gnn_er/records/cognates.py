"""Given names that are one name in different languages, in Latin, in old abbreviations or as diminutives."""

from importlib.resources import files


def cognate_groups() -> list[tuple[str, ...]]:
    """Each group's forms, in lower-case ASCII. A form may be in several groups: Jean is John and Jane."""
    lines = files("gnn_er.records").joinpath("cognates.txt").read_text(encoding="ascii").splitlines()
    return [tuple(line.split()) for line in lines if line and not line.startswith("#")]

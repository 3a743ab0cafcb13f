"""Given names that are one name in different languages, in Latin, in old abbreviations or as diminutives."""

from importlib.resources import files


def cognate_groups() -> list[tuple[str, ...]]:
    """Each group's forms, in lower-case ASCII. A form may be in several groups: Jean is John and Jane."""
    return [group for part in _by_sex() for group in part]


def mens_names() -> list[str]:
    """The forms that only men bear."""
    men, women = (set().union(*part) for part in _by_sex())
    return sorted(men - women)


def _by_sex() -> list[list[tuple[str, ...]]]:
    parts = files("gnn_er.records").joinpath("cognates.txt").read_text(encoding="ascii").split("# Women")
    return [[tuple(line.split()) for line in part.splitlines() if line and not line.startswith("#")] for part in parts]

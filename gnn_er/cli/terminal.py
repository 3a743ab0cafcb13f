"""Printing to the terminal, with any control character in users' text escaped."""

from collections.abc import Iterable

import typer

_LONGEST_CELL, _WIDEST_LABEL = 300, 48  # in characters, so that one long value cannot flood or skew a section
_SCORE_WORDS = {"f1": "F1", "bcubed": "B-cubed", "psir": "PSIR", "sir": "SIR"}


def print_section(title: str, lines: Iterable[tuple[str, str]]) -> None:
    """A bold title over two aligned columns, of labels and values."""
    safe = [(printable(label[:_LONGEST_CELL]), printable(value[:_LONGEST_CELL])) for label, value in lines]
    width = min(max((len(label) for label, _ in safe), default=0), _WIDEST_LABEL)
    typer.secho(printable(title), bold=True)
    typer.echo("".join(f"  {label:{width}}  {value}".rstrip() + "\n" for label, value in safe))


def print_scores(title: str, scores: dict[str, float]) -> None:
    labels = (" ".join(_SCORE_WORDS.get(word, word) for word in key.split("_")) for key in scores)
    values = (f"{value:,}" if isinstance(value, int) else f"{value:.4f}" for value in scores.values())
    print_section(title, zip((label.replace("SIR F1", "SIR-F1") for label in labels), values, strict=True))


def f1_gain_text(scores: dict[str, float]) -> str:
    if "f1_gain_low" not in scores:
        return f"{scores['f1_gain']:+.4f} (too few labels for an interval)"
    return "{f1_gain:+.4f} ({f1_gain_low:+.4f} to {f1_gain_high:+.4f})".format_map(scores)


def printable(text: str) -> str:
    """The text with control characters escaped, so that it cannot move the cursor or start a new line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def count(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"

"""gnn-er explain"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import Json, ResultFolder
from gnn_er.cli.terminal import print_section

_EFFECTS = {
    "base": "before any of these: sex, living and role",
    "names": "their names",
    "dates": "their ages and dates",
    "columns": "places and further columns",
    "kin": "their kin",
    "rivals": "competing candidates and third reports",
}


def explain(
    result: ResultFolder,
    left: Annotated[str, typer.Argument(metavar="LEFT", help="A mention's id.")],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help="The id of the mention to compare it with.")],
    as_json: Json = False,
) -> None:
    """Show what moved the score of two mentions, and how far."""
    found = gnn_er.explain(result, left, right)
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
        return
    verdict = ("one person" if found.same_person else "different people") + ", by decision" * found.decided
    scores = [("before refinement", f"{found.unrefined:.3f}"), ("after refinement", f"{found.probability:.3f}")]
    why = [(label, text) for label, text in (("because", found.reason), ("see", ", ".join(found.relatives))) if text]
    print_section(f"{left} and {right}: {verdict}", why + scores)
    print_section("Log-odds", ((f"{effect:+6.2f}", _EFFECTS[name]) for name, effect in found.effects.items()))
    if found.learned:
        typer.echo(f"Of these log-odds, {found.learned:+.2f} was learned from the decisions.\n")
    if found.columns:
        weights = ((f"{weight:+6.2f}", name) for name, weight in found.columns.items())
        print_section("The further columns by themselves, before the model weighs them", weights)
    if not found.scored:
        typer.echo("The run did not score this pair: blocking, the screen or a constraint had dropped it.")

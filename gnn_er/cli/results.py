"""gnn-er predict and explain"""

import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gnn_er
from gnn_er.cli.terminal import ConfigOption, Decisions, Device, Inputs, Json, ModelOption, Threshold, count, section

if TYPE_CHECKING:
    from gnn_er.api.result import Result

MethodOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="In place of a model: pairwise, closure, collective, owa, containment or pgrr."),
]
ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that `predict` wrote.")]

_EFFECTS = {
    "base": "before any of these: sex, living and role",
    "names": "their names",
    "dates": "their ages and dates",
    "columns": "further evidence columns",
    "kin": "their kin",
    "rivals": "competing candidates and third reports",
}


def predict(
    inputs: Inputs,
    out: Annotated[Path, typer.Option(help="The folder for the result.")],
    model: ModelOption = None,
    method: MethodOption = None,
    threshold: Threshold = None,
    decisions: Decisions = None,
    previous: Annotated[Path | None, typer.Option(help="An earlier result, whose people keep their ids.")] = None,
    config: ConfigOption = None,
    device: Device = "auto",
    backend: Annotated[str, typer.Option(metavar="auto|onnx|torch|torch-bf16", help="What runs the network.")] = "auto",
    parquet: Annotated[bool, typer.Option("--parquet", help="Write each table as Parquet too.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    workers: Annotated[int | None, typer.Option(help="Run on a Dask cluster of so many local processes.")] = None,
    show: Annotated[bool, typer.Option("--show", help="Print the merged family.")] = False,
) -> None:
    """Work out who is who, and write the merged family."""
    result = gnn_er.predict(
        inputs,
        model,
        method=method,
        out=out,
        threshold=threshold,
        decisions=decisions,
        previous=previous,
        config=config,
        device=device,
        backend=backend,
        parquet=parquet,
        scheduler=scheduler,
        workers=workers,
    )
    if show:
        _print_family(result)
    mentions, people = count(result.assignments.height, "mention"), count(result.people.height, "person", "people")
    typer.echo(f"{mentions} of {people}, with {count(result.conflicts.height, 'conflict')}. Wrote {out}.")
    if result.changes is not None:
        merges, splits = (
            count(result.changes.filter(change=change)[side].n_unique(), noun)
            for change, side, noun in (("merged", "person", "merge"), ("split", "was", "split"))
        )
        typer.echo(f"Since {previous}: {merges} and {splits}; {count(result.reused, 'mention')} needed no new scores.")


def _print_family(result: "Result") -> None:
    people = result.people.sort("family", "birth_year", -result.people["age"], "person", nulls_last=True).to_dicts()
    names = {
        row["person"]: " ".join(filter(None, (row[part] for part in ("first_name", "last_name", "suffix"))))
        or row["person"]
        for row in people
    }
    kin = defaultdict(list)
    for person, relation, relative, probability in result.relations.select(result.relations.columns[:4]).iter_rows():
        if relation in ("father", "mother", "parent", "husband", "wife", "spouse"):
            kin[person].append((relation, names[relative] + ("" if probability == 1 else f" ({probability:.0%})")))
    carried = result.people.columns[result.people.columns.index("reports") + 1 :]
    for row in people:
        born = row["birth_year"] and f"born {row['birth_year']}"
        facts = ", ".join(
            filter(None, (names[row["person"]], row["sex"], born or (row["age"] and f"aged {row['age']:g}")))
        )
        told = [(column, row[column]) for column in ("reports", "variants", *carried) if row[column]]
        section(facts, [*kin[row["person"]], *told])


def explain(
    result: ResultArgument,
    left: Annotated[str, typer.Argument(metavar="LEFT", help="A mention's id.")],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help="Another's.")],
    as_json: Json = False,
) -> None:
    """Show what moved the score of two mentions, and how far."""
    found = gnn_er.explain(result, left, right)
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
        return
    verdict = ("one person" if found.same_person else "different people") + ", by decision" * found.decided
    scores = [("before refinement", f"{found.unrefined:.3f}"), ("after refinement", f"{found.probability:.3f}")]
    section(f"{left} and {right}: {verdict}", scores)
    section("Log-odds", ((f"{effect:+6.2f}", _EFFECTS[name]) for name, effect in found.effects.items()))
    if not found.scored:
        typer.echo("The run did not score this pair: blocking or the screen had dropped it.")

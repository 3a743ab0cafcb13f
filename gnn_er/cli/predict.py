"""gnn-er predict"""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import (
    HARDWARE,
    MATCHING,
    OUTPUT,
    Config,
    Device,
    InputPaths,
    Method,
    Model,
    Threshold,
    Within,
    option,
)
from gnn_er.cli.terminal import count, print_section


def predict(
    inputs: InputPaths,
    out: Annotated[Path, option("DIR", "The folder for the result.", OUTPUT)],
    show: Annotated[bool, option("", "Print the merged family.", OUTPUT, "--show")] = False,
    parquet: Annotated[bool, option("", "Write each table as Parquet too.", OUTPUT, "--parquet")] = False,
    gedcom7: Annotated[bool, option("", "Write the tree in GEDCOM 7 too.", OUTPUT, "--gedcom7")] = False,
    model: Model = None,
    method: Method = None,
    threshold: Threshold = None,
    config: Config = None,
    decisions: Annotated[Path | None, option("FILE", "A decisions.csv from the review page.", MATCHING)] = None,
    previous: Annotated[Path | None, option("DIR", "An earlier result, whose people keep their ids.", MATCHING)] = None,
    add: Annotated[
        bool, option("", "Add the input to --previous, replacing any report of the same id.", MATCHING, "--add")
    ] = False,
    within: Within = False,
    device: Device = "auto",
    backend: Annotated[str, option("NAME", "auto, onnx, torch or torch-bf16.", HARDWARE)] = "auto",
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.", HARDWARE)] = None,
    workers: Annotated[int | None, option("N", "Run on a Dask cluster of N local processes.", HARDWARE)] = None,
) -> None:
    """Work out who is who, and write the merged family."""
    from gnn_er.formats.canrisk import NOTES, refused_people

    result = gnn_er.predict(
        inputs, model, method=method, threshold=threshold, config=config, decisions=decisions, previous=previous,
        out=out, parquet=parquet, device=device, backend=backend, scheduler=scheduler, workers=workers,
        gedcom7=gedcom7, within=within, add=add,
    )  # fmt: skip
    if show:
        _print_family(result)
    counts = result._run.counts
    mentions, people = count(counts["mentions"], "mention"), count(counts["people"], "person", "people")
    typer.echo(f"{mentions} of {people}, with {count(counts['conflicts'], 'conflict')}. Wrote {out}.")
    if counts["unplaced"]:
        typer.echo(
            f"The pedigree has no place for {count(counts['unplaced'], 'relative')} (`unplaced` in relations.csv). "
            'To place them, say through whom they are related: "maternal cousin" or "Sue\'s son", not "cousin".'
        )
    if refused := refused_people(out):
        needs = f"{count(refused, 'person', 'people')} in tree.canrisk"
        typer.echo(f"CanRisk needs more than the reports give for {needs}: see {out / NOTES}.")
    if result.changes is not None:
        merges, splits = (
            count(result.changes.filter(change=change)[side].n_unique(), noun)
            for change, side, noun in (("merged", "person", "merge"), ("split", "was", "split"))
        )
        typer.echo(f"Since {previous}: {merges} and {splits}; {count(result.reused, 'mention')} needed no new scores.")


def _print_family(result: "gnn_er.Result") -> None:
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
        details = [(column, row[column]) for column in ("reports", "variants", *carried) if row[column]]
        print_section(facts, [*kin[row["person"]], *details])

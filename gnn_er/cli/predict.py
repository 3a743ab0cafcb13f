"""gnn-er predict"""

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
    Method,
    Model,
    Threshold,
    Within,
    option,
)
from gnn_er.cli.terminal import count


def predict(
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[INPUT...]", help="Files of reports, or a folder of them. Default: those of --previous."
        ),
    ] = None,
    out: Annotated[Path | None, option("DIR", "The folder for the result. Needed with any input.", OUTPUT)] = None,
    show: Annotated[bool, option("", "Print the merged family and its health.", OUTPUT, "--show")] = False,
    parquet: Annotated[bool, option("", "Write each table as Parquet too.", OUTPUT, "--parquet")] = False,
    gedcom7: Annotated[bool, option("", "Write the tree in GEDCOM 7 too.", OUTPUT, "--gedcom7")] = False,
    phenotype: Annotated[
        str | None, option("CONDITION", "The condition for the last column of tree.ped.", OUTPUT)
    ] = None,
    base: Annotated[str | None, option("SOURCE", "Your own tree or source, whose values come first.", OUTPUT)] = None,
    reach: Annotated[
        int | None, option("N", "Put newcomers in the trees only within N steps of the base's people.", OUTPUT)
    ] = None,
    model: Model = None,
    method: Method = None,
    threshold: Threshold = None,
    across: Annotated[bool, option("", "Also list the families that share people.", MATCHING, "--across")] = False,
    config: Config = None,
    decisions: Annotated[Path | None, option("FILE", "A decisions.csv from the review page.", MATCHING)] = None,
    learn: Annotated[
        bool | None, option("", "Let the decisions also correct the model.", MATCHING, "--learn/--no-learn")
    ] = None,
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
    from gnn_er.cli.family import print_family
    from gnn_er.cli.health import print_health, print_histories
    from gnn_er.cli.register import print_reconstitution
    from gnn_er.cli.summary import print_next_steps, print_summary

    if inputs and out is None:
        raise typer.BadParameter("name the folder for the result", param_hint="--out")
    result = gnn_er.predict(
        inputs or None, model, method=method, threshold=threshold, config=config, decisions=decisions,
        previous=previous, out=out, parquet=parquet, device=device, backend=backend, scheduler=scheduler,
        workers=workers, gedcom7=gedcom7, within=within, add=add, phenotype=phenotype, base=base, reach=reach,
        learn=learn, across=across,
    )  # fmt: skip
    if show:
        print_family(result)
        print_histories(result)
    print_reconstitution(result)
    counts = result._run.counts
    if out:
        print_health(counts, out)
    print_summary(result, out)
    if answers := result._run.learned_from:
        typer.echo(f"The model is corrected for this input by {count(answers, 'decision')}.")
    elif learn:
        typer.echo("Nothing was learned: that needs decisions on pairs that the model scores.")
    if counts["unplaced"]:
        typer.echo(
            f"The pedigree has no place for {count(counts['unplaced'], 'relative')} (`unplaced` in relations.csv). "
            'To place them, say through whom they are related: "maternal cousin" or "Sue\'s son", not "cousin".'
        )
    if result.changes is not None:
        merges, splits = (
            count(result.changes.filter(change=change)[side].n_unique(), noun)
            for change, side, noun in (("merged", "person", "merge"), ("split", "was", "split"))
        )
        reused = f"; {count(result.reused, 'mention')} needed no new scores" if result.reused else ""
        typer.echo(f"Since {previous}: {merges} and {splits}{reused}.")
    if out:
        print_next_steps(result, out)

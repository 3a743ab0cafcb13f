"""gnn-er audit"""

import json
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import gnn_er
from gnn_er.cli.options import Json, ResultFolder, option
from gnn_er.cli.terminal import count, print_section
from gnn_er.records.errors import GnnErError

_DRAW, _ESTIMATE = "Draw a sample", "Estimate from its answers"


def audit(
    result: ResultFolder,
    sample: Annotated[int, option("N", "How many pairs to draw.", _DRAW, min=1)] = 200,
    seed: Annotated[int, option("N", "Another seed draws another sample.", _DRAW, min=0)] = 0,
    out: Annotated[Path | None, option("FILE", "A .csv for a spreadsheet, or an .html page.", _DRAW)] = None,
    answers: Annotated[Path | None, option("FILE", "The sample, with `decision` filled in.", _ESTIMATE)] = None,
    as_json: Json = False,
) -> None:
    """Measure a result's precision and recall on a sample of pairs that you judge."""
    if (out is None) == (answers is None):
        raise GnnErError("give either --out FILE to draw a sample, or --answers FILE once it is answered")
    if answers is None:
        drawn = gnn_er.audit_sample(result, sample, seed=seed, out=out)
        typer.echo(f"Wrote {count(drawn.height, 'pair')} to {out}. Answer each with same, different or unsure.")
        typer.echo("Then give the answers to `gnn-er audit RESULT --answers FILE`.")
        return
    found = gnn_er.audit(result, answers)
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
        return
    figures = [("precision", str(found.precision)), ("recall", str(found.recall))]
    print_section(f"From {count(found.answered, 'answer')}", figures)
    typer.secho("For a methods section", bold=True)
    typer.echo(textwrap.indent(textwrap.fill(found.sentence, 78), "  "))

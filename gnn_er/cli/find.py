"""gnn-er find"""

import json
from typing import Annotated, Any

import typer

import gnn_er
from gnn_er.cli.options import Config, Json, ResultFolder, option
from gnn_er.cli.terminal import print_section, printable


def find(
    result: ResultFolder,
    who: Annotated[str, typer.Argument(metavar="NAME|FILE", help="A name, or a file with a household or a family.")],
    born: Annotated[str | None, option("DATE", "With a name: the year or date of birth.")] = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Look someone up in a result, without changing it."""
    found = gnn_er.find(result, who, born=born, config=config)
    if as_json:
        typer.echo(json.dumps(found.to_dicts(), indent=2))
    elif found.is_empty():
        typer.echo(f"Nobody in {result} is likely to be {printable(who)}.")
    else:
        for row in found.iter_rows(named=True):
            _print_person(row)


def _print_person(row: dict[str, Any]) -> None:
    from gnn_er.cli.family import described

    person = described(row["name"], row | dict.fromkeys(("age", "rough_age", "living", "age_in")))
    chance = "over 99%" if row["probability"] >= 0.995 else f"{row['probability']:.0%}"  # which would round to 100
    lines = {
        "person": row["person"] + (f", in the family {row['family']}" if row["family"] else ""),
        "kin": row["kin"],
        "reports": row["reports"],
        "closest": ", ".join(filter(None, (row["mention_name"], f"mention {row['mention']}"))),
        "log-odds": row["reasons"],
    }
    title = f"{row['query_name'] or row['query']}: {chance} {person}"
    print_section(title, [(label, text) for label, text in lines.items() if text])

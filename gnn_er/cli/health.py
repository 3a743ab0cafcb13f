"""What `gnn-er predict` says of health."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import typer

import gnn_er
from gnn_er.cli.terminal import count, print_section
from gnn_er.family.health_tables import DEGREES
from gnn_er.family.structure import NAME
from gnn_er.formats.canrisk import NOTES, affected_left_out, refused_people
from gnn_er.records.condition_words import broader
from gnn_er.records.errors import warn

_SHOWN = 10  # conflicts


def print_histories(result: "gnn_er.Result") -> None:
    """Each informant's affected relatives."""
    history = result.table("history").join(result.people.select("person", name=NAME), "person", maintain_order="left")
    for (name, _), rows in history.group_by("name", "person", maintain_order=True):
        lines = {row["condition"]: text for row in rows.iter_rows(named=True) if (text := _affected_relatives(row))}
        # "Diabetes" adds nothing beside "type 2 diabetes" in the same relatives.
        implied = {(general, text) for condition, text in lines.items() for general in broader(condition)}
        if lines:
            print_section(f"Family history of {name}", [line for line in lines.items() if line not in implied])


def _affected_relatives(row: Mapping[str, Any]) -> str:
    counts = ((row[f"{degree}_degree_affected"], row[f"{degree}_degree_total"], degree) for degree in DEGREES)
    kin = ", ".join(f"{affected} of {total} {degree}-degree" for affected, total, degree in counts if affected)
    return kin and f"{kin} relatives" + (f"; earliest onset {row['earliest_onset']}" if row["earliest_onset"] else "")


def print_health(counts: Mapping[str, int], out: Path) -> None:
    """The conflicts of health, and what to know of the files. It reads them, so that no streamed result is loaded."""
    if total := counts["health_conflicts"]:
        conflicts, people = (
            pl.scan_csv(out / name, infer_schema=False, glob=False) for name in ("conflicts.csv", "people.csv")
        )
        names = people.select("person", name=NAME)
        first = conflicts.head(min(total, _SHOWN)).join(names, "person", maintain_order="left")
        lines = first.select("name", "detail").collect().rows()
        lines += [(f"and {total - _SHOWN:,} more", "(see conflicts.csv)")] * (total > _SHOWN)
        print_section("The reports differ on health", lines)
    if uncertain := counts["uncertain"]:
        warn(
            f"{count(uncertain, 'statement of health is', 'statements of health are')} uncertain or not understood, and"
            " no diagnosis. `gnn-er check` lists the words; map yours under `health: conditions:` in the config"
        )
    if left_out := affected_left_out(out):
        warn(f"tree.canrisk leaves out {count(left_out, 'affected relative')}: see {out / NOTES}")
    if refused := refused_people(out):
        warn(f"CanRisk would refuse tree.canrisk as it is, for {count(refused, 'person', 'people')}")
    if (out / "tree.canrisk").exists():
        verdict = "" if refused else "tree.canrisk meets CanRisk's rules for input. "
        typer.echo(f"{verdict}Read {out / NOTES} before you compute a risk.")

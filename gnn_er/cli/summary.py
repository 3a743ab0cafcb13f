"""What `gnn-er predict` says that it found, and what to run next."""

import shlex
from pathlib import Path

import typer

import gnn_er
from gnn_er.cli.terminal import count, print_section, printable
from gnn_er.records.extra_columns import headers_for
from gnn_er.records.health_columns import health_headers
from gnn_er.runs.base import beyond_reach
from gnn_er.runs.folder import PAGE
from gnn_er.runs.run import Run
from gnn_er.runs.summary import SURE, summary_of


def print_summary(result: "gnn_er.Result", out: Path | None) -> None:
    run, found = result._run, summary_of(result._run)
    mentions, people = count(run.counts["mentions"], "mention"), count(run.counts["people"], "person", "people")
    written = f"Wrote {out}." if out else "Nothing is written without --out."
    typer.echo(f"{mentions} of {people}, with {count(run.counts['conflicts'], 'conflict')}. {written}")
    typer.echo(f"The sources share {count(found.shared, 'person', 'people')}.")
    for source, size, alone in found.sources:
        typer.echo(f"  {printable(source)} has {size:,}, and adds {alone:,} that no other has")
    matches, verb = count(found.matches, "match", "matches"), "is" if found.doubtful == 1 else "are"
    near = f", and {count(found.near, 'other pair')} came close" if found.near else ""
    typer.echo(f"{found.doubtful:,} of {matches} {verb} doubtful (under {SURE:.0%}){near}.")
    if (overlaps := run.overlaps) is not None:
        pairs = count(overlaps.height, "pair of families seems", "pairs of families seem")
        typer.echo(f"{pairs} to share people." + " A `same` decision joins two." * bool(overlaps.height))
    if isinstance(run, Run) and (far := len(beyond_reach(run))):
        typer.echo(f"The trees leave out {count(far, 'person', 'people')} beyond --reach. The tables have everyone.")


def print_next_steps(result: "gnn_er.Result", out: Path) -> None:
    """The page, and the table that this kind of input is usually linked for."""
    folder, run = shlex.quote(str(out)), result._run
    name, purpose = "people", "see who was found"
    if isinstance(run, Run):
        reports = run.reports
        if reports.base or (reports.originals and reports.mentions["source"].n_unique() > 1):
            name, purpose = "additions", f"see what is new to {reports.base or 'the first tree'}"
        elif health_headers(reports):
            name, purpose = "history", "count each informant's affected relatives"
        elif headers_for("event", reports.carried):
            name, purpose = "couples", "see the families"
        elif (reports.mentions["source"] != reports.mentions["report"]).any():
            name, purpose = "link-rates", "see who was linked, and who was left out"
    if run.overlaps is not None and run.overlaps.height:
        name, purpose = "overlaps", "see which families share people"
    page = (f"open {out / PAGE}", "see the family, and settle doubtful matches")
    typer.echo()
    print_section("Next", [page, (f"gnn-er table {folder} {name}", purpose)])

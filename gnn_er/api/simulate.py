"""Synthetic labelled families, and the kinds of link data that `docs/methods.md` describes."""

from pathlib import Path

from gnn_er.api.options import Data
from gnn_er.formats.folder import check_destination, new_folder
from gnn_er.formats.read import read_reports
from gnn_er.formats.tables.writer import write_table
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.records.tables import Tables

_PEOPLE = {"ambiguation": 1000, "incidents": 50, "devices": 1000}
"""The kinds that have no families, and the default number of people in each."""


def simulate(
    families: int | None = None,
    *,
    out: str | Path | None = None,
    seed: int = 0,
    kind: str = "mixed",
    custom: str | None = None,
    noise: float | None = None,
    pedigree: Data | None = None,
    people: int | None = None,
    p: float | None = None,
    q: float | None = None,
    r: float | None = None,
) -> Tables:
    """Simulate labelled reports, and write them to the folder `out` if one is given. See `docs/simulate.md`.

    `people` is for the kinds of `docs/methods.md`. Of those, ambiguation takes p, q and r, and a network as `pedigree`.
    """
    chances = {name: value for name, value in {"p": p, "q": q, "r": r}.items() if value is not None}
    options = {"families": families, "custom": custom, "noise": noise, "--from": pedigree, "people": people} | chances
    taken = ["people"] if kind in _PEOPLE else ["families", "custom", "noise", "--from"]
    if kind == "ambiguation":
        taken = ["people" if pedigree is None else "--from", "p", "q", "r"]
    for name, value in options.items():
        if value is not None and name not in taken:
            raise GnnErError(f"{name} does not apply here: the kind {kind} takes {', '.join(taken)}")
    if out is not None:
        check_destination(out, "simulation")
    start = None if pedigree is None else read_reports(pedigree)
    if kind in _PEOPLE:
        tables = _link_data(kind, _PEOPLE[kind] if people is None else people, seed, start, chances)
    else:
        from gnn_er.simulation.families import KINDS, simulate_families

        if kind not in KINDS:
            raise GnnErError(f"unknown kind {kind!r}: choose from {', '.join([*KINDS, *_PEOPLE])}")
        tables = simulate_families(100 if families is None else families, seed, kind, custom, noise, start)
    if out is not None:
        with new_folder(out, "simulation", {"seed": seed}) as folder:
            for name, table in tables._asdict().items():
                if table is not None and table.height:
                    write_table(table, folder / f"{name}.csv")
    return tables


def _link_data(kind: str, people: int, seed: int, network: Reports | None, chances: dict[str, float]) -> Tables:
    from gnn_er.simulation.ambiguation import simulate_ambiguation
    from gnn_er.simulation.devices import simulate_devices
    from gnn_er.simulation.incidents import simulate_incidents

    if people < 1 or seed < 0:
        raise GnnErError(f"people must be at least 1 and the seed at least 0, not {people} and {seed}")
    if kind == "ambiguation":
        return simulate_ambiguation(people, seed, network, **chances)
    return (simulate_devices if kind == "devices" else simulate_incidents)(people, seed)

"""Labelled families that never lived."""

from pathlib import Path

from gnn_er.formats.folder import check_destination, new_folder
from gnn_er.formats.output import write_table
from gnn_er.formats.read import read_reports
from gnn_er.pipeline.options import Data
from gnn_er.records.tables import Tables


def simulate(
    families: int,
    *,
    out: str | Path | None = None,
    seed: int = 0,
    kind: str = "mixed",
    custom: str | None = None,
    noise: float | None = None,
    pedigree: Data | None = None,
) -> Tables:
    """Simulate labelled reports, and write them to the folder `out` if one is given. See `docs/simulate.md`."""
    from gnn_er.simulation.families import simulate_families

    if out is not None:
        check_destination(out, "simulation")
    tables = simulate_families(families, seed, kind, custom, noise, None if pedigree is None else read_reports(pedigree))
    if out is not None:
        with new_folder(out, "simulation", {"seed": seed}) as folder:
            for name, table in tables._asdict().items():
                if table is not None and table.height:
                    write_table(table, folder / f"{name}.csv")
    return tables

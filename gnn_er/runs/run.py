"""A whole run: its input, settings and findings. A result folder keeps these in `run/`, for later commands."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.formats.folder import read_manifest
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.model.store import Model, keep_copy, load_copy
from gnn_er.records.errors import GnnErError
from gnn_er.records.estimates import Estimate
from gnn_er.records.kinship import Step
from gnn_er.records.originals import Originals
from gnn_er.records.reports import MENTION_SCHEMA, Reports
from gnn_er.resolve.family import MergedFamily

_FOLDER = "run"


@dataclass(frozen=True)
class Run:
    reports: Reports
    decisions: pl.DataFrame  # left, right, decision, where
    model: Model | None  # None where a method needs none
    method: str | None
    threshold: float | None
    assignments: pl.DataFrame  # mention, person, fingerprint
    candidates: pl.DataFrame  # left, right, probability, matched, then the method's details
    family: MergedFamily
    config: dict[str, Any] | None = None  # that of the method


def store_run(run: Run, result: Path) -> dict[str, Any]:
    """Write the run's files into a result folder, and give its entries for the manifest."""
    reports, folder = run.reports, result / _FOLDER
    folder.mkdir()
    for name, table in {
        "mentions": reports.mentions,
        "kin": reports.relations,
        "pairs": reports.pairs,
        "decisions": run.decisions.drop("where"),
        "assignments": run.assignments,
        "candidates": run.candidates,
        **vars(run.family),
        **(reports.originals._asdict() if reports.originals else {}),
    }.items():
        table.write_parquet(folder / f"{name}.parquet", compression="lz4", statistics=False)
    if run.model:
        keep_copy(run.model, folder)
    if reports.estimates:  # as a config, for pinning them
        import yaml

        pinned = {fields.pop("name"): fields for fields in map(asdict, reports.estimates)}
        text = yaml.safe_dump({"version": 1, "evidence": {"estimates": pinned}}, allow_unicode=True, sort_keys=False)
        (result / "estimates.yaml").write_text(text, "utf-8")
    return {
        "method": run.method,
        "config": run.config,
        "threshold": run.threshold,
        "given": sorted(reports.given),
        "terms": dict(reports.terms),
        "originals": reports.originals is not None,
        "within": reports.within,
        "estimates": [asdict(one) for one in reports.estimates],
    }


def load_run(result: str | Path) -> Run:
    manifest, folder = read_manifest(result, "result"), Path(result, _FOLDER)

    def table(name: str) -> pl.DataFrame:
        return read_parquet(folder / f"{name}.parquet")

    def completed(name: str, schema: Mapping[str, type[pl.DataType]]) -> pl.DataFrame:
        """An earlier gnn-er wrote fewer columns, and the others are empty."""
        stored = table(name)
        return stored.with_columns(pl.lit(None, kind).alias(new) for new, kind in schema.items() if new not in stored)

    try:
        terms = {
            word: tuple((tuple(Step(*step) for step in path), weight) for path, weight in term)
            for word, term in manifest["terms"].items()
        }
        given, method, threshold = frozenset(manifest["given"]), manifest["method"], manifest["threshold"]
        estimates = tuple(Estimate(**fields) for fields in manifest.get("estimates", ()))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise GnnErError(f"the manifest of {result} is damaged: {error!r}") from None
    originals = Originals(*map(table, Originals._fields)) if manifest.get("originals") else None
    return Run(
        Reports(
            completed("mentions", MENTION_SCHEMA),
            table("kin"),
            table("pairs"),
            terms,
            given,
            within=bool(manifest.get("within")),
            originals=originals,
            estimates=estimates,
        ),
        table("decisions").with_columns(where=pl.lit(f"a decision kept in {result}")),
        None if method else load_copy(folder),
        method,
        threshold,
        table("assignments"),
        completed("candidates", {"reason": pl.String}),
        MergedFamily(table("people"), table("relations"), table("conflicts")),
        manifest.get("config"),
    )

"""A whole run: its input, settings and findings. A result folder keeps these in `run/`, for later commands.

A streamed run keeps the tables of each shard in a numbered folder there.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.formats.folder import MANIFEST, new_file, read_manifest
from gnn_er.formats.piles import detached
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.model.store import Model, keep_copy, load_copy
from gnn_er.records.errors import GnnErError
from gnn_er.records.estimates import Estimate
from gnn_er.records.kinship import Step
from gnn_er.records.originals import Originals
from gnn_er.records.reports import MENTION_SCHEMA, Reports
from gnn_er.resolve.family import MergedFamily

INPUT = ("mentions", "kin", "pairs")
FINDINGS = ("assignments", "candidates", "people", "relations", "conflicts")
ORDER = "order"
"""The table of the mention ids in the order of the input. A shard's has their `row` in it too."""

_FOLDER = "run"
_FIRST_ID = {"pairs": "left", "candidates": "left", **dict.fromkeys(FINDINGS[2:], "person")}  # or else `mention`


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

    def table(self, name: str) -> pl.DataFrame:
        """One of INPUT or FINDINGS, or ORDER."""
        reports = self.reports
        if name == ORDER:
            return reports.mentions.select("mention")
        tables = reports.mentions, reports.relations, reports.pairs, self.assignments, self.candidates
        return (*tables, *vars(self.family).values())[(*INPUT, *FINDINGS).index(name)]


@dataclass(frozen=True)
class StoredRun:
    """A streamed run, whose tables stay in its folder until they are wanted."""

    result: Path
    manifest: dict[str, Any]
    written: int  # the manifest's time, by which a later result in its place is told

    @staticmethod
    def of(result: Path) -> "StoredRun":
        return StoredRun(result.resolve(), read_manifest(result, "result"), (result / MANIFEST).stat().st_mtime_ns)

    @property
    def counts(self) -> dict[str, int]:
        return self.manifest["counts"]

    def table(self, name: str) -> pl.DataFrame:
        table = rows_where(shard_folders(self._unchanged(), self.manifest), name, pl.lit(True))
        return table.sort("row").drop("row") if name == ORDER else table

    def load(self, about: Collection[str] | None = None) -> Run:
        return load_run(self._unchanged(), about)

    def _unchanged(self) -> Path:
        manifest = self.result / MANIFEST
        if not manifest.exists() or manifest.stat().st_mtime_ns != self.written:
            raise GnnErError(f"a large result is read from its folder, and {self.result} has been removed or replaced")
        return self.result


def store_run(run: Run, result: Path) -> dict[str, Any]:
    """Write the run's files into a result folder, and give its entries for the manifest."""
    tables = {name: run.table(name) for name in (*INPUT, *FINDINGS)}
    store_tables(tables | (run.reports.originals._asdict() if run.reports.originals else {}), result / _FOLDER)
    return store_settings(run, result)


def store_tables(tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        with new_file(folder / f"{name}.parquet") as scratch:
            table.write_parquet(scratch, compression="lz4", statistics=False)


def store_settings(run: Run, result: Path) -> dict[str, Any]:
    """As `store_run`, but for the tables that a streamed run keeps by shard."""
    reports, folder = run.reports, result / _FOLDER
    store_tables({"decisions": run.decisions.drop("where")}, folder)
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


def shard_folder(result: Path, number: int) -> Path:
    return result / _FOLDER / str(number)


def shard_folders(result: Path, manifest: Mapping[str, Any]) -> list[Path]:
    """A run that was not streamed has none."""
    count = manifest.get("shards", 0)
    if not isinstance(count, int) or (count and not shard_folder(result, count - 1).is_dir()):
        raise GnnErError(f"{result} is damaged: its manifest lists {count!r} shards, and the last is not there")
    return [shard_folder(result, number) for number in range(count)]


def rows_where(shards: Sequence[Path], name: str, wanted: pl.Expr) -> pl.DataFrame:
    """Some rows of a table that these folders share out. Only a few folders' rows are in memory at a time."""
    found = on_threads(lambda shard: detached(read_parquet(shard / f"{name}.parquet").filter(wanted)), shards)
    return pl.concat(found, how="diagonal")


def _of_shards(shards: Sequence[Path], about: Collection[str] | None) -> dict[str, pl.DataFrame]:
    """The tables of a streamed run, whole or for the families of some mentions."""
    named = pl.col("mention").is_in(pl.Series(list(about or ()), dtype=pl.String).implode())
    found: list[dict[str, pl.DataFrame]] = []
    for shard in shards:
        order = read_parquet(shard / f"{ORDER}.parquet")
        if found and about is not None and order.filter(named).is_empty():
            continue
        tables = {name: read_parquet(shard / f"{name}.parquet") for name in (*INPUT, *FINDINGS)}
        tables["mentions"] = tables["mentions"].with_columns(order["row"])
        if about is not None:
            mention = tables["mentions"].filter(named.any().over("family"))["mention"].implode()
            person = tables["assignments"].filter(pl.col("mention").is_in(mention))["person"].implode()
            for name, table in tables.items():
                column = _FIRST_ID.get(name, "mention")
                tables[name] = table.filter(pl.col(column).is_in(person if column == "person" else mention))
        found.append(tables)
    whole = {name: pl.concat([tables[name] for tables in found], how="diagonal") for name in found[0]}
    return whole | {"mentions": whole["mentions"].sort("row").drop("row")}


def load_run(result: str | Path, about: Collection[str] | None = None) -> Run:
    """With `about`, a streamed run is loaded only for the families of these mentions."""
    manifest = read_manifest(result, "result")
    shards = shard_folders(Path(result), manifest)
    return run_in(Path(result), manifest, _of_shards(shards, about) if shards else {})


def run_in(result: Path, manifest: Mapping[str, Any], sharded: Mapping[str, pl.DataFrame]) -> Run:
    """The run in a folder whose manifest may not be written yet, given the tables that it keeps by shard."""
    folder = result / _FOLDER

    def table(name: str) -> pl.DataFrame:
        return sharded[name] if name in sharded else read_parquet(folder / f"{name}.parquet")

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

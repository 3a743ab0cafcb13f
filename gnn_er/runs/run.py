"""A run: its settings, input and findings. A result folder keeps these in `run/`, for later commands.

A held input is one shard, whose tables lie in `run/` itself. A streamed one has a numbered folder there for each.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import polars as pl

from gnn_er.execution.threads import on_threads
from gnn_er.family.health import with_health
from gnn_er.family.merge import facts_of
from gnn_er.family.pedigree import Pedigree, pedigree
from gnn_er.family.structure import HEALTH_CONFLICTS, PEOPLE_SCHEMA, MergedFamily
from gnn_er.formats.folder import MANIFEST, new_file, read_manifest
from gnn_er.formats.gedcom import recorded_facts
from gnn_er.formats.gedcom.originals.media import Media, stored_media
from gnn_er.formats.tables.writer import read_parquet
from gnn_er.matching.correction import Correction
from gnn_er.model.store import Model, keep_copy, load_copy
from gnn_er.records.conditions import UNCERTAIN
from gnn_er.records.errors import GnnErError
from gnn_er.records.estimates import Estimate
from gnn_er.records.kinship import Step
from gnn_er.records.originals import Originals
from gnn_er.records.reports import MENTION_SCHEMA, HealthSettings, Reports
from gnn_er.runs.spill_files import detached

RUN = "run"
INPUT = ("mentions", "kin", "pairs")
FINDINGS = ("assignments", "candidates", "people", "relations", "conflicts")
OVERLAPS = "overlaps"
ORDER = "order"
"""The table of the mention ids in the order of the input. A streamed shard stores it, with their `row` in the input."""

_LATER_COLUMNS: dict[str, Mapping[str, type[pl.DataType]]] = {
    "mentions": MENTION_SCHEMA,
    "people": PEOPLE_SCHEMA,
    "candidates": {"reason": pl.String, "relatives": pl.String},
    "relations": {"path": pl.String, "inferred": pl.Boolean, "unplaced": pl.Boolean},
}  # which earlier versions lack

NEAR_MISS = 0.01
"""Pairs below this probability are left out of a result, unless they are one person."""


@dataclass(frozen=True)
class Settings:
    """What a run was asked to do, which holds for the next one too."""

    decisions: pl.DataFrame  # left, right, decision, where
    model: Model | None  # None where a method needs none
    method: str | None
    threshold: float | None
    config: dict[str, Any] | None  # that of the method
    correction: Correction | None  # of the model, learned from decisions

    @property
    def learned_from(self) -> int:
        """How many decisions the correction rests on."""
        return self.correction.answers if self.correction else 0


@dataclass(frozen=True)
class Run(Settings):
    reports: Reports
    assignments: pl.DataFrame  # mention, person, fingerprint
    candidates: pl.DataFrame  # left, right, probability, matched, the method's details, reason, relatives
    family: MergedFamily
    changes: pl.DataFrame | None = None  # merges and splits since the previous result, if there was one
    reused: int = 0  # how many mentions kept that result's scores
    overlaps: pl.DataFrame | None = None  # between families, if the run looked for them
    placed: tuple[pl.DataFrame, Pedigree] | None = None  # the relations that a merge gave, with their pedigree

    @property
    def pedigree(self) -> Pedigree:
        is_known = self.placed and self.placed[0] is self.family.relations
        return self.placed[1] if self.placed and is_known else pedigree(self.family)

    @staticmethod
    def of(settings: Settings, *others: Any) -> "Run":
        return Run(*(getattr(settings, field.name) for field in fields(Settings)), *others)

    @staticmethod
    def of_tables(settings: Settings, reports: Reports, tables: Mapping[str, pl.DataFrame]) -> "Run":
        """From INPUT and FINDINGS, which hold no facts. `reports` gives all of the input but its rows."""
        family = MergedFamily(tables["people"], tables["relations"], tables["conflicts"], pl.DataFrame())
        return Run.of(settings, with_rows(reports, tables), tables["assignments"], tables["candidates"], family)

    @property
    def mentions(self) -> pl.DataFrame:
        """Those of the input, in its order, each with the `person` that was found."""
        found = self.assignments.select("mention", "person")
        return self.reports.mentions.drop("person").join(found, "mention", maintain_order="left")

    def with_facts(self) -> "Run":
        """A stored run's facts and statements of health are found again in its input, when they are wanted."""
        if self.family.facts.width:
            return self
        person = self.table(ORDER).join(self.assignments, "mention", maintain_order="left")["person"]
        facts = facts_of(self.reports, person, recorded_facts(self.reports.originals), self.decisions)
        facts = self.family.people.select("person").join(facts, "person", maintain_order="left_right")
        family, _ = with_health(replace(self.family, facts=facts), self.reports, self.assignments, self.decisions)
        return replace(self, family=family)

    def table(self, name: str) -> pl.DataFrame:
        """One of INPUT or FINDINGS, or ORDER."""
        if name == ORDER:
            return self.reports.mentions.select("mention")
        findings = {"assignments": self.assignments, "candidates": self.candidates, **vars(self.family)}
        return (input_tables(self.reports) | findings)[name]

    @property
    def counts(self) -> dict[str, int]:
        tables = {"mentions": self.assignments, "people": self.family.people, "conflicts": self.family.conflicts}
        tables["health_conflicts"] = self.family.conflicts.filter(pl.col("conflict").is_in(HEALTH_CONFLICTS))
        tables["uncertain"] = self.family.statements.filter(status=UNCERTAIN)
        unplaced = self.family.relations.select(pl.col("relative").filter("unplaced").n_unique()).item()
        return {name: table.height for name, table in tables.items()} | {"unplaced": unplaced}


class StoredRun:
    """A streamed run, whose tables stay in its folder until they are wanted."""

    changes, reused = None, 0  # a run with a previous result is never streamed

    def __init__(self, result: Path) -> None:
        manifest = read_manifest(result, "result")
        self.counts: dict[str, int] = manifest["counts"]
        self.learned_from: int = (manifest.get("correction") or {}).get("answers", 0)
        self._result, self._written = result.resolve(), (result / MANIFEST).stat().st_mtime_ns

    def table(self, name: str) -> pl.DataFrame:
        table = read_rows(shard_folders(self.folder), name)
        return table.sort("row").drop("row") if name == ORDER else table

    @property
    def overlaps(self) -> pl.DataFrame | None:
        return stored_overlaps(self.folder)

    @property
    def folder(self) -> Path:
        manifest = self._result / MANIFEST
        if not manifest.exists() or manifest.stat().st_mtime_ns != self._written:
            raise GnnErError(f"a large result is read from its folder, and {self._result} has been removed or replaced")
        return self._result


def stored_overlaps(result: Path) -> pl.DataFrame | None:
    return read_rows([result / RUN], OVERLAPS) if (result / RUN / f"{OVERLAPS}.parquet").exists() else None


def input_tables(reports: Reports) -> dict[str, pl.DataFrame]:
    return dict(zip(INPUT, (reports.mentions, reports.relations, reports.pairs), strict=True))


def with_rows(reports: Reports, tables: Mapping[str, pl.DataFrame]) -> Reports:
    return replace(reports, mentions=tables["mentions"], relations=tables["kin"], pairs=tables["pairs"])


def store_tables(tables: Mapping[str, pl.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        with new_file(folder / f"{name}.parquet") as scratch:
            table.write_parquet(scratch, compression="lz4", statistics=False)


def store_settings(settings: Settings, reports: Reports, result: Path) -> dict[str, Any]:
    """Write what all shards share into a result folder, and give its entries for the manifest."""
    trees = reports.originals
    originals = {"records": trees.records, "media": Media(trees).to_store()} if trees else {}
    store_tables({"decisions": settings.decisions.drop("where"), **originals}, result / RUN)
    if settings.model:
        keep_copy(settings.model, result / RUN)
    if reports.estimates:  # as a config, for pinning them
        import yaml

        pinned = {fields.pop("name"): fields for fields in map(asdict, reports.estimates)}
        text = yaml.safe_dump({"version": 1, "evidence": {"estimates": pinned}}, allow_unicode=True, sort_keys=False)
        (result / "estimates.yaml").write_text(text, "utf-8")
    return {
        "method": settings.method,
        "config": settings.config,
        "threshold": settings.threshold,
        "correction": settings.correction and asdict(settings.correction),
        "given": sorted(reports.given),
        "terms": dict(reports.terms),
        "originals": reports.originals is not None,
        "within": reports.within,
        "base": reports.base,
        "reach": reports.reach,
        "population": reports.population,
        "health": asdict(reports.health),
        "estimates": [asdict(one) for one in reports.estimates],
    }


def shard_folders(result: Path, count: int | None = None) -> list[Path]:
    """The folders of a result's tables. `count` is that of its streamed shards, by default from its manifest."""
    count = read_manifest(result, "result").get("shards", 0) if count is None else count
    if not isinstance(count, int) or (count and not (result / RUN / str(count - 1)).is_dir()):
        raise GnnErError(f"{result} is damaged: its manifest lists {count!r} shards, and the last is not there")
    return [result / RUN / str(number) for number in range(count)] or [result / RUN]


def read_rows(shards: Sequence[Path], name: str, wanted: pl.Expr | None = None) -> pl.DataFrame:
    """A table that these folders share out, or its wanted rows. Then only a few folders' rows are held at a time."""

    def of_shard(shard: Path) -> pl.DataFrame:
        table = read_parquet(shard / f"{name}.parquet")
        return table if wanted is None else detached(table.filter(wanted))

    rows = pl.concat(on_threads(of_shard, shards, parallel=len(shards) > 1), how="diagonal")
    later = _LATER_COLUMNS.get(name, {})
    return rows.with_columns(pl.lit(None, kind).alias(column) for column, kind in later.items() if column not in rows)


def input_of_shard(whole: Reports, shard: Path) -> Reports:
    """A streamed shard's rows, with what is true of the `whole` input."""
    return with_rows(whole, {name: read_rows([shard], name) for name in INPUT})


def whole_input(shards: Sequence[Path], streamed: bool = True) -> dict[str, pl.DataFrame]:
    """The INPUT of these shards, with the mentions in the order in which they were given."""
    tables = {name: read_rows(shards, name) for name in INPUT}
    if streamed:
        tables["mentions"] = tables["mentions"][read_rows(shards, ORDER)["row"].arg_sort()]
    return tables


def load_run(result: str | Path, about: Collection[str] | None = None) -> Run:
    """With `about`, only the shards of these mentions are loaded."""
    manifest, folder, shards = read_manifest(result, "result"), Path(result, RUN), shard_folders(Path(result))
    if about is not None and len(shards) > 1:
        shards = [one for one in shards if read_rows([one], ORDER)["mention"].is_in(about).any()] or shards[:1]
    tables = whole_input(shards, bool(manifest.get("shards"))) | {name: read_rows(shards, name) for name in FINDINGS}
    model = None if manifest.get("method") else load_copy(folder)
    try:
        terms = {
            word: tuple((tuple(Step(*step) for step in path), weight) for path, weight in term)
            for word, term in manifest["terms"].items()
        }
        given, method, threshold = frozenset(manifest["given"]), manifest["method"], manifest["threshold"]
        estimates = tuple(Estimate(**fields) for fields in manifest.get("estimates", ()))
        health = HealthSettings(**manifest.get("health", {}))
        learned = manifest.get("correction")
        correction = Correction.from_json(learned, model.card) if model and learned else None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise GnnErError(f"the manifest of {result} is damaged: {error!r}") from None
    kept = None
    if manifest.get("originals"):
        records, media = (read_rows([folder], name) for name in Originals._fields)
        if "first" not in records:  # version 2 did not note which tree was given first
            records = records.with_columns(first=pl.col("file") == 0)
        kept = Originals(records, stored_media(media, Path(result)))
    within = bool(manifest.get("within"))
    reports = Reports(tables["mentions"], tables["kin"], tables["pairs"], terms, given, within, kept, estimates, health)
    reports = replace(reports, base=manifest.get("base"), reach=manifest.get("reach"))
    reports = replace(reports, population=0 if about is None else manifest.get("population", 0))
    decisions = read_rows([folder], "decisions").with_columns(where=pl.lit(f"a decision kept in {result}"))
    settings = Settings(decisions, model, method, threshold, manifest.get("config"), correction)
    return replace(Run.of_tables(settings, reports, tables), overlaps=stored_overlaps(Path(result)))

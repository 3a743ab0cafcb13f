"""The inputs, each made once in the work folder, with the labels set apart from what the tools read."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from anyascii import anyascii

import gnn_er
from gnn_er import Tables
from gnn_er.formats.read import read_reports
from gnn_er.records.reports import NAME_PARTS

TEST_FOLD = 1

INTERVIEWS = {"kind": "interviews", "seed": 7}
"""Customs, forms and noise are drawn for each family. The default model was trained and validated on other seeds."""

TOWN = {"kind": "census", "seed": 10, "custom": "english", "noise": 0.35}
"""The first seed whose town has three censuses about ten years apart, with only names in parts, sex and age."""

FOUNDERS = 6800
"""Of a town of about 100,000 mentions."""


@dataclass(frozen=True)
class Input:
    folder: Path

    @property
    def tables(self) -> Path:
        return self.folder / "tables"

    @property
    def truth(self) -> Path:
        return self.folder / "truth.csv"

    @property
    def mentions(self) -> int:
        return pl.scan_csv(self.truth).select(pl.len()).collect().item()


def wikidata(data: Path, work: Path, scale: float) -> Input:
    def fold() -> Tables:
        mentions, relations, pairs = (_read(data / "wikidata" / f"{name}.csv") for name in Tables._fields)
        mentions = mentions.filter(fold=str(TEST_FOLD))
        mentions = mentions.filter(pl.col("family").rank("dense") <= (scale * pl.col("family").n_unique()).ceil())
        kept = mentions["mention"].implode()
        return Tables(
            mentions, relations.filter(pl.col("mention").is_in(kept)), pairs.filter(pl.col("left").is_in(kept))
        )

    return _cached(work, f"wikidata-{scale:g}", fold)


def records(data: Path, work: Path, name: str) -> Input:
    paths = (data / name / f"{kind}.csv" for kind in Tables._fields)
    return _cached(work, name, lambda: Tables(*(_read(path) if path.exists() else None for path in paths)))


def families(work: Path, count: float) -> Input:
    size = max(round(count), 1)
    return _cached(work, f"families-{size}", lambda: gnn_er.simulate(size, **INTERVIEWS))


def town(work: Path, scale: float) -> Input:
    size = max(round(FOUNDERS * scale), 1)
    return _cached(work, f"town-{size}", lambda: gnn_er.simulate(size, **TOWN))


def repeated(work: Path, given: Input, times: int) -> Input:
    """Copies of an input's families, each with ids of its own."""
    made = Input(work / "inputs" / f"{given.folder.name}-times-{times}")
    if not made.truth.exists():
        made.tables.mkdir(parents=True, exist_ok=True)
        for path in (*given.tables.iterdir(), given.truth):
            rows, target = pl.scan_csv(path, infer_schema=False), made.folder / path.relative_to(given.folder)
            ids = pl.col("^(mention|relative|left|right|report|source|family|person)$")
            pl.concat(rows.with_columns(ids + f"~{k}") for k in range(times)).sink_csv(target.with_suffix(".part"))
            target.with_suffix(".part").rename(target)
    return made


def tidied(given: Input) -> Path:
    """The mentions for Splink, cleaned by our reader at no cost to Splink's time: one column a fact, names in ASCII."""
    path = given.folder / "tidy.csv"
    if path.exists():
        return path
    mentions = read_reports(given.tables).mentions
    spellings = pl.concat([mentions[part] for part in NAME_PARTS]).drop_nulls().unique()
    plain = {name: anyascii(name).lower().strip(". ") or None for name in spellings}
    mentions = mentions.with_columns(pl.col(NAME_PARTS).replace_strict(plain, default=None, return_dtype=pl.String))
    words = pl.concat_str("first_name", "middle_name", separator=" ", ignore_nulls=True).str.extract_all(r"[^\s.]+")
    mentions.select(
        "mention",
        "family",
        # Splink makes a column for each source. Families are never compared, so they can share a few numbers.
        pl.col("source").rank("dense").over("family"),
        words.list.get(0, null_on_oob=True).alias("first_name"),
        words.list.get(1, null_on_oob=True).alias("middle_name"),
        "last_name",
        "maiden_name",
        "nickname",
        "sex",
        "living",
        pl.col("age", "birth_year", "death_year").round().cast(pl.Int32),
        birthday=pl.col("birth_month").cast(pl.Int32) * 100 + pl.col("birth_day"),
    ).write_csv(path.with_suffix(".part"))
    return path.with_suffix(".part").rename(path)


def _read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema=False)


def _cached(work: Path, name: str, make: Callable[[], Tables]) -> Input:
    made = Input(work / "inputs" / name)
    if not made.truth.exists():
        print(f"making {made.folder}", file=sys.stderr)
        tables = make()
        made.tables.mkdir(parents=True, exist_ok=True)
        for kind, table in tables._asdict().items():
            if table is not None:
                table.select(pl.exclude("person", "match", "fold", "^sim_.*$")).write_csv(made.tables / f"{kind}.csv")
        tables.mentions.select("mention", "person").write_csv(made.truth.with_suffix(".part"))
        made.truth.with_suffix(".part").rename(made.truth)  # last, so that it marks a whole input
    return made

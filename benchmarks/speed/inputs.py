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
from gnn_er.records.reports import MENTION_SCHEMA, NAME_PARTS

TEST_FOLD = 1

INTERVIEWS = {"kind": "interviews", "seed": 7}
"""Customs, forms and noise are drawn for each family. The default model was trained and validated on other seeds."""

TOWN = {"kind": "census", "seed": 8, "custom": "english", "noise": 0.35}
"""The first seed whose town has three censuses about ten years apart, with names in parts."""

FOUNDERS = 3100
"""Of a town of about 100,000 mentions."""

_SHARED = {*MENTION_SCHEMA} - {"family"}
"""The columns that a town keeps. Splink is set up for no others, such as an address."""

_CONSONANTS = "bcdfghjklmnpqrstvwxz"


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

    def census() -> Tables:
        tables = gnn_er.simulate(size, **TOWN)
        return tables._replace(
            mentions=tables.mentions.select(name for name in tables.mentions.columns if name in _SHARED)
        )

    return _cached(work, f"town-{size}", census)


def repeated(work: Path, given: Input, times: int) -> Input:
    """Copies of an input, each with ids of its own. Where it has no families, each has names of its own too."""
    made = Input(work / "inputs" / f"{given.folder.name}-times-{times}")
    if not made.truth.exists():
        made.tables.mkdir(parents=True, exist_ok=True)
        has_families = "family" in pl.scan_csv(given.tables / "mentions.csv").collect_schema()
        ids = pl.col("^(mention|relative|left|right|report|family|person" + "|source" * has_families + ")$")
        for path in (*given.tables.iterdir(), given.truth):
            rows, target = pl.scan_csv(path, infer_schema=False), made.folder / path.relative_to(given.folder)
            copies = (rows.with_columns(ids + f"~{k}", _respelt(0 if has_families else k)) for k in range(times))
            pl.concat(copies).sink_csv(target.with_suffix(".part"))
            target.with_suffix(".part").rename(target)
    return made


def _respelt(step: int) -> pl.Expr:
    """Surnames with each consonant moved so far along the alphabet."""
    moved = _CONSONANTS[step:] + _CONSONANTS[:step]
    letters = (list(each + each.upper()) for each in (_CONSONANTS, moved))
    return pl.col("^(last|maiden)_name$").str.replace_many(*letters)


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

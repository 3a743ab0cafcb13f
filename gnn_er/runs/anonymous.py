"""What of a result may be shared. Only the columns listed here go out, and each value must pass its column's test."""

import secrets
from collections.abc import Callable, Collection

import polars as pl

from gnn_er.family.pedigree import pedigree
from gnn_er.formats.ped.writer import ped_table
from gnn_er.records.condition_words import listed_conditions
from gnn_er.records.conditions import (
    AFFECTED,
    ANY_CONDITION,
    CONDITION,
    DENIED,
    DIRECT,
    FLAG,
    GENE,
    GENES,
    HETEROZYGOUS,
    HOMOZYGOUS,
    MARKER,
    MARKERS,
    SEARCH,
    UNCERTAIN,
    VUS,
)  # fmt: skip
from gnn_er.runs.run import Run
from gnn_er.runs.tables import VIEWS

KEY_SCHEMA = dict.fromkeys(("kind", "id", "original"), pl.String)
OTHER = "other"
"""In place of a word that is not on its column's list."""

_ID_BYTES = 8  # so that even among millions, two ids are seldom equal and drawn again
_PERSON, _FAMILY = "person", "family"
_EVENTS = ("birth", "baptism", "census", "marriage", "divorce", "death", "burial", "cremation")
_AGE = r"^(?:(?:about|around|approx|early|mid|late) )?[<>~]?1?\d?\d(?:\.\d)?(?:(?:-| or | to )1?\d?\d)?[s+]?$"
_ONSET = _AGE + r"|^in \d{4}$"
_Rule = Callable[[pl.Expr], pl.Expr]


def _among(words: Collection[str]) -> _Rule:
    return lambda text: pl.when(text.is_in(list(words)) | text.is_null()).then(text).otherwise(pl.lit(OTHER))


def _like(pattern: str) -> _Rule:
    return lambda text: text.str.extract(pattern, 0)


def _whole(number: pl.Expr) -> pl.Expr:
    """An age in days or months would give a date away."""
    return number.floor().cast(pl.Int32, strict=False)


def _same(value: pl.Expr) -> pl.Expr:
    """For a number or a truth value of our own making."""
    return value


def _allowed() -> dict[str, dict[str, _Rule | str]]:
    """For each table, its columns that may go out: the kind of an id, or what is done to a value."""
    condition = _among([*listed_conditions(), *GENES, *MARKERS, ANY_CONDITION, AFFECTED])
    status, onset = _among([AFFECTED, DENIED, UNCERTAIN]), _like(_ONSET)
    ids: dict[str, _Rule | str] = {"person": _PERSON, "family": _FAMILY}
    return {
        "people": {
            **ids, "father": _PERSON, "mother": _PERSON, "placeholder": _same, "parent_inferred": _same,
            "sex": _among("MF"), "living": _same, "birth_year": _same, "death_year": _same, "age": _whole,
            "age_in": _same, "rough_age": _like(_AGE), "inferred": _like(r"(?:(?:birth|death)_date|sex).*"),
        },
        "couples": {**ids, "spouse": _PERSON, "married": _same, "separated": _same, "children": _same},
        "events": {**ids, "event": _among(_EVENTS), "year": _same, "age": _whole, "other": _PERSON, "inferred": _same},
        "kinship": {
            "person": _PERSON, "relative": _PERSON, "kinship": _same, "degree": _same,
            "side": _among(["maternal", "paternal"]), "basis": _among(["pedigree", "term"]),
        },
        "conditions": {
            **ids, "condition": condition, "status": status, "onset": onset, "self_reported": _same,
            "kind": _among([CONDITION, GENE, MARKER, FLAG]), "method": _among([SEARCH, DIRECT]),
            "variant": _among([VUS, HETEROZYGOUS, HOMOZYGOUS]), "believed": status, "believed_onset": onset,
        },
        "history": {
            **ids, "condition": condition, "affected": _same, "earliest_onset": onset, r"^\w+_degree_\w+$": _same,
        },
        "agreement": {
            "condition": condition, "degree": _same, r"^(pairs|both|\w+_only|neither|uncertain)$": _same,
            r"^(sensitivity|specificity|kappa|relatives_\w+)$": _same,
        },
    }  # fmt: skip


def anonymous_tables(run: Run, key: pl.DataFrame) -> tuple[dict[str, pl.DataFrame], pl.DataFrame, pl.DataFrame]:
    """The tables, the rows of the PED file, and the key with an id for everyone whom it lacked.

    Rows are sorted by their new values, since the old order follows the old ids.
    """
    run, tree = run.with_facts(), pedigree(run.family)
    everyone, ped = tree.people["person"], ped_table(run.reports, run.assignments, run.family, tree)
    listed = run.family.people.drop("sex")
    people = tree.people.rename({"inferred": "parent_inferred"}).with_columns(
        everyone.gather(tree.people[parent]).alias(parent) for parent in ("father", "mother")
    )
    people = people.join(listed, "person", "left", maintain_order="left")
    people = people.with_columns(
        family=pl.coalesce(pl.col("family").drop_nulls().first().over(ped["family"]), ped["family"]),
        sex=run.family.people["sex"].extend_constant(None, len(everyone) - listed.height),
    )
    key = _with_new_ids(_with_new_ids(key, _PERSON, everyone), _FAMILY, people["family"])
    new_ids = {kind: key.filter(kind=kind) for kind in (_PERSON, _FAMILY)}

    def cleaned(name: str, rule: _Rule | str) -> pl.Expr:
        if isinstance(rule, str):
            return pl.col(name).replace_strict(new_ids[rule]["original"], new_ids[rule]["id"], return_dtype=pl.String)
        return rule(pl.col(name))

    tables = {}
    for name, columns in _allowed().items():
        table = people if name == "people" else VIEWS[name](run)
        if "family" in columns:  # everyone has one here, as in the PED file
            table = table.drop("family").join(people.select("person", "family"), "person")
        table = table.select(cleaned(*column) for column in columns.items())
        tables[name] = table.sort(sorted(table.columns, key=lambda column: column != "family"))
    in_ped = [cleaned("family", _FAMILY), *(cleaned(name, _PERSON) for name in ("person", "father", "mother"))]
    return tables, people.select(*in_ped, ped["sex"], ped["phenotype"]).sort("family", "person"), key


def is_sound_key(key: pl.DataFrame) -> bool:
    """An id that someone has typed might say who it is."""
    is_random = key["id"].str.contains(f"^[pf][0-9a-f]{{{2 * _ID_BYTES}}}$").fill_null(False).all()
    return (
        is_random
        and key["id"].is_unique().all()
        and key.drop("id").is_unique().all()
        and not key["original"].has_nulls()
    )


def _with_new_ids(key: pl.DataFrame, kind: str, originals: pl.Series) -> pl.DataFrame:
    missing = originals.filter(~originals.is_in(key.filter(kind=kind)["original"].implode())).unique().sort()
    ids = [kind[0] + secrets.token_hex(_ID_BYTES) for _ in range(len(missing))]
    new = pl.concat([key, pl.DataFrame({"kind": [kind] * len(ids), "id": ids, "original": missing}, KEY_SCHEMA)])
    return new if new["id"].is_unique().all() else _with_new_ids(key, kind, originals)

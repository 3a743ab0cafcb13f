"""Writing what of a result may be shared."""

from pathlib import Path

import polars as pl

from gnn_er.api.result import Result, open_run
from gnn_er.formats.folder import new_file, new_folder
from gnn_er.formats.ped.writer import write_rows
from gnn_er.formats.tables.writer import as_csv, unguard, write_table
from gnn_er.records.errors import GnnErError, each_warning_once, warn
from gnn_er.runs.anonymous import KEY_SCHEMA, OTHER, anonymous_tables, is_sound_key

CAUTION = (
    "A pedigree can still identify people, by its shape, its years and its rare conditions. "
    "Share it only as your consent and ethics rules allow."
)
_NOTE = f"""These tables come from gnn-er's `anonymise`. Ids are random, and dates are cut to years.
Names, places and free text are left out, and a word that is not on gnn-er's own lists is written as "{OTHER}".

{CAUTION}
"""
_OWNER_ONLY = 0o600


@each_warning_once()
def anonymise(result: str | Path | Result, out: str | Path, *, key: str | Path | None = None) -> Path:
    """Write a result's pedigree, conditions and tables to the folder `out` under random ids, and give the key's path.

    The `key` says who is who, and is never put in `out`: by default it is OUT.key.csv beside it. If it exists, those
    whom it lists keep their ids. A pedigree can still identify people.
    """
    folder = Path(out).resolve()
    beside = Path(out).parent if Path(out).name == folder.name else folder.parent  # as it was written, if that serves
    key = beside / f"{folder.name}.key.csv" if key is None else Path(key)
    if key.resolve().is_relative_to(folder):
        raise GnnErError(f"the key {key} must not be in {out}, the folder that is to be shared")
    run = open_run(result)
    with new_folder(out, "sharing") as scratch:
        tables, ped, ids = anonymous_tables(run, _read_key(key))
        for name, table in tables.items():
            write_table(table, scratch / f"{name}.csv")
        write_rows(ped, scratch / "tree.ped")
        (scratch / "README.txt").write_text(_NOTE, "utf-8")
        with new_file(key) as private:  # before the folder appears, so that no shared id lacks its key
            private.chmod(_OWNER_ONLY)
            private.write_bytes(as_csv(ids))
    if unlisted := tables["conditions"].filter(condition=OTHER).height:
        warn(f"a condition that is not on our list may be free text, and is written as {OTHER!r}: {unlisted:,} in all")
    return key


def _read_key(path: Path) -> pl.DataFrame:
    if not path.exists():
        return pl.DataFrame(schema=KEY_SCHEMA)
    try:
        key = pl.DataFrame([unguard(column) for column in pl.read_csv(path.read_bytes(), infer_schema=False)])
    except (OSError, pl.exceptions.PolarsError):
        key = pl.DataFrame()
    if key.columns != list(KEY_SCHEMA) or not is_sound_key(key):
        raise GnnErError(f"{path} exists and is not a key as `anonymise` writes one: move it, or choose another name")
    return key

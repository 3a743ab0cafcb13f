"""Our output tables, as CSV that is safe to open in a spreadsheet, or as Parquet.

In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. So does text that already looks
guarded, which makes the rule reversible. Plain numbers such as -3 are left alone.
"""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from gnn_er.formats.folder import new_file
from gnn_er.records.errors import GnnErError, warn

EXACT = ".exact.parquet"
_FORMULA = r"^(?:['\s]*[=+\-@]|'*[\t\r])"
_NUMBER = r"^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?$"
_IDS = {"mention", "left", "right", "person", "relative"}


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise GnnErError(f"{path}: a table's name must end in .csv or .parquet")


def write_table(frame: pl.DataFrame, path: Path) -> None:
    """Write .csv or .parquet. If an id had to be guarded, NAME.exact.parquet gives the table with its ids untouched."""
    check_table_name(path)
    with new_file(path) as scratch, scratch.open("wb") as file:
        if path.suffix.lower() == ".parquet":
            frame.write_parquet(file)
            return
        safe = _guarded(frame)
        safe.write_csv(file)
    if any(column.name in _IDS and not column.equals(safe[column.name]) for column in frame):
        write_table(frame, path.with_suffix(EXACT))
        warn(
            "some ids start with = + - or @, so the CSV tables put an apostrophe before them to keep them text in a "
            "spreadsheet; the .exact.parquet file beside each table has the ids as they were given"
        )


def as_csv(frame: pl.DataFrame) -> bytes:
    return _guarded(frame).write_csv().encode()


def _guarded(frame: pl.DataFrame) -> pl.DataFrame:
    # Columns go by number here, as polars would take a header such as `*` for a pattern.
    safe = pl.DataFrame([column.alias(str(k)) for k, column in enumerate(frame)])
    text = (column.cast(pl.String) for column in safe if column.dtype in (pl.String, pl.Enum, pl.Categorical))
    safe = safe.with_columns(_guard(column) for column in text if _needs_guard(column).any())
    safe.columns = _guard(pl.Series(frame.columns, dtype=pl.String)).to_list()
    return safe


def read_parquet(path: Path, columns: Sequence[str] | None = None) -> pl.DataFrame:
    """Read back a table of ours."""
    try:
        with path.open("rb") as file:
            return pl.read_parquet(file, columns=None if columns is None else list(columns))
    except (OSError, pl.exceptions.PolarsError) as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise GnnErError(f"cannot read {path}: {cause}") from error


def _needs_guard(text: pl.Series) -> pl.Series:
    formula = text.str.contains(_FORMULA).fill_null(False)
    return formula & ~text.str.contains(_NUMBER) if formula.any() else formula


def _guard(text: pl.Series) -> pl.Series:
    return ("'" + text).zip_with(_needs_guard(text), text).alias(text.name)


def unguard(text: pl.Series) -> pl.Series:
    rest = text.str.strip_prefix("'")
    return rest.zip_with(_needs_guard(rest), text)

"""The page's tables of who has which condition, and of who gets an arrow or is drawn as a twin."""

import polars as pl

from gnn_er.formats import clinical
from gnn_er.records.reports import Reports


def health(reports: Reports) -> dict[str, pl.DataFrame]:
    """`findings` and `roles`, each with `row` for a row of the mentions."""
    mentions = reports.mentions
    found = clinical.findings(mentions, any_flag=True)
    roles = {"proband": clinical.probands(mentions), "twin": clinical.identical_twins(reports)}
    if (found["column"] != "flag").any():  # the head of a census household consults nobody
        roles["informant"] = clinical.informants(reports)
    bounds = {onset: _bounds(onset) for onset in found["onset"].drop_nulls().unique()}
    earliest, latest = (
        pl.Series([bounds.get(onset, (None, None))[end] for onset in found["onset"]], dtype=pl.Float32)
        for end in (0, 1)
    )
    return {
        "findings": found.with_columns(earliest=earliest, latest=latest),
        "roles": pl.concat(
            pl.DataFrame({"row": held.arg_true()}).with_columns(role=pl.lit(role)) for role, held in roles.items()
        ),
    }


def _bounds(onset: str) -> tuple[float | None, float | None]:
    """The least and the greatest age that an onset may mean."""
    age = clinical.age_of(onset)
    return (age.years - age.slack, age.years + age.slack) if age else (None, None)

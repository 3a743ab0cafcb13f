"""Who gets an arrow on the page, or is drawn as a twin."""

import polars as pl

from gnn_er.family.structure import MergedFamily
from gnn_er.records.conditions import FLAG
from gnn_er.records.health_columns import identical_twins, informants, probands
from gnn_er.records.reports import Reports


def roles(reports: Reports, family: MergedFamily) -> pl.DataFrame:
    """`role`, and `row` for a row of the mentions."""
    found = {"proband": probands(reports.mentions), "twin": identical_twins(reports)}
    if (family.diagnoses["kind"] != FLAG).any():  # the head of a census household consults nobody
        found["informant"] = informants(reports)
    return pl.concat(
        pl.DataFrame({"row": held.arg_true()}).with_columns(role=pl.lit(role)) for role, held in found.items()
    )

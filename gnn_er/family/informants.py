"""Who speaks in each report, and how closely they are related to each person whom they describe."""

import polars as pl

from gnn_er.family.kinship import kinship_table
from gnn_er.family.pedigree import pedigree
from gnn_er.family.structure import REPORT_LABEL, MergedFamily
from gnn_er.records.health_columns import informants, probands
from gnn_er.records.reports import REPORT, Reports


def with_informants(reports: Reports, assignments: pl.DataFrame) -> pl.DataFrame:
    """For each mention in order: its `person`, `report`, `informant` (a person), `self_reported` and `proband`.

    A report with no informant, such as a CanRisk file, is taken to be its proband's, if it has just one.
    """
    mentions = reports.mentions.select("mention", *REPORT, own=informants(reports), proband=probands(reports.mentions))
    own, proband = pl.col("own"), pl.col("proband")
    return (
        mentions.join(assignments.select("mention", "person"), "mention", maintain_order="left")
        .with_columns(self_reported=(own | (proband & ~own.any() & (proband.sum() == 1))).over(REPORT))
        .select(
            *("mention", "person", "proband", "self_reported"),
            report=REPORT_LABEL,
            informant=pl.when("self_reported").then("person").first(ignore_nulls=True).over(REPORT),
        )
    )


def with_degrees(mentions: pl.DataFrame, family: MergedFamily) -> pl.DataFrame:
    """Add the `degree` of kinship of `informant` and `person`: 0 in a self-report, and null if they share no blood."""
    kin = kinship_table(family, pedigree(family), mentions["informant"].drop_nulls().unique())
    kin = kin.select("degree", informant="person", person="relative")
    found = mentions.join(kin, ["informant", "person"], "left", maintain_order="left")
    return found.with_columns(degree=pl.when("self_reported").then(0).otherwise("degree"))

"""The tables that a result shows: those that its folder has as files, and views that are made when asked for."""

from collections.abc import Callable

import polars as pl

from gnn_er.family.health_tables import agreement_table, conditions_table, history_table
from gnn_er.family.informants import with_informants
from gnn_er.family.kinship import kinship_table
from gnn_er.family.linkage import crosswalk_table, households_table, link_rates_table, link_weights_table
from gnn_er.family.reconstitution import reconstitution_table
from gnn_er.family.structure import HEALTH_CONFLICTS
from gnn_er.family.tables import couples_table, events_table, mentions_table
from gnn_er.runs.base import additions
from gnn_er.runs.overlaps import overlaps_table
from gnn_er.runs.questions import questions_table
from gnn_er.runs.run import NEAR_MISS, ORDER, Run

TABLES = ("assignments", "matches", "candidates", "people", "relations", "conflicts")
ROWS = {
    "people": "person",
    "mentions": "input row, as it was read, with its person",
    "events": "event of a person",
    "couples": "couple, with their marriage and their number of children",
    "kinship": "person and blood relative, up to the fifth degree",
    "conditions": "statement of a condition or a test",
    "history": "informant or proband and condition, with their affected relatives",
    "agreement": "condition and degree of kinship, with how well the reports agree",
    "reconstitution": "figure by which to judge the families of a register",
    "additions": "person, link, fact or disagreement that the other sources add to the base",
    "crosswalk": "person, with their mention in each source",
    "households": "household and each one that it becomes in the next census",
    "link-rates": "source, sex, age and role, with the share that was linked",
    "link-weights": "mention, with whether it was linked and its inverse-probability weight",
    "overlaps": "two families that seem to share people",
    "relations": "relation between two people",
    "conflicts": "conflict",
    "assignments": "mention, with only its person",
    "matches": "scored pair that is one person",
    "candidates": "match, near miss or refused pair",
    "questions": "open question for a reviewer, the best first",
}
"""What each table has a row for."""

VIEWS: dict[str, Callable[[Run], pl.DataFrame]] = {
    "mentions": lambda run: mentions_table(run.reports.mentions, run.assignments),
    "questions": questions_table,
    "events": lambda run: events_table(run.with_facts().family),
    "couples": lambda run: couples_table(run.with_facts().family),
    "reconstitution": lambda run: reconstitution_table(run.with_facts().family),
    "kinship": lambda run: kinship_table(run.family, run.pedigree),
    "conditions": lambda run: conditions_table(run.with_facts().family),
    "history": lambda run: history_table(run.with_facts().family, with_informants(run.reports, run.assignments)),
    "agreement": lambda run: agreement_table(run.with_facts().family, with_informants(run.reports, run.assignments)),
    "additions": additions,
    "overlaps": lambda run: overlaps_table(run.reports, run.assignments, run),
    "crosswalk": lambda run: crosswalk_table(run.mentions, run.family.people),
    "households": lambda run: households_table(run.mentions),
    "link-rates": lambda run: link_rates_table(link_weights_table(run.mentions)),
    "link-weights": lambda run: link_weights_table(run.mentions),
}


def shown_table(name: str, kept: Callable[[str], pl.DataFrame]) -> pl.DataFrame:
    """One of TABLES, from the tables that a run keeps."""
    if name == "assignments":
        return kept(ORDER).join(kept("assignments").drop("fingerprint"), "mention", maintain_order="left")
    if name == "conflicts":
        others = ~pl.col("conflict").is_in(HEALTH_CONFLICTS)
        return kept(name).drop("versions", strict=False).sort(others, maintain_order=True)
    if name not in ("matches", "candidates"):
        return kept(name)
    pairs = kept("candidates").select("left", "right", "probability", "matched", "reason", "relatives")
    near = pl.col("matched") | (pl.col("probability") >= NEAR_MISS) | pl.col("reason").is_not_null()
    pairs = pairs.filter(near if name == "candidates" else "matched").with_columns(pl.col("probability").round(6))
    return pairs if name == "candidates" else pairs.drop("matched", "reason", "relatives")

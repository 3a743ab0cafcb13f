"""Who has which condition: each report's statements, whom to believe where they differ, and those conflicts."""

from dataclasses import replace

import polars as pl

from gnn_er.family.conflicts import conflict_rows
from gnn_er.family.corrections import with_chosen_votes
from gnn_er.family.health_versions import IS_OWN, NOT_MENTIONED, health_versions
from gnn_er.family.informants import with_degrees, with_informants
from gnn_er.family.structure import DIAGNOSIS_SCHEMA, HEALTH_STATEMENT_SCHEMA, SPOUSES, MergedFamily
from gnn_er.family.versions import statements, versions_of
from gnn_er.records.conditions import AFFECTED, CONDITION, DENIED, FLAG, HETEROZYGOUS, HOMOZYGOUS, ONSET_YEAR, UNCERTAIN
from gnn_er.records.health_columns import statements_in
from gnn_er.records.reports import REPORT, Reports
from gnn_er.records.values import age_in

_ONSET_SLACK = 1  # years either way, as for any two ages
_BY_CAUTION = pl.Enum([AFFECTED, UNCERTAIN, DENIED])  # between equals, a missed diagnosis does more harm than a false
# The least and the greatest that each result may mean, on a scale of pathogenic copies. Results conflict if apart.
_BOUNDS = {
    DENIED: (0.0, 0.0),
    UNCERTAIN: (0.5, 0.5),
    AFFECTED: (1.0, 2.0),
    HETEROZYGOUS: (1.0, 1.0),
    HOMOZYGOUS: (2.0, 2.0),
}
_ONSET_YEAR = pl.col("onset").str.extract(ONSET_YEAR).cast(pl.Float64)
_TIME = pl.when(pl.col("years").is_null().all().over("cell")).then(_ONSET_YEAR).otherwise("years")
"""What orders the onsets of a topic: their ages, or their years if none gives an age."""


def with_health(
    family: MergedFamily, reports: Reports, assignments: pl.DataFrame, decisions: pl.DataFrame, any_flag: bool = False
) -> tuple[MergedFamily, pl.DataFrame]:
    """The family with its `statements` and `diagnoses`, and the conflicts among those."""
    said = statements_in(reports, any_flag)
    if said.is_empty():
        return family, family.conflicts.clear()
    lists = pl.int_range(pl.len()).is_in(said.filter("listed")["row"].implode())
    mentions = with_informants(reports, assignments).with_row_index("row")
    mentions = mentions.hstack(reports.mentions.with_columns(lists=lists).select(pl.col("lists").any().over(REPORT)))
    told = (
        family.people.select("person", "family", "birth_year")
        .join(mentions.sort("report", "mention"), "person", maintain_order="left_right")
        .join(said, "row", maintain_order="left_right")
    )
    topics = told.unique(["person", "condition"], keep="first", maintain_order=True).with_row_index("cell")
    timed = with_onset_ages(told).select("person", *said.columns, "years", "slack")
    versions = health_versions(topics.select("cell", "person", topic="condition"), timed, mentions)
    votes = with_chosen_votes(versions.drop_nulls("vote"), decisions)
    believed = _believed(_with_distances(votes, family), reports.health.believe)
    topics = topics.select("cell", "person", "family", "condition", "kind")
    topics = topics.join(believed, "cell", "left", maintain_order="left").with_columns(
        pl.col("status").fill_null(UNCERTAIN)
    )
    conflicts, disputed = _conflicts(versions, topics)
    shown = versions.group_by("cell").agg(
        versions=pl.struct("mention", "says"), omitted=(pl.col("says") == NOT_MENTIONED).any()
    )
    diagnoses = topics.join(shown, "cell", maintain_order="left").with_columns(
        disputed=pl.col("cell").is_in(disputed.implode()) | (pl.col("omitted") & (pl.col("status") == AFFECTED))
    )
    found = {"statements": told.select(*HEALTH_STATEMENT_SCHEMA), "diagnoses": diagnoses.select(*DIAGNOSIS_SCHEMA)}
    return replace(family, **found), conflicts


def with_onset_ages(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the age that each `onset` means, as `years` give or take `slack`. "In 2015" needs a `birth_year`."""
    ages = [(onset, *age) for onset in rows["onset"].unique() if (age := age_in(onset))]
    known = pl.DataFrame(ages, {"onset": pl.String, "years": pl.Float64, "slack": pl.Float64}, orient="row")
    by_year = _ONSET_YEAR - pl.col("birth_year")
    return rows.join(known, "onset", "left", maintain_order="left").with_columns(
        years=pl.col("years").fill_null(pl.when(by_year >= 0).then(by_year)),
        slack=pl.col("slack").fill_null(0.5),  # as the birthday may be before or after
    )


def _with_distances(votes: pl.DataFrame, family: MergedFamily) -> pl.DataFrame:
    """Add the informant's `distance`: the degree of kinship, 1 for a spouse, and infinite for anyone else.

    It is worked out only for topics whose votes differ, as most need no pedigree.
    """
    contested = pl.struct("vote", "onset", "method", "variant").n_unique().over("cell") > 1
    votes = votes.with_columns(pl.when(contested).then("informant"), wed=None, degree=None)
    if votes["informant"].count():
        spouses = family.relations.filter(pl.col("relation").is_in(SPOUSES)).select("person", informant="relative")
        spouses = pl.concat([spouses, spouses.select(person="informant", informant="person")]).unique()
        votes = with_degrees(votes.drop("wed", "degree"), family)
        votes = votes.join(spouses.with_columns(wed=1), ["person", "informant"], "left", maintain_order="left")
    return votes.with_columns(distance=pl.min_horizontal("degree", "wed", float("inf")))


def _winners(votes: pl.DataFrame, choice: pl.Expr, rule: str) -> pl.DataFrame:
    """The one rule for whom to believe. Each topic's votes for the `choice` that wins, the nearest informant's first.

    The least choice wins a tie, and under the rule `any` it always does.
    """
    distance, ballot = pl.col("distance"), ["cell", "choice"]
    votes = votes.with_columns(choice=choice, is_nearest=distance == distance.min().over("cell"))
    votes = votes.with_columns(counts=pl.struct(*ballot, "row").is_first_distinct())
    near, everyone = (pl.col("counts") & pl.col("is_nearest")).sum().over(ballot), pl.col("counts").sum().over(ballot)
    merits = {"nearest": [near, everyone], "majority": [everyone, near], "any": []}[rule]
    ranked = votes.sort(
        "cell",
        *merits,
        "choice",
        distance,
        descending=[False, *(True for _ in merits), False, False],
        maintain_order=True,
    )
    return ranked.filter(pl.col("choice") == pl.col("choice").first().over("cell"))


def _believed(votes: pl.DataFrame, rule: str) -> pl.DataFrame:
    """cell, status, method, variant and onset, for each topic that has votes."""
    votes = _winners(votes, pl.col("vote").cast(_BY_CAUTION), rule)
    found = votes.group_by("cell").agg(
        pl.col("method", "variant").first(ignore_nulls=True), status=pl.col("vote").first()
    )
    dated = votes.filter(IS_OWN, vote=AFFECTED).drop_nulls("onset").with_columns(time=_TIME)
    dated = dated.filter(pl.col("time").is_not_null() | pl.col("time").is_null().all().over("cell"))
    best = _winners(dated, pl.col("time").fill_null(0), rule).unique("cell", keep="first")
    # An exact age within the one that is believed, as 47 is within "40s", says the same and more.
    within = (pl.col("years") - pl.col("years_best")).abs() <= pl.col("slack_best")
    exact = dated.filter(slack=0).join(best, "cell", suffix="_best", maintain_order="left").filter(within)
    onsets = pl.concat(one.select("cell", "onset") for one in (_winners(exact, pl.col("years"), rule), best))
    return found.join(onsets.unique("cell", keep="first"), "cell", "left")


def _conflicts(versions: pl.DataFrame, topics: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The rows for the table of conflicts, and the cells of the topics on which the reports differ."""
    believed = topics.select("cell", believed="status", believed_onset="onset")
    versions = versions.filter(pl.col("cell").is_duplicated()).join(believed, "cell", maintain_order="left")
    vote, onset, instead = pl.col("vote"), pl.col("onset"), pl.col("instead")
    result = pl.when(instead).then(pl.lit(DENIED)).when(vote == AFFECTED).then(pl.col("variant")).fill_null(vote)
    low, high = (result.replace_strict({name: ends[k] for name, ends in _BOUNDS.items()}, default=None) for k in (0, 1))
    results = versions.with_columns(low=low, high=high, rank=vote == pl.col("believed")).drop_nulls("low")
    results = results.with_columns(conflict=pl.when(kind=CONDITION).then(pl.lit("condition")).otherwise(pl.lit("test")))
    leeway = pl.col("slack") + _ONSET_SLACK
    onsets = versions.filter(IS_OWN, vote=AFFECTED).drop_nulls("onset").with_columns(
        low=_TIME - leeway, high=_TIME + leeway, rank=onset == pl.col("believed_onset"), conflict=pl.lit("onset"),
        value=pl.col("value") + (" at " + onset).str.replace("^ at in ", " in "),
    )  # fmt: skip
    topic = ["cell", "conflict"]
    claims = pl.concat([results, onsets], how="diagonal_relaxed")
    claims = claims.filter((pl.col("low").max() > pl.col("high").min()).over(topic))
    # "No cancer" against a breast cancer is a conflict of the latter alone. Lists that name different conditions
    # are one conflict of the person, and not one for each condition.
    only_lists = (instead.any() & (instead | (vote == AFFECTED)).all()).over(topic)
    shown = (
        claims.filter((IS_OWN & (vote != DENIED) & (pl.col("kind") != FLAG)).any().over(topic))
        .with_columns(only_lists=only_lists)
        .with_columns(
            number=pl.when("only_lists").then(pl.col("cell").min().over("person", "only_lists")).otherwise("cell"),
            position="row",
        )
        .sort("number", "conflict", "report", "mention", "rank", descending=[False] * 4 + [True], nulls_last=True)
        .unique(["number", "conflict", "row", "value"], keep="first", maintain_order=True)
    )
    found = conflict_rows(versions_of(statements(shown, pl.col("conflict"), pl.col("value"), rank=pl.col("rank"))))
    whose = topics.select("person", "family")[found["person"]]
    return whose.hstack(found.select("conflict", "detail", "versions")), claims["cell"]

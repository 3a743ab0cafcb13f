"""The tables of health, each a view of the merged family. `docs/tables.md` describes their columns."""

import polars as pl

from gnn_er.family.health import with_onset_ages
from gnn_er.family.health_versions import lineage
from gnn_er.family.informants import with_degrees
from gnn_er.family.kinship import kinship_table
from gnn_er.family.pedigree import pedigree
from gnn_er.family.structure import MergedFamily
from gnn_er.records.condition_words import broader
from gnn_er.records.conditions import AFFECTED, ANY_CONDITION, CONDITION, DENIED, GENE, GENES, MARKERS, UNCERTAIN
from gnn_er.records.health_columns import PHENOTYPE

DEGREES = ("first", "second", "third")
_SIDES = ("maternal", "paternal")
_IS_DIAGNOSIS = (pl.col("status") == AFFECTED) & pl.col("kind").is_in([CONDITION, GENE])
_TOPIC = ["person", "condition"]


def conditions_table(family: MergedFamily) -> pl.DataFrame:
    believed = family.diagnoses.select(*_TOPIC, believed="status", believed_onset="onset")
    said = family.people.select("person", "family").join(family.statements, "person", maintain_order="left_right")
    return said.join(believed, _TOPIC, "left", maintain_order="left")


def statuses(family: MergedFamily, condition: str) -> pl.DataFrame:
    """`person` and `status`, for those of whom something is believed that settles this condition."""
    own = family.diagnoses.filter(condition=condition)
    narrower = _generalised(family.diagnoses.filter(_IS_DIAGNOSIS)).filter(condition=condition)
    wider = [] if condition in (PHENOTYPE, *GENES, *MARKERS) else [ANY_CONDITION, *broader(condition)]
    covered = family.diagnoses.filter(pl.col("condition").is_in(wider), status=DENIED)
    return pl.concat(one.select("person", "status") for one in (narrower, own, covered)).unique("person", keep="first")


def _generalised(said: pl.DataFrame) -> pl.DataFrame:
    """Each row under its own name and under the broader ones: someone with type 2 diabetes has diabetes."""
    return said.join(lineage(said["condition"]), "condition").with_columns(condition="general")


def history_table(family: MergedFamily, mentions: pl.DataFrame) -> pl.DataFrame:
    """`mentions` are `with_informants`."""
    subjects = mentions.filter(pl.col("self_reported") | pl.col("proband"))["person"].unique()
    kin = kinship_table(family, pedigree(family), subjects).filter(pl.col("degree") <= len(DEGREES))
    groups: dict[str, pl.Expr] = {}
    for degree, name in enumerate(DEGREES, 1):
        groups[f"{name}_degree"] = of_degree = pl.col("degree") == degree
        groups |= {f"{name}_degree_{side}": of_degree & (pl.col("side") == side) for side in _SIDES}
    people = family.people.select("person", "family", "birth_year")
    diagnoses = people.join(family.diagnoses.filter(_IS_DIAGNOSIS), "person")
    ill = with_onset_ages(_generalised(diagnoses)).sort("years", "onset", nulls_last=True).unique(_TOPIC, keep="first")
    affected = (
        kin.join(ill.select("condition", "onset", "years", relative="person"), "relative")
        .group_by(_TOPIC)
        .agg(
            *(among.sum().alias(f"{name}_affected") for name, among in groups.items()),
            earliest_onset=pl.col("onset").filter(pl.col("years") == pl.col("years").min()).min(),
        )
    )
    totals = kin.group_by("person").agg(among.sum().alias(f"{name}_total") for name, among in groups.items())
    counts = pl.col(f"{name}_{count}" for name in groups for count in ("affected", "total"))
    return (
        people.filter(pl.col("person").is_in(subjects.implode()))
        .join(diagnoses.select("family", "condition").unique(), "family", nulls_equal=True)
        .join(ill.select(*_TOPIC, affected=True), _TOPIC, "left")
        .join(affected, _TOPIC, "left")
        .join(totals, "person", "left")
        .select(
            "person", "family", "condition", pl.col("affected").fill_null(False), "earliest_onset", counts.fill_null(0)
        )
        .sort("family", *_TOPIC)
    )


def agreement_table(family: MergedFamily, mentions: pl.DataFrame) -> pl.DataFrame:
    """`mentions` are `with_informants`. Each two reports of one person count at the further informant's degree."""
    told = with_degrees(mentions.drop_nulls("informant"), family).select("person", "mention", "degree", "self_reported")
    told = told.sort("degree", "mention", nulls_last=True).with_row_index()
    pairs = (
        told.join(told, "person", suffix="_far")
        .filter(pl.col("index") < pl.col("index_far"), ~pl.col("self_reported_far"))
        .select("mention", "mention_far", with_self="self_reported", degree="degree_far")
    )
    named = family.statements.filter(_IS_DIAGNOSIS).select("condition").unique()
    given = _generalised(family.statements.filter(pl.col("status") != DENIED)).join(named, "condition")
    given = given.group_by("mention", "condition").agg(gives=(pl.col("status") != UNCERTAIN).any())
    ends = (
        pairs.join(given, left_on=end, right_on="mention").with_columns(is_near=end == "mention")
        for end in ("mention", "mention_far")
    )
    gives, is_near = pl.col("gives"), pl.col("is_near")
    by_pair = pl.concat(ends).group_by(*pairs.columns, "condition")
    outcomes = by_pair.agg(near=is_near.any(), far=(~is_near).any(), sure=gives.all())

    with_self, near, far, sure = map(pl.col, ("with_self", "near", "far", "sure"))
    cells = {
        "both": with_self & sure & near & far,
        "self_only": with_self & sure & ~far,
        "relative_only": with_self & sure & ~near,
        "uncertain": with_self & ~sure,
        "relatives_both": ~with_self & sure & near & far,
        "relatives_one": ~with_self & sure & (near != far),
        "relatives_uncertain": ~with_self & ~sure,
    }
    key = ["condition", "degree"]
    totals = pairs.group_by("degree").agg(pairs=with_self.sum(), relatives_pairs=(~with_self).sum())
    counted = outcomes.group_by(key).agg(**{name: cell.sum() for name, cell in cells.items()})
    both, missed, added, unsure, two, one, others_unsure = map(pl.col, cells)
    neither = pl.col("pairs") - both - missed - added - unsure
    none = pl.col("relatives_pairs") - two - one - others_unsure
    return (
        named.join(totals, how="cross")
        .join(counted, key, "left", nulls_equal=True)
        .with_columns(pl.exclude(key).fill_null(0).cast(pl.Int64))
        .select(
            *key,
            *("pairs", both, missed, added, neither.alias("neither"), unsure),
            (both / (both + missed)).alias("sensitivity"),
            (neither / (neither + added)).alias("specificity"),
            _kappa(both, missed, added, neither).alias("kappa"),
            *("relatives_pairs", two, one, none.alias("relatives_neither"), others_unsure),
            _kappa(two, one / 2, one / 2, none).alias("relatives_kappa"),  # two relatives come in no order
        )
        .with_columns(pl.col(pl.Float64).fill_nan(None).round(3))
        .sort(key, nulls_last=True)
    )


def _kappa(both: pl.Expr, first: pl.Expr, second: pl.Expr, neither: pl.Expr) -> pl.Expr:
    """Cohen's, from the four cells of a two-by-two table."""
    by_chance = (both + first) * (first + neither) + (both + second) * (second + neither)
    return 2 * (both * neither - first * second) / by_chance

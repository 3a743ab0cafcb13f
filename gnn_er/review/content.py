"""What the page shows, as tables whose rows refer to each other by number. The browser does the rest."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from gnn_er.family.acts import acts_of
from gnn_er.family.ages import birth_date
from gnn_er.family.pedigree import Pedigree, pedigree
from gnn_er.family.relations import sexed_words
from gnn_er.family.structure import MergedFamily
from gnn_er.formats.gedcom.summary import events
from gnn_er.graph.arrays import firsts, pack, positions, ranks
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.mentions.kin import in_one_frame, normalise
from gnn_er.records.health_columns import informants
from gnn_er.records.reports import ENDS_IN_ORDER, NAME_PARTS, REPORT, Reports
from gnn_er.resolve.reasons import Reason
from gnn_er.review.excerpt import NO_IDS
from gnn_er.review.listing import families_table, listed_families
from gnn_er.review.roles import roles

_OF_A_PERSON = ["family", *NAME_PARTS, "suffix", "birth_date", "birth_year", "death_date", "death_year", "living"]
_OF_A_PERSON += ["age", "rough_age"]
_MOST_KIN = 24  # of one mention, the nearest first; and of a report that is shown whole, related or not
# These reasons only say how the scores fell, or are for the page to check on the people as they now stand.
_NO_RULES = [one.value for one in (Reason.RIVAL, Reason.OUTVOTED, Reason.NO_GROUNDS, Reason.SOURCE, Reason.DIFFERENT)]


def content(
    reports: Reports, merged: MergedFamily, pairs: pl.DataFrame, tree: Pedigree | None = None, also: pl.Series = NO_IDS
) -> Mapping[str, pl.DataFrame]:
    """The tables for the people of `merged`, who may be only some of a run's.

    `reports.mentions` has everyone's id as `person`. `pairs` are candidates, with `gain` where they are in the queue.
    The people of the mentions in `also` can be compared, even if they are in no pair.
    """
    ids, tree = merged.people["person"], tree or pedigree(merged)
    placeholders = tree.people.height - len(ids)
    paired = pl.col("mention").is_in(pl.concat([pairs["left"], pairs["right"], also]).implode())
    on_page = pl.col("person").is_in(ids.implode())
    compared = reports.mentions.filter(on_page | paired)["person"].unique()
    mentions, kin = _with_kin(reports, pl.col("person").is_in(compared.implode()))
    listed = listed_families(mentions.filter(on_page), merged)
    people = merged.people.select(_OF_A_PERSON).with_columns(listed=listed)
    pairs = pairs.sort("gain", "left", "right", descending=[True, False, False], nulls_last=True)
    pairs = pairs.with_columns(breaks_rule=pl.when(~pl.col("matched") & ~pl.col("reason").is_in(_NO_RULES)).then(True))
    scores = [name for name in pairs.columns if pairs[name].dtype.is_float()]
    dead, died = pl.col("living").eq_missing(False), pl.col("death_year")
    born = birth_date(dead, died)
    year = pl.when(dead & pl.col("birth_date").is_null()).then(died - pl.col("age")).otherwise("birth_year")
    return {
        "people": tree.people.hstack([column.extend_constant(None, placeholders) for column in people]),
        "families": families_table(mentions.filter(on_page), merged, listed, pairs.drop_nulls("gain")),
        "couples": tree.couples,
        "adoptions": tree.adoptions,
        "relations": _numbered(merged.relations.filter(pl.col("probability") > 0), ids, "person", "relative"),
        "conflicts": _numbered(merged.conflicts.drop("family"), ids, "person"),
        "mentions": mentions.with_columns(born=born, birth_year=pl.when(born.is_not_null()).then(year)),
        "diagnoses": _numbered(merged.diagnoses, ids, "person"),
        "roles": roles(replace(reports, mentions=mentions), merged),
        "events": events(reports.originals, mentions["mention"]),
        "kin": kin,
        "pairs": _numbered(pairs, mentions["mention"], "left", "right", "alone").with_columns(pl.col(scores).round(4)),
        "evidence": _evidence(reports.pairs, pairs.drop_nulls("gain")),
    }


def _numbered(table: pl.DataFrame, ids: pl.Series, *columns: str) -> pl.DataFrame:
    """The table with the ids in these columns replaced by their rows in `ids`, or by null."""
    return table.with_columns(pl.Series(name, positions(table[name], ids)).replace(-1, None) for name in columns)


def _with_kin(reports: Reports, compared: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The mentions that can be compared and their kin, and the edges from the former to the latter."""
    concerned = replace(reports, pairs=reports.pairs.clear()).only(reports.mentions.filter(compared.any().over(REPORT)))
    mentions, kin = zip(*(_batch_with_kin(part, compared) for part in split(concerned)), strict=True)
    return in_one_frame(mentions, kin)


def _batch_with_kin(reports: Reports, compared: pl.Expr) -> tuple[pl.DataFrame, pl.DataFrame]:
    batch = one_batch(reports)
    kin, shown = normalise(batch), batch.mentions.select(compared).to_series().to_numpy(writable=True)
    edges = np.flatnonzero(firsts(pack(kin.mention, kin.relative)) & (kin.weight >= 0.5) & shown[kin.mention])
    edges = edges[ranks(kin.mention[edges], -kin.relation[edges].astype(float)) < _MOST_KIN]
    edges = edges[np.lexsort((kin.relation[edges], kin.mention[edges]))]
    shown[kin.relative[edges]] = True
    shown |= np.bincount(batch.report)[batch.report] <= _MOST_KIN
    row = np.cumsum(shown) - 1
    acts = acts_of(replace(reports, mentions=batch.mentions)).select("act", "role")
    acts = acts.with_columns(is_self=informants(batch.reports))
    return batch.mentions.hstack(acts).filter(shown).drop("identifiers"), pl.DataFrame(
        {
            "mention": row[kin.mention[edges]],
            "relative": row[kin.relative[edges]],
            "relation": sexed_words(kin.names, kin.name[edges], batch.sex[kin.relative[edges]]),
            "percent": (kin.weight[edges] * 100).round().astype(np.int8),
        }
    )


def _evidence(given: pl.DataFrame, asked: pl.DataFrame) -> pl.DataFrame:
    """The evidence columns of the input's pairs table, with a row for each pair in `asked`."""
    if given.width == 3:
        return pl.DataFrame()
    given = given.with_columns(**ENDS_IN_ORDER)
    found = asked.select(**ENDS_IN_ORDER).join(given, ["left", "right"], "left", maintain_order="left")
    return pl.DataFrame([column.round(3) for column in found.get_columns()[3:]])

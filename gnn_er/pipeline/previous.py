"""Building on an earlier result: its scores where nothing has changed, and its people's ids everywhere."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Floats, Index, Mask, pair_keys, unpack
from gnn_er.graph.batches import Batch
from gnn_er.graph.columns import listed_keys
from gnn_er.graph.pair_graph import PairGraph, islands
from gnn_er.graph.profiles import Profiles
from gnn_er.pipeline.matched import Matched
from gnn_er.resolve.known import Known


@dataclass(frozen=True)
class Previous:
    """What an earlier run found of the mentions that are still there."""

    assignments: pl.DataFrame  # mention, person, fingerprint, and heir: the one mention whose batch hands on the id
    candidates: pl.DataFrame
    taken: pl.Series  # every id of that run

    @staticmethod
    def of(assignments: pl.DataFrame, candidates: pl.DataFrame, present: pl.Series) -> "Previous":
        staying = assignments.filter(pl.col("mention").is_in(present.implode()))
        heir = pl.col("mention") == pl.col("mention").min().over("person")
        return Previous(staying.with_columns(heir=heir), candidates, assignments["person"].unique())

    def _of(self, batch: Batch) -> pl.DataFrame:
        return batch.mentions.select("mention").join(self.assignments, "mention", "left", maintain_order="left")

    def touched(self, batch: Batch, fingerprint: Index) -> Mask:
        return self._of(batch)["fingerprint"].ne_missing(pl.Series(fingerprint)).to_numpy()

    def completed(self, matched: Matched, fresh: Mask) -> Matched:
        """Add the earlier people and scores of the mentions that were not matched afresh."""
        batch = matched.profiles.batch
        earlier = self._of(batch)["person"].rank("dense").fill_null(0).to_numpy().astype(np.int64)
        old = self.candidates.filter(pl.col("left").is_in(batch.mentions["mention"].filter(~fresh).implode()))

        def extended(values: Floats, name: str) -> Floats:
            return np.concatenate([values, old[name].to_numpy() if name in old else np.full(old.height, np.nan)])

        left, right = unpack(pair_keys(batch.rows(old["left"]), batch.rows(old["right"])))
        return replace(
            matched,
            left=np.concatenate([matched.left, left]),
            right=np.concatenate([matched.right, right]),
            probability=extended(matched.probability, "probability"),
            person=np.where(fresh, matched.person, len(batch) + earlier),
            details={name: extended(values, name) for name, values in matched.details.items()},
            reused=~fresh,
        )

    def ids(self, batch: Batch, default: pl.Series) -> pl.Series:
        """An earlier id goes to the person with most of its mentions, and a new person gets one never used before."""
        mentions = self._of(batch).with_columns(now=default).filter(pl.col("heir").any().over("person"))
        overlaps = (
            mentions.group_by("now", "person").len().sort("len", "person", "now", descending=[True, False, False])
        )
        renamed: dict[str, str] = {}
        given = set()
        for now, before, _ in overlaps.iter_rows():
            if now not in renamed and before not in given:
                renamed[now] = before
                given.add(before)
        for now in set(default.filter(default.is_in(self.taken.implode()))) - renamed.keys():
            renamed[now] = next(
                id_ for k in range(2, len(self.taken) + 3) if (id_ := f"p{k}{now[1:]}") not in self.taken
            )
        return default.replace(renamed)

    def changes(self, assignments: pl.DataFrame) -> pl.DataFrame:
        """A row for each earlier person and each present one that a merge or a split connects."""
        both = assignments.select("mention", "person").join(self.assignments.select("mention", was="person"), "mention")
        links = both.group_by("person", "was").agg(mentions=pl.col("mention").sort().str.join("; "))
        kinds = (
            links.filter(pl.len().over(side) > 1).select(pl.lit(change).alias("change"), pl.all())
            for change, side in (("merged", "person"), ("split", "was"))
        )
        return pl.concat(kinds).sort("change", "person", "was")


def family_fingerprints(profiles: Profiles, known: Known | None, salt: str) -> Index:
    """For each mention, a hash of all that is said of its family."""
    batch, kin = profiles.batch, profiles.kin
    own, pairs = _hashed(batch.mentions.drop("person"), salt), batch.reports.pairs
    parts = [(np.arange(len(batch)), own), *_decided(own, known)]
    parts.append((kin.mention, _mixed(own[kin.mention], own[kin.relative], kin.relation, kin.weight.view(np.int32))))
    if pairs.height:
        parts.append((unpack(listed_keys(batch))[0], _hashed(pairs.drop("match"), str(pairs.columns))))
    return _summed(batch.family, parts)


def island_fingerprints(batch: Batch, graph: PairGraph, known: Known | None, salt: str) -> Index:
    """For each mention, a hash of the part of the graph that its scores depend on."""

    def rows(values: Floats) -> Index:
        return values.view(np.int32) @ _mixed(np.arange(1, values.shape[1] + 1))

    own = _mixed(_hashed(batch.mentions.select("mention", "source", "report"), salt), rows(graph.mention_features))
    mention, relative, relation = graph.kin
    return _summed(
        islands(graph),
        [
            (np.arange(len(batch)), own),
            (mention, _mixed(own[mention], own[relative], relation, graph.kin_weight.view(np.int32))),
            (graph.left, _mixed(own[graph.left], own[graph.right], rows(graph.pair_features), rows(graph.birth_gap))),
            *_decided(own, known),
        ],
    )


def _decided(own: Index, known: Known | None) -> list[tuple[Index, Index]]:
    if known is None:
        return []
    one, other = unpack(known.apart)
    joined = np.flatnonzero(known.group != np.arange(len(own)))
    apart = _mixed(own[one], own[other])
    return [(joined, _mixed(own[joined], own[known.group[joined]], joined * 0)), (one, apart), (other, apart)]


def _hashed(table: pl.DataFrame, salt: str) -> Index:
    """Polars may hash otherwise in another version, which costs no more than one full run."""
    return table.hash_rows(zlib.crc32(salt.encode())).to_numpy().view(np.int64)


def _mixed(*columns: Index) -> Index:
    mixed = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        mixed = (mixed + column) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 31
    return mixed


def _summed(unit: Index, parts: list[tuple[Index, Index]]) -> Index:
    """Add up each part's hashes by the unit of its mentions. A sum does not depend on order."""
    sums = np.zeros(len(unit), np.int64)
    for mention, hashes in parts:
        np.add.at(sums, unit[mention], hashes)
    return sums[unit]

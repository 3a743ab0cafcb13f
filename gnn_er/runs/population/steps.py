"""The caller's share of linking a population. It holds an id and a few numbers for each mention, and no other cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gnn_er.execution.heap import return_freed_memory
from gnn_er.execution.threads import Mapper, each_batch, on_threads
from gnn_er.formats.tables.ids import repeat_error
from gnn_er.graph.arrays import Floats, Index, codes, components, distinct, pack, ranks, sigmoid, unpack
from gnn_er.graph.batches import SHARD_MENTIONS
from gnn_er.matching.path import NetworkMethod
from gnn_er.model.store import load_model
from gnn_er.records.reports import Reports
from gnn_er.runs import spill_files
from gnn_er.runs.digest import digest
from gnn_er.runs.job import Job
from gnn_er.runs.population.merging import CANDIDATES, FOUND, LINEAGE, SHARED
from gnn_er.runs.population.neighbours import Neighbours, neighbours_in
from gnn_er.runs.population.parts import fill_parts, input_of_part, parts_of
from gnn_er.runs.population.people import ENDS, MatchPart, people_across
from gnn_er.runs.run import read_rows

_MOST_GUESTS = 2 * SHARD_MENTIONS  # in a part that is matched, which bounds its memory
_DECIDED = 1e6  # the weight of a decision, which outweighs any number of likely pairs


@dataclass(frozen=True)
class Population:
    """The input, cut into parts so that the mentions who may be one person see each other."""

    whole: Reports  # with no rows
    shards: Sequence[Path]
    found: Neighbours
    decisions: pl.DataFrame  # ENDS and decision
    parts: Sequence[Path]

    @staticmethod
    def of(shards: Sequence[Path], whole: Reports, decisions: pl.DataFrame, mapper: Mapper) -> "Population":
        # The default model's screen serves any model, since it only has to bring likely pairs together.
        found = neighbours_in(shards, whole, load_model().card.screen.first, mapper)
        if len(repeated := found.ids.filter(found.ids.hash().is_duplicated())) > repeated.n_unique():
            raise repeat_error(f"the mention id {repeated.filter(repeated.is_duplicated())[0]!r} is repeated")
        named = found.ids.is_in(pl.concat([decisions["left"], decisions["right"]]).implode()).arg_true()
        ends = (
            decisions[end].replace_strict(found.ids[named], named, return_dtype=pl.Int64) for end in ("left", "right")
        )
        decided = pl.DataFrame(dict(zip(ENDS, ends, strict=True))).cast(pl.Int32).with_columns(decisions["decision"])

        one, other = found.report[np.hstack([[found.left, found.right], decided.select(ENDS).to_numpy().T])]
        weight = np.append(sigmoid(found.logit), np.full(len(decided), _DECIDED))
        size = np.bincount(found.report)
        part = parts_of(size, one, other, weight)
        places = np.append(pack(np.arange(len(size)), part), _guests(part, size, one, other, weight))
        folder = shards[0].parent / digest((decided, whole.within))
        parts = fill_parts(shards, found, np.sort(places), part[found.report], folder)
        return Population(whole, shards, found._replace(left=one[:0], right=one[:0], logit=weight[:0]), decided, parts)

    def inputs(self) -> Iterator[Reports]:
        return (input_of_part(self.whole, part) for part in self.parts)

    def linked(self, job: Job, trained_with: Mapping[str, Any], mapper: Mapper) -> list[Path]:
        """Match the parts, and cut the input again by the people that are found. Gives the folders for `MergePart`."""
        found, step = self.found, MatchPart(job, self.whole, trained_with)
        binding = self.decisions.filter(pl.col("decision").is_in(["same", "different"]))
        binding = binding.with_columns(match=pl.col("decision") == "same")
        return_freed_memory()
        links = list(each_batch(step, self.parts, mapper))
        assert isinstance(job.method, NetworkMethod)
        person = people_across(self.parts, links, binding, len(found.ids), job.method.card.least_support)
        person = _first_ids(person, found.ids)
        del links

        report, joined = found.report, np.flatnonzero(person != np.arange(len(person)))
        corrected = self.decisions.filter(pl.col("decision").str.ends_with("parent")).select(ENDS).to_numpy().T
        one, other = np.hstack([[joined, person[joined]], corrected])
        size = np.bincount(report)
        owner = codes(parts_of(size, report[one], report[other], np.ones(len(one)))[report[person]])
        places = distinct(np.append(pack(report, owner), pack(report[corrected], owner[corrected[::-1]]).ravel()))
        is_copied = (np.bincount(unpack(places)[0]) > 1)[report]
        columns: dict[str, Index | pl.Series] = {
            FOUND: "p:" + found.ids.gather(person),
            SHARED: np.where((np.bincount(person, is_copied) > 0)[person], person, -1),
            LINEAGE: components(len(size), report[one], report[other]).astype(np.int32)[report],
        }
        parts = fill_parts(self.shards, found, places, owner, self.parts[0].parent / digest(step), **columns)
        self._pass_on_candidates(parts, person, owner)
        return parts

    def _pass_on_candidates(self, parts: Sequence[Path], person: Index, owner: Index) -> None:
        """Give each pair to the part that owns its left mention, and say whether its mentions are the `same` person."""

        def pieces(matched: Path) -> spill_files.Pieces:
            pairs = read_rows([matched], "candidates")
            one, other = pairs.select(ENDS).to_numpy().T
            pairs = pairs.drop(ENDS).with_columns(same=person[one] == person[other])
            if matched == self.parts[0]:  # so that a part with no pair has the columns too
                spill_files.append(dict.fromkeys(range(len(parts)), spill_files.packed(pairs.clear())), path_of)
            return spill_files.partition(pairs, owner[one])

        path_of = [part / CANDIDATES for part in parts].__getitem__
        for each in on_threads(pieces, self.parts):
            spill_files.append(each, path_of)


def _guests(part: Index, size: Index, one: Index, other: Index, weight: Floats) -> Index:
    """Keys (report, part) of the reports that a part sees besides its own: the far ends of its heaviest cut links."""
    cut = np.flatnonzero(part[one] != part[other])
    keys, link = np.unique([pack(one[cut], part[other[cut]]), pack(other[cut], part[one[cut]])], return_inverse=True)
    (report, host), total = unpack(keys), np.bincount(link.ravel(), np.tile(weight[cut], 2))
    mean_size = np.bincount(host, size[report])[host] / np.bincount(host)[host]
    return keys[ranks(host, total) * mean_size < _MOST_GUESTS]


def _first_ids(person: Index, ids: pl.Series) -> Index:
    """For each mention, the mention of its person that has the least id, after which that person is named."""
    order, first = ids.arg_sort().to_numpy()[::-1], np.empty(len(person), np.int32)
    first[person[order]] = order  # the last write to a person wins
    return first[person]

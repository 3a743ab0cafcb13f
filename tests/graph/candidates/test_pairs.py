from itertools import combinations

import numpy as np
import polars as pl
import pytest

from gnn_er import GnnErError, Tables
from gnn_er.formats.read import read_reports
from gnn_er.graph.arrays import components
from gnn_er.graph.batches import split
from gnn_er.graph.candidates import pairs as module
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.resolve.known import labels, pairs_within
from tests.helpers import profiles_of, table


def test_within_families_every_pair_of_two_sources_is_a_candidate(interviews):
    profiles = profiles_of(interviews.mentions.filter(pl.col("family").is_in(["s101f0", "s101f1", "s101f2"])))
    places = profiles.batch.mentions.select("family", "source").rows()
    wanted = [(i, j) for (i, a), (j, b) in combinations(enumerate(places), 2) if a[0] == b[0] and a[1] != b[1]]
    assert list(zip(*candidates(profiles), strict=True)) == wanted


def test_blocking_keeps_nearly_every_true_pair_with_few_candidates(town):
    profiles = profiles_of(town)
    found = set(zip(*candidates(profiles), strict=True))
    true = set(zip(*pairs_within(labels(profiles.batch).group), strict=True))
    assert len(found & true) > 0.98 * len(true)  # the noise changes both the given name and the surname of a few
    assert len(found) < 30 * town.height


def test_blocking_in_slices_finds_the_same_pairs(town, monkeypatch):
    profiles = profiles_of(town)
    whole = candidates(profiles)
    monkeypatch.setattr("gnn_er.graph.candidates.blocking._SEARCHES_AT_ONCE", 50)
    monkeypatch.setattr("gnn_er.graph.candidates.blocking_keys._ENTRIES_AT_ONCE", 300)
    assert np.array_equal(candidates(profiles), whole)


def test_one_very_common_name_gives_a_chain_and_not_a_square():
    mentions = pl.DataFrame({"mention": range(4000), "name": "John Smith"}).with_columns(report="mention")
    left, right = candidates(profiles_of(mentions))
    assert len(left) < 20 * 4000
    assert not components(4000, left, right).any()


def test_a_large_family_with_no_names_to_block_by_gets_all_pairs():
    mentions = pl.DataFrame({"mention": range(700)}).with_columns(report=pl.col("mention") % 2)
    assert len(candidates(profiles_of(mentions))[0]) == 350**2


def test_too_many_candidates_are_refused_before_they_are_made(town, monkeypatch):
    monkeypatch.setattr(module, "MOST_CANDIDATES", 1000)
    with pytest.raises(GnnErError, match="limit is 1,000"):
        candidates(profiles_of(town))


def test_batches_hold_whole_families_and_lose_no_row(interviews):
    reports = read_reports(interviews)
    parts = split(reports, budget=5000)
    assert len(parts) > 3
    assert sum(part.mentions["family"].n_unique() for part in parts) == 24
    for name in ("mentions", "relations", "pairs"):
        assert sum(getattr(part, name).height for part in parts) == getattr(reports, name).height


def test_a_relation_between_two_families_is_an_error():
    tables = Tables(table("family,report,mention\n f,a,1\n g,b,2"), table("mention,relation,relative\n 1,son,2"))
    with pytest.raises(GnnErError, match="'1' and '2' joins two families"):
        split(read_reports(tables))

"""The identity-resolution framework, against a plain reading of its equations."""

from itertools import combinations, product
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

import gnn_er
from gnn_er.classic import framework
from gnn_er.classic.references import people
from gnn_er.classic.similarity import Attributes, similarities
from gnn_er.graph.features.trained_columns import Column
from tests.helpers import groups, profiles_of, table, together

WEIGHTS = (0.5, 0.25, 0.25)
CITESEER = Path(__file__).parents[3] / "shared" / "data" / "citeseer"


class Plain:
    """A reference is a value of x. Every score is worked out afresh whenever it is asked for."""

    def __init__(self, mentions):
        self.rows = [(report, *map(float, values)) for report, *values in mentions["report", "x", "y", "z"].iter_rows()]
        self.range = np.ptp([row[1:] for row in self.rows], axis=0).tolist()
        self.parts, self.members = {}, {}
        for row in self.rows:
            self.parts.setdefault(row[1], []).append(row)
            self.members.setdefault(row[0], []).append(row[1])
        self.cluster = {x: frozenset([x]) for x in self.parts}

    def near(self, one, other, attribute):
        return 1 - abs(one - other) / self.range[attribute]

    def score(self, one, other):
        meetings = list(product(self.parts[one], self.parts[other]))
        behaviour = fmean((self.near(a[2], b[2], 1) + self.near(a[3], b[3], 2)) / 2 for a, b in meetings)
        relationship = fmean(
            max(
                1 if s in self.cluster[r] else self.near(r, s, 0)
                for r, s in product(self.members[a[0]], self.members[b[0]])
            )
            for a, b in meetings
        )
        return 0.5 * self.near(one, other, 0) + 0.25 * behaviour + 0.25 * relationship

    def meet(self, ours, theirs):
        return any(ours & set(members) and theirs & set(members) for members in self.members.values())

    def collective(self, threshold):
        while True:
            pairs = [pair for pair in combinations(set(self.cluster.values()), 2) if not self.meet(*pair)]
            scores = {pair: fmean(self.score(*ends) for ends in product(*pair)) for pair in pairs}
            if not scores or scores[best := max(scores, key=scores.get)] < threshold:
                return set(self.cluster.values())
            self.cluster.update(dict.fromkeys(best[0] | best[1], best[0] | best[1]))


def incidents(seed):
    mentions = gnn_er.simulate(kind="incidents", people=8, seed=seed).mentions
    found = similarities(profiles_of(mentions), Attributes(*([Column(name, "number")] for name in "xyz")), None)
    return Plain(mentions), found, found.references.batch.mentions["+x"].cast(float).to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_each_pair_that_shares_no_incident_gets_the_weighted_average(seed):
    plain, found, x = incidents(seed)
    x = x[found.references.first]
    scores = dict(
        zip(map(frozenset, zip(x[found.left], x[found.right], strict=True)), found.weighted(WEIGHTS)[0], strict=True)
    )
    pairs = [(one, other) for one, other in combinations(plain.parts, 2) if not plain.meet({one}, {other})]
    assert scores == pytest.approx({frozenset(pair): plain.score(*pair) for pair in pairs})


@pytest.mark.parametrize("threshold", [0.75, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_updating_only_what_a_merge_touches_gives_the_clusters_of_rescoring_everything(seed, threshold):
    plain, found, x = incidents(seed)
    person = people(framework.collective(found, WEIGHTS, threshold, None), None)
    assert {frozenset(x[person == one]) for one in set(person)} == plain.collective(threshold)


def test_one_match_is_evidence_for_the_next_only_in_collective_clustering():
    mentions = table("report,mention,x\n1,a,0\n1,c,50\n2,b,10\n2,d,70\n3,far,100")
    config = {"evidence": {"columns": {"x": "number"}}, "method": {"relationship_weight": 0.5}}
    # c and d score (0.8 + 0.9) / 2 by themselves, and (0.8 + 1) / 2 once a and b are one person.
    closure, collective = (
        gnn_er.predict(mentions, method=m, threshold=0.88, config=config) for m in ("closure", "collective")
    )
    assert together(closure, "a", "b") and not together(closure, "c", "d")
    assert together(collective, "a", "b") and together(collective, "c", "d")


def test_closure_follows_a_chain_and_pairwise_does_not():
    mentions = table("report,mention,x\n1,a,0\n2,b,8\n3,c,17\n4,far,100")
    config = {"evidence": {"columns": {"x": "number"}}}
    pairwise, closure = (
        gnn_er.predict(mentions, method=m, threshold=0.9, config=config) for m in ("pairwise", "closure")
    )
    assert groups(pairwise.assignments) == set(map(frozenset, [["a", "b"], ["c"], ["far"]]))
    assert groups(closure.assignments) == set(map(frozenset, [["a", "b", "c"], ["far"]]))


@pytest.mark.parametrize("method", ["pairwise", "closure", "collective"])
def test_two_authors_of_one_paper_are_never_one_person(method):
    mentions = table("report,mention,name\n1,a,John Smith\n1,b,Jane Smith\n2,c,J. Smith\n3,d,John Smith")
    result = gnn_er.predict(mentions, method=method)
    assert together(result, "a", "d") and not together(result, "a", "b")
    assert result.people.height == 2


@pytest.mark.skipif(not CITESEER.exists(), reason="needs ../shared/data/citeseer")
@pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
def test_collective_clustering_resolves_citeseer():
    assert gnn_er.evaluate(CITESEER, method="collective")["f1"] >= 0.99

"""Alias detection and containment, against plain readings of their papers."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import polars as pl
import pytest

from gnn_er import GnnErWarning, Tables
from gnn_er.classic.containment import containment
from gnn_er.classic.link_graph import link_graph
from gnn_er.classic.owa import owa
from tests.helpers import profiles_of, table


def network(edges, most_shared=200):
    nodes = sorted({str(node) for edge in edges for node in edge})
    links = pl.DataFrame(
        [(str(one), "link", str(other)) for one, other in edges], ["mention", "relation", "relative"], orient="row"
    )
    return link_graph(profiles_of(Tables(pl.DataFrame({"report": nodes, "mention": nodes}), links)), None, most_shared)


def random_network(seed, nodes, edges):
    ends = np.random.default_rng(seed).integers(nodes, size=(edges, 2)).tolist()
    links = sorted({(str(min(pair)), str(max(pair))) for pair in ends if pair[0] != pair[1]})
    neighbours = {}
    for one, other in links:
        neighbours.setdefault(one, set()).add(other)
        neighbours.setdefault(other, set()).add(one)
    return network(links), neighbours


def scores(scored, column="mention"):
    names = scored.references.batch.mentions[column].gather(scored.references.first)
    pairs = zip(names.gather(scored.left), names.gather(scored.right), scored.score, strict=True)
    return {frozenset(ends): score for *ends, score in pairs}


def test_a_name_on_several_reports_is_one_node_whose_links_have_frequencies():
    reports = {1: "Ann Kim", 2: "Ann Kim", 3: "Bea Kim", 4: "Cy Kim", 5: "Ann Lou", 6: "Bea Lou"}
    rows = [(report, name) for report, names in reports.items() for name in names.split()]
    graph = link_graph(profiles_of(pl.DataFrame(rows, ["report", "first_name"], orient="row")), None, 200)
    # Ann and Bea have 3 of Kim's 4 ties and both of Lou's; Ann and Cy have 3 of Kim's, and no second neighbour.
    constant, decreasing = (scores(owa(graph, 1, stress, 2), "first_name") for stress in ("constant", "decreasing"))
    assert constant[frozenset(["Ann", "Bea"])] == pytest.approx((1 + 3 / 4) / 2)
    assert constant[frozenset(["Ann", "Cy"])] == pytest.approx(3 / 4 / 2)
    assert decreasing[frozenset(["Ann", "Bea"])] == pytest.approx(2 / 3 + 3 / 4 / 3)


@pytest.mark.parametrize("stress", ["constant", "decreasing"])
@pytest.mark.parametrize("seed", range(4))
def test_owa_and_its_choice_of_beta_follow_the_paper(seed, stress):
    graph, neighbours = random_network(seed, 40, 60 + 50 * seed)
    unique = {
        frozenset((one, other)): sorted((2 / len(neighbours[k]) for k in shared), reverse=True)
        for one, other in combinations(neighbours, 2)
        if other not in neighbours[one] and (shared := neighbours[one] & neighbours[other])
    }
    counts = Counter(map(len, unique.values()))
    mean = {t: np.mean([np.mean(values) for values in unique.values() if len(values) == t]) for t in counts}
    levels = sorted(counts)
    fit = [
        t
        for t, after in pairwise(levels)
        if sum(counts[s] for s in counts if s >= t) <= 0.1 * len(unique) and mean[t] > mean[after]
    ]
    beta = min(fit, default=max(counts))
    stresses = [1 if stress == "constant" else beta - place for place in range(beta)]
    wanted = {
        pair: sum(s * u for s, u in zip(stresses, values, strict=False)) / sum(stresses)
        for pair, values in unique.items()
    }
    assert scores(owa(graph, 1, stress, None)) == pytest.approx(wanted)


@pytest.mark.parametrize("least_links", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_a_node_joins_the_only_one_that_has_all_its_neighbours(seed, least_links):
    graph, neighbours = random_network(seed, 30, 55)
    wanted = set()
    for node, own in neighbours.items():
        two_away = set().union(*(neighbours[k] for k in own)) - own - {node}
        holders = [other for other in two_away if len(own) >= least_links and own <= neighbours[other]]
        if len(holders) == 1:
            wanted.add(frozenset((node, *holders)))
    found = containment(graph, 1, least_links)
    assert wanted == {pair for pair, score in scores(found).items() if score == 1}
    assert found.joined.sum() == len(wanted) > 0


def test_a_hub_brings_nobody_together_but_still_counts_for_containment():
    edges = [("hub", node) for node in "abcde"] + [("k", "a"), ("k", "b"), ("k", "z")]
    with pytest.warns(GnnErWarning, match="over 4 links"):
        graph = network(edges, most_shared=4)
    assert frozenset("cd") not in scores(owa(graph, 1, "constant", 1))
    assert scores(containment(graph, 1, 2)) == {frozenset("ab"): 1}


def test_a_name_that_one_report_lists_twice_is_not_one_node():
    mentions = table("report,first_name\n1,John\n1,John\n2,John\n2,Mary\n3,Mary")
    assert sorted(np.bincount(link_graph(profiles_of(mentions), None, 200).references.of)) == [1, 1, 1, 2]

import runpy
from pathlib import Path

import polars as pl
import pytest
import torch
from torch_geometric.data import Batch

import gnn_er
from gnn_er import GnnErError
from gnn_er.nn import Network, one_to_one
from tests.helpers import table

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")

RELEASES = Path(__file__).parents[1] / "release"


@pytest.fixture(scope="module")
def mentions():
    return gnn_er.simulate(4, kind="interviews", seed=106).mentions


@pytest.fixture(scope="module")
def graph(mentions):
    return gnn_er.to_graph(mentions)


@pytest.fixture(scope="module")
def network():
    return Network().eval().requires_grad_(False)


def pairs_of(graph, **columns):
    ids = pl.Series(graph["mention"].id)
    ends = {end: ids.gather(graph[end].edge_index[0].numpy()) for end in ("left", "right")}
    return pl.DataFrame(ends | {name: values.detach().numpy() for name, values in columns.items()})


def assert_scores_as_predict(inputs, model=None):
    graph = gnn_er.to_graph(inputs, model)
    own = pairs_of(graph, own=Network(model)(graph).sigmoid())
    both = gnn_er.predict(inputs, model).matches.join(own, ["left", "right"])
    assert both.height > 5
    assert both["own"].to_list() == pytest.approx(both["probability"].to_list(), abs=2e-4)


def test_the_network_scores_as_predict_does_over_several_batches(mentions, town):
    tables = [mentions, town.with_columns(family=pl.lit("town"), mention="town " + pl.col("mention"))]
    assert_scores_as_predict(tables)


@pytest.mark.parametrize("release", ["0.1.0", "7221a3c"])
def test_a_released_model_loads_and_scores_as_its_onnx_form_does(release):
    assert_scores_as_predict(RELEASES / release / "reports", RELEASES / release / "model")


def test_kin_edges_run_from_the_relative_and_features_have_their_names():
    rows = "a,a0,self,Ann Lee\n a,a1,father,Tom Lee\n b,b0,self,Tom Lee\n b,b1,daughter,Anne Lee"
    graph = gnn_er.to_graph(table(f"report,mention,relation,name\n {rows}"))
    assert graph.validate()
    ids = graph["mention"].id
    assert {(ids[one], ids[other]) for one, other in graph["parent"].edge_index.T} == {("a1", "a0"), ("b0", "b1")}
    exact = pairs_of(graph, exact=graph["pair"].x[:, graph.pair_feature_names.index("name.first_exact")])
    assert exact.filter(pl.col("exact") > 0)["left", "right"].rows() == [("a1", "b0")]
    assert not graph["pair"].labelled.any()


def test_labels_are_given_and_change_nothing_else(mentions, graph):
    person = dict(mentions["mention", "person"].rows())
    pairs = pairs_of(graph, y=graph["pair"].y)
    assert graph["pair"].labelled.all()
    assert pairs["y"].to_list() == [person[left] == person[right] for left, right, _ in pairs.rows()]
    assert torch.equal(gnn_er.to_graph(mentions.drop("person"))["pair"].x, graph["pair"].x)


def test_a_batch_scores_as_its_graphs_do(graph, example, network):
    graphs = [graph, gnn_er.to_graph(table("report,name\na,Ann")), gnn_er.to_graph(example), graph]
    batch, alone = Batch.from_data_list(graphs), list(map(network, graphs))
    assert len(alone[1]) == 0
    torch.testing.assert_close(network(batch), torch.cat(alone), atol=1e-4, rtol=0)
    assert torch.equal(one_to_one(batch, torch.cat(alone)), torch.cat(list(map(one_to_one, graphs, alone))))


def test_a_subgraph_of_one_family_scores_as_it_did_in_the_whole(mentions, graph, network):
    family = set(mentions.filter(pl.col("family") == pl.col("family").last())["mention"])
    kept = torch.tensor([one in family for one in graph["mention"].id])
    pairs = kept[graph["left"].edge_index[0]]
    part = graph.subgraph({"mention": kept, "pair": pairs})
    torch.testing.assert_close(network(part), network(graph)[pairs], atol=1e-4, rtol=0)
    with pytest.raises(GnnErError, match="drop a pair with its mentions"):
        network(graph.subgraph({"mention": kept}))


def test_the_refinement_alone_carries_gradients_between_pairs(graph, network):
    state = torch.zeros(graph["pair"].num_nodes, network.width, requires_grad=True)
    logits = network.refine(graph, state)
    before, after = (torch.autograd.grad(logits[k, 0], state, retain_graph=True)[0].any(1) for k in (0, -1))
    assert before.sum() == 1 < after.sum()


def test_the_assignment_takes_the_best_pair_of_each_mention():
    graph = gnn_er.to_graph(table("report,mention,name\n a,a0,Ann Lee\n b,b0,Ann Lee\n b,b1,Ann Lee"))
    for logit, taken in (([2, 3], [False, True]), ([3, 2], [True, False]), ([-1, -2], [False, False])):
        assert one_to_one(graph, torch.tensor(logit)).tolist() == taken
    assert one_to_one(graph, torch.tensor([-1, -2]), threshold=0.1).tolist() == [True, False]


def test_people_follow_the_scores_that_are_given(example, network):
    graph = gnn_er.to_graph(example)
    assert gnn_er.to_people(example, network(graph)).equals(gnn_er.predict(example).assignments)
    assert gnn_er.to_people(example, torch.full_like(graph["pair"].y, -9))["person"].is_unique().all()


def test_without_pretrained_weights_the_network_is_new(graph, network):
    assert (Network(pretrained=False)(graph) - network(graph)).abs().mean() > 1


def test_what_does_not_fit_is_refused(mentions, graph, network):
    class Narrow(torch.nn.Module):
        def forward(self, graph):
            return graph["mention"].x[:, :2]

    for call, cause in (
        (lambda: Network(RELEASES / "0.1.0/model")(graph), "give `to_graph` the same model"),
        (lambda: Network(RELEASES / "0.1.0/exported.onnx"), "needs the model's folder"),
        (lambda: Network(encoder=Narrow()), "goes with its encoder_width"),
        (lambda: Network(encoder=Narrow(), encoder_width=3)(graph), "the encoder's output must have the shape"),
        (lambda: network.refine(graph, torch.zeros(3, 3)), "the state must have the shape"),
        (lambda: gnn_er.to_people(mentions, torch.zeros(3)), "the logits must have the shape"),
        (lambda: one_to_one(graph, graph["pair"].y * torch.nan), "are NaN"),
        (lambda: one_to_one(graph, graph["pair"].y, threshold=2), "is a probability"),
    ):
        with pytest.raises(GnnErError, match=cause):
            call()


def test_the_example_trains_its_encoder_and_finds_the_people(example, capsys):
    done = runpy.run_path(example.with_name("custom_encoder.py"))
    losses = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines() if "loss" in line]
    assert losses[-1] < 0.7 * losses[0]
    assert all(weights.grad.any() for weights in done["encoder"].parameters())
    both = done["people"].join(done["reports"], "mention", suffix="_true")
    found, true, right = (
        both.group_by(keys).len().select((pl.col("len") * (pl.col("len") - 1)).sum()).item()
        for keys in (["person"], ["family", "person_true"], ["person", "person_true"])
    )
    assert 2 * right / (found + true) > 0.75

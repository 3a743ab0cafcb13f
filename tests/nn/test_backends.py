import numpy as np
import onnx
import polars as pl
import pytest
import torch
from torch._subclasses.fake_tensor import FakeTensorMode
from torch_geometric.data import Batch

import gnn_er
from gnn_er import GnnErError
from gnn_er.graph.arrays import sigmoid
from gnn_er.matching.choose import network_method
from gnn_er.matching.scoring import ScoringTask
from gnn_er.model.runtime import OnnxEngine
from gnn_er.nn import assign
from gnn_er.nn.engine import Calibrated, TorchEngine, network_of
from gnn_er.nn.graph import Graph, tensors
from gnn_er.resolve.assign import TIE
from gnn_er.training.export import random_inputs
from tests.helpers import groups, profiles_of

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
needs_cuda = pytest.mark.skipif(not torch.cuda.is_available(), reason="there is no CUDA device")
CPU = torch.device("cpu")


@pytest.fixture(scope="module")
def model():
    return gnn_er.load_model()


@pytest.fixture(scope="module")
def network(model):
    return network_of(model)


@pytest.mark.parametrize(
    "shape",
    [(2, 1, 0), (2, 6, 0), (2, 6, 3), (7, 1, 0), (4, 9, 5)],
    ids=["one pair", "no kin", "no triangles", "one each", "dense"],
)
def test_onnx_agrees_with_torch_on_odd_graphs_and_with_itself(model, network, shape):
    inputs = random_inputs(model.card.layout, *shape, seed=5)
    for switches in ([1, 1], [1, 0], [0, 0]):
        inputs = inputs._replace(switches=np.array(switches, np.float32))
        scores, again, reference = (
            model.engine(inputs, 0),
            model.engine(inputs, 0),
            TorchEngine(network, model.card, CPU)(inputs, 0),
        )
        assert np.abs(sigmoid(scores.logit) - sigmoid(reference.logit)).max() < 1e-4
        assert scores.accepted.tolist() == reference.accepted.tolist()
        assert scores.logit.tobytes() == again.logit.tobytes()


def test_the_stages_give_the_scores_of_one_call(model, monkeypatch):
    monkeypatch.setattr("gnn_er.model.stages.CPU_PAIRS", 7)
    monkeypatch.setattr("gnn_er.model.stages._KIN_PER_CALL", 11)
    inputs, engine = random_inputs(model.card.layout, 4, 9, 5, seed=5), OnnxEngine(model.onnx, model.path)
    whole = engine.outputs(inputs)
    monkeypatch.setattr(engine.session, "run", None)  # so that nothing but the stages can run
    assert np.allclose(engine.outputs(inputs, staged=True), whole, atol=1e-4)


def agree(one, other, tolerance):
    both = one.candidates.join(other.candidates, ["left", "right"])
    assert both.height > 100
    assert (both["probability"] - both["probability_right"]).abs().max() < tolerance


@pytest.mark.parametrize("device", ["cpu", pytest.param("cuda", marks=needs_cuda)])
def test_torch_gives_the_people_that_onnx_does(interviews, town, device):
    for inputs in (interviews, town):
        one, other = gnn_er.predict(inputs, device="cpu"), gnn_er.predict(inputs, device=device, backend="torch")
        agree(one, other, 1e-4)
        assert one.assignments.equals(other.assignments)


def test_the_back_ends_agree_on_the_whole_census(example):
    census = example.parents[2] / "shared" / "data" / "census"
    if not census.exists():
        pytest.skip("the census is not beside the checkout")
    one, other = (gnn_er.predict(census, device="cpu", backend=backend) for backend in ("onnx", "torch"))
    agree(one, other, 1e-4)
    assert one.assignments.equals(other.assignments)


@pytest.mark.parametrize("device", ["cpu", pytest.param("cuda", marks=needs_cuda)])
def test_bfloat16_stays_close(town, device):
    full, half = gnn_er.predict(town), gnn_er.predict(town, device=device, backend="torch-bf16")
    agree(full, half, 0.1)
    assert not full.matches.equals(half.matches)
    assert len(groups(full.assignments) & groups(half.assignments)) > 0.99 * full.people.height


def test_the_network_and_each_round_of_assignment_stay_on_the_device(model):
    """A meta tensor has no values, so reading one on the host, or mixing it with a tensor of the host, fails."""
    meta = torch.device("meta")
    inputs = tensors(random_inputs(model.card.layout, 3, 4, 2), meta)
    graph = Graph.of(inputs)
    calibrated = Calibrated(network_of(model), model.card).to(meta)
    with FakeTensorMode(allow_non_fake_inputs=True):
        _, logit, _ = calibrated(*inputs)
        root = assign.connect(torch.arange(12, device=meta), graph.pairs[0], graph.pairs[1])
        place = assign.best_first(logit, root[graph.pairs[0]])
        winners, live = assign.greedy_round(place, graph.pairs[2:4], logit > 0)
    assert {(tensor.device, tensor.shape) for tensor in (logit, winners, live)} == {(meta, (48,))}


def test_a_pyg_batch_scores_each_graph_as_it_does_alone(model, network):
    shapes = (3, 4, 2), (2, 1, 0), (1, 3, 1), (4, 3, 1)  # the third has no pairs
    graphs = [Graph.of(tensors(random_inputs(model.card.layout, *shape))) for shape in shapes]
    alone = torch.cat([network(graph) for graph in graphs if len(graph.decided)], 1)
    torch.testing.assert_close(network(Batch.from_data_list(graphs)), alone, atol=1e-4, rtol=0)


def test_swapping_the_two_sources_leaves_the_scores(example):
    frame = pl.read_csv(example)
    renamed = frame.with_columns(pl.col("report").replace({"bill": "zz", "zoe": "aa"}))
    one, other = (
        gnn_er.predict(inputs).matches.select(pl.min_horizontal("left", "right"), pl.col("probability")).sort("*")
        for inputs in (frame, renamed)
    )
    assert one["probability"].to_list() == pytest.approx(other["probability"].to_list(), abs=1e-5)


def test_the_order_of_sums_moves_scores_far_less_than_a_tie(model, network):
    """A GPU adds each sum's terms in any order. Reversing the edges does that here."""
    inputs, engine = random_inputs(model.card.layout, 4, 9, 5), TorchEngine(network, model.card, CPU)
    edges = ("kin", "kin_weight", "slot_kin", "slot_kin_weight", "squares", "square_weight", "triangles")
    reversed_ = inputs._replace(**{name: getattr(inputs, name)[..., ::-1] for name in edges})
    assert 0 < np.abs(engine(inputs, 0).logit - engine(reversed_, 0).logit).max() < TIE / 4


def test_out_of_memory_halves_the_batch(model, interviews):
    graph = network_method(model, None)(profiles_of(interviews.mentions).batch, None).workings.graph
    sizes = []

    def small(inputs, cut, most):
        sizes.append(len(inputs.decided))
        if sizes[-1] > most:
            raise MemoryError
        return model.engine(inputs, cut)

    whole = ScoringTask(model.engine, 0).run(graph)
    halved = ScoringTask(lambda inputs, cut: small(inputs, cut, 0.7 * len(graph.left)), 0).run(graph)
    assert len(sizes) > 2
    assert sorted(halved.accepted) == sorted(whole.accepted)
    with pytest.raises(GnnErError, match="out of memory"):
        ScoringTask(lambda inputs, cut: small(inputs, cut, 1), 0).run(graph)


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a CUDA device")
@pytest.mark.parametrize("backend", ["auto", "onnx", "torch"])
def test_an_absent_device_is_a_clear_error(example, backend):
    with pytest.raises(GnnErError, match="the device cuda is not available"):
        gnn_er.predict(example, device="cuda", backend=backend)


def test_the_onnx_file_stands_alone_and_names_no_machine(example, tmp_path):
    gnn_er.export("default", tmp_path / "model.onnx")
    onnx.checker.check_model(tmp_path / "model.onnx")
    assert [path.name for path in tmp_path.iterdir()] == ["model.onnx"]
    assert b".py" not in (tmp_path / "model.onnx").read_bytes()
    assert gnn_er.predict(example, tmp_path / "model.onnx").matches.equals(gnn_er.predict(example).matches)

from dataclasses import replace

import pytest
import torch

import gnn_er
from gnn_er.config import load_config
from gnn_er.nn.graph import Graph, tensors
from gnn_er.nn.network import Matcher
from gnn_er.training.export import checked, random_inputs, trace


@pytest.mark.parametrize("encoder", ["sage", "gine", "gatv2"])
def test_an_encoder_of_pygs_hears_from_kin_unless_they_are_hidden_and_exports(encoder):
    config = load_config({"network": {"encoder": encoder, "encoder_layers": 1, "rounds": 0}})
    card = replace(gnn_er.load_model().card, config=config.model_dump())
    torch.manual_seed(0)
    network = Matcher(card).eval()
    assert type(network.encoder.kin[0]).__name__.lower() == f"{encoder}conv"

    graph = Graph.of(tensors(random_inputs(card.layout, sources=2, size=6, kin=2)))
    features = graph.mention_features.requires_grad_()
    mention, relative, _ = graph.kin
    for use_kin, expected in ((1.0, {0, *relative[mention == 0].tolist()}), (0.0, {0})):
        graph.switches = torch.tensor([use_kin, 1.0])
        (gradient,) = torch.autograd.grad(network.steps(graph)["encoded_1"][0].sum(), features)
        assert set(gradient.any(1).nonzero().flatten().tolist()) == expected

    checked(trace(network, card), network, card)  # which raises unless ONNX agrees with torch, whole and in stages

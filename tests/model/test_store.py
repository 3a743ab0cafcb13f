import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx
import pytest
import torch

import gnn_er
from gnn_er import GnnErError
from gnn_er.config import load_config
from gnn_er.formats.read import read_reports
from gnn_er.graph.batches import one_batch, split
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.graph.features.layout import all_features
from gnn_er.graph.mentions.profiles import mention_features, profile
from gnn_er.graph.mentions.sources import RETIRED
from gnn_er.matching.choose import with_estimates
from gnn_er.nn.engine import network_of
from gnn_er.training.export import checked


def with_metadata(**entries):
    proto = onnx.load_from_string(gnn_er.load_model().onnx)
    onnx.helper.set_model_props(proto, entries)
    return proto.SerializeToString()


def card(**changes):
    return json.dumps(json.loads(gnn_er.load_model().card.to_json()) | changes)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (lambda: gnn_er.load_model().onnx[:50_000], "cut short, damaged or not an ONNX model"),
        (lambda: b"", "cut short, damaged or not an ONNX model"),
        (lambda: b"\x80\x04cos\nsystem\n", "cut short, damaged or not an ONNX model"),
        (with_metadata, "not one that `gnn-er export` wrote"),
        (lambda: with_metadata(gnn_er=card(format_version=4)), "format version 4.*upgrade"),
        (lambda: with_metadata(gnn_er=card(layout=None)), "damaged"),
    ],
    ids=["truncated", "empty", "pickle", "foreign", "newer", "damaged"],
)
def test_a_bad_model_file_is_a_clear_error(tmp_path, contents, message):
    (tmp_path / "bad.onnx").write_bytes(contents())
    with pytest.raises(GnnErError, match=rf"bad\.onnx.*{message}"):
        gnn_er.load_model(tmp_path / "bad.onnx")


@pytest.mark.parametrize(
    ("name", "backend"), [("model.json", "onnx"), ("model.onnx", "onnx"), ("model.safetensors", "torch")]
)
def test_a_cut_or_missing_file_of_a_model_folder_is_named(example, tmp_path, name, backend):
    folder = shutil.copytree(gnn_er.load_model().path, tmp_path / "model")
    (folder / name).write_bytes((folder / name).read_bytes()[:2000])
    with pytest.raises(GnnErError, match=f"{name} is .*damaged"):
        gnn_er.predict(example, folder, backend=backend)
    (folder / name).unlink()
    with pytest.raises(GnnErError, match=f"has no {name}"):
        gnn_er.load_model(folder)


@pytest.mark.parametrize("name", ["model.json", "model.onnx", "model.safetensors"])
def test_a_model_with_a_block_of_zeros_anywhere_is_refused(tmp_path, name):
    folder = shutil.copytree(gnn_er.load_model().path, tmp_path / "model")
    whole, block = (folder / name).read_bytes(), 4096
    for start in np.linspace(0, len(whole) - block, 12).astype(int):
        (folder / name).write_bytes(whole[:start] + bytes(block) + whole[start + block :])
        with pytest.raises(GnnErError, match=f"{name} is .*damaged"):
            gnn_er.load_model(folder).engine  # noqa: B018


def test_an_export_gets_checksums_once_even_from_a_model_that_has_none(tmp_path):
    for model in ("default", Path(__file__).parents[1] / "release" / "0.1.0" / "model"):
        gnn_er.export(model, path := tmp_path / f"{Path(model).name}.onnx")
        proto = onnx.load(path)
        assert [entry.key for entry in proto.metadata_props].count("gnn_er.sha256") == 1
        weights = max((tensor.raw_data for tensor in proto.graph.initializer), key=len)
        path.write_bytes(path.read_bytes().replace(weights, bytes(len(weights))))
        with pytest.raises(GnnErError, match="its checksum does not match"):
            gnn_er.load_model(path)


def test_export_refuses_a_graph_that_disagrees_with_torch():
    model = gnn_er.load_model()
    network = network_of(model)
    with torch.no_grad():
        network.head.bias += 0.1
    with pytest.raises(GnnErError, match="differs from torch"):
        checked(model.onnx, network, model.card)


def test_export_does_not_overwrite_a_strangers_file(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(GnnErError, match="is not a gnn-er model"):
        gnn_er.export("default", tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_default_model_is_small_and_needs_nothing_in_particular():
    model = gnn_er.load_model()
    assert sum(path.stat().st_size for path in model.path.iterdir()) < 5e6
    assert model.card.required == []
    assert model.card == gnn_er.load_model(model.path / "model.onnx").card


def test_the_default_model_reads_every_feature_and_no_other():
    """If this fails, the features have changed: run `make model`."""
    of_pairs, of_mentions = set(), set()
    for kind, families in (("mixed", 60), ("duplicates", 4), ("registers", 12), ("testimonies", 15)):
        reports = replace(read_reports(gnn_er.simulate(families, kind=kind, seed=6)), within=kind == "duplicates")
        for part in split(with_estimates(reports, {})):
            profiles = profile(one_batch(part))
            left, right = (end[::50] for end in candidates(profiles))
            of_pairs |= all_features(profiles, [], left, right, np.zeros(len(left))).keys()
            of_mentions |= mention_features(profiles).keys()
    card = gnn_er.load_model().card
    assert set(card.layout.pair_features) == of_pairs - RETIRED
    assert set(card.layout.mention_features) == of_mentions - RETIRED - {"act.informant"}  # the simulator has none
    recipe = load_config(Path(__file__).parents[2] / "configs" / "pretrain.yaml").model_dump()
    assert all(card.config[section] == recipe[section] for section in ("network", "training"))

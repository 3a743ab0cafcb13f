from pathlib import Path

import pytest

from gnn_er import GnnErError
from gnn_er.config import Config, load_config

CONFIGS = Path(__file__).parents[1] / "configs"


def test_the_default_file_spells_out_the_defaults():
    config = load_config(CONFIGS / "default.yaml")
    assert config == Config()
    assert config.training.model_fields_set == set(type(config.training).model_fields)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.name)
def test_each_shipped_config_loads_and_states_its_version(path):
    assert "version" in load_config(path).model_fields_set


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("training: {stepz: 3}", "training.stepz is not a key; the keys there are seed, steps"),
        ("trainer: {}", "trainer is not a key"),
        ("network: {rounds: -1}", "network.rounds is -1, but input should be greater"),
        ("evidence: {columns: {job: prose}}", "evidence.columns.job is 'prose'"),
        ("version: 2", "upgrade gnn-er"),
        ("- 1", "must hold keys and values"),
        ("a: [", "not valid YAML"),
        ("!!python/object/apply:os.getcwd []", "not valid YAML"),
    ],
)
def test_a_bad_config_names_the_file_and_the_key(tmp_path, text, message):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(GnnErError, match=rf"my\.yaml.*{message}"):
        load_config(tmp_path / "my.yaml")

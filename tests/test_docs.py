import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gnn_er
from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.runtime import OUTPUTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("checkpoints/*.md"), *ROOT.glob("benchmarks/*/*.md")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_bare_onnx_example_tells_like_names_from_unlike():
    command = [sys.executable, ROOT / "examples" / "bare_onnx.py", gnn_er.load_model().path / "model.onnx"]
    same, other = map(float, re.findall(r"\d\.\d+", subprocess.check_output(command, text=True)))
    assert other < gnn_er.load_model().threshold < same


def test_every_input_output_and_public_name_is_documented():
    serving, api = ((ROOT / "docs" / name).read_text() for name in ("serving.md", "api.md"))
    assert [name for name in (*NetworkInputs._fields, *OUTPUTS) if f"`{name}`" not in serving] == []
    assert [name for name in gnn_er.__all__ if f"`{name}" not in api or not getattr(gnn_er, name)] == []


def test_the_api_example_runs(tmp_path, monkeypatch):
    code = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text())[1]
    monkeypatch.chdir(tmp_path)
    exec(code.replace("examples/", f"{ROOT.as_posix()}/examples/"))
    assert (tmp_path / "result" / "review.html").exists()


def test_the_pyg_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "pyg.md").read_text())[1])
    assert "person" in capsys.readouterr().out


def test_the_serving_install_is_the_full_one_less_training():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    serving = set((ROOT / "requirements-serving.txt").read_text().splitlines()[1:])
    full = {*project["dependencies"], *project["optional-dependencies"]["serve"]}
    training = {"faker", "onnx", "onnxscript", "safetensors", "scikit-learn", "torch", "torch-geometric"}
    assert serving == {line for line in full if line.partition(">")[0] not in training}

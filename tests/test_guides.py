"""Each command of the guides and the README is run, and prints what the page shows."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from gnn_er.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/guide-*.md"))]


def pattern_of(shown):
    """`...` stands for any lines. Percentages and the count of doubtful matches vary with the model."""

    def of_line(line):
        if line == "...":
            return r"(?:.*\n)*"
        if line.endswith("doubtful (under 90%)."):
            return r"\d+ of \d+ matches \w+ doubtful .*\n"
        return re.sub(r"\d+%", r"(?:over )?\\d+%", re.escape(line)) + r"\n"

    return "".join(map(of_line, shown.splitlines()))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    sessions = "".join(re.findall(r"(?s)```console\n(.*?)```", page.read_text("utf-8")))
    steps = re.findall(r"(?m)^\$ gnn-er (.*)\n((?:[^$\n].*\n|\n)*)", sessions)
    assert len(steps) == sessions.count("$ ") > 0
    for command, shown in steps:
        with pytest.raises(SystemExit, match="0"):
            main(shlex.split(command))
        printed = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).replace("\\", "/")
        assert re.fullmatch(pattern_of(shown), printed), f"gnn-er {command} printed:\n{printed}"
